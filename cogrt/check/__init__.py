"""From parsed files to a checked program: names resolved, types checked, the two notations made one."""

from cogrt.check.program import Checked, Request
from cogrt.check.surveys import Survey
from cogrt.errors import CompileError, UsageError
from cogrt.syntax.diagnostic import diagnostics_of
from cogrt.syntax.source import Source


def _is_cog(sources: list[Source], request: Request) -> bool:
    in_cog = [source.path.lower().endswith(".cog") for source in sources]
    if any(in_cog) and not all(in_cog):
        raise UsageError("a program is either .abs files or .cog files, not both")
    if any(in_cog) and (request.main is not None or request.product is not None):
        raise UsageError("--main and --product choose a module and a product, and a .cog program has none")
    return any(in_cog)


def check(sources: list[Source], request: Request) -> Checked:
    if _is_cog(sources, request):
        from cogrt.check.cog import check_cog

        return check_cog(sources, request.defines)._replace(semantics=request.semantics)
    from cogrt.check.abs import check_abs

    return check_abs(sources, request)


def survey(sources: list[Source], request: Request) -> Survey:
    """Checks as much as it can, where `check` stops at the first phase with an error."""
    from cogrt.check.abs import survey_abs
    from cogrt.check.cog import survey_cog

    try:
        return survey_cog(sources) if _is_cog(sources, request) else survey_abs(sources, request)
    except CompileError as error:
        return Survey(sources, diagnostics_of(error), is_parsed=False)
