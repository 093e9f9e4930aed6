"""What a deployment component costs: its price for each whole payment interval, until it has shut down."""

from math import trunc
from typing import NamedTuple

from cogrt.values.data import Value
from cogrt.values.rationals import Rat


class Tariff(NamedTuple):
    price: Rat
    payment_interval: int
    shutdown_duration: Rat

    def bill(self, created: Rat, stopped: Rat | None, now: Rat) -> Rat:
        end = now if stopped is None else min(now, stopped + self.shutdown_duration)
        return self.price * (max(0, end - created) // self.payment_interval)


def tariff_in(description: Value) -> Tariff:
    """From a component's map of resource types to amounts."""
    return Tariff(
        price=description.lookup_default(("ABS.DC.CostPerInterval",), 0),
        payment_interval=max(1, trunc(description.lookup_default(("ABS.DC.PaymentInterval",), 1))),
        shutdown_duration=description.lookup_default(("ABS.DC.Shutdownduration",), 0),
    )
