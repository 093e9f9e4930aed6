"""What a run's options settle, how names are spelled, and the small rules of COGs and primitives."""

import pytest
from support.runtime_parts import Process

from cogrt.options import DEFAULTS
from cogrt.runtime.image import spelled
from cogrt.runtime.objects import Cog, Future
from cogrt.runtime.primitives import functions
from cogrt.runtime.primitives.spec import Inlining, Quality, signature
from cogrt.runtime.primitives.table import PRIMITIVES
from cogrt.runtime.settings import Settings, settings_for
from cogrt.values.sorts import Sort


@pytest.mark.parametrize(
    ("options", "cores", "expected"),
    [
        ({"placement": "auto"}, [2], {"processes": 16, "seed": 77, "started": 1.5, "checkpoints": False}),
        ({"placement": "auto"}, [9, 8], {"processes": 17}),
        ({"placement": "dedicated"}, [2], {"processes": 512, "moves_cogs": False}),
        ({"placement": "pool"}, [4, 2], {"processes": 6, "nodes": (0, 1, 0, 0, 1, 0)}),
        ({"processes": 1}, [2], {"repeatable": False, "moves_cogs": False}),
        ({"processes": 1, "seed": 0}, [2], {"repeatable": True, "seed": 0}),
        ({"processes": 2, "seed": -1}, [2], {"repeatable": False, "seed": 2**64 - 1, "moves_cogs": True}),
        ({"record": True, "report_objects": 3}, [2], {"recording": True, "listed_objects": 2**62}),
        ({"report_objects": 3, "costliest_objects": 4}, [2], {"listed_objects": 3, "costliest_objects": 4}),
        ({"report_objects": 2**70}, [2], {"listed_objects": 2**62}),
        ({"costliest_objects": 2**70}, [2], {"costliest_objects": 2**62}),
        ({"checkpoint": "folder"}, [2], {"checkpoints": True}),
    ],
)
def test_settings_are_settled_from_the_options(options, cores, expected):
    settings = settings_for(DEFAULTS | options, cores, fresh_seed=77, now=1.5)
    assert {name: getattr(settings, name) for name in expected} == expected


def test_plain_settings_are_one_process_that_keeps_nothing():
    assert Settings() == ("auto", 1, 0, False, False, 0, 0, (0,), 0.0, False, (), DEFAULTS)


@pytest.mark.parametrize(
    ("placement", "lists"), [("pool", [(1, 2, 3, 4), (3, 4, 1, 2)]), ("dedicated", [(1, 2, 3, 4), (5, 6, 7, 8)])]
)
def test_each_node_starts_its_claims_at_other_processes(placement, lists):
    settings = Settings(placement, 5, nodes=(0, 1, 0))
    assert [settings.claimable_by(node) for node in (0, 1)] == lists
    assert [settings.node_of(process) for process in range(5)] == [0, 1, 0, 0, 1]


@pytest.mark.parametrize(
    ("text", "identifier"),
    [("a_b1", "a_b1"), ("a'", "a_X27_"), ("a_X27_", "a_X5f_X27_X5f_"), ("é", "_Xe9_"), ("a.b_", "a_X2e_b_X5f_")],
)
def test_only_a_name_that_needs_it_is_escaped(text, identifier):
    assert spelled(text) == identifier


@pytest.mark.parametrize("use", [Cog.name_object, Cog.name_call, lambda cog: setattr(cog, "busy", True)])
def test_a_cog_is_pristine_until_it_is_used(use):
    cog = Cog(7)
    assert cog.is_pristine()
    assert not (cog.blocked or cog.is_pinned or cog.has_talked or cog.has_passed_an_await)
    use(cog)
    assert not cog.is_pristine()


@pytest.mark.parametrize(("queued", "yields"), [(0, [False] * 3), (1, [False, True, True])])
def test_a_holder_passes_one_await_while_others_wait(queued, yields):
    process = Process()
    cog = process.thing(queued).cog
    assert [cog.must_yield() for _ in yields] == yields
    process.scheduler.release(cog)
    assert not cog.has_passed_an_await


def test_the_small_primitives():
    process = Process()
    this, other = process.thing(), process.thing()
    assert [functions.cast(*each) for each in [(this, "I"), (this, "J"), (None, "I")]] == [this, None, None]
    assert [functions.is_near(this, each) for each in (this, other)] == [True, False]
    assert [functions.is_ready(each) for each in (0, 2, Future(1))] == [False, True, False]
    functions.pin(this)
    assert this.cog.is_pinned


@pytest.mark.parametrize(
    ("text", "accepted"), [("-> Int", [0]), ("Int -> Int", [1]), ("Int ... -> Int", [1, 2]), ("... -> Int", [0, 1, 2])]
)
def test_only_an_open_signature_takes_further_arguments(text, accepted):
    assert [count for count in range(3) if signature(text).accepts([Sort.INT] * count)] == accepted


def test_the_first_signature_that_fits_counts():
    plus = PRIMITIVES["+"]
    chosen = [plus.signature_for([sort] * 2).inlining for sort in (Sort.ANY, Sort.FLOAT, Sort.STRING)]
    assert chosen == [Inlining.MOSTLY, Inlining.ALWAYS, Inlining.NEVER]
    with pytest.raises(TypeError, match=r"^`\+` does not take \(Int, Float\)$"):
        plus.signature_for([Sort.INT, Sort.FLOAT])


@pytest.mark.parametrize(
    ("trait", "names"),
    [
        (Quality.EFFECT, "print println readln random ms_since_model_start foreign _query _expose observe"),
        (Quality.READS_CLOCK, "currentms lowlevelDeadline"),
        (Quality.LONG, "foreign _query"),
        (Quality.PAUSES, "new new_local new_scratch send tell call call_inlined safepoint tick"),
        (Quality.BOOKKEEPING, "begin_effects note_await note_path"),
        (
            Quality.KEEPS_NO_OBJECT,
            "== != is near die locate give_scheduler pin backlog note_await note_path condition_failed",
        ),
    ],
)
def test_the_primitives_that_the_passes_treat_specially(trait, names):
    assert {name for name, spec in PRIMITIVES.items() if spec.has(trait)} == set(names.split())
