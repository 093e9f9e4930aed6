"""The library's list functions, as helpers. They borrow their arguments."""

from cogrt.native.llvm.heap import Heap
from cogrt.native.llvm.helpers import helper


def _cell(code: Heap, item: str, rest: str) -> str:
    """Takes over both references."""
    cell = code.new_tuple(3)
    for index, value in enumerate((code.retain("@Cons"), item, rest)):
        code.set_item(cell, index, value)
    return cell


@helper("i64 @length(ptr %list)")
def _length(code: Heap) -> None:
    rest, count = code.variable("ptr", "%list"), code.variable("i64", "0")
    with code.loop() as done:
        cell = code.load("ptr", rest)
        code.leave_unless(code.has_length(cell, 3), done)
        code.store("ptr", code.item(cell, 2), rest)
        code.add_to(count, 0, 2)
    code.do(f"ret i64 {code.load('i64', count)}")


@helper("ptr @nth(ptr %list, i64 %number)")
def _nth(code: Heap) -> None:
    """The item is borrowed too. Null if there is none."""
    rest, left = code.variable("ptr", "%list"), code.variable("i64", "%number")
    with code.loop() as done:
        cell = code.load("ptr", rest)
        code.leave_unless(code.has_length(cell, 3), done)
        with code.when(code.test("eq", "i64", code.add_to(left, 0, -2), -2)):
            code.do(f"ret ptr {code.item(cell, 1)}")
        code.store("ptr", code.item(cell, 2), rest)
    code.do("ret ptr null")


@helper("ptr @reverse(ptr %list)")
def _reverse(code: Heap) -> None:
    rest, result = code.variable("ptr", "%list"), code.variable("ptr", "@Nil")
    code.retain("@Nil")
    with code.loop() as done:
        cell, later = code.load("ptr", rest), code.load("ptr", result)
        code.leave_unless(code.has_length(cell, 3), done)
        item = code.retain(code.item(cell, 1))
        code.store("ptr", new := _cell(code, item, later), result)
        code.track_if(code.let(f"or i1 {code.may_be_on_a_cycle(item)}, {code.is_tracked(later)}"), new)
        code.store("ptr", code.item(cell, 2), rest)
    code.do(f"ret ptr {code.load('ptr', result)}")


@helper("ptr @concatenate(ptr %first, ptr %second)")
def _concatenate(code: Heap) -> None:
    """The copy grows at its end, and so can be shown to the cycle collector only when it is whole."""
    rest, result, needs_tracking = code.variable("ptr", "%first"), code.variable("ptr"), code.variable("i1")
    hole = code.variable("ptr", result)
    code.store("i1", code.is_tracked("%second"), needs_tracking)
    with code.loop() as done:
        cell = code.load("ptr", rest)
        code.leave_unless(code.has_length(cell, 3), done)
        item = code.retain(code.item(cell, 1))
        code.store(
            "i1", code.let(f"or i1 {code.load('i1', needs_tracking)}, {code.may_be_on_a_cycle(item)}"), needs_tracking
        )
        code.store("ptr", new := _cell(code, item, "null"), code.load("ptr", hole))
        code.store("ptr", code.address(new, code.layout.items + 16), hole)
        code.store("ptr", code.item(cell, 2), rest)
    code.store("ptr", code.retain("%second"), code.load("ptr", hole))
    code.store("ptr", whole := code.load("ptr", result), rest)
    with code.when(code.load("i1", needs_tracking)), code.loop() as done:
        cell = code.load("ptr", rest)
        code.leave_if(code.test("eq", "ptr", cell, "%second"), done)
        code.track_if("true", cell)
        code.store("ptr", code.item(cell, 2), rest)
    code.do(f"ret ptr {whole}")


@helper("ptr @range(i64 %low, i64 %high)")
def _range(code: Heap) -> None:
    """Both are words."""
    number, result = code.variable("i64", "%high"), code.variable("ptr", "@Nil")
    code.retain("@Nil")
    with code.when(code.test("sle", "i64", "%low", "%high")), code.loop() as done:
        current = code.load("i64", number)
        code.store("ptr", _cell(code, code.call("ptr", "box", f"i64 {current}"), code.load("ptr", result)), result)
        code.leave_if(code.test("eq", "i64", current, "%low"), done)
        code.add_to(number, 0, -2)
    code.do(f"ret ptr {code.load('ptr', result)}")
