"""Compiling beside the run: one process for each node, at a low priority, which serves all COG processes there.

A COG process that has hot Python hands the compiler one end of a new connection, through a socket that it has
inherited. The fork server starts the compiler when the first of those arrives, and kills it with the others at the end.
Each question tells where time has gone. Each answer has the packages that the asker lacks, of which at most one is new.
"""

import contextlib
import gc
import os
import selectors
import socket
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from cogrt.codegen.unit import Unit
from cogrt.native.tiering import compiles_all_at_once, why_python
from cogrt.process.job import packed, unpacker
from cogrt.records import NamedTuple, restored

if TYPE_CHECKING:
    from cogrt.native.package import Package

_NICENESS = {True: 1, False: 3}
"""By whether there is a spare core. On the only one, it gets a third beside a busy process. Among many busy processes,
a lower priority would leave their hot code as Python for seconds."""
_FIRST_SAMPLES = {True: 2, False: 25}
"""Without a spare core, a brief run would only pay for starting the compiler."""
_LEAST_SAMPLES, _MOST_SAMPLES = 2, 64
_CHUNK = 1 << 20


class Door(NamedTuple):
    """What a COG process needs in order to use machine code."""

    socket: socket.socket
    has_spare_core: bool
    stack_bytes: int


class _Answer(NamedTuple):
    packages: Sequence[Any]
    note: str = ""
    is_last: bool = False


class _Compiler:
    def __init__(self, unit: Unit, has_spare_core: bool) -> None:
        from cogrt.native.availability import require_machine_code
        from cogrt.native.layout import Unsupported

        self._packages: list[Any] = []
        self._refusal = ""
        self._has_answered = False
        try:
            require_machine_code()
        except Unsupported as reason:
            self._refusal = why_python(reason)
        else:
            from cogrt.native.planner import Planner

            self._planner = Planner(unit, has_spare_core)

    def answer(self, installed: int, samples: Mapping[str, int]) -> _Answer:
        if self._refusal:
            return _Answer([], self._refusal, is_last=True)
        self._planner.note(samples)
        # While LLVM was loading, the asker has learnt far more about its time. It will ask again at once.
        is_stale, self._has_answered = not (self._has_answered or compiles_all_at_once()), True
        try:
            if not is_stale and installed == len(self._packages):
                plan = self._planner.everything if compiles_all_at_once() else self._planner.next_package
                self._packages += filter(None, [plan()])
        except Exception as error:
            return _Answer(
                [], f"some hot code runs as Python, since compiling it failed: {type(error).__name__}: {error}"
            )
        return _Answer(self._packages[installed:])


def serve(door: socket.socket, unit: Unit, has_spare_core: bool) -> None:
    """Until nobody can reach the door any more."""
    with contextlib.suppress(OSError):
        os.nice(_NICENESS[has_spare_core])
    gc.set_threshold(200_000, 10, 10)  # It makes many objects, and little garbage that counting does not free.
    compiler, selector = _Compiler(unit, has_spare_core), selectors.DefaultSelector()
    selector.register(door, selectors.EVENT_READ)
    while True:
        for key, _ in selector.select():
            if key.fileobj is door:
                knock, descriptors, _, _ = socket.recv_fds(door, 1, 1)
                if not knock:
                    return
                for descriptor in descriptors:
                    selector.register(socket.socket(fileno=descriptor), selectors.EVENT_READ, unpacker())
            elif isinstance(asker := key.fileobj, socket.socket) and not _answer(compiler, asker, key.data):
                selector.unregister(asker)
                asker.close()


def turn_away(door: socket.socket) -> None:
    """Where the compiler cannot be started."""
    for descriptor in socket.recv_fds(door, 1, 1)[1]:
        os.close(descriptor)


def _answer(compiler: _Compiler, asker: socket.socket, questions: Any) -> bool:
    """Return whether the asker is still there."""
    with contextlib.suppress(ConnectionError):
        questions.feed(data := asker.recv(_CHUNK))
        for question in questions:
            asker.sendall(packed(compiler.answer(*question)))
        return bool(data)
    return False


class Asker(Protocol):
    """A `Tiering`, or what stands for one over many runs."""

    def take_samples(self) -> dict[str, int]: ...

    def install(self, packages: "Sequence[Package]") -> None: ...

    def stop_sampling(self) -> None: ...

    def say(self, text: str) -> None: ...


class Watcher(Protocol):
    """The part of an event loop that tells of answers."""

    def add_reader(self, connection: Any, run: Any, action: Any, /) -> object: ...

    def remove_reader(self, connection: Any, /) -> object: ...


class CompilerLink:
    """A COG process's connection to the compiler."""

    def __init__(self, door: Door, tiering: Asker, run: Callable[..., None], watcher: Watcher) -> None:
        """`run` is given each action that changes the runtime."""
        self.samples_due: float = _FIRST_SAMPLES[door.has_spare_core]
        """How many make the next question worth asking."""
        self._door = door.socket
        self._tiering = tiering
        self._run = run
        self._watcher = watcher
        self._socket: socket.socket | None = None
        self._answers = unpacker()
        self._installed = 0
        self._pause = _LEAST_SAMPLES

    @property
    def is_waiting(self) -> bool:
        return self._socket is not None and self.samples_due == float("inf")

    def ask(self) -> None:
        self.samples_due = float("inf")
        try:
            if self._socket is None:
                self._socket, theirs = socket.socketpair()
                with theirs:
                    socket.send_fds(self._door, [b"?"], [theirs.fileno()])
                self._watcher.add_reader(self._socket, self._run, self._read)
            self._socket.sendall(packed((self._installed, self._tiering.take_samples())))
        except OSError as error:
            self._stop(why_python(f"the compiler cannot be reached: {error.strerror}"))

    def wait_for_everything(self) -> None:
        """For tests, where any failure of the compiler itself is an error."""
        self.ask()
        while self._socket is not None and self.is_waiting:
            with selectors.DefaultSelector() as selector:
                selector.register(self._socket, selectors.EVENT_READ)
                selector.select()
            self._read()

    def _read(self) -> None:
        try:
            data = self._socket.recv(_CHUNK) if self._socket else b""
        except BlockingIOError:
            return
        except ConnectionError:
            data = b""
        self._answers.feed(data)
        for answer in self._answers:
            self._take(_Answer(*answer))
        if not data:
            self._fail("some hot code runs as Python, since the compiler's process has died or cannot be started")
            self._stop("")

    def _take(self, answer: _Answer) -> None:
        if answer.is_last:
            return self._stop(answer.note)
        if answer.note:
            self._fail(answer.note)
        self._pause = _LEAST_SAMPLES if answer.packages else min(2 * self._pause, _MOST_SAMPLES)
        self.samples_due = self._pause
        if answer.packages:
            from cogrt.native.layout import Unsupported
            from cogrt.native.package import Package

            try:
                self._tiering.install([restored(Package, each) for each in answer.packages])
            except Unsupported as reason:
                self._stop(why_python(reason))
            self._installed += len(answer.packages)

    def _fail(self, note: str) -> None:
        if compiles_all_at_once():
            raise AssertionError(note)
        self._tiering.say(note)

    def _stop(self, note: str) -> None:
        self.samples_due = float("inf")
        self._tiering.stop_sampling()
        if note:
            self._tiering.say(note)
        if self._socket is not None:
            self._watcher.remove_reader(self._socket)
            self._socket.close()
            self._socket = None
