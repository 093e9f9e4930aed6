"""Where the spelling of a name changes what a program does, although every name means what it did."""

from collections.abc import Iterator

from cogrt.check.declarations import Declarations
from cogrt.check.expand import is_accessor
from cogrt.check.library import SCHEDULER
from cogrt.check.signatures import is_foreign
from cogrt.check.surveys import Survey
from cogrt.check.types import Type
from cogrt.errors import UsageError
from cogrt.lints.annotations import FLAGS, TAGS
from cogrt.lsp.meanings import Symbol, name_of
from cogrt.syntax import tree

_ORDERING = ("<", "<=", ">", ">=", "max", "min", "sort")


def require_no_role_of_spelling(survey: Survey, symbol: Symbol, new: str) -> None:
    if survey.functions is None:
        return
    decls, old = survey.functions.decls, name_of(symbol)
    known = FLAGS if isinstance(symbol, tree.Constructor) else TAGS if isinstance(symbol, tree.Decl) else ()
    nodes = list(tree.walk(*survey.modules))
    notes = [note for node in nodes for note in node.annotations]
    nodes += tree.walk(*notes)
    for note in notes:
        if {old, new} & {*known} and (note.tag or getattr(note.value, "name", "")).rpartition(".")[2] == old:
            raise UsageError(f"an annotation goes by its spelling, so the one at {note.span} would change its meaning")
    if isinstance(symbol, tree.Method) and SCHEDULER in decls.scopes:
        for node in nodes:
            if isinstance(node, tree.Constant | tree.ConstantPattern) and node.value in (old, new):
                raise UsageError(f"a scheduler may compare the method's name with the string at {node.span}")
    if (data := _data_declaring(symbol)) is not None:
        for function in (node for node in nodes if isinstance(node, tree.Function) and is_foreign(node)):
            _, params, result = decls.signature(function)
            if any(_may_hold(decls, each, data, set()) for each in (*params, result)):
                raise UsageError(f"the Python of `{function.name}` at {function.span} may use the name `{old}` too")
    if isinstance(symbol, tree.Constructor):
        others = {
            each.name for module in (*survey.modules, *survey.library) for each in _constructors(module, symbol.data)
        }
        if any((old < other) != (new < other) for other in others - {old}):
            for node, compared in _ordered(decls, nodes):
                if _may_hold(decls, compared, symbol.data, set()):
                    raise UsageError(
                        f"constructors are ordered by name, and `{new}` may change the order at {node.span}"
                    )


def _data_declaring(symbol: Symbol) -> tree.Data | None:
    """Of a constructor or an accessor, whose names Python sees."""
    if isinstance(symbol, tree.Function) and isinstance(symbol.body, tree.Case) and is_accessor(symbol):
        symbol = getattr(symbol.body.branches[0].pattern, "constructor", symbol)
    return symbol.data if isinstance(symbol, tree.Constructor) else None


def _constructors(module: tree.Module, data: tree.Data) -> Iterator[tree.Constructor]:
    """Exceptions are constructors of one type too."""
    for decl in module.decls:
        for each in decl.constructors if isinstance(decl, tree.Data) else [decl]:
            if isinstance(each, tree.Constructor) and (each.data.name, each.data.module) == (data.name, data.module):
                yield each


def _ordered(decls: Declarations, nodes: list[tree.Node]) -> Iterator[tuple[tree.Located, Type]]:
    """The places that depend on the order of some values, with the type of those."""
    for node in nodes:
        if isinstance(node, tree.Located) and (found := decls.types.get(node)) is not None:
            if isinstance(node, tree.Binary) and node.operator in _ORDERING and node.left in decls.types:
                yield node, decls.types[node.left]
            elif found.builtin == "Set":
                yield node, found
            elif isinstance(node, tree.Apply) and any(map(_orders, (node.callee, *(node.functions or ())))):
                yield from ((node, decls.types[each]) for each in (node, *node.args) if each in decls.types)


def _orders(function: tree.Node) -> bool:
    return isinstance(function, tree.FunctionName) and function.name.rpartition(".")[2] in _ORDERING


def _may_hold(decls: Declarations, outer: Type, data: tree.Data, seen: set[tree.Data]) -> bool:
    head = outer.head
    if isinstance(head, tree.Name):
        return not seen  # A parameter of a function stands for anything, and one of a type for its argument.
    if any(_may_hold(decls, arg, data, seen) for arg in outer.args):
        return True
    if not isinstance(head, tree.Data) or head in seen:
        return False
    parts = [part for each in head.constructors for part in decls.signature(each).params]
    is_it = (head.name, head.module) == (data.name, data.module)
    return is_it or any(_may_hold(decls, part, data, seen | {head}) for part in parts)
