"""What the Ray actor on a node does: it keeps a fork server there for a launcher, or a crew for a sweep."""

from cogrt.cluster.sealing import KeyPair
from cogrt.experiments.crew import LocalCrew
from cogrt.experiments.orders import Order, Setup
from cogrt.process.job import Job, packed, unpacked
from cogrt.process.links import Address
from cogrt.process.nodes import LocalNode
from cogrt.records import restored


class Agent:
    def __init__(self) -> None:
        self.keys = KeyPair()
        self._node: LocalNode | None = None
        self._crew = LocalCrew()

    async def open(self, launcher_key: bytes, sealed: bytes) -> None:
        job, secret = unpacked(self.keys.unseal(sealed, launcher_key))
        self._node = LocalNode()
        await self._node.open(restored(Job, job), secret)

    async def start(self, process: int) -> tuple[int, Address]:
        assert self._node is not None
        return await self._node.start(process)

    async def exit_status(self, process: int) -> int:
        assert self._node is not None
        return await self._node.exit_status(process)

    async def engage(self, launcher_key: bytes, sealed: bytes) -> None:
        setup, workers = unpacked(self.keys.unseal(sealed, launcher_key))
        await self._crew.engage(restored(Setup, setup), workers)

    async def carry_out(self, batch: bytes) -> bytes:
        defines, orders = unpacked(batch)
        return packed(await self._crew.carry_out(defines, [Order(*each) for each in orders]))

    async def close(self) -> None:
        await self._crew.close()
        node, self._node = self._node, None
        if node is not None:
            await node.close()
