"""cogrt as a library."""

import asyncio
import gc
import selectors
import signal
import subprocess
import sys
import threading
from fractions import Fraction

import numpy
import psutil
import pytest
from support.commands import EXAMPLES, PATIENCE, all_end
from support.programs import SPINNERS

import cogrt

BANK = cogrt.load(EXAMPLES / "service" / "bank.abs", defines={"n": 5})
TOOLS = """
data Tree<A> = Leaf | Node(Tree<A> left, A item, Tree<A> right);
exception Refusal(String reason);
interface Tool {
    Unit fail();
    Unit deadlock();
    Unit spin();
    Int later(Fut<Int> f);
    Int one();
    Fut<Int> promise();
    Tool self();
    Tool another();
    Int size(List<Int> items);
}
class Tool implements Tool {
    Unit fail() { throw Refusal("no"); }
    Unit deadlock() { Fut<Int> f = this!one(); f.get; }
    Unit spin() { while (True) skip; }
    Int later(Fut<Int> f) { await f?; Int n = f.get; return n + 1; }
    Int one() { return 1; }
    Fut<Int> promise() { return this!one(); }
    Tool self() { return this; }
    Tool another() { return new Tool(); }
    Int size(List<Int> items) { return length(items); }
}"""


@pytest.fixture(autouse=True)
def nothing_is_left():
    before = set(psutil.Process().children(recursive=True))
    yield
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.fixture
async def tools(write):
    async with cogrt.start(cogrt.load(write(TOOLS)), main=False) as system:
        yield system


def mirror(write, sort):
    source = f"""{TOOLS} interface M {{ {sort} same({sort} x); String shown({sort} x); }}
    class M implements M {{ {sort} same({sort} x) {{ return x; }} String shown({sort} x) {{ return toString(x); }} }}"""
    return cogrt.load(write(source))


def test_run_gives_output_and_cost():
    result = cogrt.run(BANK)
    assert result.output == "saved 50\n" and result.cost.complete
    assert [(each.id, each.instructions) for each in result.cost.objects] == [("main#0", 17), ("Account#1", 12)]


async def test_run_works_inside_a_running_loop_and_two_systems_run_at_once():
    assert cogrt.run(BANK).output == "saved 50\n"
    async with cogrt.start(BANK, main=False) as one, cogrt.start(BANK, main=False) as other:
        here, there = await one.new("Account", 1), await other.new("Account", 2)
        assert await asyncio.gather(here.deposit(10), there.deposit(amount=10)) == [11, 12]
        with pytest.raises(TypeError, match="another system"):
            here.transfer(1, there)


@pytest.mark.parametrize(
    ("sort", "value", "shown"),
    [
        ("Int", -(10**30), "-" + "1" + "0" * 30),
        ("Rat", Fraction(2, 6), "1/3"),
        ("Float", 0.5, "0.5"),
        ("Unit", None, "Unit"),
        ("Tool", None, "null"),
        ("Maybe<Bool>", False, "Just(False)"),
        ("Maybe<Int>", None, "Nothing"),
        ("List<Pair<Int, String>>", [(1, "é")], 'list[Pair(1,"é")]'),
        ("Set<Triple<Int, Int, List<Int>>>", {(1, 2, (3,))}, "set[Triple(1,2,list[3])]"),
        ("Map<String, Set<Int>>", {"a": {1}}, 'map[Pair("a",set[1])]'),
    ],
)
@pytest.mark.first_cases(3)
async def test_values_map_both_ways(sort, value, shown, write):
    async with cogrt.start(mirror(write, sort), main=False) as system:
        glass = await system.new("M")
        back = await glass.same(value)
        assert (back, type(back), await glass.shown(value)) == (value, type(value), shown)


async def test_user_types_are_matchable_classes_of_any_depth(write):
    program = mirror(write, "Tree<Int>")
    types = program.types
    tree = types.Leaf()
    for number in range(5000):
        tree = types.Node(tree, number, types.Leaf())
    async with cogrt.start(program, main=False) as system:
        match await (await system.new("M")).same(tree):
            case types.Node(types.Node(item=below), top, types.Leaf()):
                assert (below, top) == (4998, 4999)
            case _:
                pytest.fail("it did not match")


