"""A method's statements as a graph, and data flow over it."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from typing import TypeVar

from cogrt.lower.form import If, Loop, Method, Raise, Return, Stmt, Try, statements_in

T = TypeVar("T")


class Flow:
    """An `If` and a `Loop` stand for their test, and a `Try` for its start."""

    def __init__(self, method: Method) -> None:
        self.first = method.body[0]
        self._statements = statements_in(method.body)
        self.following: dict[Stmt, list[Stmt]] = {}
        self.handler: dict[Stmt, Stmt] = {}
        """Where an exception leads from a statement, which has then assigned nothing."""
        self.after: dict[Stmt, Stmt] = {}
        pending: list[tuple[list[Stmt], Stmt, Stmt | None]] = [(method.body, method.body[-1], None)]
        while pending:
            block, end, handler = pending.pop()
            for statement, after in zip(block, [*block[1:], end], strict=False):
                self.after[statement] = after
                if handler is not None:
                    self.handler[statement] = handler
                ends = statement if isinstance(statement, Loop) else after
                catches = after if isinstance(statement, Try) else handler
                pending += [(inner, ends, catches) for inner in statement.blocks()]
                entries = [inner[0] if inner else ends for inner in statement.blocks()]
                falls_through = not isinstance(statement, If | Try | Return | Raise)
                self.following[statement] = [*entries, after] if falls_through else entries

    def forward(self, start: T, transfer: Callable[[Stmt, T], T], join: Callable[[T, T], T]) -> dict[Stmt, T]:
        """What holds before each statement that can be reached."""
        before = {self.first: start}
        # The earliest in the text goes first, so that what follows a branch is not visited again for each arm.
        order = {statement: index for index, statement in enumerate(self._statements)}
        pending = [0]

        def reach(statements: Iterable[Stmt], state: T) -> None:
            for statement in statements:
                joined = join(before[statement], state) if statement in before else state
                if statement not in before or joined != before[statement]:
                    before[statement] = joined
                    if order[statement] not in pending:
                        heappush(pending, order[statement])

        while pending:
            statement = self._statements[heappop(pending)]
            state = before[statement]
            after = transfer(statement, state)
            reach(self.following[statement], after)
            if statement in self.handler:
                reach([self.handler[statement]], join(state, after))
        return before
