"""The schedule of a trace. Every decision in it is checked against the source semantics.

A COG's log fixes only its own order. COGs meet through calls and futures, which once there stay there, so
each COG simply runs until it needs one that is missing, and any such interleaving gives the same run.
"""

from collections import deque
from fractions import Fraction

from cogrt.check.semantics import OWN_FUTURES_ARE_SEEN, RUN_GOES_FIRST
from cogrt.reference.driving import can_step, named_locally, release
from cogrt.reference.effects import conditions_before, has_effects, keep_what_held
from cogrt.reference.machine import BLOCKED, FAILED_AWAIT, FINISHED, MADE, Machine, is_local_future
from cogrt.reference.schedulers import chosen, is_behind_run
from cogrt.reference.stalls import is_stalled
from cogrt.reference.state import Alarm, Awaiting, Future, Group, Task
from cogrt.reference.trace import AWAIT, OFFER, TIME, WAIT_FOR_FUTURE, Trace, is_release, offered_in, stopped_at
from cogrt.syntax import tree
from cogrt.values.data import Thrown, Value
from cogrt.values.identity import show_id
from cogrt.values.rationals import as_rat
from cogrt.values.show import show


class Impossible(Exception):
    """The source semantics does not allow what the trace says."""


def _always() -> bool:
    return True


def _task_id(follower: "_CogReplay") -> int:
    if isinstance(event := follower.events[0], str):
        raise Impossible(f"COG {show_id(follower.group.id)} asks a scheduler that it does not have")
    return event


def whereabouts(task: Task) -> str:
    frame = task.frames[-1]
    return f"{frame.this.name} at {frame.at}, `{frame.at.excerpt() if frame.at else ''}`"


class _CogReplay:
    """One COG, and how far it is in its log."""

    def __init__(self, group: Group, events: list[int | str]) -> None:
        self.group = group
        self.events = deque(events)
        self.running: Task | None = None
        self.by_id: dict[int, Task] = {}
        self.unstarted: dict[Group | None, deque[Task]] = {}
        self.stamp: Value = 0
        self.since: Value = 0
        """The time at which the running task last got or kept the COG."""
        self.ended: dict[Future | None, int] = {}
        """The futures of its tasks that have ended, numbered in that order."""
        self.ended_before: dict[Task, int] = {}
        """How many there were when a task reached its latest `await`."""


