"""The simulations of single_queue.abs, call_centre.abs and examples/queue.abs in SimPy."""

import random
import sys

import simpy


def source(env, n, rate, customer):
    for _ in range(n):
        yield env.timeout(random.expovariate(rate))
        env.process(customer())


def single_queue(env, n):
    server = simpy.Resource(env, capacity=1)
    waits = []

    def customer():
        arrived = env.now
        with server.request() as request:
            yield request
            waits.append(env.now - arrived)
            yield env.timeout(random.expovariate(1.0))

    env.process(source(env, n, 0.8, customer))
    env.run()
    print(len(waits), sum(waits) / n)


def call_centre(env, n):
    agents = simpy.Resource(env, capacity=4)
    waits = []
    lost = 0

    def caller():
        nonlocal lost
        arrived = env.now
        with agents.request() as request:
            results = yield request | env.timeout(random.expovariate(0.5))
            waits.append(env.now - arrived)
            if request in results:
                yield env.timeout(random.expovariate(1.0))
            else:
                lost += 1

    env.process(source(env, n, 4.0, caller))
    env.run()
    print(len(waits), sum(waits) / n, lost / n)


def three_servers(env, n):
    """As examples/queue.abs."""
    servers = simpy.Resource(env, capacity=3)
    waits = []

    def customer():
        arrived = env.now
        with servers.request() as request:
            yield request
            waits.append(env.now - arrived)
            yield env.timeout(random.expovariate(1.0))

    env.process(source(env, n, 2.0, customer))
    env.run()
    return sum(waits[200:]) / (n - 200)


def many_queues(_, runs):
    means = []
    for seed in range(runs):
        random.seed(seed)
        means.append(three_servers(simpy.Environment(), 2000))
    print(f"runs wait_mean\n{runs} {sum(means) / runs}")


random.seed(1)
MODELS = {"single_queue": single_queue, "call_centre": call_centre, "many_queues": many_queues}
MODELS[sys.argv[1]](simpy.Environment(), int(sys.argv[2]))
