"""What would become of the runs that the clock limit cuts off.

Such a run says little about where tasks must end up. A worker that is merely still busy waits for good a little later,
and a task that happens to queue for a lock does not. So a brief search goes on past the limit.
"""

from fractions import Fraction

from cogrt.search.explorer import Explorer, Limits
from cogrt.search.plans import Subject
from cogrt.search.verdicts import Sequel

_SECONDS, _BYTES = 1.5, 4 << 30


def sequel_of(subject: Subject) -> Sequel:
    """Without a limit, a model that counts its steps never ends. It gets a much later one instead."""
    places: list[list[str]] = []
    for limit in (None, 4 * Fraction(subject.clock_limit or 0) + 100):
        progress = Explorer(subject._replace(clock_limit=limit, bounds=()), Limits(_BYTES, _SECONDS)).search(_SECONDS)
        endings = [each.ending for each in progress.sightings if each.ending.how and not each.ending.flaws]
        places += map(sorted, {frozenset(each.place for each in ending.waiting) for ending in endings})
        if progress.is_done and not progress.gap:
            return Sequel(places, is_complete=bool(endings))
    return Sequel(places, is_complete=False)
