"""Finished procedures: those of routines, and the entries by which Python calls them."""

from cogrt.lower.form import Function, Method, Routine
from cogrt.native.ops import model
from cogrt.native.ops.assembler import Assembler
from cogrt.native.ops.batch import Batch
from cogrt.native.ops.consuming import consumed_by
from cogrt.native.ops.expressions import NOT_RESUMED, Expressions
from cogrt.native.ops.functions import FunctionWriter
from cogrt.native.ops.methods import MethodWriter
from cogrt.native.ops.model import Immediate, Operand, Procedure, Register, Rep, rep_of
from cogrt.native.ops.ownership import add_ownership


def procedure_of(batch: Batch, routine: Routine) -> Procedure:
    if isinstance(routine, Function):
        procedure = FunctionWriter(batch, routine).procedure()
    else:
        assert isinstance(routine, Method)
        procedure = MethodWriter(batch, routine).procedure()
    procedure.consumed = tuple([procedure.params[index] for index in consumed_by(routine)])
    add_ownership(procedure)
    return procedure


def entry_of(batch: Batch, routine: Routine, resumes: bool) -> Procedure:
    """It takes what CPython's fast calling convention passes: a method's object, and an array of the arguments."""
    receiver, array = Register(Rep.OBJECT, "self"), Register(Rep.ADDRESS, "arguments")
    code = Assembler(routine, [receiver, array], Rep.OBJECT)
    args: list[Operand]
    if resumes:
        unused = [rep_of(param.sort) for param in routine.params[1:]]
        args = [code.let(Rep.OBJECT, model.Receiver, [array])]
        args += [model.NONE if rep is Rep.OBJECT else Immediate(rep, 0) for rep in unused]
    else:
        args = [receiver] if isinstance(routine, Method) else []
        args += [code.let(Rep.OBJECT, model.Argument, [array], at) for at in range(len(routine.params) - len(args))]
    code.end(model.Return, Expressions(batch, code).enter(routine, args, array if resumes else NOT_RESUMED))
    add_ownership(procedure := code.finish())
    return procedure
