"""ABS types, and the subtype relation between them."""

from __future__ import annotations

from cogrt.records import NamedTuple
from cogrt.syntax import tree

STDLIB = "ABS.StdLib"
STATISTICS = "Cogrt.Stats"


class Type(NamedTuple):
    head: tree.Data | tree.Interface | tree.Class | tree.Name | str
    """A `Name` is a type parameter. A string is one of the special types below."""
    args: tuple[Type, ...] = ()

    def __str__(self) -> str:
        return self._shown(6)

    def _shown(self, depth: int) -> str:
        head = self.head
        name = head if isinstance(head, str) else head.text if isinstance(head, tree.Name) else head.name
        if not self.args:
            return name
        args = [arg._shown(depth - 1) for arg in self.args] if depth else ["..."]
        return " or ".join(args) if head == _EITHER else f"{name}<{', '.join(args)}>"

    @property
    def builtin(self) -> str:
        """The name of a data type of the standard library, otherwise empty."""
        return self.head.name if isinstance(self.head, tree.Data) and self.head.module == STDLIB else ""

    @property
    def is_object(self) -> bool:
        return isinstance(self.head, tree.Interface | tree.Class) or self.head == _EITHER

    @property
    def is_future(self) -> bool:
        return self.builtin in ("Fut", "Destiny")


class Signature(NamedTuple):
    type_params: tuple[tree.Name, ...]
    params: tuple[Type, ...]
    result: Type


UNKNOWN = Type("_")
"""Fits anywhere: the elements of `Nil`, or an expression whose error has been reported."""
NULL = Type("null")
NO_VALUE = Type("no value")
"""What `get` on a `Destiny` gives."""
_EITHER = "either"

Bindings = dict[tree.Name, Type]


def is_library(node: object, *names: str) -> bool:
    return isinstance(node, tree.Decl) and node.module == STDLIB and node.name in names


def substitute(pattern: Type, bindings: Bindings) -> Type:
    if not bindings:
        return pattern
    if isinstance(pattern.head, tree.Name):
        return bindings.get(pattern.head, pattern)
    return Type(pattern.head, tuple([substitute(arg, bindings) for arg in pattern.args])) if pattern.args else pattern


def mentions(pattern: Type, parameter: object) -> bool:
    return pattern.head is parameter or any([mentions(arg, parameter) for arg in pattern.args])  # noqa: C419


class Subtyping:
    def __init__(self) -> None:
        self.ancestors: dict[object, list[tree.Interface]] = {}
        """For each interface and class, the interfaces above it; an interface is its own first."""

    def fits(self, actual: Type, wanted: Type) -> bool:
        if actual is wanted or actual is UNKNOWN or wanted is UNKNOWN:
            return True
        if actual is NULL:
            return wanted.is_object or wanted.is_future
        if actual.head == _EITHER:
            return all(self.fits(member, wanted) for member in actual.args)
        if wanted.head == _EITHER:
            return any(self.fits(actual, member) for member in wanted.args)
        if actual.head is wanted.head:
            if not actual.args:
                return True
            return False not in [self.fits(*pair) for pair in zip(actual.args, wanted.args, strict=True)]
        if actual.is_object:
            return wanted.head in self.ancestors[actual.head]
        return (actual.builtin, wanted.builtin) in (("Int", "Rat"), ("Fut", "Destiny"))

    def join(self, first: Type, second: Type) -> Type | None:
        """The least type above both."""
        if first is second or second is UNKNOWN:
            return first
        if first is UNKNOWN:
            return second
        if first.head is second.head and first.head != _EITHER:
            args = []
            for left, right in zip(first.args, second.args, strict=True):
                if (joined := self.join(left, right)) is None:
                    return None
                args.append(joined)
            return Type(first.head, tuple(args))
        if self.fits(first, second):
            return second
        if self.fits(second, first):
            return first
        if first.is_object and second.is_object:
            # Interfaces may have several nearest common ancestors, so remember the members themselves.
            return Type(_EITHER, tuple(dict.fromkeys(_members(first) + _members(second))))
        return None

    def infer(self, pattern: Type, actual: Type, bindings: Bindings) -> None:
        """Widen the bindings until `actual` fits `pattern`, where that is possible."""
        if isinstance(pattern.head, tree.Name) and pattern.head in bindings:
            bindings[pattern.head] = self.join(bindings[pattern.head], actual) or bindings[pattern.head]
        elif pattern.head is actual.head:
            for inner, given in zip(pattern.args, actual.args, strict=True):
                self.infer(inner, given, bindings)

    def interfaces_of(self, receiver: Type) -> list[tree.Interface]:
        first, *others = [self.ancestors[member.head] for member in _members(receiver)]
        return [interface for interface in first if all(interface in other for other in others)]


def _members(union: Type) -> tuple[Type, ...]:
    return union.args if union.head == _EITHER else (union,)
