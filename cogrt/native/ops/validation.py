"""Checks a procedure's types, and that every path gives up each reference exactly once and uses nothing after that.

It shares no reasoning with `ownership`: it runs the finished operations on an abstract state, forwards.
"""

from __future__ import annotations

from cogrt.native.ops import model
from cogrt.native.ops.contracts import Contract, Result, contract_of
from cogrt.native.ops.model import Block, Op, Operand, Procedure, Register


class InvalidOperations(Exception):
    pass


class _Fault(Exception):
    pass


class _State:
    def __init__(self, counts: dict[Register, int], backing: dict[Register, Register | Result]) -> None:
        self.counts = counts
        """The references that are owned."""
        self.backing = backing
        """What else keeps each register valid."""

    def copy(self) -> _State:
        return _State(dict(self.counts), dict(self.backing))

    def is_lasting(self, operand: Operand) -> bool:
        return not isinstance(operand, Register) or self.backing.get(operand) is Result.LASTING

    def require(self, operand: Operand) -> None:
        holder: Operand | Result | None = operand
        while isinstance(holder, Register) and holder not in self.counts:
            holder = self.backing.get(holder)
        if holder is None:
            raise _Fault("it uses a value that is unset, or may have been freed")

    def retain(self, operand: Operand) -> None:
        self.require(operand)
        key = _key(operand)
        self.counts[key] = self.counts.get(key, 0) + 1

    def release(self, operand: Operand) -> None:
        key = _key(operand)
        if key not in self.counts:
            raise _Fault("it gives up a reference that is not owned")
        self.counts[key] -= 1
        if not self.counts[key]:
            del self.counts[key]

    def withdraw(self, lender: Register | Result) -> None:
        self.backing = {each: backing for each, backing in self.backing.items() if backing is not lender}

    def set(self, register: Register, backing: Register | Result) -> None:
        if register in self.counts:
            raise _Fault("it overwrites a reference that is still owned")
        if register.is_variable:
            self.withdraw(register)
        self.backing.pop(register, None)
        if backing is Result.OWNED:
            self.counts[register] = 1
        else:
            self.backing[register] = backing


def _key(operand: Operand) -> Register:
    """A constant is counted as if it were a register."""
    return operand  # type: ignore[return-value]


def validate(procedure: Procedure) -> None:
    """Raises `InvalidOperations`."""
    lent = [param for param in procedure.params if param not in procedure.consumed]
    states = {procedure.blocks[0]: _State(dict.fromkeys(procedure.consumed, 1), dict.fromkeys(lent, Result.LASTING))}
    changed = {procedure.blocks[0]}

    def reach(block: Block, state: _State) -> None:
        if (known := states.get(block)) is None:
            states[block] = state.copy()
            changed.add(block)
            return
        if known.counts != state.counts:
            raise _Fault("it leads to a block where another path owns other references")
        if not known.backing.items() <= state.backing.items():
            known.backing = dict(known.backing.items() & state.backing.items())
            changed.add(block)

    while changed:
        for number, block in enumerate(procedure.blocks):
            if block not in changed:
                continue
            changed.remove(block)
            state = states[block].copy()
            for position, op in enumerate(block.ops):
                try:
                    contract = contract_of(op, procedure)
                    _check_shape(op, contract, is_last=op is block.ops[-1])
                    _consume(op, contract, state)
                    if op.on_error is not None:
                        reach(op.on_error, state)
                    _produce(op, contract, state)
                    for target in op.targets():
                        reach(target, state)
                except _Fault as fault:
                    where = f"operation {position} ({type(op).__name__}) of block {number} of {procedure.routine.label}"
                    raise InvalidOperations(f"{where}: {fault}") from None
        if not changed <= set(procedure.blocks):
            raise InvalidOperations(f"{procedure.routine.label} leads to a block that is not its own")


def _check_shape(op: Op, contract: Contract, is_last: bool) -> None:
    if tuple([arg.rep for arg in op.args]) != contract.params or (op.result and op.result.rep) != contract.result:
        raise _Fault("its types are wrong")
    if isinstance(op, model.Ending) != is_last:
        raise _Fault("a block has one ending, which is last")
    if (op.on_error is not None) != contract.can_fail:
        raise _Fault("it must have an error edge if it can fail, and only then")
    if op.result is not None and op.result.is_variable and not isinstance(op, model.Move):
        raise _Fault("only a move may set a variable")


def _consume(op: Op, contract: Contract, state: _State) -> None:
    """What has happened by the time that the operation fails or succeeds."""
    given = op.given or (False,) * len(op.args)
    for index, arg in enumerate(op.args):
        is_counted = arg.rep.is_counted and not isinstance(arg, model.Immediate)
        if given[index] and index not in (*contract.takes, *contract.may_take):
            raise _Fault("it is given a reference that it would not release")
        if given[index] or isinstance(op, model.Release):
            state.release(arg)
        elif is_counted and index in contract.takes and not (isinstance(op, model.Move) and state.is_lasting(arg)):
            raise _Fault("it needs a reference that it is not given")
    if contract.assigns_fields:
        state.withdraw(Result.FIELD)
    for arg, is_given in zip(op.args, given, strict=True):
        if not is_given and not isinstance(op, model.Release):
            state.require(arg)


def _produce(op: Op, contract: Contract, state: _State) -> None:
    if isinstance(op, model.Retain):
        state.retain(op.args[0])
    if isinstance(op, model.Return | model.Fail) and state.counts:
        raise _Fault("the routine ends while it still owns a reference")
    if op.result is None:
        return
    backing: Register | Result = contract.gives
    if not op.result.rep.is_counted:
        backing = Result.LASTING
    elif isinstance(op, model.Move) and not op.owns:
        if not state.is_lasting(op.args[0]) or op.given[0]:
            raise _Fault("a register that is not counted gets a value that is")
        backing = Result.LASTING
    elif isinstance(op, model.Move) and not (op.given[0] or isinstance(op.args[0], model.Immediate)):
        raise _Fault("it needs a reference that it is not given")
    elif backing is Result.PART:
        backing = Result.LASTING if state.is_lasting(op.args[0]) else _key(op.args[0])
    state.set(op.result, backing)
