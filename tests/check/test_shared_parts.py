"""What the runtime and the reference machine share, so that `verify` cannot check it.

Every expected value is worked out by hand from the rules of ABS.
"""

import pytest
from support.engines import assert_prints
from support.simulation import printed

import cogrt as api
from cogrt.errors import CompileError


def test_operators_group_by_precedence_and_from_the_left():
    values = {
        "10 - 3 - 2": "5",
        "24 / 4 / 2": "3",
        "2 + 3 * 4": "14",
        "2 * 7 % 4": "2",
        "- 2 + 5": "3",
        "True || False && False": "True",
        "!False && False": "False",
        "False && False == False": "False",
        "1 + 1 < 3 == 2 < 3": "True",
        "when True then 1 else 2 + 10": "1",
    }
    assert printed("{" + "".join(f"println(toString({text}));" for text in values) + "}") == [*values.values()]


def test_a_name_means_its_innermost_declaration_and_a_known_one_compares_in_a_pattern():
    source = """class C(Int x) {
        Unit run() { this.show(2); }
        Unit show(Int x) {
            Int hidden = let Int x = x + 10 in x;
            Int compared = case 3 { x => 0 | other => other };
            println(`$x$ $this.x$ $hidden$ $compared$`);
        }
    } { new C(1); }"""
    assert printed(source) == ["2 1 12 3"]


SENDER = """import * from ABS.DC;
interface Clock { Rat time(); }
class Clock implements Clock { Rat time() { return timeValue(now()); } }
interface Sender { Rat send(Clock clock, Rat size); }
class Sender implements Sender { Rat send(Clock clock, Rat size) { BODY } }
{
    DC narrow = new DeploymentComponent("narrow", map[Pair(Bandwidth, 10)]);
    [DC: narrow] Sender limited = new Sender();
    [DC: narrow] Clock near = new Clock();
    Sender free = new Sender();
    Clock far = new Clock();
    Rat within = await limited!send(near, 25);
    Rat inward = await free!send(near, 25);
    Rat outward = await limited!send(far, 25);
    Rat rest = await limited!send(far, 5);
    Rat beyond = await limited!send(far, 1);
    println(`$within$ $inward$ $outward$ $rest$ $beyond$`);
}"""


@pytest.mark.parametrize(
    "body",
    [
        "[DataSize: size] Rat t = await clock!time(); return t;",
        "[DataSize: size] Rat t = clock.time(); return t;",
        "Rat t = 0; [DataSize: size] t = clock.time(); return t;",
        "[DataSize: size] await clock!time(); return timeValue(now());",
        "[DataSize: size] return await clock!time();",
        "[DataSize: size] return clock.time();",
    ],
)
@pytest.mark.first_cases(1)
def test_the_sender_pays_a_data_size_before_an_awaited_or_synchronous_call_to_another_component(body):
    """At 10 an interval, 25 is paid at times 0, 1 and 2. That leaves 5, and one more must wait for time 3."""
    assert_prints(SENDER.replace("BODY", body), "0 0 2 2 3")


LINE = """module M;
interface Report { String text(); }
class Report implements Report { String text() { return "core"; } }
{ Report report = new local Report(); String text = report.text(); println(text); }
delta Show(Int n, Bool hasB); uses M;
modifies class Report { modifies String text() { return `$n$ $hasB$`; } }
productline Line; features A, B;
delta Show(A.n, B) when A;
product One(A{n=1}); product Two(A{n=2}, B);
"""


@pytest.mark.parametrize(
    ("product", "output"),
    [
        ("One || Two", "1 True"),
        ("Two || One", "2 True"),
        ("{B} || One", "1 True"),
        ("One && Two", "1 False"),
        ("Two && One", "2 False"),
        ("Two - {B}", "2 False"),
        ("Two - One", "core"),
        ("Two || One && One", "2 True"),
        ("(Two || One) && One", "2 False"),
        ("Two - {B} || One", "core"),
        ("Two - {B} - {B}", "2 False"),
    ],
)
@pytest.mark.first_cases(3)
def test_products_combine_by_name_and_keep_the_left_sides_attributes(product, output, write):
    program = api.load(write(f"{LINE}product P = {product};"), product="P")
    assert api.run(program).output == output + "\n"


ROLES = """module M;
interface Base {} interface Reader {} interface Writer {} interface Spare { Unit idle(); }
class File implements Base, Reader, Writer {}
{ Base file = new local File(); println(`$file implements Reader$ $file implements Writer$`); MORE }
delta D; uses M; CHANGE
productline Line; features F; delta D when F; product P(F);
"""


@pytest.mark.parametrize(
    ("change", "output"),
    [
        ("modifies class File removes Writer {}", "True False"),
        ("modifies class File removes M.Reader {}", "False True"),
        ("modifies class File removes Reader, Writer {}", "False False"),
        ("removes interface Spare;", "True True"),
    ],
)
def test_a_delta_removes_only_the_interfaces_that_it_names(change, output, write):
    program = api.load(write(ROLES.replace("CHANGE", change).replace("MORE", "")), product="P")
    assert api.run(program).output == output + "\n"


@pytest.mark.parametrize(
    ("change", "use", "message"),
    [
        ("removes interface Spare;", "Spare spare = null;", "`Spare`"),
        ("modifies class File removes Writer {}", "Writer writer = new File();", "does not implement Writer"),
        ("modifies class File removes Spare {}", "", "does not implement Spare"),
        ("modifies interface Spare { removes Unit idle(); }", "Spare s = null; s!idle();", "no method `idle`"),
    ],
)
def test_what_a_delta_removes_is_gone_from_the_product_alone(change, use, message, write):
    path = write(ROLES.replace("CHANGE", change).replace("MORE", use))
    api.load(path)
    with pytest.raises(CompileError, match=message):
        api.load(path, product="P")
