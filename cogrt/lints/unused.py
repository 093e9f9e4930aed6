"""Variables that are never read, and imports that nothing needs."""

from collections.abc import Iterable, Iterator

from cogrt.check.library import DEPLOYMENT, SCHEDULER
from cogrt.check.types import STDLIB
from cogrt.lints.code import Code
from cogrt.lints.results import has_effect
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic, Fix
from cogrt.syntax.source import Span

_NEEDED_BY_TAG = {"Cost": DEPLOYMENT, "DataSize": DEPLOYMENT, "DC": DEPLOYMENT, "Scheduler": SCHEDULER}
_NAMING = (tree.TypeUse, tree.Construct, tree.ConstructorPattern, tree.FunctionName)


def unused_variables(code: Code) -> Iterator[Diagnostic]:
    """One that takes the result of a call, a `new` or a `get` is a common way to write that, and is left alone."""
    assigned = {node.target for node in code.every(tree.Assign)}
    used = {node.variable for node in code.every(tree.Var) if node not in assigned}
    used |= {node.variable for node in code.every(tree.NamePattern) if not node.binds}
    notes = [note for module in code.nodes for note in code.annotations(module)]
    in_annotations = [node for node in tree.walk(*notes) if isinstance(node, tree.Var)]
    unchecked = {node.name for node in in_annotations if not hasattr(node, "variable")}
    used |= {node.variable for node in in_annotations if hasattr(node, "variable")}
    declarations: list[tree.Declare | tree.Let] = [*code.every(tree.Declare), *code.every(tree.Let)]
    idle = {node.variable for node in declarations if node.variable not in used and not node.variable.is_field}
    values = [(node.variable, node.value) for node in declarations if node.variable in idle]
    values += [(node.target.variable, node.value) for node in code.every(tree.Assign) if node.target.variable in idle]
    idle -= {variable for variable, value in values if value is not None and has_effect(value)}
    for variable in dict.fromkeys(variable for variable, _ in values if variable in idle):
        if variable.name not in unchecked and not variable.name.startswith("_"):
            hint = "remove it, or begin its name with `_`"
            yield Diagnostic(variable.span, f"the variable `{variable.name}` is never read", hint, "unused")


def _spelled_in(nodes: Iterable[tree.Node]) -> set[str]:
    """The names of declarations that the nodes and their annotations may mean, without their modules."""
    found, notes = set(), list[tree.Annotation]()
    for node in nodes:
        notes += node.annotations
        if isinstance(node, _NAMING):
            found.add(node.name)
        elif isinstance(node, tree.Name | tree.Annotation):
            found.add(node.text if isinstance(node, tree.Name) else node.tag)
    return {name.rpartition(".")[2] for name in found} | (_spelled_in(tree.walk(*notes)) if notes else set())


def _removal(clause: tree.Clause, name: tree.Name | None = None) -> Fix:
    (source, start, end), names = clause.span, clause.names or []
    if name is not None and len(names) > 1:
        at = names.index(name)
        start, end = (names[at - 1].span.end, name.span.end) if at else (name.span.start, names[1].span.start)
    elif source.line(clause.span.line).strip() == clause.span.text:
        start = source.line_starts[clause.span.line - 1]
        end = min(start + len(source.line(clause.span.line)) + 1, len(source.text))
    return Fix("remove it", "", at=Span(source, start, end))


def unused_imports(code: Code) -> Iterator[Diagnostic]:
    if code.survey.variability is not None or not any(module.imports for module in code.nodes):
        return  # A delta may add the code that needs an import.
    tags = {note.tag.rpartition(".")[2] for module in code.nodes for note in code.annotations(module)}
    for module, nodes in code.nodes.items():
        if not module.imports:
            continue
        traits = [decl for decl in module.decls if isinstance(decl, tree.Trait)]
        steps = [step for decl in module.decls if isinstance(decl, tree.Class) for step in decl.applied]
        spelled = _spelled_in([*nodes, *tree.walk(*traits, *steps, *module.exports)])
        # An import from the standard library also hides the rest of it.
        needed = {STDLIB, *(clause.module.text for clause in module.exports if clause.module and not clause.names)}
        needed |= {_NEEDED_BY_TAG[tag] for tag in tags if tag in _NEEDED_BY_TAG}
        for clause in module.imports:
            origin = clause.module.text if clause.module else ""
            if clause.names is None and origin not in needed and spelled.isdisjoint(code.decls.scopes[origin].exported):
                yield Diagnostic(clause.span, f"nothing from {origin} is used here", _removal(clause), "unused")
            for name in clause.names or ():
                qualifier, _, simple = name.text.rpartition(".")
                if simple not in spelled and (origin or qualifier) not in needed:
                    yield Diagnostic(
                        name.span, f"`{simple}` is imported and never used", _removal(clause, name), "unused"
                    )