async def test_a_wrong_call_is_refused_before_anything_is_sent(tools):
    tool = await tools.new("Tool")
    for wrong in ([1, "2"], [True], [1.0], {1}, None):
        with pytest.raises(TypeError, match=r"argument `items` of Tool\.size: expected"):
            tool.size(wrong)
    with pytest.raises(TypeError, match="takes 1 argument"):
        tool.size()
    with pytest.raises(TypeError, match="expected Fut<Int>"):
        tool.later(tool.self())
    with pytest.raises(AttributeError, match="did you mean `size`"):
        tool.sise([])
    with pytest.raises(cogrt.UsageError, match="did you mean `Tool`"):
        await tools.new("Tol")
    assert (await tools.wait()).cost.by_kind == {"return": 1}


async def test_objects_and_futures_are_first_class(tools):
    tool = await tools.new("Tool")
    other = await tool.another()
    assert await tool.self() == tool != other
    promise = await other.promise()
    assert (await tool.later(promise), await promise, await tool.later(other.one())) == (2, 1, 2)


async def test_an_object_that_python_drops_is_freed(tools):
    kept = await tools.new("Tool")
    for _ in range(30):
        await kept.another()
    async with asyncio.timeout(PATIENCE):
        while (cost := await tools.cost()).gauge("objects") > 1 or cost.objects_created < 31:
            gc.collect()
    assert await kept.one() == 1


async def test_an_abs_exception_carries_its_value(tools):
    with pytest.raises(cogrt.AbsError, match=r"Tool\.fail") as raised:
        await (await tools.new("Tool")).fail()
    assert raised.value.value == tools.program.types.Refusal("no")


async def test_a_deadlock_ends_the_call(tools):
    with pytest.raises(cogrt.DeadlockError, match=r"Tool\.deadlock"):
        await (await tools.new("Tool")).deadlock()


async def test_cost_is_live_and_a_lost_process_ends_the_call(tools):
    spinning = (await tools.new("Tool")).spin()
    async with asyncio.timeout(PATIENCE):
        while not (costliest := (await tools.cost()).costliest) or costliest[0].instructions < 1000:
            pass
    psutil.Process(costliest[0].pid).kill()
    with pytest.raises(cogrt.ProcessLostError, match="Tool#1"):
        await spinning


def test_errors_are_distinct_and_keep_the_result_so_far(write):
    with pytest.raises(cogrt.CompileError, match=r"program\.abs:1:11"):
        cogrt.load(write("{ Int n = True; }"))
    with pytest.raises(cogrt.AbsError) as raised:
        cogrt.run(program := cogrt.load(write("{ println(readln()); assert False; }")), input="typed")
    assert (raised.value.result.output, raised.value.value) == ("typed\n", program.types.AssertionFailException())
    with pytest.raises(cogrt.AbsError) as raised:
        cogrt.run(program := cogrt.load(write("main() { o := new; x := o + 1; }", "sorts.cog")))
    assert raised.value.value == program.types.WrongSortException()
    with pytest.raises(cogrt.DeadlockError):
        cogrt.run(cogrt.load(EXAMPLES / "philosophers.abs"))


async def test_cancelling_ends_every_process(write):
    started = asyncio.Event()
    task = asyncio.create_task(cogrt.run_async(cogrt.load(write(SPINNERS)), on_output=lambda _: started.set()))
    await started.wait()
    family = psutil.Process().children(recursive=True)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert len(family) >= 3 and not any(each.is_running() for each in family)


@pytest.mark.parametrize("turns", [0, 1, 2, 3, 5, 8, 13])
async def test_cancelling_during_the_start_leaves_nothing(turns, write):
    task = asyncio.create_task(cogrt.run_async(cogrt.load(write(SPINNERS))))
    for _ in range(turns):
        await asyncio.sleep(0)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task


