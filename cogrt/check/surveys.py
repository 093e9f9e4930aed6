"""What the checker has found out about a program, which may have errors. Lints and the editor read it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from cogrt.records import Record
from cogrt.syntax import tree
from cogrt.syntax.diagnostic import Diagnostic
from cogrt.syntax.source import Source

if TYPE_CHECKING:
    from cogrt.check.functions import Functions
    from cogrt.syntax.variability import Variability


class Survey(Record):
    """Its trees say what the user wrote, with no annotation spelled out. After an error, a name may lack a meaning."""

    sources: list[Source]
    errors: list[Diagnostic]
    """If the text does not parse, only those of the parser, since the others would follow from them."""
    is_parsed: bool
    modules: Sequence[tree.Module] = ()
    """The user's. A `.cog` program is one module, with one class."""
    library: Sequence[tree.Module] = ()
    functions: Functions | None = None
    """Leads to the types and scopes, which only ABS has."""
    variability: Variability | None = None
    params: Sequence[tree.Name] = ()
    """Of a `.cog` program."""
    warnings: Sequence[Diagnostic] = ()
    """What the ABS tool suite would refuse."""
