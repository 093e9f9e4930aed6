"""When a sender is slowed down and let go, and when a batch may leave."""

import pytest
from support.runtime_parts import Process

from cogrt.runtime.messaging.flow import Stall
from cogrt.runtime.messaging.messages import LAUNCHER, Drain, Probe, Read, Release, Resume, can_wake, to_wire
from cogrt.runtime.objects import Entry, Future


@pytest.fixture
def process():
    return Process()


def stalled_on(process, receiver, sender=None):
    sender = process.thing() if sender is None else sender
    process.flow.stalled[sender.id] = Stall(Entry(sender, None), receiver)
    return sender


def sending(process, target, calls):
    """Start a task that makes the calls. The list grows as each returns."""
    made = []

    def send():
        for number in range(calls):
            process.calls.send(target, "m_do", ())
            made.append(number)

    return process.run(send), made


def test_calls_to_another_process_leave_in_bursts_and_stall_after_a_window(process):
    target, peer, bursts = process.proxy(), process.peers.of(1), []
    sender, made = sending(process, target, 1030)
    while not process.flow.stalled and len(bursts) < 10:
        bursts.append(len(peer.mail))
        process.outbox.take(0)
        process.dispatcher.run()
    assert bursts == [128] * 7
    assert (len(made), peer.calls, sender.cog.has_talked) == (1023, 1, True)
    assert peer.mail[-1] == to_wire(Drain(target.id, 0, sender.id))
    assert process.dispatcher.overdue
    process.flow.resume(sender.id)
    process.dispatcher.run()
    assert (len(made), process.flow.stalled) == (1030, {})


@pytest.mark.parametrize(
    ("queued", "blocked", "returned"), [(1022, False, [0]), (1023, False, []), (1023, True, [0]), (1024, False, [0])]
)
def test_a_local_sender_stalls_when_it_fills_a_window_of_a_cog_that_can_run(process, queued, blocked, returned):
    target = process.thing(queued)
    target.cog.blocked = blocked
    assert sending(process, target, 1)[1] == returned


def test_a_cog_never_stalls_on_itself(process):
    process.run(lambda: process.flow.stall(process.scheduler.current.target, None))
    assert (process.flow.stalled, process.scheduler.unused.size) == ({}, 1)


@pytest.mark.parametrize(
    ("queued", "blocked", "early"), [(1024, False, True), (1025, False, False), (1025, True, True)]
)
def test_a_drain_is_answered_early_if_the_queue_is_short_or_cannot_move(process, queued, blocked, early):
    receiver = process.thing(queued)
    receiver.cog.blocked = blocked
    process.flow.drain(receiver, 2, 7)
    marker = process.scheduler.ready.first if early else receiver.cog.last
    assert (marker.holds_cog(), marker.proceed()) == (not early, early)
    assert process.peers.of(2).mail == [to_wire(Resume(7))]
    assert process.dispatcher.overdue
    assert not receiver.cog.senders


@pytest.mark.parametrize(("queued", "pauses"), [(1, 4), (16382, 4), (16383, 5), (32767, 6)])
def test_a_sender_goes_on_after_more_pauses_of_one_task_the_longer_the_queue(process, queued, pauses):
    receiver = process.thing(1)
    receiver.cog.size = queued
    process.flow.drain(receiver, 2, 7, 0)
    marker, earlier, holder = receiver.cog.last, Entry(receiver, None), Entry(receiver, None)
    for paused in [earlier] * 3 + [holder] * (pauses - 1):
        marker.note_pause(paused)
    assert process.peers.of(2).mail == []
    marker.note_pause(holder)
    assert process.peers.of(2).mail == [to_wire(Resume(7))]
    marker.proceed()
    assert len(process.peers.of(2).mail) == 1


def test_a_cog_that_blocks_lets_all_its_senders_go(process):
    receiver = process.thing(1)
    for sender in (7, 8):
        process.flow.drain(receiver, 2, sender, 0)
    process.scheduler.block(receiver.cog)
    assert process.peers.of(2).mail == [to_wire(Resume(7)), to_wire(Resume(8))]


