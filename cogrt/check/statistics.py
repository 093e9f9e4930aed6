"""Calls of `Cogrt.Stats`. ABS has no overloading, but its functions are meant for Int, Rat and Float alike."""

from collections.abc import Iterator

from cogrt.check.declarations import Declarations
from cogrt.check.types import UNKNOWN, Bindings, Signature, Type
from cogrt.syntax import tree

_NUMBERS = ("Int", "Rat", "Float")


def twin_for(decls: Declarations, function: tree.Function, args: list[Type]) -> tree.Function:
    """The function that serves this kind of list, or else the one that was named."""
    item = args[0].args[0].builtin if args and args[0].builtin == "List" else ""
    twins = decls.scopes[function.module].own.get(f"_{function.name}Of{item}", ())
    return next((twin for twin in twins if isinstance(twin, tree.Function)), function)


def complaints(decls: Declarations, signature: Signature, args: list[Type]) -> Iterator[tuple[int, str]]:
    """For each argument that should be a number, or hold numbers, and does not: its position and what is wrong."""
    for index, (declared, actual) in enumerate(zip(signature.params, args, strict=False)):
        bindings: Bindings = dict.fromkeys(signature.type_params, UNKNOWN)
        decls.infer(declared, actual, bindings)
        for param, bound in bindings.items():
            allowed = (*_NUMBERS, "Bool") if param.text == "NumberOrBool" else _NUMBERS
            if param.text.startswith("Number") and bound is not UNKNOWN and bound.builtin not in allowed:
                yield index, f"needs {', '.join(allowed[:-1])} or {allowed[-1]} here, not {bound}"
