import gc
import os
import signal
from collections import Counter

import pytest

from cogrt.compiled import library

pytest.register_assert_rewrite("support")


def pytest_addoption(parser):
    parser.addoption(
        "--seeds", default="", metavar="FIRST:LAST", help="seeds for the generated programs, for a long run or a replay"
    )
    parser.addoption("--most-cases", type=int, metavar="N", help="run only the first N cases of a parametrised test")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    cases = Counter()
    for item in items:
        if first := item.get_closest_marker("first_cases"):
            cases[item.path, item.originalname] += 1
            if cases[item.path, item.originalname] > first.args[0]:
                item.add_marker(pytest.mark.further)
    if library().modules:
        items[:] = [item for item in items if not item.get_closest_marker("uncompiled")]
    if most := config.getoption("most_cases"):
        seen, kept = Counter(), []
        for item in items:
            seen[item.path, item.originalname] += 1
            if seen[item.path, item.originalname] <= most:
                kept.append(item)
        items[:] = kept


def pytest_generate_tests(metafunc):
    """A test that takes `generated_seed` runs for a few seeds, which its `seeds` mark gives."""
    if "generated_seed" in metafunc.fixturenames:
        first, _, last = metafunc.config.getoption("seeds").partition(":")
        default = metafunc.definition.get_closest_marker("seeds").args[0]
        metafunc.parametrize("generated_seed", range(int(first), int(last or first) + 1) if first else range(default))


def pytest_configure(config):
    # A shell ignores SIGINT in what it starts with `&`, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    config.addinivalue_line("markers", "seeds(count): how many generated programs a quick run tries")
    config.addinivalue_line("markers", "slow: left to `make slow`")
    config.addinivalue_line("markers", "first_cases(count): how many cases `make test` runs of a costly test")
    config.addinivalue_line("markers", "further: its other cases, which `make slow` and `make coverage` run")
    config.addinivalue_line("markers", "uncompiled: it mocks what compiled classes hold, so `make coverage` runs it")
    config.addinivalue_line("markers", "floors: slow, but needed to try the lowest version of a dependency")
    config.addinivalue_line("markers", "soak: what `make soak-all` runs for thousands of seeds")


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    """Machine code goes to a cache of this run's own."""
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True, scope="module")
def short_collections():
    """What earlier tests left behind, such as the fibers of lost processes, is not searched again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def write(tmp_path):
    def write_file(text, name="program.abs"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write_file


@pytest.fixture
def sabotaged(write, tmp_path):
    """The environment of a cogrt that runs the given Python at start-up."""

    def environment(code):
        write(code, "sabotage/sitecustomize.py")
        return os.environ | {"PYTHONPATH": str(tmp_path / "sabotage")}

    return environment