def test_the_host_is_left_as_it_was_and_never_forked(write, monkeypatch):
    def settings():
        handlers = [signal.getsignal(number) for number in signal.valid_signals()]
        collector = gc.get_threshold(), gc.isenabled(), gc.get_freeze_count()
        return handlers, collector, sys.getrecursionlimit(), sys.get_int_max_str_digits(), threading.stack_size()

    monkeypatch.delattr("os.fork")
    before, outputs = settings(), []
    deep = cogrt.load(write("{ println(toString(" + "(1 + " * 2000 + "0" + ")" * 2002 + "; }"))
    threads = [threading.Thread(target=lambda: outputs.append(cogrt.run(deep).output)) for _ in range(2)]
    for thread in threads:
        thread.start()
    outputs.append(cogrt.run(deep).output)
    for thread in threads:
        thread.join()
    assert outputs == ["2000\n"] * 3 and settings() == before


@pytest.mark.parametrize("call", ["cogrt.run(p)", "asyncio.run(cogrt.run_async(p))", "uvloop.run(cogrt.run_async(p))"])
def test_a_script_needs_no_main_guard(call, write):
    script = f"import asyncio, cogrt, uvloop\nprint('once')\np = cogrt.load({BANK.paths[0]!r})\nprint({call}.output)"
    done = subprocess.run([sys.executable, "-Xdev", write(script, "host.py")], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("once\nsaved 30\n\n", "")


def test_ctrl_c_in_a_host_ends_every_process(write):
    script = f"import cogrt\ncogrt.run(cogrt.load({str(write(SPINNERS))!r}), on_output=lambda text: print(flush=True))"
    with psutil.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as host:
        host.stdout.readline()
        family = host.children(recursive=True)
        host.send_signal(signal.SIGINT)
        assert host.communicate(timeout=PATIENCE)[1].endswith(b"KeyboardInterrupt\n")
    all_end(family)


def test_a_path_or_a_list_of_them_stands_for_a_program(write):
    first, second = (
        write("module A; export *; def Int n() = 3;", "a.abs"),
        write("import * from A; { print(`$n()$`); }"),
    )
    assert cogrt.run([first, str(second)]).output == cogrt.run(cogrt.load([first, second])).output == "3"
    assert cogrt.run(str(write("{ print(`a`); }")), seed=numpy.int64(1), processes=numpy.int32(1)).output == "a"
    for wrong in (3, [3], [], None):
        with pytest.raises(cogrt.UsageError):
            cogrt.run(wrong)


@pytest.mark.parametrize(
    ("sort", "value", "shown"),
    [
        ("List<Int>", [1, -2], "list[1,-2]"),
        ("Int", numpy.int64(7), "7"),
        ("Bool", numpy.True_, "True"),
        ("List<Float>", numpy.array([0.5, 1e30]), "list[0.5,1.0e30]"),
        ("Map<String, Set<Rat>>", {'a"\\\n$`': {Fraction(1, 2)}}, 'map[Pair("a\\"\\\n$`",set[1/2])]'),
        ("Pair<Int, List<String>>", (1, []), "Pair(1,list[])"),
        ("List<Int>", (4, 5), "list[4,5]"),
        ("List<Int>", range(3), "list[0,1,2]"),
        ("Maybe<Int>", None, "Nothing"),
        ("Maybe<Int>", 1, "Just(1)"),
        ("List<Int>", "list[9]", "list[9]"),
    ],
)
def test_defines_take_python_values(sort, value, shown, write):
    path = write(f"def {sort} x() = x(); {{ print(toString(x())); }}")
    assert cogrt.run(cogrt.load(path, defines={"x": value})).output == shown


def test_a_define_that_abs_cannot_hold_is_refused_by_name(write):
    with pytest.raises(cogrt.UsageError, match="define `x`"):
        cogrt.load(write("def Int x() = 1;"), defines={"x": [object()]})


def test_an_idle_system_leaves_its_hosts_loop_asleep(write):
    class Counting(selectors.DefaultSelector):
        polls = 0

        def select(self, timeout=None):
            Counting.polls += 1
            return super().select(timeout)

    async def idle():
        source = "interface I { Unit m(I o); } class C implements I { Unit m(I o) { } }"
        async with cogrt.start(write(source), main=False) as system:
            first, second = await system.new("C"), await system.new("C")
            await first.m(second)
            before = Counting.polls
            await asyncio.sleep(0.3)
            return Counting.polls - before

    with asyncio.Runner(loop_factory=lambda: asyncio.SelectorEventLoop(Counting())) as runner:
        assert runner.run(idle()) < 50
