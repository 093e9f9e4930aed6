"""The workloads with asyncio's tasks and queues, in one process: `on_asyncio.py WORKLOAD N [uvloop]`."""

import asyncio
import sys


async def primes_range(n):
    async def tries(candidate, number):
        return 1 if number % candidate == 0 else 0

    async def prime(number):
        factors = 0
        for candidate in range(1, number + 1):
            factors += await asyncio.create_task(tries(candidate, number))
        return factors == 2

    return sum([await asyncio.create_task(prime(number)) for number in range(1, n + 1)])


async def ring(n):
    queues, done = [asyncio.Queue() for _ in range(500)], asyncio.Future()

    async def node(place, inbox, successor):
        while left := await inbox.get():
            successor.put_nowait(left - 1)
        done.set_result(place)

    nodes = [asyncio.create_task(node(place, queues[place], queues[(place + 1) % 500])) for place in range(500)]
    queues[0].put_nowait(n)
    await asyncio.wait(nodes, return_when=asyncio.FIRST_COMPLETED)
    return await done


async def _count(inbox, expected):
    return sum([await inbox.get() for _ in range(expected)])


async def _send(inboxes, n):
    for _ in range(n):
        for inbox in inboxes:
            await inbox.put(1)


async def many_to_one(n):
    inbox = asyncio.Queue(1024)
    return (await asyncio.gather(_count(inbox, 8 * n), *(_send([inbox], n) for _ in range(8))))[0]


async def all_to_all(n):
    inboxes = [asyncio.Queue(1024) for _ in range(8)]
    results = await asyncio.gather(*(_count(inbox, 8 * n) for inbox in inboxes), *(_send(inboxes, n) for _ in inboxes))
    return sum(results[:8])


async def fork_join(depth):
    if not depth:
        return 1
    first, second = asyncio.create_task(fork_join(depth - 1)), asyncio.create_task(fork_join(depth - 1))
    return await first + await second


async def buffer(n):
    held = asyncio.Queue(4)
    results = await asyncio.gather(*(_count(held, n) for _ in range(20)), *(_send([held], n) for _ in range(20)))
    return sum(results[:20])


if sys.argv[3:] == ["uvloop"]:
    from uvloop import run
else:
    run = asyncio.run
print(run(globals()[sys.argv[1]](int(sys.argv[2]))))
