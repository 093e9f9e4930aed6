"""The record of one COG, and the COG that is made from such a record."""

from types import SimpleNamespace
from unittest.mock import MagicMock, Mock, call

import pytest
from support.runtime_parts import Process, Thing

from cogrt.runtime.messaging.messages import Order
from cogrt.runtime.migration import records, shipping
from cogrt.runtime.migration.packing import Packer
from cogrt.runtime.migration.parts import Parts
from cogrt.runtime.migration.records import CogRecord, FrameRecord, Held, TaskRecord, TimerRecord, VariableRecord
from cogrt.runtime.migration.unpacking import TaskUnpacker, unpack_objects, unpack_tasks
from cogrt.runtime.objects import Future
from cogrt.runtime.scheduling.effects import Effects, EffectsRecord
from cogrt.runtime.scheduling.evacuation import SavedFrame
from cogrt.runtime.scheduling.fibers import Paused
from cogrt.runtime.scheduling.tasks import Blocked, InTurn, new_task
from cogrt.runtime.settings import Settings
from cogrt.values.data import NO_MATCH, Thrown
from cogrt.values.identity import MAIN


@pytest.fixture
def process():
    return Process()


def parts_of(process, **settings):
    own = process.scheduler, process.dispatcher, process.clock, process.flow
    return Parts(Mock(), {}, [], Settings(**settings), *own, MagicMock(), Mock(), Mock(), Mock())


def packer_of(parts, *frames):
    evacuator = Mock(read=lambda _: list(frames), unwind=lambda _: [SavedFrame("running", {})])
    return Packer(parts, evacuator, []), evacuator


def paused_in(process, this, outcome=None):
    paused = Paused(None, new_task(process.scheduler, this, "m_do", (), None), outcome, Effects())
    process.scheduler.post(paused)
    return paused


def test_packing_lists_waits_by_age_and_then_the_queue_and_leaves_nothing_behind(process):
    this, other, (first, second, third) = process.thing(), process.thing(), map(Future, (1, 2, 3))
    process.post(this, "m_wait", InTurn((first, second)), reply=Future(11, 40))
    process.post(this, "m_wait", None, reply=Future(12))
    process.post(this, "m_wait", Blocked(third))
    process.post(this, "m_do", "argument", reply=Future(14))
    process.dispatcher.run()
    staying = process.post(other, "m_do")
    packer, _ = packer_of(parts_of(process))
    record = packer.pack(this.cog, [], 1)
    packer.finish()
    assert [(each.state, each.future, each.deadline, each.awaited) for each in record.tasks] == [
        (records.AWAITING, 11, 40, [(records.PLAIN, first), (records.PLAIN, second)]),
        (records.BLOCKED, None, None, [(records.PLAIN, third)]),
        (records.UNSTARTED, 14, None, ()),
        (records.READY, 12, None, ()),
    ]
    assert record.tasks[0].since < record.tasks[1].since
    assert (record.queue, record.stay, record.turn, record.random) == ([2, 3], 0, 0, None)
    assert (len(process.scheduler.waiting), this.cog.size, process.scheduler.ready.entries()) == (0, 0, [staying])
    left = first.waiter
    assert (left.target, left.reply, left.is_aborted()) == (process.scheduler.nobody, None, True)


def test_packing_names_each_timer_once_and_cancels_it(process):
    this, clock = process.thing(), process.clock
    early, late, rung, _ = clock.timer(2), clock.timer(5), clock.timer(0), clock.timer(9)
    process.post(this, "m_wait", early)
    process.dispatcher.run()
    variables = dict(enumerate([late, early, late, rung, Thrown(NO_MATCH, ("m",)), 7]))
    packer, _ = packer_of(parts_of(process), SavedFrame("here", variables))
    record = packer.pack(this.cog, [], 1)
    packer.finish()
    assert [each.held for each in record.tasks[0].frames[0].variables] == [
        *[(records.ALARM, number) for number in (0, 1, 0, None)],
        (records.EXCEPTION, (NO_MATCH, ("m",))),
        (records.PLAIN, 7),
    ]
    assert [timer[:2] for timer in record.timers] == [(5, 5), (2, 2)]
    assert (record.tasks[0].awaited, clock.next_alarm()) == ([(records.ALARM, 1)], 9)


@pytest.mark.parametrize(
    ("hindrance", "can_pack", "can_save"),
    [
        (None, True, True),
        ("stale", False, True),
        ("rooted", False, True),
        ("main", False, True),
        ("pinned", False, True),
        ("in a guard", False, False),
        ("unreadable", False, False),
        ("held from outside", False, False),
    ],
)
def test_packing_for_a_move_asks_more_than_saving(process, hindrance, can_pack, can_save):
    this = process.thing()
    paused_in(process, this).stale_slices = 50 + (hindrance == "stale")
    process.post(this, "m_do")
    if hindrance == "held from outside":
        process.scheduler.ready.take()
    this.cog.id, this.cog.is_pinned = MAIN if hindrance == "main" else this.id, hindrance == "pinned"
    packer, evacuator = packer_of(parts_of(process))
    evacuator.can_unwind.return_value = hindrance != "rooted"
    evacuator.can_read.return_value = hindrance != "unreadable"
    evacuator.task_in.return_value = None if hindrance == "in a guard" else "task"
    assert (packer.can_pack(this.cog), packer.can_save(this.cog)) == (can_pack, can_save)


