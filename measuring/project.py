"""What is measured, and a disposable copy of the project to measure it in."""

import ast
import compileall
import marshal
import os
import shutil
import sys
import sysconfig
import tempfile
import tomllib
import venv
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import MAGIC_NUMBER, cache_from_source
from pathlib import Path

RESULTS = Path("build/coverage")
_LEFT_OUT = shutil.ignore_patterns(".git", ".*_cache", "*.so", "*.egg-info", "*-pytest-*.pyc")
_NEVER_CHECKED_AGAINST_THE_SOURCE = b"\x01" + bytes(11)  # The rest of a .pyc file's header, by PEP 552.


def packages() -> list[str]:
    names: list[str] = tomllib.loads(Path("pyproject.toml").read_text())["tool"]["measuring"]["packages"]
    for name in names:
        if not Path(name).is_dir():
            sys.exit(f"pyproject.toml: [tool.measuring] names {name}, which is not a folder")
    return names


def package_of(path: str) -> str:
    return next(name for name in packages() if path.startswith(f"{name}/"))


class Copy:
    """It has a virtual environment of its own, so that a child imports from it whatever its PYTHONPATH."""

    def __init__(self, folder: Path) -> None:
        self.root, self.scratch = folder / "project", folder / "t"
        self.scratch.mkdir()
        shutil.copytree(".", self.root, symlinks=True, ignore=_left_out)
        paths = sorted(path for name in packages() for path in (self.root / name).rglob("*.py"))
        self.sources = {str(path.relative_to(self.root)): path.read_text(encoding="utf-8") for path in paths}
        for top in {Path(name).parts[0] for name in packages()}:
            compileall.compile_dir(self.root / top, quiet=1)

        venv.create(home := folder / "venv", symlinks=True)
        self.python = home / "bin" / "python"
        self.site = Path(sysconfig.get_path("purelib", "venv", {"base": str(home)}))
        libraries = [path for path in sys.path if path.endswith(("site-packages", "dist-packages"))]
        (self.site / "project.pth").write_text("\n".join([str(self.root), *libraries]))
        self._copy_commands()

        self.environment = os.environ | {"COGRT_UNCOMPILED": "1", "TMPDIR": str(self.scratch)}
        for name in ("PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "PYTEST_ADDOPTS", "UPDATE_SNAPSHOTS"):
            self.environment.pop(name, None)

    def _copy_commands(self) -> None:
        for command in Path(sys.executable).parent.iterdir():
            copied = self.python.with_name(command.name)
            if command.is_file() and not command.is_symlink() and not copied.exists():
                with command.open("rb") as file:
                    if (first := file.readline(4096)).startswith(b"#!") and b"python" in first:
                        copied.write_bytes(b"#!%s\n%s" % (bytes(self.python), file.read()))
                        copied.chmod(0o755)

    def replace(self, path: str, module: ast.Module | str) -> None:
        """Makes `module` what an import of `path` runs. Only the bytecode changes."""
        file = str(self.root / path)
        code = marshal.dumps(compile(module, file, "exec", dont_inherit=True))
        Path(cache_from_source(file)).write_bytes(MAGIC_NUMBER + _NEVER_CHECKED_AGAINST_THE_SOURCE + code)


def _left_out(folder: str, names: list[str]) -> set[str]:
    environments = {name for name in names if Path(folder, name, "pyvenv.cfg").exists()}
    return _LEFT_OUT(folder, names) | environments | ({"build", "dist"} if folder == "." else set())


@contextmanager
def copied() -> Iterator[Copy]:
    # The name is short because the tests make sockets below it.
    with tempfile.TemporaryDirectory(prefix="m", ignore_cleanup_errors=True) as folder:
        yield Copy(Path(folder))
