"""The cost report as one self-contained web page."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

_SCRIPTS = ("overview", "observations", "source", "profile", "components", "objects")


def _part(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def report_page(
    title: str, document: dict[str, Any], files: Sequence[tuple[str, str]], countable: Mapping[str, list[int]]
) -> str:
    """`files` have their text, and `countable` gives the lines of each that hold a statement."""
    sources = [{"file": path, "text": text, "countable": countable.get(path, [])} for path, text in files]
    seed = str(document["seed"])  # JavaScript's numbers have only 53 bits.
    # With no `<` in it, the data cannot end its script element. The page sets all text with textContent.
    data = json.dumps({**document, "title": title, "seed": seed, "sources": sources}).replace("<", "\\u003c")
    scripts = "\n".join(_part(f"{name}.js") for name in _SCRIPTS)
    return (
        _part("page.html").replace("STYLE", _part("style.css")).replace("SCRIPTS", scripts).replace("REPORT_JSON", data)
    )


def document_in(page: str) -> Any:
    """What `report_page` has put there."""
    return json.loads(page.partition('<script id="report" type="application/json">')[2].partition("</script>")[0])
