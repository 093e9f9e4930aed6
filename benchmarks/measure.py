"""Running one command and checking its answer: its time, or the peak memory of all its processes."""

import contextlib
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

HERE = Path(__file__).resolve().parent


class Command(NamedTuple):
    words: list[str]
    answer: object
    times_itself: float = 0
    """If not 0, the second line of output is its time, in units of this many seconds."""


def cogrt(program, answer, *flags, **defines):
    path = program if isinstance(program, Path) else HERE / "programs" / program
    words = [word for name, value in defines.items() for word in ("-D", f"{name}={value}")]
    return Command([str(Path(sys.executable).with_name("cogrt")), "run", str(path), *words, *flags], answer)


def rival(script, answer, *args):
    return Command([sys.executable, str(HERE / "rivals" / script), *map(str, args)], answer)


def _checked(command, process):
    output = process.communicate()[0].split()
    if process.returncode or output[:1] != str(command.answer).split():
        raise SystemExit(f"{' '.join(command.words)}: exit {process.returncode}, {output[:1]} for {command.answer}")
    return output


def seconds(command, meanwhile=None):
    start = time.perf_counter()
    process = subprocess.Popen(command.words, stdout=subprocess.PIPE, text=True)
    with meanwhile() if meanwhile else contextlib.nullcontext():
        output = _checked(command, process)
        elapsed = time.perf_counter() - start
    return float(output[1]) * command.times_itself if command.times_itself else elapsed


def medians(repeat, *trials):
    """The trials take turns, so that a noisy moment does not fall on one of them alone."""
    rounds = [[trial() if callable(trial) else seconds(trial) for trial in trials] for _ in range(repeat)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def megabytes(command):
    """Proportional set size, which counts a page that processes share only once."""
    process = psutil.Popen(command.words, stdout=subprocess.PIPE, text=True)
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_full_info().pss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.05)
    _checked(command, process)
    return peak / 1e6
