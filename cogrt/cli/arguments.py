"""The commands and their flags.

What a command line says is a typed record, and the command's parser is made from that record, in the order of its
fields. A field is a flag, another record, or a section of the run's options, which `cogrt.options` declares.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Annotated, Any, Literal, NoReturn, get_args, get_origin

from cogrt.errors import UsageError
from cogrt.options import (
    CHECKPOINTS,
    DECLARED,
    DEFAULTS,
    EXECUTION,
    OBSERVATION,
    PLACEMENT,
    Option,
    Options,
    Section,
    number,
)
from cogrt.records import NamedTuple

DEFAULT_REPEAT = 3
_EXITS = """exit codes: 0 finished, 1 exception in the main block, 2 wrong usage or program text, 3 deadlock,
4 process lost or limit passed, 5 bound exceeded or not found or verification failed, 130 interrupted,
141 stdout closed, 143 terminated"""


_WELCOME = """cogrt runs ABS programs on many cores, and counts what they cost. To begin:

  cogrt examples mapreduce
  cogrt run mapreduce.abs --cost

The commands, each with --help:
"""


def _define(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise UsageError(f"{text!r} is not NAME=VALUE")
    return name.strip(), value


class ProgramOptions(NamedTuple):
    paths: Annotated[
        list[str], Option("paths", nargs="+", metavar="FILE_OR_DIR", help=".abs or .cog files, or folders of them")
    ]
    defines: Annotated[
        list[tuple[str, str]],
        Option(
            "-D",
            default=[],
            read=_define,
            action="append",
            metavar="NAME=VALUE",
            help="set a .cog param, or the body of an ABS function without parameters",
        ),
    ]
    main: Annotated[
        str | None, Option("--main", metavar="MODULE", help="the module whose main block runs, when several have one")
    ]
    foreign: Annotated[
        str | None,
        Option("--foreign", metavar="MODULE", help="the Python file or module that defines the `builtin` functions"),
    ]
    strict: Annotated[bool, Option("--strict", help="refuse what the ABS tool suite refuses, instead of warning")]
    product: Annotated[
        str | None, Option("--product", metavar="NAME", help="the product of a product line (default: the core)")
    ]
    datadir: Annotated[
        str | None, Option("--datadir", metavar="DIR", help="where SQLite files are (default: the working directory)")
    ]
    location_types: Annotated[
        bool, Option("--location-types", "--loctypecheck", help="check [Near], [Far] and [Somewhere]")
    ]


class ServingOptions(NamedTuple):
    port: Annotated[
        int | None,
        Option("-p", "--port", read=number(int, 0, 65535), help="serve the Model API until /quit; 0 picks a port"),
    ]
    host: Annotated[
        str, Option("--host", default="127.0.0.1", metavar="ADDRESS", help="where to listen (default: 127.0.0.1)")
    ]
    url_prefix: Annotated[str, Option("--url-prefix", default="", metavar="PATH", help="put this before every route")]
    modelapi_index_file: Annotated[str | None, Option("--modelapi-index-file", metavar="FILE", help="the page at /")]
    modelapi_static_dir: Annotated[
        str | None, Option("--modelapi-static-dir", metavar="DIR", help="the files under /static/")
    ]


_CostModel = Annotated[
    str | None,
    Option("--cost-model", metavar="MODEL", help="steps (default), memory, messages, or a TOML file of weights"),
]


class CostOptions(NamedTuple):
    cost_model: _CostModel
    bounds: Annotated[
        str | None,
        Option(
            "--bounds",
            metavar="FILE",
            help="TOML file of upper bounds, or `auto` to infer them; exceeding one is exit 5",
        ),
    ]
    cost: Annotated[bool, Option("--cost", help="print the costliest objects on stderr")]
    cost_report: Annotated[
        str | None,
        Option(
            "--cost-report", metavar="FILE", help="write the counts as JSON, or as a web page if FILE ends in .html"
        ),
    ]
    report_objects: Annotated[
        int,
        Option(
            "--report-objects",
            default=DEFAULTS["report_objects"],
            read=number(int, 0),
            metavar="N",
            help=f"objects that the report lists (default: {DEFAULTS['report_objects']})",
        ),
    ]


class MetricsOptions(NamedTuple):
    metrics_port: Annotated[
        int | None,
        Option(
            "--metrics-port",
            read=number(int, 0, 65535),
            metavar="PORT",
            help="serve Prometheus metrics; 0 picks a port and prints it",
        ),
    ]
    metrics_host: Annotated[
        str,
        Option("--metrics-host", default="127.0.0.1", metavar="ADDRESS", help="where to listen (default: 127.0.0.1)"),
    ]
    metrics_objects: Annotated[
        int,
        Option(
            "--metrics-objects",
            default=1000,
            read=number(int, 0),
            metavar="N",
            help="objects with series of their own (default: 1000)",
        ),
    ]
    metrics_linger: Annotated[
        float,
        Option(
            "--metrics-linger",
            default=0,
            read=number(float, 0, 1e9),
            metavar="SECONDS",
            help="go on serving after the run",
        ),
    ]
    metrics_push: Annotated[
        str | None, Option("--metrics-push", metavar="URL", help="push the final metrics to a Pushgateway")
    ]
    metrics_file: Annotated[
        str | None, Option("--metrics-file", metavar="FILE", help="write the final metrics in text format")
    ]


_Program = Annotated[ProgramOptions, Section()]
_Costs = Annotated[CostOptions, Section("cost")]
_Serving = Annotated[ServingOptions, Section("Model API")]
_Record = Annotated[str | None, Option("--record", metavar="FILE", help="write a trace for `cogrt reference --replay`")]
_FailOnException = Annotated[
    bool, Option("--fail-on-exception", help="exit 1 if a failed assertion or an unrecovered exception ends any task")
]


class CheckOptions(NamedTuple):
    program: _Program
    all_products: Annotated[bool, Option("--all-products", help="check each product that the program declares")]
    deny_warnings: Annotated[bool, Option("--deny-warnings", help="exit 2 if there is any warning")]
    format: Annotated[
        Literal["text", "json"],
        Option("--format", default="text", help="`json` prints one object on stdout, for tools"),
    ]


class LspOptions(NamedTuple):
    stdio: Annotated[bool, Option("--stdio", help="changes nothing; some editors pass it")]


class CompileOptions(NamedTuple):
    program: _Program
    lowered: Annotated[bool, Option("--lowered", one_of="stage", help="print the compiler's lowered form instead")]
    operations: Annotated[bool, Option("--operations", one_of="stage", help="print what becomes machine code instead")]


class RunOptions(NamedTuple):
    program: _Program
    runs: Annotated[
        int, Option("--runs", default=1, read=number(int, 1), metavar="N", help="how many runs to verify (default: 1)")
    ]
    execution: Annotated[Options, EXECUTION]
    record: _Record
    fail_on_exception: _FailOnException
    observing: Annotated[Options, OBSERVATION]
    timeline: Annotated[
        str | None, Option("--timeline", metavar="FILE", help="write tasks, calls and moves for Perfetto")
    ]
    placing: Annotated[Options, PLACEMENT]
    saving: Annotated[Options, CHECKPOINTS]
    costs: _Costs
    serving: _Serving
    metrics: Annotated[MetricsOptions, Section("metrics")]


class ReferenceOptions(NamedTuple):
    program: _Program
    execution: Annotated[Options, EXECUTION]
    record: _Record
    fail_on_exception: _FailOnException
    schedule: Annotated[
        Literal["round-robin", "random"],
        Option(
            "--schedule", default="round-robin", one_of="schedule", help="the paper's (default), or random by --seed"
        ),
    ]
    replay: Annotated[
        str | None,
        Option(
            "--replay",
            one_of="schedule",
            metavar="FILE",
            help="follow a trace from `cogrt run --record`, and compare with it",
        ),
    ]
    steps: Annotated[bool, Option("--steps", help="print each step: object, rule, statement, task, values")]
    costs: _Costs
    serving: _Serving


def _seeds(text: str) -> Sequence[int]:
    from cogrt.experiments.grid import seeds_in

    return seeds_in(text)


class ExperimentOptions(NamedTuple):
    seeds: Annotated[
        Sequence[int] | None,
        Option("--seeds", read=_seeds, metavar="FIRST:LAST", help="run each point with each seed, and give the means"),
    ]
    collect: Annotated[
        list[tuple[str, str]],
        Option(
            "--collect",
            default=[],
            read=_define,
            action="append",
            metavar="NAME=PATTERN",
            help=r"take a number from the output, as in 'wait=mean wait (\S+)'",
        ),
    ]
    runs_csv: Annotated[str | None, Option("--runs-csv", metavar="FILE", help="write a row for each run")]
    resume: Annotated[bool, Option("--resume", help="make only the runs that the --runs-csv file lacks")]
    timeout: Annotated[
        float | None,
        Option("--timeout", read=number(float, 0, 1e8), metavar="SECONDS", help="a run that takes longer has failed"),
    ]
    workers: Annotated[
        int | None,
        Option("--workers", read=number(int, 1), metavar="N", help="how many runs go on at once (default: the cores)"),
    ]
    fail_on_exception: _FailOnException


class SweepOptions(NamedTuple):
    program: _Program
    execution: Annotated[Options, EXECUTION]
    repeat: Annotated[
        int | None,
        Option("--repeat", read=number(int, 1), metavar="R", help=f"runs for each value (default: {DEFAULT_REPEAT})"),
    ]
    csv: Annotated[str | None, Option("--csv", metavar="FILE", help="write the table as CSV")]
    plot: Annotated[
        str | None, Option("--plot", metavar="FILE", help="draw it as .png, .svg or .pdf (needs the `plot` extra)")
    ]
    experiment: Annotated[ExperimentOptions, Section("experiments")]
    placing: Annotated[Options, PLACEMENT]
    costs: _Costs


class ExploreOptions(NamedTuple):
    program: _Program
    seed: Annotated[int, Option("--seed", default=0, read=int, help="for `random` (default: 0)")]
    clock_limit: Annotated[Fraction | None, DECLARED["clock_limit"]]
    search: Annotated[
        list[str],
        Option(
            "--search",
            default=[],
            action="append",
            metavar="WHAT",
            help="also try each result of `random`, or each order that `durations` allow; both may be given",
        ),
    ]
    most_draws: Annotated[
        int,
        Option(
            "--most-draws",
            default=100,
            read=number(int, 2),
            metavar="N",
            help="sample a `random` that has more results than this (default: 100)",
        ),
    ]
    no_waiting: Annotated[bool, Option("--no-waiting", help="any task that is left waiting is a failure")]
    require_complete: Annotated[bool, Option("--require-complete", help="exit 4 if the search is not complete")]
    seconds: Annotated[
        float | None,
        Option(
            "--seconds",
            read=number(float, 0, 1e9),
            help="the budget in time (default: 60, or a moment after the first failure)",
        ),
    ]
    schedules: Annotated[
        int | None, Option("--schedules", read=number(int, 1), metavar="N", help="the budget in schedules")
    ]
    processes: Annotated[
        int | None,
        Option(
            "--processes", read=number(int, 1, 1000), metavar="N", help="how many search at once (default: the cores)"
        ),
    ]
    memory: Annotated[
        int,
        Option(
            "--memory",
            default=2000,
            read=number(int, 1),
            metavar="MB",
            help="past this, no more states are stored (default: 2000)",
        ),
    ]
    report: Annotated[str | None, Option("--report", metavar="FILE", help="write the outcomes and failures as JSON")]
    traces: Annotated[
        str | None,
        Option("--traces", metavar="DIR", help="where the failures' traces go (default: a new temporary folder)"),
    ]
    costs: _Costs


class BoundOptions(NamedTuple):
    program: _Program
    cost_model: _CostModel
    assume: Annotated[
        list[str],
        Option(
            "--assume",
            default=[],
            action="append",
            metavar="CONDITION",
            help='hold only where this does, as in "n >= 0"',
        ),
    ]
    method: Annotated[
        str | None, Option("--method", metavar="CLASS.METHOD", help="bound one call, by its arguments and fields")
    ]
    output: Annotated[str | None, Option("--output", metavar="FILE", help="write a file for --bounds")]
    seconds: Annotated[
        float, Option("--seconds", default=20, read=number(float, 0, 1e8), help="the time limit (default: 20)")
    ]


class ExamplesOptions(NamedTuple):
    name: Annotated[
        str | None, Option("name", nargs="?", metavar="NAME", help="the example to copy; without it, they are listed")
    ]
    folder: Annotated[
        str, Option("folder", default=".", nargs="?", metavar="FOLDER", help="where it goes (default: here)")
    ]


CommandOptions = (
    BoundOptions
    | ExploreOptions
    | ExamplesOptions
    | CheckOptions
    | LspOptions
    | CompileOptions
    | RunOptions
    | ReferenceOptions
    | SweepOptions
)


class Command(NamedTuple):
    description: str
    options: type[CommandOptions]
    without: tuple[str, ...] = ()
    """The fields that have no flag in this command, and so keep their defaults."""
    epilog: str = _EXITS


COMMANDS = {
    "run": Command("Run a program on processes.", RunOptions, without=("runs",)),
    "check": Command("Find errors and likely mistakes in a program.", CheckOptions),
    "lsp": Command("Serve an editor, by the Language Server Protocol on stdin and stdout.", LspOptions),
    "compile": Command("Print the generated Python.", CompileOptions),
    "reference": Command("Run a program on the reference machine.", ReferenceOptions),
    "verify": Command("Run on processes, replay on the reference machine, and compare.", RunOptions),
    "sweep": Command(
        "Run over a grid of parameters and seeds; table and plot.",
        SweepOptions,
        without=("cost", "cost_report", "report_objects"),
        epilog="Each -D may give several values, as NAME=FIRST:LAST[:STEP] with LAST included, or as NAME=A,B,C. "
        "Without the flags for experiments, the runs are timed, one after another.",
    ),
    "explore": Command("Try every schedule: races, deadlocks and the worst cost.", ExploreOptions),
    "bound": Command("Infer formulas that no run's cost exceeds.", BoundOptions),
    "examples": Command("List the examples, or copy one.", ExamplesOptions),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see `{self.prog} --help`")


def _fields(record: Any, section: Section | None = None) -> Iterator[tuple[str, Any, Option | Section]]:
    """The name, type and declaration of each. Of the run's options, only those of the section count."""
    for name, hint in record.__annotations__.items():
        declaration = hint.__metadata__[0]
        if record is not Options or declaration.section is section:
            yield name, hint.__origin__, declaration


