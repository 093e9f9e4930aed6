"""Rows as CSV that a spreadsheet cannot mistake for formulas, with one line for each row."""

import csv
import io
from collections.abc import Iterable

_ACTIVE = ("=", "+", "-", "@", "'")


def cell_text(value: object) -> str:
    """An apostrophe marks text that would otherwise be computed."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    if not value.isprintable():
        value = "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in value)
    return "'" + value if value.lstrip().startswith(_ACTIVE) else value


def unmarked(text: str) -> str:
    return text.removeprefix("'")


def line_of(cells: Iterable[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def sheet(header: Iterable[object], rows: Iterable[Iterable[object]]) -> bytes:
    return b"".join(line_of(map(cell_text, row)) for row in (header, *rows))
