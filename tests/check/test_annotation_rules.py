"""Which annotations count, which are refused, and which are only warned of."""

import pytest
from support.marked import assert_refused, assert_warns, checked, rows
from support.simulation import printed

from cogrt.check import check
from cogrt.check.program import Request
from cogrt.errors import CompileError
from cogrt.syntax.source import Source

BOTH = "module M; import * from ABS.DC; import * from ABS.Scheduler; class C(Int level) { } "
REFUSED = """
{ [Cost: @n] Int n = 1; [DataSize: @"big"] skip; [DC: @n] skip; }
    there is no variable `n`
    a DataSize must be Rat, but this is String
    a DC must be DeploymentComponent, but this is Int

class D { { [@DataSize: 1] skip; } [Atomic] Unit m() { [Cost: 1] skip; } Int n() { [Cost: @True] return 1; } }
    a DataSize is not allowed in an init block | paying it may take time
    a Cost must be Rat, but this is Bool

{ [DC: thisDC()] new C(1); [@DC: thisDC()] new local C(1); }
    `new local` stays in this COG, and so on this deployment component

{ new local C(1); @new local DeploymentComponent("d", map[]); }
    a deployment component needs a COG of its own | write `new`

{ [@Scheduler: head(queue)] new DeploymentComponent("d", map[]); }
    a deployment component cannot have a scheduler

{ [Scheduler: 1] skip; [Scheduler: 1] Int n = 1; [Scheduler: 1] new @Zzzzz(); }
    there is no class `Zzzzz`

def Process by(f)(List<Process> all) = head(all); { [Scheduler: @by(abs)(queue)] new C(1); }
    a scheduler is a call of a function | as in `[Scheduler: defaultscheduler(queue)]`

{ Int n = 0; [Scheduler: nth(queue, @n)] new C(1); [Scheduler: nth(queue, level, @queue)] new C(1); }
    a further argument of a scheduler must be a field of C
    a further argument of a scheduler must be a field of C

[Scheduler: nth(queue, @name)] class D { String name = ""; Object m() { [Scheduler: @1] return new C(1); } }
    argument 2 of `nth` must be Int, but this is String
    a scheduler is a call of a function | as in `[Scheduler: defaultscheduler(queue)]`
"""


@pytest.mark.parametrize(("text", "complaints"), rows(REFUSED))
def test_a_misused_annotation_is_refused(text, complaints):
    assert_refused(BOTH + text, *complaints)


WARNED = """
{ [Cost: 1] skip; [Cost: @True] skip; [@DataSize: 1] skip; }
    a Cost must be Rat, but this is Bool
    this DataSize is ignored, since it is not imported | add `import * from ABS.DC;`

class C { { [@Cost: 1] skip; } }
    a Cost is not allowed in an init block | paying it may take time

type Cost = Bool; type DataSize = Bool; { [Cost: True] [DataSize: True] skip; }

module ABS.DC; export *; type Cost = Rat; module M; import * from ABS.DC; { [Cost: True] skip; }

class C { } { [HTTPName: 1] skip; [HTTPName: @1] new C(); }
    an HTTPName must be String, but this is Int | convert it with `toString(...)`

import * from ABS.Scheduler; [Scheduler: head(queue)] class DeploymentComponent { } { new local DeploymentComponent(); }
"""


@pytest.mark.parametrize(("text", "complaints"), rows(WARNED))
def test_an_annotation_that_is_ignored_is_warned_of_if_it_is_ours(text, complaints):
    assert_warns(text, *complaints)


def test_a_cost_needed_its_import_under_the_earlier_rules():
    assert_warns("{ [Cost: True] [DataSize: 1] skip; }", semantics=2)


def test_a_programs_own_module_does_not_stand_for_the_librarys():
    assert_refused(
        "module ABS.DC; interface DeploymentComponent { } class C { } { [@DC: null] new C(); }",
        "this annotation needs ABS.DC | add `import * from ABS.DC;`",
    )


USER, FAULTY = "class C { Unit m() { [Cost: bad(random)()] skip; } }", "def Int bad(f)() = @True;"


@pytest.mark.parametrize("text", [USER + FAULTY, FAULTY + USER])
def test_a_fault_of_a_function_stays_an_error_though_an_ignored_annotation_finds_it(text):
    assert_refused(text, "the result of `bad` must be Int, but this is Bool")


def test_so_does_one_at_the_same_offset_of_another_file():
    user = "module A; import * from B; { [Cost: 1 + 1 + bad(random)()] skip; }"
    faulty = "module B; export *; def Int bad(f)() = True;"
    assert user.index("Cost") < faulty.index("True") < user.index("]")
    with pytest.raises(CompileError, match="the result of `bad`"):
        check([Source("a.abs", user), Source("b.abs", faulty)], Request({}))


@pytest.mark.parametrize(
    ("body", "names_objects"),
    [('[HTTPName: "c"] new C();', True), ('[HTTPName: "c"] skip;', False), ("[HTTPName: 1] new C();", False)],
)
def test_only_a_string_on_a_new_names_an_object(body, names_objects):
    assert checked(f"class C {{ }} {{ [Cost: 1] skip; {body} }}").names_objects is names_objects


def test_a_site_has_its_own_scheduler_or_else_that_of_its_class():
    program = checked("""import * from ABS.Scheduler; [Scheduler: head(queue)] class C { }
        { new C(); new local C(); [Scheduler: randomscheduler(queue)] new C(); }""")
    called = [site.scheduler and site.scheduler.body.body[0].value.callee.name for site in program.sites]
    assert called == [None, "head", None, "randomscheduler", None, "head"]
    assert len({method.name for method in program.classes[1].methods}) == 2


def test_a_cost_without_the_import_is_paid_unless_it_is_faulty():
    source = """module Work; export *; interface W { Unit work(); }
    class W implements W {
        Unit work() { [Cost: 3] skip; println(`$now()$`); [Cost: 5.0] skip; println(`$now()$`); }
    }
    module Main; import * from Work; import * from ABS.DC;
    { DC dc = new DeploymentComponent("m", map[Pair(Speed, 1)]); [DC: dc] W w = new W(); w!work(); }"""
    assert printed(source) == ["Time(2)", "Time(2)"]


def test_an_annotation_is_evaluated_once_and_only_where_it_counts():
    source = """import * from ABS.DC; def A shown<A>(String name, A a) = let Unit u = println(name) in a;
    interface I { Unit m(); } class C implements I { Unit m() { [DataSize: shown("return", 1)] return Unit; } }
    {
        [Cost: shown("cost", 1)] [DataSize: shown("skip", 1)] [DC: shown("nowhere", thisDC())] skip;
        [DC: shown("component", thisDC())] [HTTPName: shown("no port", "c")] I c = new C();
        [DataSize: shown("near", 1)] shown("receiver", c).m();
    }"""
    assert printed(source) == ["cost", "component", "receiver", "return"]
