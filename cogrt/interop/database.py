"""SQLite queries. A query can read its one file, and do nothing else."""

import contextlib
import os
import sqlite3
from collections.abc import Callable
from fractions import Fraction
from typing import Any
from urllib.parse import quote

from cogrt.values.data import Thrown, Value, from_items, items_of
from cogrt.values.rationals import Rational, as_fraction, as_rat

_TOKENIZER = (sqlite3.SQLITE_FUNCTION, "fts3_tokenizer")


class _OnlySelect:
    """The authorizer of one statement. SQLite asks about the statement itself first, and that must be a SELECT.

    Later questions also come from virtual tables, which read pragmas and prepare writes that a SELECT never runs. So
    those are allowed, and it is the read-only connection that stops a write.
    """

    def __init__(self) -> None:
        self.has_refused = self._is_select = False

    def __call__(self, action: int, _: str | None, function: str | None, *__: str | None) -> int:
        self._is_select |= action == sqlite3.SQLITE_SELECT
        # The one can create a file, and the other takes an address in memory.
        reaches_out = action == sqlite3.SQLITE_ATTACH or (action, function) == _TOKENIZER
        self.has_refused |= reaches_out or not self._is_select
        return sqlite3.SQLITE_DENY if self.has_refused else sqlite3.SQLITE_OK


def _whole(cell: Any) -> int:
    if isinstance(cell, float) and not cell.is_integer():
        raise ValueError
    return int(cell)


_READERS: dict[str, Callable[[Any], Value]] = {
    "Int": _whole,
    "Rat": lambda cell: cell if isinstance(cell, int) else as_rat(Fraction(repr(float(cell)))),
    "Float": float,
    "Bool": lambda cell: float(cell) != 0,
    "String": lambda cell: cell.decode() if isinstance(cell, bytes) else str(cell),
}


def _value(cell: Any, column: str, kind: str) -> Value:
    with contextlib.suppress(ValueError, OverflowError):
        if cell is not None:
            return _READERS[kind](cell)
    raise sqlite3.DataError(
        f"the column `{column}` holds {'NULL' if cell is None else repr(cell)[:40]}, which is no {kind}"
    )


def _rows(path: str, sql: str, row: str, arguments: list[Value], authorizer: _OnlySelect) -> list[Value]:
    tag, *kinds = row.split(" ")
    if not os.path.isfile(path):
        raise sqlite3.OperationalError("there is no such file; --datadir names its folder")
    with contextlib.closing(sqlite3.connect(f"file:{quote(os.fsencode(path))}?mode=ro", uri=True)) as database:
        database.execute("PRAGMA query_only = ON")  # For temporary tables, which `mode=ro` leaves writable.
        database.set_authorizer(authorizer)
        cursor = database.execute(sql, [float(as_fraction(x)) if isinstance(x, Rational) else x for x in arguments])
        columns = [name for name, *_ in cursor.description or ()]
        if len(columns) < len(kinds):
            raise sqlite3.DataError(f"its rows have {len(columns)} of the {len(kinds)} columns that the function needs")
        rows = [list(map(_value, cells, columns, kinds)) for cells in cursor]
    return [(tag, *values) if tag else values[0] for values in rows]


def query(folder: str, file: str, sql: str, row: str, arguments: Value) -> Value:
    """`row` is a constructor's tag, or nothing for a single column, and then the type of each column."""
    path, authorizer = os.path.abspath(os.path.join(folder, file)), _OnlySelect()
    try:
        return from_items(_rows(path, sql, row, list(items_of(arguments)), authorizer))
    except (sqlite3.Error, OverflowError, ValueError) as error:
        writes = authorizer.has_refused or getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_READONLY
        reason = "a query may only read" if writes else error
        raise Thrown(("ForeignException", f"the query of {path} failed: {reason}")) from None
