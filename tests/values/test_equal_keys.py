"""Keys of a map that are equal, but print differently."""

from support.engines import assert_prints
from support.simulation import printed

from cogrt.values.maps import new_map
from cogrt.values.order import hint_of
from cogrt.values.show import show
from cogrt.values.trees import new_leaf

SOURCE = """{
    Map<Float, Int> one = map[Pair(0.0, 1)];
    Map<Float, Int> two = insert(one, Pair(-0.0, 2));
    Map<Maybe<Float>, Int> three = map[Pair(Just(0.0), 1), Pair(Just(-0.0), 2), Pair(Just(0.0), 3)];
    await duration(1); await duration(1);
    println(toString(two));
    println(toString(removeKey(two, -0.0)));
    println(toString(put(insert(two, Pair(0.0, 3)), -0.0, 4)));
    println(toString(three));
    println(toString(removeKey(three, Just(0.0))));
}"""
LINES = [
    "map[Pair(-0.0,2),Pair(0.0,1)]",
    "map[Pair(0.0,1)]",
    "map[Pair(-0.0,4),Pair(-0.0,2),Pair(0.0,1)]",
    "map[Pair(Just(0.0),1),Pair(Just(-0.0),2),Pair(Just(0.0),3)]",
    "map[Pair(Just(-0.0),2),Pair(Just(0.0),3)]",
]


def test_each_pair_keeps_its_own_key():
    assert_prints(SOURCE, *LINES)
    assert printed(SOURCE, losses=0.5) == LINES


def test_the_links_of_an_older_checkpoint_take_the_key_of_their_node():
    stored = new_map(new_leaf(hint_of(7), 7, 1, 0, (1, 2, (2, 3, None))), 3, 0, 3)
    assert show(stored.remove(7)) == "map[Pair(7,2),Pair(7,3)]"
    assert show(stored.insert(("Pair", 7, 0))) == "map[Pair(7,0),Pair(7,1),Pair(7,2),Pair(7,3)]"
