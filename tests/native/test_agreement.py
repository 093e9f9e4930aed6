"""Programs on which machine code could differ from Python, with the right values."""

import pytest
from support.commands import ONE_PROCESS, cogrt
from support.engines import assert_prints
from support.simulation import Simulation, build

TALLY = """
interface Tally { Unit raise(); Int level(); }
class Tally implements Tally { Int n = 0; Unit raise() { n = n + 1; } Int level() { return n; } }
"""


@pytest.mark.parametrize("recording", [False, True])
@pytest.mark.parametrize(
    "creation", ["Tally t = new local Tally();", "Tally t = null; if (i > 0) t = new local Tally(); else t = far;"]
)
def test_a_local_object_stays_in_its_creators_cog(creation, recording):
    source = f"""{TALLY} {{
        Tally far = new Tally();
        foreach (i in range(1, 4)) {{
            {creation}
            Fut<Unit> raised = t!raise();
            Int before = t.level();
            await raised?;
            Int after = t.level();
            print(`$before$$after$ `);
        }}
    }}"""
    built = build(source, recording=recording, native=True)
    assert Simulation(built, 0, "pool", 1, recording=recording).run().output == "01 " * 4


APPENDS = [
    "s = s + s;",
    "s = s + (when i > 0 then s else other);",
    "s = s + (let String t = s in t);",
    "s = s + case s { t => t };",
    "s = `$s$$s$`;",
    "this.add(s);",
]


def test_a_string_is_appended_to_itself(write, all_native):
    """The debugging allocator moves a string that grows, and overwrites where it was."""
    end = "println(`$strlen(s)$ $substr(s, 131068, 4)$`);"
    loops = "".join(
        f'{{ {start} s = "a" + other; foreach (i in range(1, 16)) {step} {end} }}'
        for start, steps in (("String", APPENDS[:-1]), ("", APPENDS))
        for step in steps
    )
    source = f"""class C(String other) {{ String s = ""; Unit add(String t) {{ s = s + t; }} Unit run() {{ {loops} }} }}
        {{ new C("b"); }}"""
    done = cogrt("run", write(source), *ONE_PROCESS, env=all_native | {"PYTHONMALLOC": "debug"})
    assert done.stdout == "131072 abab\n" * (2 * len(APPENDS) - 1)


def test_operators_on_values_whose_type_only_the_caller_knows():
    source = """
    data Box = Box(Float real, Int whole, Rat part);
    def String negative(f)(Box b) = toString(-f(b));
    def String far(f)(Box b) = toString(-abs(f(b)));
    {
        Box b = Box(0.0, -4611686018427387904, 1/2);
        println(`$negative(real)(b)$ $negative(whole)(b)$ $negative(part)(b)$ $far(whole)(b)$`);
    }"""
    assert_prints(source, "-0.0 4611686018427387904 -1/2 -4611686018427387904")
