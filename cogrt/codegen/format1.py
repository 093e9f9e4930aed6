"""From the names in a checkpoint of format 1 to today's. That format named places in ABS.DC by line and column."""

from collections.abc import Mapping, Sequence

from cogrt.lower import form
from cogrt.lower.form import Local, Stmt
from cogrt.lower.passes.liveness import set_by
from cogrt.runtime.image import NamedPoint

_SITES = [
    ("DeploymentComponent", "246:24", "from the library"),
    ("DeploymentComponent", "115:7", "from outside"),
    ("CloudProvider", "220:7", "from outside"),
]
_STATEMENTS = {
    "125:9 return": "return, 1 of 1, 5cf39866",
    "137:9 set m": "set m, 1 of 1, 60abface",
    "141:29 evaluate": "send tick, 1 of 1, 2af657bc",
    "143:33 await condition": "await speed, 1 of 1, 8a5346d2",
    "143:67 await condition": "await bandwidth, 1 of 1, da68a5db",
    "148:9 turn": "turn, 1 of 1, 1b23bf8b",
    "149:13 await future": "await duration?, 1 of 1, 9ef81f2e",
    "150:13 set speed": "set speed, 1 of 1, d98dfc92",
    "151:13 set bandwidth": "set bandwidth, 1 of 1, 94c183e3",
    "157:9 call": "call meter, 1 of 1, 2b26672c",
    "158:9 return": "return, 1 of 1, 72d61569",
    "161:49 call": "call meter, 1 of 1, 2b26672c",
    "164:9 call": "call meter, 1 of 1, 2b26672c",
    "166:9 call": "call keep, 1 of 1, a05c99a5",
    "171:9 call": "call meter, 1 of 1, 2b26672c",
    "173:9 call": "call keep, 1 of 1, 4fa9fbcf",
    "181:53 call": "call decrementResources, 1 of 1, 6e9e203f",
    "182:13 evaluate": "send incrementResources, 1 of 1, 9980963c",
    "201:9 call": "call stop, 1 of 1, 036eb7f7",
    "202:31 set future": "send shutdownInstance, 1 of 1, 12aec8dc",
    "202:31 await future": "await shutdownInstance?, 1 of 1, 12aec8dc",
    "208:31 set future": "send acquireInstance, 1 of 1, d856a41e",
    "208:31 await future": "await acquireInstance?, 1 of 1, d856a41e",
    "213:31 set future": "send releaseInstance, 1 of 1, 3f0722a4",
    "213:31 await future": "await releaseInstance?, 1 of 1, 3f0722a4",
    "239:9 return": "return, 1 of 1, adaab202",
    "246:13 set instance": "new DeploymentComponent, 1 of 1, 00c1c300",
    "250:13 set future": "send belongTo, 1 of 1, ac8f586b",
    "250:13 await future": "await belongTo?, 1 of 1, ac8f586b",
    "251:13 await future": "await duration?, 1 of 1, 8718e889",
    "257:9 call": "call start, 1 of 1, e7115bbc",
    "260:9 call": "call start, 1 of 1, 52a81001",
    "263:9 call": "call start, 1 of 1, 13f84eb7",
    "266:9 call": "call start, 1 of 1, c58e209c",
    "289:17 set future": "send stop, 1 of 1, 3aeb01b9",
    "289:17 await future": "await stop?, 1 of 1, 3aeb01b9",
}
"""Every one at which a task could stop."""


def upgraded_sites(sites: Sequence[str], labels: Mapping[str, str]) -> list[str]:
    """`labels` are those of the library's classes that the program has, by name."""
    upgraded = list(sites)
    for cls, place, origin in _SITES:
        if cls in labels:
            # A site of the user's may have the same line and column. The library's comes after it.
            old = f"{labels[cls]} at {place}"
            *_, last = (index for index, name in enumerate(sites) if name.partition(" (")[0] == old)
            upgraded[last] = f"{labels[cls]} {origin}"
    return upgraded


def upgraded_point(point: NamedPoint, variables: Sequence[str]) -> tuple[NamedPoint, list[str]]:
    """For one in the library. No two variables that were live together there had the same name."""
    return point._replace(statement=_STATEMENTS[point.statement]), [name.partition(" ")[0] for name in variables]


def unseen_by_part(parts: Sequence[list[Stmt]], statement: Stmt, live: Sequence[Local]) -> list[Local]:
    """Of a Python frame in an outlined part, format 1 has null for each variable that the part does not mention."""
    contents = [set(form.statements_in(part)) for part in parts]
    around = [each for each in contents if statement in each]
    if not around:
        return []
    part = around[-1]
    own = part.difference(*[each for each in contents if each < part])
    mentioned = {local for each in part for local in set_by(each)}
    mentioned.update(form.free_locals([node for each in own for node in each.parts()]))
    _, *besides_this = live
    return [local for local in besides_this if local not in mentioned]
