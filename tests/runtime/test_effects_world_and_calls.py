"""What a statement that is begun again repeats, and when a call is inlined or queued."""

import pytest
from support.runtime_parts import Process, Thing

from cogrt.runtime.objects import Entry
from cogrt.runtime.operations.world import RememberingWorld
from cogrt.runtime.scheduling.effects import Effects, EffectsRecord
from cogrt.runtime.settings import Settings
from cogrt.values.data import UNIT


@pytest.fixture
def process():
    return Process()


def world_of(process, earlier=None, started=0.0):
    process.dispatcher.effects = Effects.after(earlier)
    settings = Settings(started=started)
    return RememberingWorld(process.scheduler, process.dispatcher, process.outbox, settings, process.services)


@pytest.mark.parametrize(
    ("inputs", "repeats"),
    [
        ([1, 1, 1, 2, 1], [3, 1, 1]),
        ([int("9" * 30), int("9" * 30)], [2]),
        (["ab", "".join("ab"), "c"], [2, 1]),
        ([UNIT, (*UNIT,)], [2]),
        ([1, True, 1.0], [1, 1, 1]),
        ([0.0, -0.0], [1, 1]),
        ([("Just", 0.0), ("Just", -0.0)], [1, 1]),
        ([("Just", 1)] * 2, [2]),
    ],
)
def test_a_run_of_one_input_is_kept_once_and_given_again_in_full(inputs, repeats):
    effects = Effects()
    for value in inputs:
        effects.keep_input(value)
    assert effects.record().repeats == repeats
    again = Effects.after(effects.record())
    assert repr([again.next_input() for _ in inputs if again.has_input()]) == repr(inputs)
    assert not again.has_input()


@pytest.mark.parametrize(
    "record", [None, EffectsRecord(2, [], []), EffectsRecord(0, [5], [2]), EffectsRecord(0, [], [], [5])]
)
def test_a_record_survives_an_attempt_that_does_nothing_but_not_its_statement(process, record):
    world = world_of(process, record)
    assert process.dispatcher.effects.record() == record
    world.begin_effects()
    assert process.dispatcher.effects.record() is None


def test_output_is_not_printed_again(process):
    world = world_of(process, EffectsRecord(2))
    assert [world.println(text) for text in "abc"] == [UNIT] * 3
    assert (process.outbox.text, process.dispatcher.effects.record().printed) == (["c\n"], 3)


def test_listed_results_come_before_kept_inputs_and_those_before_new_ones(process):
    world = world_of(process, EffectsRecord(0, [7], [1], [UNIT, 500, 6]), started=10.0)
    results = [world.print("a"), world.random(2), *(world.ms_since_model_start() for _ in range(3))]
    assert (results, process.outbox.text) == ([UNIT, 500, 6, 7, 2500], [])
    assert process.dispatcher.effects.record().inputs == [7, 2500]


def test_the_random_stream_is_noted_before_the_first_draw_only(process):
    world, effects = world_of(process), process.dispatcher.effects
    world.random(9)
    world.begin_effects()
    before = process.scheduler.current.target.cog.random.saved()
    for _ in range(2):
        world.random(9)
    assert (effects.stream, effects.record()) == (before, EffectsRecord(0, [], []))


def test_the_time_since_the_start_is_never_negative(process):
    assert world_of(process, started=13.0).ms_since_model_start() == 0


def test_a_cog_is_blocked_while_it_reads_a_line(process):
    world, lines = world_of(process), []
    this = process.run(lambda: lines.append(world.readln()))
    assert this.cog.blocked
    world.line_arrived("a")
    process.dispatcher.run()
    assert (lines, this.cog.blocked, len(world.unread)) == (["a"], False, 0)


@pytest.mark.parametrize(
    ("wanted", "busy", "cls", "inlined"),
    [(0, 0, Thing, True), (1, 0, Thing, False), (0, 1, Thing, False), (0, 0, Thing.when_dead, False)],
)
def test_a_call_is_inlined_only_if_no_other_task_wants_either_cog(process, wanted, busy, cls, inlined):
    this, target = process.thing(wanted), process.thing(busy)
    reply = process.calls.call_inlined(this, target, "m_do", (lambda: target.cog.busy,), cls)
    assert (reply.done, reply.value, target.cog.busy) == (inlined, inlined or None, not inlined)


@pytest.mark.parametrize(
    ("queue", "backlog", "is_first", "place"),
    [("oo", 2, False, 2), ("oto", 1, False, 1), ("toot", 1, False, 3), ("otot", 4, True, 1), ("oo", 0, True, 2)],
)
def test_run_is_queued_before_the_calls_on_its_object(process, queue, backlog, is_first, place):
    """In `queue`, `t` is an entry for the object and `o` for another."""
    first, second = process.thing(), process.thing()
    cog = second.cog = first.cog
    this, other = (first, second) if is_first else (second, first)
    for letter in queue:
        cog.add(Entry(this if letter == "t" else other, None))
    process.calls.activate(this, backlog)
    task = cog.entries()[place]
    assert (task.method, task.goes_first, task.reply, cog.size) == ("m_run", True, None, len(queue) + 1)
