"""Some routines of a program as LLVM modules, with the entries by which Python calls them."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from cogrt.lower import form
from cogrt.lower.form import Function, Routine
from cogrt.native.llvm.builder import WEIGHTS
from cogrt.native.llvm.calling import helper_named
from cogrt.native.llvm.emitter import entry_text, routine_text
from cogrt.native.llvm.heap import Heap
from cogrt.native.llvm.helpers import C_FUNCTIONS, HELPERS
from cogrt.native.llvm.symbols import Symbols
from cogrt.native.ops.model import Procedure

_MOST_INLINED = 24
"""In nodes. Accessors and most anonymous functions are smaller."""
SIGNAL_HANDLER = "end_slice"
_SYMBOL = re.compile(r"@([\w.]+)")
_INTRINSICS = {
    "llvm.addressofreturnaddress.p0": "ptr ()",
    "llvm.fabs.f64": "double (double)",
    "llvm.memset.p0.i64": "void (ptr, i8, i64, i1)",
    "llvm.prefetch.p0": "void (ptr, i32, i32, i32)",
    "llvm.sqrt.f64": "double (double)",
    **{f"llvm.{name}.with.overflow.i64": "{i64, i1} (i64, i64)" for name in ("sadd", "ssub", "smul")},
}


class Modules(NamedTuple):
    texts: list[tuple[str, bool]]
    """Each with whether it is to be optimised. They are linked together."""
    helpers: list[str]
    """Those that they define."""
    imports: list[str]


def write_modules(
    symbols: Symbols,
    routines: Iterable[Procedure],
    entries: Mapping[str, Procedure],
    to_optimise: Collection[Routine],
    present: Collection[str],
) -> Modules:
    """Helpers get modules of their own, which the cache can have from another program. Those `present` are left out."""
    optimised: dict[str, str] = {}
    quick: dict[str, str] = {}
    for procedure in routines:
        is_optimised = procedure.routine in to_optimise
        text = routine_text(procedure, symbols, is_optimised, "alwaysinline" * _is_small(procedure.routine))
        (optimised if is_optimised else quick)[symbols.routines[procedure.routine]] = text
    quick |= {name: entry_text(procedure, symbols, name) for name, procedure in entries.items()}

    helpers: dict[str, str] = {}
    pending = [SIGNAL_HANDLER, *_symbols_in(optimised), *_symbols_in(quick)]
    for name in pending:
        if (helper := helper_named(name)) is not None and name not in helpers and name not in present:
            helper.write(code := Heap(symbols.layout))
            helpers[name] = code.text(f"{helper.signature} nounwind")
            pending += _SYMBOL.findall(helpers[name])
    hot, cold = (
        {name: helpers[name] for name in sorted(helpers) if HELPERS[name].is_cold is flag} for flag in (False, True)
    )
    defined = optimised | quick | helpers
    parts = [(hot, True), (cold, False), (optimised, True), (quick, False)]
    texts = [(_module(part, defined), optimise) for part, optimise in parts if part]
    return Modules(texts, list(helpers), [name for name in dict.fromkeys(pending) if name not in defined | _INTRINSICS])


def _symbols_in(functions: dict[str, str]) -> list[str]:
    return list(dict.fromkeys(_SYMBOL.findall("\n".join(functions.values()))))


def _module(functions: dict[str, str], defined: dict[str, str]) -> str:
    # Never `nonlazybind`: LLVM's linker mistranslates such a call to an address below 4 GB, as in Debian's Python.
    lines = []
    for name in _symbols_in(functions):
        if name in functions:
            continue
        if name in HELPERS:
            lines.append(f"declare {HELPERS[name].signature} nounwind")
        elif name in defined:
            lines.append("declare" + defined[name].removeprefix("define").partition(" nounwind")[0] + " nounwind")
        elif signature := C_FUNCTIONS.get(name) or _INTRINSICS.get(name):
            result, _, params = signature.partition(" (")
            lines.append(f"declare {result} @{name}({params} nounwind")
        else:
            lines.append(f"@{name} = external global [0 x i8]")
    return "\n".join([*lines, *functions.values(), WEIGHTS])


def _is_small(routine: Routine) -> bool:
    if not isinstance(routine, Function) or routine.polls:
        return False
    nodes = form.expressions_in([routine.body])
    return len(nodes) <= _MOST_INLINED and form.Call not in map(type, nodes)
