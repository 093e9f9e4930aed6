"""For `--profile`: code that counts the calls of functions, and keeps the ABS stack where a sampler can read it.

A method keeps its place in the tree of synchronous calls in a variable, and announces that whenever other code may
have run. Functions never wait, so they are a plain stack. `cogrt.runtime.accounting.profiler` has the builtins.
"""

from cogrt.lower import form
from cogrt.lower.form import Assign, Const, Evaluate, Expr, Let, Local, Method, Primitive, Program, Sort, Stmt
from cogrt.runtime.image import CONSTRUCT, Probe
from cogrt.syntax.source import Span


def _probe(program: Program, name: str, span: Span) -> Const:
    return Const(Sort.INT, program.probes.setdefault(Probe(name, span), len(program.probes)))


def _then(effect: Primitive, result: Expr, span: Span) -> Expr:
    return Let(result.sort, Local(Sort.INT, "noted", span), effect, result)


def counted(program: Program, name: str, declared: Span, body: Expr) -> Expr:
    return _then(Primitive(Sort.INT, [_probe(program, name, declared)], "_count_call"), body, declared)


def on_the_stack(
    program: Program, name: str, call: form.Call | form.Apply | Primitive, span: Span, declared: Span | None
) -> Expr:
    """The arguments are evaluated before the callee is entered. With `declared`, the call is counted here."""
    values = list(call.args)
    call.args[:] = args = [Local(value.sort, "argument", span) for value in values]
    depth, result = Local(Sort.INT, "depth", span), Local(call.sort, "result", span)
    whole: Expr = Let(call.sort, result, call, _then(Primitive(Sort.INT, [depth], "_leave"), result, span))
    whole = Let(call.sort, depth, Primitive(Sort.INT, [_probe(program, name, span)], "_enter"), whole)
    if declared is not None:
        whole = counted(program, name, declared, whole)
    for arg, value in reversed(list(zip(args, values, strict=True))):
        whole = Let(call.sort, arg, value, whole)
    return whole


def _stays_entered(value: Expr) -> bool:
    """If the value is that of a call, leave the callee on the stack."""
    while isinstance(value, Let):
        match value.body:
            case Let(value=Primitive(name="_leave"), body=result) if result is value.local:
                value.body = result
                return True
        value = value.body
    return False


def mark_method(method: Method, program: Program) -> None:
    if method.name == CONSTRUCT:
        return
    span = method.span
    context = Local(Sort.INT, "context", span)

    def note(builtin: str, value: Expr) -> Stmt:
        return Evaluate(span, Primitive(Sort.INT, [value], builtin))

    def marked(statement: Stmt) -> list[Stmt]:
        outside, back = note("_within", Const(Sort.INT, 0)), note("_within", context)
        match statement:
            case form.Return(value=value):
                statement.value = result = Local(value.sort, "result", statement.span)
                return [Assign(statement.span, value, result), outside, statement]
            case form.Invoke():
                return [note("_calling", context), statement, back]
            case _ if isinstance(statement, form.ResumePoint):
                return [outside, statement, back]
            case form.Try() | form.OnValue(value=form.New() | form.Send()):
                return [statement, back]
            case form.OnValue(value=Let(local=Local(name="argument")) as call) if form.target_of(
                statement
            ) and _stays_entered(call):
                return [statement, back]  # Freeing what the result replaces is part of the price of the call.
        return [statement]

    for block in (method.body, *(inner for each in form.statements_in(method.body) for inner in each.blocks())):
        block[:] = [each for statement in block for each in marked(statement)]
    method.body.insert(0, Assign(span, Primitive(Sort.INT, [_probe(program, method.label, span)], "_descend"), context))
