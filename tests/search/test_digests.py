"""Values as tokens."""

from cogrt.reference.state import Future
from cogrt.search import digests
from cogrt.search.digests import Tokens, digest


def test_a_digest_has_128_bits_and_does_not_depend_on_sharing():
    shared = [1, "text"]
    assert digest([shared, shared]) == digest([[1, "text"], [1, "text"]]) != digest([shared])
    assert len(digest(shared)) == 16


def test_futures_are_found_at_any_depth_each_time_and_count_by_their_names():
    futures = [Future(number) for number in range(3)]
    tokens = Tokens(dict(zip(futures, "aab", strict=True)))
    values = [("Just", ("Pair", 1, future)) for future in futures]
    for _ in range(2):
        first, second, third = tokens.of(values, found := set())
        assert (first == second != third, found) == (True, set(futures))


def test_only_so_many_values_are_remembered(monkeypatch):
    monkeypatch.setattr(digests, "_MOST_KNOWN", 2)
    tokens, sizes = Tokens({}), []
    for number in range(4):
        tokens.of([("Just", number)], set())
        sizes.append(len(tokens._known))
    assert sizes == [1, 2, 3, 1]
