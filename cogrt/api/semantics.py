"""A program under the rules of an earlier cogrt, for a run that began under them."""

from cogrt.api.outline import outline_of
from cogrt.api.program import Program
from cogrt.process.job import check_text


def under_semantics(program: Program, semantics: int) -> Program:
    if program.text.semantics == semantics:
        return program
    text = program.text._replace(semantics=semantics)
    try:
        checked = check_text(text)
    except RecursionError:
        from cogrt.api.elsewhere import outline_elsewhere

        return Program(text, outline_elsewhere(text, strict=False, location_types=False), None)
    return Program(text, outline_of(checked), checked)
