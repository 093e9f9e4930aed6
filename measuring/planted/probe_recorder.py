"""A pytest plugin that notes, for each test, its time, whether it passed, and the probes that it hit."""

import base64
import json
import os
import time
import zlib
from collections.abc import Generator
from pathlib import Path

import pytest

_HERE = Path(__file__).parent
_NONE = bytes((_HERE / "unattributed.hits").stat().st_size)
_OWN = _HERE / f"{os.getpid()}.hits"
_OWN.write_bytes(_NONE)
os.environ["PROBE_HITS"] = str(_OWN)
_not_passed: set[str] = set()


def _note(name: str, seconds: float, passed: bool) -> None:
    with _OWN.open("r+b") as file:
        hits = base64.b64encode(zlib.compress(file.read())).decode()
        file.seek(0)
        file.write(_NONE)
    with _OWN.with_suffix(".runs").open("a") as file:
        print(json.dumps({"name": name, "seconds": seconds, "passed": passed, "hits": hits}), file=file)


def pytest_collection_finish() -> None:
    _note("", 0, False)


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if not report.passed:
        _not_passed.add(report.nodeid)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    began = time.monotonic()
    result = yield
    # xdist appends a test's group to its id.
    name = item.nodeid[: item.nodeid.rindex(item.name) + len(item.name)]
    _note(name, round(time.monotonic() - began, 3), item.nodeid not in _not_passed)
    return result
