"""Persistent weight-balanced search trees, the substance of sets and maps.

Each node keeps the `hint_of` its key, so a search compares words, and looks at a key only if those cannot tell.
"""

from cogrt.values.data import Size, Value
from cogrt.values.intrinsics import Word, compare_texts, holders
from cogrt.values.order import compare_keys, hint_of


class Tree:
    """An empty one has the size 0, and no other field that may be read. Only maps use `value`, `rank` and `later`."""

    __slots__ = ("hint", "key", "later", "left", "rank", "right", "size", "value")

    def init_entry(self, hint: Word, key: Value, value: Value, rank: Word, later: Value) -> None:
        self.hint = hint
        self.key = key
        self.value = value
        self.rank = rank
        self.later = later

    def init_branches(self, left: "Tree", right: "Tree") -> None:
        self.left = left
        self.right = right
        self.size: Size = left.size + right.size + 1


EMPTY = Tree()
EMPTY.size = 0


def new_leaf(hint: Word, key: Value, value: Value, rank: Word, later: Value) -> Tree:
    empty: Tree = EMPTY
    made: Tree = Tree.__new__(Tree)
    made.init_entry(hint, key, value, rank, later)
    made.init_branches(empty, empty)
    return made


def new_node(top: Tree, left: Tree, right: Tree) -> Tree:
    """With the entry of `top`."""
    made: Tree = Tree.__new__(Tree)
    made.init_entry(top.hint, top.key, top.value, top.rank, top.later)
    made.init_branches(left, right)
    return made


def _side(tree: Tree, hint: Word, key: Value) -> Size:
    """Negative if the key belongs to the left of the root, and positive if to the right.

    Compiled code takes -1 for a possible exception, and has to ask.
    """
    if hint != tree.hint:
        return -2 if hint < tree.hint else 2
    if not hint & 1 or key is tree.key:
        return 0
    if type(key) is str and type(tree.key) is str:
        return 2 * compare_texts(key, tree.key)
    return 2 * compare_keys(key, tree.key)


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


def put(tree: Tree, leaf: Tree) -> Tree:
    if not tree.size:
        return leaf
    side: Size = _side(tree, leaf.hint, leaf.key)
    if side < 0:
        return _balance(tree, put(tree.left, leaf), tree.right)
    if side > 0:
        return _balance(tree, tree.left, put(tree.right, leaf))
    return new_node(leaf, tree.left, tree.right)


def put_in_place(root: Tree, leaf: Tree, growth: Size) -> bool:
    """Change a tree that has one owner, and say whether that could be done. `growth` is 1 for a new key, or else 0.

    The path is copied only from the first node that has another owner too, or that would lose its balance.
    """
    side: Size
    below: Tree
    held: Size = holders(root)
    tree: Tree = root
    depth: Size = 0
    turns: Word = 0
    while tree.size and depth < 60:
        side = _side(tree, leaf.hint, leaf.key)
        if side == 0:
            tree.init_entry(leaf.hint, leaf.key, leaf.value, leaf.rank, leaf.later)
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
    changed: Tree = put(tree, leaf)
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


def from_sorted(leaves: list[Tree]) -> Tree:
    """The leaves must be new, since they become the nodes."""
    return _build(leaves, 0, len(leaves))


def _build(leaves: list[Tree], start: Size, end: Size) -> Tree:
    if start == end:
        return EMPTY
    middle: Size = (start + end) // 2
    top: Tree = leaves[middle]
    if end - start > 1:
        top.init_branches(_build(leaves, start, middle), _build(leaves, middle + 1, end))
    return top


def _outweighs(size: Size, other: Size) -> bool:
    return size + 1 > 3 * (other + 1)


def _balance(top: Tree, left: Tree, right: Tree) -> Tree:
    """Adams's rotations, with weights (size + 1) and the parameters 3 and 2."""
    inner: Tree
    if _outweighs(right.size, left.size):
        inner = right.left
        if inner.size + 1 < 2 * (right.right.size + 1):
            return new_node(right, new_node(top, left, inner), right.right)
        return new_node(inner, new_node(top, left, inner.left), new_node(right, inner.right, right.right))
    if _outweighs(left.size, right.size):
        inner = left.right
        if inner.size + 1 < 2 * (left.left.size + 1):
            return new_node(left, left.left, new_node(top, inner, right))
        return new_node(inner, new_node(left, left.left, inner.left), new_node(top, inner.right, right))
    return new_node(top, left, right)
