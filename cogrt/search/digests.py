"""Values as plain tokens, which are equal when the values are, and digests of those.

A digest has 128 bits, so among a billion states the chance that any two share one is below 1 in 10^20.
"""

import marshal
from collections.abc import Iterable, Mapping
from hashlib import blake2b
from typing import Any

from cogrt.reference.state import Future, Object
from cogrt.values.data import Value
from cogrt.values.maps import Map
from cogrt.values.rationals import Rational
from cogrt.values.sets import Set

Token = Any
"""What `marshal` writes: numbers, text, and tuples and lists of those."""
_PLAIN = frozenset({int, str, bool, float, type(None)})
_COMPOUND = frozenset({tuple, Set, Map})
_WITHOUT_SHARING = 2
"""The last version of `marshal` whose bytes do not depend on which objects are the same."""
_MOST_KNOWN = 100_000


def digest(token: Token) -> bytes:
    return blake2b(marshal.dumps(token, _WITHOUT_SHARING), digest_size=16).digest()


class Tokens:
    def __init__(self, names: Mapping[Future, Token]) -> None:
        self._names = names
        self._known: dict[int, tuple[bytes, frozenset[Future], Value]] = {}
        """By `id`, the digest of a value and the futures in it. Most of a new value is shared with an old one."""

    def of(self, values: Iterable[Value], futures: set[Future]) -> list[Token]:
        """Adds the futures in them to the set."""
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        return self._of(values, futures)

    def _of(self, values: Iterable[Value], futures: set[Future]) -> list[Token]:
        return [value if type(value) in _PLAIN else self._token(value, futures) for value in values]

    def _token(self, value: Value, futures: set[Future]) -> Token:
        kind = type(value)
        if kind is Object:
            return (value.id,)
        if kind is Future:
            futures.add(value)
            return [self._names[value]]
        if kind is Rational:
            return value.numerator, value.denominator
        token, inside, _ = self._known.get(id(value)) or self._learn(value)
        futures |= inside
        return token

    def _learn(self, root: Value) -> tuple[bytes, frozenset[Future], Value]:
        known, pending = self._known, [(root, _parts_of(root))]
        while pending:
            value, parts = pending[-1]
            if new := [part for part in parts if type(part) in _COMPOUND and id(part) not in known]:
                pending += [(part, _parts_of(part)) for part in new]
                continue
            pending.pop()
            futures: set[Future] = set()
            token = digest(self._of(parts, futures))
            known[id(value)] = token, frozenset(futures), value
        return known[id(root)]


def _parts_of(value: Value) -> Value:
    if type(value) is Map:
        return [0, *(part for _, key, item in value.elements() for part in (key, item))]
    return [1, *value.elements()] if type(value) is Set else value
