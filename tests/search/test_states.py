"""Which states are one, and what follows for loops, draws, windows and the limits of a search."""

from fractions import Fraction
from math import inf
from unittest.mock import Mock

import pytest
from support.searching import BOTH, ROOMY, explored, findings_of, outputs_of, results_of, subject_of
from support.simulation import program_of

from cogrt.api.searchers import trace_of
from cogrt.cost.bounds import Bound
from cogrt.cost.models import load_model
from cogrt.reference.replay import Impossible
from cogrt.reference.runs import replay
from cogrt.reference.trace import parse
from cogrt.search import explorer, windows
from cogrt.search.explorer import NEVER_ENDS, Explorer
from cogrt.search.plans import Plan
from cogrt.values.data import Thrown

RACE = """data D = D(Int) | E(Int);
interface I { Unit one(); Unit two(); }
class C implements I { TYPE x = FIRST; Unit one() { x = FIRST; } Unit two() { x = SECOND; }
    Unit run() { await duration(1); println(toString(x)); } }
class Other(I c) { Unit run() { c!two(); } }
{ I c = new C(); c!one(); new Other(c); }"""


@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [
        ("Float", "0.0", "-0.0"),
        ("Rat", "1/2", "1/3"),
        ("String", '"a"', '"b"'),
        ("D", "D(1)", "E(1)"),
        ("I", "null", "this"),
        ("List<Int>", "range(1, 5000)", "appendright(range(1, 4999), 0)"),
        ("Set<Set<Int>>", "set[set[1], set[2]]", "set[set[1, 2]]"),
        ("Map<Int, Int>", "map[Pair(1, 2), Pair(3, 4)]", "map[Pair(3, 4), Pair(1, 2)]"),
        ("Map<Int, Int>", "map[Pair(1, 2)]", "map[Pair(1, 2), Pair(1, 3)]"),
    ],
)
def test_values_that_differ_keep_states_apart(kind, first, second):
    assert (
        len(outputs_of(subject_of(RACE.replace("TYPE", kind).replace("FIRST", first).replace("SECOND", second)))) == 2
    )


def test_the_ids_of_futures_count_once_the_program_shows_them():
    source = """interface I { Unit one(); Unit two(); Unit idle(); }
    class C(I a, I b) implements I { Unit idle() { }
        Unit one() { Fut<Unit> f = a!idle(); suspend; SHOW } Unit two() { b!idle(); } }
    class Other(I c) { Unit run() { c!two(); } }
    { I a = new C(null, null); I b = new C(null, null); I c = new C(a, b); c!one(); new Other(c); }"""
    assert len(outputs_of(subject_of(source.replace("SHOW", "println(toString(f));")))) == 2
    assert explored(subject_of(source.replace("SHOW", ""))).schedules == 1


POLLS = """interface I { Bool isSet(); Unit set(); }
class C implements I { Bool flag = False; Bool isSet() { return flag; } Unit set() { flag = True; }
    Unit run() { IN_C } }
class Setter(I c) { Unit run() { c!set(); } }
{ I c = new C(); new Setter(c); IN_MAIN println("done"); }"""


@pytest.mark.parametrize(
    ("in_c", "in_main", "least", "loop"),
    [
        ("while (!flag) suspend;", "", 3, "C.run"),
        ("", "Bool is = False; while (!is) is = await c!isSet();", 7, None),
        ("", "Bool is = False; while (!is) is = c.isSet();", 6, None),
        ("", "while (random(2) == 0) skip;", 1, "the main block"),
    ],
)
def test_a_loop_that_polls_ends_the_search_and_has_no_greatest_cost(in_c, in_main, least, loop):
    subject = subject_of(POLLS.replace("IN_C", in_c).replace("IN_MAIN", in_main), searched=BOTH)
    result = findings_of(subject).result
    assert [(each.ending, each.greatest_cost) for each in result.outcomes] == [("finished", inf)]
    assert result.greatest_cost == inf and result.loop.startswith(loop or ("C.isSet", "the main block"))
    without = findings_of(subject_of(POLLS.replace("IN_C", "").replace("IN_MAIN", ""))).result
    assert result.least_cost == without.least_cost + least


