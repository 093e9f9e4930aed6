"""Values in one routine's machine code: their representations, who owns them, and how an exception leaves.

A value is owned or borrowed. Whoever gets an owned one must pass it on or drop it before anything can throw, or
`hold` it: each held value has a block that releases it on the way out, and leads to the block of the one before.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cogrt.native.builder import LIKELY, UNLIKELY, Block
from cogrt.native.context import Context, Rep
from cogrt.native.heap import FLOOR, LIMIT, Heap
from cogrt.native.helpers import MOST_ARGUMENTS
from cogrt.native.layout import FLOAT
from cogrt.runtime.image import Place

ZERO = {Rep.OBJECT: "null", Rep.NUMBER: "0", Rep.FLOAT: "0.0", Rep.BOOL: "false"}


class Val(NamedTuple):
    text: str
    rep: Rep
    owned: bool = False
    is_word: bool = False
    """For a number: whether it surely holds no object."""

    @property
    def typed(self) -> str:
        return f"{self.rep.value} {self.text}"

    @property
    def is_counted(self) -> bool:
        return self.rep is Rep.OBJECT or (self.rep is Rep.NUMBER and not self.is_word)

    @property
    def lent(self) -> "Val":
        return self._replace(owned=False)


def ownership(values: Sequence[Val]) -> str:
    """The argument that tells a helper which of its operands to release."""
    return f"i32 {sum(value.owned << index for index, value in enumerate(values))}"


class _Held:
    def __init__(self, value: Val) -> None:
        self.value = value
        self.cleanup: Block | None = None


class Frame(Heap):
    def __init__(self, context: Context, place: Place, is_optimised: bool) -> None:
        super().__init__(context.layout, is_optimised)
        self.context = context
        self.place = place
        """That of the statement being written."""
        self.handler = self.block()
        """Where an exception goes once the held values are released."""
        self.this = "@None"
        self.held: list[_Held] = []
        self._exits: dict[tuple[Place, Block], Block] = {}

    # Ownership

    def own(self, value: Val) -> Val:
        if value.owned or not value.is_counted:
            return value
        if value.rep is Rep.OBJECT:
            self.retain(value.text)
        else:
            with self.when(self.is_object(value.text), UNLIKELY):
                self.retain(self.object_in(value.text))
        return value._replace(owned=True)

    def drop(self, *values: Val) -> None:
        for value in values:
            if value.owned and value.rep is Rep.OBJECT:
                self.release(value.text)
            elif value.owned and value.is_counted:
                with self.when(self.is_object(value.text), UNLIKELY):
                    self.call("void", "release_number", value.typed)

    def hold(self, value: Val) -> None:
        self.held.append(_Held(value))

    def let_go(self, count: int) -> None:
        del self.held[len(self.held) - count :]

    # Exceptions

    def _cleanup(self) -> Block:
        outer = self.handler
        for held in self.held:
            if held.value.owned and held.value.is_counted:
                if held.cleanup is None:
                    held.cleanup = self.block()
                    with self.inside(held.cleanup):
                        self.call(
                            "void", "release" if held.value.rep is Rep.OBJECT else "release_number", held.value.typed
                        )
                        self.jump(outer)
                outer = held.cleanup
        return outer

    def exit(self, place: Place | None = None) -> Block:
        """Where to go with an exception set."""
        key = (place or self.place, self._cleanup())
        if key not in self._exits:
            self._exits[key] = self.block()
            with self.inside(self._exits[key]):
                self.call("void", "leave", "ptr @left", f"ptr {self.context.constant(key[0])}", f"ptr {self.this}")
                self.jump(key[1])
        return self._exits[key]

    def checked(self, result: str, place: Place | None = None) -> Val:
        """A new reference from Python, or null after an error."""
        self.leave_if(self.test("eq", "ptr", result, "null"), self.exit(place))
        return Val(result, Rep.OBJECT, owned=True)

    # Representations

    def convert(self, value: Val, rep: Rep) -> Val:
        if value.rep is rep:
            return value
        value = self._boxed(value)
        if rep is Rep.OBJECT:
            return value
        if rep is Rep.NUMBER:
            return (
                Val(self.call("i64", "take_number", value.typed), rep, True)
                if value.owned
                else self._number(value.text)
            )
        plain = (
            self.load("double", value.text, FLOAT) if rep is Rep.FLOAT else self.test("eq", "ptr", value.text, "@True")
        )
        self.drop(value)
        return Val(plain, rep)

    def _boxed(self, value: Val) -> Val:
        match value.rep:
            case Rep.NUMBER:
                return Val(self.call("ptr", "box", self.own(value).typed), Rep.OBJECT, owned=True)
            case Rep.FLOAT:
                return Val(self.call("ptr", "box_float", value.typed), Rep.OBJECT, owned=True)
            case Rep.BOOL:
                return Val(self.let(f"select {value.typed}, ptr @True, ptr @False"), Rep.OBJECT)
        return value

    def _number(self, value: str) -> Val:
        def short(otherwise: Block) -> str:
            self.leave_unless(self.has_type(value, "@Long"), otherwise)
            self.leave_unless(self.is_short(value), otherwise)
            return self.doubled(self.short_value(value))

        def any_size() -> str:
            return self.call("i64", "unbox", f"ptr {value}")

        return Val(self.mostly("i64", short, any_size) if self.is_optimised else any_size(), Rep.NUMBER)

    def objects(self, values: Sequence[Val]) -> list[Val]:
        return [self.convert(value, Rep.OBJECT) for value in values]

    def row(self, items: Sequence[Val], is_tracked: str = "true") -> Val:
        if not items:
            return Val(self.context.constant(()), Rep.OBJECT)
        owned = [self.own(item) for item in self.objects(items)]
        row = self.new_tuple(len(items))
        for index, item in enumerate(owned):
            self.set_item(row, index, item.text)
        if is_tracked != "false":
            self.track_if(is_tracked, row)
        return Val(row, Rep.OBJECT, owned=True)

    def call_python(self, function: str, args: Sequence[Val], place: Place | None = None) -> Val:
        """Drops the arguments."""
        return self.checked(self.try_python(function, args), place)

    def try_python(self, function: str, args: Sequence[Val]) -> str:
        if len(args) > MOST_ARGUMENTS:
            return self.call("ptr", "call_with", f"ptr {function}", self.row(args).typed)
        boxes = self.objects(args)
        return self.call("ptr", f"call{len(args)}", f"ptr {function}", *(box.typed for box in boxes), ownership(boxes))

    # Safepoints

    def _stack(self) -> str:
        return self.let(f"ptrtoint ptr {self.call('ptr', 'llvm.addressofreturnaddress.p0')} to i64")

    def _interrupt_unless(self, is_fine: str, first: Callable[[], None] = lambda: None) -> None:
        slow, after = self.block(), self.block()
        self.branch(is_fine, after, slow, LIKELY)
        self.current = slow
        first()
        self.store("ptr", self.context.constant(self.place), "@where")
        self.branch(self.call("i1", "interrupted", "ptr @poll", f"i64 {self._stack()}"), self.exit(), after)
        self.current = after

    def _limit(self) -> str:
        return self.let(f"load volatile i64, ptr {self.address('@state', LIMIT)}")

    def check_entry(self, when_too_deep: Callable[[], None]) -> None:
        """Of a recursive routine. One comparison tells whether the stack has room and the slice is not over."""

        def fits(bound: str) -> str:
            return self.both(self.test("ugt", "i64", self._stack(), bound), self.test("sgt", "i64", "%depth", 0))

        def check_depth() -> None:
            with self.when(self.let(f"xor i1 {fits(self.load('i64', '@state', FLOOR))}, true"), UNLIKELY):
                when_too_deep()

        self._interrupt_unless(fits(self._limit()), check_depth)

    def safepoint(self, after_entry: bool) -> None:
        if self.context.unit.program.variant.metered:
            self._interrupt_unless(self.test("sgt", "i64", self.add_to("@fuel", 0, -1), 0))
        elif not after_entry:
            self._interrupt_unless(self.test("sge", "i64", self._limit(), 0))
