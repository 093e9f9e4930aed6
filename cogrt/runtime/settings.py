"""What every process of a run is told."""

from collections.abc import Callable

from cogrt.options import DEFAULTS, Options
from cogrt.records import NamedTuple
from cogrt.values.data import Value

_ALL = 1 << 62


class Settings(NamedTuple):
    """The run's options, and what the launcher has settled from them. A new option needs no field here."""

    placement: str = "auto"
    processes: int = 1
    seed: int = 0
    repeatable: bool = False
    """Long tasks are paused by counting, not by a timer, and outside input stops every task."""
    recording: bool = False
    listed_objects: int = 0
    """How many objects each process remembers, in order of creation."""
    costliest_objects: int = 0
    nodes: tuple[int, ...] = (0,)
    """Process `p` runs on node `nodes[p % len(nodes)]`."""
    started: float = 0.0
    checkpoints: bool = False
    chosen: tuple[int, ...] = ()
    """In a sweep, a number for each parameter that the program was compiled with several values of."""
    options: Options = DEFAULTS
    """All of them, as they were given. Where a field above has settled one, read the field."""

    @property
    def moves_cogs(self) -> bool:
        return self.placement != "dedicated" and self.processes > 1

    def node_of(self, process: int) -> int:
        return self.nodes[process % len(self.nodes)]

    def claimable_by(self, node: int) -> tuple[int, ...]:
        """The processes that COGs on a node may claim. Nodes cannot ask each other, so each has its own list."""
        count, node_count = self.processes - 1, max(self.nodes) + 1
        if self.placement == "dedicated":
            # The lists never overlap; the launcher holds their sum to the limit.
            return tuple(range(node * count + 1, (node + 1) * count + 1))
        shift = count * node // node_count
        return tuple((shift + index) % count + 1 for index in range(count))


def period_of(settings: Settings) -> float:
    """Seconds between a process's reports of its load. The launcher reads them all, so more are further apart."""
    return max(0.03, 0.0015 * settings.processes)


def settings_for(options: Options, cores_by_node: list[int], *, fresh_seed: int, now: float) -> Settings:
    placement, seed, total = options["placement"], options["seed"], sum(cores_by_node)
    processes = options["processes"] or {"auto": max(16, total), "dedicated": 512, "pool": total}[placement]
    placement, processes = ("pool", 1) if options["repeatable"] else (placement, processes)
    # Nodes take turns, each as often as it has cores.
    turns = sorted((core / count, node) for node, count in enumerate(cores_by_node) for core in range(count))
    return Settings(
        placement=placement,
        processes=processes,
        seed=fresh_seed if seed is None else seed % (1 << 64),
        repeatable=options["repeatable"] or (seed is not None and processes == 1),
        recording=options["record"],
        listed_objects=_ALL if options["record"] else min(options["report_objects"], _ALL),
        costliest_objects=min(options["costliest_objects"], _ALL),
        nodes=tuple(node for _, node in turns),
        started=now,
        checkpoints=options["checkpoint"] is not None,
        options=options,
    )


class Services(NamedTuple):
    """All that the runtime asks of the world without sending a message."""

    claim_process: Callable[[], int | None]
    """The number of a process that has no COG, or None when all are taken."""
    time: Callable[[], float]
    foreign: Callable[[str, tuple[Value, ...]], Value]
    fuel: Callable[[], int]
    """How many safepoints the next slice of a repeatable run passes."""
    handle_signals: Callable[[], None] = lambda: None
    """Any function in Python. Signal handlers run only between its instructions, and compiled code has none."""
