"""An asyncio service that keeps each account in a COG: `python examples/service/server.py [PORT]`.

It answers lines such as `deposit ann 50`, `transfer ann bob 20` and `cost`.
"""

import asyncio
import contextlib
import sys
from pathlib import Path

import cogrt

BANK = cogrt.load(Path(__file__).with_name("bank.abs"))


class Teller:
    def __init__(self, system: cogrt.System) -> None:
        self._system = system
        self._accounts: dict[str, asyncio.Task[cogrt.Object]] = {}

    async def _account(self, name: str) -> cogrt.Object:
        # A task, so that two clients who name a new account at once get the same one.
        if name not in self._accounts:
            self._accounts[name] = asyncio.create_task(self._system.new("Account", 0))
        return await self._accounts[name]

    async def _answer(self, words: list[str]) -> str:
        match words:
            case ["deposit", name, amount] if amount.isdecimal():
                return f"balance {await (await self._account(name)).deposit(int(amount))}"
            case ["transfer", payer, payee, amount] if amount.isdecimal():
                match await (await self._account(payer)).transfer(int(amount), await self._account(payee)):
                    case BANK.types.Paid(balance):
                        return f"balance {balance}"
                    case BANK.types.Refused(missing):
                        return f"refused: {missing} short"
            case ["cost"]:
                return f"{(await self._system.cost()).instructions} instructions"
        return "say: deposit NAME AMOUNT, transfer PAYER PAYEE AMOUNT, or cost"

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer):
            async for line in reader:
                writer.write(f"{await self._answer(line.decode(errors='replace').split())}\n".encode())
                await writer.drain()


async def main(port: int) -> None:
    async with cogrt.start(BANK, main=False, placement="pool") as system:
        server = await asyncio.start_server(Teller(system).serve, "127.0.0.1", port)
        print("listening on port", server.sockets[0].getsockname()[1], flush=True)
        await server.serve_forever()


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(main(int(sys.argv[1]) if sys.argv[1:] else 8750))
