"""Ctrl-C and SIGQUIT say what runs and what waits."""

import signal

import pytest
from support.commands import APART, ONE_PROCESS, Running

STUCK = """interface Gate { Unit enter(); Unit block(Gate other); Unit ready(); }
class Gate implements Gate {
    Unit enter() { await False; }
    Unit block(Gate other) { other.enter(); }
    Unit ready() { skip; }
}
class Waiter {
    Bool rang = False;
    Unit alarm() { await duration(5, 5); rang = True; }
    Unit run() { this!alarm(); suspend; println("ready");
        while (!rang) suspend; }
}
{
    Gate gate = new Gate();
    foreach (i in range(1, 500)) gate!enter();
    await gate!ready();
    new Waiter();
    await gate!enter();
}"""


@pytest.mark.parametrize(
    ("words", "native"), [(("run", *APART), ""), (("run", *ONE_PROCESS), ""), (("run",), "all"), (("reference",), "")]
)
@pytest.mark.first_cases(1)
def test_the_listing_says_why_the_clock_stands_still(words, native, write, monkeypatch):
    monkeypatch.setenv("COGRT_NATIVE", native)
    path = write(STUCK)
    with Running(*words, path.name, cwd=path.parent) as run:
        assert run.line() == "ready"
        listing = []
        while len(listing) != 9:  # The last call on the gate may still be on its way.
            run.process.send_signal(signal.SIGQUIT)
            listing = [run.line("stderr")]
            while not listing[-1].startswith("the clock"):
                listing.append(run.line("stderr"))
        assert listing[0] == "running:" and listing[1].startswith("  Waiter#2 in Waiter.run (program.abs:1")
        assert listing[2:4] == ["awaiting a future:", "  main#0 in the main block (program.abs:18:5)"]
        assert listing[5].endswith(" tasks of Gate, such as Gate#1, in Gate.enter (program.abs:3:20)")
        assert listing[5].split()[0] in ("500", "501")
        assert listing[6:] == [
            "waiting for the clock:",
            "  Waiter#2 in Waiter.alarm (program.abs:9:20), until time 5",
            "the clock stands at 0: it moves only when no task can run, and Waiter#2 can still run",
        ]
        run.process.send_signal(signal.SIGINT)
        status, _, err = run.finish()
    assert status == 130 and err.splitlines()[-3:] == listing[-3:]


def test_a_task_in_one_long_function_and_one_that_is_blocked_are_listed(write):
    path = write("""def Int spin(Int n) = spin(n + 1);
    interface I { Int m(); } class C implements I { Int m() { println("ready"); return spin(0); } }
    { I o = new C(); Int n = o.m(); }""")
    with Running("run", path.name, cwd=path.parent) as run:
        run.line()
        run.process.send_signal(signal.SIGINT)
        lines = run.finish()[2].splitlines()
    assert lines[0] == "running:" and lines[1].startswith("  C#1 in ") and "C.m" in lines[1]
    assert lines[2:] == ["blocked on a future, with the COG:", "  main#0 in the main block (program.abs:3:22)"]
