import re

import psutil
import pytest

pytestmark = pytest.mark.slow

CORE = """
def checked(n):
    return n + n
def in_a_child(n):
    return n * n
def unchecked(n):
    return n - n
def unreached(n):
    return -n
"""
TESTS = """
import os, subprocess, sys
def test_checked(): assert checked(2) == 4
def test_child():
    subprocess.run([sys.executable, "-c", "import toy.core as c; assert c.in_a_child(3) == 9"], check=True)
def test_unchecked(): unchecked(1)
def test_broken_since():
    unchecked(1)
    assert not os.path.exists("broken")
"""


def test_survivors_are_shown_repeated_and_excused(toy, tool, write, tmp_path):
    toy(CORE, test_core=TESTS)
    assert "run `make coverage` first" in tool("mutants", status=1)
    tool("branches", status=1)
    toy("import os" + CORE)
    write("", "broken")
    output = tool("mutants", status=1)
    assert "Caught 2 of 4" in output and "test_child fails" in output and "test_checked fails" in output
    assert "test_broken_since fails without a mutant too" in output
    assert "@@ -7 +7 @@\n-    return n - n\n+    return (n + n)\n" in output
    assert re.search(r"SURVIVED \w+ toy/core/__init__.py:9: no test covers it", output)
    assert (tmp_path / "toy/core/__init__.py").read_text() == "import os" + CORE

    survivors = re.findall(r"--only (\w+)", output)
    assert "Caught 0 of 1" in tool("mutants", "--only", survivors[0], status=1)
    write("".join(f'{name} = "A reason."\n' for name in survivors), "measuring/equivalent.toml")
    assert "Caught 2 of 2" in tool("mutants", status=0)


def test_a_hang_is_caught_and_leaves_no_process(toy, tool, tmp_path):
    test = f"""
    import os, signal
    def test():
        if not is_right():
            if not os.fork():
                os.setsid()
                if pid := os.fork():
                    with open({str(tmp_path / "pid")!r}, "w") as file:
                        file.write(str(pid))
                    os._exit(0)
            signal.pause()
    """
    toy("def is_right(): return True", test_core=test)
    tool("branches", status=1)
    assert "tests/test_core.py::test hangs" in tool("mutants", "--grace", "2", status=0)
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_seed_names_its_mutants_and_a_constant_is_tried_on_any_test(toy, tool):
    toy(f"TABLE = {list(range(50))}", test_core="def test(): assert TABLE == list(range(50))")
    tool("branches", status=1)
    first, again, other = (
        re.findall(r"caught (\w+)", tool("mutants", "--seed", seed, "--count", "1", status=0)) for seed in "112"
    )
    assert first == again != other
