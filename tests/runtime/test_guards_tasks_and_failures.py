"""What is reused, what is asked again, and who is warned when a task fails."""

from types import SimpleNamespace

import pytest
from support.runtime_parts import Process, Thing

from cogrt.runtime.accounting.paths import PathCounts
from cogrt.runtime.image import FILENAME, Place, Position
from cogrt.runtime.objects import Entry, Future
from cogrt.runtime.scheduling.evacuation import Evacuator
from cogrt.runtime.scheduling.failures import Death
from cogrt.runtime.scheduling.guard_index import GuardIndex, Key
from cogrt.runtime.scheduling.guards import CompiledGuard, FieldWatch, Until, mark_dirty
from cogrt.runtime.scheduling.tasks import InTurn, Task
from cogrt.runtime.scheduling.unwind import Unwinder
from cogrt.values import data
from cogrt.values.data import Thrown
from cogrt.values.identity import MAIN


@pytest.fixture
def process():
    return Process()


def wait_at(process, guard, this, *args):
    reply = Future(5)
    process.post(this, "m_wait", Until(guard, (this, *args)), reply=reply)
    process.dispatcher.run()
    return reply


def assign(process, this, field, value):
    process.post(this, "m_do", lambda: (setattr(this, field, value), mark_dirty(this, field)))
    process.dispatcher.run()


def test_a_thousand_ended_tasks_are_kept_and_hold_on_to_nothing(process):
    for _ in range(1001):
        process.post(process.thing(), "m_do", int, reply=Future(5))
    process.dispatcher.run()
    unused = process.scheduler.unused
    task = unused.first
    assert (unused.size, task.target, task.reply, task.args) == (1000, process.scheduler.nobody, None, ())
    task.age, task.goes_first = 3, True
    process.clock.advance(7)
    assert process.post(process.thing(), "m_do", int) is task
    assert (task.age, task.goes_first, task.arrival) == (0, False, 7)


def test_waits_are_numbered_as_they_begin(process):
    scheduler, entries = process.scheduler, [Entry(process.thing(), None) for _ in range(3)]
    for entry in entries:
        scheduler.add_waiting(entry)
    scheduler.waiting.remove(entries[0])
    assert (sorted(each.since for each in scheduler.waiting), scheduler.waits_begun) == ([1, 2], 3)


def test_a_hundred_closed_guard_queues_are_kept_for_use_again(process):
    guard = CompiledGuard(lambda this: this.f_x, ("f_x",), timed=True)
    things = [process.thing() for _ in range(101)]
    for this in things:
        wait_at(process, guard, this)
    assert len(process.scheduler.timed) == 101
    for this in things:
        assign(process, this, "f_x", 1)
    assert (guard.spare.size, process.scheduler.timed, things[0].watches) == (100, {}, None)
    assert guard.spare.first.target is process.scheduler.nobody
    wait_at(process, guard, process.thing())
    assert guard.spare.size == 99


@pytest.mark.parametrize(
    ("by_task", "field", "value", "looks"),
    [(False, "f_x", 1, 1), (False, "f_y", 1, 0), (True, "f_x", 1, 3), (True, "f_x", 0, 0), (True, "f_y", 1, 0)],
)
def test_a_guard_is_asked_only_as_often_as_its_answer_can_differ(process, by_task, field, value, looks):
    this, asked = process.thing(), []
    guard = CompiledGuard(asked.append, ("f_x",), by_task=by_task)
    for _ in range(3):
        wait_at(process, guard, this)
    assign(process, this, field, value)
    assert (len(asked), len(this.watches), process.dispatcher.turns) == (looks, 1, 4)


def test_tasks_that_found_a_value_wanting_are_not_asked_about_it_again(process):
    this, asked = process.thing(), []
    wait_at(process, CompiledGuard(asked.append, ("f_x",), by_task=True), this)
    for _ in range(2):
        assign(process, this, "f_x", 1)
    assert len(asked) == 1


def test_only_the_first_wait_for_a_field_s_future_does_without_a_queue(process):
    this = process.thing()
    this.f_x = Future(9)
    guard = CompiledGuard(lambda this: this.f_x.done, ("f_x",), lambda this: (this.f_x,), only_future=True)
    replies = [wait_at(process, guard, this) for _ in range(3)]
    assert [isinstance(watch, FieldWatch) for watch in this.watches] == [True, False]
    assert len(this.f_x.further_waiters) == 1
    process.scheduler.complete(this.f_x, 1)
    process.dispatcher.run()
    assert ([reply.done for reply in replies], this.watches, guard.spare.size) == ([True] * 3, None, 0)


def test_a_request_names_only_its_unresolved_futures():
    done, pending = Future(1), Future(2)
    done.done = True
    assert InTurn((done, None, pending)).unresolved() == [pending]
    assert Until(CompiledGuard(None, (), lambda: (done, None, pending)), ()).unresolved() == [pending]
    assert Until(CompiledGuard(None, ()), ()).unresolved() == []


