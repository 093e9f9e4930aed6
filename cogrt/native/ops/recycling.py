"""Where a function can build its result in the cell of an argument that it has taken apart.

In `Cons(x, merge(xs, b))`, with `x` and `xs` the parts of `a`, the argument `a` is needed no more, and a cell of its
shape is. So `a` is opened: it is copied only if something else holds it too. `xs` is taken out, the call's result is
put in its place, and `x` is never touched. This is the reuse of Perceus (Reinking et al., 2021).

It is only a choice among right translations. If `a` proves to be needed, `ownership` retains it, and it is copied.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cogrt.lower import form
from cogrt.lower.form import Construct, Expr, Local, Part


class Recycling(NamedTuple):
    data: Local
    target: Construct
    parts: dict[Expr, int]
    """The nodes that stand for a part of the data, with its index."""
    is_certain: bool
    """Whether a pattern has shown that the data has the target's constructor. Otherwise that must be tested."""

    def kept(self) -> list[int]:
        """The indices at which the target has what the data had."""
        return [index for index, arg in enumerate(self.target.args, 1) if self.parts.get(arg) == index]


def recycling_in(node: Expr, owned: Sequence[Local], named: Mapping[Local, Part]) -> Recycling | None:
    """`node` is all that is left of a function, and `named` has the parts that patterns have bound on the way there."""
    built = [each for each in _surely_evaluated(node) if isinstance(each, Construct) and each.args]
    uses = Counter(form.expressions_in([node]) if built else ())  # The subject of a `case` may stand in several places.
    targets = [each for each in built if uses[each] == 1]
    found = [each for data in owned for target in targets if (each := _recycling(node, data, target, named))]
    return max(found, key=lambda each: len(each.kept()), default=None)


def _recycling(node: Expr, data: Local, target: Construct, named: Mapping[Local, Part]) -> Recycling | None:
    tags = {part.tag for part in named.values() if part.value is data and part.tag}
    parts: dict[Expr, int] = {}
    pending = [node]
    while pending:
        each = pending.pop()
        if index := _index_in(data, target.tag, named.get(each, each) if isinstance(each, Local) else each):
            parts[each] = index
        elif _lies_in(data, each, named):
            return None
        else:
            pending += each.parts()
    if not parts or tags - {target.tag} or max(parts.values()) > len(target.args):
        return None
    return Recycling(data, target, parts, is_certain=bool(tags))


def _index_in(data: Local, tag: str, node: Expr) -> int:
    """Which part the node is, if the data has that constructor, or else 0."""
    match node:
        case Part(value=value, index=index) if value is data:
            return index
        case form.Call(args=[value], function=form.Function(params=[param], body=body)) if value is data:
            match body:  # A selector, such as `tail`.
                case form.Choice(test=form.Is() as test, then=form.Let(value=Part() as part) as then):
                    is_selector = test.value is param and part.value is param and then.body is then.local
                    return part.index if is_selector and test.tag == tag else 0
    return 0


def _lies_in(data: Local, node: Expr, named: Mapping[Local, Part]) -> bool:
    """Whether it names the data, or something deeper inside, which would keep the data alive."""
    while isinstance(node, Local) and node in named:
        node = named[node].value
        while isinstance(node, Part):
            node = node.value
    return node is data


def _surely_evaluated(node: Expr) -> Iterator[Expr]:
    pending = [node]
    while pending:
        yield (each := pending.pop())
        pending += each.parts()[:1] if isinstance(each, form.Choice | form.Logic) else each.parts()
