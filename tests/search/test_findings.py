"""What is kept of the progress of a search, and how it is told."""

from fractions import Fraction
from math import inf

import pytest

from cogrt.cost.bounds import Bound
from cogrt.cost.models import STEPS
from cogrt.errors import AbsError, BoundExceededError, DeadlockError
from cogrt.reference.leftovers import Waiting, report_stuck
from cogrt.search import findings
from cogrt.search.findings import Exploration, Failure, Findings, Outcome, WorstCase
from cogrt.search.plans import Plan
from cogrt.search.summary import summary
from cogrt.search.verdicts import BOUND, DEADLOCK, EXCEPTION, Ending, Flaw, Peak, Progress, Sequel, Sighting

TOTAL = Bound("total", "", "5", Fraction(5))


def run(*amounts, text="a", flaws=(), how="finished", waiting=()):
    return Ending(how, (("main", text),), waiting, flaws), amounts


def found(*runs, bounds=(), **options):
    """Each plan has its position as its sample."""
    kept = Findings(Exploration("steps", 4, bounds=[WorstCase(bound, 0) for bound in bounds]), STEPS, **options)
    for number, (ending, amounts) in enumerate(runs):
        plan = Plan(sample=number)
        peaks = [Peak(at, amount, plan) for at, amount in enumerate(amounts) if at or ending.how == "finished"]
        kept.add(Progress(1, [Sighting(ending, amounts[0], amounts[0], 1, plan)], peaks, {}, 1, 1))
    kept.conclude()
    return kept


def test_costs_are_those_of_the_runs_that_ended():
    kept = found(run("4"), run("9"), run("1/2"), run("9", text="b"), run("50", how=""), run("inf", how="never ends"))
    result, half = kept.result, Fraction(1, 2)
    assert (result.schedules, result.least_cost, result.greatest_cost, kept.costliest.sample) == (6, half, 9, 1)
    assert result.outcomes == [
        Outcome("finished", {"main": "a"}, half, 9, 3),
        Outcome("finished", {"main": "b"}, 9, 9, 1),
        Outcome("never ends", {"main": "a"}, None, None, 1),
    ]


def test_a_bound_keeps_its_first_worst_run_and_an_exception_its_first():
    flaws = [Flaw(DEADLOCK, "d", ""), Flaw(EXCEPTION, "e", "")]
    kept = found(*(run("1", used, flaws=flaws) for used in "6887"), bounds=[TOTAL])
    assert [(flaw.identity, plan.sample) for flaw, plan in kept.by_severity()] == [("e", 0), ("d", 0), ("total", 1)]
    assert kept.result.bounds == [(TOTAL, 8)]


@pytest.mark.parametrize(("used", "failures"), [("5", 0), ("6", 1)])
def test_a_bound_may_be_reached_and_passing_it_does_not_stop_the_search(used, failures):
    kept = found(run("1", used), bounds=[TOTAL])
    assert (len(kept.by_severity()), kept.has_failed) == (failures, False)


def test_ten_failures_are_kept():
    kept = found(run("1", flaws=[Flaw(EXCEPTION, name, "") for name in "abcdefghijkl"]))
    assert [flaw.identity for flaw, _ in kept.by_severity()] == [*"abcdefghij"]


def at(*places):
    return tuple(Waiting(place, "o", "m", "condition", True) for place in places)


def test_places_that_one_run_shows_are_one_deadlock():
    kept = found(run("1", waiting=at("w", "a", "b")), run("1", waiting=at("w", "b", "c")), run("1", waiting=at("w")))
    assert [(flaw.places, plan.sample) for flaw, plan in kept.by_severity()] == [(["a", "b"], 0), (["c"], 1)]
    assert [each.ending for each in kept.result.outcomes] == ["deadlock", "deadlock", "finished"]
    assert kept.result.always_waiting == ["w"]


@pytest.mark.parametrize(("count", "last"), [(20, "is false"), (21, "and 1 more task")])
def test_twenty_stuck_tasks_are_listed(count, last):
    lines = report_stuck(at(*["a"] * count), ["a"]).splitlines()
    assert (len(lines), lines[-1].endswith(last)) == (count + 1, True)


