"""The functions that machine code shares. Each is compiled when it is first needed.

Tuples, integers and floats that machine code frees go to free lists of its own, which is several times quicker
than CPython's allocator. A list takes only as many as have been asked of it, so it cannot hoard what Python makes.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

from cogrt.native.layout import (
    BYTES,
    DIGIT_BITS,
    FLOAT,
    FLOATS,
    FLOOR,
    INTEGERS,
    LIMIT,
    LONGEST_POOLED,
    SIZE,
    SMALL_INTEGERS,
    TYPE,
    WORD,
)
from cogrt.native.llvm.builder import LIKELY, UNLIKELY, Block
from cogrt.native.llvm.heap import Heap

_MOST_POOLED = 1 << 20

_ERRNO = "__error" if sys.platform == "darwin" else "__errno_location"
C_FUNCTIONS = {
    _ERRNO: "ptr ()",
    "PyErr_CheckSignals": "i32 ()",
    "PyBytes_FromStringAndSize": "ptr (ptr, i64)",
    "PyDict_GetItem": "ptr (ptr, ptr)",
    "PyErr_ExceptionMatches": "i32 (ptr)",
    "PyErr_Fetch": "void (ptr, ptr, ptr)",
    "PyErr_NormalizeException": "void (ptr, ptr, ptr)",
    "PyErr_SetInterruptEx": "i32 (i32)",
    "PyErr_SetObject": "void (ptr, ptr)",
    "PyException_SetTraceback": "i32 (ptr, ptr)",
    "PyFloat_FromDouble": "ptr (double)",
    "PyLong_AsLongLongAndOverflow": "i64 (ptr, ptr)",
    "PyLong_FromLongLong": "ptr (i64)",
    "PyObject_GC_Del": "void (ptr)",
    "PyObject_GC_Track": "void (ptr)",
    "PyObject_GC_UnTrack": "void (ptr)",
    "PyObject_RichCompareBool": "i32 (ptr, ptr, i32)",
    "PyObject_Vectorcall": "ptr (ptr, ptr, i64, ptr)",
    "PyUnicode_Append": "void (ptr, ptr)",
    "PyUnicode_InternInPlace": "void (ptr)",
    "PyTuple_New": "ptr (i64)",
    "PyType_GenericAlloc": "ptr (ptr, i64)",
    "_Py_Dealloc": "void (ptr)",
    "exp": "double (double)",
    "fmod": "double (double, double)",
    "log": "double (double)",
    "_exit": "void (i32)",
}


class Helper(NamedTuple):
    signature: str
    write: Callable[[Heap], None]

    @property
    def result(self) -> str:
        return self.signature.partition(" @")[0]

    @property
    def params(self) -> list[str]:
        return [param.split()[0] for param in self.signature.partition("(")[2].split(", ")]

    @property
    def is_cold(self) -> bool:
        return self.signature.endswith(" cold")


HELPERS: dict[str, Helper] = {}


def helper(signature: str) -> Callable[[Callable[[Heap], None]], None]:
    def register(write: Callable[[Heap], None]) -> None:
        HELPERS[signature.partition("@")[2].partition("(")[0]] = Helper(signature, write)

    return register


# Memory


def _reuse(code: Heap, index: int | str, take: Callable[[Block], str]) -> None:
    """Return what `take` gets from the free list. If that is empty, it may now grow longer."""
    cell = take(empty := code.block())
    code.do(f"ret ptr {cell}")
    code.current = empty
    with code.when(code.test("slt", "i64", code.load("i64", pool := code.free_list(index), WORD), _MOST_POOLED)):
        code.add_to(pool, WORD, 1)


def _pool(code: Heap, index: int | str, cell: str, then: Callable[[], None]) -> None:
    pool = code.free_list(index)
    with code.when(code.test("sgt", "i64", code.load("i64", pool, WORD), 0), LIKELY):
        code.add_to(pool, WORD, -1)
        code.store("ptr", code.load("ptr", pool), cell)
        code.store("ptr", cell, pool)
        then()


def _return_new(code: Heap, value: str) -> None:
    code.do(f"ret ptr {code.allocated(value)}")


@helper("ptr @new_tuple(i64 %length)")
def _new_tuple(code: Heap) -> None:
    with code.when(code.test("ule", "i64", "%length", LONGEST_POOLED), LIKELY):
        _reuse(code, "%length", lambda empty: code.reuse_tuple("%length", empty))
    # Not straight from the allocator: CPython's own free list has the tuples that the runtime has freed.
    row = code.allocated(code.call("ptr", "PyTuple_New", "i64 %length"))
    code.call("void", "PyObject_GC_UnTrack", f"ptr {row}")
    code.do(f"ret ptr {row}")


@helper("ptr @unshared(ptr %shared)")
def _unshared(code: Heap) -> None:
    """A copy, in place of a reference to a tuple that has other holders."""
    length, index = code.load("i64", "%shared", SIZE), code.variable("i64", "0")
    copy = code.call("ptr", "new_tuple", f"i64 {length}")
    with code.loop() as done:
        offset = code.let(f"mul i64 {code.load('i64', index)}, {WORD}")
        code.set_item(code.address(copy, offset), 0, code.retain(code.item(code.address("%shared", offset), 0)))
        code.leave_if(code.test("eq", "i64", code.add_to(index, 0, 1), length), done, "")
    code.track_if(code.is_tracked("%shared"), copy)
    code.release("%shared")  # The allocation may have collected the other holders.
    code.do(f"ret ptr {copy}")


@helper("void @release_cell(ptr %cell) cold")
def _release_cell(code: Heap) -> None:
    """CPython's own way to free a tuple allows for missing items."""
    with code.when(code.was_last("%cell")):
        code.call("void", "_Py_Dealloc", "ptr %cell")
    code.do("ret void")


