"""Classes. The constructor, and the init and recovery blocks, become methods like the others."""

from cogrt.check.program import COMPONENT_FIELD, Checked, init_name, is_mortal, recovery_name, routine_name
from cogrt.check.signatures import qualified
from cogrt.lower.expressions import Expressions
from cogrt.lower.form import Assign, Class, Const, Evaluate, Local, Method, Primitive, Program, Return, Slot, Sort
from cogrt.lower.functions import FunctionTable
from cogrt.lower.patterns import constant
from cogrt.lower.scope import Scope, sort_of
from cogrt.lower.statements import NULL, Statements
from cogrt.runtime.image import CONSTRUCT, INIT, RECOVER, method_name
from cogrt.syntax import tree
from cogrt.syntax.source import Span


def _is_plain(start: tree.Expr | None) -> bool:
    """Whether a field's initial value can be set without running a task."""
    return start is None or isinstance(start, tree.Constant) or (isinstance(start, tree.Construct) and not start.args)


class Classes:
    """Declares every class and method first, since a body may name any of them."""

    def __init__(self, checked: Checked, program: Program, table: FunctionTable) -> None:
        self._checked = checked
        self._program = program
        self._table = table
        self._slots: dict[tree.Variable, Slot] = {}
        self._scopes: dict[Method, Scope] = {}
        self.lowered = {source: self._declare(source) for source in checked.classes}

    def _declare(self, source: tree.Class) -> Class:
        interfaces = [qualified(interface) for interface in source.interfaces]
        cls = Class(source.name, source.label, interfaces, is_mortal(source), source.active, [], {})
        for variable in source.variables:
            self._slots[variable] = Slot(variable.name, sort_of(self._checked, variable), cls)
            cls.slots.append(self._slots[variable])
        # Any other object whose initialiser fails is dead, and runs nothing more.
        if source.recover or any(site.scheduler and site.cls is source for site in self._checked.sites):
            for field in source.fields:
                slot = self._slots[field.variable]
                slot.may_be_unset = not _is_plain(field.value) and slot.sort not in (Sort.OBJECT, Sort.FUTURE)
        self._add(cls, CONSTRUCT, cls.label, source.span, source.params)
        if source.init is not None or source.active or not all(_is_plain(field.value) for field in source.fields):
            self._add(cls, INIT, init_name(source), source.span, [])
        if source.recover:
            self._add(cls, RECOVER, recovery_name(cls.label), source.span, [], Sort.BOOL)
            cls.methods[RECOVER].params.append(Local(Sort.DATA, "exception", source.span))
        for method in source.methods:
            label, sort = routine_name(self._checked, source, method), sort_of(self._checked, method)
            self._add(cls, method_name(method.name), label, method.span, method.params, sort)
        return cls

    def _add(
        self, cls: Class, name: str, label: str, span: Span, params: list[tree.Variable], sort: Sort = Sort.ANY
    ) -> None:
        scope = Scope(self._checked, label, self._slots, None)
        declared = [scope.declare_this(span), *map(scope.declare, params)]
        cls.methods[name] = method = Method(name, label, span, declared, sort, cls, [])
        self._scopes[method] = scope

    def _body_of(self, method: Method) -> Statements:
        return Statements(self._program, self.lowered, method, Expressions(self._table, self._scopes[method]))

    def lower_bodies(self) -> None:
        for source, cls in self.lowered.items():
            self._constructor(source, cls.methods[CONSTRUCT])
            if INIT in cls.methods:
                self._init(source, cls.methods[INIT])
            if RECOVER in cls.methods:
                self._recover(source, cls.methods[RECOVER])
            for method in source.methods:
                body = self._body_of(cls.methods[method_name(method.name)])
                body.out += [
                    Assign(method.span, constant(0), body.pure.scope.declare(x)) for x in method.starts_at_zero
                ]
                body.lower(method.body)

    def _constructor(self, source: tree.Class, method: Method) -> None:
        """Sets what can be set at once, in whichever process creates the object."""
        pure, span = self._body_of(method).pure, source.span
        for variable, param in zip(source.params, method.params[1:], strict=True):
            method.body.append(Assign(span, param, pure.scope.variable(variable)))
        for field in source.fields:
            value = pure.lower(field.value) if field.value and _is_plain(field.value) else NULL
            method.body.append(Assign(span, value, pure.scope.variable(field.variable)))
        if source.params and source.params[-1].name == COMPONENT_FIELD:
            method.body.append(Evaluate(span, Primitive(Sort.ANY, [method.this, method.params[-1]], "locate")))
        if any(site.scheduler and site.cls is method.cls for site in self._program.sites):
            method.body.append(Evaluate(span, Primitive(Sort.ANY, [method.this], "give_scheduler")))
        method.body.append(Return(span, NULL))

    def _init(self, source: tree.Class, method: Method) -> None:
        """The remaining fields, the init block, and the call of `run`."""
        body, span = self._body_of(method), source.span
        backlog = Local(Sort.INT, "older", span)
        if source.active:
            body.out.append(Assign(span, Primitive(Sort.INT, [method.this], "backlog"), backlog))
        for field in source.fields:
            if field.value is not None and not _is_plain(field.value):
                body.out.append(
                    Assign(field.span, body.pure.lower(field.value), body.pure.scope.variable(field.variable))
                )
        body.lower(source.init)
        if source.active:
            body.out.append(Evaluate(span, Primitive(Sort.ANY, [method.this, backlog], "activate")))
        body.out.append(Return(span, NULL))

    def _recover(self, source: tree.Class, method: Method) -> None:
        """Returns whether a branch matched."""
        body, span = self._body_of(method), source.span
        handled = Local(Sort.BOOL, "handled", span)
        body.out.append(Assign(span, Const(Sort.BOOL, True), handled))
        body.branches(source.recover, method.params[1], [Assign(span, Const(Sort.BOOL, False), handled)])
        body.out.append(Return(span, handled))
