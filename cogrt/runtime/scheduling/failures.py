"""What follows an exception that ends a task: its future, the recovery block, and the object's death."""

from collections.abc import Callable, Generator

from cogrt.endings import TaskFailure, extended
from cogrt.runtime.image import method_name
from cogrt.runtime.objects import ActiveObject, Future, Watch
from cogrt.runtime.scheduling.scheduler import Scheduler, by_age
from cogrt.runtime.scheduling.tasks import ACTIVATIONS, Task
from cogrt.values.data import ASSERTION_FAILED, OBJECT_DEAD, Thrown, Value
from cogrt.values.identity import MAIN

_SCHEDULER = method_name("scheduler'")
"""A COG's scheduler outlives its first object."""


class Death(Thrown):
    """Thrown by `die`."""


def dead_twin(cls: type[ActiveObject]) -> type[ActiveObject]:
    """The class that an object takes when it dies, so that calls on the living need no test."""

    def refuse(*_: Value) -> None:
        raise Thrown(OBJECT_DEAD)

    methods = {name: refuse for name in vars(cls) if name.startswith("m_") and not name.startswith(_SCHEDULER)}
    return type(cls.__name__, (cls,), {"__slots__": (), "dead": True, **methods})


class Failures:
    def __init__(self, scheduler: Scheduler, warn: Callable[[TaskFailure], None], warn_recovered: bool) -> None:
        self._warn_recovered = warn_recovered
        self._scheduler = scheduler
        self._warn = warn
        self.unrecovered = 0

    def task_failed(self, target: ActiveObject, reply: Future | None, thrown: Thrown) -> bool:
        """Return whether the COG is still held, as it is while a recovery block waits for a call."""
        is_main = reply is not None and reply.id == MAIN
        if not is_main and (isinstance(thrown, Death) if target.dead else self._warn_recovered):
            self._warn(TaskFailure.of(thrown, target))
        if reply is not None:
            stack = thrown.stack if is_main else extended(thrown.stack, (f"a task of {target.name}",))
            self._scheduler.complete(reply, None, Thrown(thrown.value, stack))
        self.unrecovered += not is_main and isinstance(thrown, Death)
        if is_main or target.dead:
            return False
        task = Task(self._scheduler)
        task.target, task.reply, task.activation = target, None, self._recover(target, thrown)
        return task.advance()

    def _recover(self, target: ActiveObject, thrown: Thrown) -> Generator[object, Value, None]:
        handled: Value = False
        second = None
        try:
            if target.recover is not None:
                handled = target.recover(thrown.value)
            if type(handled) in ACTIVATIONS:
                handled = yield handled
        except Exception as error:
            handled, second = False, self._scheduler.unwind(error)
        self.unrecovered += not handled or thrown.value == ASSERTION_FAILED
        if not handled:
            if not self._warn_recovered:
                self._warn(TaskFailure.of(thrown, target))
            if second is not None:
                self._warn(TaskFailure.of(second, target, "recovery block"))
            self.kill(target)

    def kill(self, victim: ActiveObject) -> None:
        """Its suspended tasks end now. Calls that have not started fail when their turn comes."""
        if victim.dead:
            return
        victim.__class__ = victim.when_dead
        scheduler = self._scheduler
        entries = victim.cog.entries() + sorted(
            (each for each in scheduler.waiting if each.target is victim), key=by_age
        )
        doomed = [each for each in entries if each.target is victim and isinstance(each, Task) and each.activation]
        watches = dict.fromkeys(task.awaited for task in doomed if isinstance(task.awaited, Watch))
        for task in doomed:
            if task.awaited is not None:
                task.end_wait()
            task.activation = task.callers = None
            if task.reply is not None:
                scheduler.complete(task.reply, None, Thrown(OBJECT_DEAD, (f"a task of {victim.name}",)))
        for watch in watches:
            watch.drop_aborted()

    def die(self, this: ActiveObject, value: Value) -> Thrown:
        self.kill(this)
        return Death(value)

    def caught(self, this: ActiveObject, error: Exception) -> Thrown:
        """The exception that a `try` has stopped. A dead object runs no handler."""
        thrown = self._scheduler.unwind(error)
        if this.cog.chooser is not None:
            this.cog.has_passed_an_await = True  # If a guard has thrown, the next `await` is still a choice.
        if this.dead:
            raise thrown
        return thrown
