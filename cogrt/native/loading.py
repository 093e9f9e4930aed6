"""Puts machine code into this process's memory, for good."""

import ctypes
import mmap
import struct
from collections.abc import Mapping
from functools import cache
from typing import Any

from cogrt.native.layout import WORD, Unsupported
from cogrt.native.package import Code

FORBIDDEN = "this system forbids executable memory"
_process = ctypes.CDLL(None)
_kept: list[Any] = []


def load(code: Code, known: Mapping[str, int]) -> dict[str, int]:
    """Return the addresses of its exports. An import that is not `known` is a C function."""
    if not code.image:
        return _load_with_llvm(code, known)
    memory = mmap.mmap(-1, len(code.image), flags=mmap.MAP_PRIVATE)
    memory[:] = code.image
    start = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    exports = {name: start + offset for name, offset in code.exports.items()}
    addresses = [exports.get(name) or _address(name, known) for name in code.imports]
    struct.pack_into(f"{len(addresses)}Q", memory, len(memory) - WORD * len(addresses), *addresses)
    if _process.mprotect(ctypes.c_void_p(start), ctypes.c_size_t(len(memory)), mmap.PROT_READ | mmap.PROT_EXEC):
        raise Unsupported(FORBIDDEN)
    _kept.append(memory)
    return exports


def _address(name: str, known: Mapping[str, int]) -> int:
    return known.get(name) or ctypes.cast(_process[name], ctypes.c_void_p).value or 0


@cache
def _llvm_linker() -> Any:
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.create_lljit_compiler(use_jit_link=True)


def _load_with_llvm(code: Code, known: Mapping[str, int]) -> dict[str, int]:
    from llvmlite import binding as llvm

    builder = llvm.JITLibraryBuilder().add_current_process()
    for each in code.objects:
        builder.add_object_img(each)
    for name in code.imports:
        builder.import_symbol(name, _address(name, known))
    for name in code.exports:
        builder.export_symbol(name)
    _kept.append(library := builder.link(_llvm_linker(), f"package{len(_kept)}"))
    return {name: library[name] for name in code.exports}
