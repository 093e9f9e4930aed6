"""The commands and their flags."""

import argparse
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn, TypeVar

from cogrt.cli.options import (
    CheckOptions,
    CommandOptions,
    CompileOptions,
    ExamplesOptions,
    ExploreOptions,
    ReferenceOptions,
    RunOptions,
    SweepOptions,
)
from cogrt.errors import UsageError

T = TypeVar("T", int, float, Fraction)

_EXITS = """exit codes: 0 finished, 1 exception in the main block, 2 wrong usage or program text, 3 deadlock,
4 process lost or limit passed, 5 bound exceeded or verification failed, 130 interrupted, 141 stdout closed,
143 terminated"""


_WELCOME = """cogrt runs ABS programs on many cores, and counts what they cost. To begin:

  cogrt examples mapreduce
  cogrt run mapreduce.abs --cost

The commands, each with --help:
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see `{self.prog} --help`")


def _number(kind: Callable[[str], T], least: int, most: float = float("inf")) -> Callable[[str], T]:
    def read(text: str) -> T:
        try:
            if "e" not in text.lower() and least <= (number := kind(text)) <= most:
                return number
        except (ValueError, ZeroDivisionError):
            pass
        upper = "up" if most == float("inf") else f"to {most:.0f}"
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a {'whole ' * (kind.__name__ == 'int')}number from {least} {upper}"
        )

    return read


def _define(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    return name.strip(), value


def _ports(text: str) -> tuple[int, int]:
    first, dash, last = text.replace(":", "-").partition("-")
    if not (dash and first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 7000-7099")
    return int(first), int(last)


def _program(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="FILE_OR_DIR", help=".abs or .cog files, or folders of them")
    add(
        "-D",
        dest="defines",
        action="append",
        default=[],
        type=_define,
        metavar="NAME=VALUE",
        help="set a .cog param, or the body of an ABS function without parameters",
    )
    add("--main", metavar="MODULE", help="the module whose main block runs, when several have one")
    add("--foreign", metavar="MODULE", help="the Python file or module that defines the `builtin` functions")
    add("--strict", action="store_true", help="refuse what the ABS tool suite refuses, instead of warning")
    add("--product", metavar="NAME", help="the product of a product line (default: the core)")
    add("--datadir", metavar="DIR", help="where SQLite files are (default: the working directory)")
    add("--location-types", "--loctypecheck", action="store_true", help="check [Near], [Far] and [Somewhere]")


def _check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--all-products", action="store_true", help="check each product that the program declares")


def _serving(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("Model API").add_argument
    add("-p", "--port", type=_number(int, 0, 65535), help="serve the Model API until /quit; 0 picks a port")
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="where to listen (default: 127.0.0.1)")
    add("--url-prefix", default="", metavar="PATH", help="put this before every route")
    add("--modelapi-index-file", metavar="FILE", help="the page at /")
    add("--modelapi-static-dir", metavar="DIR", help="the files under /static/")


def _execution(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, help="for `random` (default: a new one for each run)")
    _clock_limit(parser)
    add("--warn-recovered", action="store_true", help="also warn of exceptions that a recovery block handles")


def _placement(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("placement").add_argument
    add(
        "--placement",
        choices=("auto", "dedicated", "pool"),
        default="auto",
        help="a process for each COG while they last (default), always, or a pool for all",
    )
    add(
        "--processes",
        type=_number(int, 1),
        metavar="N",
        help="the most COG processes (default: auto 16 or the cores, dedicated 512, pool the cores)",
    )
    add("--no-native", action="store_true", help="run everything as Python, and make no machine code")
    add("--no-tls", action="store_true", help="with --ray, leave the traffic between processes unencrypted")
    add("--ray", metavar="ADDRESS", help="spread the processes over a Ray cluster: HOST:PORT or auto")
    add(
        "--port-range", type=_ports, metavar="FIRST-LAST", help="the TCP ports that processes may listen on, with --ray"
    )


def _checkpoints(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("checkpoints").add_argument
    add("--checkpoint", metavar="DIR", help="save the run there, and go back to that when a process or node is lost")
    add("--checkpoint-every", type=_number(float, 0, 1e8), metavar="SECONDS", help="how often (default: 30)")
    add("--resume", action="store_true", help="go on from the checkpoint in that folder, if there is one")


def _costs(parser: argparse.ArgumentParser, reports: bool = True) -> None:
    add = parser.add_argument_group("cost").add_argument
    add("--cost-model", metavar="MODEL", help="steps (default), memory, messages, or a TOML file of weights")
    add("--bounds", metavar="FILE", help="TOML file of upper bounds; exceeding one is exit 5")
    if reports:
        add("--cost", action="store_true", help="print the costliest objects on stderr")
        add("--cost-report", metavar="FILE", help="write the counts as JSON, or as a web page if FILE ends in .html")
        add(
            "--report-objects",
            type=_number(int, 0),
            default=100_000,
            metavar="N",
            help="objects that the report lists (default: 100000)",
        )


def _judging(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--record", metavar="FILE", help="write a trace for `cogrt reference --replay`")
    add(
        "--fail-on-exception",
        action="store_true",
        help="exit 1 if a failed assertion or an unrecovered exception ends any task",
    )


def _explore(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--seed", type=int, default=0, help="for `random` (default: 0)")
    _clock_limit(parser)
    add(
        "--seconds",
        type=_number(float, 0, 1e9),
        help="the budget in time (default: 60, or a moment after the first failure)",
    )
    add("--schedules", type=_number(int, 1), metavar="N", help="the budget in schedules")
    add("--processes", type=_number(int, 1, 1000), metavar="N", help="how many search at once (default: the cores)")
    add("--report", metavar="FILE", help="write the outcomes and failures as JSON")
    add("--traces", metavar="DIR", help="where the failures' traces go (default: a new temporary folder)")
    _costs(parser)


def _clock_limit(parser: argparse.ArgumentParser) -> None:
    text = "end the run when simulated time reaches this"
    parser.add_argument("-l", "--clock-limit", type=_number(Fraction, 0), metavar="TIME", help=text)


def _examples(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the example to copy; without it, they are listed")
    parser.add_argument("folder", nargs="?", default=".", metavar="FOLDER", help="where it goes (default: here)")


def _running(parser: argparse.ArgumentParser) -> None:
    _execution(parser)
    _judging(parser)
    parser.add_argument("--profile", action="store_true", help="count the calls of functions, and sample CPU time")
    parser.add_argument("--timeline", metavar="FILE", help="write tasks, calls and moves for Perfetto")
    _placement(parser)
    _checkpoints(parser)
    _costs(parser)
    _serving(parser)
    add = parser.add_argument_group("metrics").add_argument
    add(
        "--metrics-port",
        type=_number(int, 0, 65535),
        metavar="PORT",
        help="serve Prometheus metrics; 0 picks a port and prints it",
    )
    add("--metrics-host", default="127.0.0.1", metavar="ADDRESS", help="where to listen (default: 127.0.0.1)")
    add(
        "--metrics-objects",
        type=_number(int, 0),
        default=1000,
        metavar="N",
        help="objects with series of their own (default: 1000)",
    )
    add(
        "--metrics-linger",
        type=_number(float, 0, 1e9),
        default=0,
        metavar="SECONDS",
        help="go on serving after the run",
    )
    add("--metrics-push", metavar="URL", help="push the final metrics to a Pushgateway")
    add("--metrics-file", metavar="FILE", help="write the final metrics in text format")


def _compile(parser: argparse.ArgumentParser) -> None:
    stages = parser.add_mutually_exclusive_group()
    stages.add_argument("--lowered", action="store_true", help="print the compiler's lowered form instead")
    stages.add_argument("--operations", action="store_true", help="print what becomes machine code instead")


def _verify(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--runs", type=_number(int, 1), default=1, metavar="N", help="how many runs to verify (default: 1)"
    )
    _running(parser)


def _reference(parser: argparse.ArgumentParser) -> None:
    _execution(parser)
    _judging(parser)
    schedule = parser.add_mutually_exclusive_group().add_argument
    schedule(
        "--schedule",
        choices=("round-robin", "random"),
        default="round-robin",
        help="the paper's (default), or random by --seed",
    )
    schedule("--replay", metavar="FILE", help="follow a trace from `cogrt run --record`, and compare with it")
    parser.add_argument("--steps", action="store_true", help="print each step: object, rule, statement")
    _costs(parser)
    _serving(parser)


def _sweep(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "One -D gives the values, as NAME=FIRST:LAST[:STEP] with LAST included, or as NAME=A,B,C."
    _execution(parser)
    parser.add_argument(
        "--repeat", type=_number(int, 1), default=3, metavar="R", help="runs for each value (default: 3)"
    )
    parser.add_argument("--csv", metavar="FILE", help="write the table as CSV")
    parser.add_argument("--plot", metavar="FILE", help="draw it as .png, .svg or .pdf (needs the `plot` extra)")
    _placement(parser)
    _costs(parser, reports=False)


class Command(NamedTuple):
    description: str
    add_flags: Callable[[argparse.ArgumentParser], None]
    options: type[CommandOptions]


COMMANDS = {
    "run": Command("Run a program on processes.", _running, RunOptions),
    "check": Command("Parse and type-check a program.", _check, CheckOptions),
    "compile": Command("Print the generated Python.", _compile, CompileOptions),
    "reference": Command("Run a program on the reference machine.", _reference, ReferenceOptions),
    "verify": Command("Run on processes, replay on the reference machine, and compare.", _verify, RunOptions),
    "sweep": Command("Run over a range of a parameter; table and plot.", _sweep, SweepOptions),
    "explore": Command("Try every schedule: races, deadlocks and the worst cost.", _explore, ExploreOptions),
    "examples": Command("List the examples, or copy one.", _examples, ExamplesOptions),
}


def parser_of(command: str) -> argparse.ArgumentParser:
    description, add_flags, options = COMMANDS[command]
    parser = _Parser(prog=f"cogrt {command}", description=description, epilog=_EXITS, allow_abbrev=False)
    if "program" in options._fields:
        _program(parser)
    add_flags(parser)
    return parser


def _typed(record: Any, given: dict[str, Any]) -> Any:
    nested = {name: _typed(kind, given) for name, kind in record.__annotations__.items() if hasattr(kind, "_fields")}
    return record(**{name: value for name, value in given.items() if name in record._fields}, **nested)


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
