"""The options of a run, each declared once.

A line of `Options` is a keyword of the Python API, with its type. Its `Option` gives the default, the values that
are refused, and the flag, which each command that has the flag's section then takes. The options travel whole as
`Settings.options`, so the launcher, the fork server and every COG process read a new one with no further plumbing.
"""

import os
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, TypedDict, TypeVar, cast, get_args

from cogrt.errors import UsageError

T = TypeVar("T", int, float, Fraction)


class Section:
    """Flags that commands take together. With a title, they have a heading in `--help`."""

    def __init__(self, title: str | None = None) -> None:
        self.title = title


class Option:
    """What a type does not say of an option. One without spellings is only a keyword of the API.

    A `bool` is a switch that turns its default round, a `Literal` gives the choices, and `read` turns any other
    flag's text into its value. `refuses` is a test of the value, and the error for one that meets it. Flags with the
    same `one_of` exclude each other. The other keywords are argparse's.
    """

    def __init__(
        self,
        *spellings: str,
        default: object = None,
        section: Section | None = None,
        read: Callable[[str], object] | None = None,
        refuses: tuple[Callable[[Any], bool], str] | None = None,
        one_of: str | None = None,
        **for_argparse: str,
    ) -> None:
        self.spellings = spellings
        self.default = default
        self.section = section
        self.read = read
        self.refuses = refuses
        self.one_of = one_of
        self.for_argparse = for_argparse


def number(kind: Callable[[str], T], least: int, most: float = float("inf")) -> Callable[[str], T]:
    def read(text: str) -> T:
        try:
            if "e" not in text.lower() and least <= (value := kind(text)) <= most:
                return value
        except (ValueError, ZeroDivisionError):
            pass
        upper = "up" if most == float("inf") else f"to {most:.0f}"
        raise UsageError(f"{text!r} is not a {'whole ' * (kind.__name__ == 'int')}number from {least} {upper}")

    return read


def _ports(text: str) -> tuple[int, int]:
    first, dash, last = text.replace(":", "-").partition("-")
    if not (dash and first.isdecimal() and last.isdecimal() and 1 <= int(first) <= int(last) <= 65535):
        raise UsageError(f"{text!r} is not a range such as 7000-7099")
    return int(first), int(last)


EXECUTION = Section()
"""Of `run`, `verify`, `sweep` and `reference`."""
PLACEMENT = Section("placement")
"""Of `run`, `verify` and `sweep`."""
OBSERVATION = Section()
"""Of `run` and `verify`."""
CHECKPOINTS = Section("checkpoints")
"""Of `run` and `verify`."""

_Placement = Literal["auto", "dedicated", "pool"]
_PLACEMENTS = get_args(_Placement)
_MOST_PROCESSES = 100_000
_NEGATIVE = (lambda value: value < 0, "--clock-limit and --report-objects cannot be negative")


