"""Machine code recurses on the C stack, so a COG process needs a far larger one than a process is given.

The only portable way to choose a stack's size is to start a thread. One that forks is the child's main thread.
"""

import os
import resource
import sys
import threading
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar

T = TypeVar("T")

_SIZES = (4 << 30, 1 << 30)
"""Only the pages that are used take memory. A limit on address space counts them all, though."""
_SHARE_OF_A_LIMIT = 16
_USUAL_SIZE = 8 << 20
_WORDS_SEARCHED = 512


def _thread_state() -> int:
    import ctypes

    return int(ctypes.PYFUNCTYPE(ctypes.c_size_t)(("PyThreadState_Get", ctypes.pythonapi))())


def _take_over_signals(former_main: int) -> None:
    """From 3.13, Python tells of signals the thread that was its main one before the fork, so no handler runs."""
    import ctypes

    words = (ctypes.c_size_t * _WORDS_SEARCHED).in_dll(ctypes.pythonapi, "_PyRuntime")
    for index in range(1, _WORDS_SEARCHED):
        if words[index - 1 : index + 1] == [threading.get_ident(), former_main]:
            words[index] = _thread_state()


@cache
def _mend_signals_in_children() -> None:
    if sys.version_info >= (3, 13):
        os.register_at_fork(after_in_child=partial(_take_over_signals, _thread_state()))


def _limit(kind: int, most: int) -> int:
    limit = resource.getrlimit(kind)[0]
    return most if limit == resource.RLIM_INFINITY else min(limit, most)


def _sizes_to_try() -> list[int]:
    room = min(_limit(kind, _SHARE_OF_A_LIMIT * _SIZES[0]) for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    largest = room // _SHARE_OF_A_LIMIT >> 20 << 20
    # A thread also reserves an arena for malloc, which a tight limit cannot spare.
    return [largest, *(size for size in _SIZES if size < largest)] if largest >= 8 * _USUAL_SIZE else []


def on_a_large_stack(action: Callable[[int], T]) -> T:
    """Call `action` with the size of its stack, which is the present one where no larger can be had."""
    _mend_signals_in_children()
    results: list[T] = []
    errors: list[BaseException] = []

    def run(size: int, usual: int) -> None:
        threading.stack_size(usual)  # Before the fork, for the child's own threads.
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)  # The other thread holds no lock: it only waits.
                results.append(action(size))
        except BaseException as error:
            errors.append(error)

    for size in _sizes_to_try():
        usual = threading.stack_size(size)
        try:
            (thread := threading.Thread(target=run, args=(size, usual))).start()
        except RuntimeError:
            continue
        finally:
            threading.stack_size(usual)
        thread.join()
        if errors:
            raise errors[0]
        return results[0]
    return action(_limit(resource.RLIMIT_STACK, _USUAL_SIZE))
