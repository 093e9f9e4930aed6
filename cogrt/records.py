"""Records: a light base for the nodes of trees and graphs, and named tuples restored from plain ones."""

from collections.abc import Callable, Sequence
from functools import cache
from types import CodeType, FunctionType
from typing import (
    Any,
    ClassVar,
    Literal,
    NamedTuple,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

T = TypeVar("T")


_LATER: Any = object()


def later(*, default: Any = _LATER, init: Literal[False] = False) -> Any:
    """Marks a field that the constructor does not take."""
    return _Later(default)


class _Later(NamedTuple):
    default: object


@dataclass_transform(eq_default=False, field_specifiers=(later,))
class Record:
    """Like a dataclass that compares by identity, but several times quicker to define, which start-up feels."""

    __match_args__: ClassVar[tuple[str, ...]] = ()

    def field_values(self) -> list[Any]:
        """Those that the constructor takes."""
        names: tuple[str, ...] = self.__match_args__
        return [getattr(self, name) for name in names]

    def __init_subclass__(cls) -> None:
        own = []
        for name in cls.__annotations__:
            if not isinstance(marker := vars(cls).get(name), _Later):
                own.append(name)
            elif marker.default is _LATER:
                delattr(cls, name)
            else:
                setattr(cls, name, marker.default)
        if not own:
            return
        names = cls.__match_args__ = (*cls.__match_args__, *own)  # type: ignore[misc]
        code = _assigning(len(names)).replace(co_varnames=("self", *names), co_names=names)
        defaults = tuple([getattr(cls, name) for name in names if hasattr(cls, name)])
        cls.__init__ = FunctionType(code, {}, "__init__", defaults)  # type: ignore[method-assign]


@cache
def _assigning(count: int) -> CodeType:
    """The code of a constructor with this many fields. Renaming them is far quicker than compiling it anew."""
    names = [f"field{index}" for index in range(count)]
    scope: dict[str, FunctionType] = {}
    exec(f"def __init__(self, {', '.join(names)}): " + "; ".join(f"self.{name} = {name}" for name in names), scope)
    return scope["__init__"].__code__


def restored(kind: type[T], plain: Any) -> T:
    """A named tuple, with those inside it, from what msgpack has made of it."""
    restore = _restorer(kind)  # type: ignore[arg-type]
    assert restore is not None
    record: T = restore(plain)
    return record


@cache
def _restorer(kind: Any) -> Callable[[Any], Any] | None:
    """None where the plain value will do."""
    if hasattr(kind, "_fields"):
        parts = [_restorer(each) for each in get_type_hints(kind).values()]
        if not any(parts):
            return lambda plain: kind(*plain)
        # An earlier release may have left out last fields that have defaults. A surplus one is an error.
        return lambda plain: kind(
            *[part(x) if part and x is not None else x for part, x in zip(parts[: len(plain)], plain, strict=True)]
        )
    origin, args = get_origin(kind), [each for each in get_args(kind) if each is not type(None)]
    inner = _restorer(args[-1]) if args and origin not in (tuple, Callable) else None
    if inner is None:
        return None
    if origin is dict:
        return lambda plain: {key: inner(each) for key, each in plain.items()}
    if origin in (list, Sequence):
        return lambda plain: [inner(each) for each in plain]
    return inner if len(args) == 1 else None
