"""What the explorer reports of tiny programs, and its limits."""

from fractions import Fraction
from itertools import count
from math import inf
from types import SimpleNamespace

import pytest
from support.searching import BOTH, ROOMY, explored, findings_of, subject_of

from cogrt.cost.bounds import Bound
from cogrt.search import explorer, sequels
from cogrt.search.explorer import NEVER_ENDS, Explorer
from cogrt.search.plans import Plan
from cogrt.search.runner import Runner
from cogrt.search.verdicts import CUT_OFF, STUCK
from cogrt.search.walker import concrete

COUNTS = "{ Int n = 0; while (n >= 0) { n = n + 1; suspend; } }"


@pytest.fixture
def ticking(monkeypatch):
    """Each look at the clock takes a second."""
    monkeypatch.setattr(explorer, "time", SimpleNamespace(monotonic=count().__next__))


def total(allowed):
    return [Bound("total", "", "", Fraction(allowed))]


@pytest.mark.parametrize(
    ("main", "states", "schedules", "turns"),
    [
        ("skip;", 2, 1, 1),
        ("suspend; suspend;", 4, 1, 3),
        ("await duration(2);", 4, 1, 3),
        ("random(3); skip;", 3, 3, 2),
        ("Int n = random(3); print(toString(n));", 7, 3, 2),
        ("while (True) suspend;", 2, 1, 1),
        ("await duration(1, 3);", 6, 3, 5),
    ],
)
def test_the_explorer_counts_states_schedules_and_the_turns_of_its_first_run(main, states, schedules, turns):
    progress = explored(subject_of("{" + main + "}", searched=BOTH))
    assert (progress.states, progress.schedules, progress.turns) == (states, schedules, turns)
    assert (progress.is_done, progress.gap, progress.suspects_endless_runs) == (True, "", False)


def test_the_explorer_stops_at_its_schedules_and_goes_on_from_there():
    search = Explorer(subject_of("{ print(toString(random(5))); }", searched=BOTH), ROOMY)
    stretches = [search.search(inf, most) for most in (2, 1, 2)]
    assert [(each.schedules, len(each.sightings), each.is_done) for each in stretches] == [
        (2, 2, False),
        (1, 1, False),
        (2, 2, True),
    ]


def test_the_explorer_looks_at_the_clock_every_64_moves_and_reports_what_an_unfinished_run_has_spent(ticking):
    progress = Explorer(subject_of(COUNTS, bounds=total(9)), ROOMY).search(1)
    assert (progress.turns, progress.suspects_endless_runs, progress.is_done) == (128, True, False)
    assert [peak[:2] for peak in progress.peaks] == [(1, str(1 + 3 * 128))]


@pytest.mark.parametrize(("least", "room", "turns"), [(5, 0, 5), (5, 8000 * 7, 7), (5, 8000 * 7 - 1, 6)])
def test_the_explorer_cuts_a_run_off_by_its_memory(monkeypatch, least, room, turns):
    monkeypatch.setattr(explorer, "_LEAST_TURNS", least)
    progress = explored(subject_of(COUNTS), limits=ROOMY._replace(bytes=room))
    assert (progress.turns, progress.schedules, progress.gap, progress.sightings) == (turns, 1, NEVER_ENDS, [])


@pytest.mark.parametrize(("room", "is_full"), [(99, True), (100, False)])
def test_the_explorer_stays_full_once_it_has_passed_its_memory(monkeypatch, ticking, room, is_full):
    monkeypatch.setattr(explorer, "resident_bytes", iter([100, 0]).__next__)
    assert Explorer(subject_of(COUNTS), ROOMY._replace(bytes=room)).search(1).is_full == is_full


def test_the_explorer_keeps_nothing_when_it_is_full():
    search = Explorer(subject_of("{ print(toString(random(3))); suspend; }", searched=BOTH), ROOMY)
    search._is_full = True
    assert (len(search.search(inf).sightings), search._nodes, search._ends) == (3, {}, {})


def test_the_explorer_gives_up_a_first_turn_by_the_clock_with_its_flaws_and_what_it_has_spent(ticking):
    source = "class C { Unit run() { assert False; } } { new C(); await duration(1); while (True) skip; }"
    subject = subject_of(source, bounds=total(9))
    progress = explored(subject, limits=ROOMY._replace(first_run_seconds=2))
    ((ending, *_),), (peak,) = progress.sightings, progress.peaks
    assert (progress.gap, progress.schedules, ending.flaws[0].kind) == (NEVER_ENDS, 1, "exception")
    assert (peak.amount, peak.plan.route.steps[-1][1]) == ("2049", None)
    assert len(concrete(subject, peak.plan).order) == 4


def test_the_explorer_allows_a_later_turn_twenty_times_its_first_run_and_some_more():
    search = Explorer(subject_of("{ skip; skip; }"), ROOMY)
    most = 20 * search.search(inf).steps + 50_000
    assert [search._is_too_long(steps) for steps in (most, most + 1)] == [False, True]


