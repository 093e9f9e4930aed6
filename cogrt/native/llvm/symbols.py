"""The names that the procedures of one package share in LLVM: each other's, and those of their constants."""

from collections.abc import Mapping

from cogrt.lower.form import Class, Routine, Slot
from cogrt.native.layout import Layout, field_offsets
from cogrt.native.ops.model import Literal, Rep, Symbol
from cogrt.runtime.image import field_name

TYPES = {Rep.OBJECT: "ptr", Rep.NUMBER: "i64", Rep.FLOAT: "double", Rep.BOOL: "i1", Rep.ADDRESS: "ptr", Rep.CELL: "ptr"}


class Symbols:
    def __init__(self, numbers: Mapping[Routine, int], layout: Layout) -> None:
        self.layout = layout
        self._numbers = numbers
        self.constants: dict[Symbol, str] = {}
        self._offsets: dict[Class, dict[str, int]] = {}

    def constant(self, symbol: Symbol) -> str:
        """One name for each object, since LLVM takes different names to differ."""
        if isinstance(literal := symbol.target, Literal) and (literal.value is None or literal.kind == "bool"):
            return f"@{literal.value}"
        return "@" + self.constants.setdefault(symbol, f"constant{len(self.constants)}")

    def named(self, name: str) -> str:
        return self.constant(Symbol(name))

    def routine(self, routine: Routine) -> str:
        return f"routine{self._numbers[routine]}"

    def entry(self, routine: Routine, resumes: bool) -> str:
        return f"{'resume' if resumes else 'enter'}_{self.routine(routine)}"

    def offset(self, slot: Slot) -> int:
        if slot.cls not in self._offsets:
            self._offsets[slot.cls] = field_offsets(field_name(each.name) for each in slot.cls.slots)
        return self._offsets[slot.cls][field_name(slot.name)]
