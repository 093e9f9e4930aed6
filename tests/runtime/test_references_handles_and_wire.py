"""How objects and futures are named, counted and freed across processes, and how batches are encoded."""

import pytest
from support.runtime_parts import Process, Thing

from cogrt.runtime.messaging.handles import HANDLE, Handles
from cogrt.runtime.messaging.inspection import Inspection
from cogrt.runtime.messaging.messages import Expose, Exposed, Inspect, Resolve, to_wire
from cogrt.runtime.messaging.wire import FUTURE, OBJECT, Codec, WireError
from cogrt.runtime.objects import ELSEWHERE, Entry, Future, OnResolved
from cogrt.runtime.operations.exposure import Exposure
from cogrt.values.rationals import ratio


@pytest.fixture
def process():
    return Process()


@pytest.mark.parametrize("releases", [[(0, 2), (1, 0), (1, 0)], [(1, 0), (0, 2), (1, 0)], [(2, 0), (1, 1), (0, 1)]])
def test_an_object_is_kept_until_its_last_release_in_any_order(process, releases):
    references, this = process.references, process.thing()
    references.sent([this], process.peers.of(1), set())
    for generation, copies in releases:
        assert references.exported == {this.id: this}
        references.count(this, generation, -1, copies)
    assert references.exported == {}
    assert references.give_up(this, 1) == {}


def test_a_reference_that_comes_home_is_dropped_after_its_batch(process):
    references, this = process.references, process.thing()
    references.count(this, 0, 1)
    assert references.adopt(*references.name_of(this)) is this
    assert list(references.exported) == [this.id]
    references.drop_arrivals()
    assert (references.exported, references.arrivals) == ({}, [])


def test_a_second_reference_to_a_proxy_is_released_at_once(process):
    references, proxy = process.references, process.proxy(1, 3)
    references.sent([proxy, proxy], process.peers.of(2), set())
    assert references.adopt(*references.name_of(proxy)) is proxy
    references.drop_proxy(proxy, proxy.remote)
    assert process.peers.of(1).released == [(proxy.id, 0, 4, 0), (proxy.id, 0, 3, 2)]


def test_an_object_that_leaves_becomes_a_proxy_and_hands_over_its_counts(process):
    references, this = process.references, process.thing()
    references.count(this, 0, 2, 3)
    this.watches, this.__class__ = [], Thing.when_dead
    assert references.give_up(this, 4) == {0: 2, 1: 3}
    assert (type(this), this.cog, this.watches, references.exported) == (Thing, ELSEWHERE, None, {})
    assert (this.remote.process, this.remote.generation, this.remote.copies) == (4, 0, 0)
    assert references.proxies[this.id]() is this


def test_proxies_and_unsent_releases_follow_their_objects(process):
    references = process.references
    arrives, moves, *dropped = (process.proxy(1, 2) for _ in range(5))
    for proxy in dropped:
        references.drop_proxy(proxy, proxy.remote)
    home = references.relocate({arrives.id: 0, moves.id: 2, dropped[0].id: 0, dropped[1].id: 2})
    assert [(this.id, *counts) for this, *counts in home] == [(arrives.id, 2, 0), (dropped[0].id, 2, 0)]
    assert (arrives.remote, moves.remote.process, list(references.proxies)) == (None, 2, [moves.id])
    assert references.exported[arrives.id] is arrives
    assert [process.peers.of(each).released for each in (2, 1)] == [[(each.id, 0, 2, 0)] for each in dropped[1:]]


@pytest.mark.parametrize(("before", "after", "times"), [(0, 0, 1), (0, 30, 1), (1, 0, 1), (1, 15, 1), (1, 16, 2)])
def test_a_process_among_the_first_or_latest_waiters_is_not_added_again(process, before, after, times):
    future, peer = Future(5), process.peers.of(1)
    for waiter in [OnResolved(id)] * before + [peer] + [OnResolved(id)] * after:
        future.notify(waiter)
    assert process.references.sent([future], peer, set()) == []
    process.scheduler.complete(future, 9)
    assert peer.mail == [to_wire(Resolve(5, 9, None))] * times


def test_a_resolved_future_travels_with_its_value_once(process):
    future = Future(5)
    process.scheduler.complete(future, 9)
    assert process.references.sent([future, future], process.peers.of(1), set()) == [to_wire(Resolve(5, 9, None))]


