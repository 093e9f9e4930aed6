"""What stands for a value: a few integers, each named by a path into it.

A path ends in what is measured: a number, a Bool as 0 or 1, the length of a String, or the count of a recursive type's
recursive constructors, which is the length of a list. Its earlier steps name arguments of constructors. Past a step
into a recursive type, which begins with `*`, the integer is only an upper bound for all the items, and never negative.
A future has the sizes of its result, behind a step of their own. Rats, Floats and objects have none.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from cogrt.check.types import UNKNOWN, Type, substitute
from cogrt.inference.linear import ZERO, Lin, Var
from cogrt.syntax import tree

Path = tuple[str, ...]
NUMBER: Path = ("number",)
TRUTH: Path = ("truth",)
LENGTH: Path = ("length",)
COUNT: Path = ("count",)
RESULT = "result"
_OF_BASIC_TYPES = {"Int": NUMBER, "Bool": TRUTH, "String": LENGTH}
_DEEPEST, _MOST_PATHS = 3, 12


class Value(NamedTuple):
    sizes: Mapping[Path, Lin]
    absent: frozenset[Path] = frozenset()
    """What it is known not to hold. All sizes in there count as zero."""
    denominator: int = 1
    """Of its number. Only within an expression can that be a fraction."""

    def get(self, path: Path) -> Lin | None:
        if path in self.sizes:
            return self.sizes[path] if self.denominator == 1 else None
        return ZERO if self.lacks(path) else None

    def lacks(self, path: Path) -> bool:
        return any(path[:length] in self.absent for length in range(len(path) + 1))

    def inside(self, step: str) -> "Value":
        absent = {path[1:] for path in self.absent if path[:1] in ((step,), ())}
        return Value({path[1:]: size for path, size in self.sizes.items() if path[0] == step}, frozenset(absent))

    def within(self, step: str) -> "Value":
        sizes = {(step, *path): size for path, size in self.sizes.items() if self.denominator == 1}
        kept = {path: size for path, size in sizes.items() if is_kept(path)}
        return Value(kept, frozenset((step, *path) for path in self.absent))

    def beside(self, *others: "Value") -> "Value":
        sizes = {path: size for each in (self, *others) for path, size in each.sizes.items()}
        return Value(sizes, self.absent.union(*(each.absent for each in others)))


NOTHING_KNOWN, EMPTY = Value({}), Value({}, frozenset([()]))


def number(value: Lin, denominator: int = 1) -> Value:
    return Value({NUMBER: value}, denominator=denominator)


def is_upper_bound(path: Path) -> bool:
    return any(step[0] == "*" for step in path)


def is_kept(path: Path) -> bool:
    return len(path) <= _DEEPEST + 1 and (len(path) == 1 or path[-1:] in (NUMBER, COUNT))


def variable_for(name: str, path: Path) -> Var:
    """Its name is what a formula or a message calls it."""
    inner = f"{'.'.join([name, *(step.lstrip('*') for step in path[:-1])])}"
    text = {COUNT: f"size({inner})", LENGTH: f"strlen({inner})"}.get(path[-1:], inner)
    is_signed = path[-1:] == NUMBER and not is_upper_bound(path)
    return Var(f"max({text})" if is_upper_bound(path) else text, None if is_signed else 0, 1 if path == TRUTH else None)


class Shapes:
    def __init__(self, types: Mapping[tree.Node, Type]) -> None:
        self._types = types
        self.paths = lru_cache(None)(self._paths)

    def recursive_places(self, constructor: tree.Constructor) -> list[int]:
        """Those of its arguments that have the very type that it makes."""
        return [at for at, arg in enumerate(constructor.args) if self._types[arg] == self._types[constructor]]

    def is_recursive(self, data: tree.Data) -> bool:
        return any(map(self.recursive_places, data.constructors))

    def is_closed(self, constructor: tree.Constructor) -> bool:
        """Exceptions are not, and have no sizes."""
        return constructor in constructor.data.constructors

    def steps(self, constructor: tree.Constructor) -> dict[int, str]:
        """For its other arguments."""
        mark, own = "*" * self.is_recursive(constructor.data), self.recursive_places(constructor)
        name = constructor.name + "_" * (not constructor.name[-1].isalpha())  # Or V's 11th would be V1's first.
        return {at: f"{mark}{name}{at + 1}" for at in range(len(constructor.args)) if at not in own}

    def _paths(self, of: Type) -> Sequence[Path]:
        paths = sorted(filter(is_kept, self._all_paths(of, _DEEPEST)), key=len)
        return paths[:_MOST_PATHS]

    def _all_paths(self, of: Type, depth: int) -> Iterator[Path]:
        if of.builtin in _OF_BASIC_TYPES:
            yield _OF_BASIC_TYPES[of.builtin]
        elif of.builtin == "Fut":
            yield from ((RESULT, *path) for path in self._all_paths(of.args[0], depth))
        elif isinstance(data := of.head, tree.Data) and of.builtin != "Exception":
            yield from [COUNT] * self.is_recursive(data)
            bindings = dict(zip(data.params, of.args, strict=True))
            for constructor in data.constructors if depth else ():
                for at, step in self.steps(constructor).items():
                    inner = substitute(self._types[constructor.args[at]], bindings)
                    yield from ((step, *path) for path in self._all_paths(inner, depth - 1))


def bind(pattern: Type, actual: Type, bindings: dict[tree.Name, Type]) -> None:
    """Widen what the type parameters stand for."""
    if isinstance(pattern.head, tree.Name):
        bindings[pattern.head] = _wider(bindings.get(pattern.head, UNKNOWN), actual)
    elif pattern.head is actual.head:
        for inner, given in zip(pattern.args, actual.args, strict=True):
            bind(inner, given, bindings)


_SIZELESS = Type("sizeless")


def _wider(first: Type, second: Type) -> Type:
    """Of an Int and a Rat, nothing may be taken for an integer."""
    if UNKNOWN in (first, second):
        return second if first is UNKNOWN or first == UNKNOWN else first
    if first.head is not second.head:
        return _SIZELESS
    return Type(first.head, tuple(map(_wider, first.args, second.args)))
