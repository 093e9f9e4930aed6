"""A component's meter is the same whether it is brought up to date in each interval, or after many."""

from importlib.resources import files

from support.simulation import printed

LIBRARY = (files("cogrt.check") / "library" / "deployment.abs").read_text()
METERS = LIBRARY[LIBRARY.index("data Meter") : LIBRARY.index("def Meter charged")]
CHECK = """
def Meter stepwise(Meter m, Int now) = when since(m) >= now then m else stepwise(upTo(m, since(m) + 1), now);
{
    Int agreed = 0;
    foreach (limit in list[InfRat, Fin(0), Fin(2), Fin(5 / 2)]) foreach (change in list[0, 1])
    foreach (wanted in list[0, 1, 4, 13 / 2]) foreach (now in range(1, 5)) {
        Meter m = Meter(0, limit, when limit == InfRat then 0 else change, 0, 3 + wanted, 3, Nil);
        if (upTo(m, now) == stepwise(m, now)) agreed = agreed + 1;
    }
    Meter m = upTo(Meter(0, Fin(2), 0, 2, 7, 2, Nil), 2);
    println(`$agreed$ $used(m)$ $served(m)$ $history(m)$`);
}"""


def test_skipping_intervals_changes_nothing():
    assert printed(f"import * from ABS.DC;\n{METERS}{CHECK}") == ["160 2 6 list[Alike(2,2,Fin(2))]"]
