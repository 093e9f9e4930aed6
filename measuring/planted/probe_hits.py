"""One byte for each probe, in a mapped file, which keeps what a process wrote however that process ends."""

import mmap
import os

# Each worker of pytest has a file, and so knows which test its children worked for.
_UNATTRIBUTED = os.path.join(os.path.dirname(__file__), "unattributed.hits")

with open(os.environ.get("PROBE_HITS", _UNATTRIBUTED), "r+b") as _file:
    hits = mmap.mmap(_file.fileno(), 0)
