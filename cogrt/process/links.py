"""Connections between the processes of a run: Unix sockets on one machine, TCP between machines."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import os
import select
import socket
import struct
import time
from collections import deque
from collections.abc import Callable, Coroutine
from typing import TYPE_CHECKING, Any, Protocol

from cogrt.process.frames import Handshake, Refused, Unframer, frames_of

if TYPE_CHECKING:
    from cogrt.process.tls import Tunnel

Address = str | tuple[str, int]

CUT_AFTER_SECONDS = 10
"""A TCP link is cut when the other kernel has acknowledged nothing for this long. A busy process is no
fault, because its kernel answers for it."""
_MOST_STRANGERS = 128
_MOST_ATTEMPTS = 50
_LONGEST_RETRY_SECONDS = 0.1
_CONVERSATION = 8
"""Reads in a row from one link, after which its next batch is polled for."""
_POLL_SECONDS = 0.0002
_MOST_EXCHANGES = 32
"""Then the event loop gets a turn, for the other links."""
_MOST_BUFFERED_BYTES = 32 << 20
"""In the event loop, which refuses to write 2 GiB at once. Further frames wait in their connection's backlog."""
_TCP_INFO = struct.Struct("2x B B 52x I")  # Linux: retransmits, probes, milliseconds since the last ACK


class Owner(Protocol):
    def received(self, process: int, batches: list[bytes]) -> bool:
        """Return whether the process now has nothing to do but wait for more."""

    def link_failed(self, process: int, error: OSError) -> None: ...


class _Connection(asyncio.Protocol):
    def __init__(self, links: Links, handshake: Handshake, process: int | None) -> None:
        self._tunnel = links.tunnel(is_listening=process is None)
        self.why_lost = "the connection closed"
        self.process = process
        self.settled: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        """Whether the handshake succeeded."""
        self._links = links
        self._handshake: Handshake | None = handshake
        self._unframe = Unframer().feed
        self._backlog: deque[bytes] = deque()
        self._streak = 0
        self._deliver = links.owner.received

    def connection_made(self, transport: Any) -> None:
        self.transport: asyncio.Transport = transport
        self._descriptor = transport.get_extra_info("socket").fileno()
        poll = select.poll()
        poll.register(self._descriptor, select.POLLIN)
        self._readable = poll.poll
        self._links.opened(self)
        transport.set_write_buffer_limits(_MOST_BUFFERED_BYTES)
        self._write_now: Callable[[bytes], None] = transport.write if self._tunnel is None else self._write_sealed
        self.write = self._write_now
        if self._tunnel is None:
            self._greet()
        else:
            self._open_tunnel(self._tunnel, b"")

    def _greet(self) -> None:
        assert self._handshake is not None
        if opening := self._handshake.opening():
            self.write(opening)

    def pause_writing(self) -> None:
        self.write = self._backlog.append

    def resume_writing(self) -> None:
        self.write = self._write_now
        while self._backlog and self.write is self._write_now and not self.transport.is_closing():
            self._write_now(self._backlog.popleft())

    def _write_sealed(self, data: bytes) -> None:
        if self._tunnel is not None and not self.transport.is_closing():
            self.transport.write(self._tunnel.sealed(data))

    def _open_tunnel(self, tunnel: Tunnel, data: bytes) -> bytes:
        if answer := tunnel.shake(data):
            self.transport.write(answer)
        if not tunnel.is_open:
            return b""
        self._greet()
        return tunnel.opened(b"")

    def data_received(self, data: bytes) -> None:
        links = self._links
        try:
            if (tunnel := self._tunnel) is not None and not (
                data := tunnel.opened(data) if tunnel.is_open else self._open_tunnel(tunnel, data)
            ):
                return
            if self._handshake is not None and not (data := self._shake(self._handshake, data)):
                return
            self._streak = self._streak + 1 if links.last_heard is self else 0
            links.last_heard = self
            for _ in range(_MOST_EXCHANGES):
                if not self._deliver(self.process, self._unframe(data)) or self._streak < _CONVERSATION:  # type: ignore[arg-type]
                    return
                if not (data := self._poll()):
                    self._streak = 0
                    return
            self._deliver(self.process, self._unframe(data))  # type: ignore[arg-type]
        except Refused as refusal:
            self.why_lost = str(refusal)
            self.transport.abort()

    def _poll(self) -> bytes:
        """In a conversation the answer is moments away, and falling asleep costs more than waiting for it."""
        give_up = time.perf_counter() + _POLL_SECONDS
        while not self._readable(0):
            if time.perf_counter() > give_up:
                return b""
            os.sched_yield()  # The other process may need this core.
        try:
            data = os.read(self._descriptor, 1 << 16)
        except OSError:
            return b""  # The event loop will meet the same error.
        return data if self._tunnel is None else self._tunnel.opened(data)

    def _shake(self, handshake: Handshake, data: bytes) -> bytes:
        if answer := handshake.feed(data):
            self.write(answer)
        if not handshake.done:
            return b""
        self._handshake = None
        if self.process is None:
            self.process = handshake.caller
        self._links.established(self)
        self._settle(True)
        return handshake.rest

    def _settle(self, succeeded: bool) -> None:
        if not self.settled.done():
            self.settled.set_result(succeeded)

    def connection_lost(self, exc: Exception | None) -> None:
        self._backlog.clear()
        self._settle(False)
        self._links.lost(self, proven=self._handshake is None)

    def is_cut(self) -> bool:
        handle = self.transport.get_extra_info("socket")
        if handle is None or handle.family == socket.AF_UNIX or not hasattr(socket, "TCP_INFO"):
            return False
        retransmits, probes, quiet_ms = _TCP_INFO.unpack(
            handle.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
        )
        return bool(quiet_ms > CUT_AFTER_SECONDS * 1000 and (retransmits or probes > 1))


