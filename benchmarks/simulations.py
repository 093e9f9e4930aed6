"""Two queueing simulations against SimPy, with the results of both held to theory and to each other."""

from typing import NamedTuple

from measure import cogrt, medians, rival, versus

CUSTOMERS = 100_000


class Estimates(NamedTuple):
    """An answer that is the number of customers, followed by means that theory gives exactly."""

    theory: tuple[float, ...]
    tolerance: float
    """A share of the exact value: about four standard deviations of one run's estimate."""

    def __call__(self, output, first):
        (count, *means), (_, *others) = ([float(word) for word in text.split()] for text in (output, first))
        # The difference of two independent estimates varies by the root of two times as much as one does.
        return count == CUSTOMERS and all(
            abs(mean - exact) <= self.tolerance * exact and abs(mean - other) <= 2**0.5 * self.tolerance * exact
            for mean, other, exact in zip(means, others, self.theory, strict=True)
        )


def _single_queue(arrival, service):
    """The mean wait in M/M/1."""
    return (arrival / service / (service - arrival),)


def _call_centre(arrival, service, agents, hang_up):
    """The mean wait and the share of callers lost in M/M/c+M, from the balance of its birth and death process."""
    weights = [1.0]
    for present in range(1, 200):
        leaving = min(present, agents) * service + max(present - agents, 0) * hang_up
        weights.append(weights[-1] * arrival / leaving)
    holding = sum(max(present - agents, 0) * weight for present, weight in enumerate(weights)) / sum(weights)
    return holding / arrival, holding * hang_up / arrival


def against_simpy(args):
    for name, work, answer in (
        ("single_queue", "A queue with exponential times", Estimates(_single_queue(0.8, 1), 0.14)),
        ("call_centre", "Four servers, and customers who give up", Estimates(_call_centre(4, 1, 4, 0.5), 0.06)),
    ):
        trials = cogrt(f"{name}.abs", answer, "--seed", "1", n=CUSTOMERS), rival("on_simpy.py", answer, name, CUSTOMERS)
        yield versus(f"{work}, {CUSTOMERS:,} customers, against SimPy", *medians(args.repeat, *trials))


GROUPS = [against_simpy]
