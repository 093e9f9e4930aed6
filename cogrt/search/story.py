"""Why a run has its flaw: the races that, the other way round, make it go away."""

import time
from collections import Counter
from math import inf
from typing import NamedTuple

from cogrt.reference.state import Task
from cogrt.search.backtracking import MOST_TURNS_IN_AN_INSTANT
from cogrt.search.execution import DELIVER, NOTICE, Move, Turn
from cogrt.search.judging import exceptions
from cogrt.search.plans import Plan
from cogrt.search.policies import Guided
from cogrt.search.races import Race, Races
from cogrt.search.runner import Runner
from cogrt.search.verdicts import Flaw
from cogrt.values.show import show

_MOST_TOLD = 6
_SECONDS = 0.3
_LEAST_TRIES = 8
_SPARE_STEPS = 2000


class _Decision(NamedTuple):
    depth: int
    instead: list[Move]
    words: str


class Teller:
    def __init__(self, runner: Runner, plan: Plan, flaw: Flaw) -> None:
        self._runner = runner
        self._most_steps = plan.most_steps
        self._flaw = flaw
        self._order: list[Move] = []
        self._decisions: list[_Decision] = []
        self._failed_at: int | None = None
        self._run = runner.start(plan.policy(), plan.most_steps, inf)
        self._run.on_turn, self._run.on_instant = self._add, self._close
        self._races, self._offset = Races(self._run.execution, self._found), 0
        self._run.finish()

    def _add(self, turn: Turn) -> None:
        if len(self._races.events) == MOST_TURNS_IN_AN_INSTANT:
            self._close()
        self._order.append(turn.move)
        self._races.add(turn)
        if self._failed_at is None and any(
            each.identity == self._flaw.identity for each in exceptions(self._runner.world)
        ):
            self._failed_at = len(self._order)
            self._most_steps = self._run.most_steps = min(self._most_steps, 2 * self._run.steps + _SPARE_STEPS)

    def _close(self) -> None:
        self._races.close()
        self._races, self._offset = Races(self._run.execution, self._found), len(self._order)

    def _found(self, race: Race) -> None:
        first, rival, now = race.first.turn, race.rival, self._runner.world.now
        second = self._words(race.second) if race.second else self._waiting(rival)
        words = f"at time {show(now)}, " * bool(now) + f"{self._words(first)} before {second}"
        self._decisions.append(_Decision(self._offset + race.first.index, race.moves, words))

    def _words(self, turn: Turn) -> str:
        verb = {DELIVER: "received", NOTICE: "woke"}.get(turn.move[0], "started" if turn.is_first else "resumed")
        return f"{turn.task.target.name} {verb} {turn.routine} ({turn.place}){self._caller(turn.task)}"

    def _waiting(self, task: Task) -> str:
        where = f"{task.frames[-1].routine} ({task.frames[-1].at})" if task.frames else f"{task.method} ({task.origin})"
        return f"{task.target.name} could {'resume' if task.started else 'start'} {where}{self._caller(task)}"

    def _caller(self, task: Task) -> str:
        if task.sender is None or task.sender is task.target.group:
            return ""
        return f" for {task.sender.name}"

    def _fails(self, order: list[Move]) -> bool:
        run = self._runner.start(Guided(order), self._most_steps, inf)
        return any(flaw.identity == self._flaw.identity for flaw in self._runner.judge(run, run.finish()).flaws)

    def _point_of_no_return(self) -> int:
        """A turn after which the default order fails, and before which it does not."""
        safe, lost = 0, len(self._order)
        if self._fails([]):
            return self._failed_at or lost
        while lost - safe > 1:
            middle = (safe + lost) // 2
            safe, lost = (safe, middle) if self._fails(self._order[:middle]) else (middle, lost)
        return safe

    def _reversed(self, decision: _Decision) -> list[Move]:
        order, moved = self._order[: decision.depth] + decision.instead, Counter(decision.instead)
        for move in self._order[decision.depth :]:
            moved[move] -= 1
            order += [move] * (moved[move] < 0)
        return order

    def story(self) -> list[str]:
        """In the order of the run. Those nearest the point of no return are tried first."""
        if not self._decisions:
            return []
        pivot, deadline = self._point_of_no_return(), time.monotonic() + _SECONDS
        told: dict[str, int] = {}
        for tries, decision in enumerate(sorted(self._decisions, key=lambda each: abs(each.depth - pivot))):
            if len(told) == _MOST_TOLD or (tries >= _LEAST_TRIES and time.monotonic() > deadline):
                break
            if decision.words not in told and not self._fails(self._reversed(decision)):
                told[decision.words] = decision.depth
        return sorted(told, key=told.__getitem__)