def _reader(read: Callable[[str], object]) -> Callable[[str], object]:
    """With its complaint in the form to which argparse adds the flag's name."""

    def reader(text: str) -> object:
        try:
            return read(text)
        except UsageError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    reader.__name__ = read.__name__  # For "invalid int value".
    return reader


def _keywords(name: str, kind: Any, option: Option) -> dict[str, Any]:
    keywords: dict[str, Any] = {"default": option.default, **option.for_argparse}
    if option.spellings[0].startswith("-"):
        keywords["dest"] = name
    if kind is bool:
        keywords |= {"action": "store_false" if option.default else "store_true", "default": bool(option.default)}
    elif get_origin(kind) is Literal:
        keywords["choices"] = get_args(kind)
    elif option.read is not None:
        keywords["type"] = _reader(option.read)
    return keywords


def parser_of(command: str) -> argparse.ArgumentParser:
    description, options, without, epilog = COMMANDS[command]
    parser = _Parser(prog=f"cogrt {command}", description=description, epilog=epilog, allow_abbrev=False)
    exclusive: dict[str, Any] = {}

    def add_flags(group: Any, record: Any, section: Section | None) -> None:
        for name, kind, declared in _fields(record, section):
            if isinstance(declared, Section):
                add_flags(parser.add_argument_group(declared.title) if declared.title else group, kind, declared)
            elif name in without:
                parser.set_defaults(**{name: _keywords(name, kind, declared)["default"]})
            else:
                if declared.one_of and declared.one_of not in exclusive:
                    exclusive[declared.one_of] = group.add_mutually_exclusive_group()
                home = exclusive[declared.one_of] if declared.one_of else group
                home.add_argument(*declared.spellings, **_keywords(name, kind, declared))

    add_flags(parser, options, None)
    return parser


