"""Between Python and ABS: values in both directions, and the module behind foreign functions."""

from cogrt.records import NamedTuple


class ForeignModule(NamedTuple):
    name: str
    """What to import; empty when the user gave a file."""
    path: str
    source: bytes
    """Used where the module is not installed, as on another node."""


class Mismatch(TypeError):
    pass
