"""Room for deep recursion, in processes that cogrt owns. A host's limits are never touched."""

import sys

MOST_CALLS = 1_500_000
"""Nested ABS calls beyond this throw StackOverflowException."""


def allow_deep_recursion(frames_per_call: int = 1) -> None:
    # Since Python 3.11 a call between Python functions uses no C stack, so the limit is only a count.
    sys.setrecursionlimit(MOST_CALLS * frames_per_call)
