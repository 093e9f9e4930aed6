"""A walk skips the fields that cannot hold nodes, and must miss no node by that."""

import pytest

from cogrt.syntax import tree
from cogrt.syntax.modules import parse_files
from cogrt.syntax.source import Source
from tests.support.commands import EXAMPLES, ROOT


def every_node(part):
    if isinstance(part, list):
        return [node for item in part for node in every_node(item)]
    return [part, *every_node(part.field_values())] if isinstance(part, tree.Node) else []


@pytest.mark.parametrize("folder", [EXAMPLES, ROOT / "cogrt" / "check" / "library"], ids=lambda path: path.name)
def test_a_walk_finds_every_node_in_the_order_of_the_fields(folder):
    modules, variability = parse_files([Source(str(path), path.read_text()) for path in folder.rglob("*.abs")], [])
    expected = every_node([*modules, variability])
    assert len(expected) > 1000
    assert list(tree.walk(*modules, variability)) == expected
    assert tree.children(modules[0]) == [node for node in every_node(modules[0]) if is_child(node, modules[0])]


def is_child(node, parent):
    return any(node is part or (isinstance(part, list) and node in part) for part in parent.field_values())