def test_the_explorer_reports_an_exception_at_once_and_a_cycle_of_waits_after_a_thousand_turns(ticking):
    source = """class Fails { Unit run() { assert False; } }
    class Stuck { Unit run() { duration(1, 1); Fut<Unit> f = this!never(); f.get; } Unit never() { } }
    { new Fails(); new Stuck(); Int n = 0; while (n >= 0) { n = n + 1; await duration(1); } }"""
    search = Explorer(subject_of(source), ROOMY)
    stretches = [search.search(seconds) for seconds in (0, 14)]
    assert [[(each.ending.flaws[-1].kind, len(each.plan.route.steps)) for each in s.sightings] for s in stretches] == [
        [("exception", 4)],
        [("deadlock", 1000)],
    ]


@pytest.mark.parametrize(("allowed", "rounds"), [(-5, 1), (1, 1), (2, 2), (9, 5), (39_999, 20_000), (40_000, None)])
def test_the_explorer_goes_round_a_loop_until_a_bound_is_exceeded(allowed, rounds):
    progress = explored(subject_of("{ while (True) suspend; }", bounds=total(allowed)))
    (_, cost, no_plan), (_, used, plan) = progress.peaks
    assert (cost, no_plan, used, progress.loop) == ("inf", None, "inf", "the main block (test.abs:1:1)")
    assert (plan and (len(plan.route.steps), plan.most_steps)) == (rounds and (1 + rounds, 0))


def test_each_bound_gets_the_rounds_that_exceed_it():
    peaks = explored(subject_of("{ while (True) suspend; }", bounds=total(1) + total(9))).peaks
    assert [len(peak.plan.route.steps) for peak in peaks[1:]] == [1 + 1, 1 + 5]


def test_a_run_that_is_not_over_counts_against_a_bound(ticking):
    progress = Explorer(subject_of(COUNTS, bounds=total(5)), ROOMY).search(0)
    ((measure, amount, _),) = progress.peaks
    assert (progress.schedules, measure) == (0, 1) and int(amount) > 5


def test_a_scheduler_that_throws_is_a_failure():
    source = """import * from ABS.Scheduler; def Process none(List<Process> queue) = nth(queue, 9);
    interface I { Unit m(); } class C implements I { Unit m() { } }
    { [Scheduler: none(queue)] I c = new C(); c!m(); c!m(); }"""
    assert [flaw.kind for flaw, _ in findings_of(subject_of(source)).by_severity()] == ["exception"]


def test_the_explorer_blames_the_method_of_a_loop_that_costs():
    source = "class Beat { Unit run() { while (True) await duration(1); } } { new Beat(); }"
    (sighting,) = (progress := explored(subject_of(source))).sightings
    assert (progress.loop, sighting[1:3], sighting.plan.most_steps) == ("Beat.run (test.abs:1:19)", ("inf", "inf"), 100)
    assert sighting.ending == ("never ends", (), (("test.abs:1:27", "Beat#1", "Beat.run", "loop", False),), ())


def test_the_walker_turns_each_route_into_a_plan_that_ends_the_same():
    source = """class C { Unit run() { await duration(0, 2); print(`$timeValue(now())$`); await duration(1, 9); } }
    { duration(1, 1); Int n = random(2); new C(); print(toString(n)); await duration(1, 2); }"""
    subject = subject_of(source, searched=BOTH, limit=Fraction(2))
    search, runner = Explorer(subject, ROOMY), Runner(subject)
    search._log._told = Forgetful()
    sightings = search.search(inf).sightings
    for ending, *_, plan in sightings:
        assert runner.carry_out(concrete(subject, plan)).sightings[0].ending == ending
    assert {dict(each.ending.output).get("C#1") for each in sightings} == {"1", "2", None}


class Forgetful(set):
    def add(self, _):
        """It forgets all, so each ending gets its plan."""


@pytest.mark.parametrize(
    ("main", "limit", "sequel"),
    [
        ("await duration(5);", 1, ([[]], True)),
        ("await duration(5); assert False;", 1, ([], False)),
        ("while (True) await duration(5);", 1, ([["test.abs:1:2"]], True)),
    ],
)
def test_sequels_have_the_places_of_the_runs_without_a_flaw(main, limit, sequel):
    assert sequels.sequel_of(subject_of("{" + main + "}", limit=limit)) == sequel


