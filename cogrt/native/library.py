"""The built-in functions that machine code computes itself, at least in the common case. The rest are called."""

from collections.abc import Callable
from typing import NamedTuple

from cogrt.lower.form import Builtin, Choice, Const, Expr, Let, Local, Logic, Primitive, Sort
from cogrt.native import lists  # noqa: F401  It defines helpers.
from cogrt.native.arithmetic import require_words
from cogrt.native.builder import Block
from cogrt.native.context import Rep
from cogrt.native.frame import Frame, Val
from cogrt.native.layout import SIZE, WORD
from cogrt.runtime.accounting import profiler
from cogrt.syntax.source import Span

_LARGEST_WORD = f"{2.0**61:.1f}"
_LARGEST_EXPONENT = "700.0"


class Inline(NamedTuple):
    params: tuple[Rep, ...]
    result: Rep
    write: Callable[..., str]
    """Takes the frame, the block that calls the Python function instead, and the arguments, which it borrows."""


def _float(frame: Frame, otherwise: Block, number: Val) -> str:
    require_words(frame, otherwise, number)
    return frame.let(f"sitofp i64 {frame.untagged(number.text)} to double")


def _whole(frame: Frame, otherwise: Block, number: Val) -> str:
    require_words(frame, otherwise, number)
    return number.text


def _of_a_float(function: str, *conditions: str) -> Callable[[Frame, Block, Val], str]:
    def write(frame: Frame, otherwise: Block, real: Val) -> str:
        for condition in conditions:
            frame.leave_unless(frame.let(f"fcmp {condition.format(real.typed)}"), otherwise)
        return frame.call("double", function, real.typed)

    return write


def _rounded(is_down: bool) -> Callable[[Frame, Block, Val], str]:
    def write(frame: Frame, otherwise: Block, real: Val) -> str:
        size = frame.call("double", "llvm.fabs.f64", real.typed)
        frame.leave_unless(frame.let(f"fcmp olt double {size}, {_LARGEST_WORD}"), otherwise)
        whole = frame.let(f"fptosi {real.typed} to i64")
        is_off = frame.let(
            f"fcmp {'olt' if is_down else 'ogt'} {real.typed}, {frame.let(f'sitofp i64 {whole} to double')}"
        )
        return frame.doubled(
            frame.let(f"{'sub' if is_down else 'add'} i64 {whole}, {frame.let(f'zext i1 {is_off} to i64')}")
        )

    return write


def _nth(frame: Frame, otherwise: Block, items: Val, index: Val) -> str:
    require_words(frame, otherwise, index)
    item = frame.call("ptr", "nth", items.typed, index.typed)
    frame.leave_if(frame.test("eq", "ptr", item, "null"), otherwise)
    return frame.retain(item)


def _range(frame: Frame, otherwise: Block, low: Val, high: Val) -> str:
    require_words(frame, otherwise, low, high)
    return frame.call("ptr", "range", low.typed, high.typed)


def _by_helper(name: str, result: Rep) -> Callable[..., str]:
    return lambda frame, _, *args: frame.call(result.value, name, *(arg.typed for arg in args))


def _word(frame: Frame, number: Val) -> str:
    return frame.let(f"ashr i64 {number.text}, 1")


def _slot(frame: Frame, first: int, index: str) -> str:
    return frame.let(f"mul i64 {frame.let(f'add i64 {index}, {first}')}, {WORD}")


def _count_call(frame: Frame, _: Block, probe: Val) -> str:
    frame.add_to("@profile", _slot(frame, profiler.CALLS, _word(frame, probe)), 1)
    return "0"


def _take_due_sample(frame: Frame) -> None:
    """Before the stack changes, while it is still the one that spent the time."""
    frame.leave_if(frame.test("ne", "i32", frame.call("i32", "PyErr_CheckSignals"), 0), frame.exit())