class Replay:
    def __init__(self, machine: Machine, trace: Trace) -> None:
        self.results: dict[int, tuple[Task, Future]] = {}
        self._machine = machine
        self._world = machine.world
        self._trace = trace
        self._followers: dict[int, _CogReplay] = {}
        self._awake: dict[_CogReplay, None] = {}
        self._waiting: dict[Future | Alarm, list[_CogReplay]] = {}
        self._unfinished: dict[_CogReplay, None] = {}
        self._requests = deque(trace.serving.requests if trace.serving else ())
        self._world.pauses = trace.serving.pauses if trace.serving else []
        self._world.on_task = self._task_added
        self._world.on_resolved = lambda awaited: self._awake.update(dict.fromkeys(self._waiting.pop(awaited, ())))

    def _task_added(self, task: Task) -> None:
        group = task.target.group
        if group.id not in self._followers:
            log = self._trace.cogs.get(group.id)
            self._followers[group.id] = _CogReplay(group, log.events if log else [])
        follower = self._followers[group.id]
        if task.future is None:
            follower.running, follower.since = task, self._world.now
        else:
            follower.by_id[task.future.id] = task
            if not self._goes_first(task):
                follower.unstarted.setdefault(task.sender, deque()).append(task)
        self._awake[follower] = self._unfinished[follower] = None

    def _goes_first(self, task: Task | None) -> bool:
        return task is not None and task is task.target.run and self._trace.semantics >= RUN_GOES_FIRST

    def run(self) -> None:
        self._world.start()
        while True:
            while self._awake or self._request():
                awake, self._awake = self._awake, {}
                for follower in awake:
                    self._follow(follower)
            if self._trace.until == self._world.now and self._is_used_up():
                break
            self._require_rest()
            if (is_stalled(self._machine) and self._is_used_up()) or not self._world.advance_clock():
                break
            self._awake.update(self._unfinished)
        for request in self._requests:
            raise Impossible(f"the Model API calls `{request.method}` at time {show(request.time)}, which it cannot")
        for follower in self._followers.values():
            if follower.events or (follower.running and follower.running.blocked_on is None):
                raise self._stuck(follower)
        for cog in self._trace.cogs.keys() - self._followers.keys():
            raise Impossible(f"it schedules COG {show_id(cog)}, which the program never starts")

    def _is_used_up(self) -> bool:
        return not any(each.events for each in self._followers.values())

    def _request(self) -> bool:
        """Make the next call through the Model API, if it is due."""
        if not self._requests or self._requests[0].time != self._world.now:
            return False
        _, future, key, method, args = self._requests[0]
        target = next((this for this in self._world.objects if this.id == key), None)
        if target is None or (method, len(args)) not in [(each.name, len(each.params)) for each in target.cls.methods]:
            return False
        self._requests.popleft()
        self._world.request(future, target, method, list(args))
        return True

    def _stuck(self, follower: _CogReplay) -> Impossible:
        if follower.running is not None:
            return Impossible(f"{whereabouts(follower.running)} goes on, though what it waits for never comes")
        if follower.stamp > self._world.now:
            return Impossible(
                f"COG {show_id(follower.group.id)} runs at time {show(follower.stamp)}, which the clock never shows"
            )
        return Impossible(f"COG {show_id(follower.group.id)} runs a task that no call has made")

    def _require_rest(self) -> None:
        """Time passes, and a run ends, only when no task can run."""
        for follower in list(self._unfinished):
            if not follower.group.tasks:
                del self._unfinished[follower]
            for task in follower.group.tasks if follower.running is None else ():
                if can_step(self._machine, task):
                    raise Impossible(f"{whereabouts(task)} is ready at time {show(self._world.now)}, but is not run")

    def _follow(self, follower: _CogReplay) -> None:
        while (task := follower.running or self._schedule(follower)) is not None:
            upcoming = self._machine.upcoming(task)
            if (
                isinstance(upcoming, Awaiting)
                and (task.started or not task.target.dead)
                and self._releases(follower, task, upcoming)
            ):
                follower.running = None
                continue
            if task.blocked_on is not None:
                follower.since = self._world.now
            step = self._machine.step(
                task, _always if not isinstance(upcoming, Awaiting) and task.blocked_on is None else None
            )
            if step is FINISHED:
                follower.ended[task.future] = len(follower.ended)
                follower.group.tasks.remove(task)
                task.frames.clear()
            if step is BLOCKED or step is FAILED_AWAIT:
                missing = upcoming.missing if isinstance(upcoming, Awaiting) else task.blocked_on
                if missing is None:
                    raise Impossible(f"{whereabouts(task)} goes on, though its guard is false")
                if isinstance(upcoming, Awaiting):
                    keep_what_held(task, upcoming)
                self._waiting.setdefault(missing, []).append(follower)
                return
            if step is not MADE:
                follower.running = None

    def _schedule(self, follower: _CogReplay) -> Task | None:
        events = follower.events
        while events and isinstance(events[0], str) and not events[0].startswith(OFFER):
            event = str(events.popleft())
            if not event.startswith(TIME):
                raise Impossible(
                    f"a task of COG {show_id(follower.group.id)} reaches an `await` that the program does not reach"
                )
            follower.stamp = as_rat(Fraction(event[1:]))
        if not events or follower.stamp > self._world.now:
            return None
        task = self._chosen(follower) if follower.group.scheduler else follower.by_id.get(_task_id(follower))
        if task is None:
            return None
        if not task.frames:
            raise Impossible(f"COG {show_id(follower.group.id)} resumes a task of {task.target.name} that has ended")
        if follower.stamp < self._world.now:
            raise Impossible(f"{whereabouts(task)} runs at time {show(follower.stamp)}, before it can")
        assert task.future is not None
        if task.future.id not in self.results:
            self.results[task.future.id] = (task, task.future)
            self._require_in_order(follower, task)
        events.popleft()
        follower.running, follower.since = task, self._world.now
        return task

    def _chosen(self, follower: _CogReplay) -> Task | None:
        """What the COG's scheduler picks from the tasks that it was offered; None until they all can run."""
        events, machine, cog = follower.events, self._machine, show_id(follower.group.id)
        if not isinstance(events[0], str):
            if len(events) < 2 or not is_release(events[1]):
                raise Impossible(f"COG {cog} runs a task without asking its scheduler")
            return follower.by_id.get(events[0])  # It only goes on to the next part of its guard.
        tasks = [follower.by_id[each] for each in offered_in(events[0]) if each in follower.by_id]
        if len(tasks) < len(offered_in(events[0])):
            return None
        for task in tasks:
            if not task.frames or is_behind_run(task) or not self._may_be_offered(task):
                upcoming = machine.upcoming(task) if task.frames else None
                if not isinstance(upcoming, Awaiting) or upcoming.missing is None:
                    raise Impossible(f"the scheduler of COG {cog} is offered a task that cannot run")
                self._waiting.setdefault(upcoming.missing, []).append(follower)
                return None
        self._require_whole(follower, tasks)
        events.popleft()
        task = chosen(machine, follower.group, tasks)
        if task.future is None or not events or _task_id(follower) != task.future.id:
            raise Impossible(f"the scheduler of COG {cog} picks {whereabouts(task)}, but another task runs")
        return task

    def _may_be_offered(self, task: Task) -> bool:
        """Only its own task evaluates a guard with effects, so a scheduler cannot know that any part of it is false."""
        if can_step(self._machine, task, if_effectful=True):
            return True
        rest = self._machine.upcoming(task)
        return isinstance(rest, Awaiting) and not rest.is_fixed and any(map(has_effects, rest.guards))

    def _require_whole(self, follower: _CogReplay, tasks: list[Task]) -> None:
        """A call or a future's value may still be on its way. All else that can run is offered, oldest first."""
        offered, senders = set(tasks), set[Group | None]()
        if sorted(arrivals := [task.arrival for task in tasks]) != arrivals:
            raise Impossible(f"the scheduler of COG {show_id(follower.group.id)} is not offered the oldest task first")
        for task in reversed(follower.group.tasks):
            if task in offered:
                senders.update([task.sender] * (not task.started and task is not task.target.run))
            elif not is_behind_run(task) and self._has_surely_arrived(follower, task, senders):
                raise Impossible(f"{whereabouts(task)} can run, but is not offered to the scheduler")

    def _has_surely_arrived(self, follower: _CogReplay, task: Task, later_senders: set[Group | None]) -> bool:
        if not task.started:
            return bool(task.arrival < self._world.now or task.sender in (task.target.group, *later_senders))
        upcoming = self._machine.upcoming(task)
        if not isinstance(upcoming, Awaiting):
            return True
        if not all(isinstance(guard, tree.Condition) or is_local_future(guard) for guard in upcoming.guards):
            return False
        futures = named_locally(self._machine, task, upcoming)
        return all(self._has_seen(follower, task, each) for each in futures) and can_step(self._machine, task)

    def _has_seen(self, follower: _CogReplay, task: Task, future: Future | None) -> bool:
        """Whether the task's own COG has resolved the future while the task was at its `await`."""
        if future is None or self._trace.semantics < OWN_FUTURES_ARE_SEEN:
            return False
        return follower.ended.get(future, -1) >= follower.ended_before[task]

    def _require_in_order(self, follower: _CogReplay, task: Task) -> None:
        if self._goes_first(task):
            return
        if (run := task.target.run) is not None and self._goes_first(run) and not run.started:
            raise Impossible(f"{whereabouts(task)} starts before its object's `run`")
        if follower.group.scheduler is None and follower.unstarted[task.sender].popleft() is not task:
            raise Impossible(f"{whereabouts(task)} starts before an earlier call from the same COG")

    def _releases(self, follower: _CogReplay, task: Task, upcoming: Awaiting) -> bool:
        events = follower.events
        task.frames[-1].at = upcoming.span
        if upcoming.alarms is None:
            if not events or events.popleft() != AWAIT:
                raise Impossible(f"{whereabouts(task)} is missing from the trace")
            follower.ended_before[task] = len(follower.ended)
        if follower.since != self._world.now:
            raise Impossible(f"{whereabouts(task)} goes on at time {show(follower.since)}, before its guard holds")
        if not events or not is_release(events[0]):
            return False
        event = events.popleft()
        looked_at = [] if event == WAIT_FOR_FUTURE else conditions_before(upcoming, stopped_at(event))
        try:
            release(self._machine, task, upcoming, looked_at)
        except (Thrown, TypeError):
            # The run may not have got that far in the guard, if a future in it was unresolved.
            if upcoming.alarms is None:
                raise Impossible(f"{whereabouts(task)} waits, though it throws") from None
        return True
