"""A step that is taken back leaves no trace."""

import pytest
from support.rival_calls import rivals
from support.searching import BOTH, subject_of

from cogrt.search.plans import Basis
from cogrt.search.walker import TICK, Walker


def task_picture(walker, task):
    walker.machine.upcoming(task)  # This unfolds blocks, which changes nothing.
    frames = [(dict(frame.variables), list(frame.control), frame.at) for frame in task.frames]
    future = None if task.future is None else dict(vars(task.future), chain=None)
    return task, task.started, task.blocked_on, future, frames


def picture(walker):
    """All that a later step could depend on, found without the help of the keys."""
    world, execution, outside = walker.world, walker.execution, walker.surroundings
    cogs = {key: (cog.holder, [*cog.delivered], set(cog.seen)) for key, cog in execution._cogs.items()}
    return {
        "tasks": [task_picture(walker, task) for task in walker.judge.leftovers.tasks()],
        "objects": [(this, this.dead, this.run, dict(this.fields.items())) for this in world.objects],
        "groups": [(g.next_object, g.next_future, g.random.saved()) for g in (this.group for this in world.objects)],
        "cogs": {key: state for key, state in cogs.items() if any(state)},
        "clock": (world.now, world.is_between, [(each, each.resolved) for each in world.alarms], set(world.ticking)),
        "outside": ({cog: [*texts] for cog, texts in outside.output.items()}, outside.lines_read, [*outside.questions]),
        "rest": (len(world.failures), set(execution.fresh), world.is_between or dict(execution.enabled)),
        "key": (walker.states.key, dict(walker.states._parts), dict(walker.states._holders)),
    }


def walk(walker, seen):
    """Takes every step from every state, and then back."""
    seen.add(walker.states.key)
    before, first = picture(walker), walker.first_move()
    for move in [TICK] if first is TICK else [*walker.execution.enabled]:
        choices = ()
        while choices is not None:
            *_, mark = walker.take(move, choices)
            choices = walker.odometer.following()
            if walker.states.key not in seen:
                walk(walker, seen)
            walker.go_back(mark)
            walker.refresh()
            assert picture(walker) == before


def assert_rewinds(subject, grid="0"):
    walk(walker := Walker(subject, Basis(grid=grid)), set())
    assert not (walker.execution._waiting or walker.world.active)


@pytest.mark.parametrize(
    ("first", "second", "is_scheduled"),
    [("one", "kill", False), ("make", "print", False), ("both", "block", False), ("ask", "late", True)],
)
def test_rewinding_two_calls(first, second, is_scheduled):
    assert_rewinds(rivals(first, second, is_scheduled=is_scheduled))


@pytest.mark.parametrize("searched", [(), BOTH])
def test_rewinding_draws_windows_and_input(searched):
    source = """class C { Int n = 0;
        Unit run() { n = random(2); n = n + 1; n = n + 1; print(readln()); await duration(0, 2); print("end"); } }
    { new C(); await duration(1, 3); }"""
    assert_rewinds(subject_of(source, searched=searched, lines=["a"]), grid="1")
