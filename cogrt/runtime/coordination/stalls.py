"""Whether time alone can still change anything in a process.

A component with a queue sets a timer for each whole time, even when it has no capacity to serve that queue with. Such
a timer is a stop for the clock, but no reason to move it. Any other timer is one, and so is a guard that reads the
clock: either may wake a task that resizes the component.
"""

from cogrt.cost.components import shortage_of
from cogrt.runtime.image import field_name
from cogrt.runtime.objects import ActiveObject, Future
from cogrt.runtime.scheduling.clock import Clock
from cogrt.runtime.scheduling.scheduler import Scheduler
from cogrt.runtime.scheduling.tasks import Task


class Stalls:
    def __init__(self, component: type[ActiveObject] | None, scheduler: Scheduler, clock: Clock) -> None:
        self._component = component
        self._scheduler = scheduler
        self._clock = clock
        if component is not None:
            clock.is_stalled = self.is_stalled

    def shortage(self, this: ActiveObject) -> str:
        if type(this) is not self._component:
            return ""
        return shortage_of(lambda name: getattr(this, field_name(name), None))

    def _is_futile(self, alarm: Future) -> bool:
        return isinstance(alarm.waiter, Task) and bool(self.shortage(alarm.waiter.target))

    def is_stalled(self) -> bool:
        """Call only while nothing can run. A guard in a blocked COG is not looked at, whatever the time."""
        return all(map(self._is_futile, self._clock.alarms())) and all(
            watch.target.cog.blocked for watch in self._scheduler.timed
        )
