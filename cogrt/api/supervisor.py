"""The processes of a system, from the first to the last. With checkpoints, a loss is followed by new ones."""

from __future__ import annotations

import asyncio
import os
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cogrt.api.program import Program
from cogrt.api.proxies import Host
from cogrt.errors import AbsError, DeadlockError, LimitError, ProcessLostError
from cogrt.options import Options
from cogrt.process.job import Job
from cogrt.process.launcher import Console, Launcher
from cogrt.process.nodes import LocalNode, Node
from cogrt.runtime.messaging.messages import HostRequest, Restore
from cogrt.runtime.settings import Settings, settings_for

if TYPE_CHECKING:
    from cogrt.checkpoints.keeper import Keeper

_SAVE_SECONDS = 20
"""For the checkpoint at the end. Kubernetes kills what has not stopped in 30."""


class Supervisor:
    def __init__(self, program: Program, main: bool, options: Options, console: Console, has_host: bool) -> None:
        self.nodes: list[Node] = []
        self.launcher: Launcher | None = None
        self.keeper: Keeper | None = None
        self.settings: Settings
        self.is_running = False
        self.followed: Sequence[int] = ()
        self.program = program
        """A resumed run follows the rules that it began under, so `start` may replace it."""
        self._main = main
        self._options = options
        self._console = console
        self._has_host = has_host
        self._stop: list[BaseException | None] = []
        self._is_closed = False
        self._impatient = asyncio.Event()

    async def start(self) -> None:
        if (path := self._options["checkpoint"]) is not None:
            await self._keep_checkpoints(os.fspath(path))
        else:
            self.host = Host(self.program, self._request)
        if address := self._options["ray"]:
            from cogrt.cluster import join

            self.nodes += await join(address, self._options["processes"])
        elif not self.nodes:
            self.nodes.append(LocalNode())
        await self._launch()
        self.is_running = True

    async def _keep_checkpoints(self, path: str) -> None:
        from cogrt.checkpoints.keeper import DEFAULT_SECONDS, Keeper

        options, text, seed = self._options, self.program.text, self._options["seed"]
        every = options["checkpoint_every"] or DEFAULT_SECONDS
        self.keeper = keeper = Keeper(path, every, text, self._console, lambda *answer: self.host.settle(*answer))
        keeper.begin(options["resume"], seed and seed % (1 << 64), options["record"])
        if keeper.last is not None and keeper.last.program.semantics != text.semantics:
            from cogrt.api.semantics import under_semantics

            self.program = under_semantics(self.program, keeper.last.program.semantics)
            forked, self.nodes = self.nodes, []  # They have the program as it was checked before.
            await asyncio.gather(*(node.close() for node in forked))
        self.host = Host(self.program, self._request)
        self.host.on_answer = keeper.requests.answer
        self.host.skip_ids(keeper.last.number if keeper.last else 0)

    def _request(self, request: HostRequest) -> None:
        assert self.launcher is not None
        (self.keeper.requests.request if self.keeper else self.launcher.wake_first)(request)

    async def _launch(self) -> None:
        before, keeper, secret = self.launcher, self.keeper, os.urandom(32)
        cores = [node.cores for node in self.nodes]
        settings = settings_for(self._options, cores, fresh_seed=int.from_bytes(os.urandom(4)), now=time.time())
        if before is not None:
            settings = settings._replace(seed=self.settings.seed, started=self.settings.started)
        elif keeper and keeper.last:
            settings = settings._replace(seed=keeper.last.seed, started=time.time() - keeper.last.seconds)
        shares = keeper.shares(settings.processes) if keeper else {}
        certificate = await self._open_nodes(settings, secret, shares)
        limit, is_serving = self._options["clock_limit"], self.program.text.exposes
        console, self.settings = keeper or self._console, settings
        self.launcher = Launcher(
            settings, self.nodes, secret, certificate, console, self.host, limit, self._has_host, is_serving
        )
        if keeper:
            keeper.attach(self.launcher, settings, shares)
        if self._main and not shares:
            self.launcher.start_main()
        if before is not None:
            self.launcher.succeed(before)

    async def _open_nodes(self, settings: Settings, secret: bytes, shares: dict[int, Restore]) -> bytes | None:
        certificate, openings = None, []
        if self._options["ray"] and self._options["tls"]:
            from cogrt.cluster.certificates import new_certificate

            certificate = new_certificate(secret)
        for index, node in enumerate(self.nodes):
            claimable = tuple(each for each in settings.claimable_by(index) if each not in shares)
            job = Job(self.program.text, settings, claimable, certificate=certificate)
            openings.append(node.open(job, secret))
        # All are waited for, since a node that is still opening cannot be closed.
        for failure in filter(None, await asyncio.gather(*openings, return_exceptions=True)):
            raise failure
        return certificate

    def stop(self, reason: BaseException | None) -> None:
        if self.launcher is None:
            return
        if self._stop:
            self._impatient.set()
        self._stop.append(reason)
        self.launcher.end(reason)

    async def until_ended(self) -> BaseException | None:
        """The processes are left for their last sample."""
        while True:
            assert self.launcher is not None
            error = await self.launcher.ended
            if self.keeper is None:
                break
            await self.keeper.detach()
            if not isinstance(error, ProcessLostError):
                await self._save_at_the_end(self.keeper, self.launcher, error)
                if not (self.launcher.ending and self.launcher.loss.done()):
                    break
                error = self.launcher.loss.result()
            if (error := await self._recover(self.keeper, error)) is not None or self._stop:
                error = self._stop[0] if self._stop else error
                break
        self.is_running = False
        return error

    async def _save_at_the_end(self, keeper: Keeper, launcher: Launcher, error: BaseException | None) -> None:
        """So that a run which is resumed from its end only ends again."""
        is_over = bool(launcher.ending) or launcher.has_quit or isinstance(error, AbsError | DeadlockError)
        self.is_running = bool(launcher.ending)
        if isinstance(error, LimitError):
            return
        saving, impatience = asyncio.create_task(keeper.save()), asyncio.create_task(self._impatient.wait())
        patience = _SAVE_SECONDS if not is_over or launcher.ending else 2
        endings: list[asyncio.Future[Any]] = [saving, impatience, launcher.loss]
        await asyncio.wait(endings, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
        is_saved, path = saving.done() and saving.result(), keeper.folder.path
        saving.cancel(), impatience.cancel()
        await keeper.detach()
        if launcher.ending and not launcher.loss.done():
            await launcher.sample(self.followed, last=True)  # Here, where a loss can still be made good.
        if is_over and not (launcher.ending and launcher.loss.done()):
            keeper.finish()
        elif is_saved and not is_over:
            keeper.say(f"note: the run is saved in {path}; --resume goes on with it")
        elif not is_over:
            keeper.say(
                f"warning: the run could not be saved ({keeper.obstacle or 'it was cut short'}); {_fallback(keeper)}"
            )

    async def _recover(self, keeper: Keeper, loss: ProcessLostError) -> BaseException | None:
        """Return what ends the run after all."""
        from cogrt.checkpoints.keeper import MOST_LOSSES

        assert self.launcher is not None
        suspect = self.launcher.unreachable if len(self.nodes) > 1 else None
        await self.launcher.close()
        while not self._stop:
            if not keeper.roll_back():
                return ProcessLostError(f"{loss}\n  that is {MOST_LOSSES} losses without progress; {_fallback(keeper)}")
            before = len(self.nodes)
            self.nodes = list(
                filter(None, await asyncio.gather(*(_renewed(node, node is suspect) for node in self.nodes)))
            )
            if not self.nodes:
                return ProcessLostError(f"{loss}\n  no node is left; {_fallback(keeper)}")
            back = f"checkpoint {keeper.last.number}" if keeper.last else "the beginning"
            left = f", on {len(self.nodes)} of {before} nodes" * (len(self.nodes) < before)
            keeper.say(f"warning: {str(loss).splitlines()[0]}; going back to {back}{left}")
            try:
                await self._launch()
                break
            except ProcessLostError as another:
                loss, suspect = another, None
        if self._stop:
            self.launcher.end(self._stop[0])
            await keeper.detach()
            keeper.say(f"note: the run was stopped while it recovered; {_fallback(keeper)}")
        return None

    async def close(self) -> None:
        if self.launcher is not None:
            await self.launcher.close()
        nodes, self.nodes = self.nodes, []
        await asyncio.gather(*(node.close() for node in nodes))
        if self.keeper is not None and not self._is_closed:
            self._is_closed = True
            await self.keeper.detach()
            await self.keeper.close(1 if self._stop else None)


async def _renewed(node: Node, is_suspect: bool) -> Node | None:
    if is_suspect:
        await node.close()
        return None
    return await node.renewed()


def _fallback(keeper: Keeper) -> str:
    if keeper.last is None:
        return "there is no checkpoint"
    return f"--resume goes on from checkpoint {keeper.last.number} in {keeper.folder.path}"
