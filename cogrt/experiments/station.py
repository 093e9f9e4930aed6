"""A station: the parent of a node's runners. It checks and compiles the program, and keeps a runner on each socket
that it is handed."""

import contextlib
import gc
import os
import socket
from typing import NoReturn

from cogrt import errors
from cogrt.check.program import Checked
from cogrt.codegen.module import compile_program
from cogrt.experiments.orders import Setup
from cogrt.experiments.runner import ENDED, Runner, settings_of
from cogrt.process.compiling import Door
from cogrt.process.job import check_text, packed, unpacker
from cogrt.process.parent import Parent, variant_for
from cogrt.records import restored


def serve(descriptor: int) -> NoReturn:
    os.dup2(2, 1)  # What a foreign module prints must not get into the table.
    _Station(socket.socket(fileno=descriptor)).serve_to_the_end()


class _Station(Parent):
    def __init__(self, channel: socket.socket) -> None:
        super().__init__(channel)
        self._setups = unpacker()
        self._setup: Setup | None = None
        self._links: dict[int, socket.socket] = {}

    def read(self) -> bool:
        """First the setup, which is answered. After that, one byte with each socket."""
        data, descriptors, _, _ = socket.recv_fds(self.channel, 1 if self._setup else 1 << 20, 1)
        for descriptor in descriptors:
            self._links[descriptor] = socket.socket(fileno=descriptor)
            self._links[descriptor].setblocking(True)
            self._start_runner(descriptor)
        if self._setup is None:
            self._setups.feed(data)
            for setup, has_spare_core in self._setups:
                self._prepare(restored(Setup, setup))
                self.has_spare_core = has_spare_core
                self.channel.sendall(packed((None, "")))
        return bool(data)

    def _prepare(self, setup: Setup) -> None:
        self._checked = _checked(setup)
        self.compiled = compile_program(self._checked, variant_for(settings_of(setup)))
        self._setup = setup
        if setup.native:
            import cogrt.experiments.warmth  # noqa: F401  Once, and not in each runner.
        gc.freeze()

    def refusal(self, error: BaseException, reason: str) -> bytes:
        if isinstance(error, errors.CogrtError):
            return packed((type(error).__name__, str(error)))
        return packed((errors.ProcessLostError.__name__, f"cannot start the runs: {reason}"))

    def _start_runner(self, number: int) -> None:
        setup = self._setup
        assert setup is not None

        def run(door: Door | None) -> None:
            link = self._links.pop(number)
            for other in self._links.values():
                other.close()
            os._exit(0 if Runner(setup, self._checked, self.compiled, door).serve(link) else 1)

        self.start_child(run, number, setup.native)

    def child_ended(self, number: int, status: int) -> None:
        if status == 0:
            return self._start_runner(number)
        with self._links.pop(number) as link, contextlib.suppress(OSError):
            link.sendall(packed((ENDED, status)))


def _checked(setup: Setup) -> Checked:
    """A value that does not fit is explained best in a program that has it alone."""
    try:
        return check_text(setup.text, choices=setup.choices)
    except errors.CompileError:
        for name, texts in setup.choices.items():
            for text in texts:
                check_text(setup.text._replace(defines=(*setup.text.defines, (name, text))))
        raise
