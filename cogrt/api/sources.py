"""The sources of a program, from paths and from text."""

import os
from collections.abc import Iterable
from typing import TypeGuard

from cogrt.errors import UsageError
from cogrt.files import with_plain_line_ends
from cogrt.syntax.source import MOST_SOURCE_BYTES, Source, read_sources

FilePath = str | os.PathLike[str]


def _is_several(given: object) -> TypeGuard[Iterable[FilePath]]:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | os.PathLike)


def _is_text(given: object) -> bool:
    return isinstance(given, str) and any(sign in given for sign in "\n\r{") and not os.path.exists(given)


def _from_text(name: str, text: object) -> Source:
    """As if it had been read from a file."""
    if not isinstance(text, str):
        raise UsageError(f"`source` must be a string, not {type(text).__name__}")
    try:
        size = len(text.encode())
    except UnicodeEncodeError as error:
        raise UsageError(f"{name} is not text: it has a lone surrogate at index {error.start}") from None
    if "\0" in text:
        raise UsageError(f"{name} is not text: it has a NUL character")
    if size > MOST_SOURCE_BYTES:
        raise UsageError(f"{name} is larger than the limit of {MOST_SOURCE_BYTES >> 20} MiB")
    return Source(name, with_plain_line_ends(text.removeprefix("\ufeff")))


def _names(name: FilePath | None, count: int, taken: set[str]) -> list[str]:
    if name is None:
        numbered = (f"program{number or ''}.abs" for number in (0, *range(2, count + len(taken) + 1)))
        return [each for each in numbered if each not in taken][:count]
    if not isinstance(name, str | os.PathLike) or not (path := os.fsdecode(name)) or not path.isprintable():
        raise UsageError(f"`name` must be a file name such as model.abs or model.cog, not {name!r}")
    if count != 1:
        raise UsageError(f"`name` names one source text, but {count} were given")
    if path in taken:
        raise UsageError(f"the text cannot be named {path}, since a file of the program is")
    return [path]


def sources_of(
    given: Iterable[FilePath | Iterable[FilePath]], source: str | None, name: FilePath | None
) -> list[Source]:
    """The files, and then the texts."""
    parts = [part for each in given for part in (each if _is_several(each) else (each,))]
    for part in parts:
        if not isinstance(part, str | bytes | os.PathLike):
            raise UsageError(f"a program is given by the paths of its files, not by {type(part).__name__}")
    if not parts and source is None:
        raise UsageError("a program needs at least one file")
    texts = [*filter(_is_text, parts), *([] if source is None else [source])]
    files = read_sources([os.fsdecode(part) for part in parts if not _is_text(part)])  # type: ignore[arg-type]
    return [*files, *map(_from_text, _names(name, len(texts), {file.path for file in files}), texts)]
