"""After orders that moved nothing, the balancer waits twice as long each time before it gives them again."""

from cogrt.runtime.messaging.messages import Load, Order
from cogrt.runtime.migration.balancer import Balancer
from cogrt.runtime.settings import Settings

PERIOD = 0.03


def talking_to(peer):
    return Load(PERIOD, 0.45 * PERIOD, 0.05 * PERIOD, 0.05 * PERIOD, 0.0, True, 1, [(peer, 500)], ())


def test_a_gathering_that_moves_nothing_is_tried_ever_more_rarely():
    balancer, tried = Balancer(Settings("auto", 16, nodes=(0, 0))), []
    for period in range(40):
        now = period * PERIOD * 1.001
        balancer.report(1, talking_to(2), now)
        balancer.report(2, talking_to(1), now)
        if orders := balancer.decide(range(3), now):
            assert orders == [Order(2, 1, None)]
            tried.append(period)
            balancer.finished(0, now)
    assert tried == [0, 2, 6, 14, 30]
