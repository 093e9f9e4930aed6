"""What each routine may do, itself or through those that it runs on its own stack."""

from collections.abc import Callable
from types import UnionType

from cogrt.graphs import reaching, reaching_a_cycle
from cogrt.lower import form
from cogrt.lower.form import Call, Closure, Expr, Invoke, Loop, Method, Primitive, Program, Routine, Stmt
from cogrt.runtime.primitives.spec import Quality, Spec


class Summaries:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.statements: dict[Method, list[Stmt]] = {}
        self.expressions: dict[Routine, list[Expr]] = {}
        self.named: dict[str, list[Method]] = {}
        for function in program.functions:
            self.expressions[function] = form.expressions_in([function.body])
        for method in program.methods:
            statements = self.statements[method] = form.statements_in(method.body)
            self.expressions[method] = form.expressions_in([part for each in statements for part in each.parts()])
            self.named.setdefault(method.name, []).append(method)
        self.calls = {routine: self._callees(routine) for routine in self.expressions}
        self._kinds: dict[Routine, set[type]] = {key: set(map(type, each)) for key, each in self.expressions.items()}
        for method, statements in self.statements.items():
            self._kinds[method].update(map(type, statements))
        self._users: dict[str, list[Routine]] = {}
        """Of each primitive."""
        self._specs: dict[str, Spec] = {}
        for routine, nodes in self.expressions.items():
            for node in nodes:
                if type(node) is Primitive:
                    self._users.setdefault(node.name, []).append(routine)
                    self._specs[node.name] = node.spec

        self.suspending = self._reaching_node(form.Wait)
        self.long = self._reaching_node(Loop | form.Again) | reaching_a_cycle(self.calls)
        """Those that may compute for any length of time."""
        self.long |= self._reaching_trait(Quality.LONG)
        self.sending = self._reaching_node(form.Effect)
        self.effectful = self._reaching_trait(Quality.EFFECT)
        self.calling_foreign = self._reaching_primitive(lambda spec: spec.name == "foreign")
        self._involved = self.suspending | self.long | self.sending | self._reaching_trait(Quality.NEEDS_TASK)

    def targets(self, call: Invoke) -> list[Method]:
        return self.named.get(call.name, []) if call.method is None else [call.method]

    def _callees(self, routine: Routine) -> list[Routine]:
        found: list[Routine] = [node.function for node in self.expressions[routine] if isinstance(node, Call | Closure)]
        if isinstance(routine, Method):
            for statement in self.statements[routine]:
                found += self.targets(statement) if type(statement) is Invoke else ()
        return found

    def _reaching_node(self, kinds: type | UnionType) -> set[Routine]:
        """The routines that may come to a statement or an expression of these kinds."""
        wanted = {each for each in set().union(*self._kinds.values()) if issubclass(each, kinds)}
        return reaching([routine for routine, found in self._kinds.items() if wanted & found], self.calls)

    def _reaching_primitive(self, is_wanted: Callable[[Spec], bool]) -> set[Routine]:
        wanted = [name for name, spec in self._specs.items() if is_wanted(spec)]
        return reaching([routine for name in wanted for routine in self._users[name]], self.calls)

    def _reaching_trait(self, qualities: Quality) -> set[Routine]:
        return self._reaching_primitive(lambda spec: spec.has(qualities))

    def is_brief(self, method: Method) -> bool:
        """Whether it ends soon, never waits, and touches nothing but its own object."""
        return method not in self._involved

    def annotate(self) -> None:
        """Write into the program what the emitters need of all this."""
        program, own_future = self._program, self._reaching_primitive(lambda spec: spec.name == "destiny")
        program.names_calls = (
            program.variant.recording or bool(own_future) or program.has_schedulers or program.variant.timeline
        )
        for method, statements in self.statements.items():
            method.suspends = method in self.suspending
            for call in statements:
                if type(call) is Invoke:
                    call.suspends = not self.suspending.isdisjoint(self.targets(call))
        timed, effectful = self._reaching_trait(Quality.READS_CLOCK), self.effectful
        for guard in program.guards:
            guard.timed, guard.effectful = guard.test in timed, guard.test in effectful
            if guard.key is not None and not {guard.key.shared, guard.key.own}.isdisjoint(self._involved):
                guard.key = None  # Its functions must not pause, or depend on which task asks.
            guard.key = None if guard.timed or guard.effectful else guard.key
            guard.by_task |= guard.timed or guard.effectful or guard.test in own_future
