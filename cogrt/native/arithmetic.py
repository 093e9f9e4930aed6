"""Operators. Numbers that are words take a few instructions; anything else goes to Python's own operators."""

import operator
from collections.abc import Callable

from cogrt.native.builder import Block
from cogrt.native.context import Rep
from cogrt.native.frame import Frame, Val, ownership
from cogrt.runtime.image import Place
from cogrt.values import numbers

IN_PYTHON: dict[str, Callable[..., object]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": numbers.divide,
    "%": numbers.remainder,
    "div": numbers.quotient,
}
RELATIONS = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}
"""In the order of CPython's codes for them."""
_CHECKED = {"+": "sadd", "-": "ssub", "*": "smul"}
_OF_FLOATS = {"+": "fadd", "-": "fsub", "*": "fmul"}


def require_words(frame: Frame, otherwise: Block, *values: Val) -> None:
    unknown = [value.text for value in values if not value.is_word]
    if unknown:
        merged = unknown[0] if len(unknown) == 1 else frame.let(f"or i64 {unknown[0]}, {unknown[1]}")
        frame.leave_if(frame.is_object(merged), otherwise)


def on_numbers(frame: Frame, symbol: str, left: Val, right: Val, place: Place) -> Val:
    def fast(otherwise: Block) -> str:
        require_words(frame, otherwise, left, right)
        if symbol in _CHECKED:
            second = frame.untagged(right.text) if symbol == "*" else right.text
            pair = frame.call("{i64, i1}", f"llvm.{_CHECKED[symbol]}.with.overflow.i64", left.typed, f"i64 {second}")
            frame.leave_if(frame.let(f"extractvalue {{i64, i1}} {pair}, 1"), otherwise)
            return frame.let(f"extractvalue {{i64, i1}} {pair}, 0")
        frame.leave_unless(frame.test("sgt", "i64", right.text, 0), otherwise)
        if symbol == "%":
            return frame.let(f"srem {left.typed}, {right.text}")
        if symbol == "/":
            frame.leave_unless(frame.test("eq", "i64", frame.let(f"srem {left.typed}, {right.text}"), 0), otherwise, "")
        return frame.doubled(frame.let(f"sdiv {left.typed}, {right.text}"))

    def slow() -> str:
        function = f"ptr {frame.context.constant(IN_PYTHON[symbol])}"
        result = frame.call("i64", "compute", function, left.typed, right.typed, ownership([left, right]))
        frame.leave_if(frame.test("eq", "i64", result, 1), frame.exit(place))
        return result

    return Val(frame.mostly("i64", fast, slow), Rep.NUMBER, owned=True)


def negated(frame: Frame, number: Val) -> Val:
    """Not `0 - number`: where only the caller knows the type, this may be the Float zero."""

    def fast(otherwise: Block) -> str:
        require_words(frame, otherwise, number)
        frame.leave_if(frame.test("eq", "i64", number.text, -1 << 63), otherwise)
        return frame.let(f"sub i64 0, {number.text}")

    def slow() -> str:
        return frame.convert(frame.call_python(frame.context.constant(operator.neg), [number]), Rep.NUMBER).text

    return Val(frame.mostly("i64", fast, slow), Rep.NUMBER, owned=True)


def on_floats(frame: Frame, symbol: str, left: Val, right: Val, place: Place) -> Val:
    if symbol in _OF_FLOATS:
        return Val(frame.let(f"{_OF_FLOATS[symbol]} {left.typed}, {right.text}"), Rep.FLOAT)

    def fast(otherwise: Block) -> str:
        if symbol == "/":
            frame.leave_unless(frame.let(f"fcmp une {right.typed}, 0.0"), otherwise)
            return frame.let(f"fdiv {left.typed}, {right.text}")
        for operand in (left, right):
            frame.leave_unless(frame.let(f"fcmp ogt {operand.typed}, 0.0"), otherwise)
        return frame.call("double", "fmod", left.typed, right.typed)

    def slow() -> str:
        result = frame.call_python(frame.context.constant(IN_PYTHON[symbol]), [left, right], place)
        return frame.convert(result, Rep.FLOAT).text

    return Val(frame.mostly("double", fast, slow), Rep.FLOAT)


def relate(frame: Frame, symbol: str, left: Val, right: Val) -> Val:
    name, code = RELATIONS[symbol], f"i32 {list(RELATIONS).index(symbol)}"
    is_order = name not in ("eq", "ne")

    def answer(result: str) -> str:
        frame.leave_if(frame.test("slt", "i32", result, 0), frame.exit())
        return frame.test("ne", "i32", result, 0)

    def fast(otherwise: Block) -> str:
        require_words(frame, otherwise, left, right)
        return frame.test("s" * is_order + name, "i64", left.text, right.text)

    def slow() -> str:
        return answer(frame.call("i32", "relate", code, left.typed, right.typed, ownership([left, right])))

    match left.rep:
        case Rep.NUMBER:
            holds = frame.mostly("i1", fast, slow)
        case Rep.FLOAT:
            holds = frame.let(f"fcmp {'u' if name == 'ne' else 'o'}{name} {left.typed}, {right.text}")
        case Rep.BOOL:
            holds = frame.test("u" * is_order + name, "i1", left.text, right.text)
        case Rep.OBJECT:
            result = frame.call("i32", "PyObject_RichCompareBool", left.typed, right.typed, code)
            frame.drop(left, right)
            holds = answer(result)
    return Val(holds, Rep.BOOL)
