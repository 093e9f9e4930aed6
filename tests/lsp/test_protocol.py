"""The real server, over its standard streams."""

import json
import sys

import pytest
import pytest_lsp
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from support.commands import cogrt

PUBLISHED = types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS


@pytest_lsp.fixture(config=pytest_lsp.ClientServerConfig(server_command=[sys.executable, "-m", "cogrt", "lsp"]))
async def client(lsp_client: pytest_lsp.LanguageClient):
    yield
    await lsp_client.shutdown_session()


async def opened(client, path, text, encoding="utf-16"):
    capabilities = pytest_lsp.client_capabilities("visual-studio-code")
    capabilities.general = types.GeneralClientCapabilities(position_encodings=[encoding])
    capabilities.workspace = None
    await client.initialize_session(types.InitializeParams(capabilities, root_uri=path.parent.as_uri()))
    item = types.TextDocumentItem(path.as_uri(), "abs", 1, text)
    client.text_document_did_open(types.DidOpenTextDocumentParams(item))
    await client.wait_for_notification(PUBLISHED)
    return types.TextDocumentIdentifier(path.as_uri())


@pytest.mark.parametrize(("encoding", "column"), [("utf-16", 18), ("utf-8", 22), ("utf-32", 17)])
@pytest.mark.first_cases(1)
async def test_an_error_is_reported_fixed_and_withdrawn(client, tmp_path, encoding, column):
    text = '// \u2028\r\n{ println("𝄞€"); prinln("b"); }'
    document = await opened(client, tmp_path / "ä b.abs", text, encoding)
    (error,) = client.diagnostics[document.uri]
    assert error.range == types.Range(types.Position(1, column), types.Position(1, column + 6))
    asked = types.CodeActionParams(document, error.range, types.CodeActionContext([error]))
    (fix,) = await client.text_document_code_action_async(asked)
    assert [(each.range, each.new_text) for each in fix.edit.changes[document.uri]] == [(error.range, "println")]
    change = types.TextDocumentContentChangeWholeDocument(text.replace("prinln", "println"))
    client.text_document_did_change(
        types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(2, document.uri), [change])
    )
    await client.wait_for_notification(PUBLISHED)
    assert not client.diagnostics[document.uri]


async def test_each_request_is_answered_and_nothing_of_the_users_is_run(client, tmp_path):
    for name in ("cogrt", "outside", "json", "highspy"):
        (tmp_path / f"{name}.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    cls = "class C { Unit m(Int n) { while (n > 0) n = n - 1; } }"
    text = f"def Int outside() = builtin;\n{cls}\n{{ println(toString(1)); }}"
    document = await opened(client, tmp_path / "a.abs", text)
    at, in_a_call = (document, types.Position(1, 33)), (document, types.Position(2, 19))
    assert "Int n" in (await client.text_document_hover_async(types.HoverParams(*at))).contents.value
    (found,) = await client.text_document_definition_async(types.DefinitionParams(*at))
    assert found.range.start == types.Position(1, 21)
    asked = types.ReferenceParams(types.ReferenceContext(True), *at)
    assert len(await client.text_document_references_async(asked)) == 4
    assert len((await client.text_document_rename_async(types.RenameParams(*at, "k"))).changes[document.uri]) == 4
    with pytest.raises(JsonRpcException, match="no keyword"):
        await client.text_document_rename_async(types.RenameParams(*at, "while"))
    assert (await client.text_document_completion_async(types.CompletionParams(*at)))[0].label == "n"
    signatures = (await client.text_document_signature_help_async(types.SignatureHelpParams(*in_a_call))).signatures
    assert "toString" in signatures[0].label
    assert len(await client.text_document_document_symbol_async(types.DocumentSymbolParams(document))) == 3

    (lens,) = await client.text_document_code_lens_async(types.CodeLensParams(document))
    await client.workspace_execute_command_async(
        types.ExecuteCommandParams(lens.command.command, lens.command.arguments)
    )
    (lens,) = await client.text_document_code_lens_async(types.CodeLensParams(document))
    assert lens.command.title == "at most 2*nat(n) + 2, O(n)"
    assert client.messages[-1].message == "C.m costs at most 2*nat(n) + 2, O(n)"
    assert not (tmp_path / "ran").exists()


async def test_a_large_program_gets_its_errors_first_and_its_warnings_after(client, tmp_path):
    text = "".join(f"def Int f{n}(Int n) = n + {n};{' ' * 400}\n" for n in range(100))
    document = await opened(client, tmp_path / "a.abs", text)
    for version, (body, *expected) in enumerate([("True", [1]), ("let Int idle = 1 in 2", [], [2])], 2):
        change = types.TextDocumentContentChangeWholeDocument(text.replace("n + 50", body))
        client.text_document_did_change(
            types.DidChangeTextDocumentParams(types.VersionedTextDocumentIdentifier(version, document.uri), [change])
        )
        for severities in expected:
            await client.wait_for_notification(PUBLISHED)
            assert [each.severity for each in client.diagnostics[document.uri]] == severities


def test_it_ends_quietly_when_it_is_told_to():
    messages = [{"id": 1, "method": "initialize", "params": {"capabilities": {}}}, {"id": 2, "method": "shutdown"}]
    bodies = [json.dumps({"jsonrpc": "2.0", **each}) for each in (*messages, {"method": "exit"})]
    done = cogrt("lsp", stdin="".join(f"Content-Length: {len(body)}\r\n\r\n{body}" for body in bodies))
    assert (done.stdout.count("Content-Length"), done.stderr) == (2, "")
