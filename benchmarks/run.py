"""Runs cogrt beside its rivals, checks every answer, and prints the ratios as a Markdown table."""

import argparse
import contextlib
import platform
import socket
import sys
import threading
import urllib.request
from typing import NamedTuple

from measure import HERE, Command, cogrt, medians, megabytes, rival, seconds

ONE_PROCESS = ("--placement", "pool", "--processes", "1")
PRIMES = HERE.parent / "examples" / "paper" / "primes_range.cog"


class Row(NamedTuple):
    work: str
    measured: str
    figure: float
    unit: str = "x"
    least: float | None = None
    most: float | None = None

    def __str__(self):
        target = f"at least {self.least}" if self.least else f"at most {self.most}" if self.most else ""
        missed = self.figure < (self.least or 0) or self.figure > (self.most or float("inf"))
        figure = f"{self.figure:.0f}" if self.figure >= 100 else f"{self.figure:.2f}"
        return f"| {self.work} | {self.measured} | {figure}{self.unit} | {target}{' (missed)' * missed} |"


def versus(work, ours, theirs, unit="s", **target):
    """A target of `most` is on our time over theirs; otherwise the figure is how many times faster we are."""
    measured = " against ".join(f"{float(f'{time:.3g}'):g} {unit}" for time in (ours, theirs))
    if "most" in target:
        return Row(work, measured, ours / theirs, "x the time", **target)
    return Row(work, measured, theirs / ours, "x as fast", **target)


def library(name, calls, in_flight, *more):
    return rival("actor_libraries.py", calls, name, calls, in_flight, *more)._replace(times_itself=1)


def primes(args):
    small, large = cogrt(PRIMES, 239, n=1500), cogrt(PRIMES, 669, n=5000)
    ours, theirs = medians(args.repeat, small, rival("on_asyncio.py", 239, "primes_range", 1500, "uvloop"))
    yield versus("primes_range, n=1500, against a uvloop task per call", ours, theirs, least=3)
    each = [time / (11 * n * (n + 1) / 2 + 10 * n + 3) * 1e9 for n, time in ((5000, seconds(large)), (1500, ours))]
    yield versus("primes_range per instruction, n=5000 against n=1500", *each, "ns", most=1.2)
    yield Row("primes_range, n=5000", "all processes", megabytes(large), " MB", most=300)


def hanoi(args):
    yield versus(
        "hanoi, n=24, against plain Python",
        *medians(args.repeat, cogrt("hanoi.cog", 2**24 - 1), rival("hanoi.py", 2**24 - 1, 24)),
        most=2,
    )


def round_trip(args):
    n = 100_000
    trials = cogrt("ping_pong.abs", n), rival("echo.py", n, n), library("pykka", 20_000, 1), library("xoscar", 3000, 1)
    ours, echo, pykka, xoscar = (
        time / trial.answer * 1e6 for time, trial in zip(medians(args.repeat, *trials), trials, strict=True)
    )
    yield versus("Round trip against the bare echo", ours, echo, "us", most=1.6)
    yield versus("Round trip against Pykka's threads", ours, pykka, "us")
    yield versus("Round trip against xoscar", ours, xoscar, "us")


def pipelined(args):
    ours, xoscar = medians(args.repeat, cogrt("pipeline.abs", 1_000_000), library("xoscar", 10_000, 1000))
    yield versus("Pipelined call against xoscar", ours, xoscar * 100, "us", least=40)


def ring(args):
    n = 3_000_000
    trials = (
        cogrt("ring.abs", 0, *ONE_PROCESS),
        rival("on_asyncio.py", 0, "ring", n),
        rival("on_asyncio.py", 0, "ring", n, "uvloop"),
    )
    ours, plain, uvloop = medians(args.repeat, *trials)
    yield versus("Ring of 500 in one process against asyncio queues", ours, plain, least=5)
    yield versus("The same against those queues on uvloop", ours, uvloop)


def workloads(args):
    for name, n, answer in (
        ("many_to_one", 100_000, 800_000),
        ("all_to_all", 10_000, 640_000),
        ("fork_join", 16, 65536),
        ("buffer", 2500, 50_000),
    ):
        trials = (
            cogrt(f"{name}.abs", answer),
            cogrt(f"{name}.abs", answer, *ONE_PROCESS),
            rival("on_asyncio.py", answer, name, n, "uvloop"),
        )
        default, one, theirs = medians(args.repeat, *trials)
        yield versus(f"{name} against uvloop queues and tasks", default, theirs)
        yield versus(f"{name} in one process, against the same", one, theirs)


