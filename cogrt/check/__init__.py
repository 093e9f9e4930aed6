"""From parsed files to a checked program: names resolved, types checked, the two notations made one."""

from cogrt.check.program import Checked, Request
from cogrt.errors import UsageError
from cogrt.syntax.source import Source


def check(sources: list[Source], request: Request) -> Checked:
    in_cog = [source.path.lower().endswith(".cog") for source in sources]
    if not any(in_cog):
        from cogrt.check.abs import check_abs

        return check_abs(sources, request)
    if not all(in_cog):
        raise UsageError("a program is either .abs files or .cog files, not both")
    if request.main is not None or request.product is not None:
        raise UsageError("--main and --product choose a module and a product, and a .cog program has none")
    from cogrt.check.cog import check_cog

    return check_cog(sources, request.defines)._replace(semantics=request.semantics)
