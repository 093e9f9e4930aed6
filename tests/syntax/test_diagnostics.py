"""Messages, as snapshots: each file holds a program, a rule, and what cogrt says. UPDATE_SNAPSHOTS=1 rewrites them."""

import os
import re
from pathlib import Path
from random import Random

import pytest
from support.commands import EXAMPLES, ONE_PROCESS, cogrt
from support.simulation import program_of
from support.snapshots import assert_snapshot

from cogrt.codegen.module import compile_program
from cogrt.errors import CompileError
from cogrt.lower.form import Variant
from cogrt.syntax import lexer

RULE = "\n// " + "-" * 40 + "\n"
SNAPSHOTS = sorted(Path(__file__).with_name("snapshots").iterdir())


@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.name)
def test_snapshot(snapshot, write):
    def said_of(source):
        path = write(source, snapshot.stem)
        status = 1 if snapshot.name.startswith("failure") else 2
        return cogrt("run", path.name, *ONE_PROCESS, status=status, cwd=path.parent).stderr

    assert_snapshot(snapshot, said_of, RULE)


def test_the_lexer_has_no_possessive_repeat(monkeypatch):
    """Python's `re` mishandles them up to 3.11.4, which Debian 12 ships."""
    patterns, real = [], re.compile
    lexer._scanner.cache_clear()
    monkeypatch.setattr(re, "compile", lambda *args: patterns.append(args) or real(*args))
    program_of("{ println(`a`); }")
    assert len(patterns) >= 2 and not any("POSSESSIVE" in str(re._parser.parse(*each)) for each in patterns)


CLEAN = '// naïve\n{\n\tprintln(`é€\n$1$`);\n\tprintln("x"); // no newline after this\n}'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
@pytest.mark.first_cases(6)
def test_source_runs_however_it_was_saved(encoding, newline, write):
    path = write(CLEAN.replace("\n", newline).encode(encoding), "mes modèles/à voir.abs")
    assert cogrt("reference", path).stdout == "é€\n1\nx\n"


SAMPLES = [
    path
    for path in sorted([*EXAMPLES.rglob("*.abs"), *EXAMPLES.rglob("*.cog")])
    if path.parent.name not in ("pcks", "algol")
]


@pytest.mark.parametrize("sample", [*SAMPLES, EXAMPLES / "pcks" / "sexp.abs"], ids=lambda path: path.name)
@pytest.mark.first_cases(1)
def test_mutated_examples_get_a_diagnostic_or_compile(sample):
    words = re.findall(r"\w+|\s+|.", re.sub(r"//.*", "", sample.read_text()))
    chance, refused = Random(sample.name), 0
    for _ in range(int(os.environ.get("FUZZ_ROUNDS", 40))):
        mutant = list(words)
        for _ in range(chance.choice((1, 1, 1, 3))):
            at, other = chance.randrange(len(mutant)), chance.choice(words)
            mutant[at : at + chance.choice((0, 1, 1, 4))] = chance.choice(
                ([], [other], [other], [chance.choice('`$"{}()<[;?!\\\0')])
            )
        try:
            compile_program(program_of("".join(mutant), sample.name).checked, Variant())
        except CompileError as error:
            refused += 1
            assert re.match(rf"{sample.name}:\d+:\d+: error: ", str(error))
    assert refused
