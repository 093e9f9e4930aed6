"""Where a systematic search must go back to, as one run reveals it."""

from cogrt.search.execution import Move, Turn
from cogrt.search.footprints import Footprint
from cogrt.search.policies import Systematic, Tried
from cogrt.search.races import Race, Races
from cogrt.search.tree import Backtrack
from cogrt.search.turns import Run

MOST_TURNS_IN_AN_INSTANT = 30_000
"""Finding races takes memory that grows with the square of this."""


class Backtracking:
    """Turns a run's races into points to go back to. Those before its last detour were found by an earlier run."""

    def __init__(self, run: Run, policy: Systematic, new_from: int) -> None:
        self.has_all = True
        self.footprint: Footprint | None = None
        self.backtracks: list[Backtrack] = []
        self._run = run
        self._policy = policy
        self._new_from = new_from
        self._begin()
        run.on_turn, run.on_instant = self._add, self._close

    def _begin(self) -> None:
        self._races = Races(self._run.execution, None)
        self._offset = self._run.turns
        self._asleep: list[dict[Move, Footprint]] = []

    def _add(self, turn: Turn) -> None:
        if self._run.turns == self._new_from:
            self.footprint = turn.footprint
        if len(self._asleep) == MOST_TURNS_IN_AN_INSTANT:
            self.has_all = False
            self._begin()
        self._races.found = self._found if self._run.turns >= self._new_from else None
        self._asleep.append(self._policy.asleep)
        self._races.add(turn)

    def _close(self) -> None:
        self._races.close()
        self._begin()

    def _found(self, race: Race) -> None:
        index, turn = race.first.index, race.first.turn
        if self._asleep[index].keys().isdisjoint(race.starts):
            taken = Tried(turn.move, turn.footprint)
            self.backtracks.append(Backtrack(self._offset + index, taken, race.moves[0], race.starts))
