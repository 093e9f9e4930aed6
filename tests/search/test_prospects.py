"""The algebra of pruning. A set of accesses is written in binary."""

from types import SimpleNamespace

import pytest

from cogrt.search.pruning import NO_PROSPECTS, Imprint, Prospects, Pruner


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
