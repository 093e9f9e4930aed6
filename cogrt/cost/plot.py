"""Sweeps as plots, after Fig. 10 of Albert et al.: cost and bound on the left axis, time on the right."""

import io
import os
from collections.abc import Sequence
from math import nan
from typing import Any, NamedTuple

from cogrt.cost.magnitudes import LARGEST
from cogrt.cost.models import capped
from cogrt.errors import UsageError

_FORMATS = ("png", "svg", "pdf")
_PART_COLOURS = ("tab:orange", "tab:purple", "tab:brown", "tab:pink", "tab:olive", "tab:cyan", "tab:gray")


class Part(NamedTuple):
    """The cost of a class or a site, against its bound."""

    name: str
    used: int | float
    allowed: int | float


class PlotPoint(NamedTuple):
    value: int | float | str | None
    instructions: int
    cost: int | float
    bound: int | float | None
    median: float
    fastest: float
    slowest: float
    parts: tuple[Part, ...] = ()
    exceeded: tuple[str, ...] = ()
    """The bounds that some run at this value passed."""


class Panel(NamedTuple):
    title: str
    parameter: str
    model: str
    points: list[PlotPoint]


def plot_format(path: str) -> str:
    """Fail before the runs, not after them."""
    from importlib.util import find_spec

    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in _FORMATS:
        raise UsageError(f"--plot {path}: the name must end in {', '.join('.' + each for each in _FORMATS)}")
    if find_spec("matplotlib") is None:
        raise UsageError("--plot needs matplotlib; install cogrt with its `plot` extra")
    return suffix


def plot(panels: Sequence[Panel], file_format: str) -> bytes:
    from matplotlib.figure import Figure

    columns = min(2, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(6 * columns, 4 * rows), layout="constrained")
    for index, panel in enumerate(panels, 1):
        lines = _draw(figure.add_subplot(rows, columns, index), panel)
    figure.legend(handles=lines, loc="outside lower center", ncols=3, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format=file_format, dpi=90)
    return image.getvalue()


def _drawable(point: PlotPoint) -> PlotPoint:
    return point._replace(
        value=capped(point.value) if isinstance(point.value, int | float) else point.value,
        cost=capped(point.cost),
        bound=None if point.bound is None else _drawable_bound(point.bound),
        parts=tuple(Part(part.name, capped(part.used), _drawable_bound(part.allowed)) for part in point.parts),
    )


def _drawable_bound(allowed: int | float) -> int | float:
    """One that is too large to matter is left out, since it would flatten every other line."""
    return nan if allowed >= LARGEST else capped(allowed)


def _draw(left: Any, panel: Panel) -> Any:
    from matplotlib.ticker import EngFormatter

    panel = panel._replace(points=list(map(_drawable, panel.points)))
    values, costs, bounds, medians = zip(*[(p.value, p.cost, p.bound, p.median) for p in panel.points], strict=True)
    right = left.twinx()
    lines = left.plot(values, costs, "s-", color="tab:blue", markerfacecolor="none", label="measured")
    if None not in bounds:
        lines += left.plot(values, bounds, "^--", color="tab:red", markerfacecolor="none", label="upper bound")
    for index, parts in enumerate(zip(*[point.parts for point in panel.points], strict=True)):
        turn, shade = divmod(index, len(_PART_COLOURS))
        colour, name = _PART_COLOURS[shade], parts[0].name.replace("$", "\\$")
        mark = f"${turn + 1}$" if turn else ""  # When the colours come round again, a number tells the lines apart.
        used, allowed = [part.used for part in parts], [part.allowed for part in parts]
        lines += left.plot(values, used, "-", marker=mark or ".", color=colour, label=name)
        lines += left.plot(values, allowed, "--", marker=mark, color=colour, label=f"bound on {name}")
    over = [(p.value, p.cost) for p in panel.points if "total" in p.exceeded]
    over += [(p.value, part.used) for p in panel.points for part in p.parts if part.name in p.exceeded]
    if over:
        lines += left.plot(*zip(*over, strict=True), "X", color="red", markersize=11, label="bound exceeded")
    whiskers = [
        [each.median - each.fastest for each in panel.points],
        [each.slowest - each.median for each in panel.points],
    ]
    lines.append(
        right.errorbar(values, medians, whiskers, fmt="x:", color="tab:green", capsize=3, label="time (median, range)")
    )
    left.set_title(panel.title, parse_math=False)
    left.set_xlabel(panel.parameter, parse_math=False)
    left.set_ylabel(panel.model, parse_math=False)
    right.set_ylabel("seconds")
    left.yaxis.set_major_formatter(EngFormatter())
    for axis in (left, right):
        axis.set_ylim(0, axis.get_ylim()[1] * 1.05)
    left.grid(alpha=0.3)
    return lines
