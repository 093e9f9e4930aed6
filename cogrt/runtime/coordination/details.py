"""What a sample says beyond the counts of objects."""

from cogrt.cost.report import CallCost
from cogrt.runtime.accounting.components import Components
from cogrt.runtime.accounting.ledger import Ledger
from cogrt.runtime.accounting.paths import PathCounts
from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.accounting.tracing import CallGraph, Event, Timeline
from cogrt.runtime.coordination.activities import Activities
from cogrt.runtime.image import Image
from cogrt.runtime.messaging.messages import AskSample, Details
from cogrt.values.observations import Observations


class DetailSampler:
    def __init__(
        self,
        image: Image,
        ledger: Ledger,
        paths: PathCounts,
        components: Components,
        observations: Observations,
        activities: Activities,
        profiler: Profiler,
        graph: CallGraph | None,
        timeline: Timeline | None,
    ) -> None:
        self._image = image
        self._ledger = ledger
        self._paths = paths
        self._components = components
        self._observations = observations
        self._activities = activities
        self._profiler = profiler
        self._graph = graph
        self._timeline = timeline

    def sample(self, asked: AskSample) -> Details:
        return Details(
            self._paths.statements(),
            self._components.sample(self._ledger.living, asked.last or asked.histories),
            self._observations.listed(),
            self._activities.listed(self._ledger.living()) if asked.activities else None,
            self._profiler.samples() if asked.last and self._image.probes else None,
            self._calls() if asked.last else [],
            self._events() if asked.last else [],
        )

    def _name(self, cls: str, method: str) -> str:
        name = self._image.method_names.get(method) or f"<{method or 'scheduler'}>"
        return name if self._image.dynamic or cls == name == "main" else f"{cls}.{name}"

    def _calls(self) -> list[CallCost]:
        edges = self._graph.edges.items() if self._graph is not None else ()
        return [CallCost(self._name(*key[:2]), self._name(*key[2:]), *counts) for key, counts in edges]

    def _events(self) -> list[Event]:
        return [
            event._replace(detail=self._name(event.object.rpartition("#")[0], event.detail))
            if event.kind == "task"
            else event
            for event in (self._timeline.events if self._timeline is not None else ())
        ]
