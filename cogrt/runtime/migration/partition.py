"""Splits the COGs of one process in two, so that the work is shared and few messages cross."""

from collections import defaultdict
from collections.abc import Mapping
from heapq import heappop, heappush

from cogrt.runtime.accounting.traffic import CLOCK
from cogrt.values.data import Id
from cogrt.values.identity import MAIN

MESSAGE_SECONDS = 15e-6
"""What a message between processes costs, with the wait for it."""
STEP_SECONDS = 200e-6
"""What a step of the clock costs once a process cannot take it alone: all report to the launcher, which answers."""
_MOVE_SECONDS = 30e-6
"""For each COG. One that is to move must have at least this much work in a period."""
_LEAST_GAIN = 0.15


def could_gain(work: float, unplaced: float, steps: float = 0) -> bool:
    """Whether even a perfect split would."""
    return (work - unplaced * MESSAGE_SECONDS) / 2 - steps * STEP_SECONDS > _LEAST_GAIN * work


def split(
    weights: Mapping[Id, float], edges: Mapping[tuple[Id, Id], float], unplaced: float, steps: float = 0
) -> list[Id]:
    """The COGs to give away; none if no split would save enough time. `unplaced` messages may be between any two.

    The `steps` of the clock cost the same wherever the split is.
    One side grows from a single COG, always by the one that talks most with it, and the best moment is kept.
    """
    neighbours: dict[Id, dict[Id, float]] = defaultdict(dict)
    for (first, second), count in edges.items():
        neighbours[first][second] = neighbours[second][first] = count
    total = sum(weights.values())
    seeds = sorted(weights, key=lambda cog: (cog != MAIN, -weights[cog]), reverse=True)
    taken: dict[Id, None] = {}
    pull: dict[Id, float] = defaultdict(float)
    frontier: list[tuple[float, Id]] = []
    weight, crossing, best_gain, best_size = 0.0, 0.0, _LEAST_GAIN * total + steps * STEP_SECONDS, 0
    while total and (frontier or seeds):
        cog = heappop(frontier)[1] if frontier else seeds.pop()
        if cog in taken:
            continue
        taken[cog], weight = None, weight + weights.get(cog, 0)
        for other, count in neighbours[cog].items():
            crossing += -count if other in taken else count
            pull[other] += count
            heappush(frontier, (-pull[other], other))
        moved = len(weights) - len(taken) if MAIN in weights else min(len(taken), len(weights) - len(taken))
        messages = crossing + unplaced * 2 * weight * (total - weight) / total**2
        gain = min(weight, total - weight) - messages * MESSAGE_SECONDS - moved * _MOVE_SECONDS
        if gain > best_gain:
            best_gain, best_size = gain, len(taken)
    if not best_size:
        return []
    grown, rest = list(taken)[:best_size], list(taken)[best_size:]
    leaving = rest if MAIN in grown or (len(rest) < len(grown) and MAIN not in rest) else grown
    return [cog for cog in leaving if cog != CLOCK]
