"""`cogrt sweep`. With seeds or measurements it makes an experiment, and otherwise it times the runs."""

import re

from cogrt.api.program import types_of_defines
from cogrt.cli.arguments import SweepOptions
from cogrt.errors import UsageError
from cogrt.experiments.grid import Axis, kind_of, value_of, values_in
from cogrt.syntax.source import read_sources

_WHOLE_NUMBERS = re.compile(r"-?\d+(?::-?\d+){1,2}|-?\d+(?:, *-?\d+)+")


def command(options: SweepOptions) -> None:
    axes, fixed = grid_of(options)
    options = options._replace(program=options.program._replace(defines=list(fixed.items())))
    if is_an_experiment(options):
        from cogrt.cli.experiment import experiment

        experiment(options, axes)
    else:
        from cogrt.cli.timing import time_runs

        time_runs(options, axes)


def is_an_experiment(options: SweepOptions) -> bool:
    return any(value not in (None, False, []) for value in options.experiment) or options.experiment.timeout == 0


def grid_of(options: SweepOptions) -> tuple[list[Axis], dict[str, str]]:
    """The parameters that vary, and the others."""
    declared = types_of_defines([(source.path, source.text) for source in read_sources(options.program.paths)])
    defines, axes = dict(options.program.defines), []
    if not is_an_experiment(options):  # There a range counts even if a later -D gives the name one value.
        defines |= {name: text for name, text in options.program.defines if _WHOLE_NUMBERS.fullmatch(text)}
    kinds = {name: kind_of(name, declared) for name in defines}
    # Where runs are only timed, a String beside whole numbers is one value, with all its commas.
    numbers = [name for name, text in defines.items() if _WHOLE_NUMBERS.fullmatch(text)]
    numbers = [name for name in numbers if ":" in defines[name]] or numbers
    keeps_strings = len(numbers) == 1 and not is_an_experiment(options)
    for name, text in list(defines.items()):
        is_kept = keeps_strings and kinds[name] == "String" and name not in numbers
        if not is_kept and (values := values_in(name, text, kinds[name])) is not None:
            axes.append(Axis(name, values))
            del defines[name]
    if not axes and not is_an_experiment(options):
        raise UsageError("sweep needs --seeds, or a range or list such as -D n=500:5000:500 or -D n=10,100,1000")
    return axes, {name: value_of(text, kinds[name]).text for name, text in defines.items()}
