"""What each name in a program's text stands for, read off the checked trees.

One name may stand for several things: a method of a trait is checked in each class that uses it, and a delta's in each
product. And several declarations may be one thing to the user, as a method is in its interface and its classes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from cogrt.check.expand import is_accessor, written_name
from cogrt.check.library import file_of
from cogrt.check.surveys import Survey
from cogrt.check.types import Type
from cogrt.lsp.surroundings import Surroundings
from cogrt.records import NamedTuple
from cogrt.syntax import tree, variability
from cogrt.syntax.source import Source, Span

Symbol = tree.Decl | tree.Variable | tree.Name | tree.Module
"""A `Name` is a type parameter, or a `param` of `.cog`. The span of each is that of its name."""
Place = tuple[str, int]
"""A file, and the offset of a name there."""
_KINDS = ("type", "constructor", "function", "partial function", "class", "trait")


def path_of(source: Source) -> str:
    return source.path if source.is_users else file_of(source.path) or source.path


def place_of(span: Span) -> Place:
    return path_of(span.source), span.start


def name_of(symbol: Symbol) -> str:
    if isinstance(symbol, tree.Name):
        return symbol.text
    return written_name(symbol) if isinstance(symbol, tree.Method) else symbol.name


class Mention(NamedTuple):
    span: Span
    """Of the name, without a module that qualifies it."""
    symbol: Symbol
    survey: Survey
    is_in_a_clause: bool = False
    """An import or export names a type and a constructor at once, if they are spelled alike."""


class Meanings:
    def __init__(self, surveys: Sequence[Survey], with_library: bool = False) -> None:
        self.mentions: dict[Place, list[Mention]] = defaultdict(list)
        """Declarations too. A name's own meaning comes first, and then those that it is tied to."""
        for survey in surveys:
            if with_library and survey.functions is not None:
                for decl in (decl for module in survey.library for decl in module.decls):
                    if isinstance(decl, tree.Function):
                        survey.functions.use(decl)
                survey.functions.check_used()
            for module in (*survey.modules, *(survey.library if with_library else ())):
                for mention in _Reader(survey, module).mentions():
                    self.mentions[place_of(mention.span)].append(mention)

    def at(self, path: str, offset: int) -> list[Mention]:
        """Of the name that the cursor is in, or just after."""
        for (other, start), mentions in self.mentions.items():
            if start <= offset <= mentions[0].span.end and other == path:
                return mentions
        return []


def family(start: Mention, among: Iterable[Meanings], for_renaming: bool) -> dict[Place, Span]:
    """Every name that means the same as this one, with the declarations. To rename it, all that must match it."""
    name = start.span.text
    ties: dict[Place, list[Span]] = defaultdict(list)
    for meanings in among:
        for place, mentions in meanings.mentions.items():
            for each in mentions if mentions[0].span.text == name else ():
                ties[place_of(declared := declaration_of(each.symbol))].append(each.span)
                ties[place] += [declared] * (for_renaming or not each.is_in_a_clause or each.span == start.span)
    found, pending = {}, [start.span]
    while pending:
        if (place := place_of(span := pending.pop())) not in found:
            found[place] = span
            pending += ties[place]
    return dict(sorted(found.items()))


def declaration_of(symbol: Symbol) -> Span:
    """Of its name alone. A delta may declare a name with its module."""
    source, start, end = symbol.span
    is_qualified = not isinstance(symbol, tree.Module) and symbol.span.text.endswith(f".{name_of(symbol)}")
    return Span(source, end - len(name_of(symbol)) if is_qualified else start, end)


