"""The built-in functions that touch the world."""

from collections import deque
from collections.abc import Callable

from cogrt.runtime.messaging.messages import Read
from cogrt.runtime.messaging.outbox import Outbox
from cogrt.runtime.objects import Cog, Future
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.settings import Services, Settings
from cogrt.values.data import UNIT, Thrown, Value
from cogrt.values.identity import RandomStream


class World:
    def __init__(
        self, scheduler: Scheduler, dispatcher: Dispatcher, outbox: Outbox, settings: Settings, services: Services
    ) -> None:
        self._scheduler = scheduler
        self._dispatcher = dispatcher
        self._outbox = outbox
        self._settings = settings
        self._services = services
        self._readers: deque[Callable[[None], None]] = deque()
        self.unread: deque[str] = deque()

    def print(self, text: str) -> Value:
        self._outbox.text.append(text)
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.note_output(self._scheduler.current.target, text)
        return UNIT

    def println(self, text: str) -> Value:
        return self.print(text + "\n")

    def _stream(self) -> RandomStream:
        cog: Cog = self._scheduler.current.target.cog
        if cog.random is None:
            cog.random = RandomStream(self._settings.seed, cog.id)
        return cog.random

    def random(self, bound: int) -> int:
        stream: RandomStream = self._stream()
        return stream.below(bound)

    def begin_effects(self) -> None:
        self._dispatcher.effects.clear()

    def destiny(self) -> Future | None:
        return self._scheduler.current.reply

    def ms_since_model_start(self) -> Value:
        return self._input(max(0, int((self._services.time() - self._settings.started) * 1000)))

    def readln(self) -> Value:
        cog: Cog = self._scheduler.current.target.cog
        self._outbox.tell_launcher(Read())
        self._scheduler.block(cog)
        self._dispatcher.wait_outside(self._readers.append)
        cog.blocked = False
        return self._input(self.unread.popleft())

    def line_arrived(self, line: str) -> None:
        self.unread.append(line)
        self._readers.popleft()(None)

    def foreign(self, function: str, *args: Value) -> Value:
        self._scheduler.current.target.cog.is_pinned = True  # The Python module may keep state.
        return self._outside(function, args)

    def query(self, *args: Value) -> Value:
        return self._outside("_query", args)

    def _outside(self, function: str, args: tuple[Value, ...]) -> Value:
        try:
            return self._input(self._services.foreign(function, args))
        except Thrown as thrown:
            self._input(thrown.value, True)
            raise

    def _input(self, value: Value, thrown: bool = False) -> Value:
        if self._scheduler.recorder is not None:
            self._scheduler.recorder.note_input(self._scheduler.current.target, value, thrown)
        return value


class RememberingWorld(World):
    """For a run with checkpoints: a statement that is begun again does not repeat its effects."""

    def _once(self, read: Callable[..., Value], *args: Value) -> Value:
        effects = self._dispatcher.effects
        if effects.unused:
            return effects.next_listed()
        if effects.has_input():
            return effects.next_input()
        value = read(*args)
        effects.keep_input(value)
        return value

    def print(self, text: str) -> Value:
        effects = self._dispatcher.effects
        if effects.unused:
            return effects.next_listed()
        return World.print(self, text) if effects.is_new_output() else UNIT

    def random(self, bound: int) -> Value:
        effects = self._dispatcher.effects
        if effects.unused:
            return effects.next_listed()
        stream: RandomStream = self._stream()
        if effects.stream is None:
            effects.stream = stream.saved()
        return stream.below(bound)

    def ms_since_model_start(self) -> Value:
        return self._once(World.ms_since_model_start, self)

    def readln(self) -> Value:
        return self._once(World.readln, self)

    def _outside(self, function: str, args: tuple[Value, ...]) -> Value:
        return self._once(World._outside, self, function, args)
