"""An object can outlive a failed field initialiser. Reading a field that was left unset then throws."""

import pytest
from support.commands import cogrt
from support.engines import assert_prints

PROGRAM = """
interface I { String use(); }
class C(Int zero) implements I {
    Int early = zero + 7;
    Int number = 1 % zero;
    Float real = float(zero);
    Bool flag = zero == 0;
    String text = toString(zero);
    List<Int> items = list[zero];
    Map<Int, Int> table = map[];
    I other = when zero == 0 then this else null;
    Int literal = 5;
    Bool bare = True;
    recover { _ => skip; }
    String use() { String said = "fine"; BODY return said; }
}
{
    I o = new C(0);
    try { String said = await o!use(); println(said); } catch e => println(toString(e));
}"""
READS = [
    "number = number + 1;",
    "real = real * 2.0;",
    "if (flag) skip;",
    'text = text + "more";',
    "said = `$text$`;",
    "foreach (item in items) skip;",
    "switch (items) { _ => skip; }",
    "items;",
    "Bool b = case 1 { number => True | _ => False };",
    "said = toString(map((Int x) => x + number)(list[1]));",
    "await number > 0;",
    "Int n = size(keys(table));",
]


@pytest.mark.parametrize("body", READS)
def test_reading_an_unset_field(body):
    assert_prints(PROGRAM.replace("BODY", body), "NullPointerException")


def test_what_can_still_be_used():
    body = 'text = "a"; text = text + "b"; number = 1; said = `$early$ $other$ $literal$ $bare$ $text$ $number$`;'
    assert_prints(PROGRAM.replace("BODY", body), "7 null 5 True ab 1")


@pytest.mark.parametrize(("recovery", "outcome"), [("", "ObjectDeadException"), ("recover { _ => skip; }", "3")])
@pytest.mark.first_cases(1)
def test_unset_fields_in_the_choice_of_a_task(recovery, outcome, write):
    source = f"""import * from ABS.Scheduler;
    def Process at(List<Process> queue, Int place) = nth(queue, place % length(queue));
    interface I {{ Int m(); }}
    [Scheduler: at(queue, place)]
    class C(Int zero) implements I {{ Int place = 1 % zero; {recovery} Int m() {{ return 3; }} }}
    {{ I o = new C(0); try {{ Int n = await o!m(); println(`$n$`); }} catch e => println(`$e$`); }}"""
    assert_prints(source, outcome)
    for command in ("run", "reference"):
        assert ("scheduler" in cogrt(command, write(source, "picks.abs")).stderr) == bool(recovery)


def test_a_recovery_block_that_reads_one_fails():
    source = """interface I { Int m(); }
    class C(Int zero) implements I { List<Int> l = list[1 % zero]; recover { _ => l = tail(l); } Int m() { return 1; } }
    { I o = new C(0); try { Int n = await o!m(); } catch e => println(`$e$`); }"""
    assert_prints(source, "ObjectDeadException")
