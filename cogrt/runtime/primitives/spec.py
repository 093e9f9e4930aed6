"""What the table says of one primitive."""

from collections.abc import Callable, Sequence
from enum import Enum, Flag, auto

from cogrt.records import NamedTuple
from cogrt.values.data import Value
from cogrt.values.sorts import Sort


class Quality(Flag):
    NONE = 0
    THROWS = auto()
    """It can throw an ABS exception, given arguments of the right types."""
    EFFECT = auto()
    """It touches the world, so it must be neither repeated nor left out."""
    READS_CLOCK = auto()
    NEEDS_TASK = auto()
    """It needs a task of its own, or looks outside its object."""
    PAUSES = auto()
    """The task may be paused in it, and the statement may then be begun again elsewhere."""
    LONG = auto()
    """It may take any length of time."""
    ASSIGNS_FIELDS = auto()
    KEEPS_NO_OBJECT = auto()
    """An object that is passed to it does not escape."""
    BOOKKEEPING = auto()
    """Only some variants of a program have it, so no checkpoint may depend on it."""


class Inlining(Enum):
    """How much of a call machine code does itself."""

    NEVER = auto()
    MOSTLY = auto()
    """Where every number is a word, and the case is a common one. Otherwise it calls the Python."""
    ALWAYS = auto()
    OR_FAILS = auto()
    """Always, but a signal handler may raise an error in it."""


class Overload(NamedTuple):
    params: tuple[Sort, ...]
    result: Sort
    is_open: bool
    """Whether any further arguments may follow."""
    inlining: Inlining
    writer: str
    """The method of `cogrt.native.llvm.inlined.Inlined` that writes its machine code."""

    def accepts(self, args: Sequence[Sort]) -> bool:
        has_enough = len(args) >= len(self.params) if self.is_open else len(args) == len(self.params)
        return has_enough and all(map(Sort.fits, args, self.params))


class Provided(NamedTuple):
    """A method of one of a runtime's parts."""

    part: type
    method: str


class Spec(NamedTuple):
    name: str
    code: Callable[..., Value] | Provided | None
    """None for one that only machine code uses."""
    signatures: tuple[Overload, ...]
    qualities: Quality
    identifier: str
    """The global of the generated code that holds `code`."""
    spelling: str | None
    """In Python, where that is not a plain call."""
    takes: tuple[int, ...]
    """The arguments whose reference it takes over. It borrows the others."""

    def has(self, qualities: Quality) -> bool:
        """Any of them."""
        return bool(self.qualities._value_ & qualities._value_)  # Many times quicker than `&` on the flags.

    def signature_for(self, args: Sequence[Sort]) -> Overload:
        for signature in self.signatures:
            if signature.accepts(args):
                return signature
        raise TypeError(f"`{self.name}` does not take ({', '.join(sort.value for sort in args)})")


def signature(text: str, inlining: Inlining = Inlining.NEVER, writer: str = "") -> Overload:
    """From a text such as `Data Int -> Any`, where `...` stands for any further arguments."""
    *params, _, result = text.split()
    is_open = params[-1:] == ["..."]
    return Overload(tuple(map(Sort, params[: len(params) - is_open])), Sort(result), is_open, inlining, writer)
