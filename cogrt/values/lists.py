"""The library's functions on lists."""

from cogrt.values.data import NIL, NO_MATCH, Reference, Size, Thrown, Value, from_items
from cogrt.values.intrinsics import Word, word_of
from cogrt.values.order import equal, hint_of


def to_items(cells: tuple[Value, ...]) -> list[Value]:
    items: list[Value] = []
    while len(cells) == 3:
        items.append(cells[1])
        cells = cells[2]
    return items


def length(cells: tuple[Value, ...]) -> Size:
    count: Size = 0
    while len(cells) == 3:
        cells = cells[2]
        count += 1
    return count


def nth(cells: tuple[Value, ...], index: int) -> Value:
    ahead: Word = word_of(index)
    while len(cells) == 3:
        if ahead == 0:
            return cells[1]
        cells = cells[2]
        ahead -= 1
    raise Thrown(NO_MATCH)


def reverse(cells: tuple[Value, ...]) -> Value:
    result: Value = NIL
    while len(cells) == 3:
        result, cells = ("Cons", cells[1], result), cells[2]
    return result


def concatenate(first: tuple[Value, ...], second: tuple[Value, ...]) -> Value:
    return from_items(to_items(first), second) if len(second) == 3 else first


def without(cells: tuple[Value, ...], unwanted: Value) -> Value:
    """What follows the last match is shared, so taking the head off a queue copies nothing."""
    hint: Word = hint_of(unwanted)
    is_unique: bool = isinstance(unwanted, Reference) and type(unwanted).__eq__ is object.__eq__
    kept: list[Value] = []
    unread: tuple[Value, ...] = cells
    while len(unread) == 3:
        item = unread[1]
        if item is unwanted or (not is_unique and (equal(item, unwanted) if hint & 1 else hint_of(item) == hint)):
            while cells is not unread:
                kept.append(cells[1])
                cells = cells[2]
            cells = unread[2]
        unread = unread[2]
    return from_items(kept, cells)
