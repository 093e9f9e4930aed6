"""Cost as text for a terminal."""

import os
from collections import Counter
from collections.abc import Sequence
from math import floor, inf, isfinite, log10

from cogrt.cost.bounds import Bound
from cogrt.cost.models import STEPS, Amount, CostModel, plain
from cogrt.cost.profile import Profile
from cogrt.cost.report import Report
from cogrt.syntax.diagnostic import plural

ROWS = 10


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Numbers go to the right and text to the left."""

    def cell(value: object) -> str:
        if isinstance(value, int | float):
            return f"{value:,}" if isinstance(value, int) else f"{value:,.3f}"
        return "".join(char if char.isprintable() else "?" for char in str(value))

    lines = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligns = [">" if rows and isinstance(rows[0][index], int | float | Figure) else "<" for index in range(len(header))]
    return "\n".join(
        "  ".join(f"{text:{align}{width}}" for text, align, width in zip(line, aligns, widths, strict=True)).rstrip()
        for line in lines
    )


def summary(report: Report) -> str:
    total = f"{plural(report.instructions, 'instruction')} on {plural(report.objects_created, 'object')}"
    if report.await_retries is None:
        return f"{total} in {plural(len(report.processes), 'process')}"
    return f"{total}, and {report.await_retries:,} await retries"


def _method_table(report: Report, model: CostModel) -> str:
    weighted, by_line = model is not STEPS, dict[str, dict[str, Amount]]()
    for each in sorted(report.statements):
        lines, place = by_line.setdefault(each.method, {}), f"{os.path.basename(each.file)}:{each.line}"
        lines[place] = lines.get(place, 0) + model.cost({each.kind: each.times})
    rows = [
        [
            method,
            sum(counts.values()),
            *[plain(model.cost(counts))] * weighted,
            max(by_line[method], key=by_line[method].__getitem__),
        ]
        for method, counts in sorted(report.by_method.items(), key=lambda item: -model.cost(item[1]))[:ROWS]
    ]
    return table(["method", "instructions", *[model.name] * weighted, "costliest line"], rows)


def figure(number: float | None, width: float = 0) -> "Figure":
    """To six digits, since a statistic may be of any size, or to as many as show two digits of its range's `width`."""
    if number is None:
        return Figure("")
    digits, decimals = 6, 0
    if 0 < width < inf and number and isfinite(number):
        before_the_point = floor(log10(abs(number))) + 1
        needed = min(17, before_the_point + 1 - floor(log10(width)))
        digits, decimals = max(6, needed), max(0, needed - before_the_point)
    return Figure(f"{number:,.{decimals}f}" if 1e5 <= abs(number) < 1e15 else f"{number:.{digits}g}")


class Figure(str):
    """Text that a table aligns as a number."""


def _observations_table(report: Report) -> str:
    rows = []
    for each in list(report.observations.values())[: 5 * ROWS]:
        mean, least, greatest = (figure(x, each.greatest - each.least) for x in (each.mean, each.least, each.greatest))
        rows.append([each.name, each.times, mean, figure(each.sd), least, greatest])
    return table(["observation", "count", "mean", "sd", "min", "max"], rows)


def profile_table(profile: Profile) -> str:
    total, calls = sum(profile.seconds.values()), Counter[str]()
    for routine, count in profile.calls.items():
        calls[routine.name] += count
    rows = [
        [name, float(own), f"{own / (total or 1):.0%}", float(whole), f"{calls[name]:,}" * (name in calls)]
        for name, own, whole in profile.by_name()[: 2 * ROWS]
    ]
    lines = [table(["function or method", "own CPU s", "share", "with callees", "calls"], rows)]
    for stack, seconds in sorted(profile.seconds.items(), key=lambda item: -item[1]):
        if stack[-1].file:
            lines.append(f"the costliest stack, with {seconds / total:.0%} of the time: {' > '.join(map(str, stack))}")
            break
    return "\n".join(lines)


def parallelism(report: Report) -> str:
    assert report.critical_path is not None
    span, by_method = report.critical_path
    mostly = ", ".join(f"{method} {count / span:.0%}" for method, count in list(by_method.items())[:3])
    figures = f"work {report.instructions:,}, span {span:,}, parallelism {report.instructions / (span or 1):.2f}"
    return figures + f"; the span is in {mostly}" * bool(mostly)


def cost_table(report: Report, model: CostModel) -> str:
    weighted, on_cluster = model is not STEPS, len({each.node for each in report.processes}) > 1
    candidates = {each.key: each for each in (*report.costliest, *(report.objects if weighted else ()))}
    rows = []
    for each in sorted(candidates.values(), key=lambda each: (-model.cost(each.by_kind), each.key))[:ROWS]:
        kinds = sorted(each.by_kind.items(), key=lambda item: -item[1])[:3]
        mostly = ", ".join(f"{kind} {count:,}" for kind, count in kinds)
        where = [each.cog, *[each.node] * on_cluster, str(each.pid)]
        rows.append([each.id, *where, each.instructions, *[plain(model.cost(each.by_kind))] * weighted, mostly])
    header = ["object", "cog", *["node"] * on_cluster, "pid", "instructions", *[model.name] * weighted, "mostly"]
    lines = [table(header, rows), "", _method_table(report, model), ""]
    lines += [_observations_table(report), ""] if report.observations else []
    lines.append(
        summary(report)
        + f"; {plain(model.cost(report.by_kind)):,} under {model.name}" * weighted
        + " (incomplete)" * (not report.complete)
    )
    if len(report.processes) > 1:
        traffic = f"{plural(report.gauge('messages'), 'message')} and {plural(report.gauge('bytes'), 'byte')}"
        lines.append(f"{traffic} between processes (depends on placement)")
    return "\n".join(lines)


def bounds_table(bounds: list[Bound], report: Report, model: CostModel) -> str:
    return usage_table([(bound, bound.used(report, model)) for bound in bounds], f"used ({model.name})")


def usage_table(usage: Sequence[tuple[Bound, Amount | float]], heading: str) -> str:
    rows = []
    for bound, used in usage:
        verdict = (
            "EXCEEDED" if used > bound.allowed else f"{float(used / bound.allowed):.0%}" if bound.allowed else "ok"
        )
        allowed: object = plain(bound.allowed)
        if bound.is_too_large_to_matter:
            allowed, verdict = Figure("over 10^300"), verdict if used == inf else "too large to matter"
        rows.append([str(bound), bound.formula, "unbounded" if used == inf else plain(used), allowed, verdict])
    return table(["bound", "formula", heading, "allowed", ""], rows)
