"""Whether this process can run machine code. LLVM aborts where it cannot, so the question comes first."""

import resource
import sys

from cogrt.native.layout import Unsupported, probe
from cogrt.native.loading import FORBIDDEN

_ROOM_TO_LOAD, _ROOM_TO_COMPILE = 200 << 20, 100 << 20
_LIMITS = {"ulimit -v": (resource.RLIMIT_AS, 0), "ulimit -d": (resource.RLIMIT_DATA, 5)}
"""Each with the column of /proc/self/statm that counts against it."""


def require_machine_code() -> None:
    """Raises `Unsupported`, with the reason."""
    probe()
    _require_room()
    try:
        from llvmlite.binding import check_jit_execution
    except (ImportError, OSError) as error:
        raise Unsupported(f"llvmlite cannot be loaded: {error}") from None
    try:
        check_jit_execution()
    except OSError:
        raise Unsupported(FORBIDDEN) from None


def _require_room() -> None:
    needed = _ROOM_TO_COMPILE + _ROOM_TO_LOAD * ("llvmlite.binding" not in sys.modules)
    for name, (kind, column) in _LIMITS.items():
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY and limit - _bytes_used(column) < needed:
            raise Unsupported(f"`{name}` leaves less than the {needed >> 20} MB that compiling needs")


def _bytes_used(column: int) -> int:
    try:
        with open("/proc/self/statm") as statm:
            return int(statm.read().split()[column]) * resource.getpagesize()
    except OSError:
        return 0
