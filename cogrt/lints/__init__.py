"""Warnings of what is legal and probably a mistake. Only `cogrt check` and the editor ask for them."""

from cogrt.check.surveys import Survey
from cogrt.lints.annotations import misspelt_annotations
from cogrt.lints.code import Code
from cogrt.lints.futures import gets_that_block_for_good
from cogrt.lints.patterns import comparing_variables, gaps_in_branches
from cogrt.lints.results import dropped_results
from cogrt.lints.silencing import is_silenced
from cogrt.lints.unused import unused_imports, unused_variables
from cogrt.syntax.diagnostic import Diagnostic

_OF_BOTH_NOTATIONS = (gets_that_block_for_good, unused_variables)
_OF_ABS = (gaps_in_branches, comparing_variables, misspelt_annotations, dropped_results, unused_imports)


def warnings_for(survey: Survey) -> list[Diagnostic]:
    """With the checker's own. A program that has errors gets none, since its tree is not complete."""
    if survey.errors:
        return []
    code, lints = Code(survey), _OF_BOTH_NOTATIONS + (() if survey.functions is None else _OF_ABS)
    found = [warning for lint in lints for warning in lint(code) if not is_silenced(warning)]
    return list(dict.fromkeys([*survey.warnings, *found]))
