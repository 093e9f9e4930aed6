"""Everything in a process that a checkpoint holds some of."""

from cogrt.records import NamedTuple
from cogrt.runtime.accounting.components import Components
from cogrt.runtime.accounting.paths import PathCounts
from cogrt.runtime.messaging.handles import Handles
from cogrt.runtime.migration.parts import Parts
from cogrt.runtime.operations.creation import Creation
from cogrt.runtime.operations.exposure import Exposure
from cogrt.runtime.operations.gateway import Gateway
from cogrt.runtime.operations.orders import Orders
from cogrt.runtime.operations.world import World
from cogrt.runtime.scheduling.evacuation import Evacuator
from cogrt.runtime.scheduling.failures import Failures
from cogrt.runtime.scheduling.unwind import Unwinder
from cogrt.values.observations import Observations


class State(NamedTuple):
    process: int
    parts: Parts
    evacuator: Evacuator
    unwinder: Unwinder
    creation: Creation
    paths: PathCounts
    components: Components
    failures: Failures
    world: World
    orders: Orders
    gateway: Gateway
    handles: Handles
    exposure: Exposure
    observations: Observations

    @property
    def kinds_by_site(self) -> list[tuple[str, ...]]:
        return [self.parts.references.classes[origin.cls].kinds for origin in self.parts.image.origins]
