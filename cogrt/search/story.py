"""Why a run has its flaw: the decisions that, made otherwise, make it go away.

The schedule is shrunk first. It keeps only those of its turns whose place the flaw needs, and otherwise follows the
usual order. Then each kind of decision is tried the other way round: the same two places in the text, or the same draw.
If the cause occurs twice, undoing it once is not enough, so all decisions of the kind are undone, one after another.
"""

import time
from collections import Counter
from collections.abc import Hashable, Iterator
from math import inf
from typing import NamedTuple

from cogrt.reference.leftovers import Waiting, report_stuck
from cogrt.reference.state import Task
from cogrt.reference.world import RANDOM
from cogrt.search.execution import DELIVER, NOTICE, RUN, Turn
from cogrt.search.judging import exceptions
from cogrt.search.plans import Plan
from cogrt.search.policies import Answer, Move, answer_to
from cogrt.search.races import Race, Races
from cogrt.search.runner import Runner
from cogrt.search.surroundings import Question
from cogrt.search.verdicts import BOUND, CUT_OFF, DEADLOCK, ENDED, EXCEPTION, Flaw
from cogrt.syntax.diagnostic import plural
from cogrt.values.show import show

MOST_TURNS_IN_AN_INSTANT = 30_000
"""Finding races takes memory that grows with the square of this."""
_MOST_TOLD = 8
_STEPS_TO_SHRINK, _STEPS_TO_TELL, _LEAST_RUNS = 50_000, 100_000, 8
_SPARE_STEPS = 2000
_SECONDS_PAST_THE_PLAN, _MOST_SECONDS = 0.5, 5


class Explanation(NamedTuple):
    message: str
    story: list[str]
    plan: Plan


class _Decision(NamedTuple):
    depth: int
    kind: Hashable
    words: str
    race: list[Move]
    """The moves that undo it, if it is an order."""
    question: int = 0
    others: tuple[str, ...] = ()
    """Otherwise, the position of the answer, and those to try in its place."""
    sort: int = RUN
    """Of its first turn. At a scheduler, one task overtakes another in several sorts of turn."""