@helper("void @dispose_leaf(ptr %value)")
def _dispose_leaf(code: Heap) -> None:
    with code.when(code.has_type("%value", "@Long")), code.when(code.is_short("%value")):
        _pool(code, INTEGERS, "%value", lambda: code.do("ret void"))
    with code.when(code.has_type("%value", "@Float")):
        _pool(code, FLOATS, "%value", lambda: code.do("ret void"))
    code.call("void", "_Py_Dealloc", "ptr %value")
    code.do("ret void")


@helper("void @dispose(ptr %value)")
def _dispose(code: Heap) -> None:
    """Frees an object without references. Most are a list's cell whose items live on, which takes little code."""
    otherwise = code.block()
    code.leave_unless(code.has_type("%value", "@Tuple"), otherwise, "")
    code.leave_unless(code.has_length("%value", 3), otherwise, "")
    code.leave_if(code.is_tracked("%value"), otherwise, "")
    items = [code.item("%value", at) for at in range(3)]
    tag, head, tail = map(code.was_last, items)
    frees_more = code.let(f"or i1 {tag}, {code.let(f'or i1 {head}, {tail}')}")
    with code.when(code.let(f"xor i1 {frees_more}, true"), LIKELY):
        _pool(code, 3, "%value", lambda: code.do("ret void"))
    for item in items:
        code.retain(item)
    code.jump(otherwise)
    code.current = otherwise
    code.do("tail call void @dispose_all(ptr %value)")
    code.do("ret void")


@helper("void @dispose_all(ptr %value)")
def _dispose_all(code: Heap) -> None:
    """Tuples wait their turn in a chain, so depth takes no stack."""
    chain, index = code.variable("ptr", "null"), code.variable("i64")

    def doom(value: str) -> None:
        leaf, after = code.block(), code.block()
        code.leave_unless(code.has_type(value, "@Tuple"), leaf, "")
        with code.when(code.is_tracked(value), UNLIKELY):
            code.call("void", "PyObject_GC_UnTrack", f"ptr {value}")
        code.store("ptr", code.load("ptr", chain), value)
        code.store("ptr", value, chain)
        code.jump(after)
        code.current = leaf
        code.call("void", "dispose_leaf", f"ptr {value}")
        code.jump(after)
        code.current = after

    doom("%value")
    with code.loop() as done:
        row = code.load("ptr", chain)
        code.leave_if(code.test("eq", "ptr", row, "null"), done, "")
        code.store("ptr", code.load("ptr", row), chain)
        length, pooled = code.load("i64", row, SIZE), code.block()
        with code.when(code.test("eq", "i64", length, 3)):  # A list's cell, spelled out for the branch predictor.
            for item in [code.item(row, at) for at in range(3)]:
                with code.when(code.was_last(item)):
                    doom(item)
            _pool(code, 3, row, lambda: code.jump(pooled))
            code.call("void", "PyObject_GC_Del", f"ptr {row}")
            code.jump(pooled)
        code.store("i64", 0, index)
        with code.loop() as emptied:
            offset = code.let(f"mul i64 {code.load('i64', index)}, {WORD}")
            item = code.item(code.address(row, offset), 0)
            with code.when(code.was_last(item)):
                doom(item)
            code.leave_if(code.test("eq", "i64", code.add_to(index, 0, 1), length), emptied, "")
        with code.when(code.test("ule", "i64", length, LONGEST_POOLED), LIKELY):
            _pool(code, length, row, lambda: code.jump(pooled))
        code.call("void", "PyObject_GC_Del", f"ptr {row}")
        code.jump(pooled)
        code.current = pooled
    code.do("ret void")


