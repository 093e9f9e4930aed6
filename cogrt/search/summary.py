"""The result of a search as text: its outcomes, and a verdict that says what it rests on."""

import json
from collections import Counter
from math import inf

from cogrt.cost.models import plain
from cogrt.cost.tables import table, usage_table
from cogrt.reference.leftovers import CLOCK, LOOP, without_folder
from cogrt.search.findings import Exploration, Outcome
from cogrt.search.verdicts import FINISHED
from cogrt.syntax.diagnostic import plural

_MOST_SHOWN, _MOST_LISTED, _WIDTH = 10, 3, 60


def summary(result: Exploration) -> str:
    outcomes = sorted(
        result.outcomes,
        key=lambda each: (each.ending == FINISHED, each.ending, list(each.output.items()), each.waiting),
    )
    lines = _table(outcomes) if outcomes else []
    if result.bounds:
        lines.append(usage_table(result.bounds, f"worst ({result.model})"))
    found = "over " * result.has_more_outcomes + plural(len(outcomes), "outcome")
    found += f" in {plural(result.schedules, 'schedule')}"
    lines.append(found + (f"; cost {_range(result)} ({result.model})" if result.least_cost is not None else ""))
    return "\n".join([*lines, *_notes(result), *_verdict(result), *_undecided(result)])


def _table(outcomes: list[Outcome]) -> list[str]:
    """Outcomes that would look the same share a row."""
    columns = 3 + any(each.waiting for each in outcomes)
    counts = Counter[tuple[str, ...]]()
    for each in outcomes:
        row = _output(each), _range(each), each.ending, _waiting(each)
        if row not in counts and len(counts) == _MOST_SHOWN:
            break
        counts[row] += 1
    rows = [
        [output, cost, ending + f" ({count:,} alike)" * (count > 1), waiting][:columns]
        for (output, cost, ending, waiting), count in counts.items()
    ]
    lines = [table(["output", "cost", "ending", "left waiting"][:columns], rows)]
    if more := len(outcomes) - counts.total():
        lines.append(f"and {more:,} more, which --report lists")
    if counts.total() > len(counts):
        lines.append("those that are alike differ in what a row leaves out, such as who waits; --report has it all")
    return lines


def _notes(result: Exploration) -> list[str]:
    notes = []
    if result.loop is not None:
        notes.append(f"there is no greatest cost: {result.loop} can go round a loop any number of times")
    if result.is_memory_full:
        notes.append("note: the search reached its --memory limit, and went on without storing states")
    return notes


def _verdict(result: Exploration) -> list[str]:
    verdict = "complete: every schedule is covered"
    if not result.complete:
        verdict = f"the search was not complete: {result.why_incomplete}"
    if not result.held_fixed:
        return [verdict]
    return [
        f"{verdict}; held fixed: {', '.join(result.held_fixed).replace('_', ' ')}",
        *(f"  {each}" for each in result.held_fixed.values()),
    ]


def _undecided(result: Exploration) -> list[str]:
    if not result.always_waiting:
        return []
    places = _listed(result.always_waiting, "place")
    return [
        f"undecided: every schedule without a failure leaves a task waiting at {places}",
        "  the search cannot tell a deadlock there from a task that is out of work; --no-waiting makes it a failure",
    ]


def _range(of: Outcome | Exploration) -> str:
    if of.least_cost is None or of.greatest_cost is None:
        return ""
    if of.greatest_cost == inf:
        return f"{plain(of.least_cost):,} or more"
    return " to ".join(f"{plain(cost):,}" for cost in sorted({of.least_cost, of.greatest_cost}))


def _listed(items: list[str], noun: str) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f", and {plural(more, f'more {noun}')}" if more > 0 else "")


def _output(outcome: Outcome) -> str:
    def shortened(text: str) -> str:
        quoted = json.dumps(text.removesuffix("\n"), ensure_ascii=False)
        return quoted if len(quoted) <= _WIDTH else f"{quoted[: _WIDTH // 2]}...{quoted[-_WIDTH // 2 :]}"

    return _listed([f"{cog} {shortened(text)}" for cog, text in outcome.output.items()], "COG")


def _waiting(outcome: Outcome) -> str:
    """Those that wait for good come first."""
    how = {CLOCK: " for the clock", LOOP: " in a loop"}
    places = Counter(
        f"{each.method} ({without_folder(each.place)}){how.get(each.waits_for, '')}"
        for each in sorted(outcome.waiting, key=lambda each: not each.for_good)
    )
    return _listed([f"{count} in {place}" if count > 1 else place for place, count in places.items()], "place")
