"""Records that are quick to define, since a run defines hundreds before its first statement.

`Record` is a base for the nodes of trees and graphs. `NamedTuple` stands in for that of `typing`, and `restored` makes
named tuples from plain ones.
"""

from collections import namedtuple
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from types import CodeType, FunctionType
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    ForwardRef,
    Literal,
    Self,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
    get_type_hints,
)

T = TypeVar("T")


class _Named(tuple[Any, ...]):
    """The methods that `namedtuple` makes anew for each class."""

    __slots__ = ()
    _fields = tuple[str, ...]()  # An annotation would count among the type hints of every subclass.

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:
        made = tuple.__new__(cls, values)
        if len(made) != len(cls._fields):
            raise TypeError(f"Expected {len(cls._fields)} arguments, got {len(made)}")
        return made

    def _replace(self, /, **changes: Any) -> Self:
        made = tuple.__new__(type(self), map(changes.pop, self._fields, self))
        if changes:
            raise ValueError(f"Got unexpected field names: {list(changes)!r}")
        return made

    __replace__ = _replace

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map('{}={!r}'.format, self._fields, self))})"


@cache
def _model(count: int) -> Any:
    """Lends its accessors and its constructor's code to every named tuple with this many fields."""
    return namedtuple("Model", [f"field{index}" for index in range(count)])


def _named_tuple(name: str, body: dict[str, Any]) -> type:
    cls: Any = type(name, (_Named,), body | {"__slots__": ()})
    fields = cls._fields = cls.__match_args__ = tuple(cls.__annotations__)  # type: ignore[misc]
    cls._field_defaults = {field: body[field] for field in fields if field in body}
    model = _model(len(fields))
    for field, numbered in zip(fields, model._fields, strict=True):
        setattr(cls, field, getattr(model, numbered))
    code = model.__new__.__code__.replace(co_varnames=("_cls", *fields), co_qualname=f"{name}.__new__")
    cls.__new__ = staticmethod(
        FunctionType(code, model.__new__.__globals__, "__new__", (*cls._field_defaults.values(),))
    )
    return cls  # type: ignore[no-any-return]


if TYPE_CHECKING:
    from typing import NamedTuple as NamedTuple
else:

    class _NamedTupleMaker(type):
        def __new__(cls, name, bases, body):
            return _named_tuple(name, body) if bases else super().__new__(cls, name, bases, body)

    class NamedTuple(metaclass=_NamedTupleMaker):
        """Like that of `typing`, which compiles a constructor for each class and so takes several times as long."""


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
        parts = [_restorer(each) for each in _field_types(kind)]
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


def _field_types(kind: Any) -> Iterable[Any]:
    """`get_type_hints` is slow, and needed only where a type is written as text."""
    hints = kind.__annotations__.values()
    return get_type_hints(kind).values() if any(map(_has_text, hints)) else hints


def _has_text(hint: Any) -> bool:
    return isinstance(hint, str | ForwardRef) or any(map(_has_text, getattr(hint, "__args__", ())))
