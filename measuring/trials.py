"""Runs tests in the copy until one fails, in a fork of this process, which has imported the libraries already."""

import contextlib
import ctypes
import importlib
import os
import select
import shutil
import sys
import tempfile
import time
from typing import NamedTuple, NoReturn

import psutil
import pytest

from measuring.hits import Run
from measuring.project import Copy

_LIBRARIES = ("aiohttp.web", "llvmlite.binding", "msgpack", "pytest_asyncio.plugin", "uvloop", "xdist.plugin")
_PR_SET_CHILD_SUBREAPER = 36
_HANG_FACTOR = 5
_SECONDS_TO_COLLECT = 60
_MOST_BYTES = 4 << 30


class Failure(NamedTuple):
    test: Run
    how: str


class Trials:
    def __init__(self, copy: Copy, grace: float) -> None:
        self._copy, self._grace = copy, grace
        self.started: set[str] = set()
        for library in _LIBRARIES:
            with contextlib.suppress(ImportError):
                importlib.import_module(library)
        # Orphans now become children of this process, even those that have left its session.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)

    def first_failure(self, tests: list[Run]) -> Failure | None:
        reader, writer = os.pipe()
        sys.stdout.flush()
        if not os.fork():
            self._run(tests, writer)
        os.close(writer)
        try:
            return self._watch(tests, reader)
        finally:
            os.close(reader)
            _end_descendants()
            shutil.rmtree(self._copy.scratch, ignore_errors=True)
            self._copy.scratch.mkdir(exist_ok=True)

    def _watch(self, tests: list[Run], reader: int) -> Failure | None:
        current, deadline = tests[0], time.monotonic() + _SECONDS_TO_COLLECT
        while time.monotonic() < deadline:
            if not select.select([reader], [], [], 0.5)[0]:
                if _memory_of_descendants() > _MOST_BYTES:
                    return Failure(current, "runs out of memory")
                continue
            match os.read(reader, _Progress.WIDTH).decode().split():
                case ["passed"]:
                    return None
                case ["collects", number]:
                    current = tests[int(number)]
                case ["starts", number]:
                    current = tests[int(number)]
                    self.started.add(current.name)
                    deadline = time.monotonic() + self._grace + _HANG_FACTOR * current.seconds
                case _:
                    return Failure(current, "fails")
        return Failure(current, "hangs")

    def _run(self, tests: list[Run], writer: int) -> NoReturn:
        progress = _Progress(tests, writer)
        try:
            os.setsid()
            for stream in range(3):
                os.dup2(os.open(os.devnull, os.O_RDWR), stream)
            self._enter_the_copy()
            files = dict.fromkeys(test.file for test in tests)
            status = pytest.main(["-x", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", *files], [progress])
            progress.say("passed" if status in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED) else "failed")
        finally:
            os._exit(0)

    def _enter_the_copy(self) -> None:
        copy = self._copy
        sys.path[:] = [str(copy.root), *(path for path in sys.path if os.path.abspath(path) != os.getcwd())]
        sys.executable, sys.dont_write_bytecode = str(copy.python), False
        os.chdir(copy.root)
        os.environ.clear()
        os.environ.update(copy.environment)
        tempfile.tempdir = None


class _Progress:
    """A pytest plugin that puts the tests in the given order, and tells the parent how far they are."""

    WIDTH = 16

    def __init__(self, tests: list[Run], writer: int) -> None:
        self._numbers = {test.name: number for number, test in enumerate(tests)}
        self._files = {test.file: number for number, test in enumerate(tests)}
        self._writer = writer

    def say(self, words: str) -> None:
        os.write(self._writer, words.ljust(self.WIDTH).encode())

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        if collector.nodeid in self._files:
            self.say(f"collects {self._files[collector.nodeid]}")

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self.say("failed")

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        wanted = [item for item in items if item.nodeid in self._numbers]
        items[:] = sorted(wanted, key=lambda item: self._numbers[item.nodeid])

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.say(f"starts {self._numbers[nodeid]}")

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.say("failed")


def _memory_of_descendants() -> int:
    total = 0
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            memory = process.memory_info()
            total += memory.rss - memory.shared
    return total


def _end_descendants() -> None:
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        os.wait()
