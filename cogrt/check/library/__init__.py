"""The modules that cogrt brings. All but the standard library are read only for a program that imports them."""

import os
from collections.abc import Iterable, Sequence

from cogrt.check.library.reading import modules_in
from cogrt.check.semantics import RESIZING_GOES_BOTH_WAYS, SEMANTICS
from cogrt.check.types import STATISTICS, STDLIB
from cogrt.syntax import tree
from cogrt.syntax.source import Source

DEPLOYMENT, SCHEDULER, PRODUCT_LINE = "ABS.DC", "ABS.Scheduler", "ABS.Productline"
_FILES = {
    DEPLOYMENT: "deployment.abs",
    SCHEDULER: "scheduler.abs",
    "ABS.SmartDeploy": "smart_deploy.abs",
    STATISTICS: "statistics.abs",
}
NAMES_OF_MODULES = (STDLIB, f"{STDLIB}.Exceptions", "ABS.Meta", "ABS.FLI", PRODUCT_LINE, *_FILES)
FOLDER = os.path.dirname(__file__)


def file_of(name: str) -> str | None:
    """That has the source of this name. The module of a product line is made for each program."""
    file = "stdlib.abs" if name == STDLIB else _FILES.get(name)
    return file and os.path.realpath(os.path.join(FOLDER, file))


def _parsed(name: str, text: str) -> list[tree.Module]:
    return modules_in(Source(name, text, is_users=False))


def _read(name: str, file: str) -> list[tree.Module]:
    with open(os.path.join(FOLDER, file), encoding="utf-8") as stream:
        return _parsed(name, stream.read())


def _replace_declarations(module: tree.Module, file: str) -> None:
    (earlier,) = _read(module.name, file)
    by_name = {decl.name: decl for decl in earlier.decls}
    module.decls = [by_name.get(decl.name, decl) for decl in module.decls]


def imported_by(clauses: Sequence[tree.Clause]) -> set[str]:
    """The names of the modules."""
    qualifiers = {name.text.rpartition(".")[0] for clause in clauses for name in clause.names or ()}
    return (qualifiers - {""}) | {clause.module.text for clause in clauses if clause.module is not None}


def _product_line(features: Iterable[str], product: str, selected: Iterable[str]) -> str:
    """The names have passed the lexer, so they are no more than names."""
    constructors = " | ".join(features)
    return f"""module {PRODUCT_LINE}; export *;
        data Feature {"=" * bool(constructors)} {constructors};
        def String product_name() = "{product}";
        def List<Feature> product_features() = list[{", ".join(selected)}];"""


def library_for(
    modules: list[tree.Module],
    features: Sequence[str] = (),
    product: str = "",
    selected: Sequence[str] = (),
    *,
    semantics: int = SEMANTICS,
) -> list[tree.Module]:
    """The standard library, and those of the others that the program does not bring itself."""
    wanted = imported_by([clause for module in modules for clause in module.imports])
    own = {module.name for module in modules}
    standard, *others = _read(STDLIB, "stdlib.abs")
    others += [module for name, file in _FILES.items() if name in wanted for module in _read(name, file)]
    for module in others:
        if module.name == DEPLOYMENT and semantics < RESIZING_GOES_BOTH_WAYS:
            _replace_declarations(module, "one_way_resizing.abs")
    if PRODUCT_LINE in wanted:
        others += _parsed(PRODUCT_LINE, _product_line(features, product, selected))
    return [standard, *(module for module in others if module.name not in own)]
