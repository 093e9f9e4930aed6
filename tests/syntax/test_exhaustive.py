"""A new kind of node cannot be forgotten: mypy names each place that must handle it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import cogrt
from cogrt.reference import state
from cogrt.syntax import tree, variability

TREE, VARIABILITY = "syntax/tree.py", "syntax/variability.py"
QUALIFIERS, MACHINE, EVALUATE = "check/annotations/qualifiers.py", "reference/machine.py", "reference/evaluate.py"
OF_EXPRESSIONS = {"check/expressions.py", QUALIFIERS, "lower/expressions.py", EVALUATE}
OF_STATEMENTS = {"check/statements.py", "lower/statements.py", MACHINE}

# Each union: its file, the base of its members, and the files that must handle a new member.
FAMILIES = {
    "Stmt": (TREE, "_Stmt", {*OF_STATEMENTS, QUALIFIERS, "check/annotations/nullability.py"}),
    "PureExpr": (TREE, "_Expr", OF_EXPRESSIONS),
    "Effect": (TREE, "_Expr", OF_EXPRESSIONS | OF_STATEMENTS),
    "Pattern": (TREE, "_Pattern", {"check/expressions.py", QUALIFIERS, "lower/patterns.py", EVALUATE}),
    "Guard": (TREE, "_Guard", {*OF_STATEMENTS, "lower/guards.py"}),
    "Decl": (TREE, "_Decl", {"check/declarations.py", "check/scopes.py", "syntax/headings.py", QUALIFIERS}),
    "Modifier": (VARIABILITY, "_Modifier", {"check/variability/deltas.py"}),
    "ProductExpr": (VARIABILITY, "Located", {"check/variability/products.py"}),
    "Residue": ("reference/state.py", "Remainder", {MACHINE, "reference/remainders.py"}),
}
# Those of the smaller languages, which take a node that ABS has already.
SUBSETS = {
    "CogStmt": ("Foreach", {"check/cog.py"}),
    "CogExpr": ("Template", {"check/cog.py"}),
    "FeatureExpr": ("ListOf", {"check/variability/features.py"}),
}


@pytest.mark.parametrize(
    ("base", "union"),
    [
        (tree._Stmt, tree.Stmt),
        (tree._Expr, tree.Expr),
        (tree._Pattern, tree.Pattern),
        (tree._Guard, tree.Guard),
        (tree._Decl, tree.Decl),
        (variability._Modifier, variability.Modifier),
        (state.Remainder, state.Residue),
    ],
)
def test_every_node_is_in_its_union(base, union):
    assert set(base.__subclasses__()) == set(get_args(union))


def widen(path, union, member, declaration=""):
    text, found = re.subn(rf"^{union} = ", f"{declaration}{union} = {member} | ", path.read_text(), flags=re.M)
    assert found == 1
    path.write_text(text)


@pytest.mark.slow
def test_mypy_names_each_file_that_must_handle_a_new_node(tmp_path):
    original = Path(cogrt.__file__).parent
    package = shutil.copytree(original, tmp_path / "cogrt", ignore=shutil.ignore_patterns("__pycache__", "*.so"))
    expected = {}
    for union, (file, base, places) in FAMILIES.items():
        widen(package / file, union, f"Novel{union}", f"class Novel{union}({base}):\n    pass\n\n\n")
        expected[f"Novel{union}"] = places
    for union, (member, places) in SUBSETS.items():
        widen(package / TREE, union, member)
        expected[member] = places

    stages = [f"cogrt/{stage}" for stage in ("syntax", "check", "lower", "reference", "search")]
    command = [sys.executable, "-m", "mypy", "--strict", "--ignore-missing-imports", "--follow-imports=silent", *stages]
    checked = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600, check=False)
    errors = checked.stdout
    assert errors, checked.stderr

    unhandled = re.findall(r'^cogrt/(\S+?):\d+: error: Argument \d .* has incompatible type "(.*?)"', errors, re.M)
    named = {node: {file for file, types in unhandled if node in types.split(" | ")} for node in expected}
    assert named == expected, errors
