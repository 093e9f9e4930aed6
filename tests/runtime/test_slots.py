"""Every field of a task, COG, guard queue or future is saved, or says why it need not be."""

from types import GetSetDescriptorType, MemberDescriptorType

import pytest
from support.simulation import Simulation, cached_build, simulate

from cogrt.errors import UsageError
from cogrt.runtime.migration import records
from cogrt.runtime.objects import Cog, Future, Watch
from cogrt.runtime.scheduling.tasks import Task, new_task
from cogrt.runtime.slots import Copied, CopiedSlots, Derived, Packed

SOURCE = """class Counter(Int n) { Unit run() { foreach (i in range(1, 5)) { await duration(2); print(`$n$ `); } } }
{ new Counter(1); await duration(1); new Counter(2); }"""


def descendants(cls):
    return [cls, *(each for child in cls.__subclasses__() for each in descendants(child))]


def fields_of(cls):
    """Its own, whether it is compiled or not."""
    kinds = (MemberDescriptorType, GetSetDescriptorType)
    return {name for name, each in vars(cls).items() if isinstance(each, kinds)} - {"__weakref__"}


CLASSES = {
    base.__name__: base for root in (Task, Cog, Watch, Future) for cls in descendants(root) for base in cls.__mro__[:-1]
}


@pytest.mark.parametrize("name", sorted(CLASSES))
def test_each_field_is_saved_or_derived(name):
    cls = CLASSES[name]
    marks = vars(cls).get("SLOTS", {})
    assert fields_of(cls) == set(marks) and not cls.__dictoffset__
    for field, mark in marks.items():
        match mark:
            case Copied():
                assert cls in (Task, Cog), f"nothing copies {field}"
            case Packed(into):
                record, part = into.split(".")
                assert hasattr(getattr(records, record, None) or CLASSES[record], part), field
            case _:
                assert isinstance(mark, Derived) and mark.reason, field


def test_a_task_that_is_used_again_has_nothing_of_its_last_use():
    scheduler = Simulation(cached_build(SOURCE), 0).runtime(0).state.parts.scheduler
    fresh, used = new_task(scheduler, scheduler.nobody, "m", (), None), Task(scheduler)
    records.TASK_SLOTS.write(used, other(fresh))
    scheduler.unused.add(used)
    assert new_task(scheduler, scheduler.nobody, "m", (), None) is used
    assert records.TASK_SLOTS.read(used) == records.TASK_SLOTS.read(fresh)


def other(task):
    """For each copied field, a value of its type that it does not have."""
    changes = {bool: lambda old: not old, int: lambda old: old + 1, str: lambda old: old + "x"}
    return [changes.get(type(each), lambda old: (old,))(each) for each in records.TASK_SLOTS.read(task)]


def test_a_field_that_a_checkpoint_lacks_gets_its_default():
    class Grown:
        SLOTS = {"new": Copied(default=7), "a": Copied(default=0), "b": Copied(default=0)}  # noqa: RUF012

    assert CopiedSlots(Grown).upgraded(("b", "a"), (2, 1)) == (7, 1, 2)


def written_with(monkeypatch, marks):
    """Checkpoints are written as by a cogrt whose tasks have these fields."""
    save, slots = Simulation._save, CopiedSlots(type("OtherTask", (), {"SLOTS": marks}))

    def saving(self, number):
        with monkeypatch.context() as patch:
            patch.setattr(records, "TASK_SLOTS", slots)
            save(self, number)

    monkeypatch.setattr(Simulation, "_save", saving)


def test_a_checkpoint_from_before_a_field_resumes(monkeypatch):
    written_with(monkeypatch, {name: Task.SLOTS[name] for name in ("arrival", "args")})
    simulation = simulate(SOURCE, losses=0.2)
    assert simulation.restarts and simulation.output == "1 2 " * 5


def test_a_checkpoint_with_an_unknown_field_is_refused(monkeypatch):
    written_with(monkeypatch, Task.SLOTS | {"blocked": Copied(default=False)})
    with pytest.raises(UsageError, match="a newer cogrt, whose tasks or COGs have blocked"):
        simulate(SOURCE, losses=0.2)
