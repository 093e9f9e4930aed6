"""Which part each message reaches, and which messages count towards the search for quiet."""

from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest
from support.runtime_parts import Process, Thing

from cogrt.runtime.messaging import messages
from cogrt.runtime.messaging.inbox import Inbox
from cogrt.runtime.messaging.messages import CALL, CREATE, LAUNCHER, RESOLVE, MainEnded, to_wire
from cogrt.runtime.objects import Future
from cogrt.runtime.operations.orders import Orders
from cogrt.values.data import NO_MATCH, Thrown
from cogrt.values.identity import MAIN, show_name


@pytest.fixture
def process():
    return Process()


def orders_of(process, parts, prints_result=False):
    parts.outbox.launcher_codec.decode = lambda sent: (3, map(to_wire, sent))
    own = SimpleNamespace(prints_result=prints_result), Thing, process.scheduler, process.clock, process.peers
    return Orders(*own, parts.outbox, parts.mover, parts.reporter, parts.creation, parts.world, parts.gateway)


@pytest.mark.parametrize(
    ("message", "calls", "wakes", "is_passed_on"),
    [
        (messages.Line("a"), [call.world.line_arrived("a")], True, False),
        (messages.Written(), [call.outbox.confirm_output()], False, False),
        (messages.AskWaits(), [call.reporter.report_waits()], False, False),
        (messages.Save(2), [call.mover.obey(messages.Save(2))], False, True),
        (messages.AskSample((), False, False, False), [], False, True),
    ],
)
def test_orders_bring_the_time_and_reach_one_part(process, message, calls, wakes, is_passed_on):
    assert orders_of(process, parts := Mock()).receive([message]) == [message] * is_passed_on
    assert (parts.mock_calls, process.peers.of(LAUNCHER).received, process.clock.now) == (calls, wakes, 3)


def test_orders_to_advance_give_the_lease_and_count_as_traffic(process):
    orders_of(process, Mock()).receive([messages.Advance(True, 9)])
    assert (process.clock.has_lease, process.clock.horizon, process.peers.of(LAUNCHER).messages) == (True, 9, 1)


@pytest.mark.parametrize(
    ("prints_result", "error", "printed"),
    [(False, None, []), (True, None, ["5"]), (True, Thrown(NO_MATCH, ("m",)), [])],
)
def test_orders_print_the_main_blocks_result_before_they_tell_of_its_end(process, prints_result, error, printed):
    orders_of(process, parts := Mock(), prints_result).follow_main(reply := Future(MAIN))
    process.scheduler.complete(reply, 5, error)
    ended = MainEnded(show_name("Thing", MAIN), *((NO_MATCH, ("m",)) if error else (None, None)))
    assert parts.mock_calls == [*map(call.world.println, printed), call.outbox.tell_launcher(ended)]


def received(process, parts, *wires, now=0):
    image = SimpleNamespace(methods=["m_other", "m_do"], origins=[None, SimpleNamespace(cls=0)])
    codec = SimpleNamespace(decode=lambda _: (now, wires))
    own = process.peers, process.references, process.scheduler, process.clock
    Inbox(image, codec, *own, parts.flow, parts.start, parts.expose).receive(2, b"")


@pytest.mark.uncompiled
def test_the_inbox_makes_an_object_and_queues_calls_on_it(process):
    received(process, parts := Mock(), (CREATE, 7, 1, ("x",)), (CALL, 7, 0, 1, ("y",), 8, 30), now=4)
    (task,), peer = process.references.own(7, 0).cog.entries(), process.peers.of(2)
    assert (parts.mock_calls, task.target.id, task.target.site) == ([call.start(task.target, ("x",))], 7, 1)
    assert (task.method, task.args, task.reply.id, task.reply.deadline, task.arrival) == ("m_do", ("y",), 8, 30, 4)
    assert (task.target.cog.has_talked, peer.received, peer.all_received) == (True, 1, 1)


@pytest.mark.uncompiled
def test_the_inbox_resolves_each_expected_future_once(process):
    good, bad = process.references.unresolved[1], process.references.unresolved[2] = Future(1), Future(2)
    received(process, Mock(), (RESOLVE, 1, 5, None), (RESOLVE, 1, 6, None), (RESOLVE, 2, NO_MATCH, ("m",)))
    assert (good.outcome(), bad.outcome()) == ((1, 5, None), (2, NO_MATCH, ("m",)))
    assert process.references.unresolved == {}


@pytest.mark.uncompiled
def test_the_inbox_hands_flow_control_its_messages(process):
    this, sent = (
        process.references.own(7, 0),
        [messages.Drain(7, 0, 9), messages.Probe(7, 0, 3, (9,)), messages.Resume(9)],
    )
    received(process, parts := Mock(), *map(to_wire, sent))
    assert parts.flow.mock_calls == [call.drain(this, 2, 9), call.probe(this, 3, (9,)), call.resume(9)]
