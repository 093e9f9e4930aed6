"""Lowers a checked program, and runs the passes."""

from cogrt.check.program import Checked
from cogrt.check.signatures import is_foreign
from cogrt.lower.classes import Classes
from cogrt.lower.expressions import finish_function
from cogrt.lower.form import Program, Site, Variant
from cogrt.lower.functions import FunctionTable
from cogrt.lower.passes.at_once import find_calls_at_once
from cogrt.lower.passes.counting import place_charges
from cogrt.lower.passes.escape import classify_sites
from cogrt.lower.passes.futures import drop_needless_blocks
from cogrt.lower.passes.pinning import pin_foreign_callers
from cogrt.lower.passes.safepoints import place_safepoints
from cogrt.lower.passes.summaries import Summaries
from cogrt.runtime.image import method_name


def translate(checked: Checked, variant: Variant) -> Program:
    """The form before any pass."""
    program = Program(variant, [], [], [], [], [], {}, set())
    table = FunctionTable(checked, program)
    classes = Classes(checked, program, table)
    program.classes += classes.lowered.values()
    for cls, span, scheduler in checked.sites:
        program.sites.append(Site(classes.lowered[cls], span, method_name(scheduler.name) if scheduler else None))
    program.has_schedulers = any(site.scheduler for site in program.sites)
    for source in checked.functions:
        if source.functions is None and source.projects is None and (source.body or is_foreign(source)):
            table.function(source, [])
    classes.lower_bodies()
    while table.unfinished:
        finish_function(table, table.unfinished.pop())
    if variant.profiled:
        from cogrt.lower.passes.profiling import mark_method

        for method in program.methods:
            mark_method(method, program)
    return program


def lower(checked: Checked, variant: Variant) -> Program:
    program = translate(checked, variant)
    summaries = Summaries(program)
    summaries.annotate()
    pin_foreign_callers(program, summaries)
    classify_sites(program, summaries)
    if variant.saved:
        from cogrt.lower.passes.restarts import mark_effects

        mark_effects(program, summaries)
    place_safepoints(program, summaries)
    find_calls_at_once(program, summaries)
    for method in program.methods:
        drop_needless_blocks(method, summaries.statements[method])
        place_charges(method, program)
    return program