@pytest.mark.parametrize(
    ("progress", "is_complete"), [({}, True), ({"gap": "why"}, False), ({"is_done": False}, False)]
)
def test_sequels_try_a_much_later_limit_if_there_is_no_end_without_one(monkeypatch, progress, is_complete):
    subject, limits = subject_of("{ await duration(5); }", limit=3, bounds=total(1)), []
    done = explored(subject._replace(clock_limit=None))
    answers = iter([done._replace(is_done=False), done._replace(**progress)])
    searcher = SimpleNamespace(search=lambda _: next(answers))
    monkeypatch.setattr(sequels, "Explorer", lambda each, _: limits.append((each.clock_limit, each.bounds)) or searcher)
    assert (sequels.sequel_of(subject), limits) == (([[], []], is_complete), [(None, ()), (112, ())])


JUDGED = """exception E(Int); interface I { Unit fail(Int n); Unit end(); Unit stick(); Unit say(); }
class C implements I { Unit fail(Int n) { throw E(n); } Unit end() { die E(0); } Unit say() { print("c"); }
    Unit stick() { Fut<Unit> f = this!say(); f.get; } recover { E(9) => skip; } }
{ I c = new C(); I d = new C(); MAIN }"""


@pytest.mark.parametrize(
    ("main", "how", "messages"),
    [
        (
            "c!fail(1); d!fail(2);",
            "E in C.fail (test.abs:2:43)",
            ["E(1) ended a task of C#1, in C.fail (test.abs:2:43)"],
        ),
        ("c!fail(9);", "finished", []),
        ("c!end(); c.say();", "E in C.end (test.abs:2:70)", ["E(0) ended a task of C#1, in C.end (test.abs:2:70)"]),
        (
            "throw E(3);",
            "E in the main block (test.abs:4:33)",
            ["E(3) ended the run, in the main block (test.abs:4:33)"],
        ),
        ("c!stick(); d!fail(1);", "E in C.fail (test.abs:2:43) and deadlock", ["E(1) ended", "deadlock: "]),
    ],
)
def test_judging_keeps_the_first_exception_of_each_kind_and_no_sequel_of_one(main, how, messages):
    (sighting,) = (each for each in explored(subject_of(JUDGED.replace("MAIN", main))).sightings if each.ending.how)
    flaws = sighting.ending.flaws
    assert (sighting.ending.how, [flaw.message[: len(m)] for flaw, m in zip(flaws, messages, strict=True)]) == (
        how,
        messages,
    )
    assert not any("before that" in flaw.message for flaw in flaws)


def test_judging_lists_the_output_by_cog_whichever_printed_first():
    source = JUDGED.replace("MAIN", 'd.say(); c.say(); print("m"); print("n");')
    (outcome,) = findings_of(subject_of(source)).result.outcomes
    assert [*outcome.output.items()] == [("main#0", "mn"), ("C#1", "c"), ("C#2", "c")]


@pytest.mark.parametrize(("status", "kinds"), [(CUT_OFF, ["exception", "deadlock"]), (STUCK, ["exception"])])
def test_judging_looks_for_no_deadlock_in_the_middle_of_a_turn(status, kinds):
    runner = Runner(subject_of(JUDGED.replace("MAIN", "c!stick(); d!fail(1);")))
    runner.carry_out(Plan())
    ending = runner.judge.ending(status)
    assert (ending[:3], [flaw.kind for flaw in ending.flaws]) == (("", (), ()), kinds)


def test_judging_tells_deadlocks_apart_by_their_places():
    source = JUDGED.replace("MAIN", "c!stick();")
    assert [flaw.identity for flaw, _ in findings_of(subject_of(source)).by_severity()] == [
        "test.abs:2:87 test.abs:3:46"
    ]


@pytest.mark.parametrize(("allowed", "turns"), [(1, 2), (5, 4)])
def test_the_walker_gives_a_witness_just_the_steps_of_its_route(allowed, turns):
    subject = subject_of("{ while (True) suspend; }", bounds=total(allowed))
    plan = concrete(subject, explored(subject).peaks[1].plan)
    progress = Runner(subject).carry_out(plan)
    assert (len(plan.order), progress.turns, progress.steps) == (turns, turns, plan.most_steps)


@pytest.mark.parametrize(
    ("body", "waiting"),
    [
        ("while (True) { while (!flag) suspend; }", [("2:16", "loop", True), ("3:14", "future", True)]),
        ("while (!flag) { while (True) suspend; }", [("2:17", "loop", False), ("3:14", "future", False)]),
        ("while (True) await this!idle();", [("2:1", "loop", False), ("3:14", "future", False)]),
        ("this!spin();", [("1:97", "loop", False)]),
    ],
)
def test_circling_places_each_task_at_the_outermost_loop_that_it_goes_round(body, waiting):
    source = "interface I { Unit go(); } class C implements I { Bool flag = False; Unit idle() { }       " + (
        f"Unit spin() {{ this!spin(); }} Unit go() {{\n{body} }} }} {{ I c = new C();\nskip; skip;  await c!go(); }}"
    )
    (ending,) = {each.ending for each in explored(subject_of(source)).sightings}
    assert [(each.place.partition(":")[2], *each[3:]) for each in ending.waiting] == waiting
