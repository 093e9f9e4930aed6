"""State shared by all parts of one compilation."""

import ast
from typing import NamedTuple

from cogrt.check.program import Checked
from cogrt.check.signatures import is_foreign
from cogrt.codegen.affinity import Affinities
from cogrt.codegen.analysis import Analysis
from cogrt.codegen.build import Names
from cogrt.codegen.errands import BriefErrands
from cogrt.runtime.image import Path, Place
from cogrt.syntax import tree

NOWHERE = 1
"""The line of generated code that stands for nothing in the source. There is no line 0."""


class Variant(NamedTuple):
    recording: bool = False
    """Also report each `await` and each path, for a trace."""
    metered: bool = False
    """Also count loop turns and calls, so that long tasks are paused at repeatable moments."""


class Unit:
    def __init__(self, program: Checked, variant: Variant) -> None:
        self.program = program
        self.variant = variant
        self.analysis = Analysis(program)
        self.affinities = Affinities(self.analysis)
        self.errands = BriefErrands(self.analysis, self.affinities)
        self.globals = Names()
        self.identifiers: dict[tree.Decl, str] = {cls: self.globals.fresh(cls.name) for cls in program.classes}
        for function in program.functions:
            provided = function.body is None and not is_foreign(function)
            self.identifiers[function] = function.name if provided else self.globals.fresh(function.name)
        self.helpers: list[ast.stmt] = []
        self.paths: list[Path] = [()]
        self.places = [Place(program.classes[0].span, "", 0)] * (NOWHERE + 1)

    def add_path(self, path: Path) -> int:
        if not path:
            return 0
        self.paths.append(path)
        return len(self.paths) - 1

    def add_place(self, place: Place) -> int:
        self.places.append(place)
        return len(self.places) - 1
