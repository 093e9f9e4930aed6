"""What a plain run imports. Every run pays for it, before its first statement."""

import os
import re

import pytest

from tests.support.commands import cogrt

MOST_OF_OURS = 208
MOST_OTHERS = 185
"""Most of these come with asyncio, and their number differs a little between versions of Python."""
ON_DEMAND = re.compile(
    r"""aiohttp | llvmlite | prometheus_client | json | sqlite3 | tomllib | numpy | ray
    | cogrt\.(checkpoints | cluster | modelapi | reference | search | check\.variability | check\.queries
        | cost\.(bounds|tables|document|metrics) | interop\.(convert|foreign) | native\.(ops|llvm)
        | codegen\.source_names | syntax\.(variability|deltas|features|product_lines)
        | check\.statistics | api\.threads | runtime\.(saving | scheduling\.evacuation)
        | runtime\.migration\.(shipping|packing|unpacking|records)
        | lower\.passes\.(profiling|restarts|portability) | process\.(tls|observations|snapshots))""",
    re.VERBOSE,
)


def imported(folder, *flags, program='{ println("hello"); }'):
    """By all the run's processes, which inherit the option and stderr. A name comes once for each that imports it."""
    (folder / "hello.abs").write_text(program)
    done = cogrt("run", "hello.abs", *flags, cwd=folder, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.stdout == "hello\n"
    names = re.findall(r"(?m)^import time: +\d+ \| +\d+ \| +(\S+)$", done.stderr)
    # What comes up to `site` is the interpreter's own start, with whatever the installation adds to it.
    return names[names.index("site") + 1 :]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("COGRT_NATIVE", raising=False)
        return imported(tmp_path_factory.mktemp("plain"))


def test_hello_world_imports_a_bounded_number_of_modules(plain):
    ours = [name for name in plain if name.partition(".")[0] == "cogrt"]
    assert "cogrt.process.worker" in ours
    assert len(ours) <= MOST_OF_OURS
    assert len(plain) - len(ours) <= MOST_OTHERS


def test_hello_world_imports_nothing_that_only_a_flag_or_a_feature_needs(plain):
    assert [name for name in plain if (found := ON_DEMAND.match(name)) and name[found.end() :][:1] in ("", ".")] == []


def test_further_processes_do_not_each_import_what_a_move_needs(tmp_path):
    program = """interface I { Unit m(); } class C implements I { Unit m() { while (False) skip; } }
    { List<I> all = Nil; foreach (n in range(1, 4)) { I o = new C(); all = Cons(o, all); }
      foreach (o in all) await o!m(); println("hello"); }"""
    names = imported(tmp_path, "--placement", "pool", "--processes", "4", program=program)
    # The fork server, and perhaps the first process, which it has forked before.
    assert 1 <= names.count("cogrt.runtime.migration.packing") <= 2


def test_a_flag_brings_its_modules_in_whichever_process_needs_them(tmp_path):
    assert {"cogrt.cost.tables", "cogrt.lower.passes.profiling"} <= set(imported(tmp_path, "--profile"))
