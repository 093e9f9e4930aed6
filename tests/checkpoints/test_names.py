"""The names in a checkpoint outlast changes to the library and to lowering, or else a test here fails."""

import shutil
from pathlib import Path

import pytest
from support.commands import ONE_PROCESS, read_report
from support.stored import PROGRAMS, STORED, assert_resumes, known_of, resume

import cogrt
from cogrt.check import library
from cogrt.check.semantics import SEMANTICS
from cogrt.codegen import format1
from cogrt.codegen.module import compile_program
from cogrt.cost.bounds import Bound
from cogrt.cost.report import SiteCost
from cogrt.lower.form import Variant
from cogrt.process.job import Text, check_text
from cogrt.runtime.image import NamedPoint

PACKAGE = Path(cogrt.__file__).parent
WAITS = "if (rtype == Speed) await served(speed) >= turn; else await served(bandwidth) >= turn;"
EDITS = [
    ("module ABS.DC;", "// A comment.\n\nmodule ABS.DC;"),
    ("    Unit tick() {", "    Unit idle() { await duration(1); }\n\n    Unit tick() {\n skip;"),
    ("Rat turn = demanded(m);", "Rat all = demanded(m); /* A new variable. */ Rat turn = all;"),
    (WAITS, "if (rtype != Speed) await turn <= served(bandwidth);\n else { await turn <= served(speed); }"),
    ("await instance!belongTo(this);", "Fut<Unit> told = instance!belongTo(this); await told?;"),
    ("            launched = launched + 1;", "if (launched < 0) await duration(9); launched = launched + 1;"),
    ("Bool acquired = stopped == Nothing;", "Bool acquired = !isJust(stopped);"),
    ("class CloudProvider(", "class Spare { Unit make() { new Spare(); } }\nclass CloudProvider("),
]


def names_of(program, semantics=2, text=None, recording=False):
    file = f"{program}.abs"
    text = Text(((file, text or (STORED / file).read_text()),), (), None, None, semantics=semantics)
    return compile_program(check_text(text), Variant(recording=recording, saved=True)).image.source_names()


def places_of(program, names):
    return [names.upgraded_point(NamedPoint(*point), variables) for *point, variables in known_of(program)["places"]]


def edited(text, edits):
    for old, new in edits:
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


@pytest.fixture
def edit_library(monkeypatch):
    def edit(*edits):
        def parsed(name, text):
            return original(name, edited(text, edits) if "class CloudProvider" in text else text)

        monkeypatch.setattr(library, "_parsed", parsed)

    original = library._parsed
    return edit


@pytest.mark.parametrize("recording", [False, True])
@pytest.mark.parametrize("program", PROGRAMS)
def test_every_stored_place_is_found_and_needs_no_further_variable(program, recording):
    names = names_of(program, recording=recording)
    places = places_of(program, names)
    for point, variables in places:
        assert names.numbers(names.position(point), variables)[0] == 0
    assert len({names.position(point) for point, _ in places}) == len(places)
    assert set(names.upgraded_sites(known_of(program)["sites"])) <= set(names.sites)


def test_the_library_of_a_new_run_has_those_places_too():
    names = names_of("resources", SEMANTICS)
    for point, variables in places_of("resources", names):
        assert names.numbers(names.position(point), variables)[0] == 0


def test_an_edit_leaves_each_place_at_its_statement(edit_library):
    edit_library(*EDITS)
    names = names_of("resources")
    for point, variables in places_of("resources", names):
        found = names.point(position := names.position(point))
        assert found.statement.partition(",")[0] == point.statement.partition(",")[0]
        assert names.numbers(position, variables)[0] == 0
    start_up = NamedPoint("CloudProvider", "start", format1._STATEMENTS["251:13 await future"], True)
    assert "2 of 2" in names.point(names.position(start_up)).statement


def test_a_statement_that_cannot_be_told_from_another_is_refused(edit_library):
    edit_library(("await duration(interval() + 1 - currentms());", "await duration(1 / 2); await duration(1 / 2);"))
    tick = NamedPoint("DeploymentComponent", "tick", format1._STATEMENTS["149:13 await future"], True)
    with pytest.raises(LookupError, match=r"await duration.* of DeploymentComponent\.tick"):
        names_of("resources").position(tick)


def test_a_frame_may_have_too_many_variables_but_not_too_few(edit_library):
    edit_library((WAITS, "await served(speed) >= amount;"))
    names = names_of("resources")
    position = names.position(
        NamedPoint("DeploymentComponent", "consume", format1._STATEMENTS["143:33 await condition"], False)
    )
    assert names.numbers(position, ["this", "turn", "amount"]) == [0, None, 2]
    with pytest.raises(LookupError, match="without `amount`"):
        names.numbers(position, ["this", "turn"])


def test_a_site_of_the_users_may_have_had_the_name_of_one_in_the_library():
    sites = ["DC at 246:24", "DC at 246:24 (2)", "DC at 115:7"]
    upgraded = format1.upgraded_sites(sites, {"DeploymentComponent": "DC"})
    assert upgraded == ["DC at 246:24", "DC from the library", "DC from outside"]


@pytest.mark.parametrize("is_saved_again", [False, True], ids=["format 1", "format 2"])
@pytest.mark.first_cases(1)
def test_a_run_resumes_under_an_edited_copy_of_the_library(is_saved_again, tmp_path):
    printed = resume("resources-1", tmp_path, "--clock-limit", "5/2").stdout if is_saved_again else ""
    shutil.copytree(PACKAGE, copy := tmp_path / "copy" / "cogrt")
    file = copy / "check" / "library" / "deployment.abs"
    file.write_text(text := edited(file.read_text(), EDITS))
    assert_resumes("resources-1", tmp_path, *ONE_PROCESS, printed=printed, environment={"PYTHONPATH": str(copy.parent)})
    line = text[: text.index("instance = new DeploymentComponent")].count("\n") + 1
    assert f"ABS.DC:{line}:24" in [each["site"] for each in read_report(tmp_path / "report.json")["sites"]]


def test_a_bound_on_a_site_in_the_library_outlasts_its_line():
    bound = Bound("site", "ABS.DC:246", formula="0", allowed=0)
    assert bound.covers(SiteCost("DeploymentComponent", "ABS.DC:300:24", 1, {}))
    assert not bound.covers(SiteCost("DeploymentComponent", "main.abs:246:24", 1, {}))
