"""A check that a run gives back every reference that it takes, and no other."""

import gc
import sys
from array import array

from greenlet import getcurrent, greenlet

from cogrt.native import install
from cogrt.values import data

_SHARED = (None, True, False, data.NIL, data.UNIT, data.NOTHING, sys.intern("Cons"), *range(-5, 257))
"""Objects that outlive a run, so that only their counts show a reference too many or too few."""
_MOST_REPEATS = 4


def _collect():
    for each in gc.get_objects():
        # The collector frees nothing that a paused fiber holds.
        if isinstance(each, greenlet) and each and each is not getcurrent():
            each.throw()
    while gc.collect():
        pass


def _count_into(counts):
    """An array holds no references itself."""
    gc.collect()
    sys._clear_type_cache()
    counts[:] = array("q", [sys.getallocatedblocks(), *map(sys.getrefcount, _SHARED)])


def _left_by(run):
    before, after = (array("q", [0] * (len(_SHARED) + 1)) for _ in range(2))
    libraries, definitions = install._linker()._libraries, install._definitions
    lengths = array("q", map(len, (libraries, definitions, install._helpers)))
    gc.freeze()  # Only what the run makes is searched.
    _count_into(before)
    run()
    _collect()
    if len(install._helpers) == lengths[2]:  # A real process keeps its machine code until it ends.
        libraries[lengths[0] :] = [...] * (len(libraries) - lengths[0])  # Their number names the next.
        del definitions[lengths[1] :]
    _count_into(after)
    names = ["blocks of memory", *map(repr, _SHARED)]
    return {name: late - early for name, early, late in zip(names, before, after, strict=True) if late != early}


def assert_balanced(run):
    """The first runs fill caches, while a leak shows every time."""
    for _ in range(_MOST_REPEATS):
        if not (left := _left_by(run)):
            return
    raise AssertionError(f"each run changes these counts: {left}")
