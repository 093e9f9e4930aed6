"""Runs one generated program in every way, with the reference machine as the judge of each.

As a script it takes seeds on its input, and answers each with a line, so that many share one process and its LLVM.
"""

import faulthandler
import gc
import json
import sys
import traceback
from contextlib import suppress
from random import Random
from unittest.mock import patch

from cogrt.codegen.module import compile_program
from cogrt.lower.form import Variant
from cogrt.lower.passes import counting
from cogrt.lower.passes.summaries import Summaries
from cogrt.native.selection import Selection
from cogrt.reference.trace import by_method_and_line
from cogrt.runtime.saving.saver import NotNow
from support.generator import sample
from support.references import assert_balanced
from support.simulation import Simulation, program_of

_RECORDED = Variant(recording=True, metered=True, movable=True, saved=True)
_PLACEMENTS = [("pool", 3), ("dedicated", 10_000), ("pool", 2), ("pool", 1)]
_RESTARTS = 2
_MOST_TRIES = 12
_MOST_SECONDS = 300


def checked_sample(seed):
    drawn = sample(seed)
    return drawn, program_of(drawn.source, drawn.name, exposes="exposure" in drawn.features)


def variant_for(seed, drawn):
    """Without a record there is nothing to replay, so only a program with one outcome can do without."""
    if not drawn.is_sequential:
        return _RECORDED
    return _RECORDED._replace(recording=False, profiled=seed % 2 == 0, metered=seed % 5 > 0)


def _outcome(simulation):
    report = simulation.report()
    return simulation.output, simulation.main_ended, report.sites, by_method_and_line(report.statements)


def _users_routines(selection, everything=Selection.everything):
    return [routine for routine in everything(selection) if routine.span.source.is_users]


class Ways:
    def __init__(self, seed):
        self._seed, self._chance = seed, Random(seed)
        self._drawn, self._program = checked_sample(seed)
        self._variant = variant_for(seed, self._drawn)
        self._native = compile_program(self._program.checked, self._variant._replace(native=True))
        # A checkpoint outlives its compiler. This one may count at other points, and so numbers statements differently.
        with patch.object(counting, "_MOST_PENDING", self._chance.choice([1, counting._MOST_PENDING])):
            self._python = compile_program(self._program.checked, _RECORDED)
        self._expected = None

    def _run(self, compiled, seed, *placement, **options):
        recording = compiled.unit.program.variant.recording
        simulation = Simulation((self._program, compiled), seed, *placement, recording=recording, **options)
        # Only the schedule has a seed of its own. `random` must give the same numbers in every run.
        simulation.seed, simulation.settings = self._seed, simulation.settings._replace(seed=self._seed)
        return simulation

    def _judge(self, simulation):
        if self._variant.recording:
            simulation.confirmed()
        if self._drawn.is_sequential:
            assert _outcome(simulation) == self._expected, f"{_outcome(simulation)}\nis not\n{self._expected}"

    def _until(self, has_reached, start):
        """The first run, of those that are tried, that reaches what it is for. Every one is judged."""
        for attempt in range(_MOST_TRIES):
            with suppress(NotNow):
                self._judge(simulation := start(attempt).run())
                if has_reached(simulation):
                    return attempt
        raise AssertionError(f"none of {_MOST_TRIES} runs reached what it is for")

    def as_python(self):
        placement = self._chance.choice(_PLACEMENTS)
        simulation = self._run(self._python, self._seed, *placement).run().confirmed()
        self._expected, self._turns = _outcome(simulation), simulation.turns
        assert_balanced(lambda: self._run(self._python, self._seed, *placement).run())

    def as_machine_code(self):
        def start(_):
            return self._run(self._native, self._seed, "pool", 1)

        self._until(lambda simulation: simulation.tierings, start)
        assert_balanced(lambda: start(0).run())

    def changing_over(self):
        def start(attempt):
            options = {"compile_after": max(1, self._turns >> attempt + 1), "moves": 0.1}
            return self._run(self._native, self._seed + attempt, "pool", 1 + self._seed % 2, **options)

        attempt = self._until(lambda simulation: simulation.changed_over, start)
        assert_balanced(lambda: start(attempt).run())

    def moved_and_resumed(self):
        """Each restart changes the engine."""
        engines = [self._native, self._python]
        if not self._variant.recording:
            engines[1] = compile_program(self._program.checked, self._variant)
        first = self._chance.choice(engines)

        def start(attempt):
            chance = min(0.4, 2**attempt / self._turns)
            simulation = self._run(first, self._seed + attempt, "pool", 2, moves=2 * chance, losses=chance)
            simulation.compilations, simulation.most_restarts = engines, _RESTARTS + (self._seed % 4 == 0)
            simulation.forks = attempt > 1
            return simulation

        is_pinned = bool(Summaries(self._native.unit.program).calling_foreign)  # Then no COG may be free to move.
        attempt = self._until(lambda run: (run.moved or is_pinned) and run.restarts >= _RESTARTS, start)
        assert_balanced(lambda: start(attempt).run())

    def try_all(self):
        # The library's components are large, and the same in every program, so they mostly stay Python.
        is_all = "resources" not in self._drawn.features or self._seed % 8 == 0
        with patch.object(Selection, "everything", Selection.everything if is_all else _users_routines):
            for way in (self.as_python, self.as_machine_code, self.changing_over, self.moved_and_resumed):
                way()


def serve():
    for line in sys.stdin:
        faulthandler.dump_traceback_later(_MOST_SECONDS, exit=True)
        try:
            Ways(int(line)).try_all()
            failure = None
        except Exception:
            failure = traceback.format_exc()
        faulthandler.cancel_dump_traceback_later()
        gc.freeze()
        print(json.dumps({"failure": failure}), flush=True)


if __name__ == "__main__":
    serve()
