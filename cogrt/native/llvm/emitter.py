"""One procedure as an LLVM function. Each operation is translated by itself, and nothing is decided here.

A routine takes the depth of calls that it may still nest, and then its arguments. It gives its result and whether it
threw. An entry is a C function of CPython's fast calling convention.
"""

import struct
from collections.abc import Sequence
from typing import assert_never

from cogrt.native.layout import BYTES, FLOAT, FLOOR, LIMIT, STRING_STATE, WORD
from cogrt.native.llvm.builder import LIKELY, UNLIKELY, Block
from cogrt.native.llvm.calling import adapter_name
from cogrt.native.llvm.heap import Heap
from cogrt.native.llvm.inlined import Inlined
from cogrt.native.llvm.symbols import TYPES, Symbols
from cogrt.native.ops import model
from cogrt.native.ops.model import Cycle, Immediate, Op, Operand, Procedure, Question, Register, Rep, Symbol
from cogrt.runtime.primitives.spec import Inlining

_ODDS = {True: LIKELY, False: UNLIKELY, None: ""}
_SETTERS = {Rep.NUMBER: "set_number", Rep.FLOAT: "set_float", Rep.OBJECT: "replace"}


def routine_text(procedure: Procedure, symbols: Symbols, is_optimised: bool, attributes: str) -> str:
    emitter = _Emitter(procedure, symbols, is_optimised, is_entry=False)
    params = ", ".join(["i64 %depth", *map(emitter.typed, procedure.params)])
    head = f"{_outcome(procedure.result)} @{symbols.routine(procedure.routine)}({params})"
    return emitter.text(f"dso_local fastcc {head} nounwind {attributes}")


def entry_text(procedure: Procedure, symbols: Symbols, name: str) -> str:
    emitter = _Emitter(procedure, symbols, is_optimised=False, is_entry=True)
    return emitter.text(f"ptr @{name}({', '.join(map(emitter.typed, procedure.params))}, i64 %count) nounwind")


def _outcome(rep: Rep) -> str:
    return f"{{{TYPES[rep]}, i1}}"


def _mask(given: Sequence[bool]) -> str:
    return f"i64 {sum(is_given << index for index, is_given in enumerate(given))}"


