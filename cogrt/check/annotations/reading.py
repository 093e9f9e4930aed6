"""Checks the annotations of a statement or class, in the scope where they stand, and notes which of them count."""

from collections.abc import Callable

from cogrt.check.expressions import ExpressionChecker
from cogrt.check.library import DEPLOYMENT, SCHEDULER
from cogrt.check.semantics import COST_NEEDS_NO_IMPORT
from cogrt.check.types import STDLIB, UNKNOWN, Type
from cogrt.records import Record
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, did_you_mean
from cogrt.syntax.source import Span

COMPONENT = "DeploymentComponent"


class Meaning(Record):
    """Of one statement's annotations."""

    cost: tree.Annotation | None
    size: tree.Annotation | None
    component: tree.Annotation | None
    name: tree.Annotation | None


class Notes:
    def __init__(self, semantics: int) -> None:
        self.semantics = semantics
        self.meanings: dict[tree.Stmt, Meaning] = {}
        self.schedulers: list[tuple[tree.Class, tree.Method]] = []
        self.warnings: list[Diagnostic] = []


def is_component(cls: tree.Class) -> bool:
    return cls.name == COMPONENT and not cls.span.source.is_users


def library_type(checker: ExpressionChecker, module: str, name: str, span: Span) -> Type:
    scope = checker.decls.scopes.get(module)
    if scope is None or scope.module.span.source.is_users:
        checker.report(span, f"this annotation needs {module}", f"add `import * from {module};`")
        return UNKNOWN
    return checker.decls.resolve(tree.TypeUse(span, name, []), module, {})


def _is_declared_in(module: str, decls: list[tree.Decl]) -> bool:
    return any(decl.module == module and not decl.span.source.is_users for decl in decls)


def _payment(
    checker: ExpressionChecker, node: tree.Stmt, tag: str, notes: Notes, forbidden_in: str
) -> tree.Annotation | None:
    """The statement's `Cost` or `DataSize`, if it is to be paid."""
    if (found := tree.tagged(node.annotations, tag)) is None:
        return None

    def check() -> None:
        checker.expect(found.value, "Rat", f"a {found.tag}")
        if forbidden_in:
            checker.report(found.span, f"a {found.tag} is not allowed in {forbidden_in}", "paying it may take time")

    scope = checker.decls.scopes[checker.module]
    types = scope.candidates(found.tag, "type")
    if _is_declared_in(DEPLOYMENT, types):
        check()
        return found
    if notes.semantics < COST_NEEDS_NO_IMPORT:
        return None
    if _is_declared_in(STDLIB, types):
        return found if _passes(checker, found, notes, check) else None
    if not types:
        hint = f"add `import * from {DEPLOYMENT};`"
        notes.warnings.append(Diagnostic(found.span, f"this {tag} is ignored, since it is not imported", hint))
    return None


def _passes(checker: ExpressionChecker, annotation: tree.Annotation, notes: Notes, check: Callable[[], object]) -> bool:
    """For an annotation whose faults do not stop a program: they are warnings, and the annotation is ignored.

    Checking it may be the first look at a function or a type that it uses. Their faults stay errors.
    """
    errors, (source, start, end) = checker.decls.errors, annotation.span
    before = len(errors)
    check()
    found, errors[before:] = errors[before:], []
    for fault in found:
        is_own = fault.span.source is source and start <= fault.span.start <= end
        (notes.warnings if is_own else errors).append(fault)
    return not found


def read_before(checker: ExpressionChecker, node: tree.Stmt, notes: Notes, forbidden_in: str) -> None:
    """Before the statement is checked, so that a variable which it declares is not in scope."""
    created = value if isinstance(value := getattr(node, "value", None), tree.New) else None
    cost, size = (_payment(checker, node, tag, notes, forbidden_in) for tag in ("Cost", "DataSize"))
    if component := tree.tagged(node.annotations, "DC"):
        wanted = library_type(checker, DEPLOYMENT, COMPONENT, component.span)
        checker.require(component.value.span, checker.type_of(component.value), wanted, "a DC")
        if created is not None and created.local:
            checker.report(component.span, "`new local` stays in this COG, and so on this deployment component")
    name = tree.tagged(node.annotations, "HTTPName") if created else None
    if name is not None and not _is_a_string(checker, name, notes):
        name = None
    if cost or size or (component and created) or name:
        notes.meanings[node] = Meaning(cost, size, component if created else None, name)


def _is_a_string(checker: ExpressionChecker, name: tree.Annotation, notes: Notes) -> bool:
    return _passes(checker, name, notes, lambda: checker.expect(name.value, "String", "an HTTPName"))


def read_after(checker: ExpressionChecker, node: tree.Stmt, notes: Notes) -> None:
    created, annotation = getattr(node, "value", None), tree.tagged(node.annotations, "Scheduler")
    if annotation is None or not isinstance(created, tree.New) or not hasattr(created, "cls"):
        return
    if created.local:
        checker.report(annotation.span, "`new local` makes no COG, so it cannot have a scheduler")
    else:
        created.scheduler = read_scheduler(checker, annotation, created.cls, notes)


def read_scheduler(
    outer: ExpressionChecker, annotation: tree.Annotation, cls: tree.Class, notes: Notes
) -> tree.Method | None:
    """A method of the class that takes the queue, and gives the scheduler's choice."""
    call, span, decls = annotation.value, annotation.span.implied(), outer.decls
    if (process := library_type(outer, SCHEDULER, "Process", annotation.span)) is UNKNOWN:
        return None
    if is_component(cls):
        outer.report(annotation.span, "a deployment component cannot have a scheduler")
        return None
    if not isinstance(call, tree.Apply) or call.functions is not None:
        outer.report(call.span, "a scheduler is a call of a function", "as in `[Scheduler: defaultscheduler(queue)]`")
        return None
    if not (call.args and isinstance(call.args[0], tree.Var) and call.args[0].name == "queue"):
        outer.report((call.args[0] if call.args else call).span, "the first argument of a scheduler must be `queue`")
        return None
    checker, queue = ExpressionChecker(outer.functions, outer.module), tree.Variable(span, "queue")
    checker.locals[queue.name] = (queue, checker.keep(queue, decls.builtin("List", process)))
    for field in cls.variables:
        checker.fields[field.name] = (field, decls.resolve(field.type, cls.module, {}))
    for arg in call.args[1:]:
        if not isinstance(arg, tree.Var) or arg.name not in checker.fields:
            hint = did_you_mean(arg.span.excerpt(), checker.fields)
            outer.report(arg.span, f"a further argument of a scheduler must be a field of {cls.name}", hint)
            return None
    checker.require(call.span, checker.type_of(call), process, "a scheduler's choice")
    body = tree.Block(span, [tree.Return(span, call)])
    method = tree.Method(span, f"scheduler'{len(notes.schedulers)}", None, [queue], body)
    notes.schedulers.append((cls, method))
    return method
