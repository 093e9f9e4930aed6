"""Batches of messages as msgpack.

A batch is one or more parts. A part is `[time, messages]`, or, when it holds sets, maps, large trees or
values too deep for msgpack, `[steps, leaves, is_first]` of that pair (`cogrt.values.sharing`). Unless it is the
first of its writer, such a part may use values of those before it. Long integers, rationals and references are
extension types.
"""

from typing import Any, Protocol

import msgpack

from cogrt.runtime.messaging.messages import Wire
from cogrt.values.data import Reference, Value
from cogrt.values.flat import unflatten
from cogrt.values.rationals import Rat, Rational, ratio
from cogrt.values.sharing import GraphReader, GraphWriter

_INTEGER, _RATIONAL = 0, 1
OBJECT, FUTURE = 2, 3
_SMALL_PARTS = 200
_TEXT = "surrogatepass"


class WireError(Exception):
    """The bytes are not a batch."""


class Naming(Protocol):
    """How references cross one kind of link."""

    def name_of(self, reference: Any) -> tuple[int, bytes]: ...

    def adopt(self, kind: int, name: bytes) -> Reference: ...


def _integer_bytes(number: int) -> bytes:
    return number.to_bytes(number.bit_length() // 8 + 1, signed=True)


def _is_small(messages: list[Wire]) -> bool:
    level: list[Value] = messages
    room = _SMALL_PARTS * len(messages)
    while level and room > 0:
        level = [part for whole in level for part in whole if type(part) is tuple]
        room -= len(level)
    return room > 0


class Codec:
    def __init__(self, naming: Naming, has_trees: bool = False) -> None:
        """`has_trees`: values may branch at every level, so that copying their shared parts could take forever."""
        self._has_trees = has_trees
        self._naming = naming
        self._pack = msgpack.Packer(default=self._extension, unicode_errors=_TEXT).pack
        self.named: list[Reference] = []
        """The references that have been encoded since they were last taken."""

    def take_named(self) -> list[Reference]:
        named, self.named = self.named, []
        return named

    def encode(self, now: Rat, messages: list[Wire], writer: GraphWriter | None = None) -> bytes:
        """With a `writer`, all sharing is kept, also with the earlier parts of the batch that it has written."""
        if writer is None:
            if not self._has_trees or _is_small(messages):
                try:
                    return self._pack((now, messages))
                except ValueError:
                    self.named = []
            writer = GraphWriter()
        is_first = writer.is_fresh
        return self._pack((*writer.write((now, messages)), is_first))

    def size_of(self, message: Wire) -> int:
        """If it travelled alone."""
        size = len(self.encode(0, [message]))
        self.named = []
        return size

    def _extension(self, value: Value) -> msgpack.ExtType:
        if isinstance(value, Reference):
            self.named.append(value)
            return msgpack.ExtType(*self._naming.name_of(value))
        if isinstance(value, int):
            return msgpack.ExtType(_INTEGER, _integer_bytes(value))
        if isinstance(value, Rational):
            parts = [_integer_bytes(value.numerator), _integer_bytes(value.denominator)]
            return msgpack.ExtType(_RATIONAL, msgpack.packb(parts))
        raise ValueError("needs the flat form")

    def _from_extension(self, kind: int, data: bytes) -> Value:
        if kind == _INTEGER:
            return int.from_bytes(data, signed=True)
        if kind == _RATIONAL:
            numerator, denominator = [int.from_bytes(each, signed=True) for each in msgpack.unpackb(data)]
            return ratio(numerator, denominator)
        return self._naming.adopt(kind, data)

    def decode(self, batch: bytes) -> tuple[Rat, tuple[Wire, ...]]:
        """Every reference in the batch is adopted before any of its messages takes effect."""
        try:
            try:
                part = msgpack.unpackb(batch, use_list=False, ext_hook=self._from_extension, unicode_errors=_TEXT)
            except msgpack.ExtraData as more:
                return self._joined(more.unpacked, more.extra)  # type: ignore[attr-defined]
            now, messages = part if len(part) == 2 else GraphReader().read(part[0], part[1])
        except MemoryError:
            raise
        except Exception as error:
            raise WireError(f"{type(error).__name__}: {error}") from None
        return now, messages

    def decode_format_1(self, chunk: bytes) -> tuple[Value, ...]:
        """The records in a chunk of a checkpoint of that format."""
        steps, leaves, _ = msgpack.unpackb(chunk, use_list=False, ext_hook=self._from_extension, unicode_errors=_TEXT)
        records: tuple[Value, ...] = unflatten(steps, leaves)[1]
        return records

    def _joined(self, first: Any, rest: bytes) -> tuple[Rat, tuple[Wire, ...]]:
        unpacker = msgpack.Unpacker(
            use_list=False, ext_hook=self._from_extension, unicode_errors=_TEXT, max_buffer_size=len(rest)
        )
        unpacker.feed(rest)
        parts, reader = [], GraphReader()
        for part in (first, *unpacker):
            if len(part) != 2 and part[2]:
                reader = GraphReader()
            parts.append(part if len(part) == 2 else reader.read(part[0], part[1]))
        if unpacker.tell() != len(rest):
            raise ValueError("the last part is cut off")
        return parts[0][0], tuple(message for _, messages in parts for message in messages)