class _Replay:
    """One run of a plan, with its decisions."""

    def __init__(self, runner: Runner, plan: Plan, flaw: Flaw, finds_decisions: bool) -> None:
        self.order: list[Move] = []
        self.decisions: list[_Decision] = []
        self.failed_at: int | None = None
        self._runner, self._flaw, self._finds_decisions, self._asked = runner, flaw, finds_decisions, 0
        self._run = run = runner.start(plan.policy(), plan.most_steps)
        run.on_turn, run.on_instant = self._add, self._close
        self._races, self._offset = Races(run.execution, self._found), 0
        self._planned, self._last_turns = len(plan.order), dict[Task, int]()
        self._late_at = inf
        self.is_late = False
        run.is_late = self._is_late
        self.status, self.steps = run.finish(), run.steps
        self.answers = [answer_to(*each[:3], each.answer) for each in runner.surroundings.questions]
        self.plan = Plan(self.order, self.answers, self.steps if self.is_late else plan.most_steps)
        self.message = self._message()
        """None unless it has the flaw."""

    def _is_late(self) -> bool:
        """One step can take any time, so what a run does past its plan has a limit in seconds too."""
        if len(self.order) >= self._planned:
            self._late_at = min(self._late_at, time.monotonic() + _SECONDS_PAST_THE_PLAN)
            self.is_late = time.monotonic() > self._late_at
        return self.is_late

    def _still_there(self) -> list[Waiting]:
        """In a run that was cut off: the tasks in loops, and those that have waited through its last part."""
        leftovers, since = self._runner.judge.leftovers, max(self._planned, len(self.order) // 2)
        idle = [task for task in leftovers.tasks() if self._last_turns.get(task, -1) < since]
        return [*leftovers.idle_beside([], idle).values(), *leftovers.as_looping()]

    def _message(self) -> str | None:
        runner, flaw = self._runner, self._flaw
        if flaw.kind == BOUND:
            usage = zip(runner.subject.bounds, runner.amounts()[1:], strict=True)
            return next(
                (flaw.message for each, used in usage if str(each) == flaw.identity and used > each.allowed), None
            )
        ending = runner.judge.ending(self.status)
        if not flaw.places:
            return next((each.message for each in ending.flaws if each.identity == flaw.identity), None)
        if self.status == CUT_OFF:
            return flaw.message if any(each.place in flaw.places for each in self._still_there()) else None
        is_stuck = any(each.place in flaw.places and each.for_good >= flaw.for_good for each in ending.waiting)
        return report_stuck(ending.waiting, flaw.places) if is_stuck else None

    def _add(self, turn: Turn) -> None:
        if self._finds_decisions:
            if len(self._races.events) == MOST_TURNS_IN_AN_INSTANT:
                self._close()
            self._races.add(turn)
            questions = self._runner.surroundings.questions
            self.decisions += map(self._answered, range(self._asked, len(questions)), questions[self._asked :])
            self._asked = len(questions)
        self._last_turns[turn.task] = len(self.order)
        self.order.append(turn.move)
        is_open = self.failed_at is None and self._flaw.kind == EXCEPTION
        if is_open and any(each.identity == self._flaw.identity for each in exceptions(self._runner.world)):
            self.failed_at = self._run.steps

    def _close(self) -> None:
        self._races.close()
        self._races, self._offset = Races(self._run.execution, self._found), len(self.order)

    def _when(self) -> str:
        now = self._runner.world.now
        return f"at time {show(now)}, " * bool(now)

    def _answered(self, position: int, question: Question) -> _Decision:
        group, span, function, args, answer = question
        if function == RANDOM:
            words = f"{group.name} drew {show(answer)} from random({show(args[0])}) ({span})"
            others = [0, args[0] - 1, *range(1, min(args[0], 4))]
        else:
            words = f"{group.name} waited {show(answer)} in duration({show(args[0])}, {show(args[1])}) ({span})"
            others = args
        alternatives = tuple(dict.fromkeys(show(each) for each in others if each != answer))
        return _Decision(len(self.order), (span, show(answer)), self._when() + words, [], position, alternatives)

    def _found(self, race: Race) -> None:
        first, rival = race.first.turn, race.rival
        second = _words(race.second) if race.second else _waiting(rival)
        kind = first.place, race.second.place if race.second else rival.frames[-1].at if rival.frames else rival.origin
        words = f"{self._when()}{_words(first)} before {second}"
        self.decisions.append(_Decision(self._offset + race.first.index, kind, words, race.moves, sort=first.move[0]))

    def otherwise(self, decision: _Decision) -> Iterator[Plan]:
        if not decision.race:
            for other in decision.others:
                answers: list[Answer] = list(self.answers)
                answers[decision.question] = answers[decision.question]._replace(value=other)
                yield self.plan._replace(answers=answers)
            return
        order, moved = self.order[: decision.depth] + decision.race, Counter(decision.race)
        for move in self.order[decision.depth :]:
            moved[move] -= 1
            order += [move] * (moved[move] < 0)
        yield self.plan._replace(order=order)


def _words(turn: Turn) -> str:
    verb = {DELIVER: "received", NOTICE: "woke"}.get(turn.move[0], "started" if turn.is_first else "resumed")
    return f"{turn.task.target.name} {verb} {turn.routine} ({turn.place}){_caller(turn.task)}"


def _waiting(task: Task) -> str:
    where = f"{task.frames[-1].routine} ({task.frames[-1].at})" if task.frames else f"{task.method} ({task.origin})"
    return f"{task.target.name} could {'resume' if task.started else 'start'} {where}{_caller(task)}"


def _caller(task: Task) -> str:
    return "" if task.sender is None or task.sender is task.target.group else f" for {task.sender.name}"


class _Teller:
    def __init__(self, runner: Runner, flaw: Flaw) -> None:
        self._runner = runner
        self._flaw = flaw
        self._steps_left = self._runs_left = 0
        self._until = inf

    def allow(self, steps: int) -> None:
        """The effort is counted in steps and not in seconds, so that a story is the same on every machine.

        The seconds only stop a program whose steps are very slow.
        """
        self._steps_left, self._runs_left, self._until = steps, _LEAST_RUNS, time.monotonic() + _MOST_SECONDS

    @property
    def may_go_on(self) -> bool:
        return (self._steps_left > 0 or self._runs_left > 0) and time.monotonic() < self._until

    def run(self, plan: Plan, finds_decisions: bool = False) -> _Replay:
        replay = _Replay(self._runner, plan, self._flaw, finds_decisions)
        self._steps_left, self._runs_left = self._steps_left - replay.steps - 50, self._runs_left - 1
        return replay

    def shrunk(self, failing: _Replay) -> Plan:
        """Drops ever smaller pieces of the order, from its end."""
        plan, size = failing.plan, len(failing.order)
        while size and self.may_go_on:
            for end in range(len(plan.order), 0, -size):
                shorter = plan._replace(order=[*plan.order[: max(0, end - size)], *plan.order[end:]])
                if self.may_go_on and (run := self.run(shorter)).message and run.status == failing.status:
                    plan = shorter
            size = min(size // 2, len(plan.order))
        return plan

    def story(self, failing: _Replay, pivot: int) -> list[str]:
        """In the order of the run. The decisions nearest to `pivot` are tried first."""
        told: dict[str, int] = {}
        kinds: dict[Hashable, list[_Decision]] = {}
        for decision in sorted(failing.decisions, key=lambda each: abs(each.depth - pivot)):
            kinds.setdefault(decision.kind, []).append(decision)
        for decisions in kinds.values():
            if len(told) < _MOST_TOLD and (line := self._cause(failing, decisions)):
                told.setdefault(line[1], line[0])
        return sorted(told, key=told.__getitem__)

    def postponing(self, failing: _Replay) -> list[str]:
        """In a loop, a deadlock that is avoided once can come back. Then the last decision that puts it off is told."""
        for decision in sorted(failing.decisions, key=lambda each: -each.depth):
            if any(self.may_go_on and self.run(plan).steps > failing.steps for plan in failing.otherwise(decision)):
                return [f"{decision.words}; the other way round, the deadlock is at least put off"]
        return []

    def _cause(self, failing: _Replay, decisions: list[_Decision]) -> tuple[int, str] | None:
        """Of one kind: the first that matters alone, or else those that matter together."""
        different = list({each.words: each for each in reversed(decisions)}.values())[::-1]
        for decision in different[:3]:
            if any(self.may_go_on and not self.run(plan).message for plan in failing.otherwise(decision)):
                return decision.depth, decision.words
        first, run, undone = min(decisions, key=lambda each: each.depth), failing, Counter[int]()
        for _ in decisions if len(decisions) > 1 else ():
            alike = [each for each in run.decisions if each.kind == first.kind]
            if not (alike and self.may_go_on and (plan := next(run.otherwise(alike[0]), None))):
                break
            undone[alike[0].sort] += 1
            if not (run := self.run(plan, finds_decisions=True)).message:
                more = max(undone.values()) - 1
                return first.depth, first.words + f", and likewise {plural(more, 'more time')}" * bool(more)
        return None


def explained(runner: Runner, plan: Plan, flaw: Flaw) -> Explanation:
    """A bound's run is not shrunk, since it is wanted as the worst case. Nor is one that may never end."""
    teller = _Teller(runner, flaw)
    failing = teller.run(plan)
    if failing.message is None:
        return Explanation(flaw.message, [], plan)
    plan, pivot = failing.plan, len(failing.order)
    if failing.status == ENDED:
        plan = plan._replace(most_steps=20 * failing.steps + _SPARE_STEPS)
    elif failing.failed_at is not None:
        plan = plan._replace(most_steps=min(plan.most_steps, 2 * failing.failed_at + _SPARE_STEPS))
    if flaw.kind != BOUND and (failing.status == ENDED or failing.failed_at is not None):
        teller.allow(_STEPS_TO_SHRINK)
        plan = teller.shrunk(teller.run(plan))
    teller.allow(_STEPS_TO_TELL)
    failing = teller.run(plan, finds_decisions=True)
    if plan.order and plan.order[-1] in failing.order:
        pivot = failing.order.index(plan.order[-1])
    tried = (
        failing.plan
        if failing.status == ENDED
        else failing.plan._replace(most_steps=2 * plan.most_steps + _SPARE_STEPS)
    )
    witness, failing.plan = failing.plan, tried
    story = teller.story(failing, pivot)
    if not story and flaw.kind == DEADLOCK and failing.status == ENDED:
        teller.allow(_STEPS_TO_TELL)
        story = teller.postponing(failing)
    return Explanation(failing.message or flaw.message, story, witness)
