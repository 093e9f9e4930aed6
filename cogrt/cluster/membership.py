"""Connecting to a Ray cluster, and choosing its nodes."""

import asyncio
import logging
import socket
import time
from typing import Any

import ray

from cogrt.cluster.node import RayNode
from cogrt.errors import LimitError, UsageError

_CONNECT_SECONDS = 5
_FREE_CPU_SECONDS = 3


async def choose_nodes(address: str, most_nodes: int | None) -> list[RayNode]:
    """Every live node that has a CPU free, the largest first. A host's own connection to Ray is reused."""
    found = await asyncio.to_thread(_survey, address)
    if not found:
        raise LimitError(f"the Ray cluster at {address} has no CPU free")
    return [RayNode(*node) for node in found[:most_nodes]]


def _survey(address: str) -> list[tuple[str, str, int]]:
    if not ray.is_initialized():
        _connect(address)
    nodes: list[dict[str, Any]] = [
        node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU", 0) >= 1
    ]
    give_up = time.monotonic() + _FREE_CPU_SECONDS
    while True:
        # The CPUs of a run that has just ended come back a moment later.
        available = _available_resources()
        free = [int(available.get(node["NodeID"], node["Resources"]).get("CPU", 0)) for node in nodes]
        if all(free) or time.monotonic() > give_up:
            break
        time.sleep(0.1)
    usable = [
        (node["NodeID"], node["NodeManagerAddress"], cores) for node, cores in zip(nodes, free, strict=True) if cores
    ]
    return sorted(usable, key=lambda node: (-node[2], node[1]))


def _available_resources() -> dict[str, dict[str, float]]:
    """Ray has no public call for this. Without it, every node counts as wholly free."""
    try:
        from ray._private.state import available_resources_per_node

        return dict(available_resources_per_node())
    except Exception:
        return {}


def _connect(address: str) -> None:
    host, _, port = address.rpartition(":")
    if address != "auto" and not (host and port.isdecimal() and "/" not in host):
        # Ray would take some other words as a request to start a cluster.
        raise UsageError(f"--ray {address}: give the head's HOST:PORT, or `auto` on a node of the cluster")
    try:
        if address != "auto":
            # Ray itself would keep trying for minutes.
            socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()
        # Ray prints its own alarms on stdout, which belongs to the program, and has no public switch for that.
        ray._private.worker._worker_logs_enabled = False
        ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
    except Exception as error:
        reason = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
        raise UsageError(f"cannot join the Ray cluster at {address}: {reason}") from None
