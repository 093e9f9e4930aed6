"""A check that a run gives back every reference that it takes, and no other."""

import ctypes
import gc
import sys
from array import array

from greenlet import getcurrent, greenlet

from cogrt.compiled import library
from cogrt.native import install, layout, loading
from cogrt.values import data

COUNTED_CONSTANTS = (True, False) if library().modules else (None, True, False)
"""The compiled scheduler makes None immortal, and does not count it."""
_SHARED = (*COUNTED_CONSTANTS, data.NIL, data.UNIT, data.NOTHING, sys.intern("Cons"), *range(-5, 257))
"""Objects that outlive a run, so that only their counts show a reference too many or too few."""
_MOST_REPEATS = 4


def _end_fibers():
    for each in gc.get_objects():
        # The collector frees nothing that a paused fiber holds.
        if isinstance(each, greenlet) and each and each is not getcurrent():
            each.throw()


def _collect():
    _end_fibers()  # Apart, since its variable would keep some object alive.
    while gc.collect():
        pass


def _pooled():
    """Machine code keeps what it has freed in lists of its own, linked through their first words."""
    count = 0
    for offset in range(layout.FREE_LISTS, layout.STATE_BYTES, 2 * layout.WORD):
        cell = ctypes.addressof(install._state) + offset
        while cell := ctypes.c_void_p.from_address(cell).value:
            count += 1
    return count


def _count_into(counts):
    """An array holds no references itself."""
    counts[0] = _pooled()
    gc.collect()
    sys._clear_type_cache()
    counts[:] = array("q", [sys.getallocatedblocks() - counts[0], *map(sys.getrefcount, _SHARED)])


def _left_by(run):
    before, after = (array("q", [0] * (len(_SHARED) + 1)) for _ in range(2))
    lengths = array("q", [len(loading._kept), len(install._definitions)])
    gc.freeze()  # Only what the run makes is searched.
    _count_into(before)
    run()
    _collect()
    # A real process keeps its machine code until it ends. The length of that list names the next piece.
    loading._kept[lengths[0] :] = [...] * (len(loading._kept) - lengths[0])
    del install._definitions[lengths[1] :]
    _count_into(after)
    names = ["blocks of memory", *map(repr, _SHARED)]
    return {name: late - early for name, early, late in zip(names, before, after, strict=True) if late != early}


def assert_balanced(run):
    """The first runs fill caches, while a leak shows every time."""
    for _ in range(_MOST_REPEATS):
        if not (left := _left_by(run)):
            return
    raise AssertionError(f"each run changes these counts: {left}")
