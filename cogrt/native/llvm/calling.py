"""The helpers by which machine code calls Python. There is one for each shape of call, made when it is first named.

Bit n of `%given` says that argument n is the helper's to release.
"""

import re
from collections.abc import Sequence

from cogrt.native.layout import FLOAT, WORD
from cogrt.native.llvm.heap import Heap
from cogrt.native.llvm.helpers import HELPERS, Helper
from cogrt.native.llvm.symbols import TYPES
from cogrt.native.ops.contracts import MOST_GIVEN
from cogrt.native.ops.model import Rep

_LETTERS = {rep.value[0]: rep for rep in Rep}
_SHAPES = re.compile(r"call(\d+)|adapt\.(\w*)\.(\w)")


def adapter_name(params: Sequence[Rep], result: Rep) -> str:
    return f"adapt.{''.join(rep.value[0] for rep in params)}.{result.value[0]}"


def helper_named(name: str) -> Helper | None:
    if name not in HELPERS and (shape := _SHAPES.fullmatch(name)):
        count, params, result = shape.groups()
        HELPERS[name] = _caller(int(count)) if count else _adapter([_LETTERS[x] for x in params], _LETTERS[result])
    return HELPERS.get(name)


def _is_given(code: Heap, index: int) -> str:
    return code.test("ne", "i64", code.let(f"and i64 %given, {1 << index}"), 0)


def _caller(count: int) -> Helper:
    """Gives the result, or null."""

    def write(code: Heap) -> None:
        args = code.variable(f"[{count} x ptr]")
        for index in range(count):
            code.store("ptr", f"%a{index}", args, WORD * index)
        result = code.call("ptr", "PyObject_Vectorcall", "ptr %function", f"ptr {args}", f"i64 {count}", "ptr null")
        for index in range(min(count, MOST_GIVEN)):
            with code.when(_is_given(code, index)):
                code.call("void", "release", f"ptr %a{index}")
        code.do(f"ret ptr {result}")

    params = "".join(f"ptr %a{index}, " for index in range(count))
    return Helper(f"ptr @call{count}(ptr %function, {params}i64 %given)", write)


def _adapter(params: list[Rep], result: Rep) -> Helper:
    """Boxes the arguments and unboxes the result. Only numbers can be given to it."""
    pair = f"{{{TYPES[result]}, i1}}"

    def write(code: Heap) -> None:
        for index in [index for index, rep in enumerate(params) if rep is Rep.NUMBER]:
            with code.when(code.let(f"xor i1 {_is_given(code, index)}, true")):
                code.retain_number(f"%a{index}")
        boxes = [f"ptr {code.boxed(rep, f'%a{index}')}" for index, rep in enumerate(params)]
        own = sum(1 << index for index, rep in enumerate(params) if rep in (Rep.NUMBER, Rep.FLOAT))
        value = boxed = code.call("ptr", f"call{len(params)}", "ptr %function", *boxes, f"i64 {own}")
        with code.when(code.test("eq", "ptr", boxed, "null")):
            code.do(f"ret {pair} {{{TYPES[result]} undef, i1 true}}")
        if result is Rep.NUMBER:
            value = code.call("i64", "take_number", f"ptr {boxed}")
        elif result is not Rep.OBJECT:
            value = code.load("double", boxed, FLOAT) if result is Rep.FLOAT else code.test("eq", "ptr", boxed, "@True")
            code.call("void", "release", f"ptr {boxed}")
        code.do(f"ret {pair} {code.succeeded(pair, f'{TYPES[result]} {value}')}")

    typed = "".join(f"{TYPES[rep]} %a{index}, " for index, rep in enumerate(params))
    return Helper(f"{pair} @{adapter_name(params, result)}(ptr %function, {typed}i64 %given)", write)