@helper("void @release(ptr %value)")
def _release(code: Heap) -> None:
    with code.when(code.test("ne", "ptr", "%value", "null")):
        code.release("%value")
    code.do("ret void")


@helper("void @release_number(i64 %number)")
def _release_number(code: Heap) -> None:
    with code.when(code.is_object("%number")):
        code.release(code.object_in("%number"))
    code.do("ret void")


@helper("void @replace(ptr %place, ptr %value)")
def _replace(code: Heap) -> None:
    old = code.load("ptr", "%place")
    code.store("ptr", "%value", "%place")
    with code.when(code.test("ne", "ptr", old, "null"), LIKELY):
        code.release(old)
    code.do("ret void")


# Numbers


def _is_in(code: Heap, value: str, least: int, count: int) -> str:
    return code.test("ult", "i64", code.let(f"sub i64 {value}, {least}"), count)


def _fits_a_digit(code: Heap, value: str) -> str:
    return _is_in(code, value, 1 - (1 << DIGIT_BITS), (2 << DIGIT_BITS) - 1)


def _small_integer(code: Heap, value: str) -> str:
    row = code.address("@small_integers", code.let(f"mul i64 {value}, {WORD}"))
    return code.retain(code.item(row, -SMALL_INTEGERS.start))


@helper("ptr @box(i64 %number)")
def _box(code: Heap) -> None:
    """Takes over the number's reference."""
    with code.when(code.is_object("%number"), UNLIKELY):
        code.do(f"ret ptr {code.object_in('%number')}")
    value = code.untagged("%number")

    def reused(empty: Block) -> str:
        code.set_short(cell := code.reuse(INTEGERS, empty), value)
        return cell

    with code.when(_is_in(code, value, SMALL_INTEGERS.start, len(SMALL_INTEGERS))):
        code.do(f"ret ptr {_small_integer(code, value)}")
    with code.when(_fits_a_digit(code, value), LIKELY):
        _reuse(code, INTEGERS, reused)
    _return_new(code, code.call("ptr", "PyLong_FromLongLong", f"i64 {value}"))


@helper("ptr @box_float(double %real)")
def _box_float(code: Heap) -> None:
    def reused(empty: Block) -> str:
        code.store("double", "%real", cell := code.reuse(FLOATS, empty), FLOAT)
        return cell

    _reuse(code, FLOATS, reused)
    _return_new(code, code.call("ptr", "PyFloat_FromDouble", "double %real"))


@helper("i64 @unbox(ptr %value)")
def _unbox(code: Heap) -> None:
    """The number borrows the object's reference."""
    with code.when(code.has_type("%value", "@Long")):
        with code.when(code.is_short("%value")):
            code.do(f"ret i64 {code.doubled(code.short_value('%value'))}")
        overflow = code.variable("i32")
        value = code.call("i64", "PyLong_AsLongLongAndOverflow", "ptr %value", f"ptr {overflow}")
        fits = code.both(code.test("eq", "i32", code.load("i32", overflow), 0), _is_in(code, value, -1 << 62, 1 << 63))
        with code.when(fits):
            code.do(f"ret i64 {code.doubled(value)}")
    code.do(f"ret i64 {code.tagged('%value')}")


@helper("i64 @take_number(ptr %value)")
def _take_number(code: Heap) -> None:
    number = code.call("i64", "unbox", "ptr %value")
    with code.when(code.is_word(number), LIKELY):
        code.release("%value")
    code.do(f"ret i64 {number}")


@helper("void @set_number(ptr %place, i64 %number)")
def _set_number(code: Heap) -> None:
    """An integer that only this field holds is overwritten."""
    old, value, otherwise = code.load("ptr", "%place"), code.untagged("%number"), code.block()
    with code.when(code.both(code.is_word("%number"), _is_in(code, value, SMALL_INTEGERS.start, len(SMALL_INTEGERS)))):
        code.store("ptr", _small_integer(code, value), "%place")
        code.release(old)
        code.do("ret void")
    code.leave_unless(code.test("eq", "i64", code.load("i64", old), 1), otherwise, "")
    is_short = _fits_a_digit(code, value)
    code.leave_unless(code.both(code.both(code.is_word("%number"), is_short), code.has_type(old, "@Long")), otherwise)
    code.set_short(old, value)
    code.do("ret void")
    code.current = otherwise
    code.store("ptr", code.call("ptr", "box", "i64 %number"), "%place")
    code.release(old)
    code.do("ret void")


@helper("void @set_float(ptr %place, double %real)")
def _set_float(code: Heap) -> None:
    old = code.load("ptr", "%place")
    with code.when(code.both(code.test("eq", "i64", code.load("i64", old), 1), code.has_type(old, "@Float")), LIKELY):
        code.store("double", "%real", old, FLOAT)
        code.do("ret void")
    code.call("void", "replace", "ptr %place", f"ptr {code.call('ptr', 'box_float', 'double %real')}")
    code.do("ret void")