def test_only_a_further_copy_of_an_expected_future_needs_a_relay(process):
    first, relay = Future(5), OnResolved(id)
    process.references.expect(first, relay)
    assert first.waiter is None
    process.references.expect(Future(5), relay)
    assert first.waiter is relay


def test_a_handle_is_kept_until_every_copy_is_dropped(process):
    handles, this = Handles(), process.thing()
    future = Future(this.id)
    handles.hold([this, this, future])
    assert handles.name_of(future) == (FUTURE, HANDLE.pack(this.id, 0))
    assert handles.adopt(*handles.name_of(future)) is future
    handles.drop(OBJECT, this.id, 1)
    handles.drop(FUTURE, this.id, 1)
    assert handles.all() == (this,)
    handles.drop(OBJECT, this.id, 1)
    assert handles.all() == ()
    handles.hold_for_good([this])
    handles.drop(OBJECT, this.id, 1)
    assert handles.all() == (this,)
    with pytest.raises(KeyError):
        handles.adopt(OBJECT, HANDLE.pack(1, 0))


@pytest.mark.parametrize("value", [1 << 64, (1 << 71) - 1, 1 << 71, -(1 << 71) - 1, ratio(-128, 255), "\ud800"])
def test_a_value_at_the_edge_of_its_encoding_arrives_whole(value):
    codec = Codec(Handles())
    assert codec.decode(codec.encode(3, [(0, value)])) == (3, ((0, value),))


@pytest.mark.parametrize(
    ("has_trees", "parts", "messages", "is_plain"),
    [(True, 199, 1, True), (True, 200, 1, False), (True, 199, 3, True), (True, 200, 3, False), (False, 200, 1, True)],
)
def test_only_large_trees_are_searched_for_shared_parts(has_trees, parts, messages, is_plain):
    batch = Codec(Handles(), has_trees).encode(0, [(("Leaf",),) * parts] * messages)
    assert batch[0] == (0x92 if is_plain else 0x93)  # An array of two, or of three.


def test_a_batch_that_is_cut_off_is_refused():
    codec = Codec(Handles())
    part = codec.encode(1, [(0, "text")])
    assert codec.decode(part + codec.encode(2, [(1,)])) == (1, ((0, "text"), (1,)))
    with pytest.raises(WireError, match="ValueError: the last part is cut off"):
        codec.decode(part + part[:-1])


def test_measuring_a_message_hands_out_no_reference():
    codec, message = Codec(Handles()), (0, Future(5))
    size = codec.size_of(message)
    assert codec.named == []
    assert size == len(codec.encode(0, [message]))


@pytest.mark.parametrize("holder", ["ends", "is blocked", "blocks", "is paused", "dies"])
def test_an_inspection_waits_its_turn_unless_the_holder_blocks_or_takes_long(process, holder):
    this, answer = process.thing(1), Future(5)
    this.f_y, this.cog.blocked = 2, holder == "is blocked"
    inspection = Inspection(process.scheduler, this, answer)
    inspection.start()
    assert answer.done == this.cog.blocked
    if holder == "dies":
        process.failures.kill(this)
    if holder == "blocks":
        process.scheduler.block(this.cog)
    elif holder == "is paused":
        inspection.note_pause(Entry(this, None))
    elif holder != "is blocked":
        assert inspection.proceed() is False
    this.f_y = 3
    inspection.release()
    assert (answer.value, this.cog.senders) == (("", 0, 2), [])


@pytest.mark.parametrize("number", [0, 1])
def test_process_0_keeps_the_exposed_objects(process, number):
    exposure = Exposure(number, process.scheduler, process.references, process.peers, process.outbox)
    this, repeated = process.thing(), []
    exposure.awaited["a"].append(lambda: repeated.append("a"))
    exposure.expose("a", this)
    kept = (exposure.objects, repeated, list(exposure.awaited), process.peers.of(0).mail)
    assert kept == (({}, [], ["a"], [to_wire(Expose("a", this))]) if number else ({"a": this}, ["a"], [], []))
    assert process.outbox.launcher_codec.decode(process.outbox.take(0)[0][1])[1] == (to_wire(Exposed("a", "Thing")),)
    proxy, answer = process.proxy(2), Future(5)
    exposure.inspect(proxy, answer)
    assert (process.peers.of(2).mail, process.references.unresolved) == (
        [to_wire(Inspect(proxy.id, 0, 5))],
        {5: answer},
    )
