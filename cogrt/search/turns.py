"""One run: the turns that a policy chooses, until the program ends or a limit is reached."""

import time
from collections.abc import Callable

from cogrt.reference.waits import wait_graph
from cogrt.search.execution import CONTINUE, Execution, Turn
from cogrt.search.plans import NO_LIMIT
from cogrt.search.policies import Policy
from cogrt.search.verdicts import CUT_OFF, ENDED, REDUNDANT, STUCK

_STEPS_AFTER_FAILURE = 50_000
"""How long a run without a limit goes on, in case it is endless."""
_STEPS_BETWEEN_LOOKS = 2000


class _Stuck(BaseException):
    pass


class Run:
    def __init__(self, execution: Execution, policy: Policy, most_steps: int, deadline: float) -> None:
        self.execution = execution
        self.most_steps = most_steps
        self.turns = self.steps = 0
        self.on_turn: Callable[[Turn], None] = lambda _: None
        self.on_instant: Callable[[], None] = lambda: None
        self._policy = policy
        self._deadline = deadline
        self._next_look = self._next_inspection = _STEPS_BETWEEN_LOOKS

    def _onward(self) -> bool:
        self.steps += 1
        if self.steps >= self._next_look:
            self._next_look += _STEPS_BETWEEN_LOOKS
            if time.monotonic() > self._deadline:
                self.most_steps = min(self.most_steps, self.steps)
            if self.steps > self.most_steps + _STEPS_AFTER_FAILURE:
                raise _Stuck
        return True

    def _has_failed(self) -> bool:
        world = self.execution.world
        return bool(world.failures or world.main.thrown or wait_graph(self.execution.machine, False).cycle)

    def finish(self) -> int:
        try:
            status = self._turns()
        except _Stuck:
            return STUCK
        self.on_instant()
        return status

    def _turns(self) -> int:
        execution = self.execution
        while True:
            if self.steps >= self._next_inspection and self.most_steps == NO_LIMIT:
                self._next_inspection = 2 * self.steps
                if self._has_failed():
                    self.most_steps = min(self.most_steps, self.steps + _STEPS_AFTER_FAILURE)
            if not execution.enabled:
                self.on_instant()
                if execution.advance_clock():
                    continue
                return ENDED
            if self.steps > self.most_steps:
                return self._cut_off()
            if (chosen := self._policy.choose(execution.enabled)) is None:
                return REDUNDANT
            self._onward()
            turn = execution.take(chosen, self._onward)
            self.on_turn(turn)
            self._policy.took(turn)
            self.turns += 1

    def _cut_off(self) -> int:
        """A trace cannot say that a task stays blocked though it could go on."""
        while move := next((each for each in self.execution.enabled if each[0] == CONTINUE), None):
            self.execution.take(move, self._onward)
        return CUT_OFF
