"""The recursion of hanoi.cog in plain Python, with no counters."""

import sys


def shift(height, source, target, spare):
    moves = 0
    if height > 0:
        moves = shift(height - 1, source, spare, target)
        later = shift(height - 1, spare, target, source)
        moves = moves + 1 + later
    return moves


print(shift(int(sys.argv[1]), 1, 3, 2))
