"""The linker, on object files that are small enough to link by hand."""

import struct

import pytest

from cogrt.native.llvm.linking import can_link, link

LOCAL, GLOBAL = 0, 16


def elf(symbols, relocations=(), machine=62, alignment=16, flags=6):
    """Eight bytes of code. A symbol is a name, a binding, and an offset if it is defined here."""
    names, table = b"\0", b""
    for name, binding, offset in symbols:
        table += struct.pack("<IBBHQQ", len(names), binding, 0, offset is not None, offset or 0, 0)
        names += name.encode() + b"\0"
    fixes = b"".join(struct.pack("<QIIq", *each) for each in relocations)
    sections = [(0, 0, b"", 0, 0), (1, flags, bytes(8), 0, 0), (2, 0, table, 3, 0), (3, 0, names, 0, 0)]
    sections += [(4, 0, fixes, 2, 1), (4, 0, fixes, 2, 3)]  # The last is for a section that is not loaded.
    body = headers = b""
    for kind, bits, data, linked, info in sections:
        headers += struct.pack("<IIQQQQIIQQ", 0, kind, bits, 0, 64 + len(body), len(data), linked, info, alignment, 0)
        body += data
    head = struct.pack("<18sH20xQIHHHHHH", b"\x7fELF\x02\x01", machine, 64 + len(body), 0, 64, 0, 0, 64, 6, 0)
    return head + body + headers


def words(image):
    return list(struct.unpack(f"<{len(image) // 4}i", image))


@pytest.mark.parametrize("kind", [2, 4])
@pytest.mark.parametrize(("alignment", "start"), [(0, 8), (16, 16)])
def test_a_call_reaches_another_object_directly(kind, alignment, start):
    caller, callee = elf([("f", GLOBAL, None)], [(4, kind, 0, -4)]), elf([("f", GLOBAL, 2)], alignment=alignment)
    image, objects, imports, exports = link([caller, callee], [], ["f"])
    assert (len(image), words(image)[1], objects, imports, exports) == (start + 8, start - 6, [], [], {"f": start + 2})


def test_a_local_symbol_hides_no_global_one():
    first, second = elf([("f", GLOBAL, 1)], [(0, 2, 0, 0)]), elf([("f", LOCAL, 7)], [(4, 2, 0, 0)])
    image, _, _, exports = link([first, second], [], ["f"])
    assert (words(image), exports) == ([1, 0, 0, 0, 0, 3], {"f": 1})


@pytest.mark.parametrize("kind", [9, 41, 42])
@pytest.mark.parametrize("offset", [None, 0])
def test_each_global_address_has_one_word_in_the_table(kind, offset):
    code = elf([("a", GLOBAL, offset), ("b", GLOBAL, None)], [(0, kind, 0, 0), (0, kind, 1, 0), (4, kind, 0, 0)])
    image, _, imports, _ = link([code], [], [])
    assert (words(image), imports) == ([16, 4, 0, 0, 0, 0], ["a", "b"])


def test_calls_of_an_import_share_a_jump_through_the_table():
    image, _, imports, _ = link([elf([("f", GLOBAL, None)], [(0, 4, 0, -4), (4, 4, 0, -4)])], [], [])
    assert (words(image[:8]), image[8:], imports) == ([4, 0], b"\xff\x25\x02\0\0\0\xcc\xcc" + bytes(8), ["f"])


def test_an_absolute_relocation_is_refused():
    with pytest.raises(NotImplementedError, match="a relocation of kind 1"):
        link([elf([("f", GLOBAL, 0)], [(0, 1, 0, 0)])], [], [])


def test_a_writable_section_is_refused():
    with pytest.raises(AssertionError, match="outside it"):
        link([elf([], flags=3)], [], [])


@pytest.mark.parametrize("code", [elf([], machine=183), b"\0" + elf([])[1:]], ids=["arm", "not ELF"])
def test_other_objects_are_left_to_llvm(code):
    assert not can_link(code)
    assert tuple(link([code], ["g"], ["f"])) == (b"", [code], ["g"], {"f": 0})
