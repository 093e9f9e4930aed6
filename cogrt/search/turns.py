"""One run: the turns that a policy chooses, until the program ends or a limit is reached."""

from collections.abc import Callable

from cogrt.search.execution import CONTINUE, Execution, Turn
from cogrt.search.policies import Policy
from cogrt.search.verdicts import CUT_OFF, ENDED, STUCK

STEPS_PAST_THE_LIMIT = 50_000
"""How long a turn may go on before it is taken for endless."""


class Stuck(BaseException):
    """Ends a turn in its middle."""


class Run:
    def __init__(self, execution: Execution, policy: Policy, most_steps: int) -> None:
        self.execution = execution
        self.turns = self.steps = 0
        self.on_turn: Callable[[Turn], None] = lambda _: None
        self.on_instant: Callable[[], None] = lambda: None
        self.is_late: Callable[[], bool] = lambda: False
        """Whether to cut it off before the next turn."""
        self._policy = policy
        self._most_steps = most_steps

    def _onward(self) -> bool:
        self.steps += 1
        if self.steps > self._most_steps + STEPS_PAST_THE_LIMIT:
            raise Stuck
        return True

    def finish(self) -> int:
        try:
            status = self._turns()
        except Stuck:
            return STUCK
        self.on_instant()
        return status

    def _turns(self) -> int:
        execution = self.execution
        while True:
            if not execution.enabled:
                self.on_instant()
                if execution.is_over():
                    return ENDED
                execution.advance_clock()
            elif self.steps >= self._most_steps or self.is_late():
                return self._cut_off()
            else:
                self._onward()
                self.on_turn(execution.take(self._policy.choose(execution.enabled), self._onward))
                self.turns += 1

    def _cut_off(self) -> int:
        """A trace cannot say that a task stays blocked though it could go on."""
        while move := next((each for each in self.execution.enabled if each[0] == CONTINUE), None):
            self._onward()
            self.execution.take(move, self._onward)
        return CUT_OFF
