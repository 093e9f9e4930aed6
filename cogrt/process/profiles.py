"""From what the processes have sampled and traced to one profile, call graph and timeline."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from cogrt.check.program import cost_name
from cogrt.cost.profile import COMPILING, RUNTIME, Profile, Routine
from cogrt.cost.report import CallCost
from cogrt.runtime.accounting.profiler import Samples
from cogrt.runtime.accounting.tracing import MOST_EVENTS, Event
from cogrt.values.identity import show_id


def merge_profiles(parts: list[Samples]) -> Profile:
    frames = {
        number: Routine(cost_name(name), file, line) for part in parts for number, (name, file, line) in part.frames
    }
    contexts = {context: (parent, probe) for part in parts for context, parent, probe in part.contexts}
    calls, seconds = Counter[Routine](), dict[tuple[Routine, ...], float]()

    def add(stack: tuple[Routine, ...], spent: float) -> None:
        if spent:
            seconds[stack] = seconds.get(stack, 0) + spent

    for part in parts:
        calls.update({frames[probe]: count for probe, count in part.calls})
        add((Routine(COMPILING, "", 0),), part.compiling)
        for context, functions, spent in part.seconds:
            methods: list[Routine] = []
            while context in contexts:
                context, probe = contexts[context]
                methods.insert(0, frames[probe])
            add((*(methods or [Routine(RUNTIME, "", 0)]), *(frames[probe] for probe in functions)), spent)
    return Profile(calls, seconds)


def merge_calls(edges: list[CallCost]) -> list[CallCost]:
    sums: dict[tuple[str, str], CallCost] = {}
    for caller, callee, *counts in edges:
        _, _, *before = sums.get((caller, callee), CallCost(caller, callee, 0, 0, 0))
        sums[caller, callee] = CallCost(caller, callee, *map(sum, zip(counts, before, strict=True)))
    return sorted(sums.values(), key=lambda each: -each.calls)


def trace_events(by_process: Mapping[int, tuple[str, list[Event]]], started: float) -> dict[str, Any]:
    """In the Trace Event format. Each process comes with its name."""
    events = sorted((event.time, number, event) for number, (_, own) in by_process.items() for event in own)
    written: list[dict[str, Any]] = [
        {"ph": "M", "name": "process_name", "pid": number + 1, "args": {"name": name}}
        for number, (name, _) in by_process.items()
    ]
    tracks: dict[tuple[int, int], int] = {}
    for _, number, event in events[:MOST_EVENTS]:
        is_new = (number, event.cog) not in tracks
        # Viewers take a pid or a tid of 0 for the idle task.
        place = {"pid": number + 1, "tid": tracks.setdefault((number, event.cog), len(tracks) + 1)}
        if is_new:
            written.append({"ph": "M", "name": "thread_name", **place, "args": {"name": f"COG {show_id(event.cog)}"}})
        written += [each | place | {"ts": round((event.time - started) * 1e6, 3)} for each in _written(event)]
    return {"traceEvents": written, "otherData": {"complete": len(events) < MOST_EVENTS, "most_events": MOST_EVENTS}}


def _written(event: Event) -> Iterator[dict[str, Any]]:
    flow = {"name": "call", "cat": "call", "id": hex(event.future or 0)}
    if event.kind == "move":
        yield {"ph": "i", "s": "t", "cat": "move", "name": f"move to process {event.detail}"}
    elif event.kind == "call":
        yield {"ph": "s", **flow}
    else:
        yield {
            "ph": "X",
            "cat": "task",
            "name": event.detail,
            "dur": round(event.seconds * 1e6, 3),
            "args": {"object": event.object},
        }
        if event.future:
            yield {"ph": "f", "bp": "e", **flow}