class _Reader:
    """Of one module."""

    def __init__(self, survey: Survey, module: tree.Module) -> None:
        self._survey, self._module = survey, module
        self._decls = survey.functions.decls if survey.functions else None
        self._scope = self._decls.scopes.get(module.name) if self._decls else None
        self._params = {param.text: param for param in survey.params}
        self._type_params: dict[str, tree.Name] = {}
        self._cls: tree.Class | None = None
        self._routine_params: list[tree.Variable] = []
        """Of the last heading. Its annotations stand before them, and may name them."""

    def mentions(self) -> Iterator[Mention]:
        module = self._module
        yield from self._mention(module.span, module.name, module)
        yield from (Mention(param.span, param, self._survey) for param in self._params.values())
        for clause in (*module.imports, *module.exports):
            yield from (each._replace(is_in_a_clause=True) for each in self._in_clause(clause))
        for delta in self._survey.variability.deltas if self._survey.variability else ():
            yield from self._in_delta(delta)
        for root in (*module.decls, *filter(None, [module.main])):
            self._routine_params = []
            self._cls = root if isinstance(root, tree.Class) else None
            generic = root.params if isinstance(root, tree.Data) else getattr(root, "type_params", ())
            self._type_params = {param.text: param for param in generic}
            if not is_accessor(root):
                yield from self._under([root, *getattr(root, "applied", ())])

    def _under(self, roots: Sequence[tree.Node]) -> Iterator[Mention]:
        for node in tree.walk(*roots):
            if isinstance(node, tree.Method | tree.Function):
                self._routine_params = node.params
            for span, written, symbols in self._names_in(node):
                yield from self._mention(span, written, *symbols)
            if node.annotations:
                yield from self._under(node.annotations)

    def _mention(self, span: Span, written: str, *symbols: Symbol | None) -> Iterator[Mention]:
        """The span starts with the name. Nodes that the checker has added do not spell theirs, and are left out."""
        source, start, end = span
        if not written or end - start < len(written) or not source.text.startswith(written, start):
            return
        module, _, simple = (
            ("", "", written) if isinstance(symbols[:1] and symbols[0], tree.Module) else written.rpartition(".")
        )
        if module:
            yield from self._mention(span, module, *self._modules(module))
        end = start + len(written)
        yield from (Mention(Span(source, end - len(simple), end), each, self._survey) for each in symbols if each)

    def _modules(self, name: str) -> list[tree.Module]:
        return [self._decls.scopes[name].module] if self._decls and name in self._decls.scopes else []

    def _named(self, name: str, *kinds: str) -> list[tree.Decl]:
        """Of the first of these kinds that has any."""
        return next(filter(None, (self._scope.candidates(name, kind) for kind in kinds)), []) if self._scope else []

    def _in_clause(self, clause: tree.Clause) -> Iterator[Mention]:
        if clause.module is not None:
            yield from self._mention(clause.module.span, clause.module.text, *self._modules(clause.module.text))
        for name in clause.names or ():
            qualified = f"{clause.module.text}.{name.text.rpartition('.')[2]}" if clause.module else name.text
            yield from self._mention(
                name.span, name.text, *(x for kind in _KINDS for x in self._named(qualified, kind))
            )

    def _in_delta(self, delta: variability.Delta) -> Iterator[Mention]:
        """The names of what it changes in this module. What it adds is read in the products."""
        home, module = delta.uses.text if delta.uses else "", self._module
        if delta.uses and home == module.name:
            yield from self._mention(delta.uses.span, home, module)
        for modifier in delta.modifiers:
            if isinstance(modifier, variability.ModifyClass | variability.ModifyInterface | variability.Remove):
                name, is_class = modifier.name, getattr(modifier, "is_class", type(modifier) is variability.ModifyClass)
                if (name.text.rpartition(".")[0] or home) == module.name:
                    yield from self._mention(
                        name.span, name.text, *self._named(name.text, "class" if is_class else "type")
                    )
                    for each in (*getattr(modifier, "added", ()), *getattr(modifier, "removed", ())):
                        yield from self._mention(each.span, each.text, *self._named(each.text, "type"))

    def _names_in(self, node: tree.Node) -> Iterator[tuple[Span, str, Sequence[Symbol | None]]]:
        """Where the checker has not been, as in an annotation that it ignores, a name is looked up here."""
        match node:
            case tree.Var() | tree.NamePattern():
                span = Span(node.span.source, node.span.end - len(node.name), node.span.end)
                yield span, node.name, [getattr(node, "variable", None) or self._visible(node)]
            case tree.Variable():
                yield node.span, node.name, [*self._accessor(node)] or [node]
            case tree.Declare(span=(source, start, end), variable=variable) if variable.span.start < start:
                # A second `var` of one name, in `.cog`.
                at = source.text.find(variable.name, start + len("var"), end)
                yield Span(source, at, end), variable.name, [variable]
            case tree.Constant(parameter=name) if name:
                yield node.span, name, [self._params.get(name)]
            case tree.TypeUse(name=name):
                known = [self._type_params[name]] if name in self._type_params else []
                yield node.span, name, known or self._named(name, "type", "constructor")
            case tree.Construct() | tree.ConstructorPattern():
                yield node.span, node.name, self._named(node.name, "constructor")
            case tree.FunctionName(name=name):
                callee = getattr(node, "function", None)
                is_spelled_so = callee is not None and callee.name == name.rpartition(".")[2]
                yield node.span, name, [callee] if is_spelled_so else self._named(name, "function", "partial function")
            case tree.New():
                yield node.name.span, node.name.text, self._named(node.name.text, "class")
            case tree.InterfaceTest():
                yield node.name.span, node.name.text, self._named(node.name.text, "type")
            case tree.MethodCall():
                yield node.method.span, node.method.text, [self._called(node)]
            case tree.Annotation():
                yield node.span, node.tag, self._named(node.tag, "type")
            case tree.TraitStep(methods=tree.Name() as name):
                yield name.span, name.text, self._named(name.text, "trait")
            case _ if isinstance(node, tree.Decl):
                yield from self._names_in_heading(node)

    def _names_in_heading(self, decl: tree.Decl) -> Iterator[tuple[Span, str, Sequence[Symbol | None]]]:
        yield declaration_of(decl), name_of(decl), [decl]
        yield from ((param.span, param.text, [param]) for param in self._type_params.values())
        if isinstance(decl, tree.Class | tree.Interface):
            for name in decl.implements if isinstance(decl, tree.Class) else decl.extends:
                yield name.span, name.text, self._named(name.text, "type")
            alike: dict[str, list[tree.Method]] = defaultdict(list)
            above = self._decls.ancestors.get(decl, []) if self._decls else []
            for method in (method for each in (decl, *above) for method in each.methods):
                alike[written_name(method)].append(method)
            yield from ((same[0].span, name, same) for name, same in alike.items() if len(same) > 1)

    def _accessor(self, variable: tree.Variable) -> Iterator[tree.Decl]:
        """The argument of a constructor declares a function, which several constructors may share."""
        for decl in self._named(variable.name, "function") if variable.name and self._cls is None else ():
            if isinstance(decl, tree.Function) and isinstance(decl.body, tree.Case) and is_accessor(decl):
                yield from [decl] * any(branch.body.span == variable.span for branch in decl.body.branches)

    def _visible(self, node: tree.Var | tree.NamePattern) -> tree.Variable | None:
        here = Surroundings(self._survey, node.span.source, node.span.start)
        nearer = {} if getattr(node, "on_this", False) else {x.name: x for x in self._routine_params} | here.locals
        return nearer.get(node.name) or here.fields.get(node.name)

    def _called(self, call: tree.MethodCall) -> tree.Method | None:
        receiver = self._decls.types.get(call.target) if self._decls else self._cls and Type(self._cls)
        return methods_on(self._survey, receiver).get(call.method.text) if receiver else None


def methods_on(survey: Survey, receiver: Type) -> dict[str, tree.Method]:
    if isinstance(receiver.head, tree.Class):
        return {method.name: method for method in receiver.head.methods}
    return survey.functions.decls.methods_of(receiver) if survey.functions and receiver.is_object else {}
