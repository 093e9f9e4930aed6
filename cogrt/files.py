"""Reading users' text files as editors save them, and writing files atomically."""

import codecs
import contextlib
import os
import re
import stat
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from cogrt.errors import UsageError

_MOST_JSON_DEPTH = 150
_ACCESS_LIST = "system.posix_acl_access"

_UNMARKED = ("utf-8", "cp1252")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str, most_bytes: int = -1) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read(most_bytes)
    except OSError as error:
        raise UsageError(f"cannot read {path}: {error.strerror}") from None


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str, most_bytes: int) -> str:
    """The file's text, with every line ending as a line feed."""
    data = read_bytes(path, most_bytes + 1)
    if len(data) > most_bytes:
        raise UsageError(f"{path} is larger than the limit of {most_bytes >> 20} MiB")
    for encoding in (marked,) if (marked := encoding_of(data)) else _UNMARKED:
        with contextlib.suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            if "\0" not in text:
                return with_plain_line_ends(text)
    raise UsageError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252")


def encoding_of(start: bytes) -> str | None:
    """What the first bytes of a text give away. UTF-8 and Windows-1252 give nothing away."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Unmarked UTF-16 has much ASCII, so its zeros are many, and nearly all on one side.
    even, odd = start[:4096:2].count(0), start[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(start[:4096]) // 8):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


class LineDecoder:
    """The lines of a stream, decoded as `read_text` would, without waiting for more than each line."""

    def __init__(self) -> None:
        self._start = b""
        self._decoder: codecs.IncrementalDecoder | None = None
        self._unmarked = self._after_return = False
        self._pieces: list[str] = []

    def feed(self, data: bytes) -> list[str]:
        """Return the lines that are now whole. No data is the end of the stream."""
        ended = not data
        if self._decoder is None:
            data = self._start = self._start + data
            if len(data) < 4 and b"\n" not in data and not ended:
                return []
            encoding = encoding_of(data)
            self._unmarked = encoding is None
            self._decoder = codecs.getincrementaldecoder(encoding or "latin-1")("replace")
        text = self._decoder.decode(data, ended)
        if text:
            text, self._after_return = text.removeprefix("\n" * self._after_return), text.endswith("\r")
        *whole, rest = with_plain_line_ends(text).split("\n")
        if ended:
            whole, rest = [*whole, rest], ""
        if whole:
            whole[0], self._pieces = "".join([*self._pieces, whole[0]]), []
        self._pieces.append(rest)
        return [_guessed(line) for line in whole] if self._unmarked else whole


def _guessed(latin: str) -> str:
    for encoding in _UNMARKED:
        with contextlib.suppress(UnicodeDecodeError):
            return latin.encode("latin-1").decode(encoding)
    return latin


def require_writable(path: str) -> None:
    """Refuse a destination before a long run, not after it."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise UsageError(f"cannot write {path}: it is a folder")
    if is_stream(path):
        return
    if not os.path.isdir(folder):
        raise UsageError(f"cannot write {path}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK):
        raise UsageError(f"cannot write {path}: no permission to write in {folder}")


def write_atomically(path: str, content: str | bytes | Iterable[bytes], is_private: bool = False) -> None:
    """A link is written through. A file that is replaced keeps its permissions; `is_private` is for a new one."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    pieces = [data] if isinstance(data, bytes) else data
    target = os.path.realpath(path)
    draft = f"{target}.{os.getpid()}.tmp"
    try:
        if is_stream(path):
            with open(path, "ab") as stream:
                stream.writelines(pieces)
            return
        replaces = os.path.exists(target)
        mode = 0o600 if is_private or replaces else 0o666
        with contextlib.suppress(FileNotFoundError):
            os.unlink(draft)  # One that was left behind has permissions of its own, or is a link.
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.writelines(pieces)
            file.flush()
            if replaces:
                _copy_permissions(target, file.fileno())
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


def _copy_permissions(path: str, descriptor: int) -> None:
    """As far as this user and the file system allow. What was meant for one group is not given to another."""
    with contextlib.suppress(OSError):
        old = os.stat(path)
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.fchown(descriptor, owner, group)
        has_its_group = os.fstat(descriptor).st_gid == old.st_gid
        others = old.st_mode & stat.S_IRWXO
        os.fchmod(descriptor, old.st_mode & (0o777 if has_its_group else 0o707 | others << 3))
        if has_its_group and hasattr(os, "getxattr"):
            os.setxattr(descriptor, _ACCESS_LIST, os.getxattr(path, _ACCESS_LIST))


def is_stream(path: str) -> bool:
    """Devices and pipes, such as /dev/stdout, must be written to, never replaced."""
    return path in ("/dev/stdout", "/dev/stderr") or (os.path.exists(path) and not os.path.isfile(path))


def parse_json(data: bytes) -> Any:
    """Raises `ValueError`, also for what is nested so deeply that the parser would overflow the C stack."""
    import json

    text = data.decode(json.detect_encoding(data), "surrogatepass")
    brackets = re.sub(r'"(?>(?:[^"\\]+|\\.)*)"?|[^][{}"]+', "", text, flags=re.S)
    if max(accumulate(1 if each in "[{" else -1 for each in brackets), default=0) > _MOST_JSON_DEPTH:
        raise ValueError(f"it is nested more than {_MOST_JSON_DEPTH} deep")
    return json.loads(text)
