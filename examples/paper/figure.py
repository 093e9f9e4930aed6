"""Redraws docs/figure10.png: the four experiments of Albert et al., for n from 500 to 5000."""

from pathlib import Path

from cogrt.cli.arguments import parse
from cogrt.cli.sweep import grid_of
from cogrt.cli.timing import measure, panels_of
from cogrt.cost.plot import plot
from cogrt.files import write_atomically

HERE = Path(__file__).parent
EXPERIMENTS = {
    "primality_low": "Primality test, low parallelism",
    "primality_high": "Primality test, high parallelism",
    "logarithms": "Logarithms",
    "primes_range": "Primes in a range",
}

panels = []
for name, title in EXPERIMENTS.items():
    repeat = "3" if name == "primes_range" else "20"
    flags = ["-D", "n=500:5000:500", "--repeat", repeat, "--placement", "pool", "--bounds", "auto"]
    _, options = parse(["sweep", f"{HERE / name}.cog", *flags])
    axes, _ = grid_of(options)
    timed = measure(options, axes)
    if timed.failure is not None:
        raise SystemExit(f"{name}: {timed.failure}")
    panels += panels_of(axes, timed._replace(title=title))
write_atomically(str(HERE.parents[1] / "docs" / "figure10.png"), plot(panels, "png"))
