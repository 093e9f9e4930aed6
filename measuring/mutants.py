"""Plants seeded one-line changes, one at a time, and fails if the tests that cover their lines catch too few."""

import argparse
import hashlib
import signal
import sys
import time
import tomllib
from pathlib import Path

from measuring.choosing import Chooser
from measuring.hits import Hits, Run
from measuring.mutations import Mutant, mutants_of
from measuring.probes import Probes
from measuring.project import Copy, copied
from measuring.trials import Failure, Trials

LEAST_PERCENT = 90
EQUIVALENT = Path("measuring/equivalent.toml")
_FIRST_BATCH = 4


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m measuring.mutants", description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--only", nargs="+", metavar="NAME", help="repeat these mutants")
    parser.add_argument("--cap", type=float, default=25, metavar="SECONDS", help="of tests for one mutant")
    parser.add_argument("--grace", type=float, default=10, metavar="SECONDS", help="added to each test's time limit")
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count must be at least 1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    began, caught = time.monotonic(), 0
    with copied() as copy:
        hits = Hits.load(Probes(copy.sources))
        hits.warn_if_stale()
        mutants = {each.name: each for path, text in copy.sources.items() for each in mutants_of(path, text)}
        if unknown := set(options.only or ()) - set(mutants):
            sys.exit(f"no mutant is named {', '.join(sorted(unknown))}: its line may have changed")
        chosen = [mutants[name] for name in options.only or _drawn(list(mutants), options.seed, options.count)]
        print(f"{len(chosen)} of {len(mutants)} mutants. Each gets tests that usually take {options.cap:g} s at most.")
        judge = _Judge(copy, hits, Trials(copy, options.grace), options.cap)
        for mutant in chosen:
            caught += judge.is_caught(mutant)
    print(f"Caught {caught} of {len(chosen)} in {time.monotonic() - began:.0f} s; {LEAST_PERCENT}% must be.")
    return int(not chosen or 100 * caught < LEAST_PERCENT * len(chosen))


def _drawn(names: list[str], seed: int, count: int) -> list[str]:
    """Drawn by hash, so that an edit leaves the rest of a seed's mutants as they were."""
    equivalent = tomllib.loads(EQUIVALENT.read_text()) if EQUIVALENT.exists() else {}
    for name in sorted(set(equivalent) - set(names)):
        print(f"{EQUIVALENT} lists {name}, which no longer exists.")
    drawn: list[str] = []
    for name in sorted(names, key=lambda name: hashlib.sha256(f"{seed} {name}".encode()).digest()):
        if len(drawn) == count:
            break
        if name in equivalent:
            print(f"not counted {name}: {equivalent[name]}")
        else:
            drawn.append(name)
    return drawn


class _Judge:
    def __init__(self, copy: Copy, hits: Hits, trials: Trials, cap: float) -> None:
        self._copy, self._trials, self._cap = copy, trials, cap
        self._chooser = Chooser(hits, [run for run in hits.runs if run.passed and (copy.root / run.file).exists()])
        self._passes_unchanged: dict[str, bool] = {}

    def is_caught(self, mutant: Mutant) -> bool:
        covering = self._chooser.covering(mutant)
        self._trials.started.clear()
        failure = self._first_failure(mutant, self._chooser.chosen(mutant, self._cap))
        where = f"{mutant.name} {mutant.path}:{mutant.line}"
        if failure:
            print(f"caught {where}: {failure.test.name[:120]} {failure.how}", flush=True)
            return True
        why = f"{len(self._trials.started)} of {len(covering)} covering tests ran" if covering else "no test covers it"
        command = f"make mutants ARGS='--only {mutant.name}'"
        print(f"SURVIVED {where}: {why}\n{mutant.diff()}\nRepeat it with: {command}\n", flush=True)
        return False

    def _first_failure(self, mutant: Mutant, tests: list[Run]) -> Failure | None:
        """Most mutants fall to the first tests, so the files of the others are collected only when needed."""
        source, size = self._copy.sources[mutant.path], _FIRST_BATCH
        while tests := [test for test in tests if self._passes_unchanged.get(test.name, True)]:
            self._copy.replace(mutant.path, mutant.planted_in(source))
            failure = self._trials.first_failure(tests[:size])
            self._copy.replace(mutant.path, source)
            if failure is None:
                tests, size = tests[size:], size * 10
            elif self._is_sound(failure.test):
                return failure
        return None

    def _is_sound(self, test: Run) -> bool:
        if test.name not in self._passes_unchanged:
            self._passes_unchanged[test.name] = self._trials.first_failure([test]) is None
            if not self._passes_unchanged[test.name]:
                print(f"{test.name} fails without a mutant too, and is left out.")
        return self._passes_unchanged[test.name]


if __name__ == "__main__":
    sys.exit(main())
