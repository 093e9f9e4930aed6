"""The systematic search: depth first through the graph of states, in which equal states are one.

A schedule ends where the run does, or where it meets a state that is known. Where it meets one whose prospects are not
yet known, it has gone round a loop. Nothing is pruned there, so no loop can keep a task from its turn for ever.
"""

import time
from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

from cogrt.memory import resident_bytes
from cogrt.reference.leftovers import method_of
from cogrt.reference.state import Instruction
from cogrt.search.circling import Circling, is_fair
from cogrt.search.costs import Ahead, Amounts, End
from cogrt.search.execution import Turn
from cogrt.search.graph import Edge, Lap, Node, edges_of, round_trip, settle
from cogrt.search.hindsight import Hindsight
from cogrt.search.logbook import Logbook, Trail
from cogrt.search.odometer import Choices
from cogrt.search.plans import Basis, Subject
from cogrt.search.policies import Move
from cogrt.search.pruning import NO_PROSPECTS, Imprint, Pruner
from cogrt.search.stalemates import Stall, stalls_among
from cogrt.search.turns import STEPS_PAST_THE_LIMIT, Stuck
from cogrt.search.verdicts import CUT_OFF, ENDED, STUCK, Ending, Progress
from cogrt.search.walker import Mark, Misjudged, Walker

NEVER_ENDS = "some runs seem never to end, and were cut off; a timed model needs --clock-limit"
LONGER_THAN_FIRST = 20
"""A turn or a run is suspected to be endless when it is this much longer than the whole first run."""
_BYTES_PER_TURN = 8000
"""About what a turn of the current schedule takes, with all that is needed to take it back."""
_LEAST_TURNS = 10_000
_MOST_WITNESS_STEPS = 20_000
_MOVES_BETWEEN_LOOKS = 64


class Limits(NamedTuple):
    bytes: int
    first_run_seconds: float


class _Descent(NamedTuple):
    """The step that a visit is following."""

    step: Any
    amounts: Amounts
    mark: Mark
    turn: Turn | None
    has_ended: bool
    executed: list[Instruction]
    imprint: Imprint | None


class _Visit:
    """A state of the current schedule."""

    __slots__ = ("choices", "chosen", "descent", "is_whole", "node", "pending", "trail")

    def __init__(self, node: Node, trail: Trail, move: Move) -> None:
        self.node = node
        self.trail = trail
        self.pending = [move]
        self.chosen = {move}
        self.choices: Choices = ()
        """For the next try of the first pending move."""
        self.is_whole = True
        """Whether every state after it has had its prospects."""
        self.descent: _Descent


