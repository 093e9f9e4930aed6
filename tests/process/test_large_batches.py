"""A batch of any size passes a link, because the event loop is given only a few frames at a time."""

import asyncio
import socket
from random import Random

import pytest
import uvloop
from support.commands import PATIENCE

from cogrt.process import frames, links


class End:
    def __init__(self, number):
        self.events = asyncio.Queue()
        self.links = links.Links(number, bytes(32), None, self, lambda _: None)

    def received(self, process, batches):
        for batch in batches:
            self.events.put_nowait(batch)

    def link_failed(self, process, error):
        self.events.put_nowait(error)


@pytest.mark.parametrize("run", [asyncio.run, uvloop.run])
def test_frames_wait_in_order_until_the_loop_has_room(run, monkeypatch, tmp_path):
    monkeypatch.setattr(frames, "MOST_FRAME_BYTES", 10_000)
    monkeypatch.setattr(links, "_MOST_BUFFERED_BYTES", 20_000)
    monkeypatch.chdir(tmp_path)
    batches = [b"first", Random(0).randbytes(3_000_000), b"between", Random(1).randbytes(50_000), b"last"]

    async def exchange(listener):
        caller, callee = End(0), End(1)
        callee.links.listen(listener)
        caller.links.connect(1, "socket")
        for _ in ("while the link is being made", "once it is there"):
            for batch in batches:
                caller.links.send(1, batch)
            assert all(each.transport.get_write_buffer_size() <= 30_004 for each in caller.links._connections)
            assert [await asyncio.wait_for(callee.events.get(), PATIENCE) for _ in batches] == batches
        asyncio.get_running_loop().remove_reader(listener)
        await caller.links.close(), await callee.links.close()

    with socket.create_server("socket", family=socket.AF_UNIX) as listener:
        run(exchange(listener))