class Options(TypedDict, total=False):
    """Keyword arguments of `run`, `run_async` and `start`. Each has the meaning of the flag of its name."""

    placement: Annotated[
        _Placement,
        Option(
            "--placement",
            default="auto",
            section=PLACEMENT,
            refuses=(lambda name: name not in _PLACEMENTS, f"placement must be one of {', '.join(_PLACEMENTS)}"),
            help="where COGs start: as suits the program (default), each in its own process, or in a pool",
        ),
    ]
    processes: Annotated[
        int | None,
        Option(
            "--processes",
            section=PLACEMENT,
            read=number(int, 1),
            refuses=(lambda n: not 1 <= n <= _MOST_PROCESSES, f"--processes must be from 1 to {_MOST_PROCESSES:,}"),
            metavar="N",
            help="the most COG processes (default: auto 16 or the cores, dedicated 512, pool the cores)",
        ),
    ]
    seed: Annotated[
        int | None,
        Option(
            "--seed",
            section=EXECUTION,
            read=int,
            help="for `random` (default: a new one for each run); "
            "COGs still race, so add --repeatable to get the same run again",
        ),
    ]
    repeatable: Annotated[
        bool,
        Option(
            "--repeatable",
            default=False,
            section=PLACEMENT,
            help="run in one process, so that a seed always gives the same run: the one that `sweep --seeds` makes",
        ),
    ]
    clock_limit: Annotated[
        int | Fraction | None,
        Option(
            "-l",
            "--clock-limit",
            section=EXECUTION,
            read=number(Fraction, 0),
            refuses=_NEGATIVE,
            metavar="TIME",
            help="end the run when simulated time reaches this",
        ),
    ]
    report_objects: Annotated[int, Option(default=100_000, refuses=_NEGATIVE)]
    costliest_objects: Annotated[int, Option(default=100, refuses=_NEGATIVE)]
    """How many of the costliest objects each process keeps track of (default 100)."""
    record: Annotated[bool, Option(default=False)]
    """Keep a trace in `Result.trace`."""
    warn_recovered: Annotated[
        bool,
        Option(
            "--warn-recovered",
            default=False,
            section=EXECUTION,
            help="also warn of exceptions that a recovery block handles",
        ),
    ]
    native: Annotated[
        bool,
        Option(
            "--no-native", default=True, section=PLACEMENT, help="run everything as Python, and make no machine code"
        ),
    ]
    """False is `--no-native`."""
    profile: Annotated[
        bool,
        Option(
            "--profile", default=False, section=OBSERVATION, help="count the calls of functions, and sample CPU time"
        ),
    ]
    call_graph: Annotated[bool, Option(default=False)]
    """Count who calls whom, in `cost.calls`."""
    timeline: Annotated[bool, Option(default=False)]
    """Keep the tasks, calls and moves in `Result.timeline`, in the Trace Event format."""
    checkpoint: Annotated[
        str | os.PathLike[str] | None,
        Option(
            "--checkpoint",
            section=CHECKPOINTS,
            metavar="DIR",
            help="save the run there, and go back to that when a process or node is lost",
        ),
    ]
    checkpoint_every: Annotated[
        float | None,
        Option(
            "--checkpoint-every",
            section=CHECKPOINTS,
            read=number(float, 0, 1e8),
            metavar="SECONDS",
            help="how often (default: 30)",
        ),
    ]
    resume: Annotated[
        bool,
        Option(
            "--resume",
            default=False,
            section=CHECKPOINTS,
            help="go on from the checkpoint in that folder, if there is one",
        ),
    ]
    tls: Annotated[
        bool,
        Option(
            "--no-tls",
            default=True,
            section=PLACEMENT,
            help="with --ray, leave the traffic between processes unencrypted",
        ),
    ]
    """False is `--no-tls`."""
    ray: Annotated[
        str | None,
        Option(
            "--ray",
            section=PLACEMENT,
            metavar="ADDRESS",
            help="spread the processes over a Ray cluster: HOST:PORT or auto",
        ),
    ]
    port_range: Annotated[
        tuple[int, int] | None,
        Option(
            "--port-range",
            section=PLACEMENT,
            read=_ports,
            metavar="FIRST-LAST",
            help="the TCP ports that processes may listen on, with --ray",
        ),
    ]


DECLARED: dict[str, Option] = {name: hint.__metadata__[0] for name, hint in Options.__annotations__.items()}
DEFAULTS = cast(Options, {name: option.default for name, option in DECLARED.items()})


def completed(given: Mapping[str, object]) -> Options:
    """Every option, with its default where it is not given. Raises `UsageError` for what no run can do."""
    for name in given.keys() - DECLARED.keys():
        raise TypeError(f"unknown option {name!r}; there are {', '.join(DECLARED)}")
    values = {}
    for name, option in DECLARED.items():
        value = given.get(name, option.default)
        if option.refuses is not None and value is not option.default:
            is_refused, complaint = option.refuses
            if is_refused(value):
                raise UsageError(complaint)
        values[name] = bool(value) if isinstance(option.default, bool) else value
    options = cast(Options, values)
    _require_agreement(options)
    return options


def _require_agreement(options: Options) -> None:
    """The rules between options."""
    if options["port_range"] and not options["ray"]:
        raise UsageError("--port-range needs --ray: on one machine, processes use Unix sockets")
    if options["repeatable"] and (options["placement"] == "dedicated" or (options["processes"] or 1) > 1):
        raise UsageError("--repeatable runs in one process, so it excludes --placement dedicated and more --processes")
    every = options["checkpoint_every"]
    if options["checkpoint"] is None:
        if options["resume"] or every is not None:
            raise UsageError("--resume and --checkpoint-every need --checkpoint DIR")
    elif every is not None and not 0 < every < 1e9:
        raise UsageError("--checkpoint-every must be a number of seconds above 0")
    elif options["profile"]:
        raise UsageError("--profile and --checkpoint do not go together: a checkpoint holds no profile")
