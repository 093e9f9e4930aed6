"""The line with which `--resume` says what it has found."""

from cogrt.check.semantics import SEMANTICS
from cogrt.checkpoints.file import Checkpoint
from cogrt.runtime.saving.upgrading import has_timers_in_format_1


def resumption_note(last: Checkpoint, path: str, has_ended: bool) -> str:
    if has_ended and not last.program.serves and not _is_at_limit(last):
        return f"note: the run in {path} had finished, so it only ends again"
    rules = "; it keeps the rules of the cogrt that began it" * (last.program.semantics != SEMANTICS)
    done = f"{last.instructions:,} instruction{'s' * (last.instructions != 1)}"
    return f"note: resumed checkpoint {last.number} in {path}, at time {last.progress.now}, after {done}{rules}"


def _is_at_limit(last: Checkpoint) -> bool:
    """A run that has ended there can go on, with a higher limit."""
    if last.is_at_limit is not None:
        return last.is_at_limit
    return any(has_timers_in_format_1(part.chunks[0]) for part in last.parts)
