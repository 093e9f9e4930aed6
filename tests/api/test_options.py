"""An option is declared once, and reaches every process of a run."""

import os
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import cogrt
from cogrt.cli.arguments import COMMANDS, options_of_the_run, parse, parser_of
from cogrt.options import DECLARED, DEFAULTS, completed
from cogrt.process.job import Job, Text, packed, unpacked
from cogrt.records import restored
from cogrt.runtime.settings import settings_for

DECLARATION = """    stamp: Annotated[
        int,
        Option("--stamp", default=7, section=PLACEMENT, read=number(int, 0), help="a number for each process",
               refuses=(lambda n: n == 13, "--stamp cannot be 13")),
    ]
"""
USE = """
_unstamped_work = work

def work(assignment, listener):
    with open(f"{os.getpid()}.stamp", "w") as file:
        file.write(repr(assignment.job.settings.options["stamp"]))
    _unstamped_work(assignment, listener)
"""
THREE_COGS = "def Int n() = 1; interface I { Unit m(); } class C implements I { Unit m() {} }"
THREE_COGS += "{ I a = new C(); I b = new C(); await a!m(); await b!m(); }"


@pytest.fixture(scope="module")
def stamping(tmp_path_factory):
    """A copy of cogrt with a new option. Two files differ: one declares it, and one uses it."""
    copy = shutil.copytree(Path(cogrt.__file__).parent, tmp_path_factory.mktemp("stamping") / "cogrt")
    options, worker, first = copy / "options.py", copy / "process/worker.py", "    placement: Annotated["
    options.write_text(options.read_text().replace(first, DECLARATION + first))
    worker.write_text(worker.read_text() + USE)
    return copy.parent


@pytest.fixture
def python(stamping, write, tmp_path):
    write(THREE_COGS, "p.abs")

    def run(*words):
        environment = os.environ | {"PYTHONPATH": str(stamping)}
        command = [sys.executable, *words]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120)

    return run


@pytest.mark.parametrize(
    ("words", "stamps"),
    [
        ("run p.abs --stamp 42", ["42"] * 3),
        ("run p.abs", ["7"] * 3),
        ("sweep p.abs -D n=1,2 --repeat 1 --stamp 42", ["42"] * 6),
    ],
)
def test_a_new_flag_reaches_every_cog_process(python, tmp_path, words, stamps):
    done = python("-m", "cogrt", *words.split(), "--placement", "dedicated")
    assert done.returncode == 0, done.stderr
    assert [each.read_text() for each in tmp_path.glob("*.stamp")] == stamps


def test_a_new_keyword_reaches_every_cog_process(python, tmp_path):
    done = python("-c", "import cogrt; cogrt.run('p.abs', placement='dedicated', stamp=42)")
    assert done.returncode == 0, done.stderr
    assert [each.read_text() for each in tmp_path.glob("*.stamp")] == ["42"] * 3


def test_a_new_option_has_its_help_and_its_errors(python):
    assert "a number for each process" in python("-m", "cogrt", "verify", "--help").stdout
    for value, complaint in [("x", "argument --stamp: 'x' is not a whole number"), ("13", "--stamp cannot be 13")]:
        done = python("-m", "cogrt", "run", "p.abs", "--stamp", value)
        assert done.returncode == 2 and complaint in done.stderr


def test_every_declared_flag_is_one_of_run():
    flags = {each for option in DECLARED.values() for each in option.spellings}
    assert flags <= set(parser_of("run").format_help().replace(",", " ").split())


def test_flags_and_keywords_have_the_same_defaults():
    assert completed(options_of_the_run(parse(["run", "p.abs"])[1])) == DEFAULTS


def test_a_switch_turns_its_default_round():
    options = options_of_the_run(parse(["run", "p.abs", "--no-native", "--profile"])[1])
    assert (options["native"], options["tls"], options["profile"], options["resume"]) == (False, True, True, False)


def test_one_command_line_leaves_nothing_for_the_next():
    for command in COMMANDS.keys() - {"examples", "lsp"}:
        assert parse([command, "p.abs", "-D", "n=1"])[1].program.defines == [("n", "1")]


@pytest.mark.parametrize("limit", [5, Fraction(7, 2), Fraction(10**5000, 3), 2.5], ids=range(4))
def test_options_cross_the_wire_whole(limit):
    given = {"clock_limit": limit, "seed": -(1 << 70), "report_objects": 1 << 64, "ray": "auto", "port_range": (7, 9)}
    settings = settings_for(completed(given | {"checkpoint": Path("saved")}), [2, 1], fresh_seed=0, now=0.0)
    job = Job(Text((), (), None, None), settings, ())
    for _ in ("to a node's agent", "to its fork server"):
        job = restored(Job, unpacked(packed(job)))
    assert job.settings.options == DEFAULTS | given | {"checkpoint": "saved"}
    assert type(job.settings.options["clock_limit"]) is type(limit)
