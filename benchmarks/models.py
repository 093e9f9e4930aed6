"""Models that others wrote, and the workloads of the conformance suite: whether a flag would make them faster."""

import math
import re
import shutil
import statistics
import sys
from typing import NamedTuple

from measure import ONE_PROCESS, Row, cogrt, medians, rival, versus

SEED = ("--seed", "1")
FLAGS = [ONE_PROCESS, (*ONE_PROCESS, "--no-native")]
STRACE = ("strace", "-f", "-o", "/dev/null")


class Marks(NamedTuple):
    """An answer whose other parts depend on the schedule. These must be there, and the same in every run."""

    pattern: str

    def __call__(self, output, first):
        found, expected = (sorted(re.findall(self.pattern, text, re.MULTILINE)) for text in (output, first))
        return bool(found) and found == expected


class Figures(NamedTuple):
    """An answer whose figures vary with the schedule, by at most this share."""

    tolerance: float

    def __call__(self, output, first):
        found, expected = (re.findall(r"=([\d.]+)", text) for text in (output, first))
        return 0 < len(found) == len(expected) and all(
            math.isclose(float(a), float(b), rel_tol=self.tolerance) for a, b in zip(found, expected, strict=True)
        )


class Model(NamedTuple):
    name: str
    folder: str
    files: list[str]
    flags: list[str]
    answer: Marks

    def command(self, models):
        paths = []
        for pattern in self.files:
            if not (found := sorted(models.glob(f"{self.folder}/{pattern}".rstrip("/")))):
                sys.exit(f"{models / self.folder / pattern} is missing; docs/performance.md has the layout of --models")
            paths += found
        return cogrt(paths[0], self.answer, *map(str, paths[1:]), *self.flags, *SEED)


MODELS = [
    Model("ETICS", "examples/T4.4/D4.4.1", ["ETICS.abs"], [], Marks(r"^(?:START|END|RECEIVED:.*)$")),
    Model(
        "Global scaling", "abs-simulations/globalScaling", [""], ["-l", "600"], Marks(r"^Initial.*|^\d+ (?=.*scale)")
    ),
    Model(
        "Kubernetes",
        "model",
        ["K8s*.abs", "tests/provaBatchSize.abs"],
        ["-l", "15"],
        Marks(r"TIME \d+|CREATED \d+ NODES.*|SERVICE \w+"),
    ),
    Model(
        "Elastic workflows",
        "collaboratory/examples/DeploymentComponent/ElasticDeploymentwWorkflows",
        ["model_elastic_workflows.abs"],
        ["-l", "150"],
        Marks(r"^\[Time: \d+\] (?:NUMBER OF WORKERS|.*CREATED \d+ \w+ CLIENTS)"),
    ),
]
WORKLOADS = {"capacity": 5000, "pagerank": 8000, "nbody": 240, "raft": 5000, "bank": 100_000, "pipeline": 150_000}
TIMED = {"slow_gather": 10_000, "slow_ticks": 500, "capacity": 5000, "raft": 5000}


def _workload(args, name, n):
    return cogrt(args.workloads / f"{name}.abs", Figures(0.2) if name == "capacity" else None, *SEED, n=n)


def _against_best_flags(args, work, command):
    """A row against this cogrt's best flags, and then one against those of the other, if there is one."""
    # With a seed, one process repeats its output exactly, with machine code or without.
    flagged = [command.plus(*flags)._replace(repeats=True) for flags in FLAGS]
    others = [each.by(args.against) for each in flagged] if args.against else []
    default, *times = medians(args.repeat, command, *flagged, *others)
    rows = [versus(f"{work}, against its best flags", default, min(times[: len(FLAGS)]))]
    if others:
        rows.append(versus(f"{work}, against the other cogrt's best flags", default, min(times[len(FLAGS) :])))
    return rows


def published(args):
    if not args.models:
        return
    table = []
    for model, command in [(model, model.command(args.models)) for model in MODELS]:
        table.append(_against_best_flags(args, model.name, command))
        yield from table[-1]
    for rows, whose in zip(zip(*table, strict=True), ("their", "the other cogrt's"), strict=False):
        mean = statistics.geometric_mean(row.figure for row in rows)
        yield Row(f"The published models, against {whose} best flags", "geometric mean", mean, "x the time")


def workloads(args):
    for name, n in WORKLOADS.items() if args.workloads else ():
        yield from _against_best_flags(args, f"{name}, n={n}", _workload(args, name, n))


def pagerank(args):
    if args.workloads:
        n = WORKLOADS["pagerank"]
        times = medians(args.repeat, _workload(args, "pagerank", n), rival("pagerank.py", None, n))
        yield versus(f"pagerank, n={n}, against plain Python with dicts", *times)


def timed(args):
    """Programs with simulated time. Tracing makes system calls slow, as they are on some virtual machines."""
    if not args.workloads:
        return
    if not shutil.which("strace"):
        sys.exit("The group `timed` needs strace")
    for under, how in (((), ""), (STRACE, ", under strace")):
        for name, n in TIMED.items():
            command = _workload(args, name, n)._replace(under=under)
            times = medians(args.repeat, command, command.plus(*ONE_PROCESS))
            yield versus(f"{name}, n={n}{how}, against one process", *times)


GROUPS = [published, workloads, pagerank, timed]
