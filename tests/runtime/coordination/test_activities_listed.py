"""What each task is said to be doing."""

from types import SimpleNamespace as Part

import pytest
from support.runtime_parts import Process

from cogrt.runtime.coordination import activities
from cogrt.runtime.coordination.activities import Activities
from cogrt.runtime.image import FILENAME, Place
from cogrt.runtime.objects import Entry, Future
from cogrt.runtime.scheduling.fibers import Paused
from cogrt.runtime.scheduling.tasks import Blocked, new_task


class Span(str):
    @property
    def source(self):
        return Part(is_users=self != "library")


def place(routine, span):
    return Place(Span(span), routine)


@pytest.fixture
def process():
    return Process()


@pytest.fixture
def listed(process, monkeypatch):
    def listed(this, start="start", at="here", outside=(), stalled=()):
        monkeypatch.setattr(activities, "place_of", lambda *_: place("m", at))
        entries = {(0, method): place("m", start) for method in ("m_do", "m_wait")}
        image = Part(entries=entries, places=[place("", "hidden"), place("f", "inside")])
        dispatcher = Part(computing=process.dispatcher.computing, outside=outside)
        flow = Part(stalled={each: Part(rest_of_task=each) for each in stalled})
        found = Activities(image, process.scheduler, dispatcher, process.clock, flow).listed([this, this])
        return sorted((each.state, each.place, each.tasks, each.until) for each in found)

    return listed


@pytest.mark.parametrize(
    ("wait", "start", "at", "state"),
    [
        ("await", "start", "here", "await"),
        ("await", "start", "library", "await"),
        ("get", "start", "here", "get"),
        ("get", "start", "library", "paying"),
        ("get", "library", "library", None),
        ("time", "library", "library", "time"),
    ],
)
def test_of_the_librarys_own_tasks_only_those_that_wait_for_time_are_listed(process, listed, wait, start, at, state):
    this, requests = process.thing(), {"await": Future(9), "get": Blocked(Future(9)), "time": process.clock.timer(4)}
    process.post(this, "m_wait", requests[wait])
    process.dispatcher.run()
    assert listed(this, start, at) == [(state, f"m ({at})", 1, 4 if wait == "time" else None)] * bool(state)


def test_tasks_that_are_alike_are_counted_and_what_is_no_live_task_is_not(process, listed):
    this = process.thing()
    for method in ("m_do", "m_do", "m_do", "a request of the host"):
        process.post(this, method)
    process.post(this, "m_do").has_started = True  # As when it has been aborted.
    process.scheduler.post(Entry(this, None))
    assert listed(this) == [("queued", "m (here)", 2, None), ("running", "m (here)", 1, None)]


@pytest.mark.parametrize(("holder", "state"), [("outside", "outside"), ("stalled", "sending")])
@pytest.mark.parametrize(
    ("frames", "native", "where"),
    [
        ([("runtime.py", 1)], None, "m (start)"),
        ([("runtime.py", 0), (FILENAME, 0), (FILENAME, 1)], None, "f (inside), in m"),
        ([(FILENAME, 1)], place("g", "native"), "g (native), in m"),
    ],
)
def test_a_paused_task_is_at_its_innermost_place_in_the_program(process, listed, holder, state, frames, native, where):
    this, frame = process.thing(), None
    for file, line in reversed(frames):
        frame = Part(f_code=Part(co_filename=file), f_lineno=line, f_back=frame)
    paused = Paused(None, new_task(process.scheduler, this, "m_do", (), None), None, None)
    paused.running.has_started, paused.fiber, paused.place = True, Part(gr_frame=frame), native
    assert listed(this, **{holder: [paused]}) == [(state, where, 1, None)]
