"""Chooses the tests that a mutant meets, and their order.

A much-used line is covered by a thousand tests, most of which do the same there. So the next test is the one that does
the most that is new, near the mutant, for its time.
"""

import heapq
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from measuring.hits import Hits, Run
from measuring.mutations import Mutant
from measuring.project import package_of

_OVERHEAD_SECONDS = 0.05
_WORTH_IN_FUNCTION, _WORTH_IN_FILE, _WORTH_IN_PACKAGE = 10, 3, 0.5
"""Of a probe that no chosen test has hit, by where it stands. A test that hits none of those is worth 1."""


class Chooser:
    def __init__(self, hits: Hits, tests: list[Run]) -> None:
        self._hits, self._tests = hits, tests
        self._bits = {test.name: _bits(at for at, hit in enumerate(test.hits) if hit) for test in tests}

    def covering(self, mutant: Mutant) -> list[Run]:
        number = self._number_of(mutant)
        probe = self._hits.probes.all[number]
        runs_on_import = any(run.hits[number] for run in self._hits.runs if not run.name)
        if probe.scope in self._hits.measured and probe.in_function and not runs_on_import:
            return [test for test in self._tests if test.hits[number]]
        return self._tests  # Any test may depend on what an import did, or on code that was never measured.

    def chosen(self, mutant: Mutant, seconds: float) -> list[Run]:
        """Covering tests that usually take this long together, the most promising first."""
        tests, worths = self.covering(mutant), self._worths(mutant)
        costs, unseen = self._costs(mutant, tests), -1

        def price(at: int) -> float:
            new = self._bits[tests[at].name] & unseen
            return costs[at] / (1 + sum(worth * (new & region).bit_count() for region, worth in worths))

        chosen: list[Run] = []
        offers = sorted((price(at), at) for at in range(len(tests)))
        while offers:
            offered, at = heapq.heappop(offers)
            if price(at) > offered:  # Prices only rise, so one that is still right is the lowest.
                heapq.heappush(offers, (price(at), at))
            elif tests[at].seconds <= seconds or not chosen:
                chosen.append(tests[at])
                seconds -= tests[at].seconds
                unseen &= ~self._bits[tests[at].name]
        return chosen

    def _number_of(self, mutant: Mutant) -> int:
        return self._hits.probes.before[mutant.path, *mutant.statement]

    def _worths(self, mutant: Mutant) -> list[tuple[int, float]]:
        probes, package = list(enumerate(self._hits.probes.all)), f"{package_of(mutant.path)}/"
        scope = self._hits.probes.all[self._number_of(mutant)].scope
        return [
            (_bits(at for at, probe in probes if probe.scope == scope), _WORTH_IN_FUNCTION),
            (_bits(at for at, probe in probes if probe.path == mutant.path), _WORTH_IN_FILE),
            (_bits(at for at, probe in probes if probe.path.startswith(package)), _WORTH_IN_PACKAGE),
        ]

    def _costs(self, mutant: Mutant, tests: list[Run]) -> dict[int, float]:
        """A test counts as slower the further it is from the mutant, and the more quicker cases it has."""
        probes, number, package = self._hits.probes.all, self._number_of(mutant), Path(package_of(mutant.path)).name
        in_file = _bits(at for at, probe in enumerate(probes) if probe.path == mutant.path and probe.in_function)
        cases, costs = Counter[str](), {}
        for at, test in sorted(enumerate(tests), key=lambda each: each[1].seconds):
            cases[function := test.name.partition("[")[0]] += 1
            distance = 1 if package in Path(test.file).parts else 3
            distance *= 1 if Path(mutant.path).stem in test.name else 2
            distance *= 1 if self._bits[test.name] & in_file else 20
            distance *= 1 if test.hits[number] or not probes[number].in_function else 5
            costs[at] = (test.seconds + _OVERHEAD_SECONDS) * distance * cases[function] ** 0.5
        return costs


def _bits(numbers: Iterable[int]) -> int:
    return sum(1 << number for number in numbers)
