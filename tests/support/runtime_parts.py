"""The parts of one process, wired by hand around a class written in Python, for tests of a single part."""

from itertools import count
from types import SimpleNamespace

from cogrt.runtime.accounting.paths import PathCounts
from cogrt.runtime.accounting.profiler import Profiler
from cogrt.runtime.messaging.flow import Flow
from cogrt.runtime.messaging.handles import Handles
from cogrt.runtime.messaging.outbox import Outbox
from cogrt.runtime.messaging.peers import Peers
from cogrt.runtime.messaging.references import References
from cogrt.runtime.objects import ActiveObject, Cog, Entry
from cogrt.runtime.operations.calls import Calls
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.dispatcher import Dispatcher
from cogrt.runtime.scheduling.failures import Failures, dead_twin
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import new_task
from cogrt.runtime.scheduling.unwind import Unwinder
from cogrt.runtime.settings import Services


class Thing(ActiveObject):
    __slots__ = ("f_x", "f_y")
    label, index, interfaces = "Thing", 0, ("I",)

    def m_do(self, action, *args):
        return action(*args)

    def m_wait(self, request):
        yield request


Thing.when_dead = dead_twin(Thing)


class Process:
    """Process 0 of a run."""

    def __init__(self, warn_recovered=False, fuel=3, at_once=()):
        origins = [SimpleNamespace(at_once=at_once)]
        image = SimpleNamespace(methods=["m_do"], names_calls=False, places=[], dynamic=False, origins=origins)
        self.names, self.warnings, self.signal_checks, self._ids = {}, [], [], count(100)
        self.services = Services(lambda: None, lambda: 12.5, None, lambda: fuel, lambda: self.signal_checks.append(1))
        self.scheduler = scheduler = Scheduler(Unwinder(image, None, PathCounts([])), None)
        self.clock = Clock(scheduler)
        self.dispatcher = Dispatcher(scheduler, self.clock, self.names, self.services, Profiler([]))
        self.peers, self.handles = Peers(self.clock), Handles()
        self.references = References(0, self.peers, False)
        self.references.classes.append(Thing)
        self.outbox = Outbox(self.peers, self.references, self.handles, False)
        self.flow = Flow(0, scheduler, self.dispatcher, self.peers)
        self.failures = Failures(scheduler, self.warnings.append, warn_recovered)
        scheduler.on_failure = self.failures.task_failed
        self.calls = Calls(
            image, scheduler, self.clock, self.references, self.peers, self.flow, self.outbox.codec, None
        )

    def thing(self, queued=0, cls=Thing):
        """In a COG of its own, which is held if anything is queued."""
        number = next(self._ids)
        this = cls(number, Cog(number), 0)
        this.f_x = this.f_y = 0
        this.cog.busy = queued > 0
        for _ in range(queued):
            this.cog.add(Entry(this, None))
        return this

    def proxy(self, process=1, generation=0):
        return self.references.new_proxy(next(self._ids), 0, process, generation)

    def post(self, this, method, *args, reply=None):
        task = new_task(self.scheduler, this, method, args, reply)
        self.scheduler.post(task)
        return task

    def run(self, action, *args):
        """As a task of a new object, until that ends or is paused."""
        this = self.thing()
        self.post(this, "m_do", action, *args)
        self.dispatcher.run()
        return this
