"""One process's steps in a move: it freezes, reports, lets COGs go, and thaws."""

from types import SimpleNamespace as Part
from unittest.mock import Mock, call

import pytest

from cogrt.runtime.messaging.messages import LAUNCHER, Arrive, Departed, Freeze, Frozen, LinkCount, Move, Order, Save
from cogrt.runtime.migration import shipping
from cogrt.runtime.migration.mover import Mover


@pytest.fixture
def around(monkeypatch):
    around = Mock()
    around.outbox.holds_mail, around.sampler.moves = False, 1
    monkeypatch.setattr(shipping, "depart", around.depart)
    monkeypatch.setattr(shipping, "arrive", around.arrive)
    return around


def mover_of(around):
    return Mover(0, around.parts, around.outbox, around.inbox, around.sampler, around.drop_scratch)


def test_a_frozen_mover_reports_its_links_at_first_and_whenever_they_change(around):
    mover, peer = mover_of(around), Part(process=1, all_sent=2, all_received=3)
    around.parts.peers.known = lambda: [Part(process=LAUNCHER), peer]
    assert not mover.report_if_frozen()
    mover.obey(Freeze())
    assert (mover.report_if_frozen(), mover.report_if_frozen(), around.parts.clock.has_lease) == (True, False, False)
    peer.all_received = 4
    mover.report_if_frozen()
    mover.obey(Freeze())
    mover.report_if_frozen()
    mover.obey(Save(1))
    peer.all_received = 5
    assert not mover.report_if_frozen()
    sent = [*(Frozen([LinkCount(1, 2, received)]) for received in (3, 4, 4)), Departed([])]
    assert around.mock_calls == [call.outbox.tell_launcher(each) for each in sent]


def test_a_mover_keeps_mail_from_the_departures_until_after_the_arrivals(around):
    mover, orders, arrive = mover_of(around), [Order(0, 1, None)], Arrive((), ())
    parcels = around.depart.return_value = [Part(cogs=2), Part(cogs=3)]
    mover.obey(Freeze())
    mover.obey(Move(orders))
    assert (mover.is_frozen, around.outbox.holds_mail, around.sampler.moves) == (True, True, 6)
    mover.keep(2, b"first")
    mover.keep(1, b"second")
    mover.obey(arrive)
    assert (mover.is_frozen, around.outbox.holds_mail) == (False, False)
    mover.obey(arrive)
    assert around.mock_calls == [
        call.drop_scratch(),
        call.depart(orders, 0, around.parts, around.outbox),
        call.outbox.tell_launcher(Departed(parcels)),
        arrival := call.arrive(arrive, around.parts, around.outbox, around.inbox),
        call.inbox.receive(2, b"first"),
        call.inbox.receive(1, b"second"),
        arrival,
    ]
