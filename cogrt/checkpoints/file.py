"""The checkpoint on disk: three msgpack values, which are a header, the body, and a SHA-256 of those two."""

import contextlib
import fcntl
import hashlib
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from cogrt.endings import TaskFailure
from cogrt.errors import UsageError
from cogrt.files import read_bytes, write_atomically
from cogrt.process.job import Text, packed, unpacked, unpacker
from cogrt.records import restored
from cogrt.reference.trace import program_digest
from cogrt.runtime.messaging.messages import Part

FORMAT = 2
_READABLE = (1, FORMAT)
_MAGIC = "cogrt checkpoint"
_NAME, _PROGRESS = "checkpoint", "progress"
_DIGEST_BYTES = len(packed(bytes(32)))


class Identity(NamedTuple):
    digest: str
    files: Sequence[str]
    defines: dict[str, str]
    main: str | None
    product: str | None
    serves: bool
    digests: Sequence[str] = ()
    """Of each file. Format 1 has none."""
    semantics: int = 2
    """The rules that the run began under, and keeps. The default is for format 1."""

    @staticmethod
    def of(text: Text) -> "Identity":
        sources = [source for _, source in text.files]
        return Identity(
            digest=program_digest(sources),
            files=[os.path.basename(path) for path, _ in text.files],
            defines=dict(text.defines),
            main=text.main,
            product=text.product,
            serves=text.exposes,
            digests=[program_digest([source]) for source in sources],
            semantics=text.semantics,
        )


class Repeats(NamedTuple):
    failure: TaskFailure
    times: int


class Progress(NamedTuple):
    """What the launcher knew at the cut. Simulated times are fractions, as text."""

    now: str
    pauses: Sequence[str]
    is_main_running: bool
    main_error: str | None
    failures: Sequence[Repeats]
    exposed: dict[str, str]


class Written(NamedTuple):
    text: str
    notes: Sequence[str]


class InputRead(NamedTuple):
    lines: int
    first: bytes
    all: bytes
    """Digests, by which the same input is known again."""


class Checkpoint(NamedTuple):
    program: Identity
    number: int
    seed: int
    seconds: float
    is_recorded: bool
    progress: Progress
    parts: Sequence[Part]
    output: Sequence[Written]
    """What it covers, and the one before did not."""
    unread: Sequence[str]
    input: InputRead
    is_at_limit: bool | None
    """Whether the clock had stopped at its limit. Format 1 does not say."""

    @property
    def instructions(self) -> int:
        return sum(part.instructions for part in self.parts)


class Folder:
    """One run at a time has it."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.file = os.path.join(path, _NAME)
        try:
            os.makedirs(path, 0o700, exist_ok=True)
            self._lock = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise UsageError(f"cannot keep checkpoints in {path}: {error.strerror}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise UsageError(f"another run keeps its checkpoints in {path}") from None
        except OSError:
            pass  # Some network file systems have no locks.
        if not os.access(path, os.W_OK):
            self.close()
            raise UsageError(f"cannot keep checkpoints in {path}: no permission to write there")
        for name in os.listdir(path):
            if name.startswith((f"{_NAME}.", f"{_PROGRESS}.")) and name.endswith(".tmp"):
                self._remove(name)  # The draft of a launcher that was killed.

    def close(self) -> None:
        os.close(self._lock)

    def _remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(os.path.join(self.path, name))

    def clear(self) -> None:
        self._remove(_NAME)
        self._remove(_PROGRESS)

    def write(self, checkpoint: Checkpoint) -> int:
        """Return its size."""
        body = packed(checkpoint._asdict())
        header = packed({_MAGIC: FORMAT, "bytes": len(body)})
        digest = hashlib.sha256(header)
        digest.update(body)
        data = b"".join([header, body, packed(digest.digest())])
        write_atomically(self.file, data, is_private=True)
        with contextlib.suppress(OSError):
            os.fsync(self._lock)
        return len(data)

    def read(self) -> Checkpoint | None:
        if not os.path.lexists(self.file):
            return None
        data, start = read_bytes(self.file), packed({_MAGIC: FORMAT, "bytes": 0})[: len(_MAGIC) + 2]
        if not data.startswith(start[: len(data)]):
            raise UsageError(f"{self.file} is not a checkpoint, or is damaged at its start")
        header, end = _header(data)
        if header.get(_MAGIC, FORMAT) not in _READABLE:
            raise UsageError(f"{self.file} has format {header[_MAGIC]!r}, and this cogrt reads formats 1 to {FORMAT}")
        if type(size := header.get("bytes", len(data))) is int and len(data) < end + size + _DIGEST_BYTES:
            raise UsageError(f"{self.file} is cut off, after {len(data):,} bytes")
        if data[-_DIGEST_BYTES:] != packed(hashlib.sha256(memoryview(data)[:-_DIGEST_BYTES]).digest()):
            raise UsageError(f"{self.file} is damaged: its checksum is wrong")
        data = data[end:-_DIGEST_BYTES]  # Lets go of the whole, which may be large.
        body = unpacked(data)
        return restored(Checkpoint, [body.get(name) for name in Checkpoint._fields])

    def note_shown(self, number: int, has_ended: bool) -> None:
        """Of the checkpoint whose output has been written. Without the note, that output only comes again."""
        with contextlib.suppress(UsageError):
            write_atomically(os.path.join(self.path, _PROGRESS), f"{number}{' ended' * has_ended}\n", is_private=True)

    def shown(self, number: int) -> tuple[bool, bool]:
        """Whether that checkpoint's output has been written, and whether the run has ended with it."""
        try:
            words = read_bytes(os.path.join(self.path, _PROGRESS)).split()
        except UsageError:
            words = []
        return (is_shown := words[:1] == [b"%d" % number]), is_shown and b"ended" in words


def _header(data: bytes) -> tuple[dict[str, Any], int]:
    reader = unpacker()
    reader.feed(data[:100])
    try:
        return dict(next(reader, {})), reader.tell()
    except (ValueError, TypeError):
        return {"bytes": None}, 0
