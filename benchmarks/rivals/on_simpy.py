"""The simulations of single_queue.abs and call_centre.abs in SimPy."""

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


random.seed(1)
{"single_queue": single_queue, "call_centre": call_centre}[sys.argv[1]](simpy.Environment(), int(sys.argv[2]))
