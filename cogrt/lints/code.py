"""The user's part of a checked program, walked once for all lints."""

from collections import defaultdict
from typing import Any, TypeVar

from cogrt.check.declarations import Declarations
from cogrt.check.expand import is_accessor
from cogrt.check.program import bodies
from cogrt.check.surveys import Survey
from cogrt.syntax import tree

N = TypeVar("N", bound=tree.Node)


class Code:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        declared = [decl for module in survey.modules for decl in module.decls]
        self.classes = [decl for decl in declared if isinstance(decl, tree.Class)]
        self.mains = [module.main for module in survey.modules if module.main is not None]
        self.nodes: dict[tree.Module, list[tree.Node]] = {}
        """All that each module has, but for its traits, which are checked only in the classes that use them."""
        self._by_kind: dict[type, list[Any]] = defaultdict(list)
        for module in survey.modules:
            roots = [decl for decl in module.decls if not isinstance(decl, tree.Trait) and not is_accessor(decl)]
            nodes = self.nodes[module] = list(tree.walk(*roots, module.main))
            typed = survey.functions.decls.types if survey.functions else {}
            evaluated = dict.fromkeys(note.value for node in nodes for note in node.annotations if note.value in typed)
            for node in (*nodes, *tree.walk(*evaluated)):
                self._by_kind[type(node)].append(node)

    @property
    def decls(self) -> Declarations:
        assert self.survey.functions is not None, "only ABS has types"
        return self.survey.functions.decls

    def every(self, kind: type[N]) -> list[N]:
        return self._by_kind[kind]

    def annotations(self, module: tree.Module) -> list[tree.Annotation]:
        found = [each for node in self.nodes[module] for each in node.annotations]
        return list(dict.fromkeys(found))

    def routines(self) -> list[tuple[tree.Class | None, tree.Node]]:
        return [*((cls, body) for cls in self.classes for body in bodies(cls)), *((None, main) for main in self.mains)]
