"""The pruned search against an unpruned one, and against real runs."""

from math import factorial

import pytest
from support.searching import outcome_of, pruned, subject_of, unpruned
from support.simulation import simulate
from support.small_programs import small_program

from cogrt.search.verdicts import ENDED

_IN_A_BATCH = 10


def outcomes_of(subject):
    return {outcome_of(verdict) for _, verdict in pruned(subject) if verdict.status == ENDED}


def compare(batch, most_runs):
    compared = 0
    for seed in range(batch * _IN_A_BATCH, (batch + 1) * _IN_A_BATCH):
        subject = subject_of(source := small_program(seed), seed)
        if (expected := unpruned(subject, most_runs)) is None:
            continue
        compared += 1
        assert outcomes_of(subject) == expected, f"seed {seed}:\n{source}"
        for schedule in [seed] if "random(" in source else range(3):
            trace = simulate(source, schedule).trace()
            output = {trace.objects[cog].name: "".join(log.output) for cog, log in trace.cogs.items() if log.output}
            real = output, str(sum(trace.totals.values()))
            assert real in [(dict(printed), cost) for _, printed, cost in expected], f"seed {seed}:\n{source}"
    assert compared


@pytest.mark.slow
@pytest.mark.seeds(30)
def test_it_finds_exactly_the_outcomes_and_costs_that_there_are(generated_seed):
    compare(generated_seed, 120)


def test_a_few_of_the_smallest():
    compare(100, 100)


def test_a_call_can_come_before_its_cog_is_blocked_for_good():
    subject = subject_of("""interface I { Unit stick(); Unit hello(); Unit relay(I o); }
    class C implements I {
        Unit stick() { Fut<Unit> f = this!hello(); f.get; }
        Unit hello() { println("hello"); }
        Unit relay(I o) { o!hello(); }
    }
    { I x = new C(); I y = new C(); x!stick(); y!relay(x); }""")
    assert outcomes_of(subject) == unpruned(subject, 100) and len(outcomes_of(subject)) == 2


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
every_spelling = pytest.mark.parametrize("send", ["await log!append(n);", "log.append(n);"])


@every_spelling
def test_clients_of_one_log_give_each_order(send):
    subject = subject_of(LOGS.replace("SEND", send).replace("CLIENTS", "4").replace("OWN", ""))
    assert len(outcomes_of(subject)) == factorial(4)


def test_clients_with_a_log_each_need_one_run():
    source = LOGS.replace("SEND", "await log!append(n);").replace("CLIENTS", "12").replace("OWN", "log = new Log();")
    assert len(list(pruned(subject_of(source)))) == 1
