"""Expressions, as machine code."""

import operator
import struct
from collections.abc import Callable, Sequence
from typing import Any

from cogrt.lower import form
from cogrt.lower.form import Builtin, Const, Expr, Local, Primitive, Routine, Sort
from cogrt.native import arithmetic, library
from cogrt.native.builder import UNLIKELY, Block
from cogrt.native.context import Rep, rep_of, result_of
from cogrt.native.frame import Frame, Val
from cogrt.native.layout import STRING_STATE
from cogrt.runtime.image import Place
from cogrt.runtime.objects import Future
from cogrt.syntax.source import Span

_INERT = (Sort.INT, Sort.RAT, Sort.FLOAT, Sort.BOOL, Sort.STRING)
"""These never lead to an object, so they are on no cycle."""
_WORDS = range(-1 << 62, 1 << 62)


def _is_near(first: Any, second: Any) -> bool:
    return first.cog is second.cog


def _is_resolved(future: Any) -> bool:
    return bool(future.done)


def _is_ready(value: Any) -> bool:
    return value.done if type(value) is Future else bool(value)


class Expressions:
    def __init__(self, frame: Frame) -> None:
        self.known: dict[Local, Val] = {}
        """The variables that never change, with their borrowed values."""
        self.variables: dict[Local, str] = {}
        """The others, with their addresses."""
        self._frame = frame
        self._context = frame.context

    def value(self, node: Expr, rep: Rep | None = None) -> Val:
        """Without `rep`, in whichever representation comes free."""
        if isinstance(node, Const):
            return self._constant(node.value, rep or rep_of(node.sort))
        value = self._value(node, rep)
        return value if rep is None else self._frame.convert(value, rep)

    def operands(self, nodes: Sequence[Expr], reps: Sequence[Rep | None]) -> list[Val]:
        values = []
        for node, rep in zip(nodes, reps, strict=True):
            values.append(self.value(node, rep))
            self._frame.hold(values[-1])
        self._frame.let_go(len(values))
        return values

    def objects(self, nodes: Sequence[Expr]) -> list[Val]:
        return self.operands(nodes, [Rep.OBJECT] * len(nodes))

    def branch(self, node: Expr, yes: Block, no: Block) -> None:
        frame = self._frame
        match node:
            case form.Logic():
                for arg in node.args[:-1]:
                    rest = frame.block()
                    self.branch(arg, *((rest, no) if node.is_and else (yes, rest)))
                    frame.current = rest
                self.branch(node.args[-1], yes, no)
            case Primitive(operator="not"):
                self.branch(node.args[0], no, yes)
            case form.Bind():
                self.known[node.local] = self.value(node.value)
                frame.jump(yes)
            case _:
                frame.branch(self.value(node, Rep.BOOL).text, yes, no)

    def at(self, span: Span | None) -> Place:
        place = self._frame.place
        return place if span is None else Place(span, place.routine, place.pending)

    def _constant(self, value: Any, rep: Rep) -> Val:
        if rep is Rep.NUMBER and type(value) is int and value in _WORDS:
            return Val(str(2 * value), rep, is_word=True)
        if rep is Rep.FLOAT and type(value) is float:
            return Val("0x" + struct.pack(">d", value).hex(), rep)
        if rep is Rep.BOOL and type(value) is bool:
            return Val(str(value).lower(), rep)
        symbol = self._context.declared(value) if isinstance(value, form.Class) else self._context.constant(value)
        return self._frame.convert(Val(symbol, Rep.OBJECT), rep)

    def _value(self, node: Expr, rep: Rep | None) -> Val:
        frame = self._frame
        match node:
            case Local() if node in self.known:
                return self.known[node]
            case Local():
                return Val(frame.load(rep_of(node.sort).value, self.variables[node]), rep_of(node.sort))
            case form.Field():
                return Val(frame.load("ptr", self.value(node.owner).text, self._context.offset(node.slot)), Rep.OBJECT)
            case Primitive():
                return self._primitive(node)
            case form.Part():
                whole = self.value(node.value, Rep.OBJECT)
                return self._outliving(Val(frame.item(whole.text, node.index), Rep.OBJECT), whole)
            case form.Call():
                return self._call(node)
            case Builtin():
                return self._builtin(node, rep)
            case form.Construct():
                return self._construct(node)
            case form.Row():
                return frame.row(
                    self.objects(node.args), "false" if all(x.sort in _INERT for x in node.args) else "true"
                )
            case form.Is():
                return self._is(node)
            case form.Choice():
                return self._choice(node.test, node.then, node.otherwise, rep or rep_of(node.sort))
            case form.Logic():
                return self._choice(node, Const(Sort.BOOL, True), Const(Sort.BOOL, False), Rep.BOOL)
            case form.Let():
                bound = self.bind(node)
                result = self.value(node.body, rep)
                frame.let_go(1)
                return self._outliving(result, bound)
        raise AssertionError(f"no machine code for {type(node).__name__}")

    def bind(self, node: form.Let) -> Val:
        """Holds the value. One that is borrowed is unboxed where it is used, since it may only be passed on."""
        value = self.value(node.value)
        if value.owned:
            value = self._frame.convert(value, rep_of(node.local.sort))
        self.known[node.local] = value.lent
        self._frame.hold(value)
        return value

    def _outliving(self, value: Val, source: Val) -> Val:
        """Drop what the value may be borrowed from."""
        if source.owned:
            value = self._frame.own(value)
            self._frame.drop(source)
        return value

    def _choice(self, test: Expr, then: Expr, otherwise: Expr, rep: Rep) -> Val:
        frame = self._frame
        starts, ends = (frame.block(), frame.block()), []
        self.branch(test, *starts)
        for frame.current, node in zip(starts, (then, otherwise), strict=True):
            value = self.value(node, rep)
            ends.append((frame.current, value))
        owned, is_word, joined = any(value.owned for _, value in ends), all(value.is_word for _, value in ends), []
        for frame.current, value in ends:
            text = frame.own(value).text if owned else value.text
            joined.append((frame.current, text))
        return Val(frame.join(rep.value, joined), rep, owned, is_word)

    def _construct(self, node: form.Construct) -> Val:
        frame = self._frame
        if not node.args:
            return Val(self._context.nullary(node.tag), Rep.OBJECT)
        items, is_tracked = self.objects(node.args), "false"
        for arg, item in zip(node.args, items, strict=True):
            if arg.sort not in _INERT and not (isinstance(arg, form.Construct) and not arg.args):
                holds = frame.is_tracked(item.text) if arg.sort is Sort.DATA else frame.may_be_on_a_cycle(item.text)
                is_tracked = holds if is_tracked == "false" else frame.let(f"or i1 {is_tracked}, {holds}")
        return frame.row([Val(self._context.constant(node.tag), Rep.OBJECT), *items], is_tracked)

    def _is(self, node: form.Is) -> Val:
        frame, subject = self._frame, self.value(node.value, Rep.OBJECT)
        if node.by_arity:
            holds = frame.has_length(subject.text, node.arity + 1)
        else:
            # A tag that came in a message is interned when it is first looked at, so that addresses tell.
            state = frame.let(f"and i8 {frame.load('i8', frame.item(subject.text, 0), STRING_STATE)}, 3")
            with frame.when(frame.test("eq", "i8", state, 0), UNLIKELY):
                frame.call("void", "PyUnicode_InternInPlace", f"ptr {frame.address(subject.text, frame.layout.items)}")
            holds = frame.test("eq", "ptr", frame.item(subject.text, 0), self._context.constant(node.tag))
        frame.drop(subject)
        return Val(holds, Rep.BOOL)

    # Calls

    def _call(self, node: form.Call) -> Val:
        frame, function = self._frame, node.function
        if function in self._context.symbols:
            args = self.operands(node.args, [rep_of(param.sort) for param in function.params])
            return self.enter(function, args, self.at(node.span))
        args, name = self.objects(node.args), self._context.constant(self._context.unit.identifiers[function])
        return frame.call_python(
            frame.call("ptr", "PyDict_GetItem", "ptr @names", f"ptr {name}"), args, self.at(node.span)
        )

    def enter(self, routine: Routine, args: Sequence[Val], place: Place) -> Val:
        """Call a routine of this module. Drops the arguments."""
        frame, rep = self._frame, result_of(routine)
        args = [frame.convert(arg, rep_of(param.sort)) for arg, param in zip(args, routine.params, strict=True)]
        words = [f"i64 {frame.let('sub i64 %depth, 1')}", *(arg.typed for arg in args)]
        pair, from_the_start = f"{{{rep.value}, i1}}", ["ptr null"] * bool(self._context.points.get(routine))
        outcome = frame.call(f"fastcc {pair}", self._context.symbols[routine], *words, *from_the_start)
        frame.drop(*args)
        frame.leave_if(frame.let(f"extractvalue {pair} {outcome}, 1"), frame.exit(place))
        return Val(frame.let(f"extractvalue {pair} {outcome}, 0"), rep, owned=rep in (Rep.OBJECT, Rep.NUMBER))

    def _builtin(self, node: Builtin, rep: Rep | None) -> Val:
        frame, place = self._frame, self.at(node.span)
        if (expression := library.as_expression(node, place.span)) is not None:
            return self.value(expression, rep)
        if node.name in ("compare", "compare_operands", "equal", "equal_operands"):
            return self._order(node)
        function = self._context.named(node.name)
        inline = library.FLOAT_ABS if node.name == "abs" and node.sort is Sort.FLOAT else library.INLINE.get(node.name)
        if inline is None:
            return frame.call_python(function, self.objects(node.args), place)
        args = self.operands(node.args, inline.params)
        return self._inline(
            inline.result, lambda otherwise: inline.write(frame, otherwise, *args), function, args, place
        )

    def _inline(self, rep: Rep, write: Callable[[Block], str], function: str, args: list[Val], place: Place) -> Val:
        """The result of `write`, which must be a new reference, or else that of the Python function."""
        frame = self._frame

        def fast(otherwise: Block) -> str:
            result = write(otherwise)
            frame.drop(*args)
            return result

        def slow() -> str:
            return frame.convert(frame.call_python(function, args, place), rep).text

        return Val(frame.mostly(rep.value, fast, slow), rep, owned=rep in (Rep.OBJECT, Rep.NUMBER))

    def _order(self, node: Builtin) -> Val:
        frame, args = self._frame, self.objects(node.args)

        def fast(otherwise: Block) -> str:
            sign = frame.short_difference(args[0].text, args[1].text, otherwise)
            return frame.test("eq", "i64", sign, 0) if node.sort is Sort.BOOL else sign

        answer = self._inline(rep_of(node.sort), fast, self._context.named(node.name), args, frame.place)
        return answer._replace(owned=False, is_word=answer.rep is Rep.NUMBER)

    # Operators

    def _primitive(self, node: Primitive) -> Val:
        frame, symbol, place = self._frame, node.operator, self.at(node.span)
        sort = next((arg.sort for arg in node.args if arg.sort is not Sort.ANY), Sort.DYNAMIC)
        rep = rep_of(sort)
        if symbol in arithmetic.RELATIONS:
            return arithmetic.relate(frame, symbol, *self.operands(node.args, [rep, rep]))
        if symbol in arithmetic.IN_PYTHON:
            left, right = self.operands(node.args, [rep, rep])
            if rep is Rep.OBJECT:
                return frame.call_python(self._context.constant(operator.add), [left, right], place)
            return (arithmetic.on_floats if rep is Rep.FLOAT else arithmetic.on_numbers)(
                frame, symbol, left, right, place
            )
        if symbol == "not":
            return Val(frame.let(f"xor {self.value(node.args[0], Rep.BOOL).typed}, true"), Rep.BOOL)
        if symbol == "negate" and rep is Rep.FLOAT:
            return Val(frame.let(f"fneg {self.value(node.args[0], rep).typed}"), rep)
        if symbol == "negate":
            return arithmetic.negated(frame, self.value(node.args[0], rep))
        if symbol == "nonzero":
            return self._nonzero(self.value(node.args[0], Rep.NUMBER))
        return self._on_references(node, self.objects(node.args))

    def _nonzero(self, number: Val) -> Val:
        def fast(otherwise: Block) -> str:
            arithmetic.require_words(self._frame, otherwise, number)
            return self._frame.test("ne", "i64", number.text, 0)

        return self._inline(Rep.BOOL, fast, self._context.constant(bool), [number], self._frame.place)

    def is_done(self, future: str) -> str:
        layout = self._frame.layout
        return self._frame.test("ne", "i32", self._frame.load("i32", future, layout.done), layout.not_done)

    def _on_references(self, node: Primitive, args: list[Val]) -> Val:
        frame, context, layout, first = self._frame, self._context, self._frame.layout, args[0].text

        def near(otherwise: Block) -> str:
            if node.args[0].sort is Sort.DYNAMIC:
                frame.leave_unless(frame.has_type(first, context.declared(context.unit.program.classes[0])), otherwise)
            else:
                frame.leave_if(frame.test("eq", "ptr", first, "@None"), otherwise)
            return frame.test("eq", "ptr", *(frame.load("ptr", arg.text, layout.cog) for arg in args))

        def resolved(otherwise: Block) -> str:
            frame.leave_unless(frame.has_type(first, context.named("Future")), otherwise)
            return self.is_done(first)

        def value(otherwise: Block) -> str:
            frame.leave_unless(frame.has_type(first, context.named("Future")), otherwise)
            frame.leave_unless(frame.test("eq", "ptr", frame.load("ptr", first, layout.error), "@None"), otherwise)
            return frame.retain(frame.load("ptr", first, layout.value))

        match node.operator:
            case "is":
                same = frame.test("eq", "ptr", first, args[1].text)
                frame.drop(*args)
                return Val(same, Rep.BOOL)
            case "near":
                return self._inline(Rep.BOOL, near, context.constant(_is_near), args, frame.place)
            case "resolved" | "ready":
                function = context.constant(_is_resolved if node.operator == "resolved" else _is_ready)
                return self._inline(Rep.BOOL, resolved, function, args, frame.place)
            case "value":
                return self._inline(Rep.OBJECT, value, context.named("rethrow"), args, frame.place)
        return frame.call_python(context.constant(getattr), [*args, Val(context.constant("value"), Rep.OBJECT)])
