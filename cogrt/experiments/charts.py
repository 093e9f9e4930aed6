"""Means with their intervals: the first parameter across, and a line for each value of the others."""

import io
from collections.abc import Mapping, Sequence
from math import nan
from typing import Any

from cogrt.experiments.grid import Cell
from cogrt.experiments.orders import ALWAYS_MEASURED

_MOST_PANELS, _MOST_IN_A_LEGEND = 12, 20

Row = Mapping[str, Cell]


def chart(title: str, parameters: Sequence[str], measures: Sequence[str], rows: Sequence[Row], kind: str) -> bytes:
    """`kind` is the format of the file."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    shown = _worth_drawing(measures, rows)[:_MOST_PANELS]
    across, down = min(2, len(shown)), (len(shown) + 1) // 2
    lines: dict[str, list[Row]] = {}
    for row in rows:
        lines.setdefault(", ".join(f"{name}={row[name]}" for name in parameters[1:]), []).append(row)
    with rc_context({"text.parse_math": False}):
        figure = Figure(figsize=(6 * across, 4 * down), layout="constrained")
        for index, measure in enumerate(shown, 1):
            handles = _draw(figure.add_subplot(down, across, index), measure, "".join(parameters[:1]), lines)
        figure.suptitle(f"{title}: means with 95% intervals")
        if 1 < len(lines) <= _MOST_IN_A_LEGEND:
            figure.legend(handles, list(lines), loc="outside lower center", ncols=2 * across, frameon=False)
        figure.savefig(image := io.BytesIO(), format=kind, dpi=90)
    return image.getvalue()


def _worth_drawing(measures: Sequence[str], rows: Sequence[Row]) -> list[str]:
    own = [name for name in measures if name not in ALWAYS_MEASURED]
    others = [
        name for name in (["bill"] if own else ["simulated_time", "bill"]) if any(row[f"{name}_mean"] for row in rows)
    ]
    return [*(own or ["cost"]), *others]


def _look(index: int, is_joined: bool) -> dict[str, Any]:
    """Ten colours in two styles, so that no two lines of a legend are alike."""
    from matplotlib.colors import TABLEAU_COLORS

    turn, shade = divmod(index, len(TABLEAU_COLORS))
    marker, line, fill, size = ("s", "--", "none", 6) if turn % 2 else ("o", "-", "full", 4)
    return {
        "color": list(TABLEAU_COLORS)[shade],
        "fmt": marker + line * is_joined,
        "fillstyle": fill,
        "markersize": size,
    }


def _draw(panel: Any, measure: str, parameter: str, lines: Mapping[str, Sequence[Row]]) -> list[Any]:
    from matplotlib.ticker import MaxNLocator

    def figures(rows: Sequence[Row], statistic: str) -> list[float]:
        return [nan if (cell := row[f"{measure}_{statistic}"]) is None else float(cell) for row in rows]

    values = [row.get(parameter, "") for rows in lines.values() for row in rows]
    is_numeric, handles = not any(isinstance(value, str) for value in values), []
    for index, rows in enumerate(lines.values()):
        rows = sorted(rows, key=lambda row: float(row[parameter] or 0)) if is_numeric else rows
        places = [row[parameter] if is_numeric else str(row.get(parameter, "")) for row in rows]
        means = figures(rows, "mean")
        halves = [high - mean for high, mean in zip(figures(rows, "high"), means, strict=True)]
        handles.append(panel.errorbar(places, means, halves, capsize=3, **_look(index, is_numeric)))
    if all(isinstance(value, int) for value in values):
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.set_xlabel(parameter)
    panel.set_ylabel(measure)
    panel.grid(alpha=0.3)
    return handles
