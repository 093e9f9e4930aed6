"""The handshake, frames and batches, without sockets."""

import contextlib
from itertools import pairwise
from random import Random
from types import SimpleNamespace

import pytest

from cogrt.process import frames
from cogrt.process.frames import Handshake, Refused, Unframer, frames_of
from cogrt.runtime.messaging.wire import Codec, WireError
from cogrt.values.data import from_items
from cogrt.values.maps import Map
from cogrt.values.order import equal
from cogrt.values.rationals import ratio
from cogrt.values.sets import Set

SECRET = bytes(range(32))
VALUES = [
    -(1 << 70),
    ratio(-7, 1 << 70),
    "é\0",
    1.5,
    from_items(range(3000)),
    Set.of([2, 1]),
    Map.of([("Pair", 1, "a")]),
]


def shake(caller, listener, size):
    """Return all that passed between them, fed `size` bytes at a time."""
    data, passed = listener.opening(), b""
    for receiver in (caller, listener, caller):
        passed += data
        data = b"".join(receiver.feed(data[at : at + size]) for at in range(0, len(data), size))
    return passed


@pytest.mark.parametrize("size", [1, 1000])
def test_both_ends_prove_the_secret_without_sending_it(size):
    caller, listener = Handshake(SECRET, 7), Handshake(SECRET, None)
    assert SECRET not in shake(caller, listener, size)
    assert caller.done and listener.done and listener.caller == 7


def test_a_wrong_secret_a_replay_and_a_false_listener_are_refused():
    with pytest.raises(Refused):
        shake(Handshake(b"other", 7), Handshake(SECRET, None), 1000)
    caller = Handshake(SECRET, 7)
    answer = caller.feed(Handshake(SECRET, None).opening())
    with pytest.raises(Refused):
        Handshake(SECRET, None).feed(answer)
    with pytest.raises(Refused):
        caller.feed(answer[-32:])


@pytest.mark.parametrize("seed", range(20))
def test_batches_come_out_whole_however_the_stream_is_cut(seed, monkeypatch):
    monkeypatch.setattr(frames, "MOST_FRAME_BYTES", 16)
    chance = Random(seed)
    batches = [chance.randbytes(chance.choice((1, 4, 12, 16, 17, 32, 50))) for _ in range(30)]
    stream, unframer, found = b"".join(frame for batch in batches for frame in frames_of(batch)), Unframer(), []
    while stream:
        size = chance.choice((1, 3, 8, 20, 100))
        found += unframer.feed(stream[:size])
        stream = stream[size:]
    assert found == batches


def test_a_frame_over_the_limit_is_refused_at_its_header():
    with pytest.raises(Refused, match="over the limit"):
        Unframer().feed((frames.MOST_FRAME_BYTES + 1).to_bytes(4))


@pytest.mark.parametrize("index", range(len(VALUES)))
def test_the_decoder_gives_a_batch_or_a_wire_error(index):
    codec, chance = Codec(SimpleNamespace(adopt=lambda *_: None)), Random(index)
    batch = codec.encode(3, [(1, VALUES[index])])
    now, ((_, value),) = codec.decode(batch)
    assert now == 3 and equal(value, VALUES[index])
    refused = 0
    for _ in range(300):
        mutant, at = bytearray(batch), chance.randrange(len(batch))
        mutant[at : at + chance.choice((0, 1, 1, 5, len(batch)))] = chance.randbytes(chance.randrange(4))
        refused += 1
        with contextlib.suppress(WireError):
            codec.decode(bytes(mutant))
            refused -= 1
    assert refused > 50


def test_what_values_share_is_sent_once_and_stays_shared():
    maps, tails = [Map.of([])], [from_items(range(2000))]
    for key in range(1000):
        maps.append(maps[-1].put(key, key))
        tails.append(("Cons", key, tails[-1]))
    codec = Codec(None)
    batch = codec.encode(0, [(tuple(maps), tuple(tails[::-1]))])
    _, ((new_maps, new_tails),) = codec.decode(batch)
    assert len(batch) < 400_000 and all(equal(new_maps[at], maps[at]) for at in (0, 500, 1000))
    assert all(longer[2] is shorter for longer, shorter in pairwise(new_tails)) and equal(new_tails[0], tails[-1])
