"""The floor for a call and its reply: two uvloop processes, a Unix socket, msgpack, and nothing else."""

import asyncio
import os
import socket
import sys

import msgpack
import uvloop


class Echo(asyncio.Protocol):
    def __init__(self, step, last, done):
        self.step, self.last, self.done = step, last, done
        self.unpacker, self.pack = msgpack.Unpacker(), msgpack.Packer().pack

    def connection_made(self, transport):
        self.transport = transport
        if not self.step:
            transport.write(self.pack(["next", 0]))

    def data_received(self, data):
        self.unpacker.feed(data)
        for method, number in self.unpacker:
            if number == self.last:
                print(number)
                self.transport.close()
            else:
                self.transport.write(self.pack([method, number + self.step]))

    def connection_lost(self, _):
        self.done.set_result(None)


async def talk(sock, step):
    loop = asyncio.get_running_loop()
    done = loop.create_future()
    await loop.create_unix_connection(lambda: Echo(step, int(sys.argv[1]), done), sock=sock)
    await done


ends = socket.socketpair()
is_child = os.fork() == 0
ends[not is_child].close()
uvloop.run(talk(ends[is_child], int(is_child)))
