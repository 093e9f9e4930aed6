"""Which routines are compiled together, how well, and when."""

from collections import Counter
from types import SimpleNamespace

import pytest
from support.simulation import build

from cogrt.native import planner, selection
from cogrt.native.selection import Selection, is_small

SOURCE = """
def Int inc(Int x) = x + 1;
def Int twice(Int x) = inc(inc(x));
def Int down(Int n) = when n > 9 then 0 else down(inc(n));
def Int ping(Int n) = pong(n);
def Int pong(Int n) = ping(n);
def Int widest(Int x) = -(x + x + x + x + x + x + x + x + x + x + x + x);
def Int tooWide(Int x) = x + x + x + x + x + x + x + x + x + x + x + x + x;
interface S { Unit light(); Unit heavy(); }
class S implements S { Unit light() { } Unit heavy() { while (True) skip; } }
class B implements B { Unit brief() { } }
interface B { Unit brief(); }
class C(S s, Fut<Unit> f, Bool open) {
    Unit sends() { s!light(); s!heavy(); }
    Unit waits() { await open; }
    Unit spins() { while (open) skip; }
    Unit posts() { while (open) s!light(); }
    Unit postsRarely() { while (open) if (open) s!light(); }
    Unit inlines() { while (open) { B b = new B(); b!brief(); } }
    Unit rests() { while (open) suspend; }
    Unit blocks() { while (open) f.get; }
    Unit awaits(Fut<Unit> g) { while (open) await g?; }
    Unit recurs() { this.recurs(); }
    Unit recursAndRests() { suspend; this.recursAndRests(); }
}
{ new S(); new C(null, null, True); }"""


@pytest.fixture(scope="module")
def unit():
    return build(SOURCE, recording=False, native=True)[1].unit


@pytest.fixture(scope="module")
def named(unit):
    program = unit.program
    by_name = {each.name: each for each in program.functions}
    by_name |= {each.label: each for each in program.methods if each.name.startswith("m_")}
    return lambda names: [by_name[name] for name in names.split()]


@pytest.mark.parametrize("name", ["down", "ping", "C.spins", "C.postsRarely", "C.inlines", "C.recurs"])
def test_what_computes_is_optimised(name, unit, named):
    assert Selection(unit.program).worth_optimising(named(name), ()) == {*named(name)}


@pytest.mark.parametrize("name", ["inc", "C.sends", "C.posts", "C.rests", "C.blocks", "C.awaits", "C.recursAndRests"])
def test_glue_is_not_optimised(name, unit, named):
    assert Selection(unit.program).worth_optimising(named(name), named(name)) == set()


@pytest.mark.parametrize(("spare", "expected"), [(0, "down inc ping"), (-1, "down inc")])
def test_among_many_only_the_sampled_and_their_callees_are_optimised(spare, expected, unit, named, monkeypatch):
    chooser, routines = Selection(unit.program), named("down inc ping twice")
    monkeypatch.setattr(selection, "_FEW", chooser.size(routines) + spare)
    assert chooser.worth_optimising(routines, named("down")) == {*named(expected)}


@pytest.mark.parametrize("name", ["inc", "widest", "tooWide", "twice", "down", "S.light"])
def test_small_functions_have_at_most_24_nodes_and_no_calls(name, named):
    assert is_small(*named(name)) is (name in ("inc", "widest"))


def test_an_optimised_node_takes_the_effort_of_four(unit, named):
    assert Selection(unit.program).effort(named("inc widest"), named("inc")) == 4 * 3 + 24


@pytest.mark.parametrize(
    ("hot", "compiled", "expected"),
    [
        ("twice", "", "twice inc"),
        ("twice", "inc", "twice"),
        ("inc", "", "inc"),
        ("ping", "", "ping pong"),
        ("C.sends", "C.posts C.postsRarely", "C.sends S.light"),
        ("S.heavy", "S.light", "S.heavy C.sends"),
        ("C.waits", "", "C.waits guard"),
    ],
)
def test_a_routine_takes_its_callees_and_its_cheap_partners(hot, compiled, expected, unit, named):
    chosen = Selection(unit.program).around(*named(hot), Counter(), named(compiled))
    assert sorted(each.name for each in chosen) == sorted(each.name for each in named(expected))


@pytest.mark.parametrize(("room", "expected"), [(2, "twice"), (3, "twice inc")])
def test_a_callee_must_fit_the_room(room, expected, unit, named, monkeypatch):
    monkeypatch.setattr(selection, "_ROOM_FOR_CALLEES", room)
    monkeypatch.setattr(selection, "_ROOM_FOR_PARTNERS", 0)
    assert Selection(unit.program).around(*named("twice"), Counter(), ()) == named(expected)


@pytest.mark.parametrize(("largest", "count"), [(3, 0), (4, 2)])
def test_a_cycle_is_compiled_whole_or_not_at_all(largest, count, unit, named, monkeypatch):
    monkeypatch.setattr(selection, "_LARGEST_GROUP", largest)
    assert len({*Selection(unit.program).everything()} & {*named("ping pong")}) == count


@pytest.fixture
def plan(unit, monkeypatch):
    """Makes a planner whose packages are only what it asked the compiler for."""
    compiler = SimpleNamespace(package=lambda routines, optimised, validating: (routines, optimised, validating))
    monkeypatch.setattr(planner, "Compiler", lambda _: compiler)
    return lambda has_spare_core=False: planner.Planner(unit, has_spare_core)


@pytest.mark.parametrize(
    ("name", "slices", "has_spare_core", "is_due"),
    [("widest", 1, False, False), ("widest", 2, False, True), ("tooWide", 2, False, False), ("tooWide", 1, True, True)],
)
def test_a_slice_pays_for_twelve_nodes(name, slices, has_spare_core, is_due, plan, named):
    planning = plan(has_spare_core)
    planning.note({name: slices, "unknown": 100})
    assert planning.next_package() == ((named(name), set(), False) if is_due else None)


def test_the_hottest_goes_first_and_small_callees_are_compiled_again(plan, named):
    planning = plan()
    planning.note({"down": 1, "inc": 5})
    assert planning.next_package() == (named("inc"), set(), False)
    assert planning.next_package() == (named("down inc"), {*named("down inc")}, False)
    assert planning.next_package() is None


def test_everything_is_validated_and_compiled_once(plan, unit):
    planning = plan()
    routines, _, validating = planning.everything()
    assert validating and {*routines} == {*unit.program.functions, *unit.program.methods}
    assert planning.everything() is None
