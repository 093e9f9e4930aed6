"""The files that the server can see: those that are open in the editor, and otherwise those on disk."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice

from cogrt.errors import UsageError
from cogrt.files import read_text, with_plain_line_ends
from cogrt.syntax.source import MOST_SOURCE_BYTES, Source

_MOST_FOLDERS = 5000
"""Of one search. The editor may have been opened on a home folder."""
_NOT_SEARCHED = ("node_modules", "__pycache__")


def is_inside(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip(os.sep) + os.sep)


def _under(folder: str, suffixes: tuple[str, ...], is_deep: bool, but: str = "") -> Iterator[str]:
    for parent, folders, names in islice(os.walk(folder), _MOST_FOLDERS if is_deep else 1):
        wanted = (name for name in folders if not name.startswith(".") and name not in _NOT_SEARCHED)
        folders[:] = sorted(name for name in wanted if os.path.join(parent, name) != but)
        for name in sorted(names):
            if name.lower().endswith(suffixes) and not name.startswith("."):
                yield os.path.join(parent, name)


def stamp_of(path: str) -> tuple[int, int] | None:
    """Changes when the file does. None for what is not a plain file, such as a pipe, which a read would wait on."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_mtime_ns, status.st_size) if os.path.isfile(path) else None


class Workspace:
    def __init__(self) -> None:
        self._roots: list[str] = []
        self.open: dict[str, Source] = {}
        """By path. One that has never been saved has a name that is not absolute."""
        self._read: dict[str, tuple[object, Source | None]] = {}

    def set_roots(self, folders: Iterable[str]) -> None:
        self._roots = [os.path.realpath(folder) for folder in folders]

    def edit(self, path: str, text: str) -> None:
        text = with_plain_line_ends(text)
        if text.startswith("\ufeff"):
            text = " " + text[1:]  # It keeps its column.
        self.open[path] = Source(path, text)

    def source(self, path: str) -> Source | None:
        """The same object for as long as the text is the same. None if it cannot be read."""
        if path in self.open:
            return self.open[path]
        if (stamp := stamp_of(path)) is None:
            return None
        if self._read.get(path, (None,))[0] != stamp:
            try:
                self._read[path] = stamp, Source(path, read_text(path, MOST_SOURCE_BYTES))
            except UsageError:
                self._read[path] = stamp, None
        return self._read[path][1]

    def rings(self, path: str, *suffixes: str) -> Iterator[list[str]]:
        """The files around one: in its folder, below that, and then under each folder above, as far as a root.

        A model may keep its scenarios in a folder of their own, so the folder above is looked at even outside a root.
        """
        if not os.path.isabs(path):
            return
        folder = os.path.dirname(path)
        root = min((each for each in self._roots if is_inside(folder, each)), key=len, default=folder)
        unsaved = [each for each in self.open if os.path.dirname(each) == folder and each.lower().endswith(suffixes)]
        yield (beside := sorted({*_under(folder, suffixes, is_deep=False), *unsaved}))
        yield [each for each in _under(folder, suffixes, is_deep=True) if each not in beside]
        if folder == root:
            yield list(_under(os.path.dirname(folder), suffixes, is_deep=False))
        while folder != root:
            searched, folder = folder, os.path.dirname(folder)
            yield list(_under(folder, suffixes, is_deep=True, but=searched))
