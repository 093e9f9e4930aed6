"""Deals the parts of a checkpoint out to any number of processes, and finds what each must know of the others."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from cogrt.runtime.messaging.messages import Part, Restore


def deal(parts: Sequence[Part], processes: int, keeps_handles: bool, is_at_rest: bool = False) -> dict[int, Restore]:
    """The first part, which has the main block and the host, stays with process 0. So do those without COGs."""
    shares = defaultdict[int, list[Part]](list, {0: [parts[0], *(part for part in parts[1:] if not part.cogs)]})
    for index, part in enumerate([part for part in parts[1:] if part.cogs], 1):
        shares[index % processes].append(part)
    owners = {each: process for process, own in shares.items() for part in own for each in part.exported}
    wanted = {each for part in parts for each in part.expected}
    makers = {
        each: process for process, own in shares.items() for part in own for each in part.promised if each in wanted
    }
    imports, expected = {}, {}
    holders, waiters = defaultdict[int, Counter[int]](Counter), defaultdict[int, list[tuple[int, int]]](list)
    for process, own in shares.items():
        imports[process] = {each: owners[each] for part in own for each in part.imported if owners[each] != process}
        expected[process] = {each for part in own for each in part.expected if makers.get(each, process) != process}
        for each, owner in imports[process].items():
            holders[owner][each] += 1
        for each in expected[process]:
            waiters[makers[each]].append((each, process))
    return {
        process: Restore(
            own,
            [*imports[process].items()],
            [*holders[process].items()],
            waiters[process],
            [*expected[process]],
            keeps_handles,
            is_at_rest,
        )
        for process, own in shares.items()
    }