async def _call_unix(address: str) -> socket.socket:
    """Connect by hand: a full backlog gives EAGAIN, which event loops take for a failure or for success."""
    caller, pause = socket.socket(socket.AF_UNIX), 0.001
    try:
        caller.setblocking(False)
        while (code := caller.connect_ex(address)) == errno.EAGAIN:
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LONGEST_RETRY_SECONDS)
        if code:
            raise OSError(code, os.strerror(code))
    except BaseException:
        caller.close()
        raise
    return caller


class Links:
    """One process's connections. What is sent to a process arrives in order, on the first link made to it."""

    def __init__(
        self, process: int, secret: bytes, certificate: bytes | None, owner: Owner, locate: Callable[[int], None]
    ) -> None:
        self._contexts = None
        if certificate is not None:
            from cogrt.process.tls import Contexts

            self._contexts = Contexts(certificate, secret)
        self.owner = owner
        self.last_heard: _Connection | None = None
        self._process = process
        self._secret = secret
        self._locate = locate
        self._writers: dict[int, _Connection] = {}
        self._unsent: dict[int, list[bytes]] = {}
        self._connections: dict[_Connection, None] = {}
        self._strangers: dict[_Connection, None] = {}
        self._tasks: set[asyncio.Task[None]] = set()
        self._watching = self._closed = False

    def tunnel(self, is_listening: bool) -> Tunnel | None:
        return None if self._contexts is None else self._contexts.tunnel(is_listening)

    def send(self, process: int, batch: bytes) -> None:
        connection = self._writers.get(process)
        if connection is not None:
            try:
                for frame in frames_of(batch):
                    connection.write(frame)
            except RuntimeError:
                pass  # uvloop has closed the transport, and `lost` is about to hear of it.
        elif process in self._unsent:
            self._unsent[process] += frames_of(batch)
        else:
            self._unsent[process] = frames_of(batch)
            self._locate(process)

    def spawn(self, work: Coroutine[None, None, None]) -> None:
        task = asyncio.get_running_loop().create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    def connect(self, process: int, address: Address) -> None:
        self.spawn(self._connect(process, address))

    async def _connect(self, process: int, address: Address) -> None:
        loop = asyncio.get_running_loop()

        def protocol() -> _Connection:
            return _Connection(self, Handshake(self._secret, self._process), process)

        try:
            # A listener under siege drops those who are slow to prove themselves, so a drop is worth a retry.
            for _ in range(_MOST_ATTEMPTS):
                if isinstance(address, str):
                    _, connection = await loop.create_unix_connection(protocol, sock=await _call_unix(address))
                else:
                    _, connection = await asyncio.wait_for(
                        loop.create_connection(protocol, *address), CUT_AFTER_SECONDS
                    )
                    self._keep_alive(connection)
                if await connection.settled:
                    return
            raise ConnectionResetError(errno.ECONNRESET, "the handshake failed")
        except OSError as error:
            self.owner.link_failed(process, error)

    def listen(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        asyncio.get_running_loop().add_reader(listener, self._accept, listener)

    def _accept(self, listener: socket.socket) -> None:
        # Not `create_server`, which hides that the process has run out of file descriptors.
        try:
            accepted, _ = listener.accept()
        except OSError as error:
            if error.errno in (errno.EMFILE, errno.ENFILE) and not self._drop_a_stranger():
                asyncio.get_running_loop().remove_reader(listener)
                self.owner.link_failed(self._process, error)
            return
        self.spawn(self._greet(accepted))

    async def _greet(self, accepted: socket.socket) -> None:
        connection = _Connection(self, Handshake(self._secret, None), None)
        try:
            await asyncio.get_running_loop().connect_accepted_socket(lambda: connection, accepted)
            if not connection.settled.done():
                self._strangers[connection] = None
            if len(self._strangers) > _MOST_STRANGERS:
                self._drop_a_stranger()
            if await asyncio.wait_for(connection.settled, CUT_AFTER_SECONDS):
                self._keep_alive(connection)
        except OSError:
            if connection in self._strangers:
                connection.transport.abort()

    def _drop_a_stranger(self) -> bool:
        for oldest in self._strangers:
            del self._strangers[oldest]
            oldest.transport.abort()
            return True
        return False

    def opened(self, connection: _Connection) -> None:
        self._connections[connection] = None

    def established(self, connection: _Connection) -> None:
        assert connection.process is not None
        self._strangers.pop(connection, None)
        if connection.process not in self._writers:
            self._writers[connection.process] = connection
            with contextlib.suppress(RuntimeError):  # As in `send`.
                for frame in self._unsent.pop(connection.process, ()):
                    connection.write(frame)

    def lost(self, connection: _Connection, proven: bool) -> None:
        self._strangers.pop(connection, None)
        self._connections.pop(connection, None)
        if proven and connection.process is not None and not self._closed:
            self.owner.link_failed(connection.process, ConnectionResetError(errno.ECONNRESET, connection.why_lost))

    def _keep_alive(self, connection: _Connection) -> None:
        handle = connection.transport.get_extra_info("socket")
        if handle is None or handle.family == socket.AF_UNIX or connection.transport.is_closing():
            return
        handle.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_NODELAY", 1), ("TCP_KEEPIDLE", 1), ("TCP_KEEPINTVL", 1), ("TCP_KEEPCNT", 30)):
            if hasattr(socket, option):
                handle.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
        if not self._watching:
            self._watching = True
            self.spawn(self._watch())

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(1)
            for connection in list(self._connections):
                if connection.process is not None and not connection.transport.is_closing() and connection.is_cut():
                    del self._connections[connection]
                    self.owner.link_failed(
                        connection.process, TimeoutError(errno.ETIMEDOUT, f"no answer for {CUT_AFTER_SECONDS} s")
                    )
                    connection.transport.abort()

    async def close(self) -> None:
        self._closed = True
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        for connection in list(self._connections):
            connection.transport.abort()