def cores(args):
    turns = 48_000_000
    cases = {
        "Two CPU-bound COGs": (cogrt("cpu.abs", turns), 1.8),
        "One COG and the main block": (cogrt("cpu.abs", turns, cogs=1, mainHelps=True), 1.8),
        "200 CPU-bound COGs": (cogrt("cpu.abs", turns, cogs=200), 1.7),
        "200 CPU-bound COGs, pool": (cogrt("cpu.abs", turns, "--placement", "pool", cogs=200), 1.7),
    }
    alone, *times = medians(
        args.repeat, cogrt("cpu.abs", turns, *ONE_PROCESS), *(command for command, _ in cases.values())
    )
    for (work, (_, least)), time in zip(cases.items(), times, strict=True):
        yield versus(f"{work}, against one process", time, alone, least=least)
    plain = medians(args.repeat, *(rival("spin.py", 2 * turns, 2 * turns, processes) for processes in (2, 1)))
    yield versus("For scale: plain Python in two processes, against one", *plain)


def start_up(args):
    imports = Command([sys.executable, "-c", "import asyncio, uvloop, msgpack"], "")
    yield versus(
        "Hello world against importing the libraries",
        *medians(5 * args.repeat, cogrt("hello.abs", "hello"), imports),
        most=3,
    )
    few, many = medians(
        args.repeat, *(cogrt("idle_cogs.abs", n, "--placement", "dedicated", n=n, called=True) for n in (1, 101))
    )
    yield Row("Another COG process", "100 started and called in turn", (many - few) * 10, " ms", most=10)


def memory(_):
    yield Row(
        "A million live idle COGs", "all processes", megabytes(cogrt("idle_cogs.abs", 1_000_000)), " MB", most=600
    )
    for work, program, n in (
        ("remote calls", "ping_pong.abs", 30_000),
        ("short-lived remote objects", "short_lived.abs", 10_000),
    ):
        small, large = (megabytes(cogrt(program, size, n=size)) for size in (n, 10 * n))
        yield Row(
            f"Ten times the {work}", f"{large:.0f} MB against {small:.0f} MB", large / small, "x the memory", most=1.2
        )


def growth(args):
    for job, n in (("map", 100_000), ("set", 100_000), ("futures", 100_000), ("guards", 10_000)):
        times = medians(args.repeat, *(cogrt("growth.abs", size, n=size, job=job) for size in (n, n // 10)))
        yield versus(f"Growth of {job}, {n:,} against a tenth", *times, most=15)


def scraping(args):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]

    @contextlib.contextmanager
    def scraper():
        def scrape():
            while not done.wait(1):
                with contextlib.suppress(OSError):
                    urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics").read()

        done = threading.Event()
        threading.Thread(target=scrape).start()
        try:
            yield
        finally:
            done.set()

    size = {"cogs": 2000, "turns": 192_000_000}
    quiet = cogrt("cpu.abs", size["turns"], **size)
    watched = cogrt("cpu.abs", size["turns"], "--metrics-port", str(port), **size)
    yield versus(
        "2,000 busy COGs scraped each second, against no metrics",
        *medians(args.repeat, lambda: seconds(watched, scraper), quiet),
        most=1.05,
    )


def between_nodes(args):
    if args.ray:
        n = 100_000
        # Both time only their calls: joining a cluster takes seconds.
        ours = cogrt("ping_pong.abs", n, "--ray", args.ray, timed=True)._replace(times_itself=0.001)
        mine, theirs = medians(args.repeat, ours, library("ray", 3000, 1, args.ray))
        yield versus(
            "Round trip between nodes against a Ray actor call", mine / n * 1e6, theirs / 3000 * 1e6, "us", least=10
        )


GROUPS = [
    primes,
    hanoi,
    round_trip,
    pipelined,
    ring,
    workloads,
    cores,
    start_up,
    memory,
    growth,
    scraping,
    between_nodes,
]

if __name__ == "__main__":
    by_name = {group.__name__: group for group in GROUPS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(by_name)} (default: all)")
    parser.add_argument("--repeat", type=int, default=3, help="runs of each command; the median counts")
    parser.add_argument("--ray", metavar="ADDRESS", help="a Ray cluster of two nodes or more, for between_nodes")
    args = parser.parse_args()
    if unknown := set(args.groups) - by_name.keys():
        parser.error(f"no such group: {', '.join(unknown)}")
    print(f"Python {platform.python_version()}, {platform.machine()}\n")
    print("| Work | Measured | Figure | Target |\n| --- | --- | --- | --- |")
    for name in args.groups or by_name:
        for row in by_name[name](args):
            print(row, flush=True)
