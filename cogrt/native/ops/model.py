"""Operations on registers, in basic blocks.

They are first written as if memory were free and nothing failed. `ownership` then adds every retain, release and
error edge, going only by what `contracts` says of each operation.
"""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from cogrt.lower.form import Method, Routine, Slot, Sort, Stmt
from cogrt.records import Record, later
from cogrt.runtime.image import Place
from cogrt.runtime.primitives.spec import Overload, Spec
from cogrt.values.data import Value


class Rep(Enum):
    """How machine code holds a value."""

    OBJECT = "object"
    NUMBER = "number"
    """One word: twice its value if that fits, or else the address of any object, plus one."""
    FLOAT = "float"
    BOOL = "bool"
    ADDRESS = "address"
    """Of memory that outlasts the routine."""
    CELL = "cell"
    """A tuple that nothing else holds, and that may lack some items."""

    @property
    def is_counted(self) -> bool:
        return self is Rep.OBJECT or self is Rep.NUMBER or self is Rep.CELL


_REPS = {
    Sort.INT: Rep.NUMBER,
    Sort.RAT: Rep.NUMBER,
    Sort.DYNAMIC: Rep.NUMBER,
    Sort.FLOAT: Rep.FLOAT,
    Sort.BOOL: Rep.BOOL,
}


def rep_of(sort: Sort) -> Rep:
    return _REPS.get(sort, Rep.OBJECT)


def result_of(routine: Routine) -> Rep:
    """A method that can wait gives an object: its result, or its continuation."""
    return Rep.OBJECT if isinstance(routine, Method) and routine.suspends else rep_of(routine.sort)


# Operands


class Register(Record):
    rep: Rep
    name: str = ""
    is_variable: bool = False
    """Only a `Move` sets a variable. Any other register is set once, before each of its uses."""


class Immediate(NamedTuple):
    rep: Rep
    value: int | float | bool


class Literal(NamedTuple):
    value: Value
    kind: str
    """Tells apart what Python takes to be equal, such as 1 and 1.0, or 0.0 and -0.0."""

    @staticmethod
    def of(value: Value) -> Literal:
        return Literal(value, repr(value) if isinstance(value, float) else type(value).__name__)


class Stop(NamedTuple):
    """A place at which a method's variables become data."""

    method: Method
    statement: Stmt
    is_after: bool


class Symbol(NamedTuple):
    """An object that the linker binds. A string is the name of a global of the program's Python."""

    target: str | Literal | Place | Stop | Routine

    @property
    def rep(self) -> Rep:
        return Rep.OBJECT


Operand = Register | Immediate | Symbol
NONE = Symbol(Literal.of(None))


# Operations


class _Op(Record):
    result: Register | None
    args: list[Operand]
    place: Place | None = later(default=None)
    """What an exception that leaves it adds to its stack, and charges."""
    handler: Block = later()
    given: tuple[bool, ...] = later(default=())
    """For each argument, whether its reference goes to the operation, even if that fails."""
    on_error: Block | None = later(default=None)

    def targets(self) -> list[Block]:
        return []


class Move(_Op):
    owns: bool = later(default=False)
    """Whether its target is counted."""


class Box(_Op):
    pass


class Unbox(_Op):
    takes_over: bool


class Item(_Op):
    index: int


class HasLength(_Op):
    length: int


class HasTag(_Op):
    """Compares its constructor with the second argument."""


class Cycle(Enum):
    """Whether an item makes its tuple a concern of the cycle collector."""

    NEVER = auto()
    IF_TRACKED = auto()
    """It is a tuple itself."""
    PERHAPS = auto()
    ASSUMED = auto()


class Tuple(_Op):
    cycles: list[Cycle]


class Open(_Op):
    """A tuple as a cell. It is copied if anything else holds it."""


class Take(_Op):
    """Moves an item out of a cell."""

    index: int


class Refill(_Op):
    """A cell as a tuple again. The further arguments go where items were taken."""

    indices: list[int]
    cycles: list[Cycle]


class GetField(_Op):
    slot: Slot


class SetField(_Op):
    """A number that only the field holds is overwritten in place."""

    slot: Slot


class AppendToField(_Op):
    slot: Slot


class Inlined(_Op):
    """A primitive, for arguments for which machine code does some or all of its work."""

    spec: Spec
    signature: Overload


class CallPython(_Op):
    """Of the first argument, with the others."""

    assigns_fields: bool


class Global(_Op):
    """What a name holds now. A function's changes when that is compiled."""

    name: str


class Call(_Op):
    """A method with resume points also takes the arguments of its resumption, or a null address."""

    routine: Routine
    is_resumable: bool


class Argument(_Op):
    """From an array that Python has passed."""

    index: int


class Counters(_Op):
    """Of an object, with a word for each kind of instruction."""

    kinds: int


class Charge(_Op):
    path: int
    counts: dict[int, int]
    """By the position of their kind."""


class Question(Enum):
    MAY_RECURSE = "may_recurse"
    """One comparison tells both that the stack has room and that the time slice is not over."""
    HAS_ROOM = "has_room"
    HAS_TIME = "has_time"
    HAS_FUEL = "has_fuel"
    """It uses some."""
    IS_EVACUATED = "is_evacuated"
    """Whether the exception that is set unwinds the task in order to move it."""


class Ask(_Op):
    question: Question


class Depth(_Op):
    """The number of calls that may still be nested."""


class Interrupt(_Op):
    """At a safepoint that has found something due. The task may be paused here."""


class Catch(_Op):
    pass


class Evacuate(_Op):
    """Hands a stop and its variables to the exception that is set."""


class Restore(_Op):
    """Takes a variable out of the continuation that is being resumed."""

    index: int


class Receiver(_Op):
    """The object of the continuation that is being resumed."""


class Suspend(_Op):
    """A continuation, of a stop, its variables and a request. One that is being resumed is used again."""


class Retain(_Op):
    pass


class Release(_Op):
    pass


class Leave(_Op):
    """Notes in the exception that is set that it has left a place, on an object."""


class Jump(_Op):
    target: Block

    def targets(self) -> list[Block]:
        return [self.target]


class Branch(_Op):
    ways: list[Block]
    """For true, and for false."""
    expected: bool | None

    def targets(self) -> list[Block]:
        return self.ways


class Dispatch(_Op):
    """To the first way if the method is entered at its start, and otherwise to that of its continuation's stop."""

    ways: list[Block]
    numbers: list[int]
    """Of the statements that the further ways belong to."""

    def targets(self) -> list[Block]:
        return self.ways


class Return(_Op):
    pass


class Throw(_Op):
    pass


class Fail(_Op):
    """Leaves the routine with an exception set."""


Ending = Jump | Branch | Dispatch | Return | Throw | Fail
_OnValues = Move | Box | Unbox | Item | HasLength | HasTag | Tuple | GetField | SetField | AppendToField
_OnCells = Open | Take | Refill
_Calls = Inlined | CallPython | Global | Call | Argument | Ask | Depth | Interrupt
_OfTasks = Counters | Charge | Catch | Evacuate | Restore | Receiver | Suspend
Op = _OnValues | _OnCells | _Calls | _OfTasks | Retain | Release | Leave | Ending


class Block(Record):
    ops: list[Op]
    """The last is its only `Ending`."""
    is_cold: bool = False


class Procedure(Record):
    """The machine code of a routine, or an entry by which Python calls that."""

    routine: Routine
    params: list[Register]
    """It borrows them, except those in `consumed`."""
    result: Rep
    this: Operand
    blocks: list[Block]
    consumed: tuple[Register, ...] = ()
