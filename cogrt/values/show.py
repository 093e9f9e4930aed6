"""`toString`, without recursion."""

from cogrt.values.data import Collection, Reference, Size, Value, constructor_name
from cogrt.values.identity import show_name
from cogrt.values.lists import to_items
from cogrt.values.numbers import show_float, show_integer, show_rational
from cogrt.values.rationals import Rational


class _Punctuation(str):
    pass


_COMMA, _PARENTHESIS, _BRACKET = map(_Punctuation, ",)]")


def interpolate(*parts: Value) -> str:
    return "".join([part if type(part) is str else show(part) for part in parts])


def show(value: Value, quote: str = '\\"') -> str:
    """`quote` stands for each `"` of a string that is inside another value."""
    if type(value) is str:
        return value
    if type(value) is int:
        return show_integer(value)
    if type(value) is not tuple and not isinstance(value, Collection):
        return _show_leaf(value)
    index: Size
    parts: tuple[Value, ...]
    out: list[str] = []
    pending: list[Value] = [value]
    while pending:
        value = pending.pop()
        if type(value) is _Punctuation:
            out.append(value)
            continue
        if type(value) is tuple and value[0] not in ("Cons", "Nil"):
            if len(value) == 1:
                out.append(constructor_name(value[0]))
                continue
            opening, parts, closing = constructor_name(value[0]) + "(", value[1:], _PARENTHESIS
        elif type(value) is tuple:
            opening, parts, closing = "list[", tuple(to_items(value)), _BRACKET
        elif isinstance(value, Collection):
            opening, parts, closing = value.spelling + "[", tuple(value.elements()), _BRACKET
        else:
            out.append('"' + value.replace('"', quote) + '"' if type(value) is str else _show_leaf(value))
            continue
        out.append(opening)
        pending.append(closing)
        for index in range(len(parts) - 1, 0, -1):
            pending.append(parts[index])
            pending.append(_COMMA)
        if parts:
            pending.append(parts[0])
    return "".join(out)


def show_nested(value: Value) -> str:
    """As it appears inside another value."""
    return show(("", value))[1:-1]


def _show_leaf(value: Value) -> str:
    kind = type(value)
    if kind is int:
        return show_integer(value)
    if kind is float:
        return show_float(value)
    if kind is Rational:
        return show_rational(value)
    if isinstance(value, Reference):
        return show_name(value.label, value.id)
    return "null" if value is None else str(value)


def show_briefly(value: Value, most: int = 200) -> str:
    """For messages: one line of limited length."""
    text = show(value)
    return (text if len(text) <= most else text[: most - 3] + "...").replace("\n", "\\n")


def fingerprint(value: Value) -> str:
    """Short text that is equal for equal values, and readable for small ones. Traces store it."""
    text = show(value, quote='"')
    if len(text) <= 60:
        return text
    from hashlib import sha256

    return f"{text[:40]}... {sha256(text.encode(errors='surrogatepass')).hexdigest()[:16]}"
