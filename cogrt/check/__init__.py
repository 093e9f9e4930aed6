"""From parsed files to a checked program: names resolved, types checked, the two notations made one."""

from collections.abc import Mapping

from cogrt.check.program import Checked
from cogrt.errors import UsageError
from cogrt.syntax.source import Source


def check(sources: list[Source], defines: Mapping[str, str] | None = None, main: str | None = None) -> Checked:
    in_cog = [source.path.lower().endswith(".cog") for source in sources]
    if not any(in_cog):
        from cogrt.check.abs import check_abs

        return check_abs(sources, defines or {}, main)
    if not all(in_cog):
        raise UsageError("a program is either .abs files or .cog files, not both")
    if main is not None:
        raise UsageError("--main chooses a module, and a .cog program has none")
    from cogrt.check.cog import check_cog

    return check_cog(sources, defines or {})
