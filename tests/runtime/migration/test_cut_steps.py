"""Each step of a move waits for all processes."""

from cogrt.runtime.messaging.messages import Arrive, LinkCount, Move, Order, Parcel
from cogrt.runtime.migration.cut import Cut, moving


def test_a_move_begins_when_all_is_still_and_ends_when_all_have_answered():
    woken, sent, order = [], [], Order(1, 0, None)
    cut = Cut(moving([order]), [0, 1], lambda process, _: woken.append(process), lambda *each: sent.append(each))
    cut.frozen(0, [])
    cut.include(0)
    cut.frozen(1, [LinkCount(0, 2, 0)])
    cut.frozen(0, [LinkCount(1, 0, 1)])
    assert (woken, sent) == ([0, 1], [])
    for _ in range(2):
        cut.frozen(0, [LinkCount(1, 0, 2)])
    parcel = Parcel(1, 0, 3, [8], b"")
    cut.departed(1, [parcel])
    assert (sent, cut.moved) == ([(0, Move([])), (1, Move([order]))], None)
    cut.departed(0, [])
    assert (sent[2:], cut.moved) == ([(0, Arrive([(8, 0)], [parcel])), (1, Arrive([(8, 0)], []))], 3)
