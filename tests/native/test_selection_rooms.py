"""How far the choice of routines reaches from a hot one, and what it is paid with."""

from collections import Counter
from types import SimpleNamespace

import pytest
from support.simulation import build

from cogrt.native import planner, selection
from cogrt.native.selection import Selection
from cogrt.native.tiering import Tiering
from cogrt.runtime.image import FILENAME

RECEIVERS = "".join(f"class R{n} implements R {{ Unit four() {{ }} Unit five() {{ }} }}" for n in range(4))
SOURCE = f"""
def Int left(Int x) = x + 1;
def Int right(Int x) = x + 2;
def Int both(Int x) = left(x) + right(x);
def Int top(Int x) = both(x);
def Int down(Int n) = when n == 0 then 0 else down(n - 1);
def Int enters(Int n) = down(n);
interface R {{ Unit four(); Unit five(); }}
interface S {{ Unit heavy(); }}
{RECEIVERS}
class S implements S {{ Unit heavy() {{ while (True) skip; }} Unit five() {{ }} }}
class C(R r, S s) {{
    Unit toFour() {{ r!four(); }} Unit toFive() {{ r!five(); }} Unit toHeavy() {{ s!heavy(); }}
}}
{{ new R0(); new R1(); new R2(); new R3(); new S(); new C(null, null); }}"""


@pytest.fixture(scope="module")
def compiled():
    return build(SOURCE, recording=False, native=True)[1]


@pytest.fixture(scope="module")
def named(compiled):
    program = compiled.unit.program
    by_name = {each.name: each for each in program.functions}
    by_name |= {each.label: each for each in program.methods if each.name.startswith("m_")}
    return lambda names: [by_name[name] for name in names.split()]


@pytest.mark.parametrize(
    ("hot", "warm", "expected"),
    [
        ("top", "", "top both left right"),
        ("enters", "", "enters down"),
        ("C.toFour", "", "C.toFour R0.four R1.four R2.four R3.four"),
        ("R0.four", "", "C.toFour R0.four R1.four R2.four R3.four"),
        ("C.toFive", "", "C.toFive"),
        ("C.toHeavy", "", "C.toHeavy"),
        ("C.toHeavy", "S.heavy", "C.toHeavy S.heavy"),
    ],
)
def test_neighbours_of_neighbours_are_taken_but_no_cold_partner_that_computes(hot, warm, expected, compiled, named):
    assert {*Selection(compiled.unit.program).around(*named(hot), Counter(named(warm)), ())} == {*named(expected)}


@pytest.mark.parametrize("warm", ["left", "right"])
def test_the_warmer_callee_gets_the_last_room(warm, compiled, named, monkeypatch):
    monkeypatch.setattr(selection, "_ROOM_FOR_CALLEES", 5)
    monkeypatch.setattr(selection, "_ROOM_FOR_PARTNERS", 0)
    assert Selection(compiled.unit.program).around(*named("both"), Counter(named(warm)), ()) == named(f"both {warm}")


def test_only_small_callees_that_have_been_compiled_are_compiled_again(compiled, named):
    again = Selection(compiled.unit.program).small_callees(named("top both"), named("both left down"))
    assert again == named("left")


@pytest.mark.parametrize(
    ("name", "has_spare_core", "paid"), [("left", False, 12), ("left", True, 96), ("down", False, 48)]
)
@pytest.mark.parametrize("over", [0, 1])
def test_the_planner_lets_a_slice_pay_more_for_computing_and_on_a_spare_core(
    name, has_spare_core, paid, over, compiled, monkeypatch
):
    monkeypatch.setattr(planner, "Compiler", lambda _: SimpleNamespace(package=lambda *_, validating: "package"))
    monkeypatch.setattr(Selection, "effort", lambda *_: paid + over)
    planning = planner.Planner(compiled.unit, has_spare_core)
    planning.note({name: 1})
    assert planning.next_package() == (None if over else "package")


def frame(module, name="f", file="other.py", caller=None):
    code = SimpleNamespace(co_filename=file, co_qualname=name)
    return SimpleNamespace(f_globals={"__name__": module}, f_code=code, f_back=caller)


def test_tiering_counts_the_library_and_parts_for_the_routine_that_called_them(compiled):
    tiering, method = Tiering(compiled, None, 0, None), frame("", "C.m_go.<locals>.nested", FILENAME)
    in_library = frame("cogrt.values.maps", caller=frame("cogrt.runtime.objects", caller=method))
    for each in (method, in_library, frame("json", caller=method), frame("cogrt.runtime.objects"), None):
        tiering.note(each)
    assert tiering.take_samples() == {"C.m_go": 2}
    tiering.stop_sampling()
    tiering.note(method)
    assert tiering.take_samples() == {}
