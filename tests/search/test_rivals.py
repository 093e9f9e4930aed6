"""Each kind of turn against each other kind: what pruning keeps, and which races a run has."""

import pytest
from support.rival_calls import METHODS, rivals, rows_of
from support.searching import explored, plainly, results_of, subject_of

from cogrt.search.policies import Guided
from cogrt.search.races import Races
from cogrt.search.runner import Runner

SCHEDULES = rows_of("""
    idle    1  1  1  1  1  1  1  1  2  2  1  1  2
    write   1  2  2  3  3  1  4  4  2  2  4  1  2
    print   1  2  2  1  3  1  4  4  2  2  4  3  2
    late    1  2  1  1  1  1  3  1  3  3  3  1  3
    zero    1  2  2  1  2  1  3  3  3  3  2  2  3
    one     1  1  1  1  1  1  1  1  2  2  2  1  2
    ask     1  3  3  2  2  1  4  4  4  4  3  1  4
    both    1  3  3  1  2  1  4  4  4  4  2  2  4
    block   2  2  2  3  3  2  4  4  2  2  4  3  2
    stick   2  2  2  3  3  2  4  4  2  2  3  3  2
    again   1  3  3  3  2  2  4  3  4  3  2  5  4
    make    1  1  2  1  2  1  1  3  3  3  5  3  3
    kill    2  2  2  3  3  2  4  4  2  2  4  3  2
""")
"""The columns are in the order of the rows. A 1 means that the two commute. A number that grows is lost pruning."""
RACES = rows_of("""
    idle    0  0  0  0  0  0  0  0  1  1  0  0  1
    write   0  1  1  1  1  0  1  1  1  1  1  0  1
    print   0  1  1  0  1  0  1  1  1  1  1  1  1
    late    0  1  0  0  0  0  1  0  3  2  1  0  2
    zero    0  1  1  0  1  0  1  1  2  2  1  1  2
    one     0  0  0  0  0  0  0  0  1  1  1  0  1
    ask     0  1  1  1  1  0  2  2  3  2  3  1  2
    both    0  1  1  0  1  0  2  2  2  2  2  2  2
    block   2  2  2  2  2  2  3  3  3  3  3  3  2
    stick   1  1  1  1  1  1  1  1  1  1  1  1  1
    again   0  1  1  2  1  1  2  2  3  2  1  2  3
    make    0  0  1  0  1  0  1  2  3  2  2  2  3
    kill    2  2  2  2  2  2  2  2  2  2  2  2  2
""")
"""In the usual order."""


def races_in(runner, order=()):
    """With the moves of the run, up to the first turn of each."""
    found, moves = [], []
    run = runner.start(Guided(order), 1000)

    def begin_instant():
        start = len(moves)
        return Races(run.execution, lambda race: found.append((race, moves[: start + race.first.index])))

    instants = [begin_instant()]
    run.on_turn = lambda turn: (instants[-1].add(turn), moves.append(turn.move))
    run.on_instant = lambda: (instants[-1].close(), instants.append(begin_instant()))
    run.finish()
    return found, moves


@pytest.mark.parametrize("first", METHODS)
def test_pruning_leaves_so_many_schedules(first):
    assert [explored(rivals(first, second)).schedules for second in METHODS] == SCHEDULES[first]


@pytest.mark.parametrize("first", METHODS)
def test_races_are_so_many_and_the_last_has_a_way_to_its_other_order(first):
    counts = []
    for second in METHODS:
        found, _ = races_in(runner := Runner(rivals(first, second)))
        counts.append(len(found))
        for race, before in found[-1:]:
            order = before + race.moves
            assert races_in(runner, order)[1][: len(order)] == order, second
    assert counts == RACES[first]


@pytest.mark.parametrize(
    ("first", "second", "schedules"),
    [("idle", "idle", 4), ("late", "zero", 6), ("one", "write", 4), ("again", "make", 10), ("ask", "block", 10)],
)
def test_pruning_leaves_each_order_of_arrival_at_a_scheduler(first, second, schedules):
    progress = explored(subject := rivals(first, second, is_scheduled=True))
    assert (progress.schedules, results_of(progress)) == (schedules, plainly(subject, 500))


def test_races_span_cogs_only_over_the_input():
    source = "class R { Unit run() { readln(); } } { new R(); new R(); }"
    ((race, _),), _ = races_in(Runner(subject_of(source)))
    assert (race.first.turn.task.target.name, race.rival.target.name, race.second.is_first) == ("R#1", "R#2", True)


@pytest.mark.parametrize(
    "source",
    [
        "class C implements I { Int n = 0; Unit run() { n = 1; } Unit m() { n = n + 1; } } { I c = new C(); c!m(); }",
        "class C implements I { Int n = 0; Unit m() { n = n + 1; } } { I c = new C(); c!m(); c!m(); c!m(); }",
        "class C { Int n = 0; Unit run() { await this!m(); n = 2; } Unit m() { n = 1; } } { new C(); }",
    ],
)
def test_races_leave_out_the_orders_that_abs_fixes(source):
    subject = subject_of("interface I { Unit m(); } " + source)
    assert (races_in(Runner(subject))[0], explored(subject).schedules) == ([], 1)
