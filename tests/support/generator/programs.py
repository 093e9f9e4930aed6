"""Whole programs: the features of a seed, and the classes and main block that hold its statements."""

import re
from random import Random
from typing import NamedTuple

from support.generator.expressions import Expressions, Scope
from support.generator.papers import generate_in_the_papers_notation
from support.generator.rules import DECLARATIONS, OF_VALUES, RULES
from support.generator.statements import MACHINE, Place, Statements

OF_STATEMENTS = ["futures", "guards", "aliases", "creation", "failures", "inlining", "time"]
_OF_PROGRAMS = ["initialisers", "schedulers", "", "resources", "initialisers", "", "outlining", "", "exposure", "", ""]
"""Seeds take turns at these, which cost more."""
_CONCURRENT = {"schedulers", "resources"}
_DEALT = 4
"""Each seed is dealt the next few rules, so that a short run of seeds has them all."""
_SIGNATURE = "Int m{}(Int fuel, Actor peer, Fut<Int> f)"
_VARIABLES = "Int b = 0; Int x = 0; Int fuel = {}; Actor peer = friend; Fut<Int> kept; Fut<Int> f; Fut<Int> g;"


class Sample(NamedTuple):
    source: str
    name: str = "test.abs"
    features: tuple[str, ...] = ()
    is_sequential: bool = False
    """Whether its output and its counts are the same under every schedule."""


class _Writer:
    def __init__(self, seed, features, dealt=(), is_sequential=False, size=1):
        self.chance = chance = Random(seed)
        self.pick, self.features, self.dealt, self.size = chance.choice, features, dealt, size
        self.values = Expressions(chance, features)
        self.is_sequential = is_sequential
        classes, methods = self.pick([("A", 1)] * 4 + [("A", 2), ("AB", 1)]) if size == 1 else ("AB", size)
        self.statements = Statements(self.values, features, classes, methods, is_sequential)

    def _declared(self, variables, value):
        return " ".join(f"{self.values.type_of(kind)} {name} = {value(kind)};" for name, kind in variables.items())

    def _method(self, index, is_first):
        statements, at = self.statements, Place(min(2, self.size), Scope(locals={}))
        body = [statements.statement(at) for _ in range(self.chance.randint(1, self.size + 1))]
        if is_first:
            body += [statements.statement(at, each) for each in self.features if each in (*OF_STATEMENTS, "resources")]
            body += [statements.deeply_nested(at)] if "outlining" in self.features else []
            self.chance.shuffle(body)
        variables = self._declared(at.scope.locals, self.values.literal)
        start = f"Int x = 0; Fut<Int> g = f; if (kept == null) kept = f; {variables}"
        return f"{_SIGNATURE.format(index)} {{ {start}\nif (fuel > 0) {{\n" + "\n".join(body) + "\n} return x + a; }"

    def _exchange(self):
        """Its caller passes the very field that it assigns."""
        kind = self.statements.passed
        change = self.statements.grown(kind, self.values.field(kind), self.pick(["p", self.values.literal(kind)]))
        return f"{self._exchange_signature()} {{ {change} {self.pick(['', '', 'suspend;'])} return p; }}"

    def _exchange_signature(self):
        return "{0} exchange({0} p)".format(self.values.type_of(self.statements.passed))

    def _life_cycle(self):
        """The init block, the recovery block and `run`."""
        if self.is_sequential:  # An object that died would wake several tasks at once.
            return "recover { Oops(n) => b = n; _ => a = 0; }"
        closed, statements = Place(self.size, Scope(), may_wait=False, may_create=False), self.statements
        init, recoveries = "", ["", "Oops(n) => b = n;", *["_ => a = 0;"] * 3]
        if "initialisers" in self.features:
            init = statements.block(closed._replace(depth=self.size - 1))
            recoveries = [*recoveries[1:3], f"_ => {statements.body(closed)}"]
        recover = self.pick(recoveries)
        run = self.pick(["", "", "Unit run() { suspend; a = a + 1; }"])
        return f"{init} {recover and f'recover {{ {recover} }}'} {run}"

    def _first_value(self, kind):
        """An initialiser that fails leaves its field, and the later ones, unset."""
        if "initialisers" not in self.features or self.chance.random() < 0.5:
            return self.values.literal(kind)
        return f"case a % 3 {{ 0 => {self.values.literal(kind)} | 1 => {self.values.literal(kind)} }}"

    def _main(self):
        statements, pick, at = self.statements, self.pick, Place(1, Scope(), "o1")
        calls = [f"o!m{index}(2, o{pick('01')}, f)" for index in range(statements.methods)]
        shape = "try x = await {}; catch e => println(toString(e));" if self.is_sequential else "f = {};"
        body = [f"foreach (o in list[o0, o1, o0]) {{ {' '.join(map(shape.format, calls))} }}"]
        body += [statements.computation(at, rule) for rule in self.dealt]
        body += [pick(["", "", "try x = f.get; catch _ => skip;", statements.block(at, self.size)[1:-1]])]
        return "\n".join(["f = o0!m0(0, o0, null); await f?; g = f; kept = f;", *body])

    def program(self):
        statements, features, values = self.statements, self.features, self.values
        members = {
            name: [self._life_cycle(), *(self._method(n, (name, n) == ("A", 0)) for n in range(statements.methods))]
            for name in statements.classes
        }
        main = self._main()
        signatures = [_SIGNATURE.format(index) for index in range(statements.methods)]
        if "exchange(" in f"{members}{main}":
            signatures.append(self._exchange_signature())
            members = {name: [*own, self._exchange()] for name, own in members.items()}
        classes = [
            f"{statements.scheduler()}class {name}(Int a, Actor friend) implements Actor{', Tag' * (name == 'A')} {{\n"
            f"{_VARIABLES.format(0)} {self._declared(values.fields, self._first_value)}\n" + "\n".join(own) + "\n}"
            for name, own in members.items()
        ]
        placed = "[DC: machine] " * ("resources" in features)
        named = '[HTTPName: "first"] ' * ("exposure" in features)
        second = f"new {statements.classes[-1]}({self.pick('1112')}, o0)"
        text = "\n".join(
            [
                *values.functions,
                f"interface Actor {{ {'; '.join(signatures)}; }}",
                *classes,
                "{\n" + f"DC machine = {MACHINE};" * bool(placed),
                f"{placed}{named}Actor o0 = new A(0, null); {self.pick([placed, ''])}Actor o1 = {second};",
                f"Int a = 1; Actor friend = o1; {_VARIABLES.format(2)}",
                self._declared(values.fields, values.literal),
                f"{main}\n}}\n",
            ]
        )
        for _ in range(2):  # A declaration may call for another.
            for names, declaration in DECLARATIONS.items():
                if declaration not in text and re.search(rf"\b({names})\b", text):
                    text = f"{declaration}\n{text}"
        imports = {"resources": "import * from ABS.DC;\n", "schedulers": "import * from ABS.Scheduler;\n"}
        imports["statistics"] = "import * from Cogrt.Stats;\n"
        return "".join(line for feature, line in imports.items() if feature in features) + text


