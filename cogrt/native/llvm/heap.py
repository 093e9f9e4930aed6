"""Python's objects, as machine code reads, counts and makes them."""

from cogrt.errors import OUT_OF_MEMORY
from cogrt.native.layout import (
    DIGITS,
    FREE_LISTS,
    GC_LINK,
    HAS_GC,
    LONGEST_POOLED,
    SIZE,
    TYPE,
    TYPE_FLAGS,
    WORD,
    Layout,
)
from cogrt.native.llvm.builder import UNLIKELY, Block, Builder
from cogrt.native.ops.model import Rep


class Heap(Builder):
    def __init__(self, layout: Layout, is_optimised: bool = True) -> None:
        super().__init__()
        self.layout = layout
        self.is_optimised = is_optimised
        self._count_type = "i32" if layout.has_immortals else "i64"

    def _count(self, value: str, change: str) -> str:
        """Return whether the count is now zero."""
        kind = self._count_type
        count, amount = self.load(kind, value), "1"
        if self.layout.has_immortals:
            amount = self.let(f"zext i1 {self.test('sge', kind, count, 0)} to i32")
        count = self.let(f"{change} {kind} {count}, {amount}")
        self.store(kind, count, value)
        return self.test("eq", kind, count, 0) if change == "sub" else ""

    def retain(self, value: str) -> str:
        self._count(value, "add")
        return value

    def was_last(self, value: str) -> str:
        """Give up a reference, but leave the freeing to the caller."""
        return self._count(value, "sub")

    def release(self, value: str) -> None:
        if not self.is_optimised:
            self.call("void", "release", f"ptr {value}")
            return
        with self.when(self.was_last(value)):
            self.call("void", "dispose", f"ptr {value}")

    def retain_number(self, number: str) -> None:
        with self.when(self.is_object(number), UNLIKELY):
            self.retain(self.object_in(number))

    def release_number(self, number: str) -> None:
        with self.when(self.is_object(number), UNLIKELY):
            self.call("void", "release_number", f"i64 {number}")

    def boxed(self, rep: Rep, value: str) -> str:
        """A new reference, for which a number gives up its own. For a Boolean or an object it is a borrowed one."""
        if rep is Rep.BOOL:
            return self.let(f"select i1 {value}, ptr @True, ptr @False")
        if rep is Rep.OBJECT:
            return value
        return self.call("ptr", *(("box", f"i64 {value}") if rep is Rep.NUMBER else ("box_float", f"double {value}")))

    def succeeded(self, pair: str, typed_value: str) -> str:
        """A result, with the word that nothing was thrown."""
        return self.let(f"insertvalue {pair} zeroinitializer, {typed_value}, 0")

    def append_at(self, place: str, suffix: str) -> str:
        """The string grows in place if only `place` holds it."""
        self.call("void", "PyUnicode_Append", f"ptr {place}", f"ptr {suffix}")
        return self.allocated(self.load("ptr", place))

    def allocated(self, value: str) -> str:
        """An allocation that fails ends the process."""
        with self.when(self.test("eq", "ptr", value, "null"), UNLIKELY):
            self.call("void", "_exit", f"i32 {OUT_OF_MEMORY}")
            self.do("unreachable")
        return value

    def has_type(self, value: str, cls: str) -> str:
        return self.test("eq", "ptr", self.load("ptr", value, TYPE), cls)

    def item(self, row: str, index: int) -> str:
        return self.load("ptr", row, self.layout.items + WORD * index)

    def set_item(self, row: str, index: int, value: str) -> None:
        self.store("ptr", value, row, self.layout.items + WORD * index)

    def free_list(self, index: int | str) -> str:
        return self.address("@state", self.let(f"add i64 {FREE_LISTS}, {self.let(f'mul i64 {index}, {2 * WORD}')}"))

    def reuse(self, index: int | str, otherwise: Block) -> str:
        """A cell from a free list, with one reference."""
        pool = self.free_list(index)
        self.leave_if(self.test("eq", "ptr", cell := self.load("ptr", pool), "null"), otherwise)
        self.store("ptr", following := self.load("ptr", cell), pool)
        self.call("void", "llvm.prefetch.p0", f"ptr {following}", "i32 1", "i32 3", "i32 1")
        self.add_to(pool, WORD, 1)
        self.store("i64", 1, cell)
        return cell

    def reuse_tuple(self, length: int | str, otherwise: Block) -> str:
        row = self.reuse(length, otherwise)
        if self.layout.has_tuple_hash:
            self.store("i64", -1, row, SIZE + WORD)
        return row

    def new_tuple(self, length: int) -> str:
        def by_helper() -> str:
            return self.call("ptr", "new_tuple", f"i64 {length}")

        is_inline = self.is_optimised and length <= LONGEST_POOLED
        return (
            self.mostly("ptr", lambda otherwise: self.reuse_tuple(length, otherwise), by_helper)
            if is_inline
            else by_helper()
        )

    def opened(self, row: str) -> str:
        """Takes over a reference, and gives the only one to an equal tuple."""

        def itself(otherwise: Block) -> str:
            self.leave_unless(self.test("eq", self._count_type, self.load(self._count_type, row), 1), otherwise)
            if self.layout.has_tuple_hash:
                self.store("i64", -1, row, SIZE + WORD)
            return row

        return self.mostly("ptr", itself, lambda: self.call("ptr", "unshared", f"ptr {row}"))

    def short_difference(self, left: str, right: str, otherwise: Block) -> str:
        """As a number, if both are integers of one digit."""
        self.leave_unless(self.both(self.has_type(left, "@Long"), self.has_type(right, "@Long")), otherwise)
        self.leave_unless(self.both(self.is_short(left), self.is_short(right)), otherwise)
        return self.doubled(self.let(f"sub i64 {self.short_value(left)}, {self.short_value(right)}"))

    def has_length(self, row: str, length: int) -> str:
        return self.test("eq", "i64", self.load("i64", row, SIZE), length)

    def is_tracked(self, container: str) -> str:
        return self.test("ne", "i64", self.load("i64", container, GC_LINK), 0)

    def may_be_on_a_cycle(self, value: str) -> str:
        flags = self.load("i64", self.load("ptr", value, TYPE), TYPE_FLAGS)
        is_container = self.test("ne", "i64", self.let(f"and i64 {flags}, {HAS_GC}"), 0)
        # Without a branch: for anything else this reads the type's address, which is then ignored.
        link = self.load("i64", value, self.let(f"select i1 {is_container}, i64 {GC_LINK}, i64 {TYPE}"))
        return self.both(is_container, self.test("ne", "i64", link, 0))

    def track_if(self, condition: str, row: str) -> None:
        """A tuple concerns the cycle collector only if one of its items does."""
        with self.when(condition, UNLIKELY):
            self.call("void", "PyObject_GC_Track", f"ptr {row}")

    def is_short(self, integer: str) -> str:
        """Whether it has at most one digit."""
        size = self.load("i64", integer, SIZE)
        if self.layout.has_long_tag:
            return self.test("ult", "i64", size, 16)
        return self.test("ult", "i64", self.let(f"add i64 {size}, 1"), 3)

    def short_value(self, integer: str) -> str:
        sign = self.load("i64", integer, SIZE)
        if self.layout.has_long_tag:
            sign = self.let(f"sub i64 1, {self.let(f'and i64 {sign}, 3')}")
        return self.let(f"mul i64 {sign}, {self.let(f'zext i32 {self.load(_I32, integer, DIGITS)} to i64')}")

    def set_short(self, integer: str, value: str) -> None:
        """The value is not zero."""
        is_negative = self.test("slt", "i64", value, 0)
        negative, positive = (10, 8) if self.layout.has_long_tag else (-1, 1)
        self.store("i64", self.let(f"select i1 {is_negative}, i64 {negative}, i64 {positive}"), integer, SIZE)
        magnitude = self.let(f"select i1 {is_negative}, i64 {self.let(f'sub i64 0, {value}')}, i64 {value}")
        self.store("i32", self.let(f"trunc i64 {magnitude} to i32"), integer, DIGITS)

    # A number is one word: twice its value if that fits, or else the address of its object, plus one.

    def is_word(self, number: str) -> str:
        return self.test("eq", "i64", self.let(f"and i64 {number}, 1"), 0)

    def is_object(self, number: str) -> str:
        return self.let(f"trunc i64 {number} to i1")

    def object_in(self, number: str) -> str:
        return self.let(f"inttoptr i64 {self.let(f'sub i64 {number}, 1')} to ptr")

    def tagged(self, value: str) -> str:
        return self.let(f"or i64 {self.let(f'ptrtoint ptr {value} to i64')}, 1")

    def untagged(self, number: str) -> str:
        return self.let(f"ashr exact i64 {number}, 1")

    def doubled(self, value: str) -> str:
        return self.let(f"shl i64 {value}, 1")


_I32 = "i32"
