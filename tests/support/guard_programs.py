"""Seeded programs whose guards mix effects with futures, durations, clock readings and plain conditions.

Every guard holds in the end, so each waiting task prints its line. An effect too many or too few shows in what is
printed, since each line draws from the COG's random numbers.
"""

from random import Random

WAITERS = 4
_EFFECTS = (
    "random(5) >= 0",
    "c > 1 && random(5) >= 0",
    "random(5) >= 0 && c > n",
    "c > 2 || random(5) > 9",
    "noisy(c) > 1",
    "timeValue(now()) > 1 && noisy(0) == 0",
    "noisy(0) < timeValue(now())",
    "length(map(noisy)(list[c, n])) < c",
    'println("looked") == Unit',
)
_OTHERS = (
    "near?",
    "far?",
    "near?",
    "far?",
    "own?",
    "c > 0",
    "c > n",
    "timeValue(now()) > 2",
    "duration(1 + random(2))",
)

_CHANGES = ("c = c + 1;", "c = c;", "far = other!pause(1);", "far = other!pause(0);", "near = this!pause(1);")
_PAUSES = ("suspend;", "await duration(1);", "await other!pause(0);", "duration(1);", "")
_SCHEDULERS = ("", "", "[Scheduler: oldest(queue)]", "[Scheduler: newest(queue)]")


def _waiter(chance, number):
    parts = chance.choices(_EFFECTS, k=chance.randint(1, 2)) + chance.choices(_OTHERS, k=chance.randint(0, 3))
    chance.shuffle(parts)
    return f"""Unit wait{number}(Int n) {{
        Fut<Unit> own = other!pause(n);
        await {" & ".join(parts)};
        println(`passed $random(1000)$`);
    }}"""


def generate_with_guards(seed):
    chance = Random(seed)
    steps = [f"this!wait{chance.randrange(2)}({chance.randrange(3)});" for _ in range(WAITERS)]
    steps += chance.choices(_CHANGES, k=5)
    chance.shuffle(steps)
    return f"""import * from ABS.Scheduler;
def Process oldest(List<Process> queue) = head(queue);
def Process newest(List<Process> queue) = head(reverse(queue));
def Int noisy(Int n) = n + 0 * random(7);
interface Pauser {{ Unit pause(Int n); }}
class Other implements Pauser {{ Unit pause(Int n) {{ await duration(n); }} }}
{chance.choice(_SCHEDULERS)}
class Waiting(Pauser other) {{
    Int c = 0;
    Fut<Unit> near;
    Fut<Unit> far;
    Unit pause(Int n) {{ await duration(n); }}
    {_waiter(chance, 0)}
    {_waiter(chance, 1)}
    Unit run() {{
        near = this!pause({chance.randrange(3)});
        far = other!pause({chance.randrange(3)});
        {" ".join(step + " " + chance.choice(_PAUSES) for step in steps)}
        await duration(3);
        c = 9;
    }}
}}
{{ Pauser other = new Other(); new Waiting(other); }}
"""
