"""The warm, single-threaded parent of a node's COG processes, and of its compiler of machine code.

It compiles the program once, forks a process on request, and says how each one ended. It runs no ABS code,
so it always notices when its one connection closes; then it kills them all and removes their sockets. It
has a session of its own, so that a signal to the launcher's group cannot stop it from doing so.
"""

import contextlib
import errno
import gc
import os
import select
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from typing import NoReturn

from cogrt.check.program import Checked
from cogrt.codegen.module import compile_program
from cogrt.depth import allow_deep_recursion
from cogrt.errors import CogrtError
from cogrt.lower.form import Variant
from cogrt.process import compiling
from cogrt.process.claims import Claims
from cogrt.process.compiling import Door
from cogrt.process.cores import usable_cores
from cogrt.process.job import Job, check_text, packed, unpacker
from cogrt.process.limits import allow_many_files, limit_error
from cogrt.process.links import Address
from cogrt.process.stacks import on_a_large_stack
from cogrt.process.worker import ORPHANED, Assignment, work
from cogrt.records import restored
from cogrt.runtime.settings import Settings

STARTED, REFUSED, NO_FOLDER, ENDED = "started", "refused", "no folder", "ended"
_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_COMPILER = -1
"""Among the numbers of processes."""
_LONGEST_FOLDER = 80  # A socket's path may have about 100 bytes.


def serve(channel: socket.socket, checked: Checked | None = None) -> NoReturn:
    """`checked` saves the work when the launcher, which has checked the program, could fork."""
    try:
        with contextlib.suppress(OSError):
            os.setsid()
        for number in _ENDINGS:
            signal.signal(number, lambda *_: sys.exit())
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        allow_deep_recursion()
        allow_many_files()
        _ForkServer(channel, checked).serve()
    except (ConnectionError, SystemExit):
        pass
    except BaseException as error:
        blame = "" if isinstance(error, OSError | MemoryError | CogrtError) else "it met a bug in cogrt, "
        reason = f"{blame}{type(error).__name__}: {error}"
        with contextlib.suppress(OSError):
            channel.sendall(packed((REFUSED, None, getattr(error, "errno", None), reason)))
    finally:
        os._exit(0)


class _ForkServer:
    def __init__(self, channel: socket.socket, checked: Checked | None) -> None:
        self._channel = channel
        self._checked = checked
        self._requests = unpacker()
        self._children: dict[int, int] = {}
        self._folder = ""
        self._job: Job | None = None
        self._door, self._knocks = socket.socketpair()
        """The two ends of the way to the compiler."""
        self._has_spare_core = usable_cores() > 1
        self._poll = select.poll()

    def serve(self) -> None:
        self._wakeup, wake = socket.socketpair()
        wake.setblocking(False)
        signal.set_wakeup_fd(wake.fileno(), warn_on_full_buffer=False)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        for each in (self._channel, self._wakeup, self._knocks):
            self._poll.register(each, select.POLLIN)
        try:
            while True:
                for descriptor, _ in self._poll.poll():
                    if descriptor == self._wakeup.fileno():
                        self._wakeup.recv(4096)
                        self._reap()
                    elif descriptor == self._knocks.fileno():
                        self._start_compiler()
                    elif not self._read():
                        return
        finally:
            self._clean_up()

    def _read(self) -> bool:
        data = self._channel.recv(1 << 20)
        self._requests.feed(data)
        for request in self._requests:
            if self._job is None:
                self._prepare(restored(Job, request[0]), request[1])
                continue
            try:
                self._channel.sendall(packed((STARTED, request, *self._start(request, self._job))))
            except OSError as error:
                self._channel.sendall(packed((REFUSED, request, error.errno, str(error))))
        return bool(data)

    def _prepare(self, job: Job, secret: bytes) -> None:
        self._checked = self._checked or check_text(job.text)
        self._compiled = compile_program(self._checked, _variant_for(job.settings))
        self._job, self._secret = job, secret
        try:
            self._make_files(job)
        except OSError as error:
            if limit_error(error) is None:
                self._channel.sendall(packed((NO_FOLDER, None, "no temporary folder can be written")))
                sys.exit()
            raise
        gc.freeze()  # So that collections in the children do not copy the pages that they share.

    def _make_files(self, job: Job) -> None:
        self._claims = Claims(job.claimable)
        if job.host is None:
            parent = None if len(os.fsencode(tempfile.gettempdir())) < _LONGEST_FOLDER - 16 else "/tmp"
            self._folder = tempfile.mkdtemp(prefix="cogrt-", dir=parent)

    def _start(self, process: int, job: Job) -> tuple[int, Address]:
        with self._listener(process, job) as listener:

            def serve_cogs(stack_bytes: int) -> None:
                assert self._checked is not None
                self._knocks.close()
                door = Door(self._door, self._has_spare_core, stack_bytes) if stack_bytes else None
                signatures = self._checked.signatures
                work(Assignment(process, job, self._compiled, signatures, self._secret, self._claims, door), listener)

            pid = self._spawn(serve_cogs, process, is_deep=job.settings.options["native"])
            return pid, listener.getsockname() if job.host is None else (job.host, listener.getsockname()[1])

    def _start_compiler(self) -> None:
        def serve_compiler(_: int) -> None:
            self._door.close()
            compiling.serve(self._knocks, self._compiled.unit, self._has_spare_core)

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
            self._channel.close()
            main(stack_bytes)
        finally:
            os._exit(1)

    def _listener(self, process: int, job: Job) -> socket.socket:
        """Made before the fork, so that others can connect while the process starts."""
        if job.host is None:
            return socket.create_server(os.path.join(self._folder, str(process)), family=socket.AF_UNIX, backlog=4096)
        family = socket.AF_INET6 if ":" in job.host else socket.AF_INET
        ports = job.settings.options["port_range"]
        for port in range(ports[0], ports[1] + 1) if ports else (0,):
            try:
                return socket.create_server((job.host, port), family=family, backlog=4096)
            except OSError as error:
                if error.errno != errno.EADDRINUSE:
                    raise
        raise OSError(errno.EADDRINUSE, "no free port")

    def _reap(self) -> None:
        while self._children and (ended := os.waitpid(-1, os.WNOHANG))[0]:
            process, status = self._children.pop(ended[0]), os.waitstatus_to_exitcode(ended[1])
            if process == _COMPILER:
                self._poll.register(self._knocks, select.POLLIN)
                continue
            if status == ORPHANED:
                sys.exit()  # On a node that is cut off, nobody else will say that the run is over.
            self._channel.sendall(packed((ENDED, process, status)))

    def _clean_up(self) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, _ENDINGS)
        for pid in self._children:
            os.kill(pid, signal.SIGKILL)
        remove_sockets(self._folder)
        for pid in self._children:
            os.waitpid(pid, 0)


def _variant_for(settings: Settings) -> Variant:
    return Variant(
        recording=settings.recording,
        metered=settings.repeatable,
        native=settings.options["native"],
        movable=settings.moves_cogs or settings.checkpoints,
        profiled=settings.options["profile"],
        timeline=settings.options["timeline"],
        saved=settings.checkpoints,
    )


def remove_sockets(folder: str) -> None:
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            os.unlink(os.path.join(folder, name))
        os.rmdir(folder)
