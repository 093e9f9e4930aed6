"""How soon the language server answers an edit."""

import json
import statistics
import subprocess
import tempfile
import time

from measure import COGRT, Row, WrongAnswerError
from speed import write_long_model

_THINKING_SECONDS = 0.5
"""Between an answer and the next edit."""


def _send(server, method, params, **more):
    body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
    server.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(body), body))
    server.stdin.flush()


def _received(server):
    headers = dict(line.split(b": ", 1) for line in iter(lambda: server.stdout.readline().strip(), b""))
    if not headers:
        raise WrongAnswerError("cogrt lsp has ended")
    return json.loads(server.stdout.read(int(headers[b"Content-Length"])))


def _diagnostics(server, version):
    while True:
        message = _received(server)
        if message.get("method") == "textDocument/publishDiagnostics" and message["params"]["version"] == version:
            return message["params"]["diagnostics"]


def _seconds_for_edit(server, uri, version, text, errors):
    time.sleep(_THINKING_SECONDS)
    change = {"textDocument": {"uri": uri, "version": version}, "contentChanges": [{"text": text}]}
    start = time.perf_counter()
    _send(server, "textDocument/didChange", change)
    found = _diagnostics(server, version)
    elapsed = time.perf_counter() - start
    if len(found) != errors:
        raise WrongAnswerError(f"cogrt lsp must report {errors} errors, and reported {found}")
    return elapsed


def editing(args):
    edits = {
        "that leaves a type error": ("Nil => 200 ", 'Nil => 200 + "{}" ', 1),
        "that leaves no error": ("Nil => 200 ", "Nil => 200 + {} ", 0),
    }
    of_a_heading = {"of a heading": ("class C200 ", "class C200(Int field{}) ", 0)}
    times = {name: [] for name in edits | of_a_heading}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with tempfile.TemporaryDirectory() as folder, subprocess.Popen([COGRT, "lsp"], **pipes) as server:
        path = write_long_model(folder)
        uri, text = path.as_uri(), path.read_text()
        _send(server, "initialize", {"capabilities": {}, "rootUri": path.parent.as_uri()}, id=0)
        _received(server)
        _send(server, "initialized", {})
        document = {"uri": uri, "languageId": "abs", "version": 0, "text": text}
        _send(server, "textDocument/didOpen", {"textDocument": document})
        _diagnostics(server, 0)
        for version, name in enumerate([*edits] * 5 * args.repeat + [*of_a_heading] * 5 * args.repeat, 1):
            old, new, errors = (edits | of_a_heading)[name]
            edited = text.replace(old, new.format(version))
            times[name].append(_seconds_for_edit(server, uri, version, edited, errors))
    for name, each in times.items():
        work = f"From an edit {name} to the diagnostics, in a model of 4,000 lines"
        yield Row(work, f"the median of {len(each)} edits", statistics.median(each), " s")


GROUPS = [editing]
