"""What a move or a checkpoint does with each field of a task, COG, guard queue or future.

Such a class has a table, `SLOTS`, from which its `__slots__` are made. So it cannot have a field without saying
whether that is saved, as `Copied` or `Packed`, or is `Derived`.

To give a task or COG a field that holds a value, set it in `__init__` and mark it `Copied`. Moves and checkpoints
then carry it, and the format of checkpoints stays the same.
"""

from collections.abc import Callable, Sequence
from operator import attrgetter

from cogrt.records import NamedTuple
from cogrt.values.data import Value

SlotValues = tuple[Value, ...]


class Copied(NamedTuple):
    """It travels as it is. Checkpoints hold it by name, so to rename or remove it needs a migration."""

    default: Value
    """For a checkpoint that is older than the field."""


class Packed(NamedTuple):
    """It means something only in its process, so `cogrt.runtime.migration.packing` puts it in another form."""

    into: str
    """The record and the field that carry it."""


class Derived(NamedTuple):
    """It is left behind."""

    reason: str


Slots = dict[str, Copied | Packed | Derived]


class CopiedSlots:
    """Copies the `Copied` fields of a class, with those of its bases."""

    def __init__(self, cls: type) -> None:
        marks: Slots = {name: mark for base in cls.__mro__ for name, mark in vars(base).get("SLOTS", {}).items()}
        self._defaults = {name: mark.default for name, mark in marks.items() if isinstance(mark, Copied)}
        self.names = tuple(self._defaults)
        assert len(self.names) > 1, "with one name, attrgetter gives no tuple"
        self.read: Callable[[object], SlotValues] = attrgetter(*self.names)

    def write(self, instance: object, values: SlotValues) -> None:
        for name, value in zip(self.names, values, strict=True):
            setattr(instance, name, value)

    def upgraded(self, names: Sequence[str], values: SlotValues) -> SlotValues:
        """From what was read by a cogrt whose fields had these names."""
        if names == self.names:
            return values
        return tuple((self._defaults | dict(zip(names, values, strict=True))).values())
