import re

import pytest

pytestmark = pytest.mark.slow

SIGN = """
def sign(n):
    if n < 0:
        return -1
    return 1
"""


def row(output):
    return re.search(r"(?m)^toy/core +(.*)", output)[1].split()


def test_each_kind_of_branch_is_counted_and_what_is_not_meant_to_run_is_not(toy, tool, tmp_path):
    core = """
    from typing import TYPE_CHECKING, assert_never
    if TYPE_CHECKING:
        import nothing
    def f(items):
        "Kept."
        for item in items:
            while item > 5:
                item -= 1
            match item:
                case 1:
                    return "one"
                case 2 if items:
                    return "two"
    def g(flag):
        match flag:
            case True:
                return 1
            case _:
                assert_never(flag)
    def unused():
        return 0
    """
    toy(core, test_f="def test(): assert (f([1]), g(True), f.__doc__) == ('one', 1, 'Kept.')")
    output = tool("branches", status=1)
    assert "1 passed" in output and row(output) == ["8", "4", "50.0%", "below", "95%"]
    assert (tmp_path / "build/coverage/missing.txt").read_text().splitlines() == [
        "toy/core/__init__.py:6: never runs out: for item in items:",
        "toy/core/__init__.py:7: never entered: while item > 5:",
        "toy/core/__init__.py:9: some case always fits: match item:",
        "toy/core/__init__.py:12: never fits: case 2 if items:",
        "toy/core/__init__.py:20: never runs: def unused():",
    ]


def test_a_killed_fork_of_a_thread_of_a_child_counts(toy, tool):
    test = '''
    import subprocess, sys
    CHILD = """
    import greenlet, os, threading, toy.core
    def fork():
        if not os.fork():
            os.closerange(0, 100)
            greenlet.greenlet(toy.core.sign).switch(-1)
            os.kill(os.getpid(), 9)
        os.wait()
    threading.Thread(target=fork).start()
    """
    def test_child(): subprocess.run([sys.executable, "-c", CHILD], cwd="/", check=True)
    def test_bare_child(): subprocess.run([sys.executable, "-c", "import toy.core; toy.core.sign(1)"], env={})
    '''
    toy(SIGN, test_sign=test)
    assert row(tool("branches", "-n", "1", status=0)) == ["2", "0", "100.0%"]


def test_a_merge_keeps_the_data_of_moved_code_but_not_of_changed_code(toy, tool):
    toy(SIGN, test_a="def test(): sign(1)")
    assert row(tool("branches", status=1))[1] == "1"
    toy("import os\n" + SIGN, test_b="def test(): sign(-1)")
    assert row(tool("branches", "--merge", "tests/test_b.py", status=0))[1] == "0"
    toy(SIGN.replace("<", "<="))
    output = tool("branches", "--merge", "tests/test_b.py", status=1)
    assert row(output)[1] == "1" and "stale" in output


def test_a_failing_test_fails_the_run(toy, tool):
    toy(SIGN, test_a="def test(): assert sign(1) == sign(-1)")
    assert row(tool("branches", status=1)) == ["2", "0", "100.0%"]
