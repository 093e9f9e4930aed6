"""A warm, single-threaded process that forks those which run a program, and their compiler of machine code.

It runs no ABS code, so it always notices when its one connection closes, and then it kills them all. It has a session
of its own, so that a signal to the launcher's group cannot stop it from doing so.
"""

import contextlib
import os
import select
import signal
import socket
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from cogrt.codegen.module import Compiled
from cogrt.depth import allow_deep_recursion
from cogrt.errors import CogrtError
from cogrt.lower.form import Variant
from cogrt.process import compiling
from cogrt.process.compiling import Door
from cogrt.process.cores import usable_cores
from cogrt.process.limits import allow_many_files
from cogrt.process.stacks import on_a_large_stack
from cogrt.runtime.settings import Settings

_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_COMPILER = -1
"""Among the numbers of children."""


class Parent(ABC):
    compiled: Compiled
    """From before the first child."""

    def __init__(self, channel: socket.socket) -> None:
        self.channel = channel
        self.has_spare_core = usable_cores() > 1
        self._children: dict[int, int] = {}
        self._poll = select.poll()

    @abstractmethod
    def read(self) -> bool:
        """From the channel. Return whether it is still open."""

    @abstractmethod
    def child_ended(self, number: int, status: int) -> None: ...

    @abstractmethod
    def refusal(self, error: BaseException, reason: str) -> bytes:
        """Its last words, if an error ends it."""

    def tidy_up(self) -> None:  # noqa: B027  Not every parent makes files.
        """After the children have been killed."""

    def serve_to_the_end(self) -> NoReturn:
        try:
            with contextlib.suppress(OSError):
                os.setsid()
            for number in _ENDINGS:
                signal.signal(number, lambda *_: sys.exit())
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            allow_deep_recursion()
            allow_many_files()
            self._serve()
        except (ConnectionError, SystemExit):
            pass
        except BaseException as error:
            blame = "" if isinstance(error, OSError | MemoryError | CogrtError) else "it met a bug in cogrt, "
            with contextlib.suppress(OSError):
                self.channel.sendall(self.refusal(error, f"{blame}{type(error).__name__}: {error}"))
        finally:
            os._exit(0)

    def _serve(self) -> None:
        self._door, self._knocks = socket.socketpair()
        """The two ends of the way to the compiler."""
        wakeup, wake = socket.socketpair()
        wake.setblocking(False)
        signal.set_wakeup_fd(wake.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        for each in (self.channel, wakeup, self._knocks):
            self._poll.register(each, select.POLLIN)
        try:
            while True:
                for descriptor, _ in self._poll.poll():
                    if descriptor == wakeup.fileno():
                        wakeup.recv(4096)
                        self._reap()
                    elif descriptor == self._knocks.fileno():
                        self._start_compiler()
                    elif not self.read():
                        return
        finally:
            self._clean_up()

    def start_child(self, main: Callable[[Door | None], None], number: int, is_native: bool) -> int:
        """Return its process id."""

        def start(stack_bytes: int) -> None:
            self._knocks.close()
            main(Door(self._door, self.has_spare_core, stack_bytes) if stack_bytes else None)

        return self._spawn(start, number, is_deep=is_native)

    def _start_compiler(self) -> None:
        def serve_compiler(_: int) -> None:
            self._door.close()
            compiling.serve(self._knocks, self.compiled.unit, self.has_spare_core)

        try:
            self._spawn(serve_compiler, _COMPILER, is_deep=False)
        except OSError:
            compiling.turn_away(self._knocks)
        else:
            self._poll.unregister(self._knocks)

    def _spawn(self, main: Callable[[int], None], number: int, is_deep: bool) -> int:
        """`main` is given the size of its stack, if that was asked to be large."""
        fork = partial(self._fork, main)
        signal.pthread_sigmask(signal.SIG_BLOCK, _ENDINGS)  # Until the child is known, and so will be killed.
        try:
            pid = on_a_large_stack(fork) if is_deep else fork(0)
            self._children[pid] = number
        finally:
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDINGS)
        return pid

    def _fork(self, main: Callable[[int], None], stack_bytes: int) -> int:
        if pid := os.fork():
            return pid
        try:
            signal.set_wakeup_fd(-1)
            for number in (signal.SIGCHLD, *_ENDINGS):
                signal.signal(number, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, _ENDINGS)
            self.channel.close()
            main(stack_bytes)
        finally:
            os._exit(1)

    def _reap(self) -> None:
        while self._children and (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if (number := self._children.pop(ended[0])) == _COMPILER:
                self._poll.register(self._knocks, select.POLLIN)
            else:
                self.child_ended(number, os.waitstatus_to_exitcode(ended[1]))

    def _clean_up(self) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, _ENDINGS)
        for pid in self._children:
            os.kill(pid, signal.SIGKILL)
        self.tidy_up()
        for pid in self._children:
            os.waitpid(pid, 0)


def variant_for(settings: Settings) -> Variant:
    return Variant(
        recording=settings.recording,
        metered=settings.repeatable,
        native=settings.options["native"],
        movable=settings.moves_cogs or settings.checkpoints,
        profiled=settings.options["profile"],
        timeline=settings.options["timeline"],
        saved=settings.checkpoints,
    )
