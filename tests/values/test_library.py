"""Every pure function of the library against a plain model of it. `verify` shares their code, so cannot check them.

A model works on Python's lists, sets and tuples. A map is a list of pairs, and a Maybe a list of at most one value.
"""

import math
import re
from fractions import Fraction
from functools import reduce
from random import Random

import pytest
from support.commands import ROOT
from support.simulation import printed

from cogrt.runtime.primitives.spec import Quality
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.values.show import show


def items(chance, most=6):
    return [chance.randrange(-2, 6) for _ in range(chance.randrange(most))]


def written(name, parts):
    return f"{name}[{','.join(parts)}]"


# For each letter: how to draw a value, and how ABS writes it.
SORTS = {
    "i": (lambda chance: chance.randrange(-2, 6), str),
    "r": (lambda chance: Fraction(chance.randrange(-9, 10), chance.randrange(1, 5)), str),
    "f": (lambda chance: chance.randrange(-20, 40) / 8, show),
    "b": (lambda chance: chance.random() < 0.5, str),
    "t": (lambda chance: "".join(chance.choices("aé ", k=chance.randrange(6))), '"{}"'.format),
    "L": (items, lambda xs: written("list", map(str, xs))),
    "S": (lambda chance: set(items(chance, 9)), lambda xs: written("set", map(str, sorted(xs)))),
    "M": (
        lambda chance: [(key, chance.randrange(4)) for key in items(chance)],
        lambda pairs: written("map", map(SORTS["P"][1], pairs)),
    ),
    "A": (lambda chance: SORTS["M"][0](chance), lambda pairs: written("list", map(SORTS["P"][1], pairs))),
    "P": (lambda chance: (chance.randrange(4), chance.randrange(4)), lambda pair: "Pair({},{})".format(*pair)),
    "3": (lambda chance: tuple(chance.sample(range(9), 3)), lambda triple: "Triple({},{},{})".format(*triple)),
    "?": (lambda chance: items(chance, 2), lambda xs: f"Just({xs[0]})" if xs else "Nothing"),
    "E": (lambda chance: (chance.choice(["Left", "Right"]), chance.randrange(9)), lambda e: "{}({})".format(*e)),
    "T": (lambda chance: SORTS["r"][0](chance), "Time({})".format),
    "D": (
        lambda chance: chance.choice([math.inf, *map(Fraction, range(4))]),
        lambda length: "InfDuration" if length == math.inf else f"Duration({length})",
    ),
    "N": (None, lambda pair: f"Pair({SORTS['S'][1](pair[0])},{pair[1]})"),
}


def only_if(holds, value=None):
    if not holds:
        raise ValueError
    return value


def matches(pairs, key):
    return [value for held, value in pairs if held == key][:1]


def first_index(pairs, key):
    return next((index for index, (held, _) in enumerate(pairs) if held == key), len(pairs))


def replaced(pairs, key, *pair):
    index = first_index(pairs, key)
    return [*pairs[:index], *pair, *pairs[index + 1 :]]


