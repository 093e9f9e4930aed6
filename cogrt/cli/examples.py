"""`cogrt examples`."""

import os
import shutil
from pathlib import Path

from cogrt.cli.arguments import ExamplesOptions
from cogrt.cost.tables import table
from cogrt.errors import UsageError
from cogrt.syntax.diagnostic import did_you_mean

_EXAMPLES = {
    "mapreduce": ("Asynchronous calls and futures", "cogrt run mapreduce.abs --cost"),
    "bounded_buffer": ("Boolean guards, and a race", "cogrt verify bounded_buffer.abs"),
    "philosophers": ("A deadlock", "cogrt run philosophers.abs"),
    "tickets": ("A lost update that only some schedules show", "cogrt explore tickets.abs"),
    "lossy_link": ("A protocol that must survive lost messages", "cogrt explore lossy_link.abs --search random"),
    "collatz": ("Work for every core", "cogrt run collatz.abs -D n=1000000 --profile"),
    "warehouse": ("Simulated time, with bounds", "cogrt run warehouse.abs --bounds warehouse.toml"),
    "autoscaling": ("Resources, a scheduler and the Model API", "cogrt run autoscaling.abs --cost-report cloud.html"),
    "queue": ("A simulation with random times, to sweep", "cogrt sweep queue.abs -D servers=3:6 --seeds 1:100"),
    "await_spawn": ("The papers' notation", "cogrt reference await_spawn.cog --steps"),
    "paper": ("The benchmarks of Albert et al.", "cogrt run paper/primes_range.cog --cost"),
    "pcks": ("An abstract machine with futures", "cogrt run pcks < pcks/fibonacci.scm"),
    "algol": ("Modernized Algol as processes", "cogrt run algol < algol/factorial.ma"),
    "service": ("Python calling ABS", "cogrt run service/bank.abs"),
    "word_count": ("ABS calling Python", "cogrt run word_count --foreign word_count/files.py -D folder=word_count"),
}


def _folder() -> Path:
    """A wheel has them in the package, and a clone beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "examples" if (package / "examples").is_dir() else package.parent / "examples"


def command(options: ExamplesOptions) -> None:
    if options.name is None:
        print(table(["example", "shows"], [[name, shows] for name, (shows, _) in _EXAMPLES.items()]))
        print("\n`cogrt examples NAME` copies one into this folder.")
        return
    name = os.path.splitext(options.name.rstrip("/"))[0]
    if name not in _EXAMPLES:
        raise UsageError(
            f"there is no example `{name}`; {did_you_mean(name, _EXAMPLES) or '`cogrt examples` lists them'}"
        )
    sources = sorted(path for path in _folder().iterdir() if path.stem == name)
    targets = [Path(options.folder, path.name) for path in sources]
    for target in filter(os.path.lexists, targets):
        raise UsageError(f"{target} exists already; name another folder: `cogrt examples {name} FOLDER`")
    try:
        os.makedirs(options.folder, exist_ok=True)
        for source, target in zip(sources, targets, strict=True):
            if source.is_dir():
                shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__"))
            else:
                shutil.copyfile(source, target)
    except OSError as error:
        raise UsageError(f"cannot write to {options.folder}: {error.strerror or error}") from None
    there = f"in {options.folder}, " * (options.folder != os.curdir)
    print(f"copied {' and '.join(map(str, targets))}; {there}try: {_EXAMPLES[name][1]}")
