"""Expressions, as Python text."""

from typing import assert_never

from cogrt.codegen.names import Names, literal, row
from cogrt.codegen.unit import Unit
from cogrt.lower import form
from cogrt.lower.form import Const, Expr, Field, Local, Part, Primitive
from cogrt.runtime.image import Place, field_name
from cogrt.syntax.conditions import RELATIONS
from cogrt.syntax.source import Span
from cogrt.values.data import Collection

_MOST_DEPTH = 30
"""Deeper expressions continue in a helper function, since Python's compiler recurses on the C stack."""
_IN_PYTHON_IF_POSITIVE = {"%": "%", "div": "//"}


def _is_loose(node: Expr) -> bool:
    if isinstance(node, Primitive):
        return node.spec.spelling is not None or node.name in _IN_PYTHON_IF_POSITIVE
    return isinstance(node, form.Logic | form.Is | form.Choice | form.Let)


def _is_atom(node: Expr) -> bool:
    return isinstance(node, form.Atom)


class Expressions:
    """Writes the expressions of one Python function."""

    def __init__(self, unit: Unit, place: Place) -> None:
        self.names = Names(unit.globals)
        self.place = place
        """That of the statement being written."""
        self._unit = unit
        self.spellings: dict[Local, str] = {}
        self._depth = 0

    def name(self, local: Local) -> str:
        if local not in self.spellings:
            self.spellings[local] = self.names.fresh(local.name)
        return self.spellings[local]

    def each(self, nodes: list[Expr]) -> list[str]:
        return [self.text(node) for node in nodes]

    def operand(self, node: Expr) -> str:
        """In a form that an operator, a subscript or an attribute cannot split."""
        text = self.text(node)
        is_number = type(node) is Const and type(node.value) in (int, float) and text[0] == "-"
        return f"({text})" if _is_loose(node) or is_number else text

    def owner(self, node: Expr) -> str:
        """In a form that can take an attribute."""
        return f"({self.text(node)})" if type(node) is Const else self.operand(node)

    def text(self, node: Expr) -> str:
        if self._depth >= _MOST_DEPTH and not _is_atom(node) and type(node) is not form.Bind:
            return self._outlined(node)
        self._depth += 1
        text = self._text(node)
        self._depth -= 1
        return text

    def _outlined(self, node: Expr) -> str:
        free, unit = form.free_locals([node]), self._unit
        inner = Expressions(unit, Place(self.place.span, self.place.routine))
        params, body = ", ".join([inner.name(local) for local in free]), inner.text(node)
        # No other name can be this one, because `Names` strips leading underscores.
        helper = f"_deep_{len(unit.helpers)}"
        unit.helpers += [f"def {helper}({params}):", f"{unit.mark(inner.place)}    return {body}"]
        return unit.placed(f"{helper}({', '.join(self.each([*free]))})", self.place._replace(routine=""))

    def _at(self, span: Span | None, text: str) -> str:
        return text if span is None else self._unit.placed(text, Place(span, *self.place[1:]))

    def _text(self, node: Expr) -> str:
        match node:
            case Local():
                return self.name(node)
            case form.Global(target=target):
                return target if isinstance(target, str) else self._unit.identifiers[target]
            case Field():
                return f"{self.name(node.owner)}.{field_name(node.slot.name)}"
            case Const():
                return self._constant(node.value)
            case Primitive():
                return self._at(node.span, self._primitive(node))
            case form.Apply():
                return self._at(node.span, f"{self.text(node.args[0])}({', '.join(self.each(node.args[1:]))})")
            case form.Call():
                return self.call(node.function, node.args, node.span)
            case Part():
                return f"{self.operand(node.value)}[{node.index}]"
            case form.Construct():
                return row([literal(node.tag), *self.each(node.args)])
            case form.Row():
                return row(self.each(node.args))
            case form.Is():
                return f"{self.operand(node.value)}[0] == {literal(node.tag)}"
            case form.Logic():
                return (" and " if node.is_and else " or ").join([self.operand(arg) for arg in node.args])
            case form.Choice():
                test = self.operand(node.test)
                return f"{self.operand(node.then)} if {test} else {self.text(node.otherwise)}"
            case form.Let():
                return self._let(node)
            case form.Bind():
                return f"({self.name(node.local)} := {self.text(node.value)})"  # A tuple, so it is true.
            case form.Closure():
                return self._closure(node)
            case form.Again() | form.New() | form.Send():
                raise AssertionError(f"{type(node).__name__} cannot stand inside an expression")
            case _:
                assert_never(node)

    def call(self, function: form.Function, args: list[Expr], span: Span) -> str:
        return self._at(span, f"{self._unit.identifiers[function]}({', '.join(self.each(args))})")

    def _closure(self, node: form.Closure) -> str:
        """Not `functools.partial`, whose calls nest in C."""
        names = [self.names.fresh(param.name) for param in node.function.params]
        captured = [f"{name}={value}" for name, value in zip(names, self.each(node.args), strict=False)]
        call = f"{self._unit.identifiers[node.function]}({', '.join(names)})"
        return self._unit.placed(
            f"lambda {', '.join(names[len(captured) :] + captured)}: {call}", Place(node.function.span, "")
        )

    def _constant(self, value: int | float | str | Collection | None) -> str:
        return f"Empty{value.spelling.capitalize()}" if isinstance(value, Collection) else literal(value)

    def _let(self, node: form.Let) -> str:
        while type(node.value) is Part and _is_atom(node.value.value):
            self.spellings[node.local] = self.text(node.value)  # Cheaper to repeat than to name.
            if not isinstance(node.body, form.Let):
                return self.text(node.body)
            node = node.body
        if (text := self._named_where_compared(node)) is not None:
            return text
        value = self.text(node.value)
        return f"(({self.name(node.local)} := {value}), {self.text(node.body)})[1]"

    def _named_where_compared(self, node: form.Let) -> str | None:
        """`let a = x in a < y || z`, as an `assert` has it, needs no tuple: it is `(a := x) < y or z`."""
        values: dict[Expr, Expr] = {}
        body: Expr = node
        while type(body) is form.Let and len(values) < 2:
            values[body.local], body = body.value, body.body
        if type(body) is not form.Logic or body.is_and:
            return None
        test, *others = body.args
        if type(test) is not Primitive or test.name not in RELATIONS or not all(map(_is_atom, test.args)):
            return None
        if [each for each in test.args if each in values] != list(values):
            return None
        sides = [
            f"({self.name(each)} := {self.text(values[each])})"
            if type(each) is Local and each in values
            else self.operand(each)
            for each in test.args
        ]
        return f"({' or '.join([f' {test.name} '.join(sides), *map(self.operand, others)])})"

    def _primitive(self, node: Primitive) -> str:
        spec = node.spec
        if node.name in _IN_PYTHON_IF_POSITIVE:
            return self._truncating(node, _IN_PYTHON_IF_POSITIVE[node.name])
        if spec.spelling is None:
            return f"{spec.identifier}({', '.join(self.each(node.args))})"
        return spec.spelling.format(*map(self.owner if "}." in spec.spelling else self.operand, node.args))

    def _truncating(self, node: Primitive, python: str) -> str:
        """Python's `%` and `//` are right when nothing is negative, and save a call."""
        (left, right), helper = node.args, node.spec.identifier
        first = dividend = self.operand(left)
        divisor = self.operand(right)
        if not _is_atom(right):
            return f"{helper}({dividend}, {divisor})"
        if not _is_atom(left):
            dividend = self.names.fresh("dividend")
            first = f"({dividend} := {first})"
        is_positive = isinstance(right, Const) and right.value > 0
        test = f"{first} >= 0" if is_positive else f"{first} >= 0 and {divisor} > 0"
        # The dividend may have begun a line for a place of its own.
        call = self._at(None if _is_atom(left) else node.span, f"{helper}({dividend}, {divisor})")
        return f"{dividend} {python} {divisor} if {test} else {call}"
