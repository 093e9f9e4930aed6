"""Names for the statements of the library's methods, which outlast edits of the library.

A checkpoint belongs to one text of the user's program, but to no particular text of the library. So a statement there
is named by what it does, by which of the method's statements that do so it is, and by a digest of its words:

    await speed, 1 of 1, 6c1f09aa

Either of the last two finds it again. The digest does so when statements have been added, removed or reordered, and the
ordinal when the statement itself has been reworded. If neither can, the checkpoint is refused.
"""

import re
import zlib
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cogrt.lower import form
from cogrt.lower.form import Expr, Stmt

_COMMENT_OR_SPACE = re.compile(r"//[^\n]*|/\*.*?\*/|\s+", re.DOTALL)


class _Name(NamedTuple):
    deed: str
    ordinal: str
    digest: str


def _parsed(name: str) -> _Name:
    return _Name(*name.rsplit(", ", 2))


def _digest(statement: Stmt) -> str:
    """Without any block that the statement has."""
    source, start, end = statement.span
    words = _COMMENT_OR_SPACE.sub("", source.text[start:end]).partition("{")[0]
    return f"{zlib.crc32(words.encode()):08x}"


def _origin(future: form.Target, statements: Sequence[Stmt]) -> str:
    """The call or the timer that a future comes from, whichever variable holds it."""
    values: list[Expr] = [each.value for each in statements if isinstance(each, form.Assign) and each.target is future]
    match values:
        case [form.Send(method=method)]:
            return method.removeprefix("m_")
        case [form.Primitive(name="timer")]:
            return "duration"
    return "future"


def _deed(statement: Stmt, role: str, statements: Sequence[Stmt]) -> str:
    match statement:
        case form.OnValue(value=form.Send(method=method)):
            return f"send {method.removeprefix('m_')}"
        case form.OnValue(value=form.New(cls=cls)):
            return f"new {cls.name}"
        case form.Invoke(name=name):
            return f"call {name.removeprefix('m_')}"
        case form.AwaitFuture(future=future):
            return f"await {_origin(future, statements)}?"
        case form.Block(future=future):
            return f"get {_origin(future, statements)}"
        case form.AwaitGuard(guard=guard):
            return " ".join(["await", *sorted(slot.name for slot in guard.slots)])
    return role


def name_statements(statements: Sequence[Stmt], roles: Sequence[str]) -> list[str]:
    """`roles` say what each does, for those of which nothing more telling is known."""
    alike = defaultdict[str, list[Stmt]](list)
    for statement, role in zip(statements, roles, strict=True):
        alike[_deed(statement, role, statements)].append(statement)
    names = {
        statement: ", ".join(_Name(deed, f"{number} of {len(group)}", _digest(statement)))
        for deed, group in alike.items()
        for number, statement in enumerate(group, 1)
    }
    return [names[statement] for statement in statements]


def find_statement(name: str, names: Sequence[str]) -> int | None:
    """Which of a method's statements is the one that had this name, perhaps in another text of the library."""
    if name in names:
        return names.index(name)
    wanted = _parsed(name)
    alike = {index: each for index, each in enumerate(map(_parsed, names)) if each.deed == wanted.deed}
    found = [index for index, each in alike.items() if each.digest == wanted.digest]
    found = found or [index for index, each in alike.items() if each.ordinal == wanted.ordinal]
    return found[0] if len(found) == 1 else None
