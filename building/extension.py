"""Builds `cogrt._compiled`: one library that holds the runtime's hot modules, compiled from their Python source.

Cython reads each source file as it is, with a `.pxd` file from `declarations`. This stands in place of `cythonize`,
which makes a library of each module: those would be imported in place of their sources even after these had changed.
One library, with the checksums of its sources, lets `cogrt.compiled` take all of them or none.
"""

import ast
import os
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path

from setuptools import Extension
from setuptools.command.build_ext import build_ext

from building.declarations import INTRINSICS, declare
from building.staleness import fingerprints

MODULES = [
    *(
        f"values.{name}"
        for name in [
            "data",
            "identity",
            "rationals",
            "numbers",
            "order",
            "lists",
            "trees",
            "sets",
            "maps",
            "show",
            "sharing",
            "library",
        ]
    ),
    "values.processes",
    "runtime.objects",
    *(f"runtime.accounting.{name}" for name in ["ledger", "recorder", "traffic", "tracing", "profiler"]),
    *(f"runtime.scheduling.{name}" for name in ["scheduler", "tasks", "guard_index", "guards", "choosers", "fibers"]),
    *(f"runtime.scheduling.{name}" for name in ["timers", "clock", "dispatcher"]),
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
_FURTHER_DIRECTIVES: dict[str, dict[str, int]] = {
    # A future, a set or a map can free a chain of any length, which Python's "trashcan" does without deep recursion.
    "cogrt.runtime.objects": {"trashcan": True},
    "cogrt.values.sets": {"trashcan": True},
    "cogrt.values.maps": {"trashcan": True},
    # These are made and freed all the time. A fraction holds only integers, so it is never on a cycle.
    "cogrt.values.rationals": {"freelist": 64, "no_gc": True},
    "cogrt.values.trees": {"freelist": 256},
}
_INTRINSICS_IN_C = {module: Path(__file__).with_name(name) for module, name in INTRINSICS.items()}
_PRELUDE = Path(__file__).with_name("immortal_none.h")
_NEEDLESS_WARNING = "Annotation ignored since class-level attributes must be Python objects"
"""Cython says this of every `ClassVar` with a value, where it is just what is meant."""
_FLAGS = ["-O2", "-g0", "-w", "-fno-plt", "-DCYTHON_CLINE_IN_TRACEBACK=0", "-DCYTHON_COMPRESS_STRINGS=0"]

EXTENSION = Extension("cogrt._compiled", [], optional=True)


def _path(folder: Path, module: str, suffix: str) -> Path:
    return folder.joinpath(*module.split(".")).with_suffix(suffix)


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def _to_c(folder: Path, module: str, source: Path) -> None:
    from Cython.Compiler.Main import CompilationOptions, compile_single, default_options

    options = CompilationOptions(
        default_options,
        include_path=[str(folder)],
        output_file=str(_path(folder, module, ".c")),
        compiler_directives=dict(_DIRECTIVES),
        compile_time_env={"TYPE_CHECKING": False},
    )
    # The constructor takes only the directives that have a default.
    options.compiler_directives.update(_FURTHER_DIRECTIVES.get(module, {}))
    with redirect_stderr(StringIO()) as said:
        errors = compile_single(str(source), options, module).num_errors
    sys.stderr.writelines(line for line in said.getvalue().splitlines(keepends=True) if _NEEDLESS_WARNING not in line)
    if errors:
        raise RuntimeError(f"Cython refuses {module}")
    # Such a wrapper leaves out an argument that the C method expects.
    if "__Pyx_CFunc_" in _path(folder, module, ".c").read_text():
        raise RuntimeError(f"{module} takes a method of another module's compiled class as a value: use a lambda")


class BuildCompiled(build_ext):
    def build_extension(self, extension: Extension) -> None:
        folder = Path(self.build_temp).resolve()
        self._probe(folder)
        sources = {f"cogrt.{name}": _path(Path("cogrt"), name, ".py") for name in MODULES}
        checksums = {module: zlib.crc32(source.read_bytes()) for module, source in sources.items()}
        declarations = self._declare(folder, sources)
        sources[extension.name] = _path(folder, extension.name, ".py")
        _write(sources[extension.name], f"CHECKSUMS = {checksums!r}\n")

        marks = fingerprints(sources, declarations, self._tools())
        stale = [module for module in sources if not self._is_built(folder, module, marks[module])]
        print(f"compiling {len(stale)} modules", file=sys.stderr)
        with ProcessPoolExecutor() as pool:
            list(pool.map(_to_c, [folder] * len(stale), stale, [sources[module] for module in stale]))
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            list(threads.map(lambda module: self._compile(folder, module, marks[module]), stale))
        extension.extra_objects = [self._object_of(folder, module) for module in sources]
        self.force = True
        super().build_extension(extension)

    def _probe(self, folder: Path) -> None:
        """Fails early without a C compiler or Python's headers. The extension is optional, so the install goes on."""
        _write(folder / "probe.c", "#include <Python.h>\n")
        self.compiler.compile([str(folder / "probe.c")], output_dir=str(folder))

    def _declare(self, folder: Path, sources: dict[str, Path]) -> dict[str, str]:
        """Write the `.pxd` files into packages under `folder`, and return their texts."""
        trees = {path: ast.parse(path.read_bytes()) for path in Path("cogrt").rglob("*.py")}
        classes = [node for tree in trees.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
        subclassed = {ast.unparse(base) for node in classes for base in node.bases}
        declarations = declare({module: trees[source] for module, source in sources.items()}, subclassed)
        for module, text in declarations.items():
            _write(_path(folder, module, ".pxd"), text)
            for package in sources[module].parents[:-1]:
                _write(folder / package / "__init__.py", "")
        for module, path in _INTRINSICS_IN_C.items():
            _write(_path(folder, module, ".pxd"), path.read_text())
        return declarations

    def _flags(self) -> list[str]:
        return _FLAGS + os.environ.get("CFLAGS", "").split()

    def _tools(self) -> str:
        """All that shapes a module's object file, other than sources and declarations."""
        from Cython import __version__

        written_in_c = [path.read_text() for path in (_PRELUDE, *_INTRINSICS_IN_C.values())]
        cython = (__version__, _DIRECTIVES, _FURTHER_DIRECTIVES, written_in_c)
        return repr((cython, self.compiler.compiler_so, self._flags()))

    def _object_of(self, folder: Path, module: str) -> str:
        return self.compiler.object_filenames([str(_path(folder, module, ".c"))], output_dir=str(folder))[0]

    def _is_built(self, folder: Path, module: str, fingerprint: str) -> bool:
        mark = _path(folder, module, ".built")
        return os.path.exists(self._object_of(folder, module)) and mark.exists() and mark.read_text() == fingerprint

    def _compile(self, folder: Path, module: str, fingerprint: str) -> None:
        mark = _path(folder, module, ".built")
        mark.unlink(missing_ok=True)
        flags = [*self._flags(), "-include", str(_PRELUDE)]
        self.compiler.compile([str(_path(folder, module, ".c"))], output_dir=str(folder), extra_postargs=flags)
        mark.write_text(fingerprint)
