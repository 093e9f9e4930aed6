"""One process's share of a run: batches in, batches out. This only wires the parts together."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

from cogrt.runtime.accounting.components import Components
from cogrt.runtime.accounting.ledger import Ledger
from cogrt.runtime.accounting.paths import PathCounts
from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.accounting.recorder import Recorder
from cogrt.runtime.accounting.tracing import CallGraph, Timeline
from cogrt.runtime.coordination.activities import Activities
from cogrt.runtime.coordination.details import DetailSampler
from cogrt.runtime.coordination.placement import Placement
from cogrt.runtime.coordination.reports import Reporter, Sampler
from cogrt.runtime.coordination.stalls import Stalls
from cogrt.runtime.image import Image
from cogrt.runtime.messaging.flow import Flow
from cogrt.runtime.messaging.handles import Handles
from cogrt.runtime.messaging.inbox import Inbox
from cogrt.runtime.messaging.outbox import Outbox
from cogrt.runtime.messaging.peers import Peers
from cogrt.runtime.messaging.references import References
from cogrt.runtime.migration.gauge import LoadGauge
from cogrt.runtime.migration.mover import Mover
from cogrt.runtime.migration.parts import Parts
from cogrt.runtime.operations.calls import Calls
from cogrt.runtime.operations.creation import Creation
from cogrt.runtime.operations.deployment import Deployment
from cogrt.runtime.operations.experiments import Experiment
from cogrt.runtime.operations.exposure import Exposure
from cogrt.runtime.operations.gateway import Gateway
from cogrt.runtime.operations.orders import Orders
from cogrt.runtime.operations.world import RememberingWorld, World
from cogrt.runtime.primitives.environment import load
from cogrt.runtime.scheduling.choosers import Choosers
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.failures import Failures
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.unwind import Unwinder
from cogrt.runtime.settings import Services, Settings

if TYPE_CHECKING:
    from cogrt.runtime.saving.state import State
    from cogrt.runtime.scheduling.evacuation import Evacuator


class Runtime:
    def __init__(self, process: int, image: Image, settings: Settings, services: Services) -> None:
        self._process = process
        self._repeatable = settings.repeatable
        self.names: dict[str, Any] = {}
        """The globals of the program's code."""

        ledger = Ledger(len(image.origins), settings, services.time)
        self.recorder = Recorder(image.paths) if settings.recording else None

        self.paths, self.profiler = PathCounts(image.paths), Profiler(image.probes)
        self.names["taken"] = self.paths.in_python
        graph = CallGraph() if settings.options["call_graph"] else None

        self.unwinder = Unwinder(image, self.recorder, self.paths)
        self.scheduler = scheduler = Scheduler(self.unwinder, self.recorder)
        scheduler.timeline = Timeline(services.time) if settings.options["timeline"] else None
        self.clock = clock = Clock(scheduler)
        self.dispatcher = dispatcher = Dispatcher(scheduler, clock, self.names, services, self.profiler)

        peers, handles = Peers(clock), Handles()
        has_schedulers = any(origin.scheduler is not None for origin in image.origins)
        self.references = references = References(process, peers, image.component is not None, has_schedulers)
        self.outbox = outbox = Outbox(peers, references, handles, image.has_trees)
        flow = Flow(process, scheduler, dispatcher, peers)
        failures = Failures(scheduler, outbox.end_piece, settings.options["warn_recovered"])
        scheduler.on_failure = failures.task_failed

        placement = Placement(process, image, settings, services.claim_process)

        self.creation = creation = Creation(process, scheduler, ledger, placement, references, peers, flow)
        calls = Calls(image, scheduler, clock, references, peers, flow, outbox.codec, graph)
        world = (RememberingWorld if settings.checkpoints else World)(scheduler, dispatcher, outbox, settings, services)
        exposure = Exposure(process, scheduler, references, peers, outbox)
        choosers = Choosers(image, scheduler, outbox.end_piece)
        others = (calls, world, clock, dispatcher, failures, self.recorder, exposure, choosers, Deployment(scheduler))
        experiment = Experiment(dispatcher, settings)
        references.classes += load(image, self.names, creation, self.profiler, experiment, *others)
        by_site = [references.classes[origin.cls] for origin in image.origins]
        component = None if image.component is None else references.classes[image.component]
        stalls = Stalls(component, scheduler, clock)
        self.reporter = reporter = Reporter(image, scheduler, clock, peers, outbox, stalls)
        gateway = Gateway(by_site, scheduler, creation, calls, outbox, handles, exposure, component)

        self.sampler = Sampler(by_site, ledger, scheduler, dispatcher, flow, outbox, failures)
        activities = Activities(image, scheduler, dispatcher, clock, flow)
        components = Components(component)
        sampled = (self.paths, components, experiment.observations, activities, self.profiler)
        self.details = DetailSampler(image, ledger, *sampled, graph, scheduler.timeline)
        self.inbox = Inbox(
            image, outbox.codec, peers, references, scheduler, clock, flow, creation.start, exposure.keep
        )
        guards = [self.names[name] for name in image.guards]
        self._parts = parts = Parts(
            image, self.names, guards, settings, scheduler, dispatcher, clock, flow, references, ledger, peers, choosers
        )
        self.mover = mover = Mover(process, parts, outbox, self.inbox, self.sampler, creation.drop_scratch)
        self.gauge = LoadGauge(scheduler, dispatcher, clock, ledger, peers, placement)
        self.orders = Orders(
            image, by_site[0], scheduler, clock, peers, outbox, mover, reporter, creation, world, gateway
        )
        outside = (world, self.orders, gateway, handles, exposure, experiment.observations)
        self._saved_parts = (self.unwinder, creation, self.paths, components, failures, *outside)

    @cached_property
    def evacuator(self) -> "Evacuator":
        """For machine code and checkpoints, which many runs never have."""
        from cogrt.runtime.scheduling.evacuation import Evacuator

        return Evacuator(self._parts.image)

    @cached_property
    def state(self) -> "State":
        from cogrt.runtime.saving.state import State

        return State(self._process, self._parts, self.evacuator, *self._saved_parts)

    @property
    def is_idle(self) -> bool:
        return not (
            self.mover.is_frozen
            or self.scheduler.ready.size
            or self.dispatcher.computing.size
            or self.dispatcher.outside
        )

    @property
    def can_run(self) -> bool:
        if (
            self.mover.is_frozen
            or self.outbox.is_congested
            or (self._repeatable and self.dispatcher.expects_an_answer())
        ):
            return False
        return bool(self.scheduler.ready.size or self.dispatcher.computing.size)

    def take_batches(self) -> list[tuple[int, bytes]]:
        batches = self.outbox.take(self.clock.now)
        return batches + self.outbox.take(self.clock.now) if self.mover.report_if_frozen() else batches

    def receive(self, process: int, batch: bytes) -> None:
        """From another COG process."""
        (self.mover.keep if self.outbox.holds_mail else self.inbox.receive)(process, batch)
