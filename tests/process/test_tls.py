"""Links with TLS, through a relay on the loopback interface that can alter what passes."""

import asyncio
import contextlib
import socket
from importlib.util import find_spec

import pytest
from support.commands import PATIENCE, require

from cogrt.process import frames
from cogrt.process.links import Links
from cogrt.process.tls import Tunnel

pytestmark = pytest.mark.slow
SECRET = bytes(range(32))


@pytest.fixture
def new_certificate():
    require(find_spec("cryptography"), "the `ray` extra")
    from cogrt.cluster.certificates import new_certificate

    return lambda: new_certificate(SECRET)


class End:
    def __init__(self, number, certificate):
        self.events = asyncio.Queue()
        self.links = Links(number, SECRET, certificate, self, lambda _: None)

    def received(self, process, batches):
        for batch in batches:
            self.events.put_nowait(batch)

    def link_failed(self, process, error):
        self.events.put_nowait(error)

    async def next(self):
        return await asyncio.wait_for(self.events.get(), PATIENCE)


@contextlib.asynccontextmanager
async def connected(first, second, alter):
    async def relay(source, sink, change):
        with contextlib.suppress(OSError), contextlib.closing(sink):
            while data := await source.read(1 << 16):
                sink.write(change(data))

    async def accept(reader, writer):
        onward_reader, onward_writer = await asyncio.open_connection(*listener.getsockname())
        await asyncio.gather(relay(reader, onward_writer, alter), relay(onward_reader, writer, bytes))

    caller, callee = End(0, first), End(1, second)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = await asyncio.start_server(accept, "127.0.0.1", 0)
        callee.links.listen(listener)
        caller.links.connect(1, server.sockets[0].getsockname())
        yield caller, callee
        asyncio.get_running_loop().remove_reader(listener)
        await caller.links.close(), await callee.links.close()
        server.close()


@pytest.mark.parametrize("place", [10, -1])
async def test_batches_pass_unseen_and_an_altered_byte_ends_the_link(place, new_certificate):
    certificate, passed, altered = new_certificate(), bytearray(), []

    def alter(data):
        passed.extend(data := bytearray(data))
        data[place] ^= bool(altered)
        return data

    async with connected(certificate, certificate, alter) as (caller, callee):
        for batch in (b"private", b"private" * 100_000):
            caller.links.send(1, batch)
            assert await callee.next() == batch
        altered.append(True)
        caller.links.send(1, b"private")
        assert "altered" in str(await callee.next()) and isinstance(await caller.next(), OSError)
    assert b"private" not in passed


async def test_a_large_batch_is_sealed_a_frame_at_a_time(new_certificate, monkeypatch):
    sizes, sealed, certificate = [], Tunnel.sealed, new_certificate()
    monkeypatch.setattr(frames, "MOST_FRAME_BYTES", 1000)
    monkeypatch.setattr(Tunnel, "sealed", lambda tunnel, data: sizes.append(len(data)) or sealed(tunnel, data))
    async with connected(certificate, certificate, bytes) as (caller, callee):
        for _ in ("while the link is being made", "once it is there"):
            batches = [b"first", bytes(range(256)) * 100, b"x" * 2000, b"last"]
            for batch in batches:
                caller.links.send(1, batch)
            assert [await callee.next() for _ in batches] == batches
    assert max(sizes) == 1004


async def test_the_certificate_of_another_run_is_refused(new_certificate):
    async with connected(new_certificate(), new_certificate(), bytes) as (caller, callee):
        caller.links.send(1, b"private")
        assert "handshake failed" in str(await caller.next()) and callee.events.empty()
