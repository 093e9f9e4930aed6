"""Puts the machine code of packages in the place of the Python, in one running process."""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from types import CodeType, GeneratorType
from typing import Any

from cogrt.codegen.module import Compiled
from cogrt.codegen.unit import Unit
from cogrt.lower.form import Function, Method, Routine, statements_in
from cogrt.native import layout
from cogrt.native.loading import load
from cogrt.native.package import (
    INTEGER,
    LITERAL,
    NAME,
    PLACE,
    SIGNAL_HANDLER,
    STOP,
    TOO_DEEP,
    Numbering,
    Package,
    StopRecord,
)
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.scheduling.evacuation import Evacuation
from cogrt.runtime.scheduling.tasks import GO_ON, Continuation, NativePoint
from cogrt.values import data
from cogrt.values.data import Thrown, Value

_FAST_CALL = 0x80
_STACK_MARGIN = 1 << 20
"""For the Python and C that machine code calls at its deepest."""
_STACK_PER_SLICE = 1 << 20
"""A pause copies the task's stack, so a deep one is paused less often."""
_SPARE_CALLS = 50
"""For the runtime's own, however deep the program is."""
_SMALL_INTEGERS = tuple(layout.SMALL_INTEGERS)

_process = ctypes.PyDLL(None)
_new_function = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(("PyCFunction_NewEx", _process))
_new_method = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.c_void_p)(("PyDescr_NewMethod", _process))
_untrack = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("PyObject_GC_UnTrack", _process))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("signal", _process))
_state = ctypes.create_string_buffer(layout.STATE_BYTES)
_definitions: list[ctypes.Structure] = []
"""CPython points into these for as long as it runs."""


class _MethodDefinition(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p))


def _definition(address: int) -> int:
    _definitions.append(_MethodDefinition(b"machine code", address, _FAST_CALL, None))
    return ctypes.addressof(_definitions[-1])


def _stack_top() -> int:
    """Near enough: a little above the frame of whoever asks."""
    context = ctypes.create_string_buffer(1 << 10)
    if hasattr(_process, "pthread_get_stackaddr_np"):
        _process.pthread_self.restype = _process.pthread_get_stackaddr_np.restype = ctypes.c_void_p
        return int(_process.pthread_get_stackaddr_np(ctypes.c_void_p(_process.pthread_self())))
    bottom, size = ctypes.c_size_t(), ctypes.c_size_t()
    _process.pthread_self.restype = ctypes.c_void_p
    if _process.pthread_getattr_np(ctypes.c_void_p(_process.pthread_self()), context):
        raise layout.Unsupported("the stack cannot be found")
    _process.pthread_attr_getstack(context, ctypes.byref(bottom), ctypes.byref(size))
    _process.pthread_attr_destroy(context)
    return bottom.value + size.value


def _nullary_constants(code: CodeType) -> Iterator[tuple[str]]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nullary_constants(constant)
        elif isinstance(constant, tuple) and len(constant) == 1 and isinstance(constant[0], str):
            yield constant


def _as_loaded(unit: Unit, names: dict[str, Any]) -> dict[Routine, Callable[..., Value]]:
    functions = {each: names[unit.identifiers[each]] for each in unit.program.functions}
    methods = {each: getattr(names[unit.identifiers[each.cls]], each.name) for each in unit.program.methods}
    return dict([*functions.items(), *methods.items()])


