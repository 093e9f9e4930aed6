"""Which variables a task still needs at each statement."""

from cogrt.lower import form
from cogrt.lower.flow import Flow
from cogrt.lower.form import AwaitGuard, Bind, Local, Method, ResumePoint, Stmt


class Liveness:
    """Each list starts with `this`, and follows `order`."""

    def __init__(self, method: Method) -> None:
        self.statements = statements = form.statements_in(method.body)
        targets = [form.target_of(statement) for statement in statements]
        self.order = list(dict.fromkeys([*method.params, *(target for target in targets if isinstance(target, Local))]))
        """Every variable of the method, as it is first set."""
        self._flow = Flow(method)
        self._sets = {statement: set(set_by(statement)) for statement in statements}
        self._unset = _unset_inside(statements)
        self._before: dict[Stmt, set[Local]] = {statement: set() for statement in statements}
        reads = {statement: set(form.free_locals(statement.parts())) for statement in statements}
        changed = True
        while changed:
            changed = False
            for statement in reversed(statements):
                live = reads[statement] | self._after(statement)
                if live != self._before[statement]:
                    self._before[statement], changed = live, True

    def _after(self, statement: Stmt) -> set[Local]:
        flow, before = self._flow, self._before
        normal = set[Local]().union(*[before[each] for each in flow.following[statement]]) - self._sets[statement]
        return normal | before[flow.handler[statement]] if statement in flow.handler else normal

    def at(self, statement: Stmt, is_after: bool) -> list[Local]:
        live = (self._after(statement) if is_after else self._before[statement]) - self._unset.get(statement, set())
        return [self.order[0], *(local for local in self.order[1:] if local in live)]

    def on_resuming(self, point: ResumePoint) -> list[Local]:
        return self.at(point, resumes_after(point))


def resumes_after(statement: Stmt) -> bool:
    """A task that waited at a guard tests it again."""
    return not isinstance(statement, AwaitGuard)


def set_by(statement: Stmt) -> list[Local]:
    bound = [node.local for node in form.expressions_in(statement.parts()) if isinstance(node, Bind)]
    target = form.target_of(statement)
    return [*bound, target] if isinstance(target, Local) else bound


def _unset_inside(statements: list[Stmt]) -> dict[Stmt, set[Local]]:
    """A `Try` sets its variable when its body ends, though the graph has it at the start."""
    unset: dict[Stmt, set[Local]] = {}
    for statement in statements:
        inside = unset.get(statement, set()) | ({statement.thrown} if isinstance(statement, form.Try) else set())
        unset.update({inner: inside for block in statement.blocks() for inner in block})
    return unset
