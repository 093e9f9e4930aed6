"""Builds `cogrt._compiled`: one library that holds the runtime's hot modules, compiled from their Python source."""

import ast
import os
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from building.declarations import translate

MODULES = [
    *(
        f"values.{name}"
        for name in [
            "data",
            "identity",
            "rationals",
            "numbers",
            "order",
            "trees",
            "sets",
            "maps",
            "show",
            "sharing",
            "library",
        ]
    ),
    "runtime.objects",
    *(f"runtime.accounting.{name}" for name in ["ledger", "recorder", "traffic", "tracing", "profiler"]),
    *(
        f"runtime.scheduling.{name}"
        for name in ["scheduler", "tasks", "guard_index", "guards", "choosers", "fibers", "clock", "dispatcher"]
    ),
    *(f"runtime.messaging.{name}" for name in ["wire", "peers", "references", "outbox", "flow", "inbox"]),
    *(f"runtime.operations.{name}" for name in ["calls", "creation", "world"]),
    *(f"runtime.scheduling.{name}" for name in ["unwind", "failures"]),
]
"""Each after those that it imports. Their last names must differ, since they share one library."""
_DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "binding": False,
    "nonecheck": True,
    "auto_pickle": False,
}
_FLAGS = ["-O2", "-g0", "-w", "-DCYTHON_CLINE_IN_TRACEBACK=0", "-DCYTHON_COMPRESS_STRINGS=0"]

EXTENSION = Extension("cogrt._compiled", [], optional=True)


def _write(path: Path, text: str) -> bool:
    """Return whether that changed it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    changed = not path.exists() or path.read_text() != text
    if changed:
        path.write_text(text)
    return changed


def _to_c(folder: Path, module: str) -> None:
    from Cython.Compiler.Main import CompilationOptions, compile_single, default_options

    source = folder.joinpath(*module.split(".")).with_suffix(".pyx")
    options = CompilationOptions(default_options, include_path=[str(folder)], compiler_directives=dict(_DIRECTIVES))
    if compile_single(str(source), options, module).num_errors:
        raise RuntimeError(f"Cython refuses {module}")


class BuildCompiled(build_ext):
    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp).resolve()
        self._probe(folder)
        modules, stale = self._translate(folder)
        with ProcessPoolExecutor() as pool:
            list(pool.map(_to_c, [folder] * len(stale), stale))
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(lambda module: self._compile(folder, module), stale))
        extension.extra_objects = [self._object_of(folder, module) for module in modules]
        self.force = True
        super().build_extension(extension)

    def _probe(self, folder: Path) -> None:
        """Fails early without a C compiler or Python's headers. The extension is optional, so the install goes on."""
        _write(folder / "probe.c", "#include <Python.h>\n")
        self.compiler.compile([str(folder / "probe.c")], output_dir=str(folder))

    def _translate(self, folder: Path) -> tuple[list[str], list[str]]:
        """Return every module, and those that must be compiled again."""
        sources = {f"cogrt.{name}": Path("cogrt", *name.split(".")).with_suffix(".py").read_bytes() for name in MODULES}
        classes = [node for path in Path("cogrt").rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
        subclassed = {ast.unparse(base) for node in classes if isinstance(node, ast.ClassDef) for base in node.bases}
        translations = translate({name: ast.parse(source) for name, source in sources.items()}, subclassed)
        checksums = {name: zlib.crc32(source) for name, source in sources.items()}
        translations["cogrt._compiled"] = (f"CHECKSUMS = {checksums!r}\n", "")
        stale, redeclared = [], False
        for module, (source, declarations) in translations.items():
            stem = folder.joinpath(*module.split("."))
            for package in stem.relative_to(folder).parents[:-1]:
                _write(folder / package / "__init__.py", "")
            redeclared |= _write(stem.with_suffix(".pxd"), declarations)
            if _write(stem.with_suffix(".pyx"), source) or redeclared:
                Path(self._object_of(folder, module)).unlink(missing_ok=True)
            stale += [module] * (not os.path.exists(self._object_of(folder, module)))
        print(f"compiling {len(stale)} modules", file=sys.stderr)
        return list(translations), stale

    def _object_of(self, folder: Path, module: str) -> str:
        source = folder.joinpath(*module.split(".")).with_suffix(".c")
        return self.compiler.object_filenames([str(source)], output_dir=str(folder))[0]

    def _compile(self, folder: Path, module: str) -> None:
        source = folder.joinpath(*module.split(".")).with_suffix(".c")
        self.compiler.compile(
            [str(source)], output_dir=str(folder), extra_postargs=_FLAGS + os.environ.get("CFLAGS", "").split()
        )
