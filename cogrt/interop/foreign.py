"""Functions that ABS declares `builtin` and a Python module defines."""

import importlib
import inspect
import os
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

from cogrt.check.signatures import Shape, Signatures
from cogrt.errors import UsageError
from cogrt.interop import ForeignModule, Mismatch
from cogrt.interop.convert import Converter, Types, is_reference
from cogrt.syntax.diagnostic import did_you_mean, plural
from cogrt.values.data import Thrown, Value, constructor_name


def describe_module(given: "str | os.PathLike[str] | ModuleType") -> ForeignModule:
    if isinstance(given, ModuleType):
        if given.__name__ == "__main__":
            raise UsageError(
                "foreign functions need a module of their own: each process imports it, and would run the script again"
            )
        name, path = given.__name__, getattr(given, "__file__", None) or ""
        if not path and name not in sys.builtin_module_names:
            raise UsageError(f"the foreign module {name} has no file, so other processes cannot import it")
    elif (path := os.fspath(given)).endswith(".py") or os.sep in path:
        name = ""
    elif os.path.isfile(f"{path}.py"):
        name, path = "", f"{path}.py"
    else:
        name, path = path, getattr(_imported(ForeignModule(path, "", b"")), "__file__", None) or ""
    if name and not path.endswith(".py"):
        return ForeignModule(name, "", b"")
    try:
        with open(path, "rb") as file:
            return ForeignModule(name, os.path.abspath(path), file.read())
    except OSError as error:
        raise UsageError(f"cannot read the foreign module {path}: {error.strerror}") from None


def _imported(described: ForeignModule) -> ModuleType:
    try:
        if described.name:
            try:
                return importlib.import_module(described.name)
            except ModuleNotFoundError as error:
                if not described.path or not described.name.startswith(error.name or "?"):
                    raise
        return _executed(described)
    except (Exception, SystemExit) as error:
        raise UsageError(
            f"cannot load the foreign module {described.path or described.name}: {_explained(error, described)}"
        ) from None


def _executed(described: ForeignModule) -> ModuleType:
    module = ModuleType("cogrt_foreign_" + os.path.basename(described.path).removesuffix(".py"))
    module.__file__ = described.path
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    sys.path.insert(0, folder := os.path.dirname(described.path))
    try:
        exec(compile(described.source, described.path, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
    return module


def _explained(error: BaseException, described: ForeignModule) -> str:
    where, trace = "", error.__traceback__
    while trace is not None:
        if trace.tb_frame.f_code.co_filename == described.path:
            where = f" ({os.path.basename(described.path)}:{trace.tb_lineno})"
        trace = trace.tb_next
    return f"{type(error).__name__}: {error}{where}"


class ForeignFunctions:
    def __init__(
        self,
        described: ForeignModule | None,
        signatures: Signatures,
        module: ModuleType | None = None,
        datadir: str = "",
    ) -> None:
        """Raises `UsageError` unless every declared function can be called."""
        self._signatures = signatures
        self._datadir = datadir
        self._converter = Converter(signatures, Types(signatures))
        self._functions: dict[str, Callable[..., Any]] = {}
        if described is None:
            for name in signatures.foreign:
                raise UsageError(
                    f"`{constructor_name(name)}` is `builtin`; name the Python module that defines it with --foreign"
                )
            return
        self._described = described
        module = module or _imported(described)
        for name in signatures.foreign:
            self._functions[name] = self._bind(name, module)

    def _bind(self, qualified: str, module: ModuleType) -> Callable[..., Any]:
        name, signature = constructor_name(qualified), self._signatures.foreign[qualified]
        function: Callable[..., Any] | None = getattr(module, name, None)
        where = self._described.path or self._described.name
        if not callable(function):
            hint = did_you_mean(name, dir(module))
            raise UsageError(
                f"`{name}` is `builtin`, but {where} defines no function of that name" + f"; {hint}" * bool(hint)
            )
        if not self._is_data([signature.result, *(shape for _, shape in signature.params)]):
            raise UsageError(
                f"the foreign function `{name}` must take and give data of known types: "
                "no objects, futures or type parameters"
            )
        if inspect.iscoroutinefunction(function):
            raise UsageError(f"`{name}` in {where} is async; a foreign function is an ordinary one")
        try:
            inspect.signature(function).bind(*signature.params)
        except TypeError as error:
            raise UsageError(
                f"`{name}` in {where} cannot take {plural(len(signature.params), 'argument')}: {error}"
            ) from None
        except ValueError:
            pass  # Some functions written in C have no signature.
        return function

    def _is_data(self, shapes: list[Shape]) -> bool:
        pending, seen = [(shape, True) for shape in shapes], {"Exception"}
        while pending:
            shape, outermost = pending.pop()
            if is_reference(shape) or (outermost and shape[0].startswith("param:")):
                return False
            pending += [(arg, outermost) for arg in shape[1:]]
            if shape[0] not in seen:
                seen.add(shape[0])
                own = [each for each in self._signatures.constructors.values() if each.result[0] == shape[0]]
                pending += [(param, False) for each in own for _, param in each.params]
        return True

    def __call__(self, qualified: str, args: tuple[Value, ...]) -> Value:
        if qualified == "_query":
            from cogrt.interop.database import query

            return query(self._datadir, *args)
        name, signature = constructor_name(qualified), self._signatures.foreign[qualified]
        try:
            given = [
                self._converter.to_python(arg, shape) for arg, (_, shape) in zip(args, signature.params, strict=True)
            ]
            result = self._functions[qualified](*given)
            try:
                return self._converter.to_abs(result, signature.result)
            except Mismatch as mismatch:
                reason = f"{name} returned the wrong type: {mismatch}"
        except MemoryError:
            raise
        except BaseException as error:
            reason = f"{name} raised {_explained(error, self._described)}"
        raise Thrown(("ForeignException", reason))
