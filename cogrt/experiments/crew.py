"""The runners of one machine, as a sweep or a node's agent sees them."""

import asyncio
import contextlib
import os
import signal
import socket
import subprocess
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from cogrt import errors
from cogrt.experiments.orders import LOST, TIMEOUT, Defines, Order, Outcome, Setup, timeout_message
from cogrt.experiments.runner import ENDED, NOTE, PAUSED
from cogrt.process.cores import usable_cores
from cogrt.process.job import packed, unpacker
from cogrt.process.launcher import how_it_ended
from cogrt.process.limits import limit_error
from cogrt.process.nodes import python_command


class Done(NamedTuple):
    outcomes: Sequence[Outcome]
    """Of the first orders of a batch, and at least of one."""
    notes: Sequence[str]


class Crew(Protocol):
    name: str
    cores: int

    async def engage(self, setup: Setup, workers: int) -> None: ...

    async def carry_out(self, defines: Defines, orders: Sequence[Order]) -> Done:
        """On one runner. `defines` are those that need a compilation of their own."""

    async def close(self) -> None: ...


class _Link:
    def __init__(self) -> None:
        self.socket, self.theirs = socket.socketpair()
        self.socket.setblocking(False)
        self._messages = unpacker()

    async def send(self, message: object) -> None:
        with contextlib.suppress(ConnectionError):  # What the other end has said last tells why.
            await asyncio.get_running_loop().sock_sendall(self.socket, packed(message))

    async def receive(self) -> Any:
        while (message := next(self._messages, None)) is None:
            try:
                data = await asyncio.get_running_loop().sock_recv(self.socket, 1 << 20)
            except ConnectionError:
                data = b""
            if not data:
                raise errors.ProcessLostError(f"lost the parent of the runs on {socket.gethostname()}")
            self._messages.feed(data)
        return message


class _Station:
    def __init__(self, setup: Setup, has_spare_core: bool) -> None:
        self.busy = 0
        self._timeout = setup.timeout
        self._channel, self._idle = _Link(), list[_Link]()
        self._links = {self._channel}
        with self._channel.theirs as theirs:
            serve = f"from cogrt.experiments.station import serve; serve({theirs.fileno()})"
            self._child = subprocess.Popen(
                python_command(serve), stdin=subprocess.DEVNULL, pass_fds=[theirs.fileno()], start_new_session=True
            )
        self._ready = asyncio.ensure_future(self._prepare(setup, has_spare_core))

    async def _prepare(self, setup: Setup, has_spare_core: bool) -> tuple[str | None, str]:
        await self._channel.send((setup, has_spare_core))
        try:
            kind, reason = await self._channel.receive()
        except errors.ProcessLostError as error:
            return type(error).__name__, str(error)
        return kind, reason

    def _new_link(self) -> _Link:
        self._links.add(link := _Link())
        with link.theirs, contextlib.suppress(ConnectionError):
            socket.send_fds(self._channel.socket, [b"+"], [link.theirs.fileno()])
        return link

    async def carry_out(self, orders: Sequence[Order]) -> Done:
        refusal, reason = await asyncio.shield(self._ready)
        if refusal is not None:
            raise getattr(errors, refusal)(reason)
        link, outcomes, notes = self._idle.pop() if self._idle else self._new_link(), list[Outcome](), []
        await link.send(orders)
        while (message := await link.receive())[0] not in (PAUSED, ENDED):
            if message[0] == NOTE:
                notes.append(message[1])
            else:
                outcomes.append(Outcome(*message[1]))
        if message[0] == PAUSED:
            self._idle.append(link)
        else:
            self._links.remove(link)
            link.socket.close()
            outcomes += [self._ended(order, message[1]) for order in orders[len(outcomes) :][:1]]
        return Done(outcomes, notes)

    def _ended(self, order: Order, status: int) -> Outcome:
        if status == -signal.SIGALRM and self._timeout:
            return Outcome(order.number, TIMEOUT, timeout_message(self._timeout))
        return Outcome(order.number, LOST, f"its process was lost: {how_it_ended(status)}")

    async def close(self) -> None:
        """The station ends its children and waits for them. One that is busy compiling has none."""
        self._ready.cancel()
        try:
            if self._ready.done():
                with contextlib.suppress(errors.ProcessLostError, OSError):
                    self._channel.socket.shutdown(socket.SHUT_WR)
                    await asyncio.wait_for(self._channel.receive(), 10)
        finally:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._child.pid, signal.SIGKILL)
            self._child.wait()
            await asyncio.wait([self._ready])
            for link in self._links:
                link.socket.close()


class LocalCrew:
    def __init__(self) -> None:
        self.name = socket.gethostname()
        self.cores = usable_cores()
        self._stations: dict[Defines, _Station] = {}

    async def engage(self, setup: Setup, workers: int) -> None:
        self._setup, self._has_spare_core = setup, workers < self.cores

    async def carry_out(self, defines: Defines, orders: Sequence[Order]) -> Done:
        try:
            finished = []
            if defines not in self._stations:
                finished = [self._stations.pop(key) for key, each in list(self._stations.items()) if not each.busy]
                text = self._setup.text._replace(defines=(*self._setup.text.defines, *defines))
                self._stations[defines] = _Station(self._setup._replace(text=text), self._has_spare_core)
            (station := self._stations[defines]).busy += 1
            try:
                await asyncio.gather(*(each.close() for each in finished))
                return await station.carry_out(orders)
            finally:
                station.busy -= 1
        except OSError as error:
            raise limit_error(error) or errors.ProcessLostError(f"cannot start a process: {error}") from None

    async def close(self) -> None:
        stations, self._stations = self._stations, {}
        await asyncio.gather(*(each.close() for each in stations.values()))
