"""What is worked out for a task that format 1 stored."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from cogrt.errors import UsageError
from cogrt.runtime.migration.records import AWAITING, GUARDED, UNSTARTED
from cogrt.runtime.saving.loader import _PartReader, _Site
from cogrt.runtime.saving.stored import MARK, StoredFrame
from cogrt.runtime.saving.upgrading import from_format_1


def task(state, is_dirty=False, age=0):
    return state, "target", "m", ("argument",), 5, None, (), None, (), None, is_dirty, 6, age, False


def upgraded(*tasks, is_at_rest=False):
    return from_format_1(((), (), [(1, 2, 3, None, 0, (), tasks, (), [(4, 5)])], [(6, 7)], None, None), {8}, is_at_rest)


@pytest.mark.parametrize(
    ("is_dirty", "age", "is_at_rest", "beside", "has_news"),
    [
        (False, 0, False, AWAITING, False),
        (True, 0, True, AWAITING, True),
        (False, 1, False, AWAITING, True),
        (False, 1, True, AWAITING, False),
        (False, 1, True, UNSTARTED, True),
    ],
)
def test_a_guard_has_news_if_it_is_dirty_or_a_scheduler_may_yet_act(is_dirty, age, is_at_rest, beside, has_news):
    guarded, other = upgraded(task(GUARDED, is_dirty, age), task(beside), is_at_rest=is_at_rest).cogs[0].tasks
    guard = guarded.record.guard
    assert (guard.has_news, guard.review, guard.resolved, other.record.guard) == (has_news, is_dirty, {8}, None)


def test_slots_are_named_and_counters_start_at_zero():
    contents = upgraded(task(AWAITING, age=7))
    cog, _, [(record, _)] = contents.cogs[0]
    assert dict(zip(contents.cog_slots, cog.copied, strict=True)) == {"next_object": 2, "next_call": 3}
    assert dict(zip(contents.task_slots, record.copied, strict=True)) == {
        "args": ("argument",),
        "arrival": 6,
        "age": 7,
        "goes_first": False,
    }
    assert (cog.turn, cog.timers, contents.timers, record.effects) == (0, [(4, 5, 0)], [(6, 7, 0)], None)


def loaded(*values):
    """A task in a frame whose variables `x` and `y` the older compiler may have left out."""
    state, contents = Mock(), upgraded(task(AWAITING))
    state.parts.image.source_names().classes = []
    reader = _PartReader(Mock(), state, SimpleNamespace(chunks=[MARK], classes=[]))
    reader._points, reader._task_slots = [_Site(0, Mock(), [0, 1, 2], {1: "x", 2: "y"}, [])], contents.task_slots
    frame = StoredFrame(0, [SimpleNamespace(content=value) for value in ("this", *values)])
    return reader._task(contents.cogs[0].tasks[0]._replace(frames=[frame]))


def test_variables_count_as_lost_only_if_none_has_a_value():
    assert [each.held.content for each in loaded(None, 4).frames[0].variables] == ["this", None, 4]
    with pytest.raises(UsageError, match=r"left out variables of m \(x, y\), which had stopped in deeply nested code"):
        loaded(None, None)
