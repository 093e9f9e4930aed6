"""Writes one LLVM function as text. `llvmlite.ir` does the same, but would take longer than LLVM itself."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

LIKELY, UNLIKELY = ", !prof !0", ", !prof !1"
WEIGHTS = '!0 = !{!"branch_weights", i32 2000, i32 1}\n!1 = !{!"branch_weights", i32 1, i32 2000}'


class Block:
    def __init__(self, number: int) -> None:
        self.label = f"%b{number}"
        self.lines = [f"b{number}:"]


class Builder:
    """Operands are plain text. Where the type is not evident, it goes before them, as in LLVM: `"i64 %v3"`."""

    def __init__(self) -> None:
        self._blocks: list[Block] = []
        self._values = 0
        self._first = self.block()
        self.current = self._start = self.block()

    def text(self, head: str) -> str:
        self._first.lines.append(f"br label {self._start.label}")
        return "\n".join([f"define {head} {{", *(line for block in self._blocks for line in block.lines), "}"])

    def block(self) -> Block:
        self._blocks.append(Block(len(self._blocks)))
        return self._blocks[-1]

    def do(self, instruction: str) -> None:
        self.current.lines.append(instruction)

    def let(self, instruction: str) -> str:
        self._values += 1
        self.current.lines.append(f"%v{self._values} = {instruction}")
        return f"%v{self._values}"

    def variable(self, kind: str, start: str | None = None) -> str:
        """`start` is set once, when the function is entered."""
        with self.inside(self._first):
            address = self.let(f"alloca {kind}")
            if start is not None:
                self.store(kind, start, address)
        return address

    def address(self, base: str, offset: int | str) -> str:
        return self.let(f"getelementptr i8, ptr {base}, i64 {offset}") if offset else base

    def load(self, kind: str, base: str, offset: int | str = 0) -> str:
        return self.let(f"load {kind}, ptr {self.address(base, offset)}")

    def store(self, kind: str, value: str | int, base: str, offset: int | str = 0) -> None:
        self.do(f"store {kind} {value}, ptr {self.address(base, offset)}")

    def add_to(self, base: str, offset: int | str, amount: int) -> str:
        address = self.address(base, offset)
        total = self.let(f"add i64 {self.load('i64', address)}, {amount}")
        self.store("i64", total, address)
        return total

    def test(self, relation: str, kind: str, left: str, right: str | int) -> str:
        return self.let(f"icmp {relation} {kind} {left}, {right}")

    def both(self, first: str, second: str) -> str:
        return second if first == "true" else first if second == "true" else self.let(f"and i1 {first}, {second}")

    def call(self, kind: str, function: str, *args: str) -> str:
        instruction = f"call {kind} @{function}({', '.join(args)})"
        if kind != "void":
            return self.let(instruction)
        self.do(instruction)
        return ""

    def jump(self, target: Block) -> None:
        self.do(f"br label {target.label}")

    def branch(self, condition: str, yes: Block, no: Block, odds: str = "") -> None:
        self.do(f"br i1 {condition}, label {yes.label}, label {no.label}{odds}")

    def leave_if(self, condition: str, target: Block, odds: str = UNLIKELY) -> None:
        self.branch(condition, target, rest := self.block(), odds)
        self.current = rest

    def leave_unless(self, condition: str, target: Block, odds: str = LIKELY) -> None:
        if condition != "true":
            self.branch(condition, rest := self.block(), target, odds)
            self.current = rest

    def join(self, kind: str, ends: Sequence[tuple[Block, str]]) -> str:
        """Go on after all these blocks, with the value that each of them gives."""
        after = self.block()
        for block, _ in ends:
            self.current = block
            self.jump(after)
        self.current = after
        return self.let(f"phi {kind} {', '.join(f'[{value}, {block.label}]' for block, value in ends)}")

    def mostly(self, kind: str, fast: Callable[[Block], str], slow: Callable[[], str]) -> str:
        """The value of `fast`, unless that leaves for the block that it is given."""
        other = self.block()
        quick = fast(other)
        ends = [(self.current, quick)]
        self.current = other
        thorough = slow()
        return self.join(kind, [*ends, (self.current, thorough)])

    @contextmanager
    def inside(self, block: Block) -> Iterator[None]:
        outer, self.current = self.current, block
        yield
        self.current = outer

    @contextmanager
    def when(self, condition: str, odds: str = "") -> Iterator[None]:
        """The body may end by returning."""
        then, after = self.block(), self.block()
        self.branch(condition, then, after, odds)
        self.current = then
        yield
        if not self.current.lines[-1].startswith(("ret ", "br ", "unreachable")):
            self.jump(after)
        self.current = after

    @contextmanager
    def loop(self) -> Iterator[Block]:
        """Repeats the body until it leaves for the block that it is given."""
        head, after = self.block(), self.block()
        self.jump(head)
        self.current = head
        yield after
        self.jump(head)
        self.current = after
