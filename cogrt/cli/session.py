"""One run on processes, in a process that the command owns: it may fork, and it handles signals."""

import asyncio
import signal
import threading
from collections.abc import Awaitable, Callable
from typing import TypeVar

import uvloop

from cogrt.api.program import Program
from cogrt.api.system import System
from cogrt.cli.main import Stopped, stop_on_signals
from cogrt.options import Options
from cogrt.process.launcher import Console
from cogrt.process.limits import allow_many_files
from cogrt.process.nodes import LocalNode

T = TypeVar("T")


def drive(program: Program, options: Options, console: Console, use: Callable[[System], Awaitable[T]]) -> T:
    """The first signal stops the run, so that its reports are still written; a later one stops `use`."""
    allow_many_files()
    system = System(program, True, options, console)
    # A foreign module may have started threads that Python does not know of.
    if not options.get("ray") and program.text.foreign is None and threading.active_count() == 1:
        system.adopt(LocalNode(program.checked))
    signals: list[int] = []

    async def supervised() -> T:
        task = asyncio.current_task()
        assert task is not None

        def on_signal(number: int) -> None:
            signals.append(number)
            if system.is_running:
                system.stop(Stopped(number), tell_activities=number == signal.SIGINT)
            else:
                task.cancel()

        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, on_signal, number)
        telling: list[asyncio.Task[None]] = []
        loop.add_signal_handler(signal.SIGQUIT, lambda: telling.append(loop.create_task(system.tell_activities())))
        try:
            return await use(system)
        except asyncio.CancelledError:
            raise Stopped(signals[0]) from None
        finally:
            await system.close()

    loop = uvloop.new_event_loop()
    try:
        return loop.run_until_complete(supervised())
    finally:
        loop.close()
        stop_on_signals()
