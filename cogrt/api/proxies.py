"""ABS objects and futures, as a Python host holds them."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable, Generator, Sequence
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, Generic, TypeVar
from weakref import WeakValueDictionary

from cogrt.api.program import Program
from cogrt.check.signatures import Shape
from cogrt.endings import uncaught
from cogrt.errors import AbsError, UsageError
from cogrt.interop import Mismatch
from cogrt.runtime.image import method_name
from cogrt.runtime.messaging.handles import HANDLE, HOST_COG
from cogrt.runtime.messaging.messages import HostRequest
from cogrt.runtime.messaging.wire import FUTURE, OBJECT
from cogrt.syntax.diagnostic import did_you_mean, plural
from cogrt.values.data import Reference, Thrown, Value
from cogrt.values.identity import first_id, show_name

if TYPE_CHECKING:
    from cogrt.interop.convert import Converter

T = TypeVar("T")


class Handle(Reference):
    """Counts the copies that the gateway has sent, and gives them back when the host lets go."""

    def __init__(self, host: Host, kind: int, reference_id: int, label: str) -> None:
        self.host = host
        self.kind = kind
        self.id = reference_id
        self.label = label
        self.copies = 0
        self.outcome: asyncio.Future[tuple[Value, tuple[str, ...] | None] | None] | None = None

    def __del__(self) -> None:
        self.host.drop(self.kind, self.id, self.copies)


class _Proxy:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Proxy) and other._handle is self._handle

    def __hash__(self) -> int:
        return self._handle.id

    def __repr__(self) -> str:
        return f"<{show_name(self._handle.label, self._handle.id)}>"


class Future(_Proxy, Generic[T]):
    """An ABS future. Await it for its value, as often as you like, or pass it to a call."""

    def __init__(self, handle: Handle, shape: Shape) -> None:
        super().__init__(handle)
        self._shape = shape

    def __await__(self) -> Generator[Any, None, T]:
        return self._handle.host.value_of(self._handle, self._shape).__await__()


class Object(_Proxy):
    """An ABS object. Calling a method of its interfaces sends the call at once, and gives its `Future`."""

    def __getattr__(self, name: str) -> Callable[..., Future[Any]]:
        if name.startswith("_"):
            raise AttributeError(name)
        return self._handle.host.method(self._handle, name)


class Host:
    def __init__(self, program: Program, send: Callable[[HostRequest], None]) -> None:
        self._outline = program.outline
        self._classes = program.outline.signatures.classes
        self._labels = ["main", *self._classes]
        self._program = program
        self._send = send
        self._loop = asyncio.get_running_loop()
        self._future_ids = count(first_id(HOST_COG) + (1 << 62))
        self._handles: WeakValueDictionary[tuple[int, int], Handle] = WeakValueDictionary()
        self._unanswered: dict[int, Handle] = {}
        self._end: BaseException | None = None
        self.on_answer = self.settle

    @cached_property
    def _converter(self) -> Converter:
        from cogrt.interop.convert import Converter

        return Converter(self._outline.signatures, self._program.types, self)

    def skip_ids(self, checkpoint: int) -> None:
        """A run that is resumed may still have the futures of an earlier host."""
        self._future_ids = count(next(self._future_ids) + (checkpoint << 32))

    def new(self, label: str, args: Sequence[Any]) -> Future[Object]:
        if label not in self._classes:
            hint = did_you_mean(label, self._classes) or f"it has {', '.join(self._classes) or 'none'}"
            raise UsageError(f"the program has no class {label}; {hint}")
        site = len(self._outline.sites) - len(self._labels) + self._labels.index(label)
        return self._request(
            ("object:Object",), "create", site, self._arguments(label, self._classes[label].params, args, {})
        )

    def method(self, target: Handle, name: str) -> Callable[..., Future[Any]]:
        methods = self._classes[target.label].methods
        name = name if name in methods else name.removesuffix("_")  # For `pass_` and its like.
        if name not in methods:
            hint = did_you_mean(name, methods) or f"its interfaces have {', '.join(methods) or 'none'}"
            raise AttributeError(f"{target.label} has no method {name}; {hint}")

        def call(*args: Any, **by_name: Any) -> Future[Any]:
            values = self._arguments(f"{target.label}.{name}", methods[name].params, args, by_name)
            return self._request(methods[name].result, "call", target, method_name(name), values)

        return call

    def _arguments(
        self, callee: str, params: list[tuple[str, Shape]], args: Sequence[Any], by_name: dict[str, Any]
    ) -> tuple[Value, ...]:
        names = [name for name, _ in params]
        if len(args) > len(names) or by_name.keys() != set(names[len(args) :]):
            wanted = f"{plural(len(names), 'argument')} ({', '.join(names)})"
            raise TypeError(f"{callee} takes {wanted}, and got {len(args) + len(by_name)}")
        given, values = dict(zip(names, args, strict=False)) | by_name, []
        for name, shape in params:
            try:
                values.append(self._converter.to_abs(given[name], shape))
            except Mismatch as mismatch:
                raise TypeError(f"argument `{name}` of {callee}: {mismatch}") from None
        return tuple(values)

    def _request(self, result: Shape, request: str, *operands: Any) -> Future[Any]:
        if self._end is not None:
            raise self._end
        handle = self._handle(FUTURE, next(self._future_ids), "Fut")
        self._ask(handle, request, *operands)
        return Future(handle, result)

    async def ask(self, request: str, *operands: Any) -> Value:
        """The gateway's answer as an ABS value. Raises `Thrown`."""
        value, stack = await self._outcome_of(self._request(("Unit",), request, *operands)._handle)
        if stack is not None:
            raise Thrown(value, stack)
        return value

    def _ask(self, future: Handle, request: str, *operands: Any) -> None:
        future.outcome = self._loop.create_future()
        self._unanswered[future.id] = future
        self._send(HostRequest(request, (future, *operands)))

    async def _outcome_of(self, future: Handle) -> tuple[Value, tuple[str, ...] | None]:
        if future.outcome is None and self._end is None:
            self._ask(future, "watch")
        outcome = None if future.outcome is None else await asyncio.shield(future.outcome)
        if outcome is None:
            assert self._end is not None
            raise self._end
        return outcome

    async def value_of(self, future: Handle, shape: Shape) -> Any:
        value, stack = await self._outcome_of(future)
        if stack is None:
            return self._converter.to_python(value, shape)
        raise self.error_for(value, stack, "the call")

    def error_for(self, thrown: Value, stack: tuple[str, ...], what_it_ended: str) -> AbsError:
        error = uncaught(thrown, stack, what_it_ended)
        error.value = self._converter.to_python(thrown, ("Exception",))
        return error

    def close(self, reason: BaseException) -> None:
        self._end = reason
        for future in list(self._unanswered):
            self._settle(future, None)

    def answer(self, future: int, value: Value, stack: tuple[str, ...] | None) -> None:
        self.on_answer(future, value, stack)

    def settle(self, future: int, value: Value, stack: tuple[str, ...] | None) -> None:
        self._settle(future, (value, stack))

    def _settle(self, future: int, outcome: tuple[Value, tuple[str, ...] | None] | None) -> None:
        handle = self._unanswered.pop(future, None)
        if handle is not None and handle.outcome is not None:
            handle.outcome.set_result(outcome)

    # References, on the wire and in values

    def _handle(self, kind: int, reference_id: int, label: str) -> Handle:
        handle = self._handles.get((kind, reference_id))
        if handle is None:
            handle = self._handles[kind, reference_id] = Handle(self, kind, reference_id, label)
        handle.copies += 1
        return handle

    def drop(self, kind: int, reference_id: int, copies: int) -> None:
        """The collector may call this on any thread, at any moment."""
        if self._end is None:
            with contextlib.suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._send, HostRequest("drop", (kind, reference_id, copies)))

    def name_of(self, reference: Handle) -> tuple[int, bytes]:
        return reference.kind, HANDLE.pack(reference.id, 0)

    def adopt(self, kind: int, name: bytes) -> Reference:
        reference_id, cls = HANDLE.unpack(name)
        return self._handle(kind, reference_id, self._labels[cls] if kind == OBJECT else "Fut")

    def to_abs(self, value: Any, shape: Shape) -> Value | None:
        if not isinstance(value, _Proxy):
            return None
        if value._handle.host is not self:
            raise Mismatch(f"{value!r} belongs to another system")
        if isinstance(value, Future):
            return (
                value._handle
                if shape[0] == "Destiny" or (shape[0] == "Fut" and _widens(value._shape, shape[1]))
                else None
            )
        return (
            value._handle if shape[0].removeprefix("object:") in self._classes[value._handle.label].interfaces else None
        )

    def to_python(self, value: Value, shape: Shape) -> Any:
        return Object(value) if value.kind == OBJECT else Future(value, shape[1] if shape[0] == "Fut" else ("Unit",))


def _widens(actual: Shape, wanted: Shape) -> bool:
    if actual[0] == wanted[0]:
        return all(map(_widens, actual[1:], wanted[1:]))
    return (actual[0], wanted[0]) == ("Int", "Rat") or (
        actual[0].startswith("object:") and wanted[0] == "object:Object"
    )
