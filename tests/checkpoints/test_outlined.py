"""A method that is nested too deeply for one Python function is saved, resumed and moved like any other."""

import pytest
from support.simulation import simulate

WORK = """Int turn = 0;
    while (turn < 4) { turn = turn + 1; sum = sum + spin(6) + turn; }
    Int far = await echo!same(round);
    Int near = this.slowly(far);
    Fut<Int> answer = echo!same(near);
    this!raise();
    await level >= round;
    Int got = answer.get;
    try { suspend; this.fail(); } catch Failed => sum = sum + got;"""
CASES = range(10, 75)
SHAPES = {
    "switch": "switch (round) {" + "".join(f"{n} => sum = {n};" for n in CASES) + f"_ => {{ {WORK} }} }}",
    "else if": "".join(f"if (round == {n}) sum = {n}; else " for n in CASES) + f"{{ {WORK} }}",
    "if": "if (round > 0) {" * 70 + WORK + "sum = sum + 1; }" * 70,
    "loops": "".join(f"foreach (i{n} in list[{n}]) {{" for n in range(18)) + WORK + "sum = sum + i0; }" * 18,
    "try": "try {" * 22 + WORK + "this.fail();" + "} catch { Other => skip; } finally sum = sum + 1;" * 21
    + "} catch Failed => sum = sum * 2;",
    "case": "sum = sum + case round {" + "".join(f"{n} => {n} |" for n in CASES) + "_ => spin(30) + round };"
    "await case round {" + "".join(f"{n} => False |" for n in CASES) + "_ => level >= 0 };"
    "foreach (i in range(1, 9)) await echo!same(i);",
}  # fmt: skip
PROGRAM = """def Int spin(Int n) = when n == 0 then 0 else 1 + spin(n - 1);
exception Failed;
exception Other;
interface Echo { Int same(Int n); }
class Echo implements Echo { Int same(Int n) { return n; } }
class Worker(Echo echo) {
    Int level = 0;
    Unit raise() { level = level + 1; }
    Int slowly(Int n) { await duration(1); return n; }
    Unit fail() { suspend; throw Failed; }
    Unit run() {
        String name = "total";
        Int sum = 0;
        foreach (round in range(1, 2)) { SHAPE }
        println(`$name$ $sum$`);
    }
}
{ Echo echo = new Echo(); new Worker(echo); }"""
TOTALS = {"switch": 71, "else if": 71, "if": 211, "loops": 71, "try": 338, "case": 63}
"""A round of `WORK` adds 34 and the round's number."""


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.first_cases(1)
def test_it_is_saved_and_moved_wherever_it_stops(shape, native):
    source = PROGRAM.replace("SHAPE", SHAPES[shape])
    options = {"placement": "pool", "processes": 2, "native": native, "compile_after": 6}
    run = simulate(source, losses=0.2, moves=0.3, **options)
    assert run.output == f"total {TOTALS[shape]}\n"
    # In one of these runs a checkpoint is asked for before a restored task's first turn, and rightly put off.
    assert run.restarts and run.moved and run.refusals == (shape == "case")


@pytest.mark.parametrize("native", [False, True])
def test_a_method_that_never_waits_goes_on_in_a_loop_of_a_part(native):
    """With a native build, a second entry has that loop outside any part."""
    cases = "".join(f"{n} => sum = {n};" for n in range(10, 75))
    source = f"""{{ String name = "total"; Int sum = 0;
        foreach (round in range(1, 2)) switch (round) {{ {cases} _ => foreach (i in range(1, 40)) sum = sum + i; }}
        println(`$name$ $sum$`); }}"""
    runs = [simulate(source, seed, native=native, compile_after=20, losses=0.3) for seed in range(4)]
    assert {run.output for run in runs} == {"total 1640\n"} and sum(run.restarts for run in runs) > 4
