"""Fills the holes of rules with expressions of the right kind, and declares the variables that those need."""

import re
from typing import NamedTuple

from support.generator.rules import ELEMENTS, LITERALS, RULES, TYPES, WITH_EFFECTS

_HOLE = re.compile(r"#(\w+)(=(?!=))?")
_SMALL = ["a", "b", "x", "fuel", "0", "1", "2", "3"]


class Scope(NamedTuple):
    variables: dict[str, list[str]] | None = None
    """By kind, where nothing else may be used: in a function, or in a field's initialiser."""
    locals: dict[str, str] | None = None
    """The kinds of those that the routine must declare. None where it has no place for them."""
    has_effects: bool = True


class Expressions:
    def __init__(self, chance, features):
        self.chance, self.pick = chance, chance.choice
        self.element = self.pick(ELEMENTS)
        self.rules = [rule for rule in RULES if rule.feature in features]
        self.fields, self.functions = {}, []
        self._names = 0

    def fresh(self, stem="v"):
        self._names += 1
        return f"{stem}{self._names}"

    def type_of(self, kind):
        return TYPES[kind].replace("@E", TYPES[self.element])

    def kind_of(self, rule):
        """Of one use of the rule."""
        kind = self.pick(["E", "Int", "Float", "String", "Bool"]) if rule.kind == "T" else rule.kind
        return self.element if kind == "E" else kind

    def field(self, kind):
        self.fields[f"my{kind}"] = kind
        return f"my{kind}"

    def variable(self, kind, scope):
        if scope.locals is None or self.chance.random() < 0.5:
            return self.field(kind)
        scope.locals[f"the{kind}"] = kind
        return f"the{kind}"

    def literal(self, kind):
        return self.of(kind, Scope({}), 0)

    def _leaf(self, kind, scope):
        if scope.variables is not None:
            if kind in scope.variables and self.chance.random() < 0.8:
                return self.pick(scope.variables[kind])
            if kind in ("Actor", "Future"):
                return "nobody()" if kind == "Actor" else "nothing()"
        elif kind == "Small":
            return self.pick(_SMALL)
        elif kind != "Future" and self.chance.random() < 0.5:
            return self.variable(kind, scope)
        return self._filled(self.pick(LITERALS[kind]), kind, scope, 0)

    def of(self, kind, scope, depth=2):
        kind = self.element if kind == "E" else kind
        fitting = {"T", kind, *["E"] * (kind == self.element)} if depth and kind != "Small" else ()
        rules = [rule for rule in self.usable(scope) if rule.kind in fitting]
        if not rules or self.chance.random() < 0.4:
            return self._leaf(kind, scope)
        return self.by(self.pick(rules), kind, scope, depth)

    def usable(self, scope):
        return [rule for rule in self.rules if scope.has_effects or rule.feature not in WITH_EFFECTS]

    def by(self, rule, kind, scope, depth=2):
        return self._filled(rule.text, kind, scope, depth - 1)

    def _filled(self, text, kind, scope, depth):
        last = {}

        def fill(hole):
            if hole[1] == "Function":
                return self._function(kind)
            if not hole[2]:
                is_repeated = f"#{hole[1]}=" in text
                last[hole[1]] = self.of(kind if hole[1] == "T" else hole[1], scope, 0 if is_repeated else depth)
            return last[hole[1]]

        text = text.replace("~", self.fresh("")).replace("@T", self.type_of(kind)).replace("@E", TYPES[self.element])
        return _HOLE.sub(fill, text)

    def _function(self, kind):
        """One that calls itself, as a loop or not, with its parameters swapped, repeated or changed."""
        name, spelled = self.fresh("fun"), self.type_of(kind)
        scope = Scope({kind: ["p", "q"], "Small": ["n"]}, has_effects=False)
        rules, self.rules = self.rules, [rule for rule in self.rules if "#Function" not in rule.text]
        changed, result = self.of(kind, scope, 1), self.of(kind, scope, 1)
        self.rules = rules
        again = f"{name}(n - 1, {self.pick(['q, p', 'q, p', 'p, p', f'q, {changed}', f'{changed}, p'])})"
        again = self.pick([again, again, f"let {spelled} r = {again} in when n == 2 then q else r"])
        self.functions.append(
            f"def {spelled} {name}(Int n, {spelled} p, {spelled} q) = when n <= 0 then {result} else {again};"
        )
        return name

    def small(self, depth=2):
        """It grows slowly, so it needs no check of its size."""
        if depth == 0 or self.chance.random() < 0.5:
            return self.pick(_SMALL)
        left, right = self.small(depth - 1), self.small(depth - 1)
        shapes = ["({} + {})", "({} - {})", "({} % (1 + {}))", "(when {} < {} then 1 else 2)"]
        return self.pick(shapes).format(left, right)

    def test(self, scope):
        if self.chance.random() < 0.25:
            return self.of("Bool", scope, 1)
        test = f"{self.small(1)} {self.pick(['<', '<=', '!=', '>=', '=='])} {self.small(0)}"
        return test if self.chance.random() < 0.85 else f"{test} {self.pick(['&&', '||'])} !({self.test(scope)})"
