"""Why a checkpoint is not of the run that is to resume it."""

import os
from collections import Counter

from cogrt.check.semantics import SEMANTICS
from cogrt.checkpoints.file import Checkpoint, Identity
from cogrt.process.job import Text
from cogrt.reference.trace import program_digest


def difference(last: Checkpoint, text: Text, seed: int | None, is_recorded: bool) -> str | None:
    """The rest of a sentence about the checkpoint's file."""
    was, program = last.program, Identity.of(text)
    if was.digest != program.digest:
        return f"is of another program, or another version: {changed_files(was, text)}"
    if was.semantics > SEMANTICS:
        return f"is of a later cogrt: it follows semantics {was.semantics}, and this one knows 1 to {SEMANTICS}"
    given: list[tuple[str, object, object]] = [
        (f"-D {name}", program.defines.get(name), was.defines.get(name)) for name in {**was.defines, **program.defines}
    ]
    given += [("--main", program.main, was.main), ("--product", program.product, was.product)]
    given += [
        ("--port", program.serves or None, was.serves or None),
        ("--seed", last.seed if seed is None else seed, last.seed),
    ]
    for flag, now, then in given:
        if now != then:
            there = "not given" if then is None else "given" if then is True else then
            return f"is of another run: there {flag} was {there}"
    return "is of a run that was not recorded, so the rest cannot be" if is_recorded and not last.is_recorded else None


def changed_files(was: Identity, text: Text) -> str:
    """Files are matched by the last part of their paths, since a program may have been moved."""
    now = Identity.of(text)
    if set(was.files).isdisjoint(now.files):
        return f"it was taken from {', '.join(was.files)}, and this run has {', '.join(now.files)}"
    changes = _by_their_digests(was, now, text) if was.digests else _by_their_names(was, now, text)
    return "; ".join(changes) or f"its files were in another order: {', '.join(was.files)}"


def _by_their_digests(was: Identity, now: Identity, text: Text) -> list[str]:
    before, others = list(zip(was.files, was.digests, strict=True)), []
    for (path, _), file in zip(text.files, zip(now.files, now.digests, strict=True), strict=True):
        if file in before:
            before.remove(file)
        else:
            others.append(path)
    unmatched, changes = [name for name, _ in before], []
    for path in others:
        if (name := os.path.basename(path)) in unmatched:
            unmatched.remove(name)
            changes.append(f"{path} has changed")
        else:
            changes.append(f"{path} was added")
    return changes + [f"{name} was removed" for name in unmatched]


def _by_their_names(was: Identity, now: Identity, text: Text) -> list[str]:
    """Format 1 has one digest for all the files. It shows whether one of them has changed, if none was removed."""
    added, removed = Counter(now.files) - Counter(was.files), Counter(was.files) - Counter(now.files)
    changes = [f"{name} was added" for name in added] + [f"{name} was removed" for name in removed]
    if removed:
        return changes
    left, kept = list(text.files), []
    for name in was.files:
        kept.append(next(file for file in left if os.path.basename(file[0]) == name))
        left.remove(kept[-1])
    if program_digest(source for _, source in kept) == was.digest:
        return changes
    paths = ", ".join(path for path, _ in kept)
    return [f"{paths} has changed" if len(kept) == 1 else f"at least one of {paths} has changed", *changes]
