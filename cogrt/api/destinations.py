"""Where a run may write. Each destination is judged before the run starts, so that a slip of the hand loses nothing."""

import contextlib
import os
import re
import sys
from collections.abc import Iterable, Iterator

from cogrt.api.program import Program
from cogrt.errors import UsageError
from cogrt.files import read_bytes, require_writable

_SOURCES = (".abs", ".cog", ".py", ".toml")
"""Programs, foreign modules and what they import, cost models and bounds."""
_DATABASE_MARK = b"SQLite format 3\0"
_MOST_LINKS = 40


def require_destinations(
    program: Program, outputs: Iterable[str | None], inputs: Iterable[str | None] = (), reads_stdin: bool = False
) -> None:
    """Each output must be writable, and may replace no source, no database, and nothing that the run reads."""
    kept: list[tuple[str | int, str]] = [(path, "part of the program") for path in program.paths]
    if (foreign := program.text.foreign) is not None:
        file = foreign.path or getattr(sys.modules.get(foreign.name), "__file__", None) or ""
        kept.append((file, "the program's foreign module"))
    kept += [(path, "an input of this run") for path in inputs if path]
    kept += [(0, "the standard input of this run")] * reads_stdin
    for path in filter(None, outputs):
        require_writable(path)
        # A write goes to the real path, which also makes sense of `main.abs/` and `missing/../main.abs`.
        file = path if os.path.isfile(path) else os.path.realpath(path)
        if os.path.isfile(file) and (what := _why_kept(file, kept)):
            raise UsageError(f"will not write to {path}: it is {what}")


def require_bounds_destination(program: Program, path: str, model: str | None) -> None:
    """Of TOML files, only one that `cogrt bound` has written may be replaced."""
    if os.path.isfile(path) and re.match(rb"format = \d+\nmodel = .*\nparameters = \[", read_bytes(path, 1 << 13)):
        return require_writable(path)
    return require_destinations(program, [path], [model])


def checkpoint_files(folder: str | os.PathLike[str] | None) -> list[str]:
    """Those that are there."""
    if folder is None:
        return []
    return [path for name in ("checkpoint", "progress") if os.path.isfile(path := os.path.join(folder, name))]


def _why_kept(path: str, kept: list[tuple[str | int, str]]) -> str | None:
    for other, what in kept:
        with contextlib.suppress(OSError):
            if os.path.samestat(os.stat(path), os.stat(other)):
                return what
    for name in _names_of(path):
        if name.lower().endswith(_SOURCES):
            return "a source file" if name == path else f"a link to the source file {name}"
    return "a SQLite database" if _is_database(os.path.realpath(path)) else None


def _names_of(path: str) -> Iterator[str]:
    """The path, and each that its links lead through."""
    for _ in range(_MOST_LINKS):
        yield path
        if not os.path.islink(path):
            return
        path = os.path.join(os.path.dirname(path), os.readlink(path))


def _is_database(path: str) -> bool:
    """Its log or journal is a part of it."""
    for file in {path, path.removesuffix("-wal"), path.removesuffix("-journal")}:
        with contextlib.suppress(UsageError):
            if os.path.isfile(file) and read_bytes(file, len(_DATABASE_MARK)) == _DATABASE_MARK:
                return True
    return False
