"""Tasks, and the stacks of those that have suspended.

A method that can wait gives an activation: in Python a generator, and in machine code, if it does wait, a
`Continuation`. An activation asks for one of these:

| a future      | `await f?`: release the COG until it resolves        |
| None          | `suspend`                                            |
| an activation | a synchronous call: run it, and send back its result |
| a `Request`   | any other way to wait                                |

No safepoint lies between the test that makes a task wait and its request, so nothing can change in between.
"""

from __future__ import annotations

from collections.abc import Callable, Generator
from types import GeneratorType
from typing import Any, ClassVar, cast

from cogrt.depth import MOST_CALLS
from cogrt.runtime.image import Image, Place
from cogrt.runtime.intrinsics import step
from cogrt.runtime.objects import ActiveObject, Args, Entry, Future, Watch
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.slots import Copied, Derived, Packed, Slots
from cogrt.values.data import STACK_OVERFLOW, Size, Thrown, Value


class NativePoint:
    """A resume point of a method in machine code."""

    __slots__ = ("number", "place", "resume", "variables")

    def __init__(self, number: int, place: Place, variables: tuple[int, ...]) -> None:
        self.variables = variables
        """The numbers, in their method, of those that a continuation here holds."""
        self.number = number
        self.place = place
        self.resume: Callable[[Continuation, Value, Thrown | None], Value] = _not_installed
        """Also takes what a synchronous call there returned or threw. It may use the continuation for the next."""


def _not_installed(*_: object) -> None:
    raise AssertionError("no task can be at a point before its code is installed")


class Continuation:
    """The rest of a method, as data: a resume point and its live variables.

    Machine code makes one by filling these three fields. So it may have no other, and no method for Cython's tables.
    """

    __slots__ = ("point", "request", "variables")

    def __init__(self, point: NativePoint, variables: Args, request: object) -> None:
        self.point = point
        self.variables = variables
        self.request = request


Activation = Generator[Any, Any, Value] | Continuation
ACTIVATIONS = (GeneratorType, Continuation)
GO_ON = object()
"""The request of a continuation that waits for nothing any more."""
_MOST_UNUSED: Size = 1000


def new_task(scheduler: Scheduler, target: ActiveObject, method: str, args: Args, reply: Future | None) -> Task:
    task: Task
    if scheduler.unused.size:
        task = cast(Task, scheduler.unused.take())
    else:
        task = Task.__new__(Task)
        task.init_task(scheduler)
    task.target, task.method, task.args, task.reply, task.has_started = target, method, args, reply, False
    task.arrival, task.age, task.goes_first = scheduler.now, 0, False
    return task


def place_of(task: Task, image: Image) -> Place:
    if not task.has_started:
        return image.entries[task.target.index, task.method]
    if isinstance(task.activation, Continuation):
        return task.activation.point.place
    return image.places[task.activation.gi_frame.f_lineno]  # type: ignore[union-attr]


def must_yield(this: ActiveObject) -> bool:
    return this.cog.must_yield()


def _step_throwing(generator: Generator[Any, Any, Value], thrown: Thrown) -> Any:
    try:
        return generator.throw(thrown)
    except StopIteration as stop:
        return (stop.value,)


def invoke(target: ActiveObject, method: str, args: Args) -> Value:
    """The usual numbers of arguments are spelled out, which saves making a bound method and a tuple."""
    function = getattr(type(target), method)
    if len(args) == 0:
        return function(target)
    if len(args) == 1:
        return function(target, args[0])
    if len(args) == 2:
        return function(target, args[0], args[1])
    return function(target, *args)


