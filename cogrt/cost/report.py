"""What a run cost: at its end, or so far."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce

from cogrt.cost.components import Component
from cogrt.cost.kinds import Counts, add_counts
from cogrt.cost.profile import Profile
from cogrt.records import NamedTuple
from cogrt.values.observations import Observed


class ObjectCost(NamedTuple):
    key: int
    id: str
    cls: str
    site: str
    cog: str
    node: str
    pid: int
    by_kind: Counts

    @property
    def instructions(self) -> int:
        return sum(self.by_kind.values())


class SiteCost(NamedTuple):
    """All the objects that one `new` created."""

    cls: str
    place: str
    objects: int
    by_kind: Counts


class StatementCost(NamedTuple):
    """Of those of one kind on one line."""

    method: str
    file: str
    line: int
    kind: str
    times: int


class CallCost(NamedTuple):
    caller: str
    """The method with which the calling task began."""
    callee: str
    calls: int
    messages: int
    bytes: int
    """These two are of the calls that went to another process."""


class CriticalPath(NamedTuple):
    span: int
    by_method: dict[str, int]


class Safety(NamedTuple):
    """Of a run with checkpoints."""

    checkpoints: int
    recoveries: int
    age: float
    """Seconds since the last checkpoint, or the start."""
    interval: float
    bytes: int


class ProcessCost(NamedTuple):
    number: int
    node: str
    pid: int
    by_kind: Counts
    gauges: dict[str, int]
    """Tasks `ready`, `suspended` and `blocked`; live `cogs`, `objects` and `futures`; `messages` and `bytes` sent."""
    cpu_seconds: float
    resident_bytes: int


@dataclass
class Report:
    """The counts of a run."""

    sites: list[SiteCost]
    """These cover every object, freed or not."""
    objects: list[ObjectCost]
    """The first objects created. Filled when the run has ended."""
    costliest: list[ObjectCost]
    processes: list[ProcessCost] = field(default_factory=list)
    complete: bool = True
    simulated_time: int | Fraction = 0
    seconds: float = 0.0
    await_retries: int | None = None
    """Only the reference machine, which polls, has these."""
    seed: int | None = None
    components: list[Component] = field(default_factory=list)
    """The deployment components of ABS.DC."""
    statements: list[StatementCost] = field(default_factory=list)
    """Several may be for the same statements."""
    calls: list[CallCost] = field(default_factory=list)
    profile: Profile | None = None
    critical_path: CriticalPath | None = None
    """Only the reference machine finds it."""
    safety: Safety | None = None
    observations: dict[str, Observed] = field(default_factory=dict)
    """What `observe` was given, by name."""

    @property
    def by_kind(self) -> Counts:
        return reduce(add_counts, (site.by_kind for site in self.sites), Counts())

    @property
    def instructions(self) -> int:
        return sum(self.by_kind.values())

    @property
    def objects_created(self) -> int:
        return sum(site.objects for site in self.sites)

    @property
    def by_class(self) -> dict[str, Counts]:
        classes: dict[str, Counts] = {}
        for site in self.sites:
            add_counts(classes.setdefault(site.cls, {}), site.by_kind)
        return classes

    @property
    def by_method(self) -> dict[str, Counts]:
        """The costliest first."""
        methods: dict[str, Counts] = {}
        for each in self.statements:
            add_counts(methods.setdefault(each.method, {}), {each.kind: each.times})
        return dict(sorted(methods.items(), key=lambda item: (-sum(item[1].values()), item[0])))

    @property
    def by_line(self) -> dict[tuple[str, int], Counts]:
        lines: dict[tuple[str, int], Counts] = {}
        for each in sorted(self.statements, key=lambda each: (each.file, each.line)):
            add_counts(lines.setdefault((each.file, each.line), {}), {each.kind: each.times})
        return lines

    def gauge(self, name: str) -> int:
        """The sum over all processes."""
        return sum(process.gauges[name] for process in self.processes)