@pytest.mark.parametrize(
    ("outcome", "has_effects", "is_repeated"), [(None, True, True), ((5,), True, False), (None, False, False)]
)
@pytest.mark.uncompiled
def test_packing_keeps_effects_only_of_a_statement_that_is_begun_again(process, outcome, has_effects, is_repeated):
    this, parts = process.thing(), parts_of(process)
    effects, this.cog.random = paused_in(process, this, outcome).effects, Mock()
    effects.printed, effects.stream = 2, 77
    parts.image.source_names().standing = lambda at: SimpleNamespace(has_effects=has_effects and at == "running")
    (task,) = packer_of(parts, SavedFrame("caller", {}))[0].pack(this.cog, [], 1).tasks
    assert (task.state, task.outcome, task.frames) == (records.HOLDING, outcome, [("caller", []), ("running", [])])
    assert task.effects == (EffectsRecord(2, [], []) if is_repeated else None)
    assert this.cog.random.mock_calls == [call.restore(77)] * is_repeated + [call.saved()]


def arrived(process, *cogs, checkpoints=False):
    """Each COG is given as its tasks and the other fields of its record. A frame gives the value of its variable."""

    def frame(_, position, values):
        yield from ()
        return values[0]

    parts, unpackers = parts_of(process, checkpoints=checkpoints), []
    parts.image.frames.restore = lambda *args: [frame(*args)]
    for tasks, fields in cogs:
        this = process.thing()
        tasks = [each._replace(target=this) for each in tasks]
        record = CogRecord(this.id, records.COG_SLOTS.read(this.cog), None, 0, [], tasks, [], [], 0)._replace(**fields)
        this.cog = unpack_objects(parts, record)
        unpackers.append(TaskUnpacker(parts, record, this.cog, Future))
    unpack_tasks(process.clock, unpackers)


def task_record(process, state, future, **fields):
    copied = records.TASK_SLOTS.read(new_task(process.scheduler, None, "", (), None))
    frames = [FrameRecord("here", [VariableRecord(0, Held(records.PLAIN, future))])]
    return TaskRecord(state, None, "m_do", copied, future, None, frames)._replace(**fields)


def ready_futures(process):
    return [each.reply.id for each in process.scheduler.ready.entries()]


def test_unpacking_gives_cogs_their_turns_and_tasks_their_places(process):
    ready = [task_record(process, records.READY, future) for future in (1, 2)]
    holding = [task_record(process, records.READY, 3), task_record(process, records.HOLDING, 4)]
    arrived(process, (ready, {"queue": [1, 0], "turn": 1}), (holding, {"queue": [0]}))
    assert ready_futures(process) == [4, 2]
    assert [[each.reply.id for each in task.target.cog.entries()] for task in process.scheduler.ready.entries()] == [
        [3],
        [1],
    ]


@pytest.mark.parametrize("state", [records.AWAITING, records.BLOCKED])
def test_unpacking_lets_a_future_wake_its_tasks_in_the_order_of_their_waits(process, state):
    awaited = [Held(records.PLAIN, future := Future(9))]
    arrived(process, *[([task_record(process, state, n, awaited=awaited, since=n)], {}) for n in (2, 3, 1)])
    assert {(each.blocked, each.target.cog.busy) for each in process.scheduler.waiting} == {
        (state == records.BLOCKED,) * 2
    }
    process.scheduler.complete(future, None)
    assert ready_futures(process) == [1, 2, 3]


def test_unpacking_lets_timers_that_end_together_ring_by_their_numbers(process):
    def sleeper(number):
        task = task_record(process, records.AWAITING, number, awaited=[Held(records.ALARM, 0)])
        return [task], {"timers": [TimerRecord(4, 4, number)]}

    arrived(process, *map(sleeper, (2, 3, 1)))
    process.clock.advance(4)
    assert ready_futures(process) == [1, 2, 3]


@pytest.mark.parametrize("checkpoints", [False, True])
def test_unpacking_gives_a_holding_task_its_effects_back_in_a_run_with_checkpoints(process, checkpoints):
    task = task_record(process, records.HOLDING, 1, frames=[], outcome=(5,), effects=EffectsRecord(2, [], []))
    arrived(process, ([task], {}), checkpoints=checkpoints)
    (holder,) = process.scheduler.ready.entries()
    assert len(holder.callers) == checkpoints
    process.dispatcher.run()
    assert process.dispatcher.effects.record() == (task.effects if checkpoints else None)


@pytest.mark.parametrize(
    ("most", "named", "taken"), [(4, None, [0, 1, 2, 3]), (3, None, [1, 2]), (1, None, [1]), (1, [3, 0], [3, 0])]
)
def test_shipping_takes_from_a_full_process_only_cogs_that_have_talked(process, most, named, taken, monkeypatch):
    things, parts, outbox = [process.thing(cls=Thing) for _ in range(4)], parts_of(process), Mock()
    things[1].cog.has_talked = things[2].cog.has_talked = True
    parts.ledger.living.return_value = things
    monkeypatch.setattr(shipping, "MOST_GATHERED", most)
    monkeypatch.setattr(Packer, "pack", lambda _, cog, objects, destination: things.index(*objects))
    cogs = named and [*(things[each].id for each in named), 999]
    (parcel,) = shipping.depart([Order(0, 2, cogs)], 0, parts, outbox)
    assert (parcel[:3], outbox.encode_for.call_args.args[2]) == ((0, 2, len(taken)), [(taken,)])
    parts.ledger.forget_departed.assert_called_once_with(things)
