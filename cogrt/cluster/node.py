"""A node of a Ray cluster, as the launcher sees it."""

import asyncio
import contextlib
from collections.abc import Sequence
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cogrt.cluster.sealing import KeyPair
from cogrt.errors import CogrtError, ProcessLostError, UsageError
from cogrt.experiments.crew import Done
from cogrt.experiments.orders import Defines, Order, Setup
from cogrt.process.job import Job, packed, unpacked
from cogrt.process.links import Address
from cogrt.records import restored
from cogrt.version import __version__

ANSWER_SECONDS = 30
"""How long a node may take to start its actor, or a process."""
_RENEW_SECONDS = 5


def _actor_class() -> Any:
    """Defined in a function and using no global, so that Ray ships its code to nodes that lack cogrt."""

    class CogrtNode:
        async def introduce(self, version: str) -> tuple[str, bytes]:
            """What is wrong with this node, or else its public key."""
            try:
                installed = __import__("cogrt").__version__  # Which every release has.
                if installed != version:
                    return f"has cogrt {installed}, and this is {version}", b""
                from cogrt.cluster.agent import Agent
            except (ImportError, AttributeError) as error:
                return f"does not have cogrt with its `ray` extra ({error})", b""
            self.agent = Agent()
            return "", self.agent.keys.public

        async def do(self, request: str, *args: Any) -> Any:
            return await getattr(self.agent, request)(*args)

    return ray.remote(CogrtNode)


class RayNode:
    def __init__(self, node_id: str, address: str, cores: int) -> None:
        self.name = address
        self.cores = cores
        here = NodeAffinitySchedulingStrategy(node_id, soft=False)
        self._actor = _actor_class().options(num_cpus=cores, scheduling_strategy=here).remote()

    async def _answer(self, call: Any, seconds: float | None = ANSWER_SECONDS) -> Any:
        try:
            return await asyncio.wait_for(call, seconds)
        except TimeoutError:
            raise ProcessLostError(
                f"lost node {self.name}: it gave no answer in {seconds} s, or Ray has no CPUs free on it"
            ) from None
        except ray.exceptions.RayError as error:
            cause = getattr(error, "cause", None)
            if isinstance(cause, CogrtError):
                raise type(cause)(f"on node {self.name}: {cause}") from None
            raise ProcessLostError(f"lost node {self.name}: {str(cause or error).strip().splitlines()[0]}") from None

    async def open(self, job: Job, secret: bytes) -> None:
        await self._confide("open", (job._replace(host=self.name), secret))

    async def engage(self, setup: Setup, workers: int) -> None:
        await self._confide("engage", (setup, workers))

    async def carry_out(self, defines: Defines, orders: Sequence[Order]) -> Done:
        """It takes as long as the runs do. Ray itself notices when the node is lost."""
        done = await self._answer(self._actor.do.remote("carry_out", packed((defines, orders))), None)
        return restored(Done, unpacked(done))

    async def _confide(self, request: str, message: object) -> None:
        complaint, their_key = await self._answer(self._actor.introduce.remote(__version__))
        if complaint:
            raise UsageError(f"node {self.name} {complaint}; install the same cogrt on every node")
        keys = KeyPair()
        sealed = keys.seal(packed(message), their_key)
        await self._answer(self._actor.do.remote(request, keys.public, sealed))

    async def start(self, process: int) -> tuple[int, Address]:
        pid, address = await self._answer(self._actor.do.remote("start", process))
        return pid, address

    async def exit_status(self, process: int) -> int:
        status: int = await self._answer(self._actor.do.remote("exit_status", process), None)
        return status

    async def renewed(self) -> "RayNode | None":
        try:
            await self._answer(self._actor.do.remote("close"), _RENEW_SECONDS)
        except CogrtError:
            ray.kill(self._actor)
            return None
        return self

    async def close(self) -> None:
        # A node that cannot be reached needs no telling: its processes end when their link does.
        with contextlib.suppress(CogrtError):
            await self._answer(self._actor.do.remote("close"), 2)
        ray.kill(self._actor)