class Installer:
    def __init__(self, compiled: Compiled, runtime: Runtime, stack_bytes: int, say: Callable[[str], None]) -> None:
        """Raises `Unsupported`."""
        self._say = say
        self._in_python = _as_loaded(compiled.unit, runtime.names)
        self._too_deep: set[Routine] = set()
        self._unit = compiled.unit
        self._runtime = runtime
        self._numbering = Numbering(compiled.unit)
        self._room = stack_bytes - _STACK_MARGIN
        self._kept: list[object] = []
        floor = _stack_top() - self._room
        for offset in (layout.LIMIT, layout.FLOOR):
            ctypes.c_int64.from_buffer(_state, offset).value = floor
        self._objects: dict[str, object] = {
            **{str(value): value for value in (None, True, False)},
            "Long": int,
            "Float": float,
            "Tuple": tuple,
            "Cons": sys.intern("Cons"),
            "Nil": data.NIL,
            "small_integers": _SMALL_INTEGERS,
            "names": runtime.names,
            "left": runtime.unwinder.left,
            "poll": self._poll,
            "evacuated": runtime.evacuator.left,
            "Evacuation": Evacuation,
            "Generator": GeneratorType,
        }
        runtime.names[TOO_DEEP] = self._off_the_stack
        self._addresses = {name: id(value) for name, value in self._objects.items()}
        self._addresses["state"], self._addresses["recursion"] = ctypes.addressof(_state), layout.recursion_counter()
        self._addresses["fuel"], _ = runtime.dispatcher.fuel.buffer_info()
        self._addresses["taken"], _ = runtime.paths.in_machine_code.buffer_info()
        self._addresses["profile"], _ = runtime.profiler.words.buffer_info()
        self._where = ctypes.c_void_p()
        """The place of the safepoint that was last interrupted."""
        self._addresses["where"] = ctypes.addressof(self._where)
        # The collector stops tracking plain data when it first meets it, but it never meets what was frozen before
        # the fork. Every list that ends in such a `Nil` would count as a possible cycle.
        self._stop_tracking([data.NIL, data.UNIT, data.NOTHING, *_nullary_constants(compiled.image.code)])

    def _stop_tracking(self, constants: list[Any]) -> None:
        for constant in constants:
            if type(constant) is tuple and gc.is_tracked(constant) and not any(map(gc.is_tracked, constant)):
                _untrack(constant)

    def _off_the_stack(self, routine: Routine, depth: int, *args: Value) -> Value:
        """A call that finds the C stack full goes on in Python, whose calls need none. So do all later ones."""
        if depth <= 0:
            raise Thrown(data.STACK_OVERFLOW)
        if routine not in self._too_deep:
            self._too_deep.add(routine)
            self._restore(routine)
            self._say("a recursion goes on as Python, since it is too deep for the stack of machine code here")
        allowed = ctypes.c_int32.from_address(self._addresses["recursion"])
        used = max(0, allowed.value - depth - _SPARE_CALLS)
        allowed.value -= used
        try:
            return self._in_python[routine](*args)
        finally:
            allowed.value += used

    def _restore(self, routine: Routine) -> None:
        names, loops = self._runtime.names, statements_in(routine.body) if isinstance(routine, Method) else [routine]
        names |= {hook.name: None for loop, hook in self._unit.hooks.items() if loop in loops}
        if isinstance(routine, Method):
            setattr(names[self._unit.identifiers[routine.cls]], routine.name, self._in_python[routine])
        elif isinstance(routine, Function):
            names[self._unit.identifiers[routine]] = self._in_python[routine]

    def _poll(self, room: int) -> None:
        dispatcher, patience = self._runtime.dispatcher, (self._room - room) // _STACK_PER_SLICE
        dispatcher.place = ctypes.cast(self._where, ctypes.py_object).value
        (dispatcher.refuel if self._unit.program.variant.metered else dispatcher.safepoint)(patience)
        dispatcher.place = None

    def end_slices_on(self, signal: int) -> None:
        """Python's handlers run only between its own instructions, so machine code needs one in C before them."""
        _set_handler(signal, self._addresses[SIGNAL_HANDLER])

    def install(self, package: Package) -> None:
        points = [self._point(stop) for stop in package.stops]
        constants = {name: self._constant(*each, points) for name, each in package.constants.items()}
        self._addresses |= load(package.code, self._addresses | {name: id(each) for name, each in constants.items()})
        self._kept += constants.values()
        self._stop_tracking(list(constants.values()))
        for door in package.doors:
            routine, definition = self._numbering.routines[door.routine], _definition(self._addresses[door.entry])
            if isinstance(routine, Function):
                self._replace_function(routine, _new_function(definition, None, None))
            elif isinstance(routine, Method):
                resume = door.stops and _new_function(_definition(self._addresses[door.resumption]), None, None)
                for number in door.stops:
                    self._open(points[number], package.stops[number], resume, routine.suspends)
                cls = self._runtime.names[self._unit.identifiers[routine.cls]]
                setattr(cls, routine.name, _new_method(cls, definition))
        self._update_guards()

    def _point(self, stop: StopRecord) -> NativePoint:
        place = self._numbering.place(stop.place)
        assert place.position is not None
        return NativePoint(place.position.statement, place, tuple(stop.variables))

    def _constant(self, kind: int, description: Any, points: list[NativePoint]) -> object:
        if kind == NAME:
            return self._runtime.names[description]
        if kind == LITERAL:  # Tags are compared by their addresses.
            if isinstance(description, tuple):
                return tuple(map(sys.intern, description))
            return sys.intern(description) if isinstance(description, str) else description
        if kind == INTEGER:
            return int(description, 16)
        if kind == PLACE:
            return self._numbering.place(description)
        return points[description] if kind == STOP else self._numbering.routines[description]

    def _replace_function(self, function: Function, native: object) -> None:
        names = self._runtime.names
        names[self._unit.identifiers[function]] = native
        self._kept.append(native)  # Machine code borrows it from there for a whole call.
        if function in self._unit.hooks:
            names[self._unit.hooks[function].name] = native

    def _update_guards(self) -> None:
        names, identifiers = self._runtime.names, self._unit.identifiers
        for guard in self._unit.program.guards:
            running = names[identifiers[guard]]
            running.test = running.test and names[identifiers[guard.test]]
            running.futures = guard.futures and names[identifiers[guard.futures]]
            if guard.key is not None:
                running.key.shared, running.key.own = (
                    names[identifiers[each]] for each in (guard.key.shared, guard.key.own)
                )

    def _open(self, point: NativePoint, stop: StopRecord, resume: Any, suspends: bool) -> None:
        point.resume = resume
        if stop.hook:
            self._runtime.names[stop.hook] = _change_over(point, stop.spellings, suspends)


def _change_over(point: NativePoint, spellings: Sequence[str], suspends: bool) -> Callable[[dict[str, Any]], Any]:
    def go_on(variables: dict[str, Any]) -> Any:
        continuation = Continuation(point, tuple([variables.get(name) for name in spellings]), GO_ON)
        return continuation if suspends else point.resume(continuation, None, None)

    return go_on
