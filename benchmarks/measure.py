"""Running one command and checking its answer: its time, or the peak memory of all its processes."""

import contextlib
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache, wraps
from pathlib import Path
from typing import NamedTuple

import psutil

HERE = Path(__file__).resolve().parent
COGRT = str(Path(sys.executable).with_name("cogrt"))
ONE_PROCESS = ("--placement", "pool", "--processes", "1")
_SCRATCH = tempfile.TemporaryDirectory()
_ERRORS = Path(_SCRATCH.name, "errors")


class WrongAnswerError(Exception):
    pass


class Row(NamedTuple):
    work: str
    measured: str
    figure: float
    unit: str

    def __str__(self):
        figure = f"{self.figure:.0f}" if self.figure >= 100 else f"{self.figure:.{2 if self.figure >= 0.1 else 3}f}"
        return f"| {self.work} | {self.measured} | {figure}{self.unit} |"


def versus(work, ours, theirs, unit="s"):
    measured = " against ".join(f"{float(f'{time:.3g}'):g} {unit}" for time in (ours, theirs))
    return Row(work, measured, ours / theirs, "x the time")


class Command(NamedTuple):
    words: list[str]
    answer: object
    """The first word of the output; or None, if all of it must be that of the first run in its comparison; or a
    function that judges it, given that first output too."""
    times_itself: float = 0
    """If not 0, the second line of output is its time, in units of this many seconds."""
    repeats: bool = False
    """Whether its output must also equal that of the other such commands of the same cogrt."""
    under: tuple[str, ...] = ()
    """A command that runs it, such as strace."""

    def by(self, program):
        return self._replace(words=[program, *self.words[1:]])

    def plus(self, *flags):
        return self._replace(words=[*self.words, *flags])

    def __str__(self):
        return " ".join(Path(word).name if word.startswith("/") else word for word in (*self.under, *self.words))


class SideBySide:
    """While this is on, each command of cogrt is measured under another cogrt too, and no rival is run."""

    def __init__(self):
        self.other = None
        self._figures = {}

    def also(self, unit):
        """Decorates a function that measures a command."""

        def decorate(measure):
            @wraps(measure)
            def both(command, *args, **keywords):
                if not self.other:
                    return measure(command, *args, **keywords)
                if command.words[0] != COGRT:
                    return math.nan
                pair = [measure(each, *args, **keywords) for each in (command, command.by(self.other))]
                self._figures.setdefault((f"`{command}`", unit), []).append(pair)
                return pair[0]

            return both

        return decorate

    def rows(self):
        """For what was measured since they were last asked for."""
        figures, self._figures = self._figures, {}
        for (work, unit), pairs in figures.items():
            row = versus(work, *map(statistics.median, zip(*pairs, strict=True)), unit)
            yield row._replace(unit="x the memory") if unit == "MB" else row


side_by_side = SideBySide()


def cogrt(program, answer, *flags, **defines):
    path = program if isinstance(program, Path) else HERE / "programs" / program
    words = [word for name, value in defines.items() for word in ("-D", f"{name}={value}")]
    return Command([COGRT, "run", str(path), *words, *flags], answer)


def rival(script, answer, *args):
    return Command([sys.executable, str(HERE / "rivals" / script), *map(str, args)], answer)


@cache
def _compiled_rivals():
    subprocess.run(["erlc", "-o", _SCRATCH.name, HERE / "rivals" / "rivals.erl"], check=True)
    return _SCRATCH.name


def erlang(name, size):
    flags = ["-noshell", "+P", "2000000", "-pa", _compiled_rivals()]
    return Command(["erl", *flags, "-s", "rivals", "main", name, str(size)], None)


def _started(command):
    """With an empty cache of machine code."""
    environment = os.environ | {"XDG_CACHE_HOME": tempfile.mkdtemp(dir=_SCRATCH.name)}
    words = [*command.under, *command.words]
    with open(_ERRORS, "w") as errors:
        return psutil.Popen(words, stdout=subprocess.PIPE, stderr=errors, text=True, env=environment)


def _is_right(command, output, agreed):
    first = agreed.setdefault("first", output)
    if command.repeats and output != agreed.setdefault(command.words[0], output):
        return False
    if callable(command.answer):
        return command.answer(output, first)
    if command.answer is None:
        return output.split() == first.split()
    return output.split()[:1] == str(command.answer).split()


def _checked(command, process, agreed):
    output = process.communicate()[0]
    if process.returncode or not _is_right(command, output, agreed):
        sys.stderr.write(_ERRORS.read_text()[-2000:])
        raise WrongAnswerError(
            f"{' '.join(command.words)}: exit {process.returncode}, with the output\n{output[-1000:]}\n"
            f"The answer must be {command.answer}, and the first was\n{agreed.get('first', '')[-1000:]}"
        )
    return output.split()


@side_by_side.also("s")
def seconds(command, meanwhile=contextlib.nullcontext, agreed=None):
    start = time.perf_counter()
    process = _started(command)
    with meanwhile():
        output = _checked(command, process, {} if agreed is None else agreed)
        elapsed = time.perf_counter() - start
    return float(output[1]) * command.times_itself if command.times_itself else elapsed


def medians(repeat, *trials):
    """The trials take turns, so that a noisy moment does not fall on one of them alone."""
    agreed = {}
    rounds = [
        [trial() if callable(trial) else seconds(trial, agreed=agreed) for trial in trials] for _ in range(repeat)
    ]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


@side_by_side.also("MB")
def megabytes(command):
    """Proportional set size, which counts a page that processes share only once."""
    process, peak = _started(command), 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(each.memory_full_info().pss for each in [process, *process.children(recursive=True)]))
        time.sleep(0.05)
    _checked(command, process, {})
    return peak / 1e6
