"""Loading a program."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cogrt.api.outline import Outline, outline_of
from cogrt.api.sources import FilePath as FilePath
from cogrt.api.sources import sources_of
from cogrt.check.defines import declared_types
from cogrt.check.program import Checked
from cogrt.check.semantics import SEMANTICS
from cogrt.errors import UsageError
from cogrt.interop.literals import define_text
from cogrt.process.job import Text, check_text
from cogrt.syntax.source import Source

if TYPE_CHECKING:
    from cogrt.interop.convert import Types


class Program:
    """A checked program. It can be run any number of times, also at once."""

    def __init__(self, text: Text, outline: Outline, checked: Checked | None) -> None:
        self.text = text
        self.outline = outline
        self.checked = checked
        """None when the program is nested too deeply for this process's recursion limit."""

    @property
    def paths(self) -> list[str]:
        return [path for path, _ in self.text.files]

    @property
    def title(self) -> str:
        """The name of its file, or of the folder that holds them all."""
        return os.path.basename(os.path.commonpath(map(os.path.abspath, self.paths)))

    @property
    def warnings(self) -> list[str]:
        """What the ABS tool suite would refuse, as the command line prints it."""
        return list(self.outline.warnings)

    @cached_property
    def types(self) -> Types:
        """The classes of the program's constructors: `program.types.Point(1, 2)`."""
        from cogrt.interop.convert import Types

        return Types(self.outline.signatures)

    def require_main(self) -> None:
        modules = self.outline.main_modules
        if len(modules) > 1 and not self.outline.has_main:
            raise UsageError(f"several modules have a main block; choose one with --main: {', '.join(modules)}")
        if not self.outline.has_main:
            path, empty = self.paths[0], not any(text.strip() for _, text in self.text.files)
            wanted = (
                "a method `main() { ... }`"
                if path.lower().endswith(".cog")
                else "a main block, `{ ... }`, after its declarations"
            )
            raise UsageError(f"{path} {'is empty' if empty else 'has nothing to run'}: a program needs {wanted}")

    def require_foreign(self, module: ModuleType | None = None) -> None:
        if self.outline.signatures.foreign or self.text.foreign:
            from cogrt.interop.foreign import ForeignFunctions

            ForeignFunctions(self.text.foreign, self.outline.signatures, module)


def types_of_defines(files: Iterable[tuple[str, str]]) -> dict[str, Any]:
    try:
        return declared_types([Source(*each) for each in files])
    except RecursionError:
        return {}  # The values then go by their Python types alone.


def _absolute(folder: FilePath) -> str:
    try:
        return os.path.abspath(folder)
    except OSError:  # The working directory is gone, which matters only to a query.
        return os.fspath(folder)


def program_of(text: Text, strict: bool = False, location_types: bool = False) -> Program:
    try:
        checked = check_text(text, strict, location_types)
        return Program(text, outline_of(checked), checked)
    except RecursionError:
        from cogrt.api.elsewhere import outline_elsewhere

        return Program(text, outline_elsewhere(text, strict, location_types), None)


def with_defines(program: Program, defines: Mapping[str, str]) -> Program:
    merged = tuple({**dict(program.text.defines), **defines}.items())
    return program if merged == program.text.defines else program_of(program.text._replace(defines=merged))


def loaded(program: Program | FilePath | Iterable[FilePath]) -> Program:
    return program if isinstance(program, Program) else load(program)


def load(
    *paths: FilePath | Iterable[FilePath],
    source: str | None = None,
    name: FilePath | None = None,
    defines: Mapping[str, object] | None = None,
    main: str | None = None,
    foreign: FilePath | ModuleType | None = None,
    strict: bool = False,
    product: str | None = None,
    datadir: FilePath | None = None,
    location_types: bool = False,
    _exposes: bool = False,
    _semantics: int = SEMANTICS,
) -> Program:
    """Read and check the files or folders of a program. Raises `CompileError` or `UsageError`.

    `source` is program text, and so is a string among the paths that has a line break or a `{` and names no file.
    `name` is the text's file name in messages and reports; one that ends in `.cog` chooses that notation.
    `defines` are `-D` values. `main` names the module whose main block runs. `foreign` is the module, its
    name or its file, that defines the program's `builtin` functions. `strict` makes warnings errors.
    `product`, `datadir` and `location_types` are as the flags of those names.
    """
    files = tuple((each.path, each.text) for each in sources_of(paths, source, name))
    declared = cache(lambda: types_of_defines(files))
    described: Any = None
    if foreign is not None:
        from cogrt.interop.foreign import describe_module

        described = describe_module(foreign)
    texts = tuple((key, define_text(key, value, declared)) for key, value in (defines or {}).items())
    if datadir is not None and not os.path.isdir(datadir):
        raise UsageError(f"--datadir: there is no folder {os.fspath(datadir)}")
    text = Text(files, texts, main, described, product, _absolute(datadir or os.curdir), _exposes, _semantics)
    program = program_of(text, strict, location_types)
    if foreign is not None:
        program.require_foreign(foreign if isinstance(foreign, ModuleType) else None)
    return program
