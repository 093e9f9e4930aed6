"""One program in every engine, with the reference machine as the judge of each."""

from support.simulation import printed


def assert_prints(source, *lines, **options):
    """As Python, and as machine code from the start. Each run is replayed on the reference machine."""
    for native in (False, True):
        assert printed(source, native=native, **options) == list(lines), f"native={native}"
