"""What each task of a process waits for."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from cogrt.endings import Wait
from cogrt.runtime.image import Image
from cogrt.runtime.objects import ActiveObject, Entry, Future
from cogrt.runtime.scheduling.scheduler import by_age
from cogrt.runtime.scheduling.tasks import Task, place_of


def list_waits(
    waiting: Iterable[Entry], image: Image | None, shortage: Callable[[ActiveObject], str] = lambda _: ""
) -> Iterator[Wait]:
    """Without the image, only the waits that could be part of a cycle, and without names or places."""

    def wait(entry: Task, how: str, futures: Sequence[Future] = (), final: bool = False) -> Wait:
        name = method = place = ""
        if image is not None:
            span, method, *_ = place_of(entry, image)
            name, place = entry.target.name, str(span)
        task, ids = None if entry.reply is None else entry.reply.id, tuple([future.id for future in futures])
        return Wait(task, name, entry.target.cog.id, method, place, how, ids, final, shortage(entry.target))

    for task in sorted(waiting, key=by_age):
        assert isinstance(task, Task)
        futures, final = task.request.unresolved() if task.request else [], False
        if isinstance(task.awaited, Future):
            futures, final = futures or [task.awaited], task.blocked or not task.target.mortal
        if image is not None or task.target.cog.blocked or (final and task.reply is not None):
            yield wait(task, "get" if task.blocked else "await" if futures else "guard", futures, final)
        for entry in task.target.cog.entries() if task.blocked else ():
            if isinstance(entry, Task) and not entry.is_aborted() and (image is not None or entry.reply is not None):
                yield wait(entry, "queue")
