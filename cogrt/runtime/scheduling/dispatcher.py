"""The loop that runs what is ready, and the ways in which a task is paused.

A task is paused only where it asks for that: at a safepoint that the compiler placed, in a call that must be
slowed down, or while it waits for input. A timer only sets a flag, which the next safepoint reads. A repeatable
run ignores the timer, and counts safepoints instead.
"""

from array import array
from collections.abc import Callable

from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.image import Place
from cogrt.runtime.objects import Cog, Entry, Queue
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.effects import Effects
from cogrt.runtime.scheduling.fibers import Fibers, Paused, slices_worth_a_pause
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task
from cogrt.runtime.settings import Services
from cogrt.values.data import Size, Value

DUE = "slice_over"
"""The global of the generated code that safepoints test."""
_LONG_QUEUE: Size = 256
"""Behind more entries than this, what a task has just touched has left the processor's cache when its turn comes."""
_MOST_HANDOVERS: Size = 4


class Dispatcher:
    def __init__(
        self, scheduler: Scheduler, clock: Clock, names: dict[str, object], services: Services, profiler: Profiler
    ) -> None:
        self.place: Place | None = None
        """Of a safepoint in machine code, while that asks whether to pause."""
        self._profiler = profiler
        self.computing: Queue = Queue()
        """Tasks that used up a time slice. They alternate with all that is ready, which stays responsive."""
        self.outside: list[Entry] = []
        """The tasks that wait for the world. While any does, the process is not idle."""
        self.waiting_long: Size = 0
        """How many of those have waited for so long that even a repeatable run goes on without them."""
        self.effects = Effects()
        self.overdue = False
        """Set to make `run` return after the current task."""
        self._scheduler = scheduler
        self._clock = clock
        self._names = names
        self._fibers: Fibers = Fibers(self.dispatch)
        self.fuel = array("q", [services.fuel()])
        """The safepoints that are left in this slice of a repeatable run. Machine code counts here too."""
        self._next_fuel = services.fuel
        self._handle_signals = services.handle_signals
        self._slices_ended = 0
        self._slices_wanted = 0
        self.turns: Size = 0
        self.turns_alone: Size = 0
        """Those at whose start nothing else was ready."""
        self._handovers: Size = 0
        self.is_running = False
        self._long: Entry | None = None
        self._counts: object = None
        self._stale_slices = 0
        self._computing_next = False
        self._nothing: Entry = Entry(scheduler.nobody, None)
        scheduler.current = self._nothing
        names[DUE] = False

    def expects_an_answer(self) -> bool:
        """A repeatable run stands still meanwhile, so that it does not depend on when the answer comes."""
        return len(self.outside) > self.waiting_long

    def run(self, one_task: bool = False) -> None:
        """Run tasks until none is ready, or a time slice is over."""
        ready: Queue = self._scheduler.ready
        self.overdue, self._slices_ended, self._slices_wanted = one_task, 0, 0
        if self.computing.size:
            self._computing_next = not self._computing_next and ready.size > 0
            if not self._computing_next:
                ready.add_first(self.computing.take())
        self.is_running = True
        while ready.size:
            self._fibers.enter()
            if self.overdue:
                break
        self.is_running = False
        self._scheduler.current, self._long = self._nothing, None

    def close(self) -> None:
        """For a process that goes on to another run."""
        self._fibers.close()

    def dispatch(self) -> None:
        entry: Entry
        scheduler: Scheduler = self._scheduler
        ready: Queue = scheduler.ready
        while ready.size:
            self.turns += 1
            if not self.turns & 255:
                self._handle_signals()
            scheduler.current = entry = ready.take()
            self.turns_alone += not ready.size
            cog: Cog = entry.target.cog
            last: Entry | None = ready.last if ready.size > _LONG_QUEUE else None
            if not (entry.proceed() if cog.chooser is None else cog.chooser.serve(entry)):
                scheduler.release(cog)
            if last is None:
                self._handovers = 0
            else:
                self._hand_over(entry, last)
            if scheduler.timeline is not None:
                scheduler.timeline.end()
            if not ready.size and self._clock.has_lease and not self.computing.size and not self.outside:
                self._clock.step_alone()
            if self.overdue:
                return

    def _hand_over(self, entry: Entry, last: Entry) -> None:
        """If the entry's turn has put just one other behind `last`, that goes first. Only a few do so in a row."""
        ready: Queue = self._scheduler.ready
        woken: Entry | None = last.next
        if woken is None or woken is not ready.last or woken is entry or self._handovers == _MOST_HANDOVERS:
            self._handovers = 0
        else:
            self._handovers += 1
            last.next, ready.last = None, last
            woken.next, ready.first = ready.first, woken

    def rest_of_task(self, outcome: tuple[Value] | None = None) -> Paused:
        """The entry that resumes the running task, once it has called `pause`."""
        rest: Paused = Paused(self._fibers, self._scheduler.current, outcome, self.effects)
        rest.place, self.place = self.place, None
        rest.may_repeat = not self._profiler.is_in_a_function()  # Its calls would be counted twice.
        return rest

    def pause(self) -> None:
        current: Entry = self._scheduler.current
        # Whether a foreign call is waited for depends on timing, which must not show in a repeatable run.
        is_outside = bool(self.outside) and self.outside[-1].target is current.target
        for sender in list((not is_outside and current.target.cog.senders) or ()):
            sender.note_pause(current)
        timeline, stack = self._scheduler.timeline, self._profiler.put_aside()
        if timeline is not None:
            timeline.end()
        effects, self.effects = self.effects, Effects()
        self._fibers.leave()
        self._scheduler.current, self.effects = current, effects
        self._profiler.take_up(stack)
        if timeline is not None and isinstance(current, Task):
            timeline.begin(current.target, current.method, None)

    def let_batches_out(self, result: Value) -> None:
        """Return from `run`, and go on with the running task at the next."""
        self._scheduler.ready.add_first(self.rest_of_task((result,)))
        self.overdue = True
        self.pause()

    def wait_outside(self, subscribe: Callable[[Callable[[Value], None]], None]) -> Value:
        """Pause the running task until the function given to `subscribe` is called; return its argument."""
        rest, answer = self.rest_of_task(), []
        rest.may_repeat = False  # The answer would be lost.

        def resume(value: Value) -> None:
            answer.append(value)
            self.outside.remove(rest)
            self._scheduler.ready.add_first(rest)

        self.outside.append(rest)
        subscribe(resume)
        self.overdue = True
        self.pause()
        return answer[0]

    def end_slice(self) -> None:
        """For a timer's signal handler."""
        self.overdue = True
        self._slices_ended += 1
        self._names[DUE] = True

    def safepoint(self, patience: int = 0) -> None:
        """A safepoint has seen the flag. Only a task that has had a whole slice is stopped in the middle.

        `patience` is in further slices, for a task whose deep stack of machine code makes a pause costly.
        """
        self._names[DUE] = False
        if self._slices_ended > patience + (self._scheduler.current is not self._long) and self._has_earned_a_pause():
            rest: Paused = self.rest_of_task()
            counts = (rest.target.cost, bytearray(rest.target.native_cost or b""))
            if self._scheduler.current is self._long and counts == self._counts:
                rest.stale_slices = self._stale_slices + 1
            self.computing.add(rest)
            self.pause()
            self._long, self._counts, self._stale_slices = self._scheduler.current, counts, rest.stale_slices

    def _has_earned_a_pause(self) -> bool:
        if self._slices_ended >= self._slices_wanted:  # Measuring a deep stack is costly too.
            self._slices_wanted = slices_worth_a_pause()
        return self._slices_ended >= self._slices_wanted

    def tick(self) -> None:
        """A safepoint of a repeatable run."""
        self.fuel[0] -= 1
        if self.fuel[0] <= 0:
            self.refuel()

    def refuel(self, patience: int = 0) -> None:
        """The timer may cause a pause only where that changes nothing. Stalled senders count the pauses."""
        self.fuel[0] = self._next_fuel()
        shows = self._scheduler.ready.size or self._scheduler.current.target.cog.senders
        if shows or (self.overdue and self._slices_ended >= patience and self._has_earned_a_pause()):
            self._scheduler.ready.add(self.rest_of_task())
            self.pause()
