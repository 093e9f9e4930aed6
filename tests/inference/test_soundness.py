"""No run of a generated program, under any schedule, costs more than its inferred bounds."""

from collections import Counter
from functools import cache
from math import inf

import pytest
from support.generator import generate
from support.looping_programs import looping_program
from support.searching import BOTH, explored, subject_of
from support.simulation import program_of, simulate

import cogrt
from cogrt.cost.bounds import Bound
from cogrt.cost.models import STEPS
from cogrt.search.verdicts import cost_in

SIZES = (-1, 2, 5)
MOST_SEARCHED, MOST_RUN = 3000, 100_000


@cache
def inferred(seed):
    return cogrt.bound(program_of(looping_program(seed, 1)), seconds=10)


def bounds_at(result, **values):
    return [Bound(scope, name, each.text, each.at(values)) for scope, name, each in result.entries() if each]


def assert_run_is_within(source, bounds, seed):
    report = simulate(source, seed).report()
    assert [(str(each), each.formula) for each in bounds if each.used(report, STEPS) > each.allowed] == [], source


def judged(seed):
    """Return whether it has a total."""
    if (result := inferred(seed)).total is None:
        return False
    for size in SIZES:
        source, bounds = looping_program(seed, size), bounds_at(result, n=size)
        if size < max(SIZES) and bounds[0].allowed < MOST_SEARCHED:
            peaks = explored(subject_of(source, bounds=bounds, searched=BOTH), most_schedules=40).peaks
            worst = {peak.measure: cost_in(peak.amount) for peak in peaks}
            assert [each for at, each in enumerate(bounds, 1) if worst.get(at, -inf) > each.allowed] == [], source
        elif bounds[0].allowed < MOST_RUN:
            assert_run_is_within(source, bounds, seed)
    return True


@pytest.mark.xdist_group("bounds")
@pytest.mark.further
def test_the_search_and_real_runs_stay_within_the_bounds_and_most_programs_have_one(request):
    first, _, last = (request.config.getoption("seeds") or "0:11").partition(":")
    found = Counter(map(judged, range(int(first), int(last or first) + 1)))
    print(f"{found[True]:,} of {found.total():,} programs have a bound")
    assert found[True] > found[False]


@pytest.mark.soak
@pytest.mark.seeds(2)
@pytest.mark.first_cases(1)
def test_so_do_the_runs_of_programs_that_use_the_whole_language(generated_seed):
    source = generate(generated_seed)
    result = cogrt.bound(program_of(source), seconds=5)
    assert_run_is_within(source, bounds_at(result, **program_of(source).outline.parameters), generated_seed)
    assert result.total or result.reasons