@pytest.mark.parametrize(
    ("limit", "value", "counts"),
    [
        ("MOST_OUTCOMES", 3, [2, 1, 1]),
        ("MOST_OUTCOMES", 2, [2, 1]),
        ("_MOST_CHARACTERS", 202, [2, 1, 1]),
        ("_MOST_CHARACTERS", 201, [2, 1]),
    ],
)
def test_past_a_limit_only_known_outcomes_are_counted_but_all_costs(monkeypatch, limit, value, counts):
    monkeypatch.setattr(findings, limit, value)
    result = found(*(run(cost, text=text) for text, cost in zip("abca", "2313", strict=True))).result
    assert ([each.schedules for each in result.outcomes], result.has_more_outcomes) == (counts, len(counts) < 3)
    assert result.least_cost == 1


@pytest.mark.parametrize(
    ("kind", "error"), [(EXCEPTION, AbsError), (DEADLOCK, DeadlockError), (BOUND, BoundExceededError)]
)
@pytest.mark.parametrize(
    ("story", "told"),
    [([], "no single decision was found that avoids it"), (["a", "b"], "the decisions that matter:\n  a\n  b")],
)
def test_check_raises_the_first_failure_with_its_story(kind, error, story, told):
    with pytest.raises(error) as raised:
        Exploration("steps", 0, failures=[Failure(kind, "bad", story, None), Failure(BOUND, "later", [], None)]).check()
    assert str(raised.value) == f"bad\n{told}"


@pytest.mark.parametrize(("used", "shown", "exceeded"), [("5", 5, False), ("6", 6, True), ("inf", None, True)])
def test_the_document_has_plain_numbers(used, shown, exceeded):
    result = found(run("1/3", used, waiting=at("p")), bounds=[TOTAL]).result
    result.failures.append(Failure(BOUND, "bad", ["a"], b"trace"))
    costs = {"least_cost": 1 / 3, "greatest_cost": 1 / 3, "has_greatest_cost": True}
    task = {"place": "p", "object": "o", "method": "m", "waits_for": "condition", "for_good": True}
    assert result.document() == costs | {
        "format": 1,
        "complete": True,
        "why_incomplete": None,
        "schedules": 1,
        "states": 0,
        "seconds": 0,
        "seed": 4,
        "model": "steps",
        "searched": [],
        "held_fixed": {},
        "always_waiting": ["p"],
        "loop": None,
        "is_memory_full": False,
        "has_more_outcomes": False,
        "outcomes": [{"ending": "finished", "output": {"main": "a"}, "schedules": 1, "waiting": [task]} | costs],
        "bounds": [{"scope": "total", "name": "", "formula": "5", "allowed": 5, "used": shown, "exceeded": exceeded}],
        "failures": [{"kind": "bound", "message": "bad", "story": ["a"]}],
    }


def test_the_summary_shortens_what_is_long_and_ends_with_the_verdict():
    tasks = [Waiting("x/p", "o", "m", "clock", False), *at("a", "a", "b", "c")]
    outcomes = [Outcome("finished", {"main": f"{n:02}\n"}, 1, 2) for n in range(10)]
    outcomes.append(Outcome("clock limit", {"main": "y" * 70}, 1000, inf, waiting=tasks))
    result = Exploration("steps", 0, 12, "why", outcomes, True, 1, inf, [WorstCase(TOTAL, inf)], loop="m (p)")
    result.is_memory_full, result.held_fixed = True, {"clock_limit": "so"}
    lines = [" ".join(line.split()) for line in summary(result).splitlines()]
    assert lines[:3] == [
        "output cost ending left waiting",
        f'main "{"y" * 29}...{"y" * 29}" 1,000 or more clock limit 2 in m (a), m (b), m (c), and 1 more place',
        'main "00" 1 to 2 finished',
    ]
    assert lines[11:] == [
        "and 1 more, which --report lists",
        "bound formula worst (steps) allowed",
        "total 5 unbounded 5 EXCEEDED",
        "over 11 outcomes in 12 schedules; cost 1 or more (steps)",
        "there is no greatest cost: m (p) can go round a loop any number of times",
        "note: the search reached its --memory limit, and went on without storing states",
        "the search was not complete: why; held fixed: clock limit",
        "so",
    ]