def _typed(record: Any, given: dict[str, Any], section: Section | None = None) -> Any:
    values = {
        name: _typed(kind, given, declared) if isinstance(declared, Section) else given[name]
        for name, kind, declared in _fields(record, section)
    }
    return record(**values)


def options_of_the_run(command: RunOptions | SweepOptions) -> Options:
    """All the sections of them that the command has."""
    options = Options()
    for name, kind, _ in _fields(type(command)):
        if kind is Options:
            options |= getattr(command, name)
    return options


def parse(argv: Sequence[str]) -> tuple[str, CommandOptions]:
    """The command and its options."""
    if argv and argv[0] in COMMANDS:
        # Not through subparsers, which cannot take files on both sides of a flag.
        return argv[0], _typed(COMMANDS[argv[0]].options, vars(parser_of(argv[0]).parse_intermixed_args(argv[1:])))
    parser = _Parser(prog="cogrt", description="A multiprocess runtime for ABS, with exact cost counts.", epilog=_EXITS)
    parser.add_argument("--version", action="store_true", help="print the version, and which parts are native")
    if "--version" in argv:
        from cogrt.cli.version import version_text

        print(version_text())
        parser.exit()
    if not argv:
        print(_WELCOME + "".join(f"  {name:<11}{command.description}\n" for name, command in COMMANDS.items()), end="")
        parser.exit()
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, command in COMMANDS.items():
        commands.add_parser(name, help=command.description)
    parser.parse_args(argv)
    parser.error("the command must come first")