def _enter(frame: Frame, _: Block, probe: Val) -> str:
    _take_due_sample(frame)
    depth, last = frame.load("i64", "@profile", WORD * profiler.DEPTH), profiler.MOST_FUNCTIONS - 1
    index = frame.let(f"select i1 {frame.test('slt', 'i64', depth, last)}, i64 {depth}, i64 {last}")
    frame.store("i64", _word(frame, probe), "@profile", _slot(frame, profiler.FUNCTIONS, index))
    frame.add_to("@profile", WORD * profiler.DEPTH, 1)
    return frame.doubled(depth)


def _setting(word: int, *cleared: int, samples: bool = True) -> Callable[[Frame, Block, Val], str]:
    def write(frame: Frame, _: Block, value: Val) -> str:
        if samples:
            _take_due_sample(frame)
        for index, content in ((word, _word(frame, value)), *((each, "0") for each in cleared)):
            frame.store("i64", content, "@profile", WORD * index)
        return "0"

    return write


_O, _N, _F = Rep.OBJECT, Rep.NUMBER, Rep.FLOAT
INLINE = {
    "float": Inline((_N,), _F, _float),
    "truncate": Inline((_N,), _N, _whole),
    "floor": Inline((_F,), _N, _rounded(is_down=True)),
    "ceil": Inline((_F,), _N, _rounded(is_down=False)),
    "sqrt": Inline((_F,), _F, _of_a_float("llvm.sqrt.f64", "oge {}, 0.0")),
    "log": Inline((_F,), _F, _of_a_float("log", "ogt {}, 0.0")),
    "exp": Inline((_F,), _F, _of_a_float("exp", f"olt {{}}, {_LARGEST_EXPONENT}")),
    "strlen": Inline((_O,), _N, lambda frame, _, text: frame.doubled(frame.load("i64", text.text, SIZE))),
    "length": Inline((_O,), _N, _by_helper("length", _N)),
    "nth": Inline((_O, _N), _O, _nth),
    "reverse": Inline((_O,), _O, _by_helper("reverse", _O)),
    "concatenate": Inline((_O, _O), _O, _by_helper("concatenate", _O)),
    "range": Inline((_N, _N), _O, _range),
    "_count_call": Inline((_N,), _N, _count_call),
    "_enter": Inline((_N,), _N, _enter),
    "_leave": Inline((_N,), _N, _setting(profiler.DEPTH)),
    "_within": Inline((_N,), _N, _setting(profiler.CONTEXT, profiler.DEPTH, profiler.CALLING)),
    "_calling": Inline((_N,), _N, _setting(profiler.CALLING, samples=False)),
}
FLOAT_ABS = Inline((_F,), _F, _of_a_float("llvm.fabs.f64"))


def as_expression(call: Builtin, span: Span) -> Expr | None:
    """`abs`, `max` and `min` of numbers, in terms of comparisons."""
    sort, sorts = call.sort, {arg.sort for arg in call.args}
    is_exact = sorts <= {Sort.INT, Sort.RAT}
    if not ((call.name == "abs" and is_exact) or (call.name in ("max", "min") and (is_exact or sorts == {Sort.FLOAT}))):
        return None
    first, *others = names = [Local(arg.sort, "", span) for arg in call.args]
    body: Expr
    if call.name == "abs":
        is_negative = Primitive(Sort.BOOL, [first, Const(Sort.INT, 0)], "<")
        body = Choice(first.sort, is_negative, Primitive(first.sort, [first], "negate"), first)
    else:
        takes_first: Expr = Primitive(Sort.BOOL, [*names], "<" if call.name == "min" else ">")
        if not is_exact:
            greater = others[0] if call.name == "min" else first  # If it is a NaN, which is above everything.
            takes_first = Logic(Sort.BOOL, [takes_first, Primitive(Sort.BOOL, [greater, greater], "!=")], is_and=False)
        body = Choice(sort, takes_first, first, others[0])
    for name, arg in reversed(list(zip(names, call.args, strict=True))):
        body = Let(sort, name, arg, body)
    return body
