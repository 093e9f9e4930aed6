"""What each operation needs and does. Ownership and validation know nothing else about operations."""

from enum import Enum, auto
from typing import NamedTuple, assert_never

from cogrt.lower.form import Method
from cogrt.native.ops import model
from cogrt.native.ops.consuming import consumed_by
from cogrt.native.ops.model import Block, Op, Procedure, Rep, rep_of, result_of
from cogrt.runtime.primitives.spec import Inlining, Quality

MOST_GIVEN = 32
"""A call of Python says in one word which of its arguments are to be released."""
_OBJECT, _NUMBER, _BOOL, _ADDRESS, _CELL = Rep.OBJECT, Rep.NUMBER, Rep.BOOL, Rep.ADDRESS, Rep.CELL


class Result(Enum):
    OWNED = auto()
    PART = auto()
    """It is valid for as long as the first argument is."""
    FIELD = auto()
    """It is valid until a field is assigned."""
    LASTING = auto()
    """It outlasts the routine, or is not counted at all."""


class Contract(NamedTuple):
    params: tuple[Rep, ...]
    result: Rep | None = None
    gives: Result = Result.OWNED
    takes: tuple[int, ...] = ()
    """The arguments of which it needs a reference of its own."""
    may_take: tuple[int, ...] = ()
    """Those that it can release itself, which makes for less code."""
    can_fail: bool = False
    assigns_fields: bool = False


def contract_of(op: Op, procedure: Procedure) -> Contract:
    count = len(op.args)
    first = op.args[0].rep if count else _OBJECT
    wanted = _OBJECT if op.result is None else op.result.rep
    match op:
        case model.Move():
            return Contract((wanted,), wanted, takes=(0,))
        case model.Box():
            return Contract((first,), _OBJECT, Result.LASTING if first is _BOOL else Result.OWNED, takes=(0,))
        case model.Unbox():
            return Contract((_OBJECT,), wanted, *((Result.OWNED, (0,)) if op.takes_over else (Result.PART, ())))
        case model.Item():
            return Contract((_CELL if first is _CELL else _OBJECT,), _OBJECT, Result.PART)
        case model.HasLength():
            return Contract((_OBJECT,), _BOOL)
        case model.HasTag():
            return Contract((_OBJECT, _OBJECT), _BOOL)
        case model.Tuple():
            return Contract((_OBJECT,) * count, _OBJECT, takes=tuple(range(count)))
        case model.Open():
            return Contract((_OBJECT,), _CELL, takes=(0,))
        case model.Take():
            return Contract((_CELL,), _OBJECT)
        case model.Refill():
            return Contract((_CELL, *[_OBJECT] * len(op.indices)), _OBJECT, takes=tuple(range(count)))
        case model.GetField():
            return Contract((_OBJECT,), _OBJECT, Result.FIELD)
        case model.SetField():
            held = _OBJECT if op.args[1].rep is _BOOL else op.args[1].rep
            return Contract((_OBJECT, held), takes=(1,), assigns_fields=True)
        case model.AppendToField():
            return Contract((_OBJECT, _OBJECT), assigns_fields=True)
        case model.Inlined():
            return _of_primitive(op)
        case model.CallPython():
            released = tuple(range(1, min(count, MOST_GIVEN + 1)))
            return Contract(
                (_OBJECT,) * count, _OBJECT, may_take=released, can_fail=True, assigns_fields=op.assigns_fields
            )
        case model.Call(routine=routine):
            params = (*(rep_of(param.sort) for param in routine.params), *[_ADDRESS] * op.is_resumable)
            takes, is_method = consumed_by(routine), isinstance(routine, Method)
            return Contract(params, result_of(routine), takes=takes, can_fail=True, assigns_fields=is_method)
        case model.Global():
            return Contract((), _OBJECT, Result.LASTING)
        case model.Argument() | model.Receiver():
            return Contract((_ADDRESS,), _OBJECT, Result.LASTING)
        case model.Counters():
            return Contract((_OBJECT,), _ADDRESS)
        case model.Charge() | model.Dispatch():
            return Contract((_ADDRESS,))
        case model.Ask():
            return Contract((), _BOOL)
        case model.Depth():
            return Contract((), _NUMBER, Result.LASTING)
        case model.Interrupt():
            return Contract((_OBJECT,), can_fail=True)
        case model.Catch():
            return Contract((), _OBJECT)
        case model.Evacuate() | model.Leave():
            return Contract((_OBJECT, _OBJECT))
        case model.Restore():
            return Contract((_ADDRESS,), _OBJECT)
        case model.Suspend():
            return Contract((_ADDRESS, _OBJECT, _OBJECT, _OBJECT), _OBJECT, takes=(2, 3))
        case model.Retain() | model.Release():
            return Contract((first if first.is_counted else _OBJECT,))
        case model.Jump() | model.Fail():
            return Contract(())
        case model.Branch():
            return Contract((_BOOL,))
        case model.Return():
            return Contract((procedure.result,), takes=(0,))
        case model.Throw():
            return Contract((_OBJECT,), takes=(0,), can_fail=True)
        case _:
            assert_never(op)


def _of_primitive(op: model.Inlined) -> Contract:
    params, inlining = tuple(map(rep_of, op.signature.params)), op.signature.inlining
    # Its own code runs only when these are words, which nobody has to release.
    numbers = [index for index, rep in enumerate(params) if rep is _NUMBER and inlining is Inlining.MOSTLY]
    return Contract(
        params,
        rep_of(op.signature.result),
        takes=op.spec.takes,
        may_take=tuple(numbers),
        can_fail=inlining is not Inlining.ALWAYS,
        assigns_fields=op.spec.has(Quality.ASSIGNS_FIELDS),
    )


def in_order(start: Block, exits: dict[Op, Block]) -> list[Block]:
    """The blocks that can be reached, each after those that dominate it. `exits` are where operations go on errors."""

    def following(block: Block) -> list[Block]:
        return [*block.ops[-1].targets(), *(exits[op] for op in block.ops if op in exits)]

    finished, seen, pending = [], {start}, [(start, following(start))]
    while pending:
        _, ahead = pending[-1]
        if not ahead:
            finished.append(pending.pop()[0])
        elif (other := ahead.pop()) not in seen:
            seen.add(other)
            pending.append((other, following(other)))
    return finished[::-1]
