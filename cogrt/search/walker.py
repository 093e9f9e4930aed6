"""One program in one state, which takes named steps forward and back.

A step is a turn or a move of the clock, with the choices made within it. It names its task as the key of a state does,
so it means the same in all states with one key, and a way through the graph can be walked again from the start.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from cogrt.reference.state import Alarm, Future, Instruction
from cogrt.reference.world import DURATIONS
from cogrt.search.costs import Amounts, Tally
from cogrt.search.execution import CHOOSE, CONTINUE, Turn
from cogrt.search.judging import Judge
from cogrt.search.odometer import Choices, Odometer
from cogrt.search.plans import Basis, Plan, Subject
from cogrt.search.policies import Answer, Move, answer_to
from cogrt.search.rewinding import Rewindable, Undo
from cogrt.search.runner import assembled
from cogrt.search.states import StateKey, reads_clock
from cogrt.search.turns import Stuck
from cogrt.search.windows import MOST_STEPS_IN_A_WINDOW, SteppingWorld, common_measure
from cogrt.syntax.source import Span
from cogrt.values.data import Value
from cogrt.values.rationals import as_rat
from cogrt.values.show import show

TICK: Move = (-1, 0, 0)


class Misjudged(Exception):
    """The basis of the search has proved wrong."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis


class Mark(NamedTuple):
    undo: Undo
    key: tuple[int, int]


class Walker:
    def __init__(self, subject: Subject, basis: Basis) -> None:
        self.basis = basis
        self.steps = 0
        """Of the machine, in the latest turn."""
        self.is_too_long: Callable[[int], bool] = lambda _: False
        self.odometer = Odometer(subject.most_draws, subject.seed)
        self._tally = Tally(subject)
        self.world, self.machine, self.surroundings = assembled(subject, SteppingWorld)
        world = self.world
        world.counters, world.choose, world.orders_futures = self._tally.by_site, self.odometer.pick, basis.sees_futures
        world.grid = as_rat(Fraction(basis.grid))
        world.finest = common_measure(world.grid, world.clock_limit or 0)
        self.surroundings.reset(self.odometer)
        self.execution = Rewindable(self.machine, world, self.surroundings)
        self.states = StateKey(self.execution, basis.sees_futures)
        self.judge = Judge(self.machine, self.surroundings)

    def first_move(self) -> Move | None:
        """None at the end of a run. A task that holds its COG has no rival there, so it is the best to begin with."""
        if self.world.is_between:
            return TICK
        if not (enabled := self.execution.enabled):
            return None if self.execution.is_over() else TICK
        return next((move for move in enabled if move[0] == CONTINUE), None) or next(iter(enabled))

    def label_of(self, move: Move) -> Any:
        if move is TICK or move[0] in (CONTINUE, CHOOSE):
            return move
        return move[0], move[1], self.states.name_of(self.execution.enabled[move])

    def refresh(self) -> None:
        if not self.world.is_between:
            self.execution.refresh()

    def _onward(self) -> bool:
        self.steps += 1
        if not self.steps & 1023 and self.is_too_long(self.steps):
            raise Stuck
        return True

    def take(self, move: Move, choices: Choices) -> tuple[Turn | None, Amounts, Mark]:
        """If it raises `Stuck`, then `abandon` must follow."""
        execution, world, sightings, key = self.execution, self.world, Future.sightings, self.states.mark()
        self.odometer.start(choices)
        if move is TICK:
            turn, self.steps = None, 0
            execution.advance_clock()
            self.states.after_tick(execution.undo)
        else:
            self.steps = 1
            turn = execution.take(move, self._onward)
            self.states.after_turn(turn, execution.undo)
        if Future.sightings != sightings and not self.basis.sees_futures:
            raise Misjudged(self.basis._replace(sees_futures=True))
        if world.has_windows and world.finest != world.grid:
            raise Misjudged(self.basis._replace(grid=show(world.finest)))
        return turn, self._tally.take(), Mark(execution.undo, key)

    @property
    def executed(self) -> list[Instruction]:
        """In the latest turn."""
        return self._tally.latest

    def abandon(self) -> Amounts:
        self.execution.rewind(self.execution.undo)
        return self._tally.take()

    def go_back(self, mark: Mark) -> None:
        self.execution.rewind(mark.undo)
        self.states.return_to(mark.key)

    def gap(self) -> str:
        """Why not every choice is tried."""
        if self.world.is_coarse:
            steps = f"{MOST_STEPS_IN_A_WINDOW:,} steps of {self.basis.grid}"
            return f"a `duration` window has over {steps}, so its times were only sampled"
        return self.odometer.gap

    def held_fixed(self) -> dict[str, str]:
        if not (self.world.has_windows and reads_clock(self.world.program)):
            return self.surroundings.held_fixed
        steps = f"the program reads the clock, and `duration` windows were searched in steps of {self.basis.grid} only"
        return self.surroundings.held_fixed | {DURATIONS: steps}


def concrete(subject: Subject, plan: Plan) -> Plan:
    """With the order and the answers for which its route stands. A timer that never rang gets its latest time."""
    if plan.route is None:
        return plan
    walker, order = Walker(subject, plan.route.basis), []
    world = walker.world
    windows: list[tuple[Alarm, Span, Value]] = []
    rang: dict[Alarm, Value] = {}
    world.on_window = lambda alarm: windows.append((alarm, walker.machine.position[1], world.now))
    steps = plan.most_steps
    for label, choices in plan.route.steps:
        move = (
            TICK if label == TICK else next(each for each in walker.execution.enabled if walker.label_of(each) == label)
        )
        order += [move] * (move is not TICK)
        if choices is None:
            steps += 1
            break
        _, _, mark = walker.take(move, choices)
        steps += walker.steps
        rang |= {alarm: world.now for alarm in mark.undo.alarms if alarm.resolved}
    answers: list[Answer] = [answer_to(*each[:3], each.answer) for each in walker.surroundings.questions]
    for alarm, span, since in windows:
        end = rang.get(alarm, since) if alarm.resolved else alarm.latest
        answers.append(answer_to(alarm.task.target.group, span, DURATIONS, end - since))
    return plan._replace(order=order, answers=answers, most_steps=steps, route=None)
