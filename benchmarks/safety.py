"""What checkpoints, a recovery and TLS cost."""

import contextlib
import statistics
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

import psutil
from measure import Row, cogrt, medians, megabytes, side_by_side, versus


def checkpoints(args):
    with tempfile.TemporaryDirectory() as folder:
        saving = cogrt("large_heap.abs", None, "--checkpoint", folder, "--checkpoint-every", "10", turns=120)
        times = medians(args.repeat, saving, cogrt("large_heap.abs", None, turns=120))
    yield versus("A checkpoint every 10 s, with both cores busy, against none", *times)
    small, large = (megabytes(cogrt("large_heap.abs", None, turns=2, **size)) for size in ({"n": 2}, {}))
    yield Row("The live data in those checkpoints", "all processes, less an empty run", large - small, " MB")


def _instructions(url):
    with contextlib.suppress(OSError), urllib.request.urlopen(url) as answer:
        rows = [line.split() for line in answer.read().decode().splitlines()]
        return sum(float(row[-1]) for row in rows if row[0].startswith("cogrt_method_instructions_total"))
    return 0


@side_by_side.also("s")
def _seconds_to_recover(command):
    """From a kill just after a checkpoint, until the run is restored and its count has risen."""
    with tempfile.TemporaryDirectory() as folder:
        flags = "--checkpoint", folder, "--checkpoint-every", "4", "--metrics-port", "0"
        run = psutil.Popen(command.plus(*flags).words, stderr=subprocess.PIPE, text=True)
        url = run.stderr.readline().split()[-1]
        while not Path(folder, "checkpoint").exists():
            time.sleep(0.01)
        max(run.children(recursive=True), key=lambda each: each.cpu_times().user).kill()
        start = time.perf_counter()
        run.stderr.readline()
        while not (restored := _instructions(url)):
            time.sleep(0.05)
        while not (family := run.children(recursive=True)) or _instructions(url) <= restored:
            time.sleep(0.05)
        elapsed = time.perf_counter() - start
        run.kill()
        psutil.wait_procs([run, *family])
    return elapsed


def recovery(args):
    for work, size in (("with that data", {}), ("with little data", {"n": 2})):
        seconds = statistics.median(
            _seconds_to_recover(cogrt("large_heap.abs", None, **size)) for _ in range(args.repeat)
        )
        yield Row(f"A lost process, {work}", "until the count rises again", seconds, " s")


def tls(args):
    if args.ray:
        flags = "--ray", args.ray, "--placement", "dedicated"
        trials = [cogrt("ping_pong.abs", 50_000, *flags, *more, n=50_000, timed=True) for more in ((), ("--no-tls",))]
        times = medians(3 * args.repeat, *(each._replace(times_itself=0.02) for each in trials))
        yield versus("Round trip between nodes with TLS, against none", *times, "us")


GROUPS = [checkpoints, recovery, tls]
