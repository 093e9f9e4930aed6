"""What each task of a process waits for, once nothing can run."""

from collections.abc import Iterator

from cogrt.endings import Wait
from cogrt.runtime.gates import Follower
from cogrt.runtime.image import Image
from cogrt.runtime.objects import Entry, Future
from cogrt.runtime.tasks import Task


def list_waits(waiting: list[Task], image: Image) -> Iterator[Wait]:
    def place_of(entry: Entry) -> tuple[str, str]:
        target, method, task, _ = entry
        if method is not None:
            line = getattr(type(target).__mro__[target.dead], method).__code__.co_firstlineno
        else:
            line = task.activation.gi_frame.f_lineno
        return image.places[line].routine, str(image.places[line].span)

    def wait(entry: Entry, how: str, future: Future | None) -> Wait:
        target, _, _, reply = entry
        ids = [None if each is None else each.id for each in (reply, future)]
        return Wait(ids[0], target.name, target.cog.id, *place_of(entry), how, ids[1])

    for task in waiting:
        guard = task.awaited if isinstance(task.awaited, Follower) else task.until
        futures = [task.awaited] if isinstance(task.awaited, Future) else guard.unresolved() if guard else []
        yield wait(task.entry, "get" if task.blocked else "await" if futures else "guard", next(iter(futures), None))
        for entry in (task.target.cog.queue or ()) if task.blocked else ():
            if entry[1] is not None or (isinstance(entry[2], Task) and entry[2].activation is not None):
                yield wait(entry, "queue", None)