def sample(seed):
    """One of the programs that are run in every way. It may read input, and call foreign functions."""
    if seed % 10 == 9:
        return Sample(generate_in_the_papers_notation(seed), "test.cog")
    chance, turn = Random(f"features {seed}"), seed - seed // 10
    dealt = [RULES[(turn * _DEALT + index) % len(RULES)] for index in range(_DEALT)]
    features = [*(rule.feature for rule in dealt), *chance.sample(OF_VALUES, 2), *chance.sample(OF_STATEMENTS, 2)]
    features += [_OF_PROGRAMS[turn % len(_OF_PROGRAMS)], chance.choice([""] * 40 + _OF_PROGRAMS)]
    is_sequential = seed % 3 == 0 and _CONCURRENT.isdisjoint(features)
    # A scheduler chooses among guards, and calls are inlined most where nothing is recorded.
    features += ["guards"] * ("schedulers" in features) + ["inlining"] * (is_sequential and seed % 4 < 2)
    features = tuple(dict.fromkeys(filter(None, features)))
    return Sample(_Writer(seed, features, dealt, is_sequential).program(), "test.abs", features, is_sequential)


def generate(seed):
    """A larger program, dense in races, that needs nothing from outside."""
    values = Random(f"features {seed}").sample([each for each in OF_VALUES if each != "input"], 2)
    features = [*values, *OF_STATEMENTS, *["initialisers"] * (seed % 2), *sorted(_CONCURRENT) * (seed % 3 == 2)]
    return _Writer(seed, list(dict.fromkeys(features)), size=2).program()
