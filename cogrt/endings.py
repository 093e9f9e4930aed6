"""How a run that did not simply finish is explained, by the launcher and the reference machine alike."""

from collections.abc import Sequence

from cogrt.errors import AbsError, CogrtError, DeadlockError
from cogrt.records import NamedTuple
from cogrt.syntax.diagnostic import plural
from cogrt.values.assertions import explanation_in, frames_in
from cogrt.values.data import WRONG_SORT, Reference, Thrown, Value, constructor_name
from cogrt.values.identity import ALARM, MAIN, show_name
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
    frames = [f"  {frame}" if frame == _GAP else f"  in {frame}" for frame in frames_in(stack)]
    frames += [f"  {explanation}"] if (explanation := explanation_in(stack)) else []
    return AbsError("\n".join([f"{show_briefly(value)} ended {what_it_ended}", *frames, *hint]), value)


class TaskFailure(NamedTuple):
    """An exception that ended a task. Two are repeats when they differ only in `value`, `object` and `explanation`."""

    value: str
    object: str
    constructor: str
    cls: str
    what: str
    """`task`, or `recovery block`."""
    stack: str
    explanation: str = ""
    """Of a failed assertion."""

    @property
    def whereabouts(self) -> str:
        return f"{self.stack}: {self.explanation}" if self.explanation else self.stack

    @staticmethod
    def of(thrown: Thrown, target: Reference, what: str = "task") -> "TaskFailure":
        name, stack = show_name(target.label, target.id), ", from ".join(frames_in(thrown.stack))
        return TaskFailure(
            show_briefly(thrown.value),
            name,
            constructor_name(thrown.value[0]),
            target.label,
            what,
            stack,
            explanation_in(thrown.stack),
        )


class FailureLog:
    """Words the first failure of each kind at once, and its repeats as a count at the end."""

    def __init__(self) -> None:
        self.repeats: dict[TaskFailure, int] = {}

    def __bool__(self) -> bool:
        return bool(self.repeats)

    def add(self, failure: TaskFailure) -> list[str]:
        kind = failure._replace(value="", object="", explanation="")
        self.repeats[kind] = self.repeats.get(kind, -1) + 1
        if self.repeats[kind]:
            return []
        return [f"warning: {failure.value} ended a {failure.what} of {failure.object}, in {failure.whereabouts}"]

    def summary(self) -> list[str]:
        return [
            f"warning: {kind.constructor} ended {plural(count, f'more {kind.what}')} of {kind.cls}, in {kind.stack}"
            for kind, count in self.repeats.items()
            if count
        ]


def require_no_failures(count: int) -> None:
    if count:
        raise AbsError(
            f"a failed assertion or an unrecovered exception ended {plural(count, 'task')} (--fail-on-exception)"
        )


def seed_note(seed: int) -> str:
    return f"note: this run drew random numbers; --seed {seed} draws the same again"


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
    futures: tuple[int, ...]
    final: bool
    """Whether only those futures can end the wait. Else another task might replace one, or kill the object."""
    shortage: str = ""
    """For a task of a component that can serve none of its queues, what that component lacks."""


class WaitGraph:
    def __init__(self, waits: list[Wait], at_rest: bool = True) -> None:
        """While other tasks still run, a cycle counts only if none of them can break it."""
        self.waits = waits
        self._at_rest = at_rest
        self._producers = {wait.task: index for index, wait in enumerate(waits) if wait.task is not None}
        self._holders = {wait.cog: index for index, wait in enumerate(waits) if wait.how == "get"}
        self.cycle = self._find_cycle()
        self.unpaid = [index for index in self._holders.values() if self._shortage_for(index)]
        """The tasks whose `Cost` or `DataSize` waits for a capacity of zero."""

    def _shortage_for(self, index: int) -> str:
        wait = self.waits[index]
        return "".join(self.waits[each].shortage for each in self._needs(index)) if wait.how == "get" else ""

    def _needs(self, index: int) -> list[int]:
        wait = self.waits[index]
        producers = [self._producers.get(future) for future in wait.futures if wait.final or self._at_rest]
        holder = self._holders.get(wait.cog) if wait.how != "get" else None
        return [each for each in (*producers, holder) if each is not None]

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

    def verdict(self, main_error: AbsError | None, main_is_stuck: bool, is_over: bool = False) -> CogrtError | None:
        """A cycle outranks every other way to end. `is_over` says that neither time nor a call will wake any task."""
        if self.cycle and main_error is not None:
            return DeadlockError(f"{self.report()}\nbefore that, {main_error}")
        is_unpaid = is_over and bool(self.unpaid) and main_error is None
        return DeadlockError(self.report()) if self.cycle or main_is_stuck or is_unpaid else main_error

    def report(self) -> str:
        """The cycle first, or else the unpaid costs, or else what the main block waits for; then the rest."""
        if self.cycle:
            lines, first = ["deadlock: these tasks wait for each other in a cycle"], self.cycle
        elif self.unpaid:
            costs = "this cost" if len(self.unpaid) == 1 else "these costs"
            lines, first = [f"deadlock: {costs} can never be paid"], self.unpaid
        else:
            lines, first = ["deadlock: the main block cannot finish"], [self._producers[MAIN]]
            while needs := self._needs(first[-1]):
                first.append(needs[0])
        lines += self._lines(first)
        shown = set(first)
        if rest := [index for index, wait in enumerate(self.waits) if index not in shown and not wait.shortage]:
            lines += ["also waiting:", *self._lines(rest)]
        return "\n".join(lines)

    def _lines(self, indices: list[int]) -> list[str]:
        following = dict(zip(self.cycle, self.cycle[1:] + self.cycle[:1], strict=True))
        lines = [f"  {self._describe(index, following.get(index))}" for index in indices[:_MOST_SHOWN]]
        return lines + [f"  and {plural(len(indices) - _MOST_SHOWN, 'more task')}"] * (len(indices) > _MOST_SHOWN)

    def _describe(self, index: int, in_cycle: int | None) -> str:
        wait, needs = self.waits[index], self._needs(index)
        if in_cycle is not None and self.waits[in_cycle].task in wait.futures:
            needs = [in_cycle]
        who = f"{wait.object} in {wait.method} at {wait.place}"
        other = f"{self.waits[needs[0]].object} in {self.waits[needs[0]].method}" if needs else "a future"
        if shortage := self._shortage_for(index):
            return f"{who} is blocked, waiting to pay, but {shortage}"
        if wait.how == "queue":
            return f"{who} cannot run: its COG is blocked by {other}"
        if wait.how != "guard" and all(future == ALARM for future in wait.futures):
            blocked = f", and its COG is blocked by {other}" if needs else ""
            return f"{who} {'is blocked, waiting for' if wait.how == 'get' else 'waits for'} the clock{blocked}"
        if wait.how == "guard":
            return f"{who} awaits a condition" + (f", and its COG is blocked by {other}" if needs else " that is false")
        return f"{who} {'is blocked, waiting for' if wait.how == 'get' else 'awaits'} {other}"
