"""What a command line says, as typed records. Each field has the name of its flag."""

from fractions import Fraction
from typing import Literal, NamedTuple


class ProgramOptions(NamedTuple):
    paths: list[str]
    defines: list[tuple[str, str]]
    main: str | None
    foreign: str | None
    strict: bool
    product: str | None
    datadir: str | None
    location_types: bool


class ServingOptions(NamedTuple):
    port: int | None
    host: str
    url_prefix: str
    modelapi_index_file: str | None
    modelapi_static_dir: str | None


class ExecutionOptions(NamedTuple):
    seed: int | None
    clock_limit: Fraction | None
    warn_recovered: bool


class PlacementOptions(NamedTuple):
    placement: Literal["auto", "dedicated", "pool"]
    processes: int | None
    ray: str | None
    port_range: tuple[int, int] | None
    no_native: bool
    no_tls: bool


class CheckpointOptions(NamedTuple):
    checkpoint: str | None
    checkpoint_every: float | None
    resume: bool


class CostOptions(NamedTuple):
    cost_model: str | None
    bounds: str | None
    cost: bool = False
    cost_report: str | None = None
    report_objects: int = 0


class MetricsOptions(NamedTuple):
    metrics_port: int | None
    metrics_host: str
    metrics_objects: int
    metrics_linger: float
    metrics_push: str | None
    metrics_file: str | None


class CheckOptions(NamedTuple):
    program: ProgramOptions
    all_products: bool


class CompileOptions(NamedTuple):
    program: ProgramOptions
    lowered: bool
    operations: bool


class RunOptions(NamedTuple):
    program: ProgramOptions
    execution: ExecutionOptions
    placing: PlacementOptions
    costs: CostOptions
    metrics: MetricsOptions
    saving: CheckpointOptions
    serving: ServingOptions
    record: str | None
    profile: bool
    timeline: str | None
    fail_on_exception: bool
    runs: int = 1


class ReferenceOptions(NamedTuple):
    program: ProgramOptions
    execution: ExecutionOptions
    costs: CostOptions
    serving: ServingOptions
    schedule: Literal["round-robin", "random"]
    replay: str | None
    steps: bool
    record: str | None
    fail_on_exception: bool


class SweepOptions(NamedTuple):
    program: ProgramOptions
    execution: ExecutionOptions
    placing: PlacementOptions
    costs: CostOptions
    repeat: int
    csv: str | None
    plot: str | None


class ExploreOptions(NamedTuple):
    program: ProgramOptions
    costs: CostOptions
    seed: int
    clock_limit: Fraction | None
    seconds: float | None
    schedules: int | None
    processes: int | None
    report: str | None
    traces: str | None


class ExamplesOptions(NamedTuple):
    name: str | None
    folder: str


CommandOptions = (
    ExploreOptions | ExamplesOptions | CheckOptions | CompileOptions | RunOptions | ReferenceOptions | SweepOptions
)
