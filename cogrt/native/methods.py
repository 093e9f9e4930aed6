"""Methods, as machine code. One that must wait returns its continuation, and is entered again at that point."""

from collections import Counter
from collections.abc import Callable

from cogrt.lower import form
from cogrt.lower.form import Expr, Field, Local, Method, Primitive, ResumePoint, Sort, Stmt, Target
from cogrt.lower.passes.portability import may_stop
from cogrt.native.builder import UNLIKELY, Block
from cogrt.native.context import Context, Rep, rep_of
from cogrt.native.effects import effect, is_wanted
from cogrt.native.frame import Val
from cogrt.native.functions import Activation
from cogrt.native.layout import BYTES, WORD
from cogrt.runtime.image import CONSTRUCT, Place, field_name
from cogrt.runtime.objects import Cog
from cogrt.runtime.scheduling.evacuation import Evacuation

_NONE = Val("@None", Rep.OBJECT)


def method_text(context: Context, method: Method) -> str:
    return _MethodWriter(context, method).text()


class _MethodWriter:
    def __init__(self, context: Context, method: Method) -> None:
        self._context = context
        self._method = method
        self._activation = Activation(context, method)
        self._frame, self._pure = self._activation.frame, self._activation.pure
        self._this = self._activation.params[0]
        self._frame.this = self._this.text
        self._points = context.points[method]
        self._live = {point: context.liveness(method).on_resuming(point) for point in self._points}
        self._way_out = self._frame.handler
        self._resumptions = {point: self._frame.block() for point in self._points}
        self._counters = ""

    def text(self) -> str:
        frame, method, activation = self._frame, self._method, self._activation
        statements = form.statements_in(method.body)
        assigned = [target for target in map(form.target_of, statements) if isinstance(target, Local)]
        changing = dict.fromkeys([*method.params[1:], *assigned] if self._points else assigned)
        for local in changing:
            activation.declare(local)
        if form.Charge in map(type, statements):
            self._counters = frame.address(self._find_counters(), BYTES)
        if self._points:
            frame.leave_if(frame.test("ne", "ptr", "%resumed", "null"), resume := frame.block(), "")
            with frame.inside(resume):
                self._dispatch()
        for param, value in zip(method.params, activation.params, strict=True):
            if param in changing:
                frame.store(value.rep.value, frame.own(value).text, self._pure.variables[param])
            else:
                self._pure.known[param] = value
        self._block(method.body)
        frame.do("unreachable")
        return activation.finish()

    def _find_counters(self) -> str:
        frame, size = self._frame, WORD * len(self._context.unit.kinds[self._method.cls])

        def present(otherwise: Block) -> str:
            counters = frame.load("ptr", self._this.text, frame.layout.native_cost)
            frame.leave_if(frame.test("eq", "ptr", counters, "@None"), otherwise)
            return counters

        return frame.mostly(
            "ptr", present, lambda: frame.call("ptr", "start_counting", self._this.typed, f"i64 {size}")
        )

    def _dispatch(self) -> None:
        """Restore the live variables, and go to the resume point."""
        frame = self._frame
        layout, continuation = frame.layout, frame.load("ptr", "%resumed")
        number = frame.short_value(frame.load("ptr", frame.load("ptr", continuation, layout.point), layout.number))
        variables = frame.load("ptr", continuation, layout.variables)
        blocks = {point: frame.block() for point in self._points}
        cases = " ".join(f"i64 {self._points[point].number}, label {block.label}" for point, block in blocks.items())
        frame.do(f"switch i64 {number}, label {next(iter(blocks.values())).label} [{cases}]")
        for point, frame.current in blocks.items():
            for index, local in list(enumerate(self._live[point]))[1:]:
                place = frame.address(variables, frame.layout.items + WORD * index)
                value = frame.convert(
                    Val(frame.call("ptr", "take", f"ptr {place}"), Rep.OBJECT, True), rep_of(local.sort)
                )
                frame.store(value.rep.value, value.text, self._pure.variables[local])
            frame.jump(self._resumptions[point])

    # Statements

    def _block(self, block: list[Stmt]) -> None:
        for statement in block:
            is_hidden = isinstance(statement, form.Raise) and statement.again
            self._frame.place = Place(statement.span, "" if is_hidden else self._method.label, statement.pending)
            handler = self._frame.handler
            program = self._context.unit.program
            if program.variant.movable and (may_stop(statement) or statement in program.with_effects):
                self._frame.handler = self._giving_up_variables(statement)
            self._statement(statement, handler)
            self._frame.handler = handler

    def _giving_up_variables(self, statement: Stmt) -> Block:
        """A handler that first sees whether the task is being unwound in order to move."""
        frame, context = self._frame, self._context
        with frame.inside(block := frame.block()):
            is_moving = frame.call("i32", "PyErr_ExceptionMatches", f"ptr {context.constant(Evacuation)}")
            frame.leave_if(frame.test("eq", "i32", is_moving, 0), frame.handler, "")
            point = context.constant(context.point(self._method, statement, is_after=False))
            variables = self._variables(context.liveness(self._method).at(statement, is_after=False))
            frame.call("void", "leave", "ptr @evacuated", f"ptr {point}", variables.typed)
            frame.drop(variables)
            frame.jump(self._way_out)
        return block

    def _value(self, node: Expr, rep: Rep | None = None) -> Val:
        if isinstance(node, form.New | form.Send):
            value = effect(self._frame, self._pure, self._method, node)
            return value if rep is None else self._frame.convert(value, rep)
        return self._pure.value(node, rep)

    def _statement(self, node: Stmt, handler: Block) -> None:
        """`handler` is for the statements inside it."""
        frame = self._frame
        match node:
            case form.Append():
                # Owned, since it may be the very string that is about to be reallocated.
                suffix = frame.own(self._value(node.value, Rep.OBJECT))
                frame.call("void", "PyUnicode_Append", f"ptr {self._address(node.target)}", suffix.typed)
                frame.allocated(frame.load("ptr", self._address(node.target)))
                frame.drop(suffix)
                self._assigned(node.target)
            case form.Assign():
                is_plain = isinstance(node.value, form.Const) and isinstance(node.target, Field)
                rep = Rep.OBJECT if is_plain else rep_of(node.target.sort) if isinstance(node.target, Local) else None
                self._store(node.target, self._value(node.value, rep))
            case form.Charge():
                kinds = self._context.unit.kinds[self._method.cls]
                for kind, count in Counter(step.kind for step in node.steps).items():
                    frame.add_to(self._counters, WORD * kinds.index(kind), count)
                frame.add_to("@taken", WORD * node.path, 1)
            case form.Evaluate():
                frame.drop(self._value(node.value))
            case form.If():
                self._if(node, handler)
            case form.Loop():
                with frame.loop() as done:
                    self._pure.branch(node.value, body := frame.block(), done)
                    frame.current, frame.handler = body, handler
                    self._block(node.body)
            case form.Return():
                self._activation.give(self._value(node.value))
                frame.current = frame.block()
            case form.Raise():
                self._throw(self._value(node.value, Rep.OBJECT))
                frame.current = frame.block()
            case form.Try():
                self._try(node)
            case ResumePoint():
                self._resume_point(node)

    def _address(self, target: Target) -> str:
        if isinstance(target, Local):
            return self._pure.variables[target]
        return self._frame.address(self._this.text, self._context.offset(target.slot))

    def _store(self, target: Target | None, value: Val) -> None:
        frame = self._frame
        if target is None:
            frame.drop(value)
        elif isinstance(target, Local):
            self._activation.replace(target, frame.own(frame.convert(value, rep_of(target.sort))))
        else:
            if value.rep is Rep.BOOL or self._method.name == CONSTRUCT:
                value = frame.convert(value, Rep.OBJECT)
            helper = {Rep.NUMBER: "set_number", Rep.FLOAT: "set_float", Rep.OBJECT: "replace"}[value.rep]
            frame.call("void", helper, f"ptr {self._address(target)}", frame.own(value).typed)
            self._assigned(target)

    def _assigned(self, target: Target) -> None:
        frame = self._frame
        if isinstance(target, Field) and target.slot.watched and self._method.name != CONSTRUCT:
            with frame.when(frame.test("ne", "ptr", frame.load("ptr", self._this.text, frame.layout.watches), "@None")):
                name = Val(self._context.constant(field_name(target.slot.name)), Rep.OBJECT)
                frame.drop(frame.call_python(self._context.named("mark_dirty"), [self._this, name]))

    def _if(self, node: form.If, handler: Block) -> None:
        frame = self._frame
        starts, after = (frame.block(), frame.block()), frame.block()
        self._pure.branch(node.value, *starts)
        frame.handler = handler
        for frame.current, block in zip(starts, node.blocks(), strict=True):
            self._block(block)
            frame.jump(after)
        frame.current = after

    def _throw(self, error: Val) -> None:
        self._frame.call("void", "throw", self._frame.own(error).typed)
        self._frame.jump(self._frame.exit())

    def _try(self, node: form.Try) -> None:
        frame = self._frame
        outer, frame.handler = frame.handler, frame.block()
        self._block(node.body)
        nothing = frame.own(_NONE).text
        ends = [(frame.current, nothing)]
        frame.current, frame.handler = frame.handler, outer
        error = Val(frame.call("ptr", "catch"), Rep.OBJECT, owned=True)
        thrown = frame.call_python(self._context.named("caught"), [self._this, error], Place(node.span, ""))
        self._store(node.thrown, Val(frame.join("ptr", [*ends, (frame.current, thrown.text)]), Rep.OBJECT, owned=True))

    # Resume points

    def _resume_here(self, point: ResumePoint) -> None:
        self._frame.jump(self._resumptions[point])
        self._frame.current = self._resumptions[point]

    def _variables(self, live: list[Local]) -> Val:
        frame, values = self._frame, []
        for local in live:
            value = self._pure.value(local)
            if value.rep is Rep.OBJECT and local is not self._method.this:
                # A variable can be live through a handler before it has been set.
                is_unset = frame.test("eq", "ptr", value.text, "null")
                value = Val(frame.let(f"select i1 {is_unset}, ptr @None, {value.typed}"), Rep.OBJECT)
            values.append(value)
        return frame.row(values)

    def _suspend(self, point: ResumePoint, request: Val) -> None:
        frame = self._frame
        fixed = [
            f"ptr {each}" for each in (self._context.named("Continuation"), self._context.constant(self._points[point]))
        ]
        continuation = frame.call(
            "ptr", "suspend", "ptr %resumed", *fixed, self._variables(self._live[point]).typed, frame.own(request).typed
        )
        self._activation.give(Val(continuation, Rep.OBJECT, owned=True))

    def _named(self, name: str) -> Val:
        return Val(self._context.named(name), Rep.OBJECT)

    def _unless_resolved(self, future: Expr) -> str:
        return self._pure.value(Primitive(Sort.BOOL, [Primitive(Sort.BOOL, [future], "resolved")], "not")).text

    def _resume_point(self, node: ResumePoint) -> None:
        frame, pure = self._frame, self._pure
        match node:
            case form.Invoke():
                self._invoke(node)
            case form.Safepoint():
                if is_entry := node is self._method.body[0]:
                    self._activation.check_entry()
                frame.safepoint(after_entry=is_entry)
                if node in self._points:
                    self._resume_here(node)
            case form.Suspend():
                self._suspend(node, _NONE)
                frame.current = self._resumptions[node]
            case form.Block():
                with frame.when(self._unless_resolved(node.future)):
                    self._suspend(node, frame.call_python(self._context.named("Blocked"), pure.objects([node.future])))
                self._resume_here(node)
            case form.AwaitFuture():
                with frame.when(self._unless_resolved(node.future)):
                    futures = pure.objects([node.future, *node.later])
                    in_turn = self._context.named("InTurn")
                    self._suspend(node, frame.call_python(in_turn, [frame.row(futures)]) if node.later else futures[0])
                if node.last:
                    self._be_fair(node, lambda: self._named("AFTER_FUTURE"))
                self._resume_here(node)
            case form.AwaitGuard():
                self._resume_here(node)
                pure.branch(node.test, holds := frame.block(), fails := frame.block())
                frame.current = fails
                self._suspend(node, self._at_guard("Until", node))
                frame.current = holds
                if self._context.unit.program.has_schedulers:
                    self._be_fair(node, lambda: self._at_guard("Recheck", node))
                else:
                    self._be_fair(node, lambda: self._named("AFTER_CONDITION"))

    def _at_guard(self, request: str, node: form.AwaitGuard) -> Val:
        args = [Val(self._context.declared(node.guard), Rep.OBJECT), self._frame.row(self._pure.objects(node.args))]
        return self._frame.call_python(self._context.named(request), args)

    def _be_fair(self, point: ResumePoint, request: Callable[[], Val]) -> None:
        frame, layout = self._frame, self._frame.layout
        cog = frame.load("ptr", self._this.text, layout.cog)
        with frame.when(is_wanted(frame, cog), UNLIKELY):
            must = frame.call_python(self._context.constant(Cog.must_yield), [Val(cog, Rep.OBJECT)])
            with frame.when(frame.convert(must, Rep.BOOL).text):
                self._suspend(point, request())

    def _invoke(self, node: form.Invoke) -> None:
        frame, context = self._frame, self._context
        classes = [node.method.cls] if node.method else context.unit.program.classes
        known = [cls.methods[node.name] for cls in classes if cls.methods.get(node.name) in context.symbols]
        known = [method for method in known if _could_take(method, node)]
        reps = [rep_of(each.sort) for each in (node.method.params if node.method else node.args)]
        args = self._pure.operands(node.args, reps)
        for index, arg in enumerate(node.args):
            if Field in map(type, form.expressions_in([arg])):
                args[index] = frame.own(args[index])  # The callee may assign that field.
        result = Rep.OBJECT if node.suspends or node.target is None else rep_of(node.target.sort)
        ends = []

        def end_with(value: Val) -> None:
            if node.target is None and not node.suspends:
                frame.drop(value)
                value = _NONE
            else:
                value = frame.own(frame.convert(value, result))
            ends.append((frame.current, value.text))

        for method in known:
            # A dead object has another class, so it takes the last way.
            frame.leave_unless(frame.has_type(args[0].text, context.declared(method.cls)), other := frame.block())
            end_with(self._pure.enter(method, args, frame.place))
            frame.current = other
        end_with(frame.call_python(context.constant(_invoke), [Val(context.constant(node.name), Rep.OBJECT), *args]))
        value = Val(frame.join(result.value, ends), result, owned=True)
        if node.suspends:
            self._store(node.target, self._outcome(node, value))
        elif node.target is not None:
            self._store(node.target, value)

    def _outcome(self, node: form.Invoke, returned: Val) -> Val:
        """What the callee returns in the end, if it gave an activation first."""
        frame = self._frame
        tests = [
            frame.has_type(returned.text, self._context.constant(cls)) for cls in self._context.names["ACTIVATIONS"]
        ]
        with frame.when(frame.let(f"or i1 {', '.join(tests)}")):
            self._suspend(node, returned)
        ends = [(frame.current, returned.text)]
        frame.current = self._resumptions[node]
        result, thrown = (frame.load("ptr", "%resumed", WORD * index) for index in (1, 2))
        with frame.when(frame.test("ne", "ptr", thrown, "@None"), UNLIKELY):
            self._throw(Val(thrown, Rep.OBJECT))
        return Val(frame.join("ptr", [*ends, (frame.current, frame.retain(result))]), Rep.OBJECT, owned=True)


def _could_take(method: Method, call: form.Invoke) -> bool:
    """Methods of other interfaces may have the same name, and other types."""
    pairs = [(param.sort, arg.sort) for param, arg in zip(method.params, call.args, strict=False)]
    pairs += [(method.sort, call.target.sort)] if call.target is not None else []
    reps = [{rep_of(first), rep_of(second)} - {Rep.OBJECT} for first, second in pairs]
    return len(method.params) == len(call.args) and all(len(each) < 2 for each in reps)


def _invoke(name: str, receiver: object, *args: object) -> object:
    return getattr(receiver, name)(*args)