# The sorts of the arguments and of the result, and the model. Where the model fails, the function must throw.
MODELS = {
    "and": ("bb b", lambda a, b: a and b),
    "not": ("b b", lambda a: not a),
    "watch": ("i i", lambda a: a),
    "watchEx": ("it i", lambda a, _: a),
    "max": ("LL L", lambda a, b: max(a, b, key=lambda xs: [*xs, math.inf])),
    "min": ("rr r", min),
    "abs": ("r r", abs),
    "pow": ("ri r", pow),
    "truncate": ("r i", int),
    "numerator": ("r i", lambda x: x.numerator),
    "denominator": ("r i", lambda x: x.denominator),
    "float": ("r f", float),
    "rat": ("f r", Fraction),
    "floor": ("f i", lambda x: int(x // 1)),
    "ceil": ("f i", lambda x: -int(-x // 1)),
    "sqrt": ("f f", math.sqrt),
    "log": ("f f", math.log),
    "exp": ("f f", math.exp),
    "toString": ("L t", lambda xs: "list" + str(xs).replace(" ", "")),
    "intToString": ("i t", str),
    "substr": ("tii t", lambda s, at, n: only_if(0 <= at <= at + n <= len(s), s[at:][:n])),
    "strlen": ("t i", len),
    "isJust": ("? b", bool),
    "fromJust": ("? i", lambda m: m[0]),
    "fromJustDefault": ("?i i", lambda m, default: [*m, default][0]),
    "isLeft": ("E b", lambda e: e[0] == "Left"),
    "isRight": ("E b", lambda e: e[0] == "Right"),
    "trd": ("3 i", lambda t: t[2]),
    "list": ("L L", list),
    "isEmpty": ("L b", lambda xs: not xs),
    "length": ("L i", len),
    "head": ("L i", lambda xs: xs[0]),
    "tail": ("L L", lambda xs: only_if(xs, xs[1:])),
    "nth": ("Li i", lambda xs, n: only_if(n >= 0, xs)[n]),
    "without": ("Li L", lambda xs, y: [x for x in xs if x != y]),
    "concatenate": ("LL L", lambda xs, ys: xs + ys),
    "appendright": ("Li L", lambda xs, y: [*xs, y]),
    "reverse": ("L L", lambda xs: xs[::-1]),
    "copy": ("ii L", lambda x, n: [x] * n),
    "range": ("ii L", lambda low, high: [x for x in range(-9, 9) if low <= x <= high]),
    "foldl((Int x, Int sum) => 2 * sum + x)": ("Li i", lambda xs, s: reduce(lambda s, x: 2 * s + x, xs, s)),
    "foldr((Int x, Int sum) => 2 * sum + x)": ("Li i", lambda xs, s: reduce(lambda s, x: 2 * s + x, xs[::-1], s)),
    "map((Int x) => x * x)": ("L L", lambda xs: [x * x for x in xs]),
    "filter((Int x) => x > 1)": ("L L", lambda xs: [x for x in xs if x > 1]),
    "set": ("L S", set),
    "size": ("S i", len),
    "emptySet": ("S b", lambda s: not s),
    "contains": ("Si b", lambda s, x: x in s),
    "insertElement": ("Si S", lambda s, x: s | {x}),
    "remove": ("Si S", lambda s, x: s - {x}),
    "take": ("S i", min),
    "takeMaybe": ("S ?", lambda s: sorted(s)[:1]),
    "hasNext": ("S b", bool),
    "next": ("S N", lambda s: (s - {min(s)}, min(s))),
    "elements": ("S L", sorted),
    "union": ("SS S", set.union),
    "intersection": ("SS S", set.intersection),
    "difference": ("SS S", set.difference),
    "isSubset": ("SS b", set.issubset),
    "map": ("A M", list),
    "emptyMap": ("M b", lambda m: not m),
    "keys": ("M S", lambda m: {key for key, _ in m}),
    "values": ("M L", lambda m: [value for _, value in m]),
    "entries": ("M A", list),
    "lookup": ("Mi ?", matches),
    "lookupMaybe": ("Mi ?", matches),
    "lookupDefault": ("Mii i", lambda m, key, default: [*matches(m, key), default][0]),
    "lookupUnsafe": ("Mi i", lambda m, key: matches(m, key)[0]),
    "lookupReverse": ("Mi ?", lambda m, value: matches([pair[::-1] for pair in m], value)),
    "lookupReverseDefault": ("Mii i", lambda m, value, d: [*matches([pair[::-1] for pair in m], value), d][0]),
    "insert": ("MP M", lambda m, pair: [pair, *m]),
    "put": ("Mii M", lambda m, key, value: replaced(m, key, (key, value))),
    "removeKey": ("Mi M", replaced),
    "timeDifference": ("TT r", lambda a, b: abs(a - b)),
    "timeLessThan": ("TT b", lambda a, b: a < b),
    "isDurationInfinite": ("D b", math.isinf),
    "durationLessThan": ("DD b", lambda a, b: a < b),
    "addDuration": ("TD T", lambda t, d: t + Fraction(d)),
    "subtractDuration": ("TD T", lambda t, d: t - Fraction(d)),
    "subtractFromDuration": ("Dr D", lambda d, v: d - v),
}


@pytest.mark.parametrize("function", MODELS)
@pytest.mark.first_cases(10)
def test_a_function_does_what_its_model_does(function):
    (sorts, model), chance, calls, expected = MODELS[function], Random(function), [], []
    params, result = sorts.split()
    for _ in range(60):
        args = [SORTS[sort][0](chance) for sort in params]
        calls.append(f"{function}({', '.join(SORTS[sort][1](arg) for sort, arg in zip(params, args, strict=True))})")
        try:
            expected.append(f"Just({SORTS[result][1](model(*args))})")
        except (ValueError, LookupError, ArithmeticError):
            expected.append("throws")
    source = "".join(f'try println(toString(Just({call}))); catch _ => println("throws");\n' for call in calls)
    assert dict(zip(calls, printed(f"{{ {source} }}"), strict=True)) == dict(zip(calls, expected, strict=True))


@pytest.mark.parametrize("x", ["1/4", "1", "2", "7/2"])
def test_the_series_reach_their_precision(x):
    root, power = printed(f"{{ println(`$sqrt_newton({x}, 1, 1/10000)$`); println(`$exp_newton({x}, 1/10000)$`); }}")
    assert abs(Fraction(root) - math.sqrt(Fraction(x))) < 1e-4 and abs(Fraction(power) - math.exp(Fraction(x))) < 1e-4


def test_every_pure_function_has_a_model():
    declared = set(re.findall(r"^def .*? ([a-z]\w*)[<(]", (ROOT / "cogrt/check/library/stdlib.abs").read_text(), re.M))
    impure = [name for name, spec in PRIMITIVES.items() if spec.has(Quality.EFFECT | Quality.READS_CLOCK)]
    others = {*impure, "now", "deadline", "sqrt_newton", "exp_newton"}
    assert len(declared) > 80 and declared - others <= {function.partition("(")[0] for function in MODELS}
