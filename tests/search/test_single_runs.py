"""The policies of single runs, and their limits."""

from fractions import Fraction
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from support.searching import BOTH, subject_of

from cogrt.cost.bounds import Bound
from cogrt.search.execution import CONTINUE, RUN
from cogrt.search.plans import Plan
from cogrt.search.policies import Answer, Guided, Policy, _Priorities, _Sticky, _Walk, sampler
from cogrt.search.runner import Runner
from cogrt.search.turns import Run
from cogrt.search.verdicts import CUT_OFF, ENDED, STUCK
from cogrt.values.rationals import ratio
from cogrt.values.show import show

A, B, C = (0, 1, 1), (0, 1, 2), (0, 2, 3)


def dice(fractions, integers=()):
    """A source of chance that gives these numbers, chooses the first, and notes the ranges asked for."""
    ranges, integers = [], iter(integers)
    return SimpleNamespace(
        random=iter(fractions).__next__,
        randrange=lambda end: ranges.append(end) or next(integers),
        choice=lambda moves: moves[0],
        ranges=ranges,
    )


def test_a_guide_is_followed_until_it_is_used_up():
    policy = Guided([C, B, C])
    assert [policy.choose([A, B, C]) for _ in range(4)] == [C, B, C, A]


def test_a_guide_gives_only_the_answers_that_are_allowed():
    policy = Guided([], [Answer(1, 7, "durations", value) for value in ("3/2", "9")])
    answers = [policy.answer(Mock(id=1), Mock(start=7), "durations", [1, 4]) for _ in range(3)]
    assert answers == [Fraction(3, 2), 4, 4]


@pytest.mark.parametrize(("draw", "second"), [(0.24, A), (0.25, B)])
def test_a_quarter_of_sticky_turns_draw_their_whole_cog_anew(draw, second):
    policy = _Sticky(dice([0.9, 0.5, draw, 0.3, 0.1, 0.9]), 9)
    assert [policy.choose([A, B]) for _ in range(2)] == [A, second]


def test_a_cog_drops_at_each_change_and_priorities_end_after_twice_the_usual_turns():
    policy = _Priorities(chance := dice([0.1, 0.9], [2, 2, 3]), 5)
    assert [policy.choose([A, C]) for _ in range(12)] == [C, C, A, *[C] * 7, A, A]
    assert chance.ranges == [4, 5, 5]


def test_samples_take_the_three_policies_in_turn():
    assert [type(sampler(number, 5)) for number in range(4)] == [_Priorities, _Sticky, _Walk, _Priorities]


def test_samples_vary_the_draws_and_the_windows():
    runner = Runner(subject_of("{ duration(2, 4); print(`$timeValue(now())$ $random(2)$`); }", searched=BOTH))
    endings = [runner.carry_out(Plan(sample=number, usual_turns=3)).sightings[0].ending for number in range(90)]
    assert {each.output[0][1] for each in endings} == {f"{time} {draw}" for time in (2, 3, 4) for draw in (0, 1)}


@pytest.mark.parametrize(("most", "how", "peaks"), [(99, "finished", [(0, "4"), (1, "4")]), (1, "", [(1, "2")])])
def test_a_run_that_is_cut_off_counts_only_against_the_bounds(most, how, peaks):
    subject = subject_of("{ skip; suspend; skip; }", bounds=[Bound("total", "", "9", Fraction(9))])
    progress = Runner(subject).carry_out(Plan(most_steps=most))
    assert (progress.schedules, progress.sightings[0].ending.how) == (1, how)
    assert [peak[:2] for peak in progress.peaks] == peaks


@pytest.mark.parametrize(("steps", "expected"), [(1, (CUT_OFF, 5)), (60_000, (STUCK, 50_006))])
def test_an_endless_run_is_cut_off(steps, expected):
    def take(move, onward):
        for _ in range(steps - 1):
            onward()

    run = Run(Mock(enabled={(RUN, 1, 1): None}, take=take), Policy(), 5)
    assert (run.finish(), run.steps) == expected


def test_a_task_that_is_no_longer_blocked_goes_on_before_the_cut():
    enabled = dict.fromkeys([(RUN, 1, 1), (CONTINUE, 2, 0), (CONTINUE, 3, 0)])
    run = Run(Mock(enabled=enabled, take=lambda move, _: enabled.pop(move)), Policy(), 0)
    assert (run.finish(), [*enabled]) == (CUT_OFF, [(RUN, 1, 1)])


def test_policies_by_default_take_the_oldest_turn_the_seeds_draw_and_the_end_of_a_window():
    policy, group = Policy(), Mock(**{"random.below": lambda bound: -bound})
    assert policy.choose([B, A]) == B
    assert [policy.answer(group, None, *asked) for asked in [("random", [7]), ("durations", [1, 4])]] == [-7, 4]


@pytest.mark.parametrize(("window", "times"), [((2, 6), "2 3 4 5 6"), ((ratio(1, 2), 2), "1/2 1 3/2 2")])
def test_random_policies_end_a_window_on_its_grid_and_at_its_ends_most_often(window, times):
    offered, ranges = [], set()
    for step in range(len(times.split())):
        chance = SimpleNamespace(choice=offered.append, randint=lambda *ends, step=step: ranges.add(ends) or step)
        _Walk(chance, 1).answer(None, None, "durations", window)
    assert [(*each[:2], show(each[2])) for each in offered] == [(*window, time) for time in times.split()]
    assert ranges == {(0, step)}


def test_sticky_policies_draw_anew_for_the_turn_that_was_taken():
    policy = _Sticky(dice([0.9, 0.5, 0.9, 0.1, 0.9, 0.7, 0.9]), 9)
    assert [policy.choose([A, C]) for _ in range(3)] == [A, C, C]


def test_a_run_counts_its_turns_and_steps_and_tells_of_each_instant():
    runner, events = Runner(subject_of("{ skip; suspend; await duration(2); }")), []
    run = runner.start(Policy(), 99)
    run.on_turn, run.on_instant = lambda turn: events.append("turn"), lambda: events.append(runner.world.now)
    assert (run.finish(), run.turns, events) == (ENDED, 3, ["turn", "turn", 0, "turn", 2, 2])


def test_the_runner_reports_the_cost_of_a_run_and_each_bound_apart():
    subject = subject_of("{ skip; suspend; skip; }", bounds=[Bound("class", "None", "9", Fraction(9))])
    progress = Runner(subject).carry_out(plan := Plan())
    assert (progress.sightings[0][1:], progress.peaks) == (("4", "4", 1, plan), [(0, "4", plan), (1, "0", plan)])
    assert progress[6:] == (0, "", False, "", False, False)
