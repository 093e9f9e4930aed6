"""One routine of one site as a procedure. Each statement costs what the reference machine charges, at its start."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, assert_never

from cogrt.check.types import is_library
from cogrt.cost.models import Amount
from cogrt.inference import arithmetic, library
from cogrt.inference.expressions import Context, Expressions, Holder, Signature, arguments, value_in
from cogrt.inference.fields import Slot
from cogrt.inference.idioms import is_harmless, removals_in, steady_products, steps_in
from cogrt.inference.linear import ZERO, Lin, Var
from cogrt.inference.objects import INIT, RECOVER, Objects, Routine, bound_by
from cogrt.inference.procedures import EXIT, NOWHERE, Assign, Builder, Call, Charge, Extent, Jump, Write
from cogrt.inference.sharing import Sharing
from cogrt.inference.sizes import COUNT, EMPTY, NOTHING_KNOWN, NUMBER, RESULT, Value, number
from cogrt.syntax import tree
from cogrt.syntax.source import Span


class Program(Context, Protocol):
    objects: Objects
    sharing: Sharing

    def weight(self, *kinds: str) -> Amount: ...

    def routine(self, routine: Routine) -> Signature | None:
        """None for one of the library that cannot cost anything."""

    def slots(self, site: int, field: tree.Variable) -> Sequence[Slot]: ...

    def initial(self, site: int, field: tree.Variable) -> Lin | None:
        """The literal that it starts with, if any."""


class Statements:
    def __init__(self, program: Program, routine: Routine, signature: Signature) -> None:
        self._program, self._objects, self._sharing = program, program.objects, program.sharing
        self._routine, self._site, self._signature = routine, routine.site, signature
        self._class = program.objects.class_of(routine.site)
        self._builder = Builder(signature.procedure)
        self._pure = Expressions(program, self._builder, self._read)
        self._locals: dict[tree.Variable, Holder] = {}
        self._handlers: list[int] = []
        """Where an exception goes."""
        self._outermost_loop: Extent | None = None
        nodes = program.objects.nodes_of(routine)
        self._pure.removals, self._steps = removals_in(nodes), steps_in(nodes)
        self._pure.opaque = program.objects.comparisons_of_futures(routine)
        self._repeats = any(isinstance(node, tree.While | tree.Foreach) or _is_on_this(node) for node in nodes)
        """Otherwise a supply would tell no more than a ceiling."""

    def translate(self) -> None:
        if (method := self._objects.method_of(self._routine)) is not None:
            self._locals |= zip(method.params, self._signature.params, strict=True)
            for variable in method.starts_at_zero:
                self._assign(variable, number(ZERO), method.span)
            self._statement(method.body)
        elif self._routine.name == RECOVER:
            self._builder.go_to(self._catch(self._class.recover))
        else:
            self._initialise()
        self._builder.go_to(EXIT)

    def _initialise(self) -> None:
        for variable, holder in zip(self._class.params, self._signature.params, strict=True):
            self._assign(variable, value_in(holder), variable.span, is_first=True)
        # Literals are there from the start, also for an initialiser that fails or comes earlier.
        for field in sorted(self._class.fields, key=lambda each: not _is_literal(each.value)):
            value = EMPTY if field.value is None else self._pure.value(field.value)
            self._assign(field.variable, value, field.span, is_first=True)
        self._statement(self._class.init)
        if self._routine.site == 0:
            self._call_on_this(Routine(0, "main"), [], {})
        elif self._class.active:
            self._send(Routine(self._site, "run"), [], {}, is_on_this=True, waits=False)

    # Variables

    def _holder(self, variable: tree.Variable) -> Holder:
        if variable.is_field:
            return {slot.path: slot.var for slot in self._program.slots(self._site, variable)}
        if variable not in self._locals:
            self._locals[variable] = self._pure.holder_for(variable, variable.name)
        return self._locals[variable]

    def _read(self, variable: tree.Variable) -> Value:
        is_fixed = variable.is_field and not self._sharing.writers(self._site, variable)
        if is_fixed and (literal := self._program.initial(self._site, variable)) is not None:
            return number(literal)
        return value_in(self._holder(variable))

    def _assign(self, variable: tree.Variable, value: Value, span: Span, is_first: bool = False) -> None:
        if variable.is_field:
            slots = self._program.slots(self._site, variable)
            new = {slot.path: Var(slot.var.name, slot.var.least, slot.var.most) for slot in slots}
            self._pure.store(new, value, span)
            for slot in slots:
                is_step = not is_first and slot.may_step and variable in self._steps.get(span, ())
                self._builder.add(Write(slot.var, None if is_first else slot.var.value, new[slot.path].value, is_step))
            value = value_in(new)
        self._pure.store(self._holder(variable), value, span)

    def _let_others_run(self, spared: set[tree.Variable] | None = None) -> None:
        for field in self._class.variables:
            if field not in (spared or ()) and (rivals := self._sharing.rivals(self._routine, field)):
                for slot in self._program.slots(self._site, field):
                    slot.disturb(rivals, self._builder, self._repeats)

    # Statements

    def _charge(self, span: Span, amount: Amount) -> None:
        if span.source.is_users and amount:
            self._builder.add(Charge(amount))
        self._may_throw()

    def _charge_for(self, span: Span, *kinds: str) -> None:
        self._charge(span, self._program.weight(*kinds))

    def _may_throw(self) -> None:
        """Without a handler, a run that ends here costs no more than one that goes on."""
        if self._handlers:
            self._builder.branch_off(None, self._handlers[-1])
            self._builder.add(None)

    def _statement(self, node: tree.Stmt | None) -> None:
        builder = self._builder
        match node:
            case None:
                pass
            case tree.Block():
                for each in node.body:
                    self._statement(each)
            case tree.Declare() | tree.Assign() | tree.Evaluate() | tree.Return():
                self._with_value(node)
            case tree.Skip():
                self._charge_for(node.span, "skip")
            case tree.Duration():
                self._charge_for(node.span, "duration")
            case tree.Suspend():
                self._charge_for(node.span, "suspend")
                self._let_others_run()
            case tree.Await():
                self._charge_for(node.span, "await")
                self._let_others_run()
                self._may_throw()
                for guard in node.guards:
                    if isinstance(guard, tree.Condition):
                        self._require(guard.test)
            case tree.Assert():
                self._charge_for(node.span, "assert")
                self._require(node.condition)
            case tree.Throw():
                self._fail(node, "die" if node.fatal else "throw")
            case tree.Switch(branches=[]):
                self._fail(node, "switch")
            case tree.If():
                self._if(node)
            case tree.While() | tree.Foreach():
                self._loop(node)
            case tree.Switch():
                self._charge_for(node.span, "switch")
                with builder.extent():
                    end = self._branches(node.branches, self._pure.value(node.subject))
                    builder.stop()
                builder.at = end
            case tree.Try():
                self._try(node)
            case _:
                assert_never(node)

    def _fail(self, node: tree.Throw | tree.Switch, kind: str) -> None:
        """A mere stop may be left out, as it is taken to have a costlier way beside it."""
        self._charge_for(node.span, kind)
        self._builder.add(Jump(), NOWHERE)
        self._builder.unreachable()

    def _require(self, condition: tree.Expr) -> None:
        """It decides about all that follows, and in a loop that is the whole loop."""
        builder = self._builder
        with builder.extent(self._outermost_loop or Extent(len(builder.procedure.edges))):
            self._pure.branch(condition, holds := builder.node(), fails := builder.node())
            builder.at = fails
            builder.stop()
        builder.at = holds

    def _if(self, node: tree.If) -> None:
        builder = self._builder
        self._charge_for(node.span, "if")
        yes, no, end = builder.node(), builder.node(), builder.node()
        with builder.extent():
            self._pure.branch(node.condition, yes, no)
            for start, body in ((yes, node.then), (no, node.otherwise)):
                builder.at = start
                self._statement(body)
                builder.go_to(end)

    def _loop(self, node: tree.While | tree.Foreach) -> None:
        builder, outer = self._builder, self._outermost_loop
        head, body, end = builder.node(), builder.node(), builder.node()
        builder.procedure.loops[head] = node.span
        with builder.extent() as extent:
            self._outermost_loop = outer or extent
            (
                self._while(node, head, body, end)
                if isinstance(node, tree.While)
                else self._foreach(node, head, body, end)
            )
            self._statement(node.body)
            builder.add(Jump(), head)
        builder.at, self._outermost_loop = end, outer

    def _while(self, node: tree.While, head: int, body: int, end: int) -> None:
        builder, pure = self._builder, self._pure

        def is_steady(variable: tree.Variable) -> bool:
            return not (variable.is_field and self._sharing.writers(self._site, variable))

        products = steady_products(node, is_steady)
        for product in products:
            pure.store(holder := pure.holder_for(product, "a product"), pure.value(product), product.span)
            pure.settled |= {product: value_in(holder)} if holder else {}
        builder.go_to(head)
        self._charge_for(node.span, "while")
        pure.branch(node.condition, body, end)
        builder.at = body
        for product in products:  # A `finally` is translated twice.
            pure.settled.pop(product, None)

    def _foreach(self, node: tree.Foreach, head: int, body: int, end: int) -> None:
        builder, pure, weight = self._builder, self._pure, self._program.weight("foreach")
        self._charge(node.span, weight)  # The first test, which counts even if the list cannot be evaluated.
        item: Value | None
        position, last, items = Var("the position"), Var(node.items.span.excerpt()), NOTHING_KNOWN
        match node.items:
            case tree.Apply(callee=callee, args=[low, high]) if is_library(callee.function, "range"):
                ends = {position: pure.value(low).get(NUMBER), last: pure.value(high).get(NUMBER)}
                item = number(position.value)
            case _:
                pure.store(holder := pure.holder_for(node.items, "the list"), pure.value(node.items), node.items.span)
                items = value_in(holder)
                ends, item = {position: ZERO + 1, last: items.get(COUNT)}, None
        index = Var("the index")
        builder.add(Assign({**ends, index: ZERO}, node.items.span), head)
        builder.test_to(end, position.value - last.value - 1)
        builder.test(last.value - position.value)
        builder.go_to(body)
        self._assign(node.item, item or arithmetic.item_of(builder, items.inside(library.LIST)), node.items.span)
        if node.index is not None:
            self._assign(node.index, number(index.value), node.span)
        builder.add(Assign({position: position.value + 1, index: index.value + 1}))
        if node.span.source.is_users:
            builder.add(Charge(weight))  # The next test.

    def _branches(self, branches: list[tree.Branch], subject: Value) -> int:
        """Return the node where they end. The present one is then that where none has matched."""
        builder, end = self._builder, self._builder.node()
        for branch in branches:
            self._pure.match(branch.pattern, subject, failed := builder.node())
            for variable in bound_by([branch]):
                self._assign(variable, self._pure.bound.pop(variable), branch.pattern.span)
            self._statement(branch.body)
            builder.go_to(end)
            builder.at = failed
        return end

    def _catch(self, branches: list[tree.Branch]) -> int:
        with self._builder.extent():
            return self._branches(branches, NOTHING_KNOWN)

    def _try(self, node: tree.Try) -> None:
        builder = self._builder
        self._charge_for(node.span, "try")
        caught, unwinding = builder.node(), builder.node()
        self._handlers += [unwinding, caught]
        self._statement(node.body)
        finished, builder.at = builder.at, self._handlers.pop()
        end = self._catch(node.branches)
        builder.go_to(self._handlers.pop())
        self._statement(node.final)
        builder.go_to(self._handlers[-1] if self._handlers else NOWHERE)
        builder.at = finished
        builder.go_to(end)
        self._statement(node.final)

    # Statements with a right-hand side

    def _with_value(self, node: tree.Declare | tree.Assign | tree.Evaluate | tree.Return) -> None:
        right, span = node.value, node.span
        match right:
            case tree.New():
                value = self._new(right, span)
            case tree.MethodCall():
                value = self._call(right, span, is_discarded=isinstance(node, tree.Evaluate))
            case tree.Get():
                self._charge_for(span, "get")
                future = self._pure.value(right.future)
                value = future if self._objects.program.dynamic else future.inside(RESULT)
            case _:
                self._charge_for(span, {tree.Evaluate: "expression", tree.Return: "return"}.get(type(node), "assign"))
                value = (
                    EMPTY
                    if right is None
                    else NOTHING_KNOWN
                    if isinstance(node, tree.Evaluate)
                    else self._pure.value(right)
                )
        if isinstance(node, tree.Return):
            if isinstance(right, tree.Effect):
                self._charge_for(span, "return")
            self._pure.store(self._signature.result, value, span)
        elif not isinstance(node, tree.Evaluate):
            self._assign(
                node.variable if isinstance(node, tree.Declare) else node.target.variable, value, (right or node).span
            )

    def _new(self, node: tree.New, span: Span) -> Value:
        self._charge_for(span, "new")
        init = Routine(node.site, INIT)
        self._send(init, list(map(self._pure.value, node.args)), {}, is_on_this=False, waits=False)
        if node.local and self._sharing.lets_others_in(self._site, [init]):
            self._let_others_run()
        self._may_throw()
        return NOTHING_KNOWN

    def _call(self, node: tree.MethodCall, span: Span, is_discarded: bool) -> Value:
        builder, callees = self._builder, self._objects.callees(self._site, node)
        is_on_this = isinstance(node.target, tree.This)
        self._charge(span, self._weight_of(node, callees, is_discarded))
        args, holder = list(map(self._pure.value, node.args)), self._pure.holder_for(node, node.method.text)
        if is_on_this and node.mode == "sync":
            self._call_on_this(Routine(self._site, node.method.text), args, holder)
            return value_in(holder)
        nested = self._sharing.nested_in(self._site, node)
        releases = node.mode == "await" or self._sharing.lets_others_in(self._site, nested)
        for ending in [self._handlers[-1], None] if self._handlers and node.mode != "async" else [None]:
            start, end = builder.at, builder.node()
            for callee in callees:
                builder.at = start
                self._send(callee, args, holder if ending is None else {}, is_on_this, waits=node.mode != "async")
                builder.go_to(end)
            if not callees:  # The receiver is null.
                builder.go_to(NOWHERE)
            builder.at = end
            if releases:
                self._let_others_run()
            if ending is not None:
                builder.go_to(ending)
                builder.at = start
        return value_in(holder)

    def _weight_of(self, node: tree.MethodCall, callees: list[Routine], is_discarded: bool) -> Amount:
        weight = self._program.weight
        if node.mode != "sync":
            return weight("async_call", *(["await", *["get"] * (not is_discarded)] if node.mode == "await" else []))
        is_one_cog = not self._objects.strangers and all(each.local for each in self._objects.creations.values())
        if isinstance(node.target, tree.This) or is_one_cog or not callees:
            return weight("sync_call")
        return max(weight("sync_call"), weight("async_call", "get"))

    def _send(self, callee: Routine, args: list[Value], holder: Holder, is_on_this: bool, waits: bool) -> None:
        """A call that may become a task of its own, and so may be followed by a recovery block."""
        builder, program = self._builder, self._program
        if (signature := program.routine(callee)) is None:
            return self._pure.store(holder, NOTHING_KNOWN, self._signature.procedure.span)
        if self._objects.class_of(callee.site).recover and self._may_fail(callee):
            recovery = program.routine(Routine(callee.site, RECOVER))
            assert recovery is not None
            builder.add(
                Call(recovery.procedure, self._fields_for(Routine(callee.site, RECOVER), False), {}, waits=False)
            )
        given = arguments(signature.params, args) | self._fields_for(callee, is_on_this)
        inner = {path[path[0] == RESULT and not waits :]: var for path, var in holder.items()}
        results = {var: signature.result[path] for path, var in inner.items() if path in signature.result}
        self._pure.store(
            {path: var for path, var in holder.items() if var not in results}, NOTHING_KNOWN, signature.procedure.span
        )
        builder.add(Call(signature.procedure, given, results, waits))

    def _may_fail(self, routine: Routine) -> bool:
        """After an initialiser has failed, even reading a field can throw."""
        nodes = [*self._objects.nodes_of(routine), *tree.walk(*self._objects.class_of(routine.site).fields)]
        return self._objects.program.dynamic or not all(map(is_harmless, nodes))

    def _fields_for(self, callee: Routine, is_on_this: bool) -> dict[Var, Lin]:
        """What is known of them when its task starts."""
        given: dict[Var, Lin] = {}
        for field in self._objects.class_of(callee.site).variables:
            writers = self._sharing.before_task(self._routine, callee, field) if is_on_this else []
            is_untouched = not is_on_this and self._sharing.is_untouched_before(callee, field)
            for slot in self._program.slots(callee.site, field):
                if is_on_this:
                    given |= {var: var.value for var in (slot.var, *slot.left.values())}
                    given |= slot.after(writers, self._builder, uses_supply=True) if writers else {}
                    continue
                given |= {slot.left[sign]: supply.value for sign, supply in slot.supplies.items()}
                if is_untouched and (literal := self._program.initial(callee.site, field)) is not None:
                    given[slot.var] = literal
        return given

    def _call_on_this(self, callee: Routine, args: list[Value], holder: Holder) -> None:
        builder, signature, written = self._builder, self._program.routine(callee), self._sharing.written_by(callee)
        slots = [slot for field in self._class.variables for slot in self._program.slots(self._site, field)]
        given = {var: var.value for slot in slots for var in (slot.var, *slot.left.values())}
        changed = [var for slot in slots if slot.field in written for var in (slot.var, *slot.left.values())]
        for ending in [*self._handlers[-1:], None]:
            start, results = builder.at, dict[Var, Var]()
            if signature is not None:
                if ending is None:
                    results = {var: signature.result[path] for path, var in holder.items() if path in signature.result}
                    results |= {var: var for var in changed}
                builder.add(Call(signature.procedure, given | arguments(signature.params, args), results, waits=True))
            lost = [*holder.values(), *(slot.var for slot in slots if slot.field in written)]
            builder.add(Assign({var: None for var in lost if var not in results}))
            if self._sharing.is_disturbed(callee):
                self._let_others_run(spared=written)
            if ending is not None:
                builder.go_to(ending)
                builder.at = start


def _is_on_this(node: tree.Node) -> bool:
    return isinstance(node, tree.MethodCall) and isinstance(node.target, tree.This)


def _is_literal(node: tree.Expr | None) -> bool:
    return node is None or isinstance(node, tree.Constant) or (isinstance(node, tree.Construct) and not node.args)
