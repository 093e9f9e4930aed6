"""ABS files: modules, and then deltas, a product line, products and a feature model."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cogrt.syntax import tree
from cogrt.syntax.cursor import Stuck
from cogrt.syntax.declarations import OF_VARIABILITY, ModuleParser
from cogrt.syntax.diagnostic import Diagnostic, refuse_if_any
from cogrt.syntax.lexer import ABS_KEYWORDS
from cogrt.syntax.source import Source
from cogrt.syntax.statements import StatementParser

if TYPE_CHECKING:
    from cogrt.syntax.variability import Variability


def parse_files(sources: list[Source], errors: list[Diagnostic]) -> tuple[list[tree.Module], Variability | None]:
    """Most programs never mention variability, and its grammar is not loaded for them."""
    modules, variability = [], None
    for index, source in enumerate(sources):
        if any(word in source.text for word in OF_VARIABILITY):
            from cogrt.syntax.product_lines import ProductLineParser

            parser = ProductLineParser(source, errors, variability)
            variability = parser.variability
            modules += parser.modules(_default_name(index))
        else:
            modules += ModuleParser(source, ABS_KEYWORDS, errors).modules(_default_name(index))
    return modules, variability


def _default_name(index: int) -> str:
    return f"Main{index + 1 if index else ''}"


def parse_expression(source: Source) -> tree.Expr:
    errors: list[Diagnostic] = []
    parser = StatementParser(source, ABS_KEYWORDS, errors)
    refuse_if_any(errors)
    try:
        value = parser.expression()
        if parser.token.kind != "end":
            raise parser.unexpected("the end of the value")
    except Stuck as stuck:
        refuse_if_any([stuck.diagnostic])
    return value
