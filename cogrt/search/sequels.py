"""What would become of the runs that the clock limit cuts off.

Such a run seems to show that tasks need not end up waiting at some place. But a worker that is merely still busy gets
there a little later. Only a whole search can tell that from a deadlock which most orders meet sooner or later.
"""

from fractions import Fraction

from cogrt.search.explorer import Explorer, Limits
from cogrt.search.plans import Subject

_SECONDS, _BYTES = 3, 4 << 30


def unavoidable_places(subject: Subject) -> list[str]:
    """Where every run leaves a task waiting under a much later limit. None are known if that search is too large."""
    later = subject._replace(clock_limit=4 * Fraction(subject.clock_limit or 0) + 100, bounds=())
    progress = Explorer(later, Limits(_BYTES, _SECONDS)).search(_SECONDS)
    endings = [each.ending for each in progress.sightings if each.ending.how and not each.ending.flaws]
    if not progress.is_done or progress.gap or not endings:
        return []
    return sorted(set.intersection(*({each.place for each in ending.waiting} for ending in endings)))
