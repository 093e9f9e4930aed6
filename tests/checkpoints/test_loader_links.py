"""How a loaded part is tied to the other processes, and to the counts of today's compiler."""

from collections import Counter
from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest

from cogrt.runtime.image import Step
from cogrt.runtime.messaging.messages import Restore
from cogrt.runtime.saving.loader import Loader
from cogrt.runtime.saving.stored import StoredPoint, StoredStep
from cogrt.values.data import NO_MATCH
from cogrt.values.identity import MAIN

SOURCE = Mock(locate=lambda start: (start, 1))
FIRST, SECOND = (Step("skip", Mock(source=SOURCE, start=line), "C.m") for line in (1, 2))


def loader_of(owners=(), holders=(), waiters=(), expected=()):
    state = Mock()
    state.parts.image.paths, state.parts.image.places = [(FIRST,)], [SimpleNamespace(pending=(SECOND,))]
    state.parts.references.unresolved, state.paths.cut_short = {}, Counter()
    return Loader(state, Restore([], owners, holders, waiters, expected, True, False)), state


def test_an_object_is_made_once_and_as_a_proxy_if_it_is_owned_elsewhere():
    loader, state = loader_of(owners=[(7, 2)], holders=[(8, 3)])
    for object_id in (7, 8, 7, 8):
        loader.object(object_id, 5)
    assert state.parts.references.mock_calls == [call.new_proxy(7, 5, 2, 0), call.own(8, 5)]
    assert (loader.generations(8), loader.generations(9)) == ([(0, 2)], [(0, -1)])


@pytest.mark.uncompiled
def test_futures_are_expected_shared_and_resolved_once():
    loader, state = loader_of(waiters=[(2, 4)], expected=[1])
    loader.outcomes += [(3, "value", None), (4, NO_MATCH, ("m",)), (5, "again", None)]
    loader.future(5).done = True
    loader.load()
    parts = state.parts
    assert list(parts.references.unresolved) == [1] and parts.references.unresolved[1] is loader.future(1)
    assert (parts.peers.of.mock_calls, loader.future(2).waiter) == ([call(4)], parts.peers.of.return_value)
    assert parts.references.mock_calls == [call.share(loader.future(2))]
    good, bad = (each.args for each in parts.scheduler.complete.mock_calls)
    assert (good, bad[0].id, bad[2].value, bad[2].stack) == ((loader.future(3), "value", None), 4, NO_MATCH, ("m",))


def test_only_the_main_blocks_reply_is_followed():
    loader, state = loader_of()
    other, main = loader._reply(MAIN + 1, 9), loader._reply(MAIN, None)
    assert (other.deadline, state.orders.mock_calls) == (9, [call.follow_main(main)])


@pytest.mark.parametrize(
    ("then", "now", "charged"),
    [
        ([FIRST], [FIRST], []),
        ([FIRST, SECOND], [FIRST], [(SECOND, 1)]),
        ([SECOND], [FIRST, SECOND], [(FIRST, -1)]),
    ],
)
def test_counts_are_corrected_where_the_compilers_differ_in_what_is_pending(then, now, charged):
    loader, state = loader_of()
    state.parts.image.source_names().standing.return_value.pending = now
    loader.correct("this", loader.site(StoredPoint("point", [], list(map(StoredStep.of, then))), is_format_1=False))
    loader.load()
    assert state.unwinder.mock_calls == [call.charge("this", (step,), times) for step, times in charged]


def test_the_counts_of_lines_add_up_over_parts():
    loader, state = loader_of()
    for times in (3, 4):
        loader.carry_statements(SimpleNamespace(statements=[("C.m", 2, "skip", times)]))
    assert state.paths.cut_short == {(SECOND,): 7}
