"""All that a node needs to take part in a run. The program travels as source."""

from typing import Any, NamedTuple

import msgpack

from cogrt.check import check
from cogrt.check.program import Checked, Request
from cogrt.check.semantics import SEMANTICS
from cogrt.interop import ForeignModule
from cogrt.runtime.settings import Settings
from cogrt.syntax.diagnostic import refuse_if_any
from cogrt.syntax.source import Source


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
    ports: tuple[int, int] | None = None
    certificate: bytes | None = None
    """For TLS."""


def check_text(text: Text, strict: bool = False, location_types: bool = False) -> Checked:
    request = Request(dict(text.defines), text.main, text.product, location_types, text.exposes, text.semantics)
    checked = check([Source(*file) for file in text.files], request)
    if strict:
        refuse_if_any(checked.warnings)
    return checked


def packed(message: object) -> bytes:
    return msgpack.packb(message, unicode_errors="surrogatepass")


def unpacked(data: bytes) -> Any:
    return msgpack.unpackb(data, use_list=False, unicode_errors="surrogatepass")


def unpacker() -> msgpack.Unpacker:
    return msgpack.Unpacker(use_list=False, unicode_errors="surrogatepass", max_buffer_size=0)
