"""The choice of the next turn, and of the next branch."""

from types import SimpleNamespace

import pytest

from cogrt.errors import UsageError
from cogrt.search.footprints import Footprint
from cogrt.search.policies import Detour, Guided, Systematic, Tried, _Priorities, _Sticky, _Walk, sampler
from cogrt.search.tree import Backtrack, Tree

A, B, C = (0, 1, 1), (0, 1, 2), (0, 2, 3)
READS, WRITES = Footprint(1, False, ((1, 0),), ()), Footprint(1, False, (), ((1, 0),))
FIRST = Tried(A, READS)


def dice(fractions, integers=()):
    """A source of chance that gives these numbers, chooses the first, and notes the ranges asked for."""
    ranges, integers = [], iter(integers)
    return SimpleNamespace(
        random=iter(fractions).__next__,
        randrange=lambda end: ranges.append(end) or next(integers),
        choice=lambda moves: moves[0],
        ranges=ranges,
    )


def test_a_tried_turn_sleeps_until_one_conflicts_with_it():
    policy, chosen = Systematic([Detour(1, C, [FIRST])]), []
    for footprint in (READS, READS, WRITES, READS):
        chosen.append((policy.choose([A, B, C]), [*policy.asleep]))
        policy.took(SimpleNamespace(footprint=footprint))
    assert chosen == [(A, []), (C, [A]), (B, [A]), (A, [])]


def test_a_detour_that_cannot_be_taken_is_an_error():
    with pytest.raises(UsageError, match="the same schedule ran differently, so a foreign function is not pure"):
        Systematic([Detour(0, C, [])]).choose([A])


def test_a_guide_is_followed_until_it_is_used_up():
    policy = Guided([C, B, C])
    assert [policy.choose([A, B, C]) for _ in range(4)] == [C, B, C, A]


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


def test_the_deepest_fork_is_first_and_tries_its_turns_one_after_another():
    tree, ways = Tree(), []
    races = [(1, B, ()), (3, B, ()), (3, B, ()), (3, C, ()), (2, B, [A])]
    tree.finish(tree.next(), None, [Backtrack(depth, FIRST, move, starts) for depth, move, starts in races])
    while branch := tree.next():
        ways.append((tree.open, branch.detours()))
        tree.finish(branch, WRITES, [])
    assert ways == [(2, [(3, B, (FIRST,))]), (2, [(3, C, (FIRST, (B, WRITES)))]), (1, [(1, B, (FIRST,))])]
    assert tree.open == 0


@pytest.mark.parametrize(("depth", "way"), [(1, [(1, C)]), (2, [(2, C)]), (3, [(2, B), (3, C)])])
def test_a_branch_keeps_only_the_detours_before_it(depth, way):
    tree = Tree()
    tree.finish(tree.next(), None, [Backtrack(2, FIRST, B, ())])
    tree.finish(tree.next(), WRITES, [Backtrack(depth, FIRST, C, ())])
    assert [detour[:2] for detour in tree.next().detours()] == way
