"""The Model API of ABS: a running model's named objects, clock and deployment components, over HTTP."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from cogrt.cost.components import Component
from cogrt.values.data import Value
from cogrt.values.rationals import Rat


class Endpoint(NamedTuple):
    """Where and what to serve."""

    host: str
    port: int
    prefix: str
    index_file: str | None
    static_folder: str | None


class Model(Protocol):
    """A run on processes, or on the reference machine."""

    @property
    def exposed(self) -> Mapping[str, str]:
        """The class of each named object."""

    async def started(self) -> None:
        """The port is open before that."""

    async def fields(self, name: str) -> Sequence[Value]: ...

    async def call(self, name: str, method: str, args: Sequence[Value]) -> Value:
        """Raises `Thrown`."""

    async def now(self) -> Rat: ...

    def raise_clock_limit(self, by: int) -> Rat | None:
        """Return the new limit, if there is one."""

    async def components(self) -> Sequence[Component]: ...

    async def quit(self) -> None: ...
