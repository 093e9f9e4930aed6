"""A function that builds its result in the cells of its argument never changes data that something else holds."""

from random import Random

import pytest
from support.engines import assert_prints
from support.references import assert_balanced
from support.simulation import Simulation, build, printed, program_of

from cogrt.lower.form import Variant
from cogrt.lower.program import lower
from cogrt.native.ops.printer import operations_text

DATA = "interface I {} class C implements I {} data T = L | U(I) | N(T l, Int k, T r) | M(T, Int, T);"


def operations(body):
    text = operations_text(lower(program_of(f"{DATA} def T f(T t, T u) = {body}; {{ f(L, L); }}").checked, Variant()))
    procedure = next(each for each in text.split("\n\n") if each.startswith("procedure f("))
    words = [line.partition(" = ")[2].split() for line in procedure.splitlines() if " = " in line]
    return " ".join(each[0] + each[-1] * (each[0] == "take") for each in words if each[0] in ("take", "tuple"))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("case t { N(a, n, b) => N(f(a, u), n, b) | _ => u }", "take1"),
        ("case t { N(a, n, b) => N(b, n, f(a, u)) | _ => u }", "take1 take3"),
        ("case t { N(a, n, b) => let T c = f(b, u) in N(a, n, c) | _ => u }", "take3"),
        ("case t { N(a, n, b) => f(b, N(a, n, u)) | _ => u }", "take3"),
        ("case Pair(t, u) { Pair(N(a, n, b), N(c, m, _)) => N(f(a, c), m, b) | _ => L }", "take1 take2"),
        ("case t { N(a, n, b) => N(a, 1, N(a, n, f(b, u))) | _ => u }", "take3 tuple"),
        ("when t == L then u else N(l(t), k(t), f(r(t), u))", "take3 tuple"),
        ("case t { N(a, n, b) => N(f(a, u), n, t) | _ => u }", "tuple"),
        ("case t { N(a, n, b) => M(f(a, u), n, b) | _ => u }", "tuple"),
        ("case t { N(N(a, _, _), n, b) => N(f(a, u), n, b) | _ => u }", "tuple"),
        ("case t { N(a, n, b) => f(a, when n > 0 then N(a, n, b) else b) | _ => u }", "tuple"),
    ],
)
def test_which_cells_are_used_again(body, expected):
    assert operations(body) == expected


def test_a_subject_that_is_built_twice_is_left_alone():
    body = "case t { N(a, n, b) => f(b, case N(u, n, b) { a => L | M(_, _, _) => L | c => c }) | _ => u }"
    assert "take" not in operations(body)


def test_a_shared_list_stays_as_it_was():
    source = """
    def List<Int> raised(List<Int> l) = case l { Nil => l | Cons(x, rest) => Cons(x + 6 % x, raised(rest)) };
    { List<Int> kept = range(2, 4);
      println(toString(raised(raised(Cons(5, kept)))));
      try println(toString(raised(Cons(1, Cons(0, kept))))); catch e => println(toString(e));
      println(toString(kept)); }"""
    assert_prints(source, "list[6,2,3,6]", "DivisionByZeroException", "list[2,3,4]")


def drawn_program(seed):
    """Functions that take a tree apart and build one in many ways, for fresh and for shared trees."""
    pick = Random(seed).choice

    def built(name, parts):
        left, number, right, *others = parts

        def tree():
            return pick([left, right, left, right, "u", "L", pick(["u", "t", *others])])

        def label():
            return pick([number, number, number, "d", f"({number} + 300)", f"(7 % {number})"])

        again = f"{name}({pick([left, right])}, {pick(['u', 'L', tree()])}, d - 1)"
        return pick(
            [
                f"N({again}, {label()}, {pick([right, tree()])})",
                f"N({pick([left, tree()])}, {label()}, {again})",
                f"N(N({tree()}, {label()}, {again}), {label()}, {tree()})",
                f"let T v = {again} in when {label()} > 1 then N({left}, {label()}, v) else M(v, 0, {tree()})",
                f"let T v = N({left}, {label()}, {again}) in N(v, {label()}, {tree()})",
                f"{name}({right}, N({left}, {label()}, u), d - 1)",
            ]
        )

    def function(name):
        body = pick(
            [
                f"case t {{ N(a, n, b) => {built(name, 'anb')} | M(a, n, b) => N(b, n, a) | _ => u }}",
                f"case Pair(t, u) {{ Pair(N(a, n, b), N(c, _, _)) => {built(name, 'anbc')} | _ => t }}",
                f"case t {{ N(a, n, N(b, _, c)) => {built(name, 'anbc')} | N(a, n, b) => N(b, n, u) }}",
                f"when t == L then u else {built(name, ('l(t)', 'k(t)', 'r(t)'))}",
            ]
        )
        return f"def T {name}(T t, T u, Int d) = when d <= 0 then t else {body};"

    names = [f"f{number}" for number in range(6)]
    calls = [
        f"try println(toString({name}({given}, 3))); catch e => println(`$e$ in {name}`);"
        for name in names
        for given in ("grown(3, L), grown(1, U(o))", "kept, kept", "N(kept, 2, grown(2, M(L, 0, U(o)))), L")
    ]
    grown = "def T grown(Int d, T end) = when d == 0 then end else N(grown(d - 1, end), d % 3, grown(d - 1, L));"
    main = f"I o = new local C(); T kept = grown(3, L); {' '.join(calls)} println(toString(kept));"
    return "\n".join([DATA, grown, *map(function, names), f"{{ {main} }}"])


@pytest.mark.soak
@pytest.mark.seeds(3)
@pytest.mark.first_cases(1)
def test_drawn_functions_agree_with_python_and_leave_no_reference(generated_seed):
    source = drawn_program(generated_seed)
    built = build(source, recording=False, native=True)
    assert " = refill " in operations_text(built[1].unit.program)

    def run():
        return Simulation(built, 0, "pool", 1, recording=False).run()

    assert run().output.splitlines() == printed(source)
    assert_balanced(run)
