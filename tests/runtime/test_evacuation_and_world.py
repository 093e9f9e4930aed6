"""Where an unwound task goes on, and what the functions that touch the world leave behind."""

from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest
from support.runtime_parts import Process

from cogrt.runtime.image import FILENAME, Place, Position
from cogrt.runtime.operations.world import World
from cogrt.runtime.scheduling.evacuation import Evacuation, Evacuator
from cogrt.runtime.scheduling.tasks import NativePoint
from cogrt.runtime.settings import Settings
from cogrt.values.data import NO_MATCH, Thrown

PLACES = [Place(None, "", (), Position(line, 0, True)) for line in range(4)]


@pytest.mark.parametrize("outcome", [None, (5,)])
@pytest.mark.parametrize("native", [None, 1, 2])
def test_evacuation_repeats_only_the_innermost_statement_and_only_if_it_is_not_done(outcome, native):
    """Method `n` has `10 * n` in its variable, and calls the next. One of them may be in machine code."""
    evacuator = Evacuator(SimpleNamespace(places=PLACES, frames=SimpleNamespace(needed=lambda _: {4: "x"})))
    names = {}
    exec(compile("def m1(x, rest): rest()\ndef m2(x, rest): rest()", FILENAME, "exec"), names)

    def run(evacuation, number=1):
        if number == 3:
            raise evacuation
        if number != native:
            return names[f"m{number}"](10 * number, lambda: run(evacuation, number + 1))
        with pytest.raises(Evacuation):
            run(evacuation, number + 1)
        raise evacuator.left(evacuation, NativePoint(0, PLACES[number], (3, 4)), ("not needed", 10 * number))

    assert evacuator.unwind(SimpleNamespace(outcome=outcome, fiber=SimpleNamespace(throw=run))) == [
        (Position(1, 0, True), {4: 10}),
        (Position(2, 0, outcome is not None), {4: 20}),
    ]


def world_of(process, foreign):
    return World(process.scheduler, process.dispatcher, process.outbox, Settings(), SimpleNamespace(foreign=foreign))


@pytest.mark.parametrize(("method", "asked"), [("foreign", ("f", (1,))), ("query", ("_query", ("f", 1)))])
def test_a_foreign_call_pins_its_cog_and_a_query_does_not(method, asked):
    process, results = Process(), []
    world = world_of(process, lambda *given: given)
    this = process.run(lambda: results.append(getattr(world, method)("f", 1)))
    assert (results, this.cog.is_pinned) == ([asked], method == "foreign")


@pytest.mark.uncompiled
def test_the_recorder_is_told_of_output_and_of_what_the_world_gave_or_threw():
    process = Process()
    world, this = world_of(process, Mock(side_effect=[7, Thrown(NO_MATCH)])), process.thing()
    process.scheduler.current, process.scheduler.recorder = SimpleNamespace(target=this), Mock()
    world.println("a")
    world.foreign("f")
    with pytest.raises(Thrown):
        world.foreign("f")
    assert process.scheduler.recorder.mock_calls == [
        call.note_output(this, "a\n"),
        call.note_input(this, 7, False),
        call.note_input(this, NO_MATCH, True),
    ]
