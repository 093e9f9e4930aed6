"""Some routines of a program as LLVM modules, with the entries by which Python calls them."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import NamedTuple

from cogrt.lower.form import Routine
from cogrt.native.layout import Layout
from cogrt.native.llvm.builder import WEIGHTS
from cogrt.native.llvm.calling import helper_named
from cogrt.native.llvm.emitter import entry_text, routine_text
from cogrt.native.llvm.heap import Heap
from cogrt.native.llvm.helpers import C_FUNCTIONS
from cogrt.native.llvm.symbols import Symbols
from cogrt.native.ops.model import Procedure
from cogrt.native.package import SIGNAL_HANDLER
from cogrt.native.selection import is_small

_SYMBOL = re.compile(r"@([\w.]+)")
_INTRINSICS = {
    "llvm.addressofreturnaddress.p0": "ptr ()",
    "llvm.fabs.f64": "double (double)",
    "llvm.memset.p0.i64": "void (ptr, i8, i64, i1)",
    "llvm.prefetch.p0": "void (ptr, i32, i32, i32)",
    "llvm.sqrt.f64": "double (double)",
    **{f"llvm.{name}.with.overflow.i64": "{i64, i1} (i64, i64)" for name in ("sadd", "ssub", "smul")},
}
_COMMON_HELPERS = (
    *(SIGNAL_HANDLER, "leave", "interrupted", "catch", "throw", "start_counting", "new_tuple", "replace"),
    *("box", "unbox", "take_number", "release", "release_number", "dispose", "dispose_all", "dispose_leaf"),
    *("call1", "call2", "call3", "call4", "adapt.nn.b", "adapt.nn.n"),
)
"""Nearly every program needs these. LLVM takes as long to begin a module as to compile a helper, so they share one."""


class Modules(NamedTuple):
    texts: list[tuple[str, bool]]
    """Each with whether it is to be optimised. They are linked together."""
    imports: list[str]
    exports: list[str]


class ModuleWriter:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._declarations: dict[str, str] = {}
        """Of all that has been written so far."""

    def copy(self) -> "ModuleWriter":
        twin = ModuleWriter(self._layout)
        twin._declarations |= self._declarations
        return twin

    def write(
        self,
        symbols: Symbols,
        routines: Iterable[Procedure],
        entries: Mapping[str, Procedure],
        to_optimise: Collection[Routine],
    ) -> Modules:
        """A module of helpers is the same for any program, so the cache can have it from another."""
        optimised: dict[str, str] = {}
        quick = {name: entry_text(procedure, symbols, name) for name, procedure in entries.items()}
        for procedure in routines:
            is_optimised = procedure.routine in to_optimise
            text = routine_text(procedure, symbols, is_optimised, "alwaysinline" * is_small(procedure.routine))
            (optimised if is_optimised else quick)[symbols.routine(procedure.routine)] = text
        own = optimised | quick
        self._declarations |= {name: _declaration(text) for name, text in own.items()}
        texts = [(_module(part, self._declarations), part is optimised) for part in (optimised, quick) if part]
        exports, used = list(own), [SIGNAL_HANDLER, *_symbols_in(own.values())]
        for name in used:
            if name not in self._declarations and (helper := helper_named(name)) is not None:
                names = _COMMON_HELPERS if name in _COMMON_HELPERS else (name,)
                text, definitions, needed = _helper_module(names, self._layout)
                self._declarations |= {each: _declaration(definition) for each, definition in definitions.items()}
                texts.append((text, name in _COMMON_HELPERS or not helper.is_cold))
                exports += names
                used += needed
        inside = {*exports, *_INTRINSICS}
        return Modules(texts, [name for name in dict.fromkeys(used) if name not in inside], exports)


@cache
def _helper_module(names: tuple[str, ...], layout: Layout) -> tuple[str, dict[str, str], list[str]]:
    """Its text, the definition of each helper, and the symbols that they use."""
    definitions = {}
    for name in names:
        helper = helper_named(name)
        assert helper is not None
        helper.write(code := Heap(layout))
        definitions[name] = code.text(f"{helper.signature} nounwind")
    return _module(definitions, {}), definitions, _symbols_in(definitions.values())


def _declaration(definition: str) -> str:
    return "declare" + definition[len("define") : definition.index(" nounwind")] + " nounwind"


def _symbols_in(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(_SYMBOL.findall("\n".join(texts))))


def _module(functions: dict[str, str], declarations: Mapping[str, str]) -> str:
    # Never `nonlazybind`: LLVM's linker mistranslates such a call to an address below 4 GB, as in Debian's Python.
    lines = []
    for name in [name for name in _symbols_in(functions.values()) if name not in functions]:
        if (helper := helper_named(name)) is not None:
            lines.append(f"declare {helper.signature} nounwind")
        elif name in declarations:
            lines.append(declarations[name].replace("dso_local ", ""))
        elif signature := C_FUNCTIONS.get(name) or _INTRINSICS.get(name):
            result, _, params = signature.partition(" (")
            lines.append(f"declare {result} @{name}({params} nounwind")
        else:
            lines.append(f"@{name} = external global [0 x i8]")
    return "\n".join([*lines, *functions.values(), WEIGHTS])
