"""`Cost` without its import, and the library's names that must not get in a program's way."""

import pytest
from support.simulation import printed, program_of

from cogrt.errors import CompileError

SITE = """
module Site;
import Job from Jobs;
import * from ABS.DC;
{
    DC slow = new DeploymentComponent("slow", map[Pair(Speed, 3), Pair(Bandwidth, 1)]);
    [DC: slow] Job job = new Job();
    await job!work();
    println(toString(timeValue(now())));
}"""


def jobs(work="[Cost: 10] skip;", head="", members="", others=""):
    body = work if "return" in work else f"{work} return 0;"
    job = f"interface Job {{ Int work(); }} class Job implements Job {{ {members} Int work() {{ {body} }} }}"
    return f"{others} module Jobs; export Job; {head} {job} {SITE}"


def warnings_of(source):
    return [each.message for each in program_of(source).checked.warnings]


@pytest.mark.parametrize("native", [False, True])
@pytest.mark.parametrize(
    ("head", "work"),
    [
        ("", "[Cost: 10] skip;"),
        ("", "Cost half = 5; foreach (n in range(1, 2)) [ABS.StdLib.Cost: half] skip;"),
        ("import Cost from ABS.StdLib; import Int, Unit from ABS.StdLib;", "[Cost: 10] return 0;"),
        ("data Speed = Speed | Fin; type DC = Int; def Int thisDC() = 10;", "[Cost: thisDC()] skip;"),
    ],
)
@pytest.mark.first_cases(2)
def test_a_cost_is_paid_in_a_module_that_does_not_import_it(head, work, native):
    source = jobs(work, head)
    assert printed(source, native=native) == ["3"]
    assert warnings_of(source) == []


def test_a_constructor_named_cost_hides_no_type():
    source = jobs(head='import * from ABS.SmartDeploy; def DeployScenarioElement price() = Cost("CPU", 1);')
    assert printed(source) == ["3"]


@pytest.mark.parametrize(
    ("head", "others"),
    [
        ("data Cost = Cheap;", ""),
        ("import * from Prices;", "module Prices; export *; type Cost = String;"),
    ],
)
def test_another_cost_hides_the_librarys(head, others):
    source = jobs(head=head, others=others)
    assert printed(source) == ["0"]
    assert warnings_of(source) == []


@pytest.mark.parametrize(
    ("work", "members", "warning"),
    [
        ("skip;", "{ [Cost: 10] skip; }", "a Cost is not allowed in an init block"),
        ("skip;", "recover { _ => [Cost: 10] skip; }", "a Cost is not allowed in a recovery block"),
        ("try skip; catch _ => skip; finally [Cost: 10] skip;", "", "a Cost is not allowed in a finally block"),
        ('[Cost: "ten"] skip;', "", "a Cost"),
        ("[Cost: 10.0] skip;", "", "a Cost"),
        ("[Cost: missing(10)] skip;", "", "missing"),
        ("[Cost: size] Int size = 10;", "", "size"),
        ("[Cost: foldl((Int n) => n)(list[10], 0)] skip;", "", "foldl"),
        ("[DataSize: 10] return 0;", "", "this DataSize is ignored"),
    ],
)
def test_a_faulty_annotation_that_is_not_imported_warns_and_is_ignored(work, members, warning):
    source = jobs(work, members=members)
    assert printed(source) == ["0"]
    (found,) = warnings_of(source)
    assert warning in found


def test_with_the_import_a_faulty_cost_is_an_error():
    with pytest.raises(CompileError, match="not allowed in an init block"):
        program_of(jobs(head="import * from ABS.DC;", members="{ [Cost: 1] skip; }"))


def test_the_fault_of_a_function_that_a_cost_uses_stays_an_error():
    with pytest.raises(CompileError, match="missing"):
        program_of(jobs("[Cost: twice(abs)(1)] skip;", "def Rat twice(f)(Rat x) = f(missing);"))


def test_a_program_without_components_does_not_evaluate_its_costs():
    assert printed('{ [Cost: 1 / 0] println("free"); }') == ["free"]


def test_the_types_of_annotations_can_be_imported():
    source = """
    import Cost, DomainClass, Expansion, ExpansionCall, println, toString, Pair from ABS.StdLib;
    import FLIAnnotation, Foreign from ABS.FLI;
    { DomainClass d = "d"; Expansion e = 1; ExpansionCall c = e; Cost p = c / 2; FLIAnnotation f = Foreign;
      println(toString(Pair(Pair(d, p), f))); }"""
    assert printed(source) == ['Pair(Pair("d",1/2),Foreign)']


@pytest.mark.parametrize("name", ["Cost", "DomainClass", "Expansion", "ExpansionCall", "FLIAnnotation"])
@pytest.mark.parametrize(
    "source",
    [
        "import * from ABS.FLI; data NAME = NAME(Int); { NAME x = NAME(1); println(toString(x)); }",
        "module A; export *; data NAME = NAME(Int);"
        "module B; import * from A; import * from ABS.FLI; import * from ABS.StdLib;"
        "{ NAME x = NAME(1); println(toString(x)); }",
        "import * from ABS.FLI; exception NAME(Int); { NAME x = NAME(1); println(toString(x)); }",
        'import * from ABS.FLI; def NAME same<NAME>(NAME x) = x; { println(same("NAME(1)")); }',
    ],
)
def test_a_program_may_use_their_names_for_its_own(name, source):
    source = source.replace("NAME", name)
    assert printed(source) == [f"{name}(1)"]
    assert warnings_of(source) == []


@pytest.mark.parametrize(
    ("statement", "is_sure"),
    [
        ("[Nonnull] DC box = shop.launchInstance(map[]);", True),
        ("[Nonnull] DC box = await shop!prelaunchInstance(map[]);", True),
        ("Fut<[Nonnull] DC> f = shop!launchInstance(map[]); [Nonnull] DC box = f.get;", True),
        ("Fut<DC> f = shop!launchInstance(map[]); DC box = f.get; box = null;", True),
        ('[Nonnull] DC box = shop.launchInstanceNamed("small");', False),
    ],
)
def test_an_instance_that_is_launched_from_a_description_is_not_null(statement, is_sure):
    source = f'import * from ABS.DC; {{ [Nonnull] CloudProvider shop = new CloudProvider("shop"); {statement} }}'
    assert (warnings_of(source) == []) is is_sure


def test_a_cost_that_a_narrow_import_leaves_out_gets_a_warning():
    (warning,) = warnings_of("import Unit from ABS.StdLib; { [Cost: 5] skip; }")
    assert "this Cost is ignored, since it is not imported" in warning