class _Emitter:
    def __init__(self, procedure: Procedure, symbols: Symbols, is_optimised: bool, is_entry: bool) -> None:
        self._procedure = procedure
        self._symbols = symbols
        self._is_optimised = is_optimised
        self._is_entry = is_entry
        self._code = Heap(symbols.layout, is_optimised)
        self._layout = symbols.layout
        self._starts = {block: self._code.block() for block in procedure.blocks}
        self._values = {param: f"%p{index}" for index, param in enumerate(procedure.params)}
        """For a variable, its address."""

    def text(self, head: str) -> str:
        code = self._code
        if self._is_entry:
            code.do(f"%depth = sext i32 {code.load('i32', '@recursion')} to i64")
        code.jump(self._starts[self._procedure.blocks[0]])
        for block, start in self._starts.items():
            code.current, code.is_optimised = start, self._is_optimised and not block.is_cold
            for op in block.ops:
                self._set(op.result, self._op(op, [self._value(arg) for arg in op.args]))
        return code.text(head)

    def _value(self, operand: Operand) -> str:
        match operand:
            case Register(is_variable=True):
                return self._code.load(TYPES[operand.rep], self._address(operand))
            case Register():
                return self._values[operand]
            case Symbol():
                return self._symbols.constant(operand)
            case Immediate(rep=Rep.FLOAT):
                return "0x" + struct.pack(">d", operand.value).hex()
            case Immediate(rep=Rep.NUMBER):
                return str(2 * operand.value)
            case Immediate():
                return "null" if operand.rep is Rep.ADDRESS else str(bool(operand.value)).lower()
            case _:
                assert_never(operand)

    def typed(self, operand: Operand) -> str:
        return f"{TYPES[operand.rep]} {self._value(operand)}"

    def _address(self, variable: Register) -> str:
        if variable not in self._values:
            self._values[variable] = self._code.variable(TYPES[variable.rep])
        return self._values[variable]

    def _set(self, register: Register | None, value: str | None) -> None:
        if register is not None:
            assert value is not None
            if register.is_variable:
                self._code.store(TYPES[register.rep], value, self._address(register))
            else:
                self._values[register] = value

    def _on_error(self, op: Op) -> Block:
        assert op.on_error is not None
        return self._starts[op.on_error]

    def _op(self, op: Op, args: list[str]) -> str | None:
        code, layout = self._code, self._layout
        typed = [f"{TYPES[arg.rep]} {text}" for arg, text in zip(op.args, args, strict=True)]
        match op:
            case model.Move():
                return args[0]
            case model.Retain():
                (code.retain_number if op.args[0].rep is Rep.NUMBER else code.retain)(args[0])
            case model.Release() if op.args[0].rep is Rep.CELL:
                code.call("void", "release_cell", f"ptr {args[0]}")
            case model.Release():
                (code.release if op.args[0].rep is Rep.OBJECT else code.release_number)(args[0])
            case model.Box():
                return code.boxed(op.args[0].rep, args[0])
            case model.Unbox():
                return self._unboxed(op, args[0])
            case model.Item():
                return code.item(args[0], op.index)
            case model.HasLength():
                return code.has_length(args[0], op.length)
            case model.HasTag():
                return self._has_tag(*args)
            case model.Tuple():
                return self._tuple(args, op.cycles)
            case model.Open():
                return code.opened(args[0])
            case model.Take():
                item = code.item(args[0], op.index)
                code.set_item(args[0], op.index, "null")
                return item
            case model.Refill():
                return self._refilled(op, args[0], args[1:])
            case model.GetField():
                return code.load("ptr", args[0], self._symbols.offset(op.slot))
            case model.SetField():
                field = code.address(args[0], self._symbols.offset(op.slot))
                code.call("void", _SETTERS[op.args[1].rep], f"ptr {field}", typed[1])
            case model.AppendToField():
                code.append_at(code.address(args[0], self._symbols.offset(op.slot)), args[1])
            case model.Inlined():
                return self._inlined(op, args, typed)
            case model.CallPython():
                result = code.call("ptr", f"call{len(args) - 1}", *typed, _mask(op.given[1:]))
                code.leave_if(code.test("eq", "ptr", result, "null"), self._on_error(op))
                return result
            case model.Global():
                name = self._symbols.constant(Symbol(model.Literal.of(op.name)))
                return code.call("ptr", "PyDict_GetItem", "ptr @names", f"ptr {name}")
            case model.Call():
                depth = "%depth" if self._is_entry else code.let("sub i64 %depth, 1")
                return self._checked_call(op, "fastcc ", self._symbols.routine(op.routine), f"i64 {depth}", *typed)
            case model.Argument():
                return code.load("ptr", args[0], WORD * op.index)
            case model.Counters():
                return self._counters(args[0], op.kinds)
            case model.Charge():
                for position, count in op.counts.items():
                    code.add_to(args[0], WORD * position, count)
                code.add_to("@taken", WORD * op.path, 1)
            case model.Ask():
                return self._answer(op.question)
            case model.Depth():
                return code.doubled("%depth")
            case model.Interrupt():
                code.store("ptr", args[0], "@where")
                code.leave_if(code.call("i1", "interrupted", "ptr @poll", f"i64 {self._stack()}"), self._on_error(op))
            case model.Catch():
                return code.call("ptr", "catch")
            case model.Leave() | model.Evacuate():
                code.call("void", "leave", "ptr @left" if isinstance(op, model.Leave) else "ptr @evacuated", *typed)
            case model.Restore():
                place = code.address(self._saved_variables(args[0]), layout.items + WORD * op.index)
                return code.call("ptr", "take", f"ptr {place}")
            case model.Receiver():
                return code.item(self._saved_variables(args[0]), 0)
            case model.Suspend():
                return code.call("ptr", "suspend", typed[0], f"ptr {self._symbols.named('Continuation')}", *typed[1:])
            case model.Jump():
                code.jump(self._starts[op.target])
            case model.Branch():
                code.branch(args[0], self._starts[op.ways[0]], self._starts[op.ways[1]], _ODDS[op.expected])
            case model.Dispatch():
                self._dispatch(op, args[0])
            case model.Return():
                self._return(typed[0])
            case model.Throw():
                code.call("void", "throw", typed[0])
                code.jump(self._on_error(op))
            case model.Fail():
                rep = self._procedure.result
                code.do("ret ptr null" if self._is_entry else f"ret {_outcome(rep)} {{{TYPES[rep]} undef, i1 true}}")
            case _:
                assert_never(op)
        return None

    # Values

    def _unboxed(self, op: model.Unbox, value: str) -> str:
        code, rep = self._code, op.result and op.result.rep
        if rep is not Rep.NUMBER:
            return code.load("double", value, FLOAT) if rep is Rep.FLOAT else code.test("eq", "ptr", value, "@True")

        def short(otherwise: Block) -> str:
            code.leave_unless(code.has_type(value, "@Long"), otherwise)
            code.leave_unless(code.is_short(value), otherwise)
            return code.doubled(code.short_value(value))

        def any_size() -> str:
            return code.call("i64", "take_number" if op.takes_over else "unbox", f"ptr {value}")

        return code.mostly("i64", short, any_size) if code.is_optimised and not op.takes_over else any_size()

    def _has_tag(self, value: str, tag: str) -> str:
        """A tag that came in a message is interned when it is first looked at, so that addresses tell."""
        code = self._code
        state = code.let(f"and i8 {code.load('i8', code.item(value, 0), STRING_STATE)}, 3")
        with code.when(code.test("eq", "i8", state, 0), UNLIKELY):
            code.call("void", "PyUnicode_InternInPlace", f"ptr {code.address(value, self._layout.items)}")
        return code.test("eq", "ptr", code.item(value, 0), tag)

    def _needs_tracking(self, items: list[str], cycles: list[Cycle]) -> str:
        code, is_tracked = self._code, "true" if Cycle.ASSUMED in cycles else "false"
        for item, cycle in zip(items, cycles, strict=True):
            if cycle is not Cycle.NEVER and is_tracked != "true":
                holds = code.is_tracked(item) if cycle is Cycle.IF_TRACKED else code.may_be_on_a_cycle(item)
                is_tracked = holds if is_tracked == "false" else code.let(f"or i1 {is_tracked}, {holds}")
        return is_tracked

    def _tuple(self, items: list[str], cycles: list[Cycle]) -> str:
        code, is_tracked = self._code, self._needs_tracking(items, cycles)
        row = code.new_tuple(len(items))
        for index, item in enumerate(items):
            code.set_item(row, index, item)
        if is_tracked != "false":
            code.track_if(is_tracked, row)
        return row

    def _refilled(self, op: model.Refill, cell: str, items: list[str]) -> str:
        """If an item that it has kept needs tracking, it is tracked already."""
        code, is_tracked = self._code, self._needs_tracking(items, op.cycles)
        for index, item in zip(op.indices, items, strict=True):
            code.set_item(cell, index, item)
        if is_tracked != "false":
            with code.when(is_tracked, UNLIKELY):
                code.track_if(code.let(f"xor i1 {code.is_tracked(cell)}, true"), cell)
        return cell

    # Calls

    def _checked_call(self, op: Op, convention: str, function: str, *args: str) -> str:
        assert op.result is not None
        code, pair = self._code, _outcome(op.result.rep)
        outcome = code.call(convention + pair, function, *args)
        code.leave_if(code.let(f"extractvalue {pair} {outcome}, 1"), self._on_error(op))
        return code.let(f"extractvalue {pair} {outcome}, 0")

    def _inlined(self, op: model.Inlined, args: list[str], typed: list[str]) -> str:
        assert op.result is not None
        code, result = self._code, op.result.rep

        def written(otherwise: Block) -> str:
            text: str = getattr(Inlined(code, self._symbols, op.spec.name, otherwise), op.signature.writer)(*args)
            return text

        if op.signature.inlining is not Inlining.MOSTLY:
            return written(code.current if op.on_error is None else self._on_error(op))

        def on_words(otherwise: Block) -> str:
            numbers = [
                x for arg, x in zip(op.args, args, strict=True) if arg.rep is Rep.NUMBER and type(arg) is Register
            ]
            if numbers:
                merged = numbers[0] if len(numbers) == 1 else code.let(f"or i64 {', '.join(numbers)}")
                code.leave_if(code.is_object(merged), otherwise)
            return written(otherwise)

        def in_python() -> str:
            adapter, function = (
                adapter_name([arg.rep for arg in op.args], result),
                self._symbols.named(op.spec.identifier),
            )
            return self._checked_call(op, "", adapter, f"ptr {function}", *typed, _mask(op.given))

        return code.mostly(TYPES[result], on_words, in_python)

    def _return(self, value: str) -> None:
        pair = _outcome(self._procedure.result)
        self._code.do(f"ret {value}" if self._is_entry else f"ret {pair} {self._code.succeeded(pair, value)}")

    # Tasks

    def _counters(self, this: str, kinds: int) -> str:
        code = self._code

        def present(otherwise: Block) -> str:
            counters = code.load("ptr", this, self._layout.native_cost)
            code.leave_if(code.test("eq", "ptr", counters, "@None"), otherwise)
            return counters

        def started() -> str:
            return code.call("ptr", "start_counting", f"ptr {this}", f"i64 {WORD * kinds}")

        return code.address(code.mostly("ptr", present, started), BYTES)

    def _stack(self) -> str:
        return self._code.let(f"ptrtoint ptr {self._code.call('ptr', 'llvm.addressofreturnaddress.p0')} to i64")

    def _limit(self) -> str:
        return self._code.let(f"load volatile i64, ptr {self._code.address('@state', LIMIT)}")

    def _answer(self, question: Question) -> str:
        code = self._code
        match question:
            case Question.MAY_RECURSE | Question.HAS_ROOM:
                bound = self._limit() if question is Question.MAY_RECURSE else code.load("i64", "@state", FLOOR)
                return code.both(code.test("ugt", "i64", self._stack(), bound), code.test("sgt", "i64", "%depth", 0))
            case Question.HAS_TIME:
                return code.test("sge", "i64", self._limit(), 0)
            case Question.HAS_FUEL:
                return code.test("sgt", "i64", code.add_to("@fuel", 0, -1), 0)
            case Question.IS_EVACUATED:
                return code.test("ne", "i32", code.call("i32", "PyErr_ExceptionMatches", "ptr @Evacuation"), 0)
            case _:
                assert_never(question)

    def _saved_variables(self, resumed: str) -> str:
        return self._code.load("ptr", self._code.load("ptr", resumed), self._layout.variables)

    def _dispatch(self, op: model.Dispatch, resumed: str) -> None:
        code, (start, *ways) = self._code, [self._starts[way] for way in op.ways]
        code.leave_if(code.test("eq", "ptr", resumed, "null"), start, "")
        point = code.load("ptr", code.load("ptr", resumed), self._layout.point)
        number = code.short_value(code.load("ptr", point, self._layout.number))
        cases = " ".join(f"i64 {each}, label {way.label}" for each, way in zip(op.numbers, ways, strict=True))
        code.do(f"switch i64 {number}, label {ways[0].label} [{cases}]")
