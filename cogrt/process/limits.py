"""The operating system's limits, and what to tell a user who meets one."""

import contextlib
import errno
import resource

from cogrt.errors import LimitError

_FEWER = "or use fewer processes with --processes"
_ADVICE = {
    errno.EMFILE: f"out of file descriptors; raise the limit with `ulimit -n`, {_FEWER}",
    errno.ENFILE: f"the machine is out of file descriptors; raise fs.file-max with sysctl, {_FEWER}",
    errno.EAGAIN: f"cannot start another process; raise the limit with `ulimit -u` (a container's pids.max), {_FEWER}",
    errno.ENOMEM: f"not enough memory to start another process; free some, {_FEWER}",
    errno.EADDRINUSE: f"no free port is left for another process; widen --port-range, {_FEWER}",
}


def limit_error(error: OSError) -> LimitError | None:
    return LimitError(_ADVICE[error.errno]) if error.errno in _ADVICE else None


def allow_many_files() -> None:
    """Raise the soft limit as far as the hard one. Only for processes that cogrt owns."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 65536 if hard < 0 else min(hard, 65536)), hard))
