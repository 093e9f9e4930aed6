"""Which routines machine code enters directly, and which items it takes to be on no cycle."""

import pytest
from support.simulation import cached_build

from cogrt.native.ops import model
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.procedures import procedure_of
from cogrt.native.ops.validation import validate

SOURCE = """
def Int inc(Int n) = n + 1;
data D = E | D(Int, String, D, D, Object);
interface I { Int ask(Int n); } interface J { Int ask(Float x); }
interface K { Bool ask(Int n); } interface L { Int ask(Int n, Int k); }
class I implements I { Int ask(Int n) { return n; } }
class J implements J { Int ask(Float x) { return 0; } }
class K implements K { Bool ask(Int n) { return True; } }
class L implements L { Int ask(Int n, Int k) { return n; } }
class Started implements I { { skip; } Int ask(Int n) { return n; } }
class Calls(I i) { Int keeps() { return i.ask(1); } Unit ignores() { i.ask(1); } Int applies() { return inc(1); } }
class Plain { Unit makes() { I made = new I(); made!ask(1); } }
class Other { Unit makes() { I made = new Started(); made!ask(1); } }
class Builds { D build(Int n, String s, D d, Object o) { return D(n, s, E, d, o); } }
{ new J(); new K(); new L(); new Calls(null); new Plain(); new Other(); new Builds(); }"""


def operations(label, kind, without=()):
    """`without` has the routines that stay in Python."""
    unit = cached_build(SOURCE, recording=False, native=True)[1].unit
    routines = [each for each in (*unit.program.functions, *unit.program.methods) if each.label not in without]
    validate(procedure := procedure_of(Batch(unit, routines), next(each for each in routines if each.label == label)))
    return [op for block in procedure.blocks for op in block.ops if isinstance(op, kind)]


@pytest.mark.parametrize(
    ("caller", "without", "entered"),
    [
        ("Calls.keeps", "", "I.ask Started.ask"),
        ("Calls.keeps", "I.ask", "Started.ask"),
        ("Calls.ignores", "", "I.ask K.ask Started.ask"),
        ("Calls.applies", "", "inc"),
        ("Calls.applies", "inc", ""),
        ("Plain.makes", "", "I I.ask"),
        ("Plain.makes", "I", "I.ask"),
        ("Plain.makes", "I.ask", "I"),
        ("Other.makes", "", "Started.ask"),
    ],
)
def test_only_compiled_routines_whose_types_fit_are_entered_directly(caller, without, entered):
    """A constructor has the label of its class."""
    assert sorted(op.routine.label for op in operations(caller, model.Call, without.split())) == entered.split()


def test_only_data_and_objects_can_put_a_tuple_on_a_cycle():
    (built,) = operations("Builds.build", model.Tuple)
    assert [each.name for each in built.cycles] == ["NEVER"] * 4 + ["IF_TRACKED", "PERHAPS"]
