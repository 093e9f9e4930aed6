"""Links object code into one image that runs at any address.

LLVM's own linker works only in the process that is to run the code, where loading LLVM would hold the run up and
take 170 MB of address space. Position-independent code for x86-64 needs only the two kinds of relocation below, so for
that the linking is done here. Any other architecture leaves it to LLVM, in `cogrt.native.loading`.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cogrt.native.layout import WORD
from cogrt.native.package import Code

_ELF_64, _X86_64 = b"\x7fELF\x02\x01", 62
_SYMBOL_TABLE, _RELOCATIONS, _IS_LOADED, _IS_WRITTEN, _GLOBAL = 2, 4, 2, 1, 1
_RELATIVE, _THROUGH_THE_TABLE = (2, 4), (9, 41, 42)
"""PC32 and PLT32; GOTPCREL and its two relaxable forms."""
_JUMP = b"\xff\x25\0\0\0\0\xcc\xcc"
"""To the address in a word whose distance is yet to be filled in."""


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    info: int
    alignment: int
    entry_size: int


class _Relocation(NamedTuple):
    at: int
    kind: int
    target: int | str
    """An offset in the image, or the name of a global symbol."""
    addend: int


def can_link(code: bytes) -> bool:
    return code.startswith(_ELF_64) and struct.unpack_from("<H", code, 18)[0] == _X86_64


def link(objects: Sequence[bytes], imports: Sequence[str], exports: Sequence[str]) -> Code:
    if not can_link(objects[0]):
        return Code(b"", objects, imports, dict.fromkeys(exports, 0))
    image, defined = bytearray(), dict[str, int]()
    relocations = [each for code in objects for each in _append(code, image, defined)]
    called = [each.target for each in relocations if each.kind in _RELATIVE and isinstance(each.target, str)]
    stubs = {}
    for name in dict.fromkeys(name for name in called if name not in defined):
        stubs[name] = _aligned(image, WORD)
        relocations.append(_Relocation(len(image) + 2, _THROUGH_THE_TABLE[0], name, -4))
        image += _JUMP
    table, slots, places = _aligned(image, WORD), dict[str, int](), stubs | defined
    for at, kind, target, addend in relocations:
        if kind in _THROUGH_THE_TABLE and isinstance(target, str):
            target = slots.setdefault(target, table + WORD * len(slots))
        elif kind not in _RELATIVE:
            raise NotImplementedError(f"a relocation of kind {kind}")
        struct.pack_into("<i", image, at, (places[target] if isinstance(target, str) else target) + addend - at)
    return Code(bytes(image + bytes(WORD * len(slots))), [], list(slots), {name: defined[name] for name in exports})


def _aligned(image: bytearray, alignment: int) -> int:
    image += bytes(-len(image) % max(1, alignment))
    return len(image)


def _append(code: bytes, image: bytearray, defined: dict[str, int]) -> Iterator[_Relocation]:
    start, _, _, _, _, size, count = struct.unpack_from("<QIHHHHH", code, 40)
    sections = [_Section(*struct.unpack_from("<IIQQQQIIQQ", code, start + size * index)) for index in range(count)]

    def contents(section: _Section) -> bytes:
        return code[section.offset : section.offset + section.size]

    starts = {}
    for index, section in enumerate(sections):
        if section.flags & _IS_LOADED:
            assert not section.flags & _IS_WRITTEN, "all that machine code changes is outside it"
            starts[index] = _aligned(image, section.alignment)
            image += contents(section)
    (symbols,) = [section for section in sections if section.kind == _SYMBOL_TABLE]
    names, targets = contents(sections[symbols.link]), list[int | str]()
    for at, info, _, home, value, _ in struct.iter_unpack("<IBBHQQ", contents(symbols)):
        name = names[at : names.index(0, at)].decode()
        if home in starts and info >> 4 == _GLOBAL:
            defined[name] = starts[home] + value
        targets.append(starts[home] + value if home in starts and info >> 4 != _GLOBAL else name)
    for section in [each for each in sections if each.kind == _RELOCATIONS and each.info in starts]:
        for offset, kind, symbol, addend in struct.iter_unpack("<QIIq", contents(section)):
            yield _Relocation(starts[section.info] + offset, kind, targets[symbol], addend)
