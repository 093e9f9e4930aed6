"""How a run that did not simply finish is explained, by the launcher and the reference machine alike."""

from collections.abc import Sequence
from typing import NamedTuple

from cogrt.errors import AbsError
from cogrt.syntax.diagnostic import plural
from cogrt.values.data import WRONG_SORT, Value
from cogrt.values.identity import MAIN
from cogrt.values.show import show, show_briefly

_MOST_SHOWN = 20
_ENDS_KEPT = 8
_GAP = "..."


def extended(stack: tuple[str, ...], outer: tuple[str, ...]) -> tuple[str, ...]:
    """A stack keeps its two ends, however deep it gets."""
    whole = stack + outer
    return whole if len(whole) <= 2 * _ENDS_KEPT + 1 else (*whole[:_ENDS_KEPT], _GAP, *whole[-_ENDS_KEPT:])


def uncaught(value: Value, stack: Sequence[str], what_it_ended: str) -> AbsError:
    hint = ["  hint: an integer, an object or a future was used as one of the others"] * (value[0] == WRONG_SORT[0])
    frames = [f"  {frame}" if frame == _GAP else f"  in {frame}" for frame in stack]
    return AbsError("\n".join([f"{show_briefly(value)} ended {what_it_ended}", *frames, *hint]), value)


def task_warning(value: Value, stack: Sequence[str], what_it_ended: str) -> str:
    return f"warning: {show_briefly(value)} ended {what_it_ended}, in {', from '.join(stack)}"


def clock_note(now: Value) -> str:
    return f"note: the clock stopped at its limit, {show(now)}"


class Wait(NamedTuple):
    task: int | None
    """The id of its future, if it has one."""
    object: str
    cog: int
    method: str
    place: str
    how: str
    """`get`, `await`, `guard`, or `queue` for a task that is ready in a blocked COG."""
    future: int | None


class WaitGraph:
    def __init__(self, waits: list[Wait]) -> None:
        self.waits = waits
        self._producers = {wait.task: index for index, wait in enumerate(waits) if wait.task is not None}
        self._holders = {wait.cog: index for index, wait in enumerate(waits) if wait.how == "get"}
        self.cycle = self._find_cycle()

    def _needs(self, index: int) -> list[int]:
        wait = self.waits[index]
        producer = self._producers.get(wait.future) if wait.future is not None else None
        holder = self._holders.get(wait.cog) if wait.how != "get" else None
        return [each for each in (producer, holder) if each is not None]

    def _find_cycle(self) -> list[int]:
        finished: set[int] = set()
        for root in range(len(self.waits)):
            path = {} if root in finished else {root: iter(self._needs(root))}
            while path:
                index, needs = next(reversed(path.items()))
                following = next(needs, None)
                if following is None:
                    path.popitem()
                    finished.add(index)
                elif following in path:
                    order = list(path)
                    return order[order.index(following) :]
                elif following not in finished:
                    path[following] = iter(self._needs(following))
        return []

    def note(self) -> str:
        """For tasks that wait without being deadlocked."""
        first = self.waits[0]
        return f"note: {plural(len(self.waits), 'task')} left waiting, such as {first.object} at {first.place}"

    def report(self) -> str:
        """The cycle first, or else what the main block waits for; then the rest."""
        if self.cycle:
            lines, first = ["deadlock: these tasks wait for each other in a cycle"], self.cycle
        else:
            lines, first = ["deadlock: the main block cannot finish"], [self._producers[MAIN]]
            while needs := self._needs(first[-1]):
                first.append(needs[0])
        lines += self._lines(first)
        shown = set(first)
        if rest := [index for index in range(len(self.waits)) if index not in shown]:
            lines += ["also waiting:", *self._lines(rest)]
        return "\n".join(lines)

    def _lines(self, indices: list[int]) -> list[str]:
        lines = [f"  {self._describe(index)}" for index in indices[:_MOST_SHOWN]]
        return lines + [f"  and {plural(len(indices) - _MOST_SHOWN, 'more task')}"] * (len(indices) > _MOST_SHOWN)

    def _describe(self, index: int) -> str:
        wait, needs = self.waits[index], self._needs(index)
        who = f"{wait.object} in {wait.method} at {wait.place}"
        other = f"{self.waits[needs[0]].object} in {self.waits[needs[0]].method}" if needs else "a future"
        if wait.how == "queue":
            return f"{who} cannot run: its COG is blocked by {other}"
        if wait.how == "guard":
            return f"{who} awaits a condition" + (f", and its COG is blocked by {other}" if needs else " that is false")
        return f"{who} {'is blocked, waiting for' if wait.how == 'get' else 'awaits'} {other}"
