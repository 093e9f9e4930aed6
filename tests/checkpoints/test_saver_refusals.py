"""What cannot be saved for now, and which futures a part gives the outcomes of."""

from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from cogrt.runtime.migration.records import HOLDING, UNSTARTED, FrameRecord, GuardRecord, TaskRecord
from cogrt.runtime.objects import Future
from cogrt.runtime.saving.saver import NotNow, Saver, _encoded
from cogrt.runtime.saving.stored import MARK
from cogrt.runtime.scheduling.effects import EffectsRecord


def saver():
    """A position is written as its method and what it is at."""

    def standing(position):
        method, kind = position.split(":")
        guard = (0, []) if kind == "guard" else None
        return SimpleNamespace(method=method, is_call=kind == "call", guard=guard, variables={}, pending=())

    state = Mock()
    state.parts.image.source_names.return_value = Mock(standing=standing, method=str.upper)
    return Saver(state), state


def task(positions, state=HOLDING, **others):
    frames = [FrameRecord(each, []) for each in positions.split()]
    return TaskRecord(state, SimpleNamespace(name="C#1"), "m", (), None, None, frames, **others)


@pytest.mark.parametrize(
    ("record", "points"),
    [
        (task("", UNSTARTED), []),
        (task("m:call n:call m:call n:guard"), [0, 1, 0, 2]),
        (task("m:call n:other", effects=EffectsRecord(1)), [0, 1]),
    ],
)
def test_frames_at_one_position_share_a_point(record, points):
    stored = saver()[0]._task(record._replace(guard=GuardRecord(5, ("argument",), 2, True, [7])))
    assert [frame.point for frame in stored.frames] == points
    assert stored.record == record._replace(method="M", frames=(), guard=GuardRecord(0, (), 2, True, [7]))


@pytest.mark.parametrize(
    "record",
    [
        task(""),
        task("recover:call m:other"),
        task("m:call n:other n:other"),
        task("m:call n:guard", effects=EffectsRecord(1)),
    ],
)
def test_a_stack_must_be_its_method_and_what_that_called(record):
    with pytest.raises(NotNow, match="C#1 is in a guard or a recovery block"):
        saver()[0]._task(record)


@pytest.mark.parametrize(("is_busy", "awaited"), [(True, {}), (False, {"name": []})])
def test_a_call_from_outside_must_have_been_passed_on(is_busy, awaited):
    saving, state = saver()
    state.gateway.cog.busy, state.exposure.awaited = is_busy, awaited
    with pytest.raises(NotNow, match="a call from outside is being passed on"):
        saving.part()


def test_outcomes_are_followed_to_their_end_and_a_resolved_copy_answers_for_the_others():
    first, second = Future(1), Future(2)
    first.done, first.value = True, ("Pair", second, Future(3))
    second.done, second.value = True, ("Pair", first, Future(4))
    chunks, objects, unresolved = _encoded(("Triple", Future(5), first, Future(2)))
    assert (chunks[0], len(chunks), objects, unresolved) == (MARK, 4, set(), {3, 4, 5})
