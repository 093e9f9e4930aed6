"""Object code that runs share, in the user's cache folder.

An entry's name is a digest of all that it was made from, so it cannot be stale. It is loaded only if it belongs
to this user, in a folder that does too, nobody else may write to either, and its own digest is right. Whatever
goes wrong, the code is simply compiled again.
"""

import contextlib
import os
import stat
from hashlib import sha256

_MOST_ENTRIES = 2000
_DIGEST_BYTES = 32


def _is_private(descriptor: int) -> bool:
    status = os.fstat(descriptor)
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _open_folder() -> int | None:
    base = os.environ.get("XDG_CACHE_HOME", "")
    path = os.path.join(base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "cogrt", "native")
    with contextlib.suppress(OSError):
        if os.path.isabs(path):
            os.makedirs(path, 0o700, exist_ok=True)
            folder = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
            if _is_private(folder):
                return folder
            os.close(folder)
    return None


class Cache:
    def __init__(self) -> None:
        self._folder = _open_folder()

    def _open(self, name: str, flags: int) -> int:
        if self._folder is None:
            raise FileNotFoundError
        return os.open(name, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600, dir_fd=self._folder)

    def read(self, key: str) -> bytes | None:
        with contextlib.suppress(OSError), open(key, "rb", opener=self._open) as file:
            if _is_private(file.fileno()) and stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                digest, code = file.read(_DIGEST_BYTES), file.read()
                return code if digest == sha256(key.encode() + code).digest() else None
        return None

    def write(self, key: str, code: bytes) -> None:
        draft = f"{key}.{os.urandom(4).hex()}"
        with contextlib.suppress(OSError):
            with open(draft, "xb", opener=self._open) as file:
                file.write(sha256(key.encode() + code).digest() + code)
            os.replace(draft, key, src_dir_fd=self._folder, dst_dir_fd=self._folder)
            self._prune()

    def _prune(self) -> None:
        entries = list(os.scandir(self._folder))
        if len(entries) > _MOST_ENTRIES:
            entries.sort(key=lambda entry: entry.stat(follow_symlinks=False).st_mtime)
            for entry in entries[: _MOST_ENTRIES // 2]:
                os.unlink(entry.name, dir_fd=self._folder)
