"""Other machines, through Ray. Ray finds the nodes and starts processes on them; it carries no ABS call."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING

from cogrt.errors import UsageError

if TYPE_CHECKING:
    from cogrt.cluster.node import RayNode


async def join(address: str, most_nodes: int | None) -> "Sequence[RayNode]":
    if find_spec("ray") is None or find_spec("cryptography") is None:
        raise UsageError("--ray needs Ray; install cogrt with its `ray` extra, here and on every node")
    from cogrt.cluster.membership import choose_nodes

    return await choose_nodes(address, most_nodes)
