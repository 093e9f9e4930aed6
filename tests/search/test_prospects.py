"""The parts of pruning. A set of accesses is written in binary."""

from functools import cache
from types import SimpleNamespace

import pytest
from support.searching import subject_of

from cogrt.search.hindsight import Hindsight
from cogrt.search.plans import Basis
from cogrt.search.pruning import NO_PROSPECTS, Imprint, Prospects, Pruner
from cogrt.search.walker import Walker


def test_pruning_joins_a_need_only_where_each_side_that_has_the_access_has_the_need():
    here = Prospects(0b00111, {"both": 0b00111, "here": 0b00011, "neither": 0b00010})
    there = Prospects(0b11110, {"both": 0b01010, "there": 0b10100})
    expected = 0b11111, {"both": 0b01011, "here": 0b00001, "there": 0b10000}
    assert here.joined(there) == there.joined(here) == expected
    assert here.joined(NO_PROSPECTS) is NO_PROSPECTS.joined(here) is here


@pytest.mark.parametrize("writers", [1, 4, 5, 7])
def test_pruning_finds_the_conflicting_accesses_that_lie_ahead_and_do_not_need_the_turn(writers):
    pruner = Pruner(None, None)
    assert [pruner._bit("write", agent) for agent in [*range(writers), 0]] == [*range(writers), 0]
    assert pruner._bit("harmless", 0) == writers
    turn, writes = Imprint([], ["write", "unheard of"], set(), ["given"], []), (1 << writers) - 1
    everything = writes | 1 << writers
    assert pruner.before(turn, Prospects(everything, {}))[1] == writes
    assert pruner.before(turn, Prospects(everything, {"given": 1}))[1] == writes - 1
    assert pruner.before(turn, Prospects(everything - 1, {}))[1] == writes - 1


def test_pruning_passes_the_needs_of_a_turn_on_to_what_needs_it():
    after = Prospects(0b01111, {"given": 0b00001, "mine": 0b00100, "other": 0b01110, "apart": 0b00010})
    turn = Imprint([2, 3, 4], [], {"mine", "new"}, ["given"], [])
    needing = {"mine": 0b10101, "new": 0b10001, "other": 0b00010, "apart": 0b00010}
    assert Pruner(None, None).before(turn, after) == ((0b11111, needing), 0)


@pytest.mark.parametrize(
    ("early", "chosen", "tried"),
    [(0b001, "", "a"), (0b001, "b", "b"), (0b011, "", "ab"), (0b100, "a", "c"), (0b1001, "", "abcd")],
)
def test_pruning_tries_a_turn_that_each_early_access_needs_and_likes_one_that_is_chosen(early, chosen, tried):
    pruner = Pruner(SimpleNamespace(name_of=lambda task: task.name), None)
    target = SimpleNamespace(group=SimpleNamespace(scheduler=None))
    enabled = {name: SimpleNamespace(name=name, target=target) for name in "abcd"}
    after = Prospects(0b1111, {("task", "a"): 0b001, ("task", "b"): 0b011, ("task", "c"): 0b100})
    assert pruner.to_try(early, after, enabled, chosen.__contains__) == [*tried]


SOURCE = """def Int way() = builtin; interface I { Unit a(); Unit b(); }
class C implements I { Int n = 0; Int m = 0; Unit a() { switch (way()) { WAYS } } Unit b() { await n == 0; } }
{ I c = new C(); c!b(); c!a(); }"""
IMPRINTS = [
    ("", 1, "result", "hold", "hold link run task", "link result task", ""),
    ("m = m + 1;", 1, "result write", "hold read write", "hold link run task", "field link result task", ""),
    ("Int k = m;", 1, "read result", "hold write", "hold link run task", "link result task", ""),
    (
        "n = 1;",
        1,
        "result write",
        "hold reach reach reach read write",
        "hold link run task",
        "field link result task",
        "b",
    ),
    ("await n == 0;", 1, "reach", "hold", "hold link run task", "link task", ""),
    ("await n == 0;", 2, "read result", "hold write", "field hold task", "result task", ""),
    ("n = 1; suspend; n = 0;", 2, "result write", "hold read write", "hold task", "field result task", ""),
    ("await this!b();", 1, "call write", "hold read write", "hold link run task", "field link task task", ""),
    ("await this!b();", 2, "result", "hold", "hold result task", "result task", ""),
    ("duration(1, 1);", 1, "hold", "call", "hold link run task", "hold link task", "a b"),
    ("duration(1, 1);", 2, "result", "", "hold task", "hold result task", ""),
    ("readln();", 1, "hold write", "call write", "hold link run task", "field hold link task", "a b"),
]


@cache
def subject():
    return subject_of(SOURCE.replace("WAYS", " ".join(f"{at} => {{ {row[0]} }}" for at, row in enumerate(IMPRINTS))))


def words(items):
    return " ".join(sorted(each[0] if isinstance(each[0], str) else "field" for each in set(items)))


@pytest.mark.parametrize("way", range(len(IMPRINTS)), ids=[f"{row[0]} {row[1]}" for row in IMPRINTS])
def test_pruning_knows_what_a_turn_does_conflicts_with_needs_gives_and_keeps_waiting(way):
    """Of the first or second turn of `a`, which goes before any other that is possible."""
    walker, turns = Walker(subject()._replace(foreign=lambda *_: way), Basis()), 0
    pruner = Pruner(walker.states, Hindsight(walker.world))
    while turns < IMPRINTS[way][1]:
        own = [move for move, task in walker.execution.enabled.items() if task.method == "a"]
        turn, _, mark = walker.take(*own or [walker.first_move()], ())
        turns += len(own)
    imprint = pruner.imprint_of(turn, mark.undo)
    rivals = " ".join(sorted(turn.before.moves[move].method for move in imprint.rivals))
    assert (*map(words, (pruner._bits, imprint.conflicts, imprint.needs, imprint.gives)), rivals) == IMPRINTS[way][2:]


@pytest.mark.parametrize(
    ("guard", "was_open"),
    [
        ("n == 0", True),
        ("n == 1", False),
        ("n == 0 & n == 1", False),
        ("n == 1 & f?", True),
        ("n == given", True),
        ("1 / n == 7", True),
        ('n == 1 || toString(f) == ""', True),
    ],
)
def test_hindsight_takes_a_guard_for_open_before_a_write_unless_it_was_surely_shut(guard, was_open):
    source = f"""class C {{ Int n = 0; Fut<Int> f; Unit run() {{ f = this!zero(); suspend; n = 1; }}
        Int zero() {{ return 0; }} Unit wait(Int given) {{ await {guard}; }} }} {{ new C(); }}"""
    walker = Walker(subject_of(source), Basis(sees_futures=True))
    while move := walker.first_move():
        turn, _, mark = walker.take(move, ())
        if turn.routine == "C.run" and not turn.is_first:
            break
    assert len([*Hindsight(walker.world).open_before(turn, mark.undo)]) == was_open
    assert 1 in turn.task.target.fields.values()
