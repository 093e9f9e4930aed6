"""Output, input and requests at the edge of a run."""

import asyncio
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from cogrt.checkpoints.boundary import NOTHING_READ, HeldOutput, KeptInput, KeptRequests
from cogrt.runtime.messaging.messages import HostRequest


@pytest.mark.parametrize(
    ("size", "must_confirm", "hurries", "confirms"),
    [
        (8 << 20, False, 0, 1),
        ((8 << 20) + 1, False, 1, 1),
        ((64 << 20) - 1, False, 1, 1),
        (64 << 20, False, 1, 0),
        (64 << 20, True, 1, 1),
    ],
)
def test_much_output_hurries_a_checkpoint_and_too_much_waits_for_it(size, must_confirm, hurries, confirms):
    output, done = HeldOutput(Mock(), hurry := Mock()), Mock()
    output.must_confirm |= must_confirm
    output.write("x" * (size - 100), (), done)
    assert (hurry.call_count, done.call_count) == (hurries, confirms)
    output.release(1)
    assert done.call_count == 1


def test_released_output_is_joined_up_to_each_note():
    output = HeldOutput(console := Mock(), Mock())
    for text, notes in [("a", ()), ("", ()), ("b", ["n"]), ("", ["m"]), ("c", ()), ("d", ()), ("e", ())]:
        output.write(text, notes, Mock())
    output.release(5)
    assert [call.args[:2] for call in console.write.call_args_list] == [("ab", ["n"]), ("", ["m"]), ("cd", ())]
    assert output.held == [("e", ())]
    output.roll_back()
    assert output.held == []


def typing(text):
    lines = iter(text)
    return KeptInput(SimpleNamespace(read_line=lambda done: done(next(lines, ""))))


async def read(kept, count):
    lines = asyncio.Queue()
    for _ in range(count):
        kept.read_line(lines.put_nowait)
    return "".join([await lines.get() for _ in range(count)])


@pytest.mark.parametrize(
    ("before", "unread", "now", "is_terminal", "given"),
    [
        ("ab", "", "abcd", False, "cd"),
        ("ab", "b", "abcd", False, "bcd"),
        ("ab", "", "abcd", True, "abcd"),
        ("ab", "", "axcd", False, "axcd"),
        ("ab", "", "xbcd", False, "xbcd"),
        ("", "", "ab", False, "ab"),
        ("\udc80", "", "\udc80b", False, "b"),
    ],
)
async def test_input_is_skipped_if_it_starts_with_all_that_was_read(before, unread, now, is_terminal, given):
    await read(earlier := typing(before), len(before))
    (kept := typing(now)).resume([*unread], earlier.read, is_terminal)
    assert await read(kept, len(given)) == given
    assert kept.read.lines == len(before) + len(given) - len(unread)


async def test_input_is_given_again_in_order_after_a_loss():
    kept = typing("abc")
    assert (kept.read, await read(kept, 2), kept.is_awaited) == (NOTHING_READ, "ab", False)
    kept.read_line(lost := Mock())
    assert kept.is_awaited
    kept.roll_back()
    assert (await read(kept, 3), kept.given, lost.called) == ("abc", [*"abc"], False)


def request(method, future):
    return HostRequest(method, (SimpleNamespace(id=future), "argument"))


@pytest.mark.parametrize(("method", "at_once"), [("inspect", True), ("answer", True), ("call", False)])
def test_only_a_query_is_answered_before_a_checkpoint(method, at_once):
    kept = KeptRequests(deliver := Mock(), hurry := Mock())
    kept.request(request(method, 1))
    kept.answer(1, "value", None)
    assert (deliver.called, hurry.called) == (at_once, not at_once)
    kept.release(0, 1)
    deliver.assert_called_once_with(1, "value", None)
    assert kept.answers == []


def test_after_a_loss_covered_calls_are_watched_and_the_rest_made_again():
    kept, sent = KeptRequests(Mock(), Mock()), []
    requests = [
        request(*each) for each in [("call", 1), ("call", 2), ("inspect", 3), ("drop", 9), ("call", 4), ("drop", 2)]
    ]
    kept.let_through(sent.append)
    for each in requests:
        kept.request(each)
    kept.answer(1, "covered", None)
    kept.answer(2, "undone", None)
    kept.release(4, 1)
    assert (sent, kept.sent) == (requests, 2)
    kept.roll_back()
    assert (kept.send, kept.answers) == (None, [])
    kept.let_through(sent.append)
    assert sent[6:] == [("watch", requests[1].operands[:1]), requests[2], *requests[4:]]
