"""`cogrt bound`."""

import os

from cogrt.api.bounding import bound
from cogrt.api.destinations import require_bounds_destination
from cogrt.cli.arguments import BoundOptions
from cogrt.cli.loading import load_program
from cogrt.cli.main import say
from cogrt.cost.models import CostModel, load_model
from cogrt.cost.tables import table
from cogrt.errors import BoundNotFoundError, UsageError
from cogrt.files import write_atomically


def command(options: BoundOptions) -> None:
    program, model = load_program(options.program), load_model(options.cost_model or "steps")
    if options.output and options.method:
        raise UsageError("--output writes the bounds of whole runs, so it does not go with --method")
    if options.output:
        require_bounds_destination(program, options.output, model.path)
    result = bound(
        program, cost_model=options.cost_model, assume=options.assume, method=options.method, seconds=options.seconds
    )
    if options.output and any(formula for _, _, formula in result.entries()):
        write_atomically(options.output, result.as_toml(_model_as_seen_from(options.output, model)))
    rows = [
        [f"{scope} {name}".strip(), *((formula.growth, formula.text) if formula else ("", "not found"))]
        for scope, name, formula in result.entries()
    ]
    print(table(["bound", "growth", f"formula ({model.name})"], rows), flush=True)
    if result.reasons:
        say("\n" + "\n\n".join(result.reasons))
    if result.total is None:
        raise BoundNotFoundError("found no bound for the total")


def _model_as_seen_from(output: str, model: CostModel) -> str:
    """A bounds file looks in its own folder only for a name that ends in `.toml`."""
    if model.path is None:
        return model.name
    folder = os.path.dirname(os.path.abspath(output))
    return os.path.relpath(model.path, folder) if model.path.endswith(".toml") else os.path.abspath(model.path)