def waits(place, what="condition", for_good=False, who="o"):
    return Waiting(place, who, "m", what, for_good)


def test_an_exception_is_kept_however_many_deadlocks_came_first():
    kept = found(*(run("1", flaws=[Flaw(DEADLOCK, name, "")]) for name in "abcdefghijk"))
    kept.add(Progress(1, [Sighting(run(flaws=[Flaw(EXCEPTION, "z", "")])[0], "1", "1", 1, Plan())], [], {}, 1, 1))
    assert [flaw.identity for flaw, _ in kept.by_severity()] == [*"zabcdefghi"]


def test_a_sighting_without_a_plan_is_no_witness():
    kept = found(run("1"))
    endings = [run(flaws=[Flaw(EXCEPTION, "e", "")])[0], run(waiting=at("p"))[0]]
    kept.add(Progress(2, [Sighting(each, "1", "1", 1, None) for each in endings], [], {}, 1, 1))
    assert kept.by_severity() == []


def test_later_progress_adds_to_the_earlier_and_has_the_finer_grid():
    kept = found()
    kept.add(Progress(2, [], [], {"random": "r", "durations": "steps of 1"}, 1, 1, states=9, loop="a", is_full=True))
    kept.add(Progress(3, [], [], {"input": "i", "durations": "steps of 1/2"}, 1, 1, loop="b"))
    result = kept.result
    assert (result.schedules, result.states, result.loop, result.is_memory_full) == (5, 9, "a", True)
    assert [*result.held_fixed.items()] == [("durations", "steps of 1/2"), ("input", "i"), ("random", "r")]


def test_a_run_may_cost_nothing_and_still_exceed_a_negative_bound():
    kept = found(run("0", "0"), run("0", "0"), bounds=[Bound("total", "", "-1", Fraction(-1))])
    assert kept.result.outcomes == [Outcome("finished", {"main": "a"}, 0, 0, 2)]
    assert [(flaw.kind, plan.sample) for flaw, plan in kept.by_severity()] == [(BOUND, 0)]


def test_bounds_are_told_in_their_own_order():
    kept = found(run("1", "0", "9"), run("1", "7", "0"), bounds=[TOTAL, Bound("class", "C", "5", Fraction(5))])
    assert ([plan.sample for _, plan in kept.by_severity()], [used for _, used in kept.result.bounds]) == (
        [1, 0],
        [7, 9],
    )


@pytest.mark.parametrize(("most", "count"), [(301, 2), (300, 1)])
def test_waiting_tasks_count_towards_the_size_of_the_outcomes(monkeypatch, most, count):
    monkeypatch.setattr(findings, "_MOST_CHARACTERS", most)
    assert len(found(run("1", waiting=at("p")), run("1")).result.outcomes) == count


@pytest.mark.parametrize(
    ("tasks", "ending", "for_good"),
    [
        ([waits("p")], "left waiting", [False]),
        ([waits("p", for_good=True), waits("q", "clock")], "deadlock", [True]),
        ([waits("p"), waits("q", for_good=True)], "deadlock", [False]),
        ([waits("p", "clock"), waits("q", "loop")], "clock limit", []),
    ],
)
def test_with_no_waiting_the_outcome_that_fails_says_so(tasks, ending, for_good):
    spared = run("1", how="clock limit", waiting=[waits("p", "clock", who="other")])
    kept = found(spared, run("1", how="clock limit", waiting=tasks), no_waiting=True)
    assert [each.ending for each in kept.result.outcomes] == ["clock limit", ending]
    assert [flaw.for_good for flaw, _ in kept.by_severity()] == for_good


def test_an_outcome_with_an_exception_keeps_its_ending_at_the_place_of_a_deadlock():
    failed = run("1", how="e", waiting=at("p"), flaws=[Flaw(EXCEPTION, "e", "")])
    kept = found(failed, run("1", waiting=at("p")), run("1"))
    assert [each.ending for each in kept.result.outcomes] == ["e", "deadlock", "finished"]


