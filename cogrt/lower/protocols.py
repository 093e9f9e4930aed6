"""What a statement asks of the runtime, as calls of primitives. Both emitters translate these, and add no rule."""

from typing import assert_never

from cogrt.lower import form
from cogrt.lower.form import Const, Expr, Global, Local, Method, New, Primitive, Program, Row, Send, Sort, Target, Wait
from cogrt.lower.patterns import negation
from cogrt.records import NamedTuple
from cogrt.runtime.image import CONSTRUCT, field_name


def runtime_call(effect: New | Send, this: Local, program: Program) -> Primitive:
    if isinstance(effect, New):
        args: list[Expr] = [this, Global(Sort.ANY, effect.cls), Row(Sort.ANY, effect.args)]
        return Primitive(Sort.OBJECT, [*args, Const(Sort.INT, effect.site)], effect.kind.value)
    message: list[Expr] = [effect.args[0], Const(Sort.STRING, effect.method), Row(Sort.ANY, effect.args[1:])]
    if effect.inlined is not None:
        return Primitive(Sort.FUTURE, [this, *message, Global(Sort.ANY, effect.inlined.cls)], "call_inlined")
    if effect.deadline is not None:
        return Primitive(Sort.FUTURE, [this, *message, effect.deadline], "call")
    if effect.kept:
        return Primitive(Sort.FUTURE, [this, *message], "call")
    if program.names_calls:
        return Primitive(Sort.ANY, [this, *message], "tell")
    return Primitive(Sort.ANY, message, "send")


def after_assigning(target: Target | None, method: Method) -> Primitive | None:
    """The guards that read a field must hear of each assignment. A constructor runs before there are any."""
    if isinstance(target, form.Field) and target.slot.watched and method.name != CONSTRUCT:
        return Primitive(Sort.BOOL, [method.this, Const(Sort.STRING, field_name(target.slot.name))], "assigned")
    return None


class Reason(NamedTuple):
    """A reason to stop, and what the task then asks of the scheduler. `cogrt.runtime.scheduling.tasks` answers."""

    holds: Expr
    request: Expr


def reasons_to_stop(wait: Wait, this: Local, program: Program) -> list[Reason]:
    """The task stops for the first that holds. It goes on after the statement, but at a guard it asks them again.

    An `await` that could pass still stops if its COG's other tasks are due their turn.
    """
    others_are_due = Primitive(Sort.BOOL, [this], "must_yield")
    match wait:
        case form.Suspend():
            return [Reason(Const(Sort.BOOL, True), Const(Sort.ANY, None))]
        case form.Block():
            return [Reason(_is_unresolved(wait.future), Primitive(Sort.ANY, [wait.future], "Blocked"))]
        case form.AwaitFuture():
            in_turn = Primitive(Sort.ANY, [Row(Sort.ANY, [wait.future, *wait.later])], "InTurn")
            missing = Reason(_is_unresolved(wait.future), in_turn if wait.later else wait.future)
            return [missing, Reason(others_are_due, Global(Sort.ANY, "AFTER_FUTURE"))] if wait.last else [missing]
        case form.AwaitGuard():
            guard: list[Expr] = [Global(Sort.ANY, wait.guard), Row(Sort.ANY, [*wait.args])]
            # A user-defined scheduler chooses before the task looks at its guard, which may throw or have effects.
            choice = Reason(Primitive(Sort.BOOL, [this], "choice_is_due"), Primitive(Sort.ANY, guard, "Choice"))
            return [
                *[choice] * program.has_schedulers,
                Reason(negation(wait.test), Primitive(Sort.ANY, guard, "Until")),
                Reason(others_are_due, Global(Sort.ANY, "AFTER_CONDITION")),
            ]
        case _:
            assert_never(wait)


def _is_unresolved(future: Target) -> Expr:
    return negation(Primitive(Sort.BOOL, [future], "resolved"))
