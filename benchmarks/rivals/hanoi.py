"""The recursion of hanoi.cog in plain Python, with no counters."""

import sys


def shift(source, target, spare, height):
    outcome = 0
    if height > 0:
        lower = height - 1
        outcome = shift(source, spare, target, lower)
        lower = height - 1
        outcome = shift(spare, target, source, lower)
    return outcome


print(shift(1, 3, 2, int(sys.argv[1])))
