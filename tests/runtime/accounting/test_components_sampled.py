"""A sample has the components that live and those that were freed."""

from types import SimpleNamespace

import pytest

from cogrt.cost.components import Component, Meter
from cogrt.runtime.accounting import components
from cogrt.runtime.accounting.components import Components


def read_component(key, field, whole_history):
    history = ["old", "new"] if whole_history else ["new"]
    return field("name") and Component(key, field("name"), 0, None, 0, 1, 0, [Meter(0, None, 0, 0, 0, history)])


@pytest.mark.parametrize(("whole_history", "history"), [(True, ["old", "new"]), (False, ["new"])])
def test_a_freed_component_keeps_its_history_and_an_unset_one_is_left_out(whole_history, history, monkeypatch):
    monkeypatch.setattr(components, "read_component", read_component)
    freed = []
    cls = type("DC", (SimpleNamespace,), {"finalise": freed.append})
    known, gone = Components(cls), [cls(id=1, f_name="freed"), cls(id=2)]
    for each in gone:
        cls.finalise(each)
    living = [cls(id=3, f_name="living"), cls(id=4), SimpleNamespace(id=5, f_name="no component")]
    sample = known.sample(lambda: living, whole_history)
    assert [(each.name, each.meters[0].history) for each in sample] == [("living", history), ("freed", history)]
    assert freed == gone