def test_a_loop_is_unbounded_only_in_what_it_spends():
    source = POLLS.replace("IN_C", "while (!flag) suspend;").replace("IN_MAIN", "")
    bounds = [Bound("method", name, "9", Fraction(9)) for name in ("C.set", "C.run")]
    assert [each.used for each in findings_of(subject_of(source, bounds=bounds)).result.bounds] == [2, inf]
    result = findings_of(subject_of(source, model=load_model("memory"))).result
    assert (result.least_cost, result.greatest_cost, result.loop) == (2, 2, None)


def test_only_the_outcomes_after_a_loop_have_no_greatest_cost():
    source = '{ if (random(2) == 0) { while (random(2) == 0) skip; print("loop"); } }'
    outcomes = findings_of(subject_of(source, searched=BOTH)).result.outcomes
    assert {"".join(each.output.values()): (each.least_cost, each.greatest_cost) for each in outcomes} == {
        "": (2, 2),
        "loop": (4, inf),
    }


def test_every_result_of_a_draw_is_tried_up_to_the_limit_and_then_both_ends():
    source = "{ print(toString(random(7))); }"
    assert outputs_of(subject_of(source, searched=BOTH, most_draws=7)) == set("0123456")
    progress = explored(subject_of(source, searched=BOTH, most_draws=3))
    assert sorted(each.ending.output[0][1] for each in progress.sightings) == ["0", "3", "6"]
    assert progress.gap.startswith("random(7) at test.abs:1:3 has over 3 results")


def test_a_function_that_draws_without_end_is_sampled():
    source = "def Int draw(Int n) = when n == 0 then 0 else draw(n - 1 + 0 * random(2)); { Int n = draw(300); }"
    assert "draws over 200 times" in explored(subject_of(source, searched=BOTH), 2).gap


TIMERS = """class Timers { Unit run() { this!a(); this!b(); }
    Unit a() { await duration(A); print("a"); THEN } Unit b() { await duration(B); print("b"); } } { new Timers(); }"""


def timers(a, b, then="", **others):
    return subject_of(TIMERS.replace("A", a).replace("B", b).replace("THEN", then), searched=BOTH, **others)


@pytest.mark.parametrize(
    ("subject", "orders"),
    [
        (("1, 10", "5"), {"ab", "ba"}),
        (("1, 4", "5"), {"ab"}),
        (("0, 9", "1/2"), {"ab", "ba"}),
        (("100, 900", "2000/3, 700"), {"ab", "ba"}),
        (("1, 9", "6", 'await duration(1/3); print("c");'), {"acb", "abc", "bac"}),
    ],
)
def test_timers_ring_in_each_order_that_their_windows_allow(subject, orders):
    assert outputs_of(timers(*subject)) == orders


def test_a_window_that_spans_the_clock_limit_may_end_before_it_or_not():
    assert outputs_of(timers("1, 9", "9", limit=Fraction(3, 2))) == {"", "a"}


def test_two_wide_windows_cost_their_widths_and_not_the_product():
    assert explored(timers("1, 200", "1, 200")).states < 20 * 200


def test_a_window_of_too_many_steps_is_sampled(monkeypatch):
    monkeypatch.setattr(windows, "MOST_STEPS_IN_A_WINDOW", 7)
    assert not explored(timers("1, 8", "5")).gap
    assert "only sampled" in (progress := explored(timers("1, 9", "5"))).gap
    assert {each.ending.output[0][1] for each in progress.sightings} == {"ab", "ba"}


