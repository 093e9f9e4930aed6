"""A multiprocess runtime for ABS, the actor language. docs/python.md describes this interface."""

from typing import TYPE_CHECKING, Any

from cogrt.compiled import install as _install_compiled
from cogrt.errors import (
    AbsError,
    BoundExceededError,
    BoundNotFoundError,
    CogrtError,
    CompileError,
    DeadlockError,
    LimitError,
    ProcessLostError,
    UsageError,
)
from cogrt.version import __version__ as __version__

if TYPE_CHECKING:
    from cogrt.api.bounding import bound
    from cogrt.api.exploring import explore
    from cogrt.api.program import Program, load
    from cogrt.api.proxies import Future, Object
    from cogrt.api.sweeping import Sweep, sweep
    from cogrt.api.system import Result, System, run, run_async, start
    from cogrt.cost.inferred import InferredBounds
    from cogrt.cost.report import Report
    from cogrt.options import Options
    from cogrt.search.findings import Exploration

__all__ = [
    "AbsError",
    "BoundExceededError",
    "BoundNotFoundError",
    "CogrtError",
    "CompileError",
    "DeadlockError",
    "Exploration",
    "Future",
    "InferredBounds",
    "LimitError",
    "Object",
    "Options",
    "ProcessLostError",
    "Program",
    "Report",
    "Result",
    "Sweep",
    "System",
    "UsageError",
    "bound",
    "explore",
    "load",
    "run",
    "run_async",
    "start",
    "sweep",
]
_install_compiled()

_HOMES = {
    "cogrt.api.exploring": ("explore",),
    "cogrt.search.findings": ("Exploration",),
    "cogrt.api.sweeping": ("Sweep", "sweep"),
    "cogrt.api.bounding": ("bound",),
    "cogrt.cost.inferred": ("InferredBounds",),
    "cogrt.options": ("Options",),
    "cogrt.api.program": ("Program", "load"),
    "cogrt.api.proxies": ("Future", "Object"),
    "cogrt.api.system": ("Result", "System", "run", "run_async", "start"),
    "cogrt.cost.report": ("Report",),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Import on first use, so that `cogrt check` does not pay for asyncio."""
        from importlib import import_module

        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(home), name)
        raise AttributeError(f"module 'cogrt' has no attribute {name!r}")