@pytest.mark.parametrize(
    ("relation", "shared", "found"),
    [("==", 2, [1, 3]), (">=", 2, [1, 2, 3]), (">", 2, [2, 3]), (">", 1, [3]), ("==", None, [0, 1, 2, 3])],
)
def test_the_index_offers_the_tasks_whose_key_matches_or_throws(relation, shared, found):
    index = GuardIndex(Key(int, relation, int))
    for arrival, own in enumerate([3, 2, 1, None]):
        index.add((arrival, None, (own,)))
    assert [arrival for arrival, _, _ in index.take_candidates((shared,))] == found
    assert index.size == len(index.take_all()) == 4 - len(found)


@pytest.mark.parametrize("by_task", [False, True])
def test_death_ends_the_waits_of_an_object_and_closes_its_guards(process, by_task):
    this = process.thing()
    reply = wait_at(process, CompiledGuard(id, ("f_x",), by_task=by_task, timed=True), this)
    process.failures.kill(this)
    assert (reply.error.value, reply.error.stack) == (data.OBJECT_DEAD, (f"a task of {this.name}",))
    assert (this.watches, process.scheduler.timed, len(process.scheduler.waiting)) == (None, {}, 0)


def throwing(*_):
    raise Thrown(data.NO_MATCH)


@pytest.mark.parametrize(
    ("recover", "value", "warn_recovered", "warned", "unrecovered", "dead"),
    [
        (None, data.NO_MATCH, False, ["task"], 1, True),
        (None, data.NO_MATCH, True, ["task"], 1, True),
        (lambda *_: True, data.NO_MATCH, False, [], 0, False),
        (lambda *_: True, data.NO_MATCH, True, ["task"], 0, False),
        (lambda *_: True, data.ASSERTION_FAILED, False, [], 1, False),
        (throwing, data.NO_MATCH, False, ["task", "recovery block"], 1, True),
    ],
)
def test_a_failure_is_reported_once_and_counted(monkeypatch, recover, value, warn_recovered, warned, unrecovered, dead):
    monkeypatch.setattr(Thing, "recover", recover)
    process, reply = Process(warn_recovered), Future(5)
    this = process.thing()
    assert not process.failures.task_failed(this, reply, Thrown(value, ("m",)))
    assert ([each.what for each in process.warnings], process.failures.unrecovered) == (warned, unrecovered)
    assert (this.dead, reply.error.stack) == (dead, ("m", f"a task of {this.name}"))


@pytest.mark.parametrize(("kind", "future", "count"), [(Death, 5, 1), (Thrown, 5, 0), (Death, MAIN, 0)])
def test_of_a_dead_object_only_the_death_is_reported_and_not_for_the_main_block(kind, future, count):
    process = Process(warn_recovered=True)
    this = process.thing()
    process.failures.kill(this)
    assert not process.failures.task_failed(this, Future(future), kind(data.NO_MATCH))
    assert len(process.warnings) == process.failures.unrecovered == count


@pytest.mark.parametrize(
    ("error", "dynamic", "value"),
    [
        (ZeroDivisionError(), False, data.DIVISION_BY_ZERO),
        (RecursionError(), False, data.STACK_OVERFLOW),
        (AttributeError("NoneType"), False, data.NULL_POINTER),
        (AttributeError("NoneType"), True, data.WRONG_SORT),
        (TypeError(), True, data.WRONG_SORT),
        (TypeError("NoneType"), False, None),
        (AttributeError("int"), False, None),
        (KeyError(), True, None),
    ],
)
def test_only_the_errors_that_a_program_can_cause_become_exceptions(error, dynamic, value):
    unwind = Unwinder(SimpleNamespace(places=[], dynamic=dynamic), None, PathCounts([]))
    if value is None:
        with pytest.raises(type(error)):
            unwind(error)
    else:
        assert unwind(error).value == value


@pytest.mark.parametrize(
    ("filename", "part_calls", "methods"), [(FILENAME, [], [1, 2]), (FILENAME, [1], [2]), ("other", [1, 2], None)]
)
def test_evacuation_reads_one_frame_for_each_method(process, filename, part_calls, methods):
    names = {}
    exec(compile("def outer(x): yield\ndef inner(x): yield", filename, "exec"), names)
    task = Task(process.scheduler)
    task.callers, task.activation = [names["outer"](10)], names["inner"](20)
    for generator in (*task.callers, task.activation):
        next(generator)
    places = [Place(None, "", (), Position(line, 0, False)) for line in range(3)]
    frames = SimpleNamespace(calls_a_part=part_calls.__contains__, needed=lambda _: {0: "x"})
    evacuator = Evacuator(SimpleNamespace(places=places, frames=frames))
    assert evacuator.can_read(task) == (methods is not None)
    if methods:
        assert evacuator.read(task) == [(Position(each, 0, False), {0: 10 * each}) for each in methods]


@pytest.mark.parametrize(
    ("method", "waits", "may_repeat", "can"),
    [("m", False, True, True), ("m", True, True, False), ("", False, True, False), ("m", False, False, False)],
)
def test_evacuation_unwinds_only_a_method_that_may_be_repeated(process, method, waits, may_repeat, can):
    task = Task(process.scheduler)
    task.target, task.method, task.awaited = process.thing(), method, Future(5) if waits else None
    for portable in (True, False):
        evacuator = Evacuator(SimpleNamespace(frames=SimpleNamespace(is_portable=lambda *_, yes=portable: yes)))
        assert evacuator.can_unwind(SimpleNamespace(running=task, may_repeat=may_repeat)) == (can and portable)
