"""What cogrt can run and the ABS tool suite refuses. Each is a warning, and an error under `--strict`."""

from collections.abc import Iterator

from cogrt.check.declarations import Declarations
from cogrt.check.program import bodies
from cogrt.check.scopes import ModuleScope, kind_of
from cogrt.check.signatures import is_callable_by_http
from cogrt.check.types import Type, is_library
from cogrt.graphs import on_a_cycle
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic

_ONLY_IN_COGRT = ("InvalidArgumentException", "ForeignException")


def departures(
    modules: list[tree.Module], scopes: dict[str, ModuleScope], decls: Declarations, functions: list[tree.Function]
) -> list[Diagnostic]:
    declared = [decl for module in modules for decl in module.decls]
    found = [*_cycles_of_partial_functions(functions), *_wrong_kinds_of_new(modules, declared)]
    for module in modules:
        found += [*_in_clauses(module), *_hidden_imports(scopes[module.name])]
    for decl in declared:
        if isinstance(decl, tree.Interface):
            found += [*_repeated_methods(decl, decls), *_unusable_parameters(decl, decls)]
    return found


def _in_clauses(module: tree.Module) -> Iterator[Diagnostic]:
    for clause in (*module.imports, *module.exports):
        for name in clause.names or ():
            if clause.module is not None and "." in name.text:
                simple = name.text.rpartition(".")[2]
                yield Diagnostic(name.span, "a name before `from` should not be qualified", f"write `{simple}`")
    starts = [each.span.start for each in (*module.decls, module.main) if each is not None]
    for keyword, clauses in (("import", module.imports), ("export", module.exports)):
        for clause in clauses:
            if starts and clause.span.start > min(starts) and not clause.is_added:
                yield Diagnostic(clause.span, f"this {keyword} follows a declaration", "move it to the module's top")


def _hidden_imports(scope: ModuleScope) -> Iterator[Diagnostic]:
    for decl in (decl for same_name in scope.own.values() for decl in same_name):
        for other in scope.hidden_by(decl):
            if is_library(other, *_ONLY_IN_COGRT):
                continue
            message = f"the {kind_of(decl)} `{decl.name}` is also imported from {other.module}"
            yield Diagnostic(decl.span, message, "rename it, or import only the names that you need")


def _repeated_methods(interface: tree.Interface, decls: Declarations) -> Iterator[Diagnostic]:
    inherited = {method.name: above for above in decls.ancestors[interface][1:] for method in above.methods}
    for method in interface.methods:
        if method.name in inherited:
            message = f"`{method.name}` is inherited from {inherited[method.name].name}"
            yield Diagnostic(method.span, message, "leave it out here")


def _can_be_sent(wanted: Type) -> bool:
    if wanted.builtin == "List" or (wanted.builtin == "Map" and wanted.args[0].builtin == "String"):
        return _can_be_sent(wanted.args[-1])
    return wanted.builtin in ("Bool", "Int", "Float", "String")


def _unusable_parameters(interface: tree.Interface, decls: Declarations) -> Iterator[Diagnostic]:
    for method in filter(is_callable_by_http, interface.methods):
        for param, wanted in zip(method.params, decls.signature(method).params, strict=True):
            if not _can_be_sent(wanted):
                hint = "it can send Bool, Int, Float, String, and lists and maps from String of these"
                yield Diagnostic(param.span, f"the Model API cannot send {wanted}", hint)


def _wrong_kinds_of_new(modules: list[tree.Module], declared: list[tree.Decl]) -> Iterator[Diagnostic]:
    classes = [decl for decl in declared if isinstance(decl, tree.Class)]
    if not any(cls.kind for cls in classes):
        return
    for node in tree.walk(*(body for cls in classes for body in bodies(cls)), *(module.main for module in modules)):
        if isinstance(node, tree.New) and node.cls.kind and node.cls.kind.text == ("COG" if node.local else "Plain"):
            wanted = "new" if node.local else "new local"
            yield Diagnostic(
                node.span, f"class {node.cls.name} is [{node.cls.kind.text}]", f"create it with `{wanted}`"
            )


def _cycles_of_partial_functions(functions: list[tree.Function]) -> Iterator[Diagnostic]:
    """The tool suite expands each call that is given functions, and would never finish."""
    expansions = {
        function: [
            node.callee.function
            for node in tree.walk(function.body)
            if isinstance(node, tree.Apply) and node.functions is not None
            if isinstance(node.callee.function, tree.Function)
        ]
        for function in functions
        if function.functions is not None
    }
    for function in on_a_cycle(expansions):
        hint = f"a partial function may call only itself again, and without its functions: `{function.name}(...)`"
        yield Diagnostic(function.span, f"the partial function `{function.name}` expands to itself", hint)
