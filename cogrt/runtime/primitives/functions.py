"""The primitives that are too small to have a home elsewhere."""

from typing import Any, NoReturn

from cogrt.runtime.objects import ActiveObject, Future
from cogrt.values import data
from cogrt.values.data import Thrown, Value


def no_match() -> NoReturn:
    raise Thrown(data.NO_MATCH)


def unset_field() -> NoReturn:
    raise Thrown(data.NULL_POINTER)


def assertion_failed() -> Thrown:
    return Thrown(data.ASSERTION_FAILED)


def future_value(future: Future) -> Value:
    if future.error is not None:
        raise Thrown(future.error.value, future.error.stack)
    return future.value


def is_ready(value: Value) -> bool:
    return value.done if type(value) is Future else bool(value)


def is_near(first: ActiveObject, second: ActiveObject) -> bool:
    return first.cog is second.cog


def pin(this: ActiveObject) -> None:
    this.cog.is_pinned = True


def implements(reference: ActiveObject | None, interface: str) -> bool:
    return reference is not None and interface in reference.interfaces


def cast(reference: ActiveObject | None, interface: str) -> ActiveObject | None:
    return reference if implements(reference, interface) else None


def inserted(item: Value, collection: Any) -> Value:
    return collection.insert(item)


def invoke(name: str, receiver: ActiveObject, *args: Value) -> Value:
    return getattr(receiver, name)(*args)
