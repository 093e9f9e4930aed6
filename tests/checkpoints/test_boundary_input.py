"""Which lines of input a resumed run is given."""

import asyncio
from types import SimpleNamespace

import pytest

from cogrt.checkpoints.boundary import NOTHING_READ, KeptInput


def reading(lines):
    left = list(lines)
    return KeptInput(SimpleNamespace(read_line=lambda done: done(left.pop(0))))


async def take(kept, count):
    lines = [asyncio.get_running_loop().create_future() for _ in range(count)]
    for line in lines:
        kept.read_line(line.set_result)
    return "".join(await asyncio.wait_for(asyncio.gather(*lines), 5))


@pytest.mark.parametrize(
    ("earlier", "now", "is_terminal", "given"),
    [
        ("abc", "abcde", False, "de"),
        ("abc", "abcde", True, "abcde"),
        ("abc", "x", False, "x"),
        ("abc", "axcd", False, "axcd"),
        ("abc", "abx", False, "abx"),
        ("a", "aa", False, "a"),
        ("", "ab", False, "ab"),
    ],
)
async def test_only_a_whole_repetition_of_the_earlier_input_is_skipped(earlier, now, is_terminal, given):
    first, second, whole = reading(earlier), reading(now), reading(earlier + given)
    await take(first, len(earlier))
    second.resume(["u"], first.read, is_terminal)
    assert await take(second, 1 + len(given)) == "u" + given
    await take(whole, len(earlier + given))
    assert (second.read, second.read.lines, second.is_awaited) == (whole.read, len(earlier + given), False)


async def test_after_a_loss_the_given_lines_come_first_and_old_readers_get_none():
    kept, lost = reading("c"), []
    kept.resume(["a", "b"], NOTHING_READ, False)
    for _ in range(3):
        kept.read_line(lost.append)
    kept.roll_back()
    assert (await take(kept, 3), lost, kept.given) == ("abc", ["a", "b"], ["a", "b", "c"])
