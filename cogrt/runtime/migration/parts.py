"""What a move takes COGs from, and how many."""

from typing import Any

from cogrt.records import NamedTuple
from cogrt.runtime.accounting.ledger import Ledger
from cogrt.runtime.image import Image
from cogrt.runtime.messaging.flow import Flow
from cogrt.runtime.messaging.peers import Peers
from cogrt.runtime.messaging.references import References
from cogrt.runtime.scheduling.choosers import Choosers
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.guards import CompiledGuard
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.settings import Settings

MOST_GATHERED = 5000
"""Objects. From a process with more, only the COGs that have dealt with other processes are taken."""


class Parts(NamedTuple):
    """Everything in a process that holds some of a COG."""

    image: Image
    names: dict[str, Any]
    guards: list[CompiledGuard]
    settings: Settings
    scheduler: Scheduler
    dispatcher: Dispatcher
    clock: Clock
    flow: Flow
    references: References
    ledger: Ledger
    peers: Peers
    choosers: Choosers