# Exceptions


@helper("ptr @catch() cold")
def _catch(code: Heap) -> None:
    cls, error, trace = places = [code.variable("ptr") for _ in range(3)]
    for function in ("PyErr_Fetch", "PyErr_NormalizeException"):
        code.call("void", function, *(f"ptr {place}" for place in places))
    cls, error, trace = (code.load("ptr", place) for place in (cls, error, trace))
    with code.when(code.test("ne", "ptr", trace, "null")):
        code.call("i32", "PyException_SetTraceback", f"ptr {error}", f"ptr {trace}")
    for part in (cls, trace):
        code.call("void", "release", f"ptr {part}")
    code.do(f"ret ptr {error}")


@helper("void @throw(ptr %error) cold")
def _throw(code: Heap) -> None:
    """Releases the exception."""
    code.call("void", "PyErr_SetObject", f"ptr {code.load('ptr', '%error', TYPE)}", "ptr %error")
    code.call("void", "release", "ptr %error")
    code.do("ret void")


@helper("void @leave(ptr %left, ptr %place, ptr %this) cold")
def _leave(code: Heap) -> None:
    """Let `%left` note in the exception that it has left a frame."""
    thrown = code.call(
        "ptr", "call3", "ptr %left", f"ptr {code.call('ptr', 'catch')}", "ptr %place", "ptr %this", "i64 1"
    )
    with code.when(code.test("ne", "ptr", thrown, "null")):
        code.call("void", "throw", f"ptr {thrown}")
    code.do("ret void")


# Tasks


@helper("i1 @interrupted(ptr %poll, i64 %stack) cold")
def _interrupted(code: Heap) -> None:
    """At a safepoint that has found something due. Gives whether it threw."""
    floor = code.load("i64", "@state", FLOOR)
    code.do(f"store volatile i64 {floor}, ptr {code.address('@state', LIMIT)}")
    room = code.let(f"sub i64 %stack, {floor}")
    result = code.call(
        "ptr", "call1", "ptr %poll", f"ptr {code.call('ptr', 'box', f'i64 {code.doubled(room)}')}", "i64 1"
    )
    code.call("void", "release", f"ptr {result}")
    code.do(f"ret i1 {code.test('eq', 'ptr', result, 'null')}")


@helper("void @end_slice(i32 %signal) cold")
def _end_slice(code: Heap) -> None:
    """A signal handler. Python's own then runs as if it had been installed."""
    code.do(f"store volatile i64 -1, ptr {code.address('@state', LIMIT)}")
    # The interrupted code may be about to read `errno`, which waking the event loop changes.
    errno = code.call("ptr", _ERRNO)
    saved = code.load("i32", errno)
    code.call("i32", "PyErr_SetInterruptEx", "i32 %signal")
    code.store("i32", saved, errno)
    code.do("ret void")


@helper("ptr @start_counting(ptr %this, i64 %bytes)")
def _start_counting(code: Heap) -> None:
    counters = code.call("ptr", "PyBytes_FromStringAndSize", "ptr null", "i64 %bytes")
    code.allocated(counters)
    code.call("void", "llvm.memset.p0.i64", f"ptr {code.address(counters, BYTES)}", "i8 0", "i64 %bytes", "i1 false")
    code.call("void", "replace", f"ptr {code.address('%this', code.layout.native_cost)}", f"ptr {counters}")
    code.do(f"ret ptr {counters}")


@helper("ptr @take(ptr %place)")
def _take(code: Heap) -> None:
    """Move a variable out of a continuation, so that a string in it can still grow in place."""
    value = code.load("ptr", "%place")
    code.store("ptr", code.retain("@None"), "%place")
    code.do(f"ret ptr {value}")


@helper("ptr @suspend(ptr %resumed, ptr %class, ptr %point, ptr %variables, ptr %request)")
def _suspend(code: Heap) -> None:
    """Takes over the variables and the request. A method that has been resumed uses its continuation again."""
    layout = code.layout
    fields = {layout.point: code.retain("%point"), layout.variables: "%variables", layout.request: "%request"}
    with code.when(code.test("ne", "ptr", "%resumed", "null")):
        continuation = code.load("ptr", "%resumed")
        for offset, value in fields.items():
            code.call("void", "replace", f"ptr {code.address(continuation, offset)}", f"ptr {value}")
        code.do(f"ret ptr {code.retain(continuation)}")
    continuation = code.allocated(code.call("ptr", "PyType_GenericAlloc", "ptr %class", "i64 0"))
    for offset, value in fields.items():
        code.store("ptr", value, continuation, offset)
    code.do(f"ret ptr {continuation}")