class Task(Entry):
    """One that has ended normally is used again, since nothing refers to it any more. `new_task` resets it."""

    SLOTS: ClassVar[Slots] = {
        "scheduler": Derived("Each process has its own."),
        "method": Packed("TaskRecord.method"),
        "has_started": Packed("TaskRecord.state"),
        "args": Copied(default=()),
        "activation": Packed("TaskRecord.frames"),
        "callers": Packed("TaskRecord.frames"),
        "awaited": Packed("TaskRecord.awaited"),
        "request": Packed("TaskRecord.guard"),
        "blocked": Packed("TaskRecord.state"),
        "arrival": Copied(default=0),
        "age": Copied(default=0),
        "goes_first": Copied(default=False),
        "as_process": Derived("It is made again when the task is next offered."),
        "has_news": Packed("GuardRecord.has_news"),
    }
    __slots__: ClassVar[tuple[str, ...]] = tuple(SLOTS)

    def __init__(self, scheduler: Scheduler) -> None:
        self.init_task(scheduler)

    def init_task(self, scheduler: Scheduler) -> None:
        self.init_entry(scheduler.nobody, None)
        self.scheduler = scheduler
        self.method: str = ""
        self.has_started = True
        self.args: Args = ()
        self.activation: Activation | None = None
        """The innermost one, once it has suspended."""
        self.callers: list[Activation] | None = None
        self.awaited: Future | Watch | None = None
        self.request: Request | None = None
        self.blocked = False
        self.arrival: Value = 0
        self.age: Size = 0
        self.goes_first = False
        """These three are for a user-defined scheduler, which numbers its tasks from 1 as it meets them."""
        self.as_process: Value = None
        """What such a scheduler was last shown of it."""
        self.has_news = False
        """At a guard under such a scheduler: whether anything has changed since the task last looked."""

    def is_aborted(self) -> bool:
        return self.has_started and self.activation is None

    def begin_wait(self, awaited: Future | Watch, request: Request | None) -> None:
        self.scheduler.add_waiting(self)
        self.awaited, self.request = awaited, request

    def end_wait(self) -> None:
        self.scheduler.waiting.remove(self)
        self.awaited = self.request = None

    def note_release(self, on_future: bool) -> None:
        if self.scheduler.recorder is not None:
            self.scheduler.recorder.released(self.target, on_future)

    def wake(self, future: Future | None) -> None:
        if self.activation is None:
            return
        self.end_wait()
        if self.blocked:
            self.target.cog.blocked = False
            self.scheduler.ready.add(self)
        else:
            self.scheduler.post(self)

    def proceed(self) -> bool:
        if self.is_aborted():
            return False
        if self.blocked:
            self.blocked = False
        elif self.scheduler.recorder is not None:
            self.scheduler.recorder.ran(self.target, self.reply)
        if self.scheduler.timeline is not None:
            self.scheduler.timeline.begin(self.target, self.method, None if self.has_started else self.reply)
        if self.has_started:
            return self.advance()
        args, self.args, self.has_started = self.args, (), True
        try:
            result = invoke(self.target, self.method, args)
        except Exception as error:
            return self._end(None, self.scheduler.unwind(error))
        if type(result) is Continuation or type(result) is GeneratorType:
            self.activation = result
            return self.advance()
        return self._end(result, None)

    def advance(self) -> bool:
        """Run to the next wait, or the end. Return whether the task still holds its COG."""
        continuation: Continuation
        activation: Any = self.activation
        result: Value = None
        thrown: Thrown | None = None
        go_on: Any = GO_ON
        while True:
            request = go_on
            is_native: bool = type(activation) is Continuation
            if is_native:
                continuation = activation
                request, continuation.request = continuation.request, go_on
            if request is go_on:
                try:
                    if is_native:
                        result = continuation.point.resume(continuation, result, thrown)
                    else:
                        request = step(activation, result) if thrown is None else _step_throwing(activation, thrown)
                        if type(request) is tuple:
                            result, request = request[0], go_on
                    thrown = None
                except Exception as error:
                    result, thrown = None, self.scheduler.unwind(error)
            if request is go_on:
                # A generator, too, returns a continuation, in order to go on in machine code.
                if type(result) is Continuation:
                    activation, result = result, None
                elif self.callers:
                    activation = self.callers.pop()
                else:
                    return self._end(result, thrown)
            elif type(request) is Continuation or type(request) is GeneratorType:
                if self.callers is None:
                    self.callers = []
                result, thrown = None, None if len(self.callers) < MOST_CALLS else Thrown(STACK_OVERFLOW)
                if thrown is None:
                    self.callers.append(activation)
                    activation = request
            else:
                self.activation = activation
                return self._wait(request)

    def _end(self, result: Value, thrown: Thrown | None) -> bool:
        scheduler: Scheduler = self.scheduler
        if self.activation is not None:
            self.activation = None
        if thrown is not None:
            return scheduler.on_failure(self.target, self.reply, thrown)
        if self.reply is not None:
            scheduler.complete(self.reply, result)
        if scheduler.unused.size < _MOST_UNUSED:
            self.target, self.reply, self.as_process = scheduler.nobody, None, None
            scheduler.unused.add_first(self)
        return False

    def _wait(self, request: Future | Request | None) -> bool:
        if request is None:
            self.scheduler.post(self)
        elif isinstance(request, Future):
            self.await_future(request, None)
        else:
            other: Request = request
            other.admit(self)
        return self.blocked

    def await_future(self, future: Future, request: Request | None) -> None:
        self.note_release(True)
        self.wait_for(future, request)

    def wait_for(self, future: Future, request: Request | None) -> None:
        self.begin_wait(future, request)
        future.notify(self)


class Request:
    __slots__ = ()

    def admit(self, task: Task) -> None:
        raise NotImplementedError

    def unresolved(self) -> list[Future]:
        """The futures that the task cannot go on without."""
        raise NotImplementedError


class Blocked(Request):
    """`get` or `duration`: wait for a future, and keep the COG."""

    __slots__ = ("future",)

    def __init__(self, future: Future) -> None:
        self.future = future

    def admit(self, task: Task) -> None:
        task.begin_wait(self.future, None)
        task.blocked = True
        task.scheduler.block(task.target.cog)
        self.future.notify(task)


def new_blocked(future: Future) -> Blocked:
    blocked: Blocked = Blocked.__new__(Blocked)
    blocked.future = future
    return blocked


class InTurn(Request):
    """An `await` on several futures: wait for the first. The rest matter to the search for deadlocks."""

    __slots__ = ("futures",)

    def __init__(self, futures: tuple[Future, ...]) -> None:
        self.futures = futures

    def admit(self, task: Task) -> None:
        task.await_future(self.futures[0], self)

    def unresolved(self) -> list[Future]:
        return [future for future in self.futures if future is not None and not future.done]


class Turn(Request):
    """An `await` that holds, but lets the COG's other tasks run first."""

    __slots__ = ("_after_future",)

    def __init__(self, after_future: bool) -> None:
        self._after_future = after_future

    def admit(self, task: Task) -> None:
        task.note_release(self._after_future)
        task.scheduler.post(task)


AFTER_FUTURE, AFTER_CONDITION = Turn(True), Turn(False)