@pytest.mark.parametrize(
    ("main", "others", "fixed"),
    [
        ("await duration(2, 2); duration(3, 1); if (False) random(2);", {"limit": 9}, []),
        ("random(2); await duration(1, 2);", {}, ["durations", "random"]),
        ("random(2); await duration(1, 2);", {"searched": BOTH}, []),
        ("await duration(1, 2); now();", {"searched": BOTH}, ["durations"]),
        ("readln(); ms_since_model_start();", {}, ["input", "real_time"]),
        ("f(1);", {"foreign": lambda *_: 1}, ["foreign"]),
        ("await duration(2);", {"limit": 1}, ["clock_limit"]),
    ],
)
def test_the_verdict_names_what_was_used_and_held_fixed(main, others, fixed):
    subject = subject_of(f"def Int f(Int n) = builtin; {{ {main} }}", **others)
    assert [*findings_of(subject).result.held_fixed] == fixed


def test_a_foreign_function_is_asked_once_even_if_it_throws():
    foreign = Mock(side_effect=Thrown(("ForeignException", "no")))
    source = (
        "def Int f(Int n) = builtin; { foreach (n in list[1, 1]) try f(n); catch ForeignException(s) => print(s); }"
    )
    assert (outputs_of(subject_of(source, foreign=foreign)), foreign.call_count) == ({"nono"}, 1)


def test_input_is_read_again_in_each_schedule_and_is_empty_past_its_end():
    source = "class R(String s) { Unit run() { print(s + readln()); } } " + '{ new R("1"); new R("2"); }'
    assert outputs_of(subject_of(source, lines=["a"])) == {"1a2", "12a"}


@pytest.mark.parametrize(("wrong", "is_refused"), [(1, False), (2, True), (-1, True), ("1", True)])
def test_a_trace_cannot_give_a_draw_that_is_out_of_range(wrong, is_refused):
    program, subject = program_of(source := "{ Int n = random(2); }"), subject_of(source, searched=BOTH)
    trace = parse(trace_of(program.text, subject, Plan()), "trace")
    trace.cogs[0].inputs[0] = False, wrong
    if is_refused:
        with pytest.raises(Impossible, match="where it cannot"):
            replay(program.checked, program.paths, trace)
    else:
        assert replay(program.checked, program.paths, trace).difference is None


def test_past_its_memory_the_search_stores_nothing_and_finds_the_same():
    subject = subject_of("""interface I { Unit add(Int n); }
    class Sum implements I { Int sum = 0; Unit add(Int n) { if (sum > 3) skip; sum = sum + n; } }
    class Client(I sum, Int n) { Unit run() { sum!add(n); } }
    { I sum = new Sum(); foreach (i in range(1, 5)) new Client(sum, i); }""")
    roomy, tight = explored(subject), (search := Explorer(subject, ROOMY._replace(bytes=0))).search(inf)
    assert results_of(tight) == results_of(roomy) and (tight.is_full, roomy.is_full) == (True, False)
    assert tight.schedules > roomy.schedules and len(search._nodes) < roomy.states


def test_a_turn_that_never_ends_is_given_up_and_the_others_are_searched(monkeypatch):
    monkeypatch.setattr(explorer, "STEPS_PAST_THE_LIMIT", 100)
    source = POLLS.replace("IN_C", "suspend; suspend; suspend; while (!flag) skip;").replace("IN_MAIN", "")
    progress = explored(subject_of(source))
    assert (progress.is_done, progress.gap, [each.ending.how for each in progress.sightings]) == (
        True,
        NEVER_ENDS,
        ["finished"],
    )


def test_a_run_that_never_repeats_itself_is_cut_off_with_its_flaws_and_what_it_has_spent(monkeypatch):
    monkeypatch.setattr(explorer, "_LEAST_TURNS", 50)
    source = "class C { Unit run() { assert False; } } { new C(); Int n = 0; while (n >= 0) { n = n + 1; suspend; } }"
    progress = explored(
        subject_of(source, bounds=[Bound("total", "", "9", Fraction(9))]), limits=ROOMY._replace(bytes=0)
    )
    assert (progress.gap, {each.ending.how for each in progress.sightings}) == (NEVER_ENDS, {""})
    assert progress.sightings[0].ending.flaws[0].kind == "exception"
    assert [(peak.measure, int(peak.amount) > 100) for peak in progress.peaks] == [(1, True)]