def test_a_probe_follows_the_stalled_cogs_into_another_process(process):
    far = process.proxy(3)
    second = stalled_on(process, far)
    first = stalled_on(process, second, process.thing(1))
    process.flow.drain(first, 2, 7, 0)
    assert process.peers.of(3).mail == [to_wire(Probe(far.id, 0, 2, (7, first.id, second.id)))]


def test_only_a_sender_whose_own_probe_comes_back_goes_on(process):
    first = process.thing()
    second = stalled_on(process, first)
    stalled_on(process, second, first)
    process.flow.probe(second, 2, (7,))
    assert (len(process.flow.stalled), process.peers.with_mail) == (2, [])
    process.flow.probe(second, 0, (first.id,))
    assert list(process.flow.stalled) == [second.id]
    assert process.scheduler.ready.first.target is first


def destinations(process):
    return [number for number, _ in process.outbox.take(0)]


def test_a_batch_is_held_until_the_output_before_it_is_confirmed(process):
    for number in (1, 2):
        process.outbox.text.append("text")
        process.peers.of(number).send(Resume(7))
        assert destinations(process) == [LAUNCHER]
    for number in (1, 2):
        assert destinations(process) == []
        process.outbox.confirm_output()
        assert destinations(process) == [number]


def test_tasks_wait_from_the_fifth_unconfirmed_output(process):
    congested = []
    for _ in range(5):
        process.outbox.text.append("text")
        process.outbox.take(0)
        congested.append(process.outbox.is_congested)
    assert congested == [False] * 4 + [True]
    process.outbox.confirm_output()
    assert not process.outbox.is_congested


def test_output_goes_before_other_messages_to_the_launcher(process):
    process.outbox.tell_launcher(Read())
    process.outbox.text.extend("ab")
    [(_, batch)] = process.outbox.take(5)
    now, (output, read) = process.outbox.launcher_codec.decode(batch)
    assert (now, output[1:], read) == (5, ((("ab", None),),), to_wire(Read()))


def test_mail_stays_while_it_is_held(process):
    process.peers.of(1).send(Resume(7))
    process.outbox.holds_mail = True
    assert destinations(process) == []
    process.outbox.holds_mail = False
    assert destinations(process) == [1]


def test_releases_travel_with_other_mail_and_all_is_counted(process):
    proxy, peer, outbox = process.proxy(1, 2), process.peers.of(1), process.outbox
    process.references.drop_proxy(proxy, proxy.remote)
    assert destinations(process) == []
    process.clock.has_lease = True
    peer.send(Resume(7))
    [(_, batch)] = outbox.take(0)
    assert outbox.codec.decode(batch)[1] == (to_wire(Resume(7)), to_wire(Release(((proxy.id, 0, 2, 0),))))
    assert (peer.sent, peer.all_sent, peer.messages, outbox.messages_sent, outbox.bytes_sent) == (
        1,
        1,
        2,
        2,
        len(batch),
    )
    assert (list(process.peers.changed), process.references.with_releases) == ([peer], {})
    assert not process.clock.has_lease


def test_a_lone_release_is_not_reported_to_the_coordinator(process):
    proxy, peer = process.proxy(), process.peers.of(1)
    process.references.drop_proxy(proxy, proxy.remote)
    process.outbox.send_releases()
    assert destinations(process) == [1]
    assert (peer.sent, peer.all_sent, process.peers.changed, process.references.proxies) == (0, 1, {}, {})
    assert (peer.received, peer.all_received, peer.calls, peer.created) == (0, 0, 0, 0)
    assert can_wake([to_wire(Release(()))] * 2)


def test_what_the_launcher_is_told_of_is_kept_for_it(process):
    future = Future(5)
    process.outbox.tell_launcher(Resume(future))
    process.outbox.take(0)
    assert process.handles.all() == (future,)
