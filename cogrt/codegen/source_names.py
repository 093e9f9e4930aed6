"""Names for the parts of a compiled program that depend on its source alone. A checkpoint uses no others.

In the user's program, which a resumed run must have unchanged, a name has a line and a column. In the library it has
neither, since that changes from one cogrt to the next.

A frame may also hold values that the source has no name for, such as the rest of a `foreach`. What lowering calls
them, and what they hold, is therefore part of the format. A frame may have more variables than today's compiler needs,
but never fewer. tests/checkpoints/test_names.py fails when a change to lowering or to the library breaks that.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, cached_property

from cogrt.codegen import format1, library_names
from cogrt.codegen.unit import Unit
from cogrt.lower import form
from cogrt.lower.form import Class, Method, Primitive, Site, Stmt
from cogrt.runtime.image import CONSTRUCT, NamedPoint, Position, Standing, method_name
from cogrt.runtime.primitives.spec import Quality
from cogrt.syntax.source import Span

_START = "start"
_ROLES: dict[type[Stmt], str] = {
    form.Safepoint: "turn",
    form.Suspend: "suspend",
    form.AwaitFuture: "await future",
    form.AwaitGuard: "await condition",
    form.Block: "block",
    form.Invoke: "call",
    form.If: "test",
    form.Loop: "loop",
    form.Return: "return",
    form.Raise: "throw",
    form.Evaluate: "evaluate",
}


def _place(span: Span) -> str:
    return "{}:{}".format(*span.source.locate(span.start))


def _numbered(names: Iterable[str]) -> list[str]:
    seen, numbered = Counter[str](), []
    for name in names:
        seen[name] += 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered


def _role(method: Method, statement: Stmt) -> str:
    match statement:
        case form.Safepoint() if statement is method.body[0]:
            return _START
        case form.Assign(target=target) | form.Append(target=target):
            return f"set {target.slot.name if isinstance(target, form.Field) else target.name}"
        case form.Evaluate(value=Primitive(name=name, spec=spec)) if spec.has(Quality.BOOKKEEPING):
            return name
    return _ROLES.get(type(statement), "")


def _declaration(cls: Class) -> Span:
    return cls.methods[CONSTRUCT].span


class SourceNames:
    def __init__(self, unit: Unit, method_names: dict[str, str]) -> None:
        self._unit = unit
        self._program = unit.program
        self._methods = unit.program.methods
        self._method_names = method_names
        self._statements = cache(self._name_statements)
        _, *declared = self._program.classes
        self._library = {_declaration(cls).source for cls in declared if not _declaration(cls).source.is_users}

    def _is_in_library(self, span: Span) -> bool:
        return span.source in self._library

    # Classes, sites and methods

    @cached_property
    def classes(self) -> list[tuple[str, list[str]]]:
        return [(cls.label, [slot.name for slot in cls.slots]) for cls in self._program.classes]

    @cached_property
    def sites(self) -> list[str]:
        return _numbered(map(self._site_name, self._program.sites))

    def _site_name(self, site: Site) -> str:
        if not self._is_in_library(site.span):
            return f"{site.cls.label} at {_place(site.span)}"
        return f"{site.cls.label} {'from outside' if site.span == _declaration(site.cls) else 'from the library'}"

    def method(self, compiled: str) -> str:
        return self._method_names.get(compiled) or f"<{compiled}>"

    def compiled_method(self, name: str) -> str:
        return name.strip("<>") if name.startswith("<") else method_name(name)

    @cached_property
    def _by_name(self) -> dict[tuple[str, str], Method]:
        return {(method.cls.label, self.method(method.name)): method for method in self._methods}

    def _method_at(self, point: NamedPoint) -> Method:
        if (point.cls, point.method) not in self._by_name:
            raise LookupError(f"the method {point.cls}.{point.method}")
        return self._by_name[point.cls, point.method]

    # Statements and variables

    def _name_statements(self, method: Method) -> list[str]:
        statements = self._unit.liveness(method).statements
        roles = [_role(method, each) for each in statements]
        if self._is_in_library(method.span):
            return library_names.name_statements(statements, roles)
        return _numbered(f"{_place(each.span)} {role}" for each, role in zip(statements, roles, strict=True))

    def point(self, position: Position) -> NamedPoint:
        method = self._methods[position.method]
        is_safepoint = isinstance(self._unit.liveness(method).statements[position.statement], form.Safepoint)
        is_start = is_safepoint and position.statement == 0
        name = _START if is_start else self._statements(method)[position.statement]
        return NamedPoint(method.cls.label, self.method(method.name), name, position.is_after and not is_safepoint)

    def position(self, point: NamedPoint) -> Position:
        method = self._method_at(point)
        names, statement = self._statements(method), None
        if point.statement == _START:
            statement = 0
        elif self._is_in_library(method.span):
            statement = library_names.find_statement(point.statement, names)
        elif point.statement in names:
            statement = names.index(point.statement)
        if statement is None:
            raise LookupError(f"the statement `{point.statement}` of {method.label}")
        return Position(self._unit.numbers[method], statement, point.is_after)

    def _variables(self, position: Position) -> dict[int, str]:
        method = self._methods[position.method]
        liveness = self._unit.liveness(method)
        live = liveness.at(liveness.statements[position.statement], position.is_after)
        numbers = [liveness.order.index(local) for local in live]
        if self._is_in_library(method.span):
            return dict(zip(numbers, _numbered(local.name for local in live), strict=True))
        names = _numbered(f"{local.name} {_place(local.span)}" for local in liveness.order)
        return {number: names[number] for number in numbers}

    def numbers(self, position: Position, variables: Sequence[str]) -> list[int | None]:
        needed = {name: number for number, name in self._variables(position).items()}
        if missing := [name for name in needed if name not in variables]:
            raise LookupError(f"a frame of {self._methods[position.method].label} without `{missing[0]}`")
        return [needed.get(name) for name in variables]

    def standing(self, position: Position) -> Standing:
        method = self._methods[position.method]
        liveness = self._unit.liveness(method)
        statement, order = liveness.statements[position.statement], liveness.order
        guard = None
        if isinstance(statement, form.AwaitGuard):
            guard = self._program.guards.index(statement.guard), [order.index(each) for each in statement.args]
        return Standing(
            method.name,
            self._variables(position),
            statement.pending,
            isinstance(statement, form.Invoke),
            statement in self._program.with_effects,
            guard,
        )

    # Format 1

    def upgraded_sites(self, sites: Sequence[str]) -> list[str]:
        labels = {cls.name: cls.label for cls in self._program.classes if self._is_in_library(_declaration(cls))}
        return format1.upgraded_sites(sites, labels)

    def upgraded_point(self, point: NamedPoint, variables: Sequence[str]) -> tuple[NamedPoint, list[str]]:
        method = self._method_at(point)
        if not self._is_in_library(method.span):
            return point, list(variables)
        return format1.upgraded_point(point, variables)

    def perhaps_lost(self, position: Position) -> dict[int, str]:
        method = self._methods[position.method]
        liveness = self._unit.liveness(method)
        statement = liveness.statements[position.statement]
        live = liveness.at(statement, position.is_after)
        lost = format1.unseen_by_part(self._unit.parts.get(method, []), statement, live)
        return {liveness.order.index(local): local.name for local in lost}
