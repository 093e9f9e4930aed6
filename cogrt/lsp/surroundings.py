"""What can be named at a place in the text. It goes by the trees around it, so the statement there need not parse."""

from collections.abc import Iterable

from cogrt.check.expand import is_accessor
from cogrt.check.expressions import ExpressionChecker
from cogrt.check.program import bodies
from cogrt.check.scopes import ModuleScope
from cogrt.check.surveys import Survey
from cogrt.check.types import UNKNOWN, Type
from cogrt.errors import CompileError
from cogrt.syntax import tree
from cogrt.syntax.modules import parse_expression
from cogrt.syntax.source import Source, Span


def extent_of(node: tree.Node) -> Span:
    """All of its text, where the span of a declaration has only its name."""
    if isinstance(node, tree.Branch | tree.CaseBranch):
        return node.pattern.span.to(node.body.span)
    assert isinstance(node, tree.Located)
    whole: Span = getattr(node, "extent", node.span)
    return whole.to(node.body.span) if isinstance(node, tree.Method) and node.body else whole


class Surroundings:
    def __init__(self, survey: Survey, source: Source, offset: int) -> None:
        self._survey, self._source, self._offset = survey, source, offset
        self.cls: tree.Class | None = None
        self.fields: dict[str, tree.Variable] = {}
        self.locals: dict[str, tree.Variable] = {}
        self.type_params: list[tree.Name] = []
        own = [module for module in survey.modules if module.span.source is source]
        self.module = next((each for each in reversed(own) if each.span.start <= offset), next(iter(own), None))
        if (root := self._root()) is not None:
            self._descend(root)

    @property
    def scope(self) -> ModuleScope | None:
        functions = self._survey.functions
        return functions.decls.scopes.get(self.module.name) if functions and self.module else None

    def _covers(self, node: tree.Node) -> bool:
        source, start, end = extent_of(node)
        return source is self._source and start <= self._offset <= end

    def _root(self) -> tree.Node | None:
        """The method of a trait or a delta is found in a class that has it."""
        for module in self._survey.modules:
            for cls in (decl for decl in module.decls if isinstance(decl, tree.Class)):
                found = next(filter(self._covers, reversed(bodies(cls))), None)
                if found is not None or self._covers(cls):
                    self.module, self.cls = module, cls
                    self.fields = {each.name: each for each in cls.variables}
                    return found
        for module in self._survey.modules:
            roots = [*(decl for decl in module.decls if not is_accessor(decl)), *filter(None, [module.main])]
            if (found := next(filter(self._covers, roots), None)) is not None:
                self.module = module
                return found
        return None

    def _declare(self, variables: Iterable[tree.Variable | None]) -> None:
        self.locals |= {each.name: each for each in variables if each is not None and not each.is_field}

    def _descend(self, node: tree.Node | None) -> None:
        offset = self._offset
        while node is not None:
            match node:
                case tree.Function():
                    self._declare([*(node.functions or ()), *node.params])
                    self.type_params = node.type_params
                case tree.Data():
                    self.type_params = node.params
                case tree.Method() | tree.Lambda():
                    self._declare(
                        [*node.params, *(x for x in getattr(node, "starts_at_zero", ()) if x.span.end < offset)]
                    )
                case tree.Block():
                    self._declare(x.variable for x in node.body if isinstance(x, tree.Declare) and x.span.end < offset)
                case tree.Let() if node.value.span.end < offset:
                    self._declare([node.variable])
                case tree.Foreach() if node.items.span.end < offset:
                    self._declare([node.item, node.index])
                case tree.Branch() | tree.CaseBranch():
                    names = [each for each in tree.walk(node.pattern) if isinstance(each, tree.NamePattern)]
                    self._declare(getattr(each, "variable", None) for each in names)
            node = next(filter(self._covers, tree.children(node)), None)

    def type_of(self, text: str) -> Type:
        """Of an expression that would stand here."""
        functions = self._survey.functions
        if functions is None or self.module is None:
            return UNKNOWN if self.cls is None else Type(self.cls)
        try:
            expression = parse_expression(Source("", text))
        except CompileError:
            return UNKNOWN
        checker, decls = ExpressionChecker(functions, self.module.name), functions.decls
        checker.cls = self.cls
        for known, variables in ((checker.fields, self.fields), (checker.locals, self.locals)):
            known |= {name: (each, decls.types.get(each, UNKNOWN)) for name, each in variables.items()}
        before = len(decls.errors)
        found = checker.type_of(expression)
        del decls.errors[before:]
        return found
