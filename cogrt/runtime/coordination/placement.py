"""Which process a new COG goes to. The creator decides alone, so `new` needs no round trip.

A COG gets a process of its own while those last. After that it starts beside its creator, which costs least, and
is moved if that proves wrong. Only where a site's COGs have been measured to compute for long do they go round
the cores from the start.

A step of the simulated clock makes all processes wait for each other, so under `auto` the COGs of a timed program
start beside their creators from the first. Those that may call a foreign function still get processes of their own:
they never move, and the foreign calls of one process take turns.
"""

from collections.abc import Callable

from cogrt.errors import LimitError
from cogrt.runtime.image import Image
from cogrt.runtime.settings import Settings


class Placement:
    def __init__(self, process: int, image: Image, settings: Settings, claim: Callable[[], int | None]) -> None:
        self.starts_together = image.is_timed and settings.placement == "auto"
        is_alone = settings.processes == 1 and settings.placement != "dedicated"
        self.settled = [is_alone or (self.starts_together and not origin.pinned) for origin in image.origins]
        """For each site, whether its COGs now stay with their creator."""
        self.heavy: set[int] = set()
        """The sites whose COGs go round the cores."""
        self.pinned = [site for site, origin in enumerate(image.origins) if origin.pinned]
        self._process = process
        self._origins = image.origins
        self._settings = settings
        self._claim = claim
        self._may_claim = True
        self._turn = 0
        cores = range(min(settings.processes, len(settings.nodes)))
        self._one_for_each_core = [process if each == process % len(cores) else each for each in cores]

    def choose(self, site: int) -> int:
        if self._may_claim and (self._origins[site].pinned or not self.starts_together):
            if (own := self._claim()) is not None:
                return own
            if self._settings.placement == "dedicated":
                raise too_many_processes(self._settings.processes)
            self._may_claim = False
        if site not in self.heavy:
            self.settled[site] = True
            return self._process
        self._turn += 1
        return self._one_for_each_core[self._turn % len(self._one_for_each_core)]

    def weigh(self, site: int, is_heavy: bool) -> None:
        if is_heavy and not self._origins[site].awaited:
            self.heavy.add(site)
            self.settled[site] = False
        else:
            self.heavy.discard(site)


def too_many_processes(limit: int) -> LimitError:
    return LimitError(
        f"the program needs more than {limit:,} processes with --placement dedicated; "
        "raise --processes, or let COGs share processes with --placement auto"
    )
