"""What runs and what waits at one moment, as the launcher and the reference machine both tell it."""

from collections.abc import Iterable

from cogrt.records import NamedTuple
from cogrt.syntax.diagnostic import plural
from cogrt.values.data import Value
from cogrt.values.show import show

_HEADINGS = {
    "running": "running",
    "sending": "slowed down to the pace of a receiver",
    "outside": "waiting for input or a foreign function",
    "queued": "ready, but another task has the COG",
    "get": "blocked on a future, with the COG",
    "paying": "blocked until a deployment component can pay",
    "await": "awaiting a future",
    "guard": "awaiting a condition",
    "time": "waiting for the clock",
}
_MOST_SHOWN = 12


class Activity(NamedTuple):
    """Of some tasks that are alike."""

    state: str
    cls: str
    place: str
    example: str
    tasks: int
    until: Value
    """The earliest time that one of them waits for."""


def folded(activities: Iterable[Activity]) -> list[Activity]:
    alike: dict[tuple[str, str, str], Activity] = {}
    for each in activities:
        first = alike.setdefault((each.state, each.cls, each.place), each)
        if first is not each:
            until = None if each.until is None else min(each.until, first.until)
            alike[each.state, each.cls, each.place] = first._replace(tasks=first.tasks + each.tasks, until=until)
    return list(alike.values())


def _line(each: Activity) -> str:
    who = each.example if each.tasks == 1 else f"{each.tasks:,} tasks of {each.cls}, such as {each.example},"
    return f"  {who} in {each.place}" + ("" if each.until is None else f", until time {show(each.until)}")


def describe(activities: Iterable[Activity], now: Value, silent: int = 0) -> str:
    """`silent` processes have not said what they do."""
    rows, lines = sorted(folded(activities), key=lambda each: (-each.tasks, each.place)), []
    for state, heading in _HEADINGS.items():
        if same := [each for each in rows if each.state == state]:
            lines += [f"{heading}:", *map(_line, same[:_MOST_SHOWN])]
            if rest := sum(each.tasks for each in same[_MOST_SHOWN:]):
                lines.append(f"  and {plural(rest, 'more task')}")
    states = {each.state for each in rows}
    if states & {"time", "paying"} and (busy := next((e for e in rows if e.state in ("running", "outside")), None)):
        still = "can still run" if busy.state == "running" else "waits for the outside"
        lines.append(f"the clock stands at {show(now)}: it moves only when no task can run, and {busy.example} {still}")
    elif now:
        lines.append(f"the clock is at {show(now)}")
    lines += [f"{plural(silent, 'process')} did not answer in time"] * bool(silent)
    return "\n".join(lines) or "no task runs or waits"
