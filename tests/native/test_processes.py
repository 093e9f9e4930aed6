"""Machine code in real runs: changing over, depth, pausing, stacks, and the cache."""

import os
import signal
from pathlib import Path

import pytest
from support.commands import ONE_PROCESS, Running, cogrt, require, slow
from support.simulation import Simulation, build

from cogrt.native.llvm.cache import Cache

SUMMING = """
def Int sum(Int k, Int total) = when k == 0 then total else sum(k - 1, total + k);
class C { Int total = 0; Unit run() { Int i = 0; BODY println(`$total$`); } }
{ new C(); }"""
TURNS = 5_000
LOOPS = {
    "function": f"total = sum({TURNS}, 0);",
    "method": f"while (i < {TURNS}) {{ i = i + 1; total = total + i; }}",
    "generator": f"foreach (k in range(1, {TURNS})) {{ total = total + k; if (k % 999 == 0) suspend; }}",
    "try": f"""Int t = 0;
        try {{ while (True) {{ t = t + i; i = i + 1; assert i <= {TURNS}; }} }} catch _ => total = total + t;""",
}


def entries(folder):
    return sorted((Path(folder) / "cogrt" / "native").iterdir())


def changed_over(body):
    """The machine code arrives in the loop's 100th turn. Gives the output, and the turns that Python still took."""
    simulation = Simulation(build(SUMMING.replace("BODY", body), native=True), 1, "pool", 1, compile_after=1 << 60)
    runtime, ticks = simulation.runtime(0), []
    tick = runtime.names["tick"]

    def counted_tick():
        ticks.append(None)
        if len(ticks) == 100:
            simulation.tierings[0].compile_all()
        tick()

    runtime.names["tick"] = counted_tick
    return simulation.run().confirmed().output, len(ticks) - 100


@pytest.mark.parametrize("name", LOOPS)
def test_a_running_loop_changes_over(name):
    assert changed_over(LOOPS[name]) == (f"{TURNS * (TURNS + 1) // 2}\n", 0)


@pytest.mark.slow
def test_a_real_loop_changes_over_by_itself(write):
    """As Python it would outlast the test's patience."""
    body = "while (i < 3000000000) i = i + 1; total = i;"
    assert cogrt("run", write(SUMMING.replace("BODY", body))).stdout == "3000000000\n"


def test_an_exception_that_a_changed_over_loop_does_not_handle_is_not_handled_twice():
    body = f"""try {{ while (True) {{ i = i + 1; assert i < {TURNS}; }} }}
        catch NullPointerException => skip; finally print("once");"""
    assert changed_over(body) == ("once", 0)


DEEP = """
def Int depth(Int n) = when n == 0 then 0 else 1 + depth(n - 1);
def List<Int> down(Int n) = when n == 0 then Nil else Cons(n, down(n - 1));
interface I { Int plain(Int n); Int waiting(Int n); }
class C implements I {
    Int plain(Int n) { Int r = 0; if (n != 0) { r = this.plain(n - 1); r = r + 1; } return r; }
    Int waiting(Int n) { Int r = 0; if (n != 0) { r = this.waiting(n - 1); r = r + 1; } else suspend; return r; }
}
"""


@pytest.mark.parametrize("call", ["depth(N)", *slow("length(down(N))", "o.plain(N)", "o.waiting(N)")])
def test_recursion_is_as_deep_as_in_python_and_no_deeper(call, write, all_native):
    deep, deeper = (f"Int r = {call.replace('N', n)}; println(`$r$`);" for n in ("1499000", "1501000"))
    main = f"{{ I o = new local C(); {{ {deep} }} try {{ {deeper} }} catch e => println(`$e$`); }}"
    assert cogrt("run", write(DEEP + main), env=all_native).stdout.split() == ["1499000", "StackOverflowException"]


def test_stacks_are_the_same(write, all_native):
    path = write("""def Int f(Int n) = when n == 0 then head(Nil) else 1 + f(n - 1);
    interface I { Int m(Int n); }
    class C implements I { Int m(Int n) { suspend; return foldl((Int a, Int b) => f(a))(list[n], 0); } }
    { I o = new C(); I p = new local C(); try { p.m(2); } catch _ => skip; Int r = await o!m(40); }""")
    python, native = (cogrt("run", path, *ONE_PROCESS, status=1, env=each).stderr for each in (None, all_native))
    assert native == python and "in f (" in native


@pytest.mark.parametrize(("failing", "column"), [("(1 / one) % zero", 1), ("truncate((7 % one) / zero)", 10)])
@pytest.mark.first_cases(1)
def test_a_failure_is_not_put_at_the_place_of_its_operand(failing, column, write, all_native):
    path = write(f"{{ Int one = 1; Int zero = 0; Rat r =\n{failing}; }}")
    for each in None, all_native:
        assert f"{path.name}:2:{column})" in cogrt("run", path, *ONE_PROCESS, status=1, env=each).stderr


