"""The parent of a node's COG processes. It compiles the program once, forks a process on request, and says how each one
ended. At the end it removes their sockets."""

import contextlib
import errno
import os
import socket
import sys
import tempfile
from importlib import import_module
from typing import NoReturn

from cogrt.check.program import Checked
from cogrt.codegen.module import compile_program
from cogrt.process.claims import Claims
from cogrt.process.collector import making_what_lasts
from cogrt.process.compiling import Door
from cogrt.process.job import Job, check_text, packed, unpacker
from cogrt.process.limits import limit_error
from cogrt.process.links import Address
from cogrt.process.parent import Parent, variant_for
from cogrt.process.worker import ORPHANED, Assignment, work
from cogrt.records import restored

STARTED, REFUSED, NO_FOLDER, ENDED = "started", "refused", "no folder", "ended"
_LONGEST_FOLDER = 80  # A socket's path may have about 100 bytes.


def serve(channel: socket.socket, checked: Checked | None = None) -> NoReturn:
    """`checked` saves the work when the launcher, which has checked the program, could fork."""
    _ForkServer(channel, checked).serve_to_the_end()


class _ForkServer(Parent):
    def __init__(self, channel: socket.socket, checked: Checked | None) -> None:
        super().__init__(channel)
        self._checked = checked
        self._requests = unpacker()
        self._folder = ""
        self._job: Job | None = None

    def refusal(self, error: BaseException, reason: str) -> bytes:
        return packed((REFUSED, None, getattr(error, "errno", None), reason))

    def read(self) -> bool:
        data = self.channel.recv(1 << 20)
        self._requests.feed(data)
        for request in self._requests:
            if self._job is None:
                self._prepare(restored(Job, request[0]), request[1])
                continue
            try:
                self.channel.sendall(packed((STARTED, request, *self._start(request, self._job))))
            except OSError as error:
                self.channel.sendall(packed((REFUSED, request, error.errno, str(error))))
        return bool(data)

    def _prepare(self, job: Job, secret: bytes) -> None:
        with making_what_lasts():
            self._checked = self._checked or check_text(job.text)
            self.compiled = compile_program(self._checked, variant_for(job.settings))
        self._job, self._secret = job, secret
        try:
            self._make_files(job)
        except OSError as error:
            if limit_error(error) is None:
                self.channel.sendall(packed((NO_FOLDER, None, "no temporary folder can be written")))
                sys.exit()
            raise

    def _make_files(self, job: Job) -> None:
        self._claims = Claims(job.claimable)
        if job.host is None:
            parent = None if len(os.fsencode(tempfile.gettempdir())) < _LONGEST_FOLDER - 16 else "/tmp"
            self._folder = tempfile.mkdtemp(prefix="cogrt-", dir=parent)

    def _start(self, process: int, job: Job) -> tuple[int, Address]:
        if process and job.settings.moves_cogs:
            import_module("cogrt.runtime.migration.shipping")  # Once for all the further processes.
        with self._listener(process, job) as listener:

            def serve_cogs(door: Door | None) -> None:
                assert self._checked is not None
                signatures = self._checked.signatures
                work(Assignment(process, job, self.compiled, signatures, self._secret, self._claims, door), listener)

            pid = self.start_child(serve_cogs, process, job.settings.options["native"])
            return pid, listener.getsockname() if job.host is None else (job.host, listener.getsockname()[1])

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

    def child_ended(self, number: int, status: int) -> None:
        if status == ORPHANED:
            sys.exit()  # On a node that is cut off, nobody else will say that the run is over.
        self.channel.sendall(packed((ENDED, number, status)))

    def tidy_up(self) -> None:
        remove_sockets(self._folder)


def remove_sockets(folder: str) -> None:
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            os.unlink(os.path.join(folder, name))
        os.rmdir(folder)
