"""`cogrt --version`."""

from cogrt.compiled import library
from cogrt.version import __version__


def _machine_code() -> str:
    from cogrt.native.availability import require_machine_code
    from cogrt.native.layout import Unsupported

    try:
        require_machine_code()
    except Unsupported as error:
        return f"Python, since {error}"
    import llvmlite

    return f"native, through llvmlite {llvmlite.__version__}"


def version_text() -> str:
    scheduler = f"Python, since {library().absence}" if library().absence else "native"
    return f"cogrt {__version__}\nscheduler: {scheduler}\nhot ABS code: {_machine_code()}"