@pytest.mark.parametrize("seed", [[], ["--seed", "1"]])
@pytest.mark.parametrize("endless", ["while (True) skip;", "Int x = f(99);", "Int x = g(1);"])
@pytest.mark.first_cases(2)
def test_endless_machine_code_is_paused_and_interrupted(endless, seed, write, all_native):
    path = write(f"""def Int f(Int n) = when n == 0 then 1 else f(n - 1) + f(n - 1); def Int g(Int n) = g(n);
    class Busy {{ Unit run() {{ {endless} }} }}
    class Other {{ Unit run() {{ foreach (i in range(1, 5)) suspend; println("heard"); }} }}
    {{ new Busy(); new Other(); }}""")
    with Running("run", path, *ONE_PROCESS, *seed, env=all_native) as run:
        assert run.line() == "heard"
        run.process.send_signal(signal.SIGINT)
        assert run.finish()[0] == 130


def test_tags_from_another_process_are_told_apart(write, all_native):
    path = write("""data Colour = Red(Int) | Green(Int) | Blue(Int);
    def Int code(Colour c) = case c { Red(n) => n | Green(n) => 10 * n | Blue(n) => 100 * n };
    interface I { Int sum(List<Colour> l); }
    class C implements I { Int sum(List<Colour> l) { return foldl((Colour c, Int s) => s + code(c))(l, 0); } }
    { I o = new C(); Int s = await o!sum(list[Red(1), Green(2), Blue(3)]); println(`$s$`); }""")
    assert cogrt("verify", path, env=all_native).stdout == "321\n"


def test_without_llvmlite_programs_run_as_python(write, sabotaged):
    environment = sabotaged("import sys\nsys.modules['llvmlite'] = None")
    path = write(SUMMING.replace("BODY", "total = sum(3000000, 0);"))
    assert cogrt("run", path, env=environment).stdout == "4500001500000\n"
    assert "hot ABS code: Python, since llvmlite cannot be loaded" in cogrt("--version", env=environment).stdout


def test_a_damaged_or_unwritable_cache_is_not_fatal(write, tmp_path, all_native):
    path, environment = write("{ println(toString(6 * 7)); }"), all_native | {"XDG_CACHE_HOME": str(tmp_path)}
    assert cogrt("run", path, env=environment).stdout == "42\n"
    whole = [entry.read_bytes() for entry in entries(tmp_path)]
    for entry, code in zip(entries(tmp_path), whole, strict=True):
        entry.write_bytes(code[:100] + bytes(len(code) - 100))
    assert cogrt("run", path, env=environment).stdout == "42\n"
    assert [entry.read_bytes() for entry in entries(tmp_path)] == whole
    assert cogrt("run", path, env=environment | {"XDG_CACHE_HOME": "/proc/none"}).stdout == "42\n"


@pytest.fixture
def cached(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    Cache().write("key", b"code")
    assert Cache().read("key") == b"code"
    return entries(tmp_path)[0]


HARMS = {
    "cut off": lambda entry: entry.write_bytes(entry.read_bytes()[:-1]),
    "of other code": lambda entry: (Cache().write("other", b"other"), entry.with_name("other").replace(entry)),
    "writable by all": lambda entry: entry.chmod(0o666),
    "in an open folder": lambda entry: entry.parent.chmod(0o777),
    "a link": lambda entry: entry.symlink_to(entry.replace(entry.with_name("elsewhere"))),
    "a pipe": lambda entry: (entry.unlink(), os.mkfifo(entry)),
    "another user's": lambda entry: (require(os.geteuid() == 0, "root"), os.chown(entry, 12345, -1)),
}


@pytest.mark.parametrize("harm", HARMS)
def test_a_doubtful_entry_is_never_loaded(harm, cached):
    HARMS[harm](cached)
    assert Cache().read("key") is None


def test_methods_of_one_name_may_have_different_types(write):
    path = write("""
    interface A { Float m(Float x); } class A implements A { Float m(Float x) { return x + 1.0; } }
    interface B { String m(String s); } class B implements B { String m(String s) { return s + "!"; } }
    interface C { Bool m(Int n); } class C implements C { Bool m(Int n) { return n > 1; } }
    { A a = new local A(); B b = new local B(); C c = new local C();
      Float x = a.m(0.5); String s = b.m("b"); Bool t = c.m(2); println(`$x$ $s$ $t$`); }""")
    assert cogrt("run", path, env=os.environ | {"COGRT_NATIVE": "all"}).stdout == "1.5 b! True\n"


def test_the_end_of_a_slice_leaves_errno_alone(write):
    module = """import ctypes, signal
def errno():
    ctypes.set_errno(11)
    ctypes.CDLL(None, use_errno=True)["raise"](int(signal.SIGVTALRM))
    return ctypes.get_errno()"""
    path = write("def Int errno() = builtin; { println(toString(errno())); }")
    done = cogrt("run", path, "--foreign", write(module, "probe.py"), env=os.environ | {"COGRT_NATIVE": "all"})
    assert done.stdout == "11\n"
