"""The stack that profiled code keeps."""

import pytest

from cogrt.runtime.accounting.profiler import Profiler


def sampled(profiler):
    profiler.sample(1.0, True)
    return profiler.samples().seconds[-1][:2]


@pytest.mark.parametrize(("depth", "kept"), [(0, []), (1, [0]), (60, range(60)), (70, [*range(59), 69])])
def test_frames_beyond_sixty_take_the_place_of_the_last(depth, kept):
    profiler = Profiler([])
    assert [profiler.enter(probe) for probe in range(depth)] == list(range(depth))
    assert (sampled(profiler), profiler.is_in_a_function()) == ((0, tuple(kept)), depth > 0)


def test_time_adds_up_by_stack_and_outside_a_task_belongs_to_none():
    profiler = Profiler([])
    profiler.within(9)
    profiler.enter(4)
    profiler.leave(profiler.enter(5))
    for seconds, is_running in [(1.0, True), (2.0, False), (4.0, True)]:
        profiler.sample(seconds, is_running)
    assert profiler.samples() == ([], [], [(9, (4,), 5), (0, (), 2)], [], 0)


def test_recursion_returns_to_the_context_that_it_came_from():
    profiler, contexts = Profiler([]), [0]
    for probe in (0, 1, 2, 0, 1, 1):
        profiler.calling(contexts[-1])
        contexts.append(profiler.descend(probe))
    _, first, second, third, *again = contexts
    assert again == [first, second, second]
    assert profiler.samples().contexts == [(first, 0, 0), (second, first, 1), (third, second, 2)]
    assert sampled(profiler) == (second, ())
    assert profiler.descend(2) not in contexts


def test_a_paused_task_takes_its_stack_along():
    profiler = Profiler([])
    profiler.within(9)
    profiler.enter(4)
    stack = profiler.put_aside()
    assert sampled(profiler) == (0, ())
    profiler.enter(5)
    profiler.take_up(stack)
    assert sampled(profiler) == (9, (4,))
