"""Which thread a foreign call runs on, and when. The tests look at the calls in place of the timer."""

import threading
import time

import pytest
from support.commands import PATIENCE

from cogrt.process import call_threads
from cogrt.process.call_threads import LONG_WAIT_LOOKS, Call, CallThreads


@pytest.fixture
def told():
    return []


@pytest.fixture
def threads(told):
    return CallThreads(told.append)


@pytest.fixture
def gate():
    yield (gate := threading.Event())
    gate.set()


def submitted(threads, function, work=threading.get_ident):
    threads.submit(call := Call(function, work))
    return call.outcome


def looks_until_it_loses_its_turn(threads):
    return next(count for count in range(1, 10 * LONG_WAIT_LOOKS) if threads.look())


def test_calls_keep_their_order_and_thread_behind_a_slow_one(threads, gate, told):
    home, order = submitted(threads, "first").result(PATIENCE), []
    submitted(threads, "slow", gate.wait)
    later = [submitted(threads, "later", lambda n=n: order.append((n, threading.get_ident()))) for n in range(1000)]
    assert not any(threads.look() for _ in range(LONG_WAIT_LOOKS - 1)) and not order
    gate.set()
    later[-1].result(PATIENCE)
    assert order == [(n, home) for n in range(1000)] and not told


def test_calls_pass_one_that_waits_on_one_further_thread_and_then_come_back(threads, gate, told):
    home = submitted(threads, "first").result(PATIENCE)
    waiting, later = submitted(threads, "hear", gate.wait), [submitted(threads, "later") for _ in range(1000)]
    assert looks_until_it_loses_its_turn(threads) >= LONG_WAIT_LOOKS
    (other,) = {each.result(PATIENCE) for each in later}
    assert other != home and told == ["hear"]
    gate.set()
    waiting.result(PATIENCE)
    assert submitted(threads, "last").result(PATIENCE) == home

    gate.clear()
    submitted(threads, "hear", gate.wait)
    assert looks_until_it_loses_its_turn(threads) < 10


def test_a_call_that_computes_keeps_its_turn(threads, gate, monkeypatch):
    monkeypatch.setattr(call_threads, "LONG_WAIT_LOOKS", 3)
    asked, done = threading.Semaphore(0), threading.Semaphore(0)

    def compute():
        for _ in range(6):
            asked.acquire(timeout=PATIENCE)
            until = time.thread_time() + 0.005
            while time.thread_time() < until:
                pass
            done.release()
        gate.wait()

    submitted(threads, "compute", compute)
    for _ in range(6):
        asked.release()
        assert done.acquire(timeout=PATIENCE) and threads.look() is None
    assert looks_until_it_loses_its_turn(threads) >= 3
