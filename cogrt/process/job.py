"""All that a node needs to take part in a run. The program travels as source."""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import msgpack

from cogrt.check import check
from cogrt.check.program import Checked, Request
from cogrt.check.semantics import SEMANTICS
from cogrt.interop import ForeignModule
from cogrt.records import NamedTuple
from cogrt.runtime.settings import Settings
from cogrt.syntax.diagnostic import refuse_if_any
from cogrt.syntax.source import Source

_LARGE_INT, _FRACTION = 1, 2


class Text(NamedTuple):
    """A program as the user gave it."""

    files: tuple[tuple[str, str], ...]
    defines: tuple[tuple[str, str], ...]
    main: str | None
    foreign: ForeignModule | None
    product: str | None = None
    datadir: str = ""
    exposes: bool = False
    """Whether it is to serve the Model API."""
    semantics: int = SEMANTICS
    """An earlier number only to replay a trace or to resume a checkpoint."""


class Job(NamedTuple):
    text: Text
    settings: Settings
    claimable: tuple[int, ...]
    """The processes that this node's COGs may give to new COGs, in order."""
    host: str | None = None
    """The address to listen on with TCP; None for Unix sockets."""
    certificate: bytes | None = None
    """For TLS."""


def check_text(
    text: Text, strict: bool = False, location_types: bool = False, choices: Mapping[str, Sequence[str]] | None = None
) -> Checked:
    request = Request(
        dict(text.defines), text.main, text.product, location_types, text.exposes, text.semantics, choices or {}
    )
    checked = check([Source(*file) for file in text.files], request)
    if strict:
        refuse_if_any(checked.warnings)
    return checked


def _packable(value: Any) -> object:
    """For the values of options that msgpack has no form for."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, int):
        return msgpack.ExtType(_LARGE_INT, b"%x" % value)
    return msgpack.ExtType(_FRACTION, b"%x/%x" % Fraction(value).as_integer_ratio())


def _number(code: int, data: bytes) -> int | Fraction:
    return int(data, 16) if code == _LARGE_INT else Fraction(*(int(part, 16) for part in data.split(b"/")))


def packed(message: object) -> bytes:
    return msgpack.packb(message, default=_packable, unicode_errors="surrogatepass")


def unpacked(data: bytes) -> Any:
    return msgpack.unpackb(data, use_list=False, ext_hook=_number, unicode_errors="surrogatepass")


def unpacker() -> msgpack.Unpacker:
    return msgpack.Unpacker(use_list=False, ext_hook=_number, unicode_errors="surrogatepass", max_buffer_size=0)
