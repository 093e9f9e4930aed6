"""Machine code's operators and numeric functions, against Python's, at every boundary of a digit and of a word."""

import math
import operator
from fractions import Fraction
from itertools import product

import pytest
from support.simulation import Simulation, build

from cogrt.values.data import Thrown
from cogrt.values.library import PURE
from cogrt.values.rationals import as_rat

EDGES = [0, 5, 256, *(1 << bits for bits in (15, 30, 31, 32, 53, 60, 61, 62, 63, 64, 124))]
INTEGERS = sorted({sign * (edge + near) for edge in EDGES for near in (-1, 0, 1) for sign in (1, -1)})
RATIONALS = [*INTEGERS[::7], 0, Fraction(1, 2), Fraction(-7, 3), Fraction(1 << 70, 3)]
FLOATS = [0.0, -0.0, 0.5, -1.5, 3.0, 709.9, 2.0**61, -(2.0**62), 1e19, 1e308, 5e-324, math.inf, -math.inf, math.nan]
RELATIONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}
EXACT = {
    "a + b": operator.add,
    "a - b": operator.sub,
    "a * b": operator.mul,
    "a % b": lambda a, b: a - b * math.trunc(Fraction(a) / b),
    "a / b": lambda a, b: Fraction(a) / b,
    "truncate(a / b)": lambda a, b: math.trunc(Fraction(a) / b),
    "-a": lambda a, _: -a,
    "abs(a)": lambda a, _: abs(a),
    "max(a, b)": max,
    "min(a, b)": min,
    "float(a)": lambda a, _: float(a),
    "(a + b) * (a - b) - a * a": lambda _, b: -b * b,
    **{f"a {symbol} b": getattr(operator, name) for symbol, name in RELATIONS.items()},
    **{f"Just(a) {symbol} Just(b)": getattr(operator, name) for symbol, name in RELATIONS.items()},
    "order(a, b)": lambda a, b: (a > b) - (a < b),
}
OF_FLOATS = [f"a {symbol} b" for symbol in (*"+-*/%", *RELATIONS)] + ["-a", "max(a, b)", "min(a, b)"]
OF_FLOATS += [f"{name}(a)" for name in ("abs", "floor", "ceil", "sqrt", "log", "exp")]
OF_FLOATS += ["order(a, b)", "Just(a) == Just(b)", "Just(a) < Just(b)", "set[a, b]", "case a { b => 1 | _ => 0 }"]


def functions(sort, bodies, native):
    """Each gives its result inside a `Just`, so that it is boxed on the way."""
    source = "def Int order<A>(A a, A b) = when a == b then 0 else when a < b then -1 else 1;"
    source += "".join(f"def String f{n}({sort} a, {sort} b) = toString(Just({body}));" for n, body in enumerate(bodies))
    simulation = Simulation(build(source + "{}", native=native), 0)
    names = simulation.runtime(0).names
    if native:
        simulation.tierings[0].compile_all()
        assert not hasattr(names["f0"], "__code__")

    def outcome(number, *args):
        try:
            return names[f"f{number}"](*args)
        except (Thrown, ZeroDivisionError) as error:
            return simulation.runtime(0).unwinder(error).value

    return outcome


@pytest.mark.parametrize(("sort", "numbers"), [("Int", INTEGERS), ("Rat", RATIONALS)])
def test_exact_numbers(sort, numbers):
    outcome = functions(sort, EXACT, native=True)
    for (number, (body, model)), a, b in product(enumerate(EXACT.items()), numbers, numbers):
        try:
            result = model(a, b)
            wanted = PURE["toString"](("Just", as_rat(result) if isinstance(result, Fraction) else result))
        except ZeroDivisionError:
            wanted = ("DivisionByZeroException",)
        assert outcome(number, as_rat(a), as_rat(b)) == wanted, (body, a, b)


def test_floats():
    native, python = (functions("Float", OF_FLOATS, on) for on in (True, False))
    for (number, body), a, b in product(enumerate(OF_FLOATS), FLOATS, FLOATS):
        assert native(number, a, b) == python(number, a, b), (body, a, b)


def test_a_field_takes_every_number_in_turn_and_earlier_copies_stay():
    steps = "".join(
        f"x = k + ({number}); y = y + 0.5; seen = Cons(x, seen); x = k - ({number});" for number in INTEGERS
    )
    source = f"""class C(Int k) {{ Int x = 1000; Float y = 1.0; List<Int> seen = Nil;
        Unit run() {{ Float before = y; {steps} println(`$reverse(seen)$ $x$ $y - before$`); }} }} {{ new C(0); }}"""
    output = Simulation(build(source, native=True), 0, "pool", 1).run().output
    assert output == f"list[{','.join(map(str, INTEGERS))}] {-INTEGERS[-1]} {len(INTEGERS) / 2}\n"