@pytest.mark.parametrize(
    ("busy_at", "sequel", "harmless"),
    [
        ("work", Sequel([["idle"], ["idle", "other"]], True), ["idle"]),
        ("work", Sequel([["idle"], []], True), []),
        ("work", Sequel([["idle"]], False), []),
        ("work", Sequel(), []),
        ("idle", Sequel(), ["idle"]),
        ("idle", Sequel([[]], False), []),
    ],
)
def test_a_place_that_only_the_clock_limit_puts_in_doubt_is_judged_by_what_comes_after(busy_at, sequel, harmless):
    kept = found(*(run("1", how="clock limit", waiting=tasks) for tasks in (at("idle"), [waits(busy_at)])))
    for each in (sequel, Sequel([["never asked"]], True)):
        kept.settle_doubts(lambda each=each: each)
    kept.conclude()
    assert (kept.result.always_waiting, kept.has_failed) == (harmless, not harmless)


@pytest.mark.parametrize("other", [(), at("p")])
def test_nothing_is_searched_past_the_limit_without_a_doubt(other):
    kept = found(run("1", how="clock limit", waiting=at("p")), run("1", waiting=other))
    kept.settle_doubts(lambda: pytest.fail("it searched"))
    assert kept.has_failed == (not other)


@pytest.mark.parametrize(("asked", "kept", "why"), [(a, k, w) for a in (0, 1) for k in (0, 1) for w in (None, "why")])
def test_an_incomplete_search_is_an_error_only_on_request(asked, kept, why):
    result = Exploration("steps", 0, why_incomplete=why, **{"require_complete": True} if kept else {})
    error = result.error(True) if asked else result.error()
    assert str(error) == ("the search was not complete: why" if why and (asked or kept) else "None")


@pytest.mark.parametrize("greatest", [None, inf])
def test_the_document_says_when_there_is_no_greatest_cost(greatest):
    document = Exploration("steps", 0, greatest_cost=greatest).document()
    assert [document[key] for key in ("least_cost", "greatest_cost", "has_greatest_cost")] == [None, None, False]


def lines_of(*outcomes, **others):
    text = summary(Exploration("steps", 0, 1, outcomes=list(outcomes), **others))
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_summary_of_nothing_has_no_table():
    assert lines_of(always_waiting=[*"abc"]) == [
        "0 outcomes in 1 schedule",
        "complete: every schedule is covered",
        "undecided: every schedule without a failure leaves a task waiting at a, b, c",
        "the search cannot tell a deadlock there from a task that is out of work; --no-waiting makes it a failure",
    ]


def test_the_summary_gives_mirror_images_one_row():
    mirrored = [Outcome("never ends", {}, None, None, waiting=[waits("p", "loop", who=who)]) for who in "ab"]
    assert lines_of(Outcome("finished", {}, 3, 3), *mirrored)[:-1] == [
        "output cost ending left waiting",
        "never ends (2 alike) m (p) in a loop",
        "3 finished",
        "those that are alike differ in what a row leaves out, such as who waits; --report has it all",
        "3 outcomes in 1 schedule",
    ]


def test_the_summary_has_ten_rows_however_many_outcomes_share_the_last():
    texts = [*"012345678", *(f"{'é' * 40}{n}{'z' * 40}" for n in range(3))]
    lines = lines_of(*(Outcome("finished", {"c": text}, 1, 1) for text in reversed(texts)))
    assert (lines[0], lines[1], len(lines)) == ("output cost ending", 'c "0" 1 finished', 14)
    assert lines[10] == f'c "{"é" * 29}...{"z" * 29}" 1 finished (3 alike)'


@pytest.mark.parametrize(("length", "is_cut"), [(58, False), (59, True)])
def test_the_summary_cuts_an_output_of_over_sixty_columns(length, is_cut):
    assert ("..." in lines_of(Outcome("finished", {"c": "x" * length}, 1, 1))[1]) == is_cut


def test_the_summary_puts_failures_first_and_costs_in_order():
    sleeper = [waits("folder/p", "clock")]
    lines = lines_of(
        Outcome("finished", {}, 7, 8, waiting=sleeper), Outcome("z", {}, 1, 1), least_cost=1, greatest_cost=8
    )
    assert lines[1:4] == ["1 z", "7 to 8 finished m (p) for the clock", "2 outcomes in 1 schedule; cost 1 to 8 (steps)"]
