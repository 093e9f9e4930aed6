"""A host's requests, the objects that it knows by name, and how objects are made."""

from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest
from support.runtime_parts import Process, Thing

from cogrt.runtime.messaging.flow import WINDOW
from cogrt.runtime.messaging.messages import Answer, Expose, Exposed, Inspect
from cogrt.runtime.objects import Entry, Future
from cogrt.runtime.operations.creation import Creation
from cogrt.runtime.operations.exposure import Exposure
from cogrt.runtime.operations.gateway import Gateway
from cogrt.values.maps import EMPTY_MAP


@pytest.fixture
def process():
    return Process()


def gateway_of(process, by_site=(), component=None):
    """With a mock that stands for the parts around it."""
    parts = Mock()
    parts.creation.new.side_effect = lambda _, cls, args, site: (cls, args, site)
    exposure = Exposure(0, process.scheduler, process.references, parts.peers, parts.outbox)
    around = parts.creation, parts.calls, parts.outbox, parts.handles
    return Gateway(list(by_site), process.scheduler, *around, exposure, component), exposure, parts


def test_the_gateway_makes_one_component_at_its_last_site_for_all_its_objects(process):
    gateway, _, parts = gateway_of(process, ["main", "DC", "C", "DC", "D"], "DC")
    gateway.create(Future(1), 2, (5,))
    gateway.create(Future(2), 4, ())
    own = ("DC", ("Host DC", EMPTY_MAP, None), 3)
    answers = [Answer(1, ("C", (5, own), 2), None), Answer(2, ("D", (own,), 4), None)]
    assert (parts.outbox.tell_launcher.mock_calls, parts.creation.new.call_count) == (list(map(call, answers)), 3)


def test_the_gateway_keeps_calls_in_order_until_their_object_is_exposed(process):
    (gateway, exposure, parts), this = gateway_of(process), process.thing()
    gateway.call_named(Future(1), "a", "go", (5,))
    gateway.call_named(Future(2), "a", "go", (6,))
    exposure.expose("b", process.thing())
    process.dispatcher.run()
    assert parts.calls.mock_calls == []
    exposure.expose("a", this)
    process.dispatcher.run()
    assert parts.calls.mock_calls == [call.send(this, "m_go", (4 + n,), Future(n)) for n in (1, 2)]
    assert (exposure.awaited, parts.peers.mock_calls) == ({}, [])


@pytest.mark.parametrize("is_resolved_first", [False, True])
def test_the_gateway_answers_a_watch_once(process, is_resolved_first):
    (gateway, _, parts), future = gateway_of(process), Future(1)
    steps = [lambda: gateway.watch(future), lambda: process.scheduler.complete(future, 5)]
    for step in reversed(steps) if is_resolved_first else steps:
        step()
    assert parts.mock_calls == [call.outbox.tell_launcher(Answer(1, 5, None))]


def test_exposure_elsewhere_is_told_to_the_launcher_and_to_process_0(process):
    parts, this = Mock(), process.thing()
    Exposure(2, process.scheduler, process.references, parts.peers, parts.outbox).expose("a", this)
    assert parts.mock_calls == [
        call.outbox.tell_launcher(Exposed("a", "Thing")),
        *call.peers.of(0).send(Expose("a", this)).call_list(),
    ]


def test_the_gateway_has_an_object_inspected_where_it_lives(process):
    (gateway, exposure, parts), proxy, reply = gateway_of(process), process.proxy(3), Future(1)
    gateway.inspect(reply, "a")
    exposure.keep("a", proxy)
    process.dispatcher.run()
    process.scheduler.complete(process.references.unresolved[1], "fields")
    assert parts.mock_calls == [
        *call.peers.of(3).send(Inspect(proxy.id, 0, 1)).call_list(),
        call.outbox.tell_launcher(Answer(1, "fields", None)),
    ]


class Made(Thing):
    __slots__ = ()

    def construct(self, x):
        self.f_x = x


def creation_of(process, settled, chosen=1):
    parts = Mock()
    ledger = SimpleNamespace(born=lambda _: parts.born(), retire=lambda _: parts.retire())
    ledger.reborn = lambda _: parts.reborn()
    placement = SimpleNamespace(settled=[settled], choose=lambda _: chosen)
    return Creation(0, process.scheduler, ledger, placement, process.references, process.peers, parts.flow), parts


@pytest.mark.parametrize(("settled", "chosen", "is_here"), [(True, 1, True), (False, 0, True), (False, 1, False)])
@pytest.mark.uncompiled
def test_creation_asks_for_a_place_until_the_site_is_settled(process, settled, chosen, is_here):
    creation, parts = creation_of(process, settled, chosen)
    made = creation.new_scratch(process.thing(), Made, (5,), 0)
    assert (made.remote is None, parts.born.call_count) == (is_here, is_here)
    assert made.f_x == 5 if is_here else made.remote.process == 1


@pytest.mark.uncompiled
def test_creation_elsewhere_stalls_after_each_window(process):
    (creation, parts), this = creation_of(process, False), process.thing()
    made = [creation.new(this, Made, (5,), 0) for _ in range(2 * WINDOW + 1)]
    assert parts.flow.stall.mock_calls == [call(made[n * WINDOW - 1], made[n * WINDOW - 1]) for n in (1, 2)]


@pytest.mark.parametrize("hindrance", [None, "held", "dead", "queued", "dropped"])
@pytest.mark.uncompiled
def test_creation_uses_the_older_scratch_object_again_only_if_nothing_is_left_of_it(process, hindrance):
    (creation, parts), this = creation_of(process, True), process.thing()
    made = [creation.new_scratch(this, Made, (n,), 0) for n in (1, 2)]
    ids = {each.id for each in made}
    if hindrance == "dead":
        made[0].__class__ = Thing.when_dead
    elif hindrance == "queued":
        made[0].cog.busy = True
        made[0].cog.add(Entry(this, None))
    elif hindrance == "dropped":
        creation.drop_scratch()
    if hindrance != "held":
        made.clear()
    third = creation.new_scratch(this, Made, (3,), 0)
    assert parts.mock_calls[2:] == ([call.born()] if hindrance else [call.retire(), call.reborn()])
    assert (third.f_x, third.cog.id, third.id in ids) == (3, third.id, False)
