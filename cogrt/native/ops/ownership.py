"""The one pass that adds reference counts and error edges.

Every register is of one of three kinds.

- A lasting one only ever holds constants, the arguments that are lent, and their parts. It is never counted.
- A borrowed one holds a part of another register, or a field. Its lender is kept alive for as long as it is in use.
- An owned one has a reference from its assignment to its last use. There the reference is handed on or released.

A borrowed register becomes an owned one if anything could free or overwrite its value while it is in use: an assignment
to the variable that it comes from or, for a field, any operation that assigns fields. In a routine that consumes
arguments, it also does if it alone would keep its lender alive during a call that builds data.

Sets of registers are integers, with a bit for each.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from cogrt.native.ops import model
from cogrt.native.ops.contracts import Result, contract_of, in_order
from cogrt.native.ops.model import Block, Op, Operand, Procedure, Register, Symbol
from cogrt.runtime.image import Place

Bits = Mapping[Operand | None, int]


def add_ownership(procedure: Procedure) -> None:
    _Ownership(procedure).add()


class _Ownership:
    def __init__(self, procedure: Procedure) -> None:
        self._procedure = procedure
        self._contracts = {op: contract_of(op, procedure) for block in procedure.blocks for op in block.ops}
        self._handlers = {op: op.handler for op, contract in self._contracts.items() if contract.can_fail}
        self._blocks = in_order(procedure.blocks[0], self._handlers)
        self._ops = [op for block in self._blocks for op in block.ops]
        self._counted = self._not_lasting()
        self._bit: Bits = defaultdict(int, {each: 1 << index for index, each in enumerate(self._counted)})
        self._sources = dict(self._borrowings())
        """For each borrowed register, what it is a part of, or None for a field."""
        self._promoted: set[Register] = set()
        self._exits: dict[tuple[Place | None, int, Block], Block] = {}

    def add(self) -> None:
        self._promoted = set(self._members(self._endangered()))
        owned = [each for each in self._counted if each not in self._sources or each in self._promoted]
        self._own: Bits = defaultdict(int, {each: self._bit[each] for each in owned})
        self._keeps: Bits = defaultdict(int, {each: self._own[self._lender(each)] for each in self._counted})
        self._live = self._liveness(self._keeps, self._own)
        for block in self._blocks:
            self._rewrite(block)
        unused = _union(self._own, list(self._procedure.consumed)) & ~self._live[self._blocks[0]]
        self._blocks[0].ops[:0] = self._releases(unused)
        exits = {op: op.on_error for op in self._ops if op.on_error is not None}
        self._procedure.blocks = in_order(self._blocks[0], exits)

    def _members(self, bits: int) -> Iterator[Register]:
        """The newest first, so that the ways out of a routine share their ends."""
        while bits:
            yield self._counted[index := bits.bit_length() - 1]
            bits ^= 1 << index

    # The kinds of registers

    def _not_lasting(self) -> list[Register]:
        setting = [(op.result, op) for op in self._ops if op.result is not None and op.result.rep.is_counted]
        pending, derived = list(self._procedure.consumed), defaultdict[Operand, list[Register]](list)
        for result, op in setting:
            gives = self._contracts[op].gives
            if gives is Result.PART or isinstance(op, model.Move):
                derived[op.args[0]].append(result)
            elif gives is not Result.LASTING:
                pending.append(result)
        counted = set()
        while pending:
            counted.add(register := pending.pop())
            pending += derived.pop(register, [])
        return [*self._procedure.consumed, *dict.fromkeys(result for result, _ in setting if result in counted)]

    def _borrowings(self) -> Iterator[tuple[Operand, Operand | None]]:
        for op in self._ops:
            gives = self._contracts[op].gives
            if op.result is not None and self._bit[op.result] and gives in (Result.PART, Result.FIELD):
                yield op.result, op.args[0] if gives is Result.PART else None

    def _lender(self, register: Operand | None) -> Operand | None:
        while register in self._sources and register not in self._promoted:
            register = self._sources[register]
        return register

    def _endangered(self) -> int:
        borrowers = defaultdict[Operand | None, int](int)
        for register in self._sources:
            borrowers[self._lender(register)] |= self._bit[register]
        live_into, found = self._liveness(self._bit, self._bit), 0
        for block in self._blocks if borrowers else ():
            live = _live_after(block, live_into)
            for op in reversed(block.ops):
                contract = self._contracts[op]
                live = live & ~self._bit[op.result] | (live_into[op.handler] if contract.can_fail else 0)
                if contract.assigns_fields:
                    lent = [arg for index, arg in enumerate(op.args) if index not in contract.takes]
                    found |= (live | _union(self._bit, lent)) & borrowers[None]
                if isinstance(op, model.Move):
                    found |= live & borrowers[op.result]
                live |= _union(self._bit, op.args)
                if isinstance(op, model.Call) and contract.takes and self._procedure.consumed:
                    for lender, parts in borrowers.items():
                        found |= 0 if live & self._bit[lender] else live & parts
        return found

    def _liveness(self, used: Bits, set_by: Bits) -> dict[Block, int]:
        """At the start of each block."""
        steps = {
            block: [(~set_by[op.result], _union(used, op.args), self._handlers.get(op)) for op in reversed(block.ops)]
            for block in reversed(self._blocks)
        }
        live_into, has_changed = dict.fromkeys(self._blocks, 0), True
        while has_changed:
            has_changed = False
            for block, backwards in steps.items():
                live = _live_after(block, live_into)
                for kept, uses, handler in backwards:
                    live = live & kept | uses | (0 if handler is None else live_into[handler])
                if live != live_into[block]:
                    live_into[block], has_changed = live, True
        return live_into

    # Counting

    def _rewrite(self, block: Block) -> None:
        live, backwards = _live_after(block, self._live), list[Op]()
        self._release_on_edges(block.ops[-1], live)
        for op in reversed(block.ops):
            for_handler = self._live[op.handler] if op in self._handlers else 0
            is_unused = self._own[op.result] & ~live
            outlasting = live & ~self._own[op.result]
            retained, handed = self._hand_over(op, outlasting | for_handler)
            live = outlasting | for_handler | _union(self._keeps, op.args)
            if op in self._handlers:
                op.on_error = self._exit(op.place, live & ~handed & ~for_handler, op.handler)
            before: list[Op] = [model.Retain(None, [each]) for each in retained]
            after: list[Op] = [model.Retain(None, [op.result])] if op.result in self._promoted else []
            # These have a reference of their own by now, and one of them may overwrite the lender.
            is_early = isinstance(op, model.Move | model.Return)
            (before if is_early else after).extend(self._releases(live & ~handed & ~outlasting))
            after += self._releases(is_unused)
            backwards += reversed([*before, op, *([] if isinstance(op, model.Ending) else after)])
        block.ops = backwards[::-1]

    def _hand_over(self, op: Op, needed_later: int) -> tuple[list[Operand], int]:
        """Decide what the operation is given. Return what must be retained for that, and what is handed on as it is."""
        contract, retained, handed = self._contracts[op], list[Operand](), 0
        takes = contract.takes
        if isinstance(op, model.Move):
            op.owns = bool(self._own[op.result])
            takes = takes if op.owns else ()
        given = [False] * len(op.args)
        for index in (*takes, *contract.may_take):
            arg = op.args[index]
            if isinstance(arg, model.Immediate) or not arg.rep.is_counted:
                continue
            bit = self._own[arg] & ~needed_later & ~handed
            if bit and not any(self._keeps[x] & bit for at, x in enumerate(op.args) if at != index and at not in takes):
                given[index], handed = True, handed | bit
            elif index in takes:
                given[index] = True
                retained.append(arg)
        op.given = tuple(given)
        return retained, handed

    def _releases(self, bits: int) -> list[Op]:
        return [model.Release(None, [each]) for each in self._members(bits)]

    def _release_on_edges(self, ending: Op, live: int) -> None:
        if isinstance(ending, model.Branch | model.Dispatch):
            for index, way in enumerate(ending.ways):
                if dead := live & ~self._live[way]:
                    ending.ways[index] = Block([*self._releases(dead), model.Jump(None, [], way)], way.is_cold)

    def _exit(self, place: Place | None, held: int, handler: Block) -> Block:
        """The way from a failed operation to its handler, which gives up what only the normal way needs."""
        target, released = handler, 0
        for register in reversed(list(self._members(held))):
            released |= self._bit[register]
            target = self._step(None, released, handler, model.Release(None, [register]), target)
        if place is None:
            return target
        return self._step(place, held, handler, model.Leave(None, [Symbol(place), self._procedure.this]), target)

    def _step(self, place: Place | None, held: int, handler: Block, op: Op, rest: Block) -> Block:
        if (place, held, handler) not in self._exits:
            self._exits[place, held, handler] = Block([op, model.Jump(None, [], rest)], is_cold=True)
        return self._exits[place, held, handler]


def _union(bits: Bits, operands: list[Operand]) -> int:
    union = 0
    for operand in operands:
        if type(operand) is Register:
            union |= bits[operand]
    return union


def _live_after(block: Block, live_into: Mapping[Block, int]) -> int:
    live = 0
    for target in block.ops[-1].targets():
        live |= live_into[target]
    return live