class Explorer:
    def __init__(self, subject: Subject, limits: Limits) -> None:
        self._subject = subject
        self._limits = limits
        self._measures = 1 + len(subject.bounds)
        self._first_run_until = time.monotonic() + limits.first_run_seconds
        self._most_turns = max(_LEAST_TURNS, limits.bytes // _BYTES_PER_TURN)
        self._log = Logbook(self._measures)
        self._first: Trail | None = None
        self._gap = self._loop = ""
        self._is_full = False
        self._start(Basis())

    def _start(self, basis: Basis) -> None:
        self._walker = walker = Walker(self._subject, basis)
        walker.is_too_long = self._is_too_long
        self._pruner = Pruner(walker.states, Hindsight(walker.world))
        self._nodes: dict[int, Node] = {}
        self._ends: dict[Ending, End] = {}
        self._unsettled: list[Node] = []
        self._visits: list[_Visit] = []
        self._states = 0
        self._next_inspection = 1000
        self._enter(Trail(basis, None, (0,) * self._measures, 0, 0))

    def _is_too_long(self, steps: int) -> bool:
        if self._first is None:
            return time.monotonic() > self._first_run_until
        return steps > LONGER_THAN_FIRST * self._first.steps + STEPS_PAST_THE_LIMIT

    def search(self, seconds: float, most_schedules: float = inf) -> Progress:
        deadline, moves = time.monotonic() + seconds, 0
        while self._visits and self._log.schedules < most_schedules:
            try:
                self._move(self._visits[-1])
            except Misjudged as error:
                self._start(error.basis)
            if (moves := moves + 1) % _MOVES_BETWEEN_LOOKS == 0:
                self._is_full = self._is_full or resident_bytes() > self._limits.bytes
                if time.monotonic() > deadline:
                    break
        while self._visits and not self._visits[-1].pending:
            self._move(self._visits[-1])
        return self._progress()

    def _progress(self) -> Progress:
        first, here = self._first, self._visits[-1].trail if self._visits else self._first
        assert here is not None
        self._log.reached(here, Ahead(self._measures))  # A bound can be exceeded in a run that never ends.
        schedules, sightings, peaks = self._log.take()
        return Progress(
            schedules,
            sightings,
            peaks,
            self._walker.held_fixed(),
            turns=(first or here).turns,
            steps=(first or here).steps,
            states=self._states,
            gap=self._gap or self._walker.gap(),
            suspects_endless_runs=first is None or here.turns > LONGER_THAN_FIRST * first.turns + 1000,
            loop=self._loop,
            is_full=self._is_full,
            is_done=not self._visits,
        )

    def _move(self, visit: _Visit) -> None:
        if visit.pending:
            self._descend(visit)
            return
        self._visits.pop()
        node = visit.node
        node.has_prospects = visit.is_whole
        if node.lowest == node.position:
            self._settle(node, visit.trail)
        if self._visits:
            self._come_back(self._visits[-1], node)

    def _descend(self, visit: _Visit) -> None:
        walker, world, move = self._walker, self._walker.world, visit.pending[0]
        walker.refresh()
        label, failures = walker.label_of(move), (len(world.failures), world.main.thrown)
        try:
            turn, amounts, mark = walker.take(move, visit.choices)
        except Stuck:
            return self._give_up(visit, label)
        step = self._tried(visit, label)
        imprint = turn and self._pruner.imprint_of(turn, mark.undo)
        visit.descent = _Descent(
            step, amounts, mark, turn, bool(turn and not turn.task.frames), walker.executed, imprint
        )
        trail = visit.trail.then(step, amounts, walker.steps)
        if (known := self._nodes.get(walker.states.key)) is not None:
            self._end_schedule(trail, known.ahead if known.is_settled else None)
            return self._come_back(visit, known)
        # The run may never end, so its flaws cannot wait for that.
        if failures != (len(world.failures), world.main.thrown) or trail.turns >= self._next_inspection:
            self._next_inspection = max(self._next_inspection, 2 * trail.turns)
            self._log.flawed(walker.judge.ending(CUT_OFF), trail)
        self._enter(trail)

    def _tried(self, visit: _Visit, label: Any) -> Any:
        odometer = self._walker.odometer
        if (choices := odometer.following()) is None:
            del visit.pending[0]
        visit.choices = choices or ()
        return label, tuple(odometer.made)

    def _enter(self, trail: Trail) -> None:
        walker = self._walker
        node = Node(walker.states.key, len(self._unsettled), self._measures)
        self._states += 1
        move = walker.first_move()
        if move is not None and trail.turns < self._most_turns:
            self._nodes[node.key] = node
            self._unsettled.append(node)
            self._visits.append(_Visit(node, trail, move))
            return
        node.is_settled = node.has_prospects = True
        if move is None:
            ending = walker.judge.ending(ENDED)
            node.ahead.ends[self._end_for(ending, trail, lambda: self._stalls_at_rest(ending))] = 0, 0
            node.ahead.worst[0] = 0, None
            if not self._is_full:
                self._nodes[node.key] = node
        else:
            self._gap, node.has_prospects = NEVER_ENDS, False
            self._log.flawed(walker.judge.ending(CUT_OFF), trail)
        self._end_schedule(trail, node.ahead)
        self._come_back(self._visits[-1], node)

    def _stalls_at_rest(self, ending: Ending) -> list[Stall]:
        leftovers = self._walker.judge.leftovers
        return stalls_among(leftovers.left_at_rest(), leftovers, {}) if ending.waiting else []

    def _end_for(
        self, ending: Ending, trail: Trail, stalls: Callable[[], list[Stall]], is_endless: bool = False
    ) -> End:
        if (end := self._ends.get(ending)) is None:
            self._log.discovered(end := End(ending, () if ending.flaws else stalls()), trail, is_endless)
            if not self._is_full:
                self._ends[ending] = end
        return end

    def _end_schedule(self, trail: Trail, ahead: Ahead | None) -> None:
        self._log.schedules += 1
        if ahead is not None:
            self._log.reached(trail, ahead)
            self._first = self._first or trail

    def _give_up(self, visit: _Visit, label: Any) -> None:
        """On a turn that does not end."""
        walker, self._gap = self._walker, NEVER_ENDS
        ending = walker.judge.ending(STUCK)
        self._tried(visit, label)
        trail = visit.trail.then((label, None), walker.abandon(), 0)
        self._log.flawed(ending, trail)
        self._end_schedule(trail, Ahead(self._measures))
        visit.node.exits |= {label}
        self._choose(visit, self._all_moves())

    def _come_back(self, visit: _Visit, later: Node) -> None:
        node, (step, amounts, mark, *_, imprint) = visit.node, visit.descent
        self._walker.go_back(mark)
        if later.is_settled:
            node.ahead.absorb(step, amounts, later.ahead)
            node.exits |= {step[0]}
        else:
            node.lowest = min(node.lowest, later.lowest)
            node.edges.append(Edge(step, amounts, later, self._lap_of(visit.descent)))
        if imprint is None:
            return
        after = later.prospects if later.has_prospects else NO_PROSPECTS
        prospects, early = self._pruner.before(imprint, after)
        node.prospects = node.prospects.joined(prospects)
        self._choose(visit, imprint.rivals)
        if not later.has_prospects:
            visit.is_whole = False
            self._choose(visit, self._all_moves())
        elif early:
            self._walker.refresh()
            enabled = self._walker.execution.enabled
            self._choose(visit, self._pruner.to_try(early, after, enabled, visit.chosen.__contains__))

    def _lap_of(self, descent: _Descent) -> Lap | None:
        if (turn := descent.turn) is None:
            return None
        task, tested = turn.task, [each.span for each in descent.executed if each.kind == "while"]
        name, writes = self._walker.states.name_of(task), bool(turn.footprint.writes)
        return Lap(task, name, turn.place, tested, descent.has_ended, writes, list(turn.sent))

    def _all_moves(self) -> list[Move]:
        self._walker.refresh()
        return list(self._walker.execution.enabled)

    def _choose(self, visit: _Visit, moves: list[Move]) -> None:
        visit.pending += [move for move in moves if move not in visit.chosen]
        visit.chosen.update(moves)

    def _settle(self, first: Node, trail: Trail) -> None:
        component = self._unsettled[first.position :]
        del self._unsettled[first.position :]
        if first.edges:
            self._settle_loops(component, trail)
        first.is_settled = first.has_prospects = True
        first.exits = frozenset()
        for node in component if self._is_full else ():
            del self._nodes[node.key]

    def _settle_loops(self, component: list[Node], trail: Trail) -> None:
        first, self._first = component[0], self._first or trail
        if (end := self._endless(component, trail)) is not None:
            first.ahead.ends[end] = inf, inf
        unbounded = [each for each in range(self._measures) if any(edge.amounts[each] for edge in edges_of(component))]
        for measure in unbounded:
            if self._log.is_peak(measure, inf):
                self._tell_unbounded(measure, round_trip(component, measure), trail)
        settle(component, unbounded)
        self._log.reached(trail, first.ahead)

    def _tell_unbounded(self, measure: int, edges: list[Edge], trail: Trail) -> None:
        """For a bound, the witness goes round until that is exceeded."""
        if measure == 0:
            task = next(edge.lap.task for edge in edges if edge.lap is not None and edge.amounts[0])
            self._loop = f"{method_of(task)} ({task.origin})"
            return self._log.unbounded(measure, None)
        allowed, each_time = self._subject.bounds[measure - 1].allowed, sum(edge.amounts[measure] for edge in edges)
        rounds = max(0, int(allowed // each_time)) + 1
        if rounds * len(edges) > _MOST_WITNESS_STEPS:
            return self._log.unbounded(measure, None)
        self._log.unbounded(measure, trail.plan([edge.step for edge in edges] * rounds, more_steps=0))

    def _endless(self, component: list[Node], trail: Trail) -> End | None:
        """The ending of a run that stays in it. The walker is in one of its states.

        With a way out it is no ending, unless that can lead to a stalemate. Then it is listed as the run in which
        nobody is left at those places, which is what makes them a deadlock.
        """
        judge, states = self._walker.judge, self._walker.states
        if not any(node.exits for node in component):
            circling = Circling(component, judge.leftovers, states)
            ending = judge.endless(sorted(set(circling.left.values())))
            return self._end_for(ending, trail, circling.stalls, is_endless=True)
        ends = {end for node in component for end in node.ahead.ends if end.stalls}
        if not (ends and is_fair(component)):
            return None
        circling = Circling(component, judge.leftovers, states)
        routine = circling.routine()
        if not (stuck := {each.waiting.place for end in ends for each in routine.stalemate_in(end.stalls)}):
            return None
        others = {each._replace(for_good=False) for each in circling.left.values() if each.place not in stuck}
        return self._end_for(judge.endless(sorted(others)), trail, list, is_endless=True)
