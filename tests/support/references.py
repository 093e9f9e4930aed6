"""A check that a run gives back every reference that it takes, and no other."""

import ctypes
import gc
import sys
from array import array
from itertools import pairwise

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


def _run_and_tidy(run):
    kept, defined = len(loading._kept), len(install._definitions)
    gc.freeze()  # Only what the run makes is searched.
    run()
    _collect()
    # A real process keeps its machine code until it ends. The length of that list names the next piece.
    loading._kept[kept:] = [...] * (len(loading._kept) - kept)
    del install._definitions[defined:]


def assert_balanced(run):
    """The first runs fill caches, while a leak shows every time.

    Counts are compared from the end of one run to the end of the next, since Python 3.13 frees a block only later.
    """
    counts = [array("q", [0] * (len(_SHARED) + 1)) for _ in range(_MOST_REPEATS + 1)]
    _count_into(counts[0])
    for before, after in pairwise(counts):
        _run_and_tidy(run)
        _count_into(after)
        if after == before:
            return
    names = ["blocks of memory", *map(repr, _SHARED)]
    left = {name: late - early for name, early, late in zip(names, before, after, strict=True) if late != early}
    raise AssertionError(f"each run changes these counts: {left}")
