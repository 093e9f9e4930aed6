"""Where machine code cannot work, or only in part, a run says so once and gives the same results."""

import ctypes
import os
import resource
import select

import pytest
from support.commands import ONE_PROCESS, Running, cogrt, eventually

HOT = """
def Int sum(Int k, Int total) = when k == 0 then total else sum(k - 1, total + k);
interface Adder { Int add(); }
class Adder implements Adder { Int add() { return sum(200000, 0); } }
{
    Adder first = new Adder();
    Adder second = new Adder();
    while (readln() != "") {
        Fut<Int> one = first!add();
        Int other = await second!add();
        Int own = one.get;
        println(toString(own + other));
    }
}"""
PR_SET_MDWE, PR_GET_MDWE = 65, 66


def prctl(option, value):
    return ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def limited(megabytes):
    return lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))


def run(path, cache, *flags, env=os.environ, **options):
    """Works until code has been compiled or a note has come, and a while longer. Gives the notes, and which."""

    def is_compiled():
        return any(cache.glob("cogrt/native/*"))

    def another_round():
        running.type("more")
        assert running.line() == str(200000 * 200001)
        return is_compiled() or select.select([running.process.stderr], [], [], 0)[0]

    with Running("run", path, *flags, env=env | {"XDG_CACHE_HOME": str(cache)}, **options) as running:
        for _ in range(4):
            eventually(another_round, "the compiler answers")
        status, _, notes = running.finish()
    assert status == 0
    return notes.splitlines(), is_compiled()


def test_where_executable_memory_is_forbidden(write, tmp_path, sabotaged):
    options = {"preexec_fn": lambda: prctl(PR_SET_MDWE, 1)}
    if prctl(PR_GET_MDWE, 0) < 0:  # Kernels before 6.3 cannot forbid it, so there LLVM is made to find that they do.
        refusal = "def refuse(): raise OSError\nimport llvmlite.binding as llvm\nllvm.check_jit_execution = refuse"
        options = {"env": sabotaged(refusal)}
    reason = "since this system forbids executable memory"
    note = f"note: hot code runs as Python, which is slower, {reason}"
    assert run(write(HOT), tmp_path, "--placement", "dedicated", **options) == ([note], False)
    assert cogrt("--version", **options).stdout.endswith(f"hot ABS code: Python, {reason}\n")


def test_an_error_of_llvm_is_told(write, tmp_path, sabotaged):
    environment = sabotaged("import llvmlite.binding as llvm\nllvm.parse_assembly = None")
    (note,), _ = run(write(HOT), tmp_path, env=environment)
    assert note.startswith("note: some hot code runs as Python, since compiling it failed: Type")


@pytest.mark.parametrize("megabytes", [900, 4000])
def test_a_limit_on_address_space_leaves_machine_code_on(megabytes, write, tmp_path):
    assert run(write(HOT), tmp_path, preexec_fn=limited(megabytes)) == ([], True)
    assert "hot ABS code: native" in cogrt("--version", preexec_fn=limited(megabytes)).stdout


def test_unless_it_is_too_tight_for_llvm(write, tmp_path):
    (note,), compiled = run(write(HOT), tmp_path, *ONE_PROCESS, preexec_fn=limited(300))
    assert "`ulimit -v` leaves less than" in note and not compiled
    assert "Python, since `ulimit -v` leaves" in cogrt("--version", preexec_fn=limited(300)).stdout


DEEP = """
def Int even(Int n) = when n == 0 then 0 else 1 + odd(n - 1);
def Int odd(Int n) = when n == 0 then 0 else count(2, 0) + even(n - 1);
def Int count(Int k, Int sum) = when k == 0 then sum else count(k - 1, sum + 1);
interface I { Int down(Int n); }
class C implements I {
    Int down(Int n) { Int r = 0; while (n > 0) { r = this.down(n - 1); r = r + 1; n = 0; } return r; }
}
{
    I o = new local C();
    Int r = o.down(600000);
    println(`$r$ $even(600000)$`);
    try println(`$even(1600000)$`); catch e => println(`$e$`);
}"""


@pytest.mark.further
def test_recursion_is_as_deep_on_a_small_stack(write, all_native):
    done = cogrt("run", write(DEEP), *ONE_PROCESS, env=all_native, preexec_fn=limited(1000))
    assert done.stdout == "600000 900000\nStackOverflowException\n"
    assert done.stderr.startswith("note: a recursion goes on as Python") and done.stderr.count("note") == 1
