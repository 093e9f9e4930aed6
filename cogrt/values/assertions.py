"""What a failed `assert` says of itself.

The exception's value must stay a plain `AssertionFailException`, so the explanation is the first entry of its stack,
marked so that it cannot be taken for a frame. It then goes wherever the stack goes: into futures, other processes and
checkpoints.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NoReturn

from cogrt.values.data import ASSERTION_FAILED, Collection, Thrown, Value, constructor_name, items_of
from cogrt.values.show import show

_MARK = "? "
_WIDTH = 80
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"'})


def _shortened(text: str) -> str:
    """Control characters are spelt out, so that it stays one line, and cannot steer a terminal."""
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text[: _WIDTH + 1])
    return text if len(text) <= _WIDTH else text[: _WIDTH - 3] + "..."


def as_quoted(source: str) -> str:
    """The text of a condition, as `fail` takes it."""
    return _shortened(re.sub(r"\s*\n\s*", " ", source))


def _pieces(value: Value) -> Iterator[str]:
    """Of its text, lazily: a value that shares its parts can be far too long to write out."""
    parts: Iterator[Value]
    if type(value) is str:
        yield f'"{value[:_WIDTH].translate(_ESCAPES)}"'
        return
    if isinstance(value, Collection):
        opening, parts, closing = f"{value.spelling}[", iter(value.elements()), "]"
    elif type(value) is tuple and value[0] in ("Cons", "Nil"):
        opening, parts, closing = "list[", items_of(value), "]"
    elif type(value) is tuple and len(value) > 1:
        opening, parts, closing = f"{constructor_name(value[0])}(", iter(value[1:]), ")"
    else:
        yield show(value)
        return
    yield opening
    for index, part in enumerate(parts):
        yield "," * bool(index)
        yield from _pieces(part)
    yield closing


def _shown(value: Value) -> str:
    text = ""
    for piece in _pieces(value):
        if len(text := text + piece) > _WIDTH:
            break
    return _shortened(text)


def fail(condition: str, relation: str = "", left: Value = None, right: Value = None) -> NoReturn:
    """Without a relation, the condition is no comparison."""
    outcome = f"failed with {_shown(left)} {relation} {_shown(right)}" if relation else "failed"
    raise Thrown(ASSERTION_FAILED, (f"{_MARK}`{condition}` {outcome}",))


def explanation_in(stack: Sequence[str]) -> str:
    return stack[0].removeprefix(_MARK) if stack and stack[0].startswith(_MARK) else ""


def frames_in(stack: Sequence[str]) -> Sequence[str]:
    return stack[1:] if explanation_in(stack) else stack
