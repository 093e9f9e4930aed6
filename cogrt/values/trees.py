"""Persistent weight-balanced search trees, the substance of sets and maps.

Each node keeps the `hint_of` its key, so a search compares words, and looks at a key only if those cannot tell.
"""

from cogrt.values.data import Size, Value
from cogrt.values.intrinsics import Word, holders
from cogrt.values.order import compare_keys, hint_of


class Tree:
    """An empty one has the size 0, and no other field that may be read."""

    __slots__ = ("hint", "key", "left", "right", "size", "value")

    def init_tree(self, hint: Word, key: Value, value: Value, left: "Tree", right: "Tree") -> None:
        self.hint = hint
        self.key = key
        self.value = value
        self.left = left
        self.right = right
        self.size: Size = left.size + right.size + 1


EMPTY = Tree()
EMPTY.size = 0


def new_tree(hint: Word, key: Value, value: Value, left: Tree, right: Tree) -> Tree:
    made: Tree = Tree.__new__(Tree)
    made.init_tree(hint, key, value, left, right)
    return made


def _side(tree: Tree, hint: Word, key: Value) -> Size:
    """Negative if the key belongs to the left of the root, and positive if to the right.

    Compiled code takes -1 for a possible exception, and has to ask.
    """
    if hint != tree.hint:
        return -2 if hint < tree.hint else 2
    return 2 * compare_keys(key, tree.key) if hint & 1 else 0


def find(tree: Tree, hint: Word, key: Value) -> Tree:
    """The subtree with that key at its root, or an empty one."""
    while tree.size:
        if hint < tree.hint:
            tree = tree.left
        elif hint > tree.hint:
            tree = tree.right
        else:
            side: Size = _side(tree, hint, key)
            if side == 0:
                break
            tree = tree.left if side < 0 else tree.right
    return tree


def put(tree: Tree, key: Value, value: Value) -> Tree:
    return _put(tree, hint_of(key), key, value)


def _put(tree: Tree, hint: Word, key: Value, value: Value) -> Tree:
    if not tree.size:
        return new_tree(hint, key, value, tree, tree)
    side: Size = _side(tree, hint, key)
    if side < 0:
        return _balance(tree, _put(tree.left, hint, key, value), tree.right)
    if side > 0:
        return _balance(tree, tree.left, _put(tree.right, hint, key, value))
    return new_tree(hint, key, value, tree.left, tree.right)


def put_in_place(root: Tree, key: Value, value: Value, growth: Size) -> bool:
    """Change a tree that has one owner, and say whether that could be done. `growth` is 1 for a new key, or else 0.

    The path is copied only from the first node that has another owner too, or that would lose its balance.
    """
    side: Size
    below: Tree
    hint: Word = hint_of(key)
    held: Size = holders(root)
    tree: Tree = root
    depth: Size = 0
    turns: Word = 0
    while tree.size and depth < 60:
        side = _side(tree, hint, key)
        if side == 0:
            tree.key, tree.value = key, value
            return True
        below = tree.left if side < 0 else tree.right
        if _outweighs(below.size + growth, tree.size - below.size - 1):
            break
        turns = turns * 2 + (side > 0)
        depth += 1
        tree = below
        if holders(below) > 3:  # Its parent and two variables.
            break
    if depth == 0:
        return False
    changed: Tree = _put(tree, hint, key, value)
    # An allocation can run a finaliser, in which another thread may begin to read the tree.
    if holders(root) != held:
        return False
    _graft(root, turns, depth, changed, growth)
    return True


def _graft(tree: Tree, turns: Word, depth: Size, subtree: Tree, growth: Size) -> None:
    """The lowest `depth` bits of `turns` are the way down, with 1 for a turn to the right."""
    while depth > 1:
        depth -= 1
        tree.size += growth
        tree = tree.right if turns >> depth & 1 else tree.left
    tree.size += growth
    if turns & 1:
        tree.right = subtree
    else:
        tree.left = subtree


def delete(tree: Tree, key: Value) -> Tree:
    return _delete(tree, hint_of(key), key)


def _delete(tree: Tree, hint: Word, key: Value) -> Tree:
    if not tree.size:
        return tree
    side: Size = _side(tree, hint, key)
    if side < 0:
        return _balance(tree, _delete(tree.left, hint, key), tree.right)
    if side > 0:
        return _balance(tree, tree.left, _delete(tree.right, hint, key))
    return _balance(least(tree.right), tree.left, without_least(tree.right)) if tree.right.size else tree.left


def least(tree: Tree) -> Tree:
    while tree.left.size:
        tree = tree.left
    return tree


def without_least(tree: Tree) -> Tree:
    return _balance(tree, without_least(tree.left), tree.right) if tree.left.size else tree.right


def nodes(tree: Tree) -> list[Tree]:
    """In ascending order."""
    found: list[Tree] = []
    _gather(tree, found)
    return found


def _gather(tree: Tree, found: list[Tree]) -> None:
    while tree.size:
        _gather(tree.left, found)
        found.append(tree)
        tree = tree.right


def from_sorted(keys: list[Value], values: list[Value]) -> Tree:
    return _build(keys, values, 0, len(keys))


def _build(keys: list[Value], values: list[Value], start: Size, end: Size) -> Tree:
    if start == end:
        return EMPTY
    middle: Size = (start + end) // 2
    left: Tree = _build(keys, values, start, middle)
    return new_tree(hint_of(keys[middle]), keys[middle], values[middle], left, _build(keys, values, middle + 1, end))


def _node(top: Tree, left: Tree, right: Tree) -> Tree:
    """With the key and value of `top`."""
    return new_tree(top.hint, top.key, top.value, left, right)


def _outweighs(size: Size, other: Size) -> bool:
    return size + 1 > 3 * (other + 1)


def _balance(top: Tree, left: Tree, right: Tree) -> Tree:
    """Adams's rotations, with weights (size + 1) and the parameters 3 and 2."""
    inner: Tree
    if _outweighs(right.size, left.size):
        inner = right.left
        if inner.size + 1 < 2 * (right.right.size + 1):
            return _node(right, _node(top, left, inner), right.right)
        return _node(inner, _node(top, left, inner.left), _node(right, inner.right, right.right))
    if _outweighs(left.size, right.size):
        inner = left.right
        if inner.size + 1 < 2 * (left.left.size + 1):
            return _node(left, left.left, _node(top, inner, right))
        return _node(inner, _node(left, left.left, inner.left), _node(top, inner.right, right))
    return _node(top, left, right)
