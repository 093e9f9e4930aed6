"""An editor without a protocol. A text marks the cursor with `‸`, and the places of an answer with `«` and `»`."""

import re

from lsprotocol import types

from cogrt.check import survey
from cogrt.check.program import Request
from cogrt.lints import warnings_for
from cogrt.lsp.answers import Answers
from cogrt.lsp.positions import Positions
from cogrt.lsp.workspace import Workspace
from cogrt.syntax.source import Source

EVERYWHERE = types.Range(types.Position(0, 0), types.Position(10**6, 0))


def plain(text):
    return re.sub("[‸«»]", "", text)


def findings(text, name="test.abs"):
    surveyed = survey([Source(name, plain(text))], Request({}))
    return sorted([*surveyed.errors, *warnings_for(surveyed)], key=lambda each: each.span.start)


def marked(text, spans):
    """The text with `«` and `»` around these pairs of offsets."""
    for start, end in sorted(spans, reverse=True):
        text = f"{text[:start]}«{text[start:end]}»{text[end:]}"
    return text


def fixed(text, name="test.abs"):
    """After the first fix that is offered."""
    (_, start, end), new = next(filter(None, (each.edit() for each in findings(text, name))))
    return text[:start] + new + text[end:]


class Editor:
    """Writes the files, and opens the one that has the cursor, or else the first."""

    def __init__(self, folder, files):
        self.folder, self.files = folder, {"test.abs": files} if isinstance(files, str) else files
        for name, text in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(plain(text))
        self.positions, workspace = Positions(), Workspace()
        workspace.set_roots([str(folder)])
        self.answers = Answers(workspace, self.positions)
        name = next((name for name, text in self.files.items() if "‸" in text), next(iter(self.files)))
        self.uri, text = (folder / name).as_uri(), self.files[name]
        self.answers.open(self.uri, "", plain(text))
        self.cursor = self.positions.position(self.answers.source(self.uri), len(plain(text.partition("‸")[0])))

    def ask(self, question, *more):
        return getattr(self.answers, question)(self.uri, self.cursor, *more)

    def _offsets(self, uri, range):
        return [self.positions.offset(self.answers.source(uri), each) for each in (range.start, range.end)]

    def assert_marked(self, locations):
        for name, text in self.files.items():
            uri = (self.folder / name).as_uri()
            spans = [self._offsets(uri, each.range) for each in locations if each.uri == uri]
            assert marked(plain(text), spans) == text.replace("‸", "")

    def after(self, edit):
        texts = {}
        for name, text in self.files.items():
            uri, text = (self.folder / name).as_uri(), plain(text)
            changes = [(*self._offsets(uri, each.range), each.new_text) for each in edit.changes.get(uri, ())]
            for start, end, new in sorted(changes, reverse=True):
                text = text[:start] + new + text[end:]
            texts[name] = text
        return texts

    def messages(self):
        found = self.answers.diagnostics(self.uri)
        return [each.message.partition("\n")[0] for diagnostics in found.values() for each in diagnostics]
