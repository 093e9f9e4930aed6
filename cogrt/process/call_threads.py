"""The threads that a process's foreign calls run on.

Calls take turns on one thread, so a module needs no locks and may keep what is bound to a thread, such as a
connection of sqlite3. But a call may be waiting for what a later one will do, and COGs must not hang because they
happen to share a process. So a call that has long been waiting, and not computing, loses its turn. Later calls go on,
still one at a time, on the first thread that is free. There is thus one thread, and one more for each such call.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from cogrt.errors import LimitError
from cogrt.values.data import Value

SECONDS_BETWEEN_LOOKS = 0.05
LONG_WAIT_LOOKS = 100
_KNOWN_WAIT_LOOKS = 2
"""For a function that had to be overtaken before, so that not every exchange between two COGs takes a long wait."""
_WAITING_SHARE = 0.05
"""Of a core. A call that sleeps and polls stays below it."""


class Call:
    def __init__(self, function: str, work: Callable[[], Value]) -> None:
        self.function = function
        self.work = work
        self.outcome: Future[Value] = Future()
        self.has_lost_its_turn = False
        self.looks_waiting = 0


class _Thread:
    def __init__(self) -> None:
        self.executor = ThreadPoolExecutor(1)
        self.call: Call | None = None
        try:
            self._id = self.executor.submit(threading.get_ident).result()
        except RuntimeError:
            raise LimitError("a foreign call needs a further thread, and the system refuses it") from None
        self._cpu = 0.0

    def has_computed(self) -> bool:
        """Since this was last asked. Where the system does not tell, every call counts as waiting."""
        if not hasattr(time, "pthread_getcpuclockid"):
            return False
        before, self._cpu = self._cpu, time.clock_gettime(time.pthread_getcpuclockid(self._id))
        return self._cpu - before > _WAITING_SHARE * SECONDS_BETWEEN_LOOKS


class CallThreads:
    def __init__(self, on_overtaking: Callable[[str], None]) -> None:
        """`on_overtaking` is given the function whose call another is about to pass."""
        self._on_overtaking = on_overtaking
        self._lock = threading.Lock()
        self._threads = [_Thread()]
        self._queue: deque[Call] = deque()
        self._turn: _Thread | None = None
        self._known_to_wait: set[str] = set()

    @property
    def is_busy(self) -> bool:
        """Whether a call has the turn."""
        return self._turn is not None

    def submit(self, call: Call) -> None:
        with self._lock:
            self._queue.append(call)
            self._start_next()

    def look(self) -> Call | None:
        """To be called every `SECONDS_BETWEEN_LOOKS` while busy. Return the call that has just lost its turn."""
        with self._lock:
            if self._turn is None or (call := self._turn.call) is None:
                return None
            # On a busy machine a thread that computes can miss a look, so each look counts for or against.
            call.looks_waiting = max(0, call.looks_waiting + (-1 if self._turn.has_computed() else 1))
            if call.looks_waiting < (_KNOWN_WAIT_LOOKS if call.function in self._known_to_wait else LONG_WAIT_LOOKS):
                return None
            if all(thread.call for thread in self._threads):
                self._threads.append(_Thread())
            call.has_lost_its_turn, self._turn = True, None
            self._start_next()
            return call

    def _start_next(self) -> None:
        if self._turn is not None or not self._queue:
            return
        for thread in self._threads:
            if thread.call is not None and thread.call.function not in self._known_to_wait:
                self._known_to_wait.add(thread.call.function)
                self._on_overtaking(thread.call.function)
        self._turn = free = next(thread for thread in self._threads if thread.call is None)
        free.call = self._queue.popleft()
        free.executor.submit(self._run, free, free.call)

    def _run(self, thread: _Thread, call: Call) -> None:
        try:
            result = call.work()
        except BaseException as error:
            self._finished(thread, call)
            call.outcome.set_exception(error)
        else:
            self._finished(thread, call)
            call.outcome.set_result(result)

    def _finished(self, thread: _Thread, call: Call) -> None:
        """Before the caller hears of it, so that its next call finds the same thread free."""
        with self._lock:
            thread.call = None
            if not call.has_lost_its_turn:
                self._turn = None
            self._start_next()
