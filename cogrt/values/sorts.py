"""Sorts: what the compiler keeps of a type."""

from enum import Enum


class Sort(Enum):
    """As much of a type as decides how a value is held."""

    INT = "Int"
    RAT = "Rat"
    FLOAT = "Float"
    BOOL = "Bool"
    STRING = "String"
    DATA = "Data"
    COLLECTION = "Collection"
    OBJECT = "Object"
    FUTURE = "Fut"
    ANY = "Any"
    DYNAMIC = "Dynamic"
    """In `.cog`: an integer, an object or a future. An operation on the wrong one throws."""

    def fits(self, wanted: "Sort") -> bool:
        """Whether a value of this sort may be one of that."""
        return self is wanted or Sort.ANY in (self, wanted) or (self in _NUMBERS and wanted in _NUMBERS)


_NUMBERS = (Sort.INT, Sort.RAT, Sort.DYNAMIC)
