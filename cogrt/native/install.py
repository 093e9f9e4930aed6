"""Compiles routines, and puts their machine code in the place of their Python in one running process."""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, GeneratorType
from typing import Any

from cogrt.codegen.module import Compiled
from cogrt.codegen.unit import Unit
from cogrt.lower.form import Function, Method, Routine, Safepoint, statements_in
from cogrt.native import layout
from cogrt.native.llvm import heap
from cogrt.native.llvm.helpers import C_FUNCTIONS, SMALL_INTEGERS
from cogrt.native.llvm.linker import Linker
from cogrt.native.llvm.module import SIGNAL_HANDLER, write_modules
from cogrt.native.llvm.symbols import Symbols
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.model import Literal, Stop, Symbol
from cogrt.native.ops.procedures import entry_of, procedure_of
from cogrt.native.ops.routines import TOO_DEEP
from cogrt.native.ops.validation import validate
from cogrt.runtime.image import Place, Position
from cogrt.runtime.runtime import Runtime
from cogrt.runtime.scheduling.evacuation import Evacuation
from cogrt.runtime.scheduling.tasks import GO_ON, Continuation, NativePoint
from cogrt.values import data, trees
from cogrt.values.data import Thrown, Value

_FAST_CALL = 0x80
_STACK_MARGIN = 1 << 20
"""For the Python and C that machine code calls at its deepest."""
_STACK_PER_SLICE = 1 << 20
"""A pause copies the task's stack, so a deep one is paused less often."""
_SPARE_CALLS = 50
"""For the runtime's own, however deep the program is."""
_SMALL_INTEGERS = tuple(SMALL_INTEGERS)

_process = ctypes.PyDLL(None)
_linker = cache(Linker)
_new_function = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(("PyCFunction_NewEx", _process))
_new_method = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object, ctypes.c_void_p)(("PyDescr_NewMethod", _process))
_untrack = ctypes.PYFUNCTYPE(None, ctypes.py_object)(("PyObject_GC_UnTrack", _process))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(("signal", _process))
_state = ctypes.create_string_buffer(heap.STATE_BYTES)
_helpers: dict[str, int] = {}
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
        self._layout = layout.probe()
        self._room = stack_bytes - _STACK_MARGIN
        self._kept: list[object] = []
        floor = _stack_top() - self._room
        for offset in (heap.LIMIT, heap.FLOOR):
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
        self._stop_tracking([data.NIL, data.UNIT, data.NOTHING, trees.EMPTY, *_nullary_constants(compiled.image.code)])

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
        _set_handler(signal, _helpers[SIGNAL_HANDLER])

    def install(
        self, routines: list[Routine], entries: list[Routine], optimised: set[Routine], patient: bool, validating: bool
    ) -> None:
        """`entries` are those of the routines that Python is to call. Unless `patient`, it may raise `Busy`."""
        batch = Batch(self._unit, routines)
        symbols, entries = Symbols(batch, self._layout), [each for each in entries if each not in self._too_deep]
        procedures = [procedure_of(batch, routine) for routine in routines]
        ways_in = [(each, False) for each in entries] + [(each, True) for each in entries if batch.stops[each]]
        doors = {symbols.entry(*way): entry_of(batch, *way) for way in ways_in}
        for procedure in (*procedures, *doors.values()) if validating else ():
            validate(procedure)
        texts, helpers, needed = write_modules(symbols, procedures, doors, optimised, _helpers)
        points = {stop: _point(batch, stop) for stops in batch.stops.values() for stop in stops.values()}
        constants = {name: self._object(symbol, batch, points) for symbol, name in symbols.constants.items()}
        known = self._addresses | _helpers | {name: id(value) for name, value in constants.items()}
        known |= {
            name: ctypes.cast(_process[name], ctypes.c_void_p).value or 0 for name in needed if name in C_FUNCTIONS
        }
        addresses = _linker().link(texts, {name: known[name] for name in needed}, [*helpers, *doors], patient)
        self._kept += constants.values()
        self._stop_tracking(list(constants.values()))
        _helpers.update({name: addresses[name] for name in helpers})
        for routine, resumes in ways_in:
            definition = _definition(addresses[symbols.entry(routine, resumes)])
            if resumes:
                self._open_points(batch, routine, points, _new_function(definition, None, None))
            elif isinstance(routine, Method):
                cls = self._runtime.names[self._unit.identifiers[routine.cls]]
                setattr(cls, routine.name, _new_method(cls, definition))
            elif isinstance(routine, Function):
                self._replace_function(routine, _new_function(definition, None, None))
        self._update_guards()

    def _object(self, symbol: Symbol, batch: Batch, points: dict[Stop, NativePoint]) -> object:
        match target := symbol.target:
            case str():
                return self._runtime.names[target]
            case Literal(value=str(text)):
                return sys.intern(text)
            case Literal(value=(str(tag),)):
                return (sys.intern(tag),)
            case Literal():
                return target.value
            case Stop():
                return points.get(target) or _point(batch, target)
        return target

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

    def _open_points(
        self, batch: Batch, method: Routine, points: dict[Stop, NativePoint], resume: Callable[..., Any]
    ) -> None:
        for statement, stop in batch.stops[method].items():
            points[stop].resume = resume
            if isinstance(statement, Safepoint):
                hook = self._unit.hooks[statement]
                spellings = [hook.variables.get(local, "") for local in batch.live_at(stop)]
                self._runtime.names[hook.name] = _change_over(points[stop], spellings, stop.method.suspends)


def _point(batch: Batch, stop: Stop) -> NativePoint:
    method, order = stop.method, batch.unit.liveness(stop.method).order
    position = Position(batch.unit.numbers[method], batch.number_of(stop), stop.is_after)
    place = Place(stop.statement.span, method.label, (), position)
    return NativePoint(position.statement, place, tuple(map(order.index, batch.live_at(stop))))


def _change_over(point: NativePoint, spellings: list[str], suspends: bool) -> Callable[[dict[str, Any]], Any]:
    def go_on(variables: dict[str, Any]) -> Any:
        continuation = Continuation(point, tuple([variables.get(name) for name in spellings]), GO_ON)
        return continuation if suspends else point.resume(continuation, None, None)

    return go_on
