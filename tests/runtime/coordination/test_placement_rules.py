"""Where a new COG starts. Site 0 is plain, site 1 is pinned, and the COGs of site 2 are awaited at once."""

from types import SimpleNamespace as Part

import pytest

from cogrt.errors import LimitError
from cogrt.runtime.coordination.placement import Placement
from cogrt.runtime.settings import Settings


def placement(claims=(None,), process=0, is_timed=False, **settings):
    origins = [Part(pinned=site == 1, awaited=site == 2) for site in range(3)]
    return Placement(process, Part(is_timed=is_timed, origins=origins), Settings(**settings), iter(claims).__next__)


@pytest.mark.parametrize(
    ("options", "settled"),
    [
        ({"processes": 1}, [True, True, True]),
        ({"processes": 1, "placement": "dedicated"}, [False, False, False]),
        ({"processes": 2}, [False, False, False]),
        ({"processes": 2, "is_timed": True}, [True, False, True]),
        ({"processes": 2, "is_timed": True, "placement": "pool"}, [False, False, False]),
    ],
)
def test_which_sites_stay_with_their_creator_from_the_start(options, settled):
    assert placement(**options).settled == settled


def test_processes_are_claimed_until_the_first_refusal():
    chooser = placement([4, 5, None, 6], process=2, processes=8)
    assert [chooser.choose(0) for _ in range(4)] == [4, 5, 2, 2]
    assert chooser.settled == [True, False, False]


def test_in_a_timed_program_only_pinned_cogs_claim_a_process():
    chooser = placement([4], is_timed=True, processes=8)
    assert ([chooser.choose(0), chooser.choose(1)], chooser.pinned) == ([0, 4], [1])


@pytest.mark.parametrize(
    ("process", "processes", "turns"), [(0, 8, [1, 2, 0, 1]), (4, 8, [4, 2, 0, 4]), (0, 2, [1, 0, 1, 0])]
)
def test_heavy_cogs_go_round_the_cores_and_the_creator_stands_for_its_own(process, processes, turns):
    chooser = placement(process=process, processes=processes, nodes=(0, 0, 0))
    chooser.choose(0)
    chooser.weigh(0, True)
    assert ([chooser.choose(0) for _ in turns], chooser.settled[0]) == (turns, False)
    chooser.weigh(0, False)
    assert (chooser.choose(0), chooser.settled[0]) == (process, True)


def test_cogs_that_are_awaited_at_once_are_never_heavy():
    chooser = placement(processes=2)
    chooser.weigh(2, True)
    assert chooser.heavy == set()


def test_dedicated_placement_says_how_to_get_more_processes():
    with pytest.raises(LimitError, match=r"more than 1,000 processes .*; raise --processes, or .* --placement auto"):
        placement(processes=1000, placement="dedicated").choose(0)
