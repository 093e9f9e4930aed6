"""From the processes' logs to one trace."""

import os
from collections.abc import Sequence
from fractions import Fraction

from cogrt.api.program import Program
from cogrt.cost.kinds import add_counts
from cogrt.cost.report import Report
from cogrt.process.job import Text
from cogrt.reference.trace import ApiCall, CogLog, ObjectLog, Serving, Trace, by_method_and_line, program_digest
from cogrt.runtime.accounting.recorder import Recording
from cogrt.values.rationals import Rat, as_fraction


def assemble_trace(
    program: Program,
    seed: int,
    clock_limit: Rat | None,
    recordings: list[Recording | None],
    report: Report,
    pauses: Sequence[Rat] = (),
) -> Trace:
    cogs: dict[int, CogLog] = {}
    statements: dict[int, dict[str, int]] = {}
    results: dict[int, str] = {}
    parts = list(filter(None, recordings))
    for stay in sorted((stay for part in parts for stay in part.cogs), key=lambda stay: stay.stay):
        log = cogs.setdefault(stay.cog, CogLog([], [], []))
        log.events.extend(stay.events)
        log.inputs.extend(stay.inputs)
        log.output.extend(stay.output)
    for part in parts:
        results |= dict(part.results)
        for key, counts in part.statements:
            add_counts(statements.setdefault(key, {}), dict(counts))
    trace = blank_trace(program.text, seed, clock_limit)
    trace.cogs, trace.results, trace.totals = cogs, results, report.by_kind
    trace.objects = {
        each.key: ObjectLog(each.id, each.by_kind, statements.get(each.key, {})) for each in report.objects
    }
    trace.lines = by_method_and_line(report.statements)
    trace.observations = list(report.observations.values())
    if program.text.exposes:
        trace.serving = Serving(list(pauses), [ApiCall(*each) for part in parts for each in part.requests])
    return trace


def blank_trace(text: Text, seed: int, clock_limit: Rat | None) -> Trace:
    return Trace(
        program=program_digest(source for _, source in text.files),
        files=[os.path.basename(path) for path, _ in text.files],
        defines=dict(text.defines),
        main=text.main,
        seed=seed,
        clock_limit=None if clock_limit is None else Fraction(as_fraction(clock_limit)),
        cogs={},
        objects={},
        results={},
        totals={},
        product=text.product,
        semantics=text.semantics,
    )
