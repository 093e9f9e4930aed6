"""From Python 3.12 a pause takes time for each frame, so a deep task is paused less often."""

import sys

import pytest
from support.commands import ONE_PROCESS, cogrt

from cogrt.runtime.scheduling import fibers

COUNT_PAUSES = """
import os
os.environ["COGRT_UNCOMPILED"] = "1"
from cogrt.runtime.scheduling import dispatcher, fibers
fibers._SWITCH_WALKS_FRAMES = True
pause = dispatcher.Dispatcher.pause
def noted(self):
    if fibers._is_deeper_than(100_000):
        os.write(2, b"%d\\n" % self._slices_ended)
    pause(self)
dispatcher.Dispatcher.pause = noted
"""


def test_the_slices_before_a_pause_grow_with_the_depth(monkeypatch):
    def at_depth(depth):
        return at_depth(depth - 1) if depth else fibers.slices_worth_a_pause()

    monkeypatch.setattr(fibers, "_SWITCH_WALKS_FRAMES", True)
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(200_000)
    try:
        assert [at_depth(depth) for depth in (0, 10_000, 20_000, 100_000)] == [0, 0, 2, 8]
    finally:
        sys.setrecursionlimit(limit)


@pytest.mark.parametrize("flags", [(), (*ONE_PROCESS, "--seed", 1)])
@pytest.mark.first_cases(1)
def test_a_deep_task_is_still_paused_but_only_after_many_slices(flags, write, sabotaged):
    source = """def Int spin(Int n) = if n == 0 then 0 else spin(n - 1);
    def Int down(Int n) = if n == 0 then spin(4000000) else 1 + down(n - 1); { println(toString(down(110000))); }"""
    done = cogrt("run", write(source), "--no-native", *flags, env=sabotaged(COUNT_PAUSES))
    assert done.stdout == "110000\n" and min(map(int, done.stderr.split())) >= 8
