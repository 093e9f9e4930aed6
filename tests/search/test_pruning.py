"""The merged and pruned search against plainer ones, and against real runs."""

from fractions import Fraction
from itertools import count
from math import factorial, inf
from random import Random

import pytest
from support.searching import BOTH, ROOMY, explored, only_merged, outputs_of, plainly, results_of, subject_of
from support.simulation import program_of, simulate
from support.small_programs import small_program

from cogrt.api.searchers import trace_of
from cogrt.cost.bounds import Bound
from cogrt.reference.runs import replay
from cogrt.reference.trace import parse
from cogrt.search.runner import Runner
from cogrt.search.verdicts import ENDED
from cogrt.search.walker import concrete

BOUNDS = [Bound("class", "C", "", Fraction(99)), Bound("method", "C.m1", "", Fraction(99))]


def programs_for(seed, loops=False):
    """A third have their draws and windows held fixed, and a few have a clock limit."""
    for number in count(seed * 1000):
        source, chance = small_program(number, loops), Random(number)
        searched, limit = chance.choice([(), BOTH, BOTH]), chance.choice([None, None, None, 2])
        yield source, subject_of(source, seed, limit, searched=searched, bounds=BOUNDS)


def assert_witnesses_hold(source, subject, progress):
    runner = Runner(subject)
    for peak in progress.peaks:
        if peak.amount not in ("0", "inf"):
            plan = concrete(subject, peak.plan)
            runner.start(plan.policy(), plan.most_steps).finish()
            assert str(runner.amounts()[peak.measure]) == peak.amount, source
    ending, *_, plan = next(each for each in progress.sightings if each.ending.how and each.plan)
    if ending.how != "never ends" and not ending.flaws:
        plan = concrete(subject, plan)
        assert runner.start(plan.policy(), plan.most_steps).finish() == ENDED
        assert runner.judge.ending(ENDED) == ending, source
    program = program_of(source)
    if (trace := trace_of(program.text, subject, plan)) is None:
        assert "never ends" in {each.ending.how for each in progress.sightings} or ending.flaws
    else:
        assert replay(program.checked, program.paths, parse(trace, "trace")).difference is None, source


@pytest.mark.seeds(40)
@pytest.mark.first_cases(8)
def test_it_finds_exactly_the_outcomes_waiting_places_and_costs_that_there_are(generated_seed):
    """Some windows are also tried at times between those of the explorer's grid."""
    for source, subject in programs_for(generated_seed):
        step = Fraction(1, 2) if generated_seed % 8 == 0 and "[Scheduler" not in source else Fraction(1)
        if (found := explored(subject, 25)).is_done and (expected := plainly(subject, 100, step)):
            break
    assert results_of(found) == expected, source
    assert_witnesses_hold(source, subject, found)
    if generated_seed % 4 == 0:
        assert results_of(explored(subject, limits=ROOMY._replace(bytes=0))) == expected, source
    if subject.clock_limit is None and (subject.searched or "random(" not in source):
        trace = simulate(source, generated_seed).trace()
        output = {trace.objects[cog].name: "".join(log.output) for cog, log in trace.cogs.items() if log.output}
        ranges = [costs for (_, printed, _), costs in expected[0].items() if dict(printed) == output]
        assert any(least <= sum(trace.totals.values()) <= greatest for least, greatest in ranges), source


@pytest.mark.seeds(20)
@pytest.mark.first_cases(4)
def test_pruning_changes_nothing_in_larger_programs_that_poll(generated_seed):
    for source, subject in programs_for(generated_seed, loops=True):  # noqa: B007
        if (expected := only_merged(subject, 400)).is_done and not expected.gap:
            break
    found = explored(subject)
    assert results_of(found) == results_of(expected), source
    assert_witnesses_hold(source, subject, found)


def test_a_call_can_come_before_its_cog_is_blocked_for_good():
    subject = subject_of("""interface I { Unit stick(); Unit hello(); Unit relay(I o); }
    class C implements I {
        Unit stick() { Fut<Unit> f = this!hello(); f.get; }
        Unit hello() { println("hello"); }
        Unit relay(I o) { o!hello(); }
    }
    { I x = new C(); I y = new C(); x!stick(); y!relay(x); }""")
    assert outputs_of(subject) == {"", "hello\n"}
    assert results_of(explored(subject)) == plainly(subject, 100)


LOGS = """interface Log { Unit append(Int n); Unit show(); }
class Log implements Log {
    List<Int> entries = Nil;
    Unit append(Int n) { entries = Cons(n, entries); }
    Unit show() { println(toString(entries)); }
}
interface Client { Unit finish(); }
class Client(Log log, Int n) implements Client {
    Bool isDone = False;
    Unit run() { SEND isDone = True; }
    Unit finish() { await isDone; }
}
{
    Log log = new Log();
    List<Pair<Fut<Unit>, Log>> all = Nil;
    foreach (n in range(1, CLIENTS)) {
        OWN Client c = new Client(log, n); Fut<Unit> f = c!finish(); all = Cons(Pair(f, log), all);
    }
    foreach (each in all) { Fut<Unit> f = fst(each); await f?; }
    foreach (each in all) snd(each)!show();
}"""


@pytest.mark.parametrize("send", ["await log!append(n);", "log.append(n);"])
def test_clients_of_one_log_give_each_order(send):
    subject = subject_of(LOGS.replace("SEND", send).replace("CLIENTS", "4").replace("OWN", ""))
    assert len(outputs_of(subject)) == factorial(4)


def test_clients_with_a_log_each_need_one_schedule():
    source = LOGS.replace("SEND", "await log!append(n);").replace("CLIENTS", "12").replace("OWN", "log = new Log();")
    assert explored(subject_of(source)).schedules == 1


def test_a_search_costs_by_states_and_not_by_schedules():
    progress = explored(
        subject_of("""interface I { Unit add(); }
        class Sum implements I { Int n = 0; Unit add() { n = n + 1; } }
        class Client(I sum) { Unit run() { sum!add(); } }
        { I sum = new Sum(); foreach (i in range(1, 7)) new Client(sum); }""")
    )
    assert progress.is_done and progress.states < 2**7 + 20 and progress.schedules < factorial(7) / 10


@pytest.mark.parametrize(
    ("guard", "outputs"),
    [
        ("n == 0", {"", "seen"}),
        ("n == 0 & f?", {"", "seen"}),
        ("n == zero", {"", "seen"}),
        ("n == 0 && deadline() == InfDuration", {"", "seen"}),
        ("n == 2", {""}),
    ],
)
def test_a_task_that_came_late_to_its_guard_might_have_come_before_the_write(guard, outputs):
    source = f"""interface I {{ Unit close(); Unit watch(Fut<Unit> f, Int zero); Unit slow(); }}
    class C implements I {{ Int n = 0;
        Unit close() {{ suspend; n = 1; }}
        Unit slow() {{ suspend; suspend; suspend; suspend; }}
        Unit watch(Fut<Unit> f, Int zero) {{ suspend; suspend; await {guard}; print("seen"); }} }}
    {{ I o = new C(); I other = new C(); Fut<Unit> f = other!slow(); o!watch(f, 0); o!close(); }}"""
    assert outputs_of(subject_of(source)) == outputs


def test_the_programs_that_poll_do_have_loops():
    subjects = (subject for seed in range(12) for _, subject in [next(programs_for(seed, loops=True))])
    assert any(results_of(only_merged(subject, 200))[1].get(0) == inf for subject in subjects)
