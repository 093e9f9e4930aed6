"""What the names of the source stand for in one routine of the lowered form."""

from __future__ import annotations

from cogrt.check.program import Checked
from cogrt.lower.form import Choice, Const, Expr, Field, Function, Local, Primitive, Slot, Sort, Target
from cogrt.records import NamedTuple
from cogrt.syntax import tree
from cogrt.syntax.source import Span

_SORTS = {
    "Int": Sort.INT,
    "Rat": Sort.RAT,
    "Float": Sort.FLOAT,
    "Bool": Sort.BOOL,
    "String": Sort.STRING,
    "Set": Sort.COLLECTION,
    "Map": Sort.COLLECTION,
    "Fut": Sort.FUTURE,
    "Destiny": Sort.FUTURE,
}


def sort_of(checked: Checked, node: tree.Node) -> Sort:
    found = checked.types.get(node)
    if found is None:
        return Sort.DYNAMIC if checked.dynamic else Sort.ANY
    if isinstance(found.head, tree.Data):
        return _SORTS.get(found.builtin, Sort.DATA)
    return Sort.OBJECT if found.is_object else Sort.ANY


def checked_field(field: Field) -> Expr:
    is_unset = Primitive(Sort.BOOL, [field, Const(Sort.ANY, None)], "is")
    return Choice(field.sort, is_unset, Primitive(field.sort, [], "unset_field"), field)


class Callee(NamedTuple):
    """A function that was handed to a partial function."""

    function: Function | tree.Function | None
    """None when it is known only at run time: `captured` is then its closure."""
    captured: tuple[Local, ...] = ()
    """Its first arguments."""


class Scope:
    """A scope with an `outer` one is lifted out of that: what it uses from there becomes a parameter."""

    def __init__(self, checked: Checked, label: str, slots: dict[tree.Variable, Slot], outer: Scope | None) -> None:
        self.label = label
        self.captured: dict[Local, Local] = {}
        """For each variable of the outer scope, the parameter that receives it."""
        self.callees: dict[tree.Variable, Callee] = {}
        self.open: frozenset[tree.Function] = outer.open if outer else frozenset()
        """The partial functions whose copies led here."""
        self._checked = checked
        self._slots = slots
        self._outer = outer
        self._locals: dict[tree.Variable, Local] = {}
        self._this: Local | None = None

    def inner(self) -> Scope:
        return Scope(self._checked, self.label, self._slots, self)

    def declare(self, variable: tree.Variable) -> Local:
        if variable not in self._locals:
            self._locals[variable] = Local(sort_of(self._checked, variable), variable.name, variable.span)
        return self._locals[variable]

    def declare_this(self, span: Span) -> Local:
        self._this = Local(Sort.OBJECT, "this", span)
        return self._this

    def this(self) -> Local:
        if self._outer is not None:
            return self._capture(self._outer.this())
        assert self._this is not None
        return self._this

    def variable(self, variable: tree.Variable) -> Target:
        if variable.is_field:
            slot = self._slots[variable]
            return Field(slot.sort, self.this(), slot)
        return self._local(variable)

    def read(self, variable: tree.Variable) -> Expr:
        value = self.variable(variable)
        return checked_field(value) if isinstance(value, Field) and value.slot.may_be_unset else value

    def _local(self, variable: tree.Variable) -> Local:
        if variable in self._locals or self._outer is None:
            return self._locals[variable]
        return self._capture(self._outer._local(variable))

    def callee(self, variable: tree.Variable) -> Callee:
        if self._outer is None:
            return self.callees[variable]
        function, captured = self._outer.callee(variable)
        return Callee(function, tuple([self._capture(local) for local in captured]))

    def _capture(self, local: Local) -> Local:
        if local not in self.captured:
            self.captured[local] = Local(local.sort, local.name, local.span)
        return self.captured[local]
