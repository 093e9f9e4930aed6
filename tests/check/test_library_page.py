"""The library's comments: each public name has one, its examples hold, and the page and the hover both show it."""

import re
from pathlib import Path

from support.editing import Editor
from support.simulation import printed

from building.library_page import PAGE, entries_of, modules, page
from cogrt.check.library import file_of
from cogrt.syntax.headings import comment_at

MODULES = modules()
ENTRIES = [entry for module in MODULES for entry in entries_of(module)]


def test_the_page_is_up_to_date():
    assert PAGE.read_text("utf-8") == page(), "run `make library`"


def test_every_public_declaration_has_a_comment_of_its_own():
    titles = {entry.title for entry in ENTRIES}
    assert {"nth", "Map", "ObjectDeadException", "CloudProvider.shutdown", "new CloudProvider", "median"} <= titles
    assert not titles & {"_series", "Meter", "Component"}
    assert [entry.title for entry in ENTRIES if not entry.comment or entry.comment.startswith("#")] == []
    assert all(comment_at(module.span) for module in MODULES)


def test_every_example_gives_what_it_shows():
    blocks, expected = [], []
    for entry in ENTRIES:
        for example in re.findall(r"```abs\n(.*?)\n```", entry.comment, re.S):
            statements = []
            for code, _, result in (line.partition("  // ") for line in example.splitlines()):
                assert result or code.endswith(";"), code
                if result.startswith("throws "):
                    name = result.removeprefix("throws ")
                    pattern = f"{name}(_)" if name == "InvalidArgumentException" else name
                    code = f'try println(toString({code})); catch {pattern} => println("{entry.title} {result}");'
                    expected.append(f"{entry.title} {result}")
                elif result:
                    code = f'println("{entry.title} " + toString(Just({code})));'
                    expected.append(f"{entry.title} Just({result})")
                statements.append(code)
            blocks.append(f"{{ {' '.join(statements)} }}")
    assert len(expected) > 90
    assert printed("import * from ABS.DC; import * from Cogrt.Stats;\n{\n" + "\n".join(blocks) + "\n}") == expected


def test_hover_shows_what_the_page_does(tmp_path):
    editor = Editor(tmp_path, "{ Int x = n‸th(list[1], 0); }")
    (nth,) = [entry for entry in ENTRIES if entry.title == "nth"]
    assert editor.ask("hover").contents.value == f"```abs\n{nth.heading}\n```\n\n{nth.comment}"
    for entry in ENTRIES:
        source = entry.span.source
        uri = Path(file_of(source.path)).as_uri()
        shown = editor.answers.hover(uri, editor.positions.position(source, entry.span.start)).contents.value
        assert shown == f"```abs\n{entry.heading}\n```\n\n{entry.comment}", entry.title
