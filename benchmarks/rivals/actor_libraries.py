"""Calls on an actor of another library: `actor_libraries.py LIBRARY N IN_FLIGHT [RAY_ADDRESS]`.

Prints the answer, then the seconds that the calls took. These libraries start slowly, so that is left out.
"""

import asyncio
import sys
import time

LIBRARY, N, IN_FLIGHT = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])


def timed(batch):
    batch()
    start = time.perf_counter()
    print(sum(batch() for _ in range(N // IN_FLIGHT)), time.perf_counter() - start, sep="\n")


if LIBRARY == "pykka":
    import pykka

    class Thread(pykka.ThreadingActor):
        def on_receive(self, number):
            return number + 1

    actor = Thread.start()
    timed(lambda: sum(pykka.get_all([actor.ask(0, block=False) for _ in range(IN_FLIGHT)])))
    actor.stop()

elif LIBRARY == "ray":
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    @ray.remote
    class Remote:
        def next(self, number):
            return number + 1

    ray.init(address=sys.argv[4], log_to_driver=False, logging_level="error")
    here = ray.get_runtime_context().get_node_id()
    other = next(node["NodeID"] for node in ray.nodes() if node["Alive"] and node["NodeID"] != here)
    actor = Remote.options(scheduling_strategy=NodeAffinitySchedulingStrategy(other, soft=False)).remote()
    timed(lambda: sum(ray.get([actor.next.remote(0) for _ in range(IN_FLIGHT)])))

else:
    import xoscar

    class InProcess(xoscar.Actor):
        def next(self, number):
            return number + 1

    async def calls(actor):
        if IN_FLIGHT == 1:
            return await actor.next(0)
        return sum(await asyncio.gather(*(actor.next(0) for _ in range(IN_FLIGHT))))

    if __name__ == "__main__":
        from xoscar.backends.allocate_strategy import ProcessIndex

        with asyncio.Runner() as runner:
            pool = runner.run(xoscar.create_actor_pool("127.0.0.1", n_process=1))
            placed = {"address": pool.external_address, "allocate_strategy": ProcessIndex(1)}

            async def create():
                return await xoscar.create_actor(InProcess, **placed)

            actor = runner.run(create())
            timed(lambda: runner.run(calls(actor)))
            runner.run(pool.stop())
