"""An ABS file whose modules may be followed by deltas, a product line, products and a feature model."""

from cogrt.syntax import tree
from cogrt.syntax.cursor import Stuck
from cogrt.syntax.declarations import OF_VARIABILITY, ModuleParser
from cogrt.syntax.deltas import DeltaParser
from cogrt.syntax.diagnostic import Diagnostic, unsupported
from cogrt.syntax.expressions import Annotations
from cogrt.syntax.features import FeatureParser
from cogrt.syntax.lexer import ABS_KEYWORDS
from cogrt.syntax.source import Source
from cogrt.syntax.variability import Delta, ProductLine, Variability


class ProductLineParser(DeltaParser, FeatureParser, ModuleParser):
    def __init__(self, source: Source, errors: list[Diagnostic], earlier: Variability | None) -> None:
        super().__init__(source, ABS_KEYWORDS, errors)
        self.variability = earlier or Variability([], [], [], [], [])
        self._open: tree.Module | Delta | ProductLine | None = None
        """What the next item may belong to."""

    def begin_module(self, name: str) -> None:
        super().begin_module(name)
        self._open = self._modules[-1]

    def top_level(self) -> None:
        if self.at_word(*OF_VARIABILITY):
            self._of_variability()
        elif self.token.kind == "module" or isinstance(self._open, tree.Module):
            super().top_level()
        elif isinstance(self._open, Delta) and self.at_modifier():
            self._open.modifiers.append(self.modifier())
        elif isinstance(self._open, Delta):
            raise self.unexpected("`adds`, `modifies` or `removes`", "everything after a delta's head belongs to it")
        else:
            raise self.unexpected("a product or a feature model", "modules and deltas come before them")

    def in_module(self, annotations: Annotations) -> None:
        if self.at_word(*OF_VARIABILITY):
            self._of_variability()
        else:
            super().in_module(annotations)

    def _of_variability(self) -> None:
        _, word, span = self.advance()
        whole, before = self.variability, self._open
        if word == "delta" and isinstance(before, ProductLine):
            before.clauses.append(self.delta_clause())
        elif word == "delta":
            self._open = Delta(span, "", [], None, [])  # Takes the modifiers if the head is faulty.
            self._open = self.delta_head()
            whole.deltas.append(self._open)
        elif word == "productline":
            self._open = ProductLine(span, [], [])
            self._open = self.product_line()
            whole.lines.append(self._open)
        elif word == "stateupdate":
            raise Stuck(unsupported(span, "state updates"))
        else:
            self._open = None
            if word == "product":
                whole.products.append(self.product())
            else:
                (whole.roots if word == "root" else whole.extensions).append(self.feature())
