"""Source files and positions in them."""

import os
from bisect import bisect_right
from collections.abc import Iterable
from functools import cached_property

from cogrt.errors import UsageError
from cogrt.files import read_text
from cogrt.records import NamedTuple

MOST_SOURCE_BYTES = 8 << 20


class Source:
    def __init__(self, path: str, text: str, is_users: bool = True) -> None:
        self.path = path
        self.text = text
        self.is_users = is_users
        """Only the user's statements are counted."""

    @cached_property
    def implied(self) -> "Source":
        """The same text, as the place of statements that an annotation in it stands for."""
        return Source(self.path, self.text, is_users=False)

    @cached_property
    def line_starts(self) -> list[int]:
        starts = [0]
        for line in self.text.split("\n")[:-1]:
            starts.append(starts[-1] + len(line) + 1)
        return starts

    def locate(self, offset: int) -> tuple[int, int]:
        """Line and column, both from 1."""
        line = bisect_right(self.line_starts, offset)
        return line, offset - self.line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        start = self.line_starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start:] if end < 0 else self.text[start:end]


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    def __str__(self) -> str:
        line, column = self.source.locate(self.start)
        return f"{self.source.path}:{line}:{column}"

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def to(self, last: "Span") -> "Span":
        return Span(self.source, self.start, last.end)

    def implied(self) -> "Span":
        return Span(self.source.implied, self.start, self.end)

    def excerpt(self) -> str:
        """The first line of the text, shortened to fit in a message."""
        text = self.source.text[self.start : min(self.end, self.start + 61)].split("\n")[0].rstrip(" {")
        return text if len(text) <= 60 else text[:57] + "..."


def read_sources(paths: Iterable[str]) -> list[Source]:
    """The named files, and the programs' files under the named folders, each once."""
    files: dict[str, str] = {}
    for path in paths:
        for file in _files_under(path) if os.path.isdir(path) else [path]:
            files.setdefault(os.path.realpath(file), file)
    return [Source(file, read_text(file, MOST_SOURCE_BYTES)) for file in files.values()]


def _files_under(folder: str) -> list[str]:
    found: list[str] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [os.path.join(parent, name) for name in names if not name.startswith(".")]
    for suffix in (".abs", ".cog"):
        if files := sorted(file for file in found if file.lower().endswith(suffix)):
            return files
    raise UsageError(f"the folder {folder} holds no .abs or .cog file")
