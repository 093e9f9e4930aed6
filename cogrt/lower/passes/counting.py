"""Counting by path.

Statements are not counted one at a time. They pile up, and one charge settles the pile wherever the task could
stop or paths meet: before a wait, at the end of a branch or of a loop's body, and before returning. Every
statement records what is pending at it, and when an exception leaves that statement the runtime charges this
much. So a counter never overshoots, and is exact whenever its task is not running.
"""

from cogrt.check.program import cost_name
from cogrt.lower import form
from cogrt.lower.form import Charge, Const, Count, Counted, If, Invoke, Method, Primitive, Program, Raise, Sort, Stmt
from cogrt.runtime.image import Step, Steps

_MOST_PENDING = 50
_SETTLED_BEFORE = (form.Loop, form.Try, form.Return, form.Suspend)


def place_charges(method: Method, program: Program) -> None:
    method.body[:] = _Counter(method, program).block(method.body, ())


class _Counter:
    def __init__(self, method: Method, program: Program) -> None:
        self._this = method.this
        self._name = cost_name(method.label)
        self._program = program

    def _charge(self, pending: Steps) -> list[Stmt]:
        if not pending:
            return []
        span, paths = pending[-1].span, self._program.paths
        charge = Charge(span, pending, len(paths))
        paths.append(pending)
        if not self._program.variant.recording:
            return [charge]
        return [
            charge,
            form.Evaluate(span, Primitive(Sort.ANY, [self._this, Const(Sort.INT, charge.path)], "note_path")),
        ]

    def block(self, statements: list[Stmt], pending: Steps) -> list[Stmt]:
        """Starts with what is pending, and ends settled."""
        out: list[Stmt] = []
        ahead = statements[::-1]
        while ahead:
            statement = ahead.pop()
            if _settles(statement) or (type(statement) is Count and _is_full(statement, pending)):
                out += self._charge(pending)
                pending = ()
            if type(statement) is Count and not statement.span.source.is_users:
                continue
            if type(statement) is Count:
                step = Step(statement.kind, statement.span, self._name)
                pending = (*(pending[:-1] if statement.when is Counted.INSTEAD else pending), step)
                continue
            out.append(statement)
            statement.pending = pending
            if type(statement) is If:
                pending = self._branches(statement, pending, ahead)
            elif type(statement) is Raise:
                return out
            else:
                for inner in statement.blocks():
                    inner[:] = self.block(inner, ())
        return out + self._charge(pending)

    def _branches(self, statement: If, pending: Steps, ahead: list[Stmt]) -> Steps:
        if not statement.otherwise and statement.then and type(statement.then[-1]) is Raise:
            statement.then[:] = self.block(statement.then, pending)
            return pending
        # The branches also charge the statement that follows them, which often saves a charge of its own.
        shared = [ahead.pop()] if ahead and type(ahead[-1]) is Count and ahead[-1].when is Counted.AT_ONCE else []
        for inner in statement.blocks():
            inner[:] = self.block(inner + shared, pending)
        return ()


def _is_full(count: Count, pending: Steps) -> bool:
    return len(pending) >= _MOST_PENDING and count.when is not Counted.INSTEAD


def _settles(statement: Stmt) -> bool:
    if type(statement) is Count:
        return statement.when is Counted.ON_PASSING
    return isinstance(statement, _SETTLED_BEFORE) or (type(statement) is Invoke and statement.suspends)
