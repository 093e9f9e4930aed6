"""When Python looks for cycles."""

import gc

import pytest

from cogrt.process.collector import allow_for_tasks, pace_collector


@pytest.fixture(autouse=True)
def paced():
    thresholds, callbacks = gc.get_threshold(), gc.callbacks[:]
    pace_collector()
    yield
    gc.set_threshold(*thresholds)
    gc.callbacks[:] = callbacks


def test_many_tasks_put_off_one_search_and_few_bring_none_nearer():
    usual = gc.get_threshold()[0]
    allow_for_tasks(10)
    assert gc.get_threshold()[0] == usual
    allow_for_tasks(1_000_000)
    put_off = gc.get_threshold()[0]
    assert put_off > 8_000_000
    gc.collect(0)
    assert gc.get_threshold()[0] < put_off / 4
