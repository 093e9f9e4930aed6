"""Joins `Answers` to an editor, through pygls."""

import asyncio
import gc
from collections.abc import Callable
from typing import Any

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from cogrt.errors import UsageError
from cogrt.lsp.abilities import abilities_of
from cogrt.lsp.answers import BOUND, Answers
from cogrt.lsp.bounding import bound_of
from cogrt.lsp.positions import Positions
from cogrt.lsp.workspace import Workspace
from cogrt.syntax.source import Source
from cogrt.version import __version__

_PAUSE_SECONDS = 0.01
"""Before a check, so that edits which have queued up behind the last one are read first."""
_REST_SECONDS = 1
"""Before the whole check of a large program whose errors are known already. It would hold up the next keystroke."""
_WATCHED = "**/*.{abs,cog,json,html}"


class _Session:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self.answers = Answers(Workspace(), Positions())
        self._found: dict[str, dict[str, list[types.Diagnostic]]] = {}
        """For each open document, what the check of its program has found, by URI."""
        self._published: dict[str, list[types.Diagnostic]] = {}
        self._stale: dict[str, None] = {}
        self._timer: asyncio.TimerHandle | None = None
        self._bounds: dict[str, tuple[list[Source], dict[str, str]]] = {}

    def initialize(self, _: types.InitializeParams) -> None:
        encoding = self._server.workspace.position_encoding or types.PositionEncodingKind.Utf16
        self.answers = Answers(Workspace(), Positions(types.PositionEncodingKind(encoding).value))
        self.answers.abilities = abilities_of(self._server.client_capabilities)
        self.note_folders(None)
        gc.freeze()  # What has been imported stays, so no collection need look at it.

    def initialized(self, _: types.InitializedParams) -> None:
        if self._can("did_change_watched_files", "dynamic_registration"):
            options = types.DidChangeWatchedFilesRegistrationOptions([types.FileSystemWatcher(_WATCHED)])
            watch = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
            self._server.client_register_capability(types.RegistrationParams([watch]))

    def _can(self, feature: str, ability: str) -> bool:
        return bool(getattr(getattr(self._server.client_capabilities.workspace, feature, None), ability, False))

    def note_folders(self, _: object) -> None:
        uris = [self._server.workspace.root_uri, *(folder.uri for folder in self._server.workspace.folders.values())]
        self.answers.workspace.set_roots(filter(None, (to_fs_path(uri) for uri in uris if uri)))

    # Documents

    def opened(self, params: types.DidOpenTextDocumentParams) -> None:
        document = params.text_document
        self.answers.open(document.uri, document.language_id, document.text)
        self._found[document.uri] = {}
        self._check_soon(document.uri)

    def changed(self, params: types.DidChangeTextDocumentParams) -> None:
        if params.content_changes and (uri := params.text_document.uri) in self._found:
            self.answers.edit(uri, params.content_changes[-1].text)
            if (early := self.answers.early_diagnostics(uri)) is None:
                return self._check_soon(uri)
            self._found[uri] = early
            self._stale.pop(uri, None)
            self._published.pop(uri, None)
            self._publish()
            self._stale = dict.fromkeys([uri, *self._found])
            self._schedule(_REST_SECONDS)

    def closed(self, params: types.DidCloseTextDocumentParams) -> None:
        self.answers.close(uri := params.text_document.uri)
        for kept in (self._found, self._stale, self._bounds):
            kept.pop(uri, None)
        self._check_soon()

    def changed_on_disk(self, _: object) -> None:
        self._check_soon()
        if self._can("inlay_hint", "refresh_support"):
            self._server.workspace_inlay_hint_refresh(None)

    def _check_soon(self, edited: str | None = None) -> None:
        """Any other open document may be part of the same program. The edited one comes first."""
        self._stale = dict.fromkeys(filter(None, [edited, *self._found]))
        self._published.pop(edited or "", None)
        self._schedule()

    def _schedule(self, seconds: float = _PAUSE_SECONDS) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer = asyncio.get_running_loop().call_later(seconds, self._check_next)

    def _check_next(self) -> None:
        if (uri := next(iter(self._stale), None)) is None:
            self._publish()
            gc.collect()  # A checked tree is full of cycles, and no one waits now.
            return
        del self._stale[uri]
        self._schedule()
        gc.disable()  # A check makes much that lasts, and the editor waits for it.
        try:
            self._found[uri] = self.answers.diagnostics(uri)
            self._publish()
        finally:
            gc.enable()

    def _publish(self) -> None:
        merged: dict[str, list[types.Diagnostic]] = {uri: [] for uri in self._published}
        for owner, found in self._found.items():
            for uri, diagnostics in found.items():
                if uri == owner or uri not in self._found:
                    merged[uri] = [*merged.get(uri, ()), *(x for x in diagnostics if x not in merged.get(uri, ()))]
        for uri, diagnostics in merged.items():
            if uri not in self._stale and self._published.get(uri) != diagnostics:
                self._published[uri] = diagnostics
                version = self._server.workspace.get_text_document(uri).version if uri in self._found else None
                self._server.text_document_publish_diagnostics(
                    types.PublishDiagnosticsParams(uri, diagnostics, version)
                )

    # Bounds

    def bounds(self, uri: str) -> dict[str, str]:
        """Those that have been inferred since the program last changed."""
        sources = self.answers.analyses.of(self.answers.source(uri).path).sources
        if self._bounds.get(uri, (None,))[0] != sources:
            self._bounds[uri] = sources, {}
        return self._bounds[uri][1]

    async def infer(self, uri: str, method: str) -> dict[str, str]:
        titles = self.bounds(uri)
        found = await bound_of(self._bounds[uri][0], method)
        titles[method] = f"at most {found['formula']}" if "formula" in found else "no bound found"
        message = f"{method} costs {titles[method]}" if "formula" in found else found["reason"]
        self._server.window_show_message(types.ShowMessageParams(types.MessageType.Info, message))
        if self._can("code_lens", "refresh_support"):
            self._server.workspace_code_lens_refresh(None)
        return found


def new_server() -> LanguageServer:
    server = LanguageServer("cogrt", __version__, types.TextDocumentSyncKind.Full)
    session = _Session(server)

    def on(method: str, handle: Callable[[Any], object], options: object = None) -> None:
        def handler(params: Any) -> object:
            try:
                return handle(params)
            except UsageError as error:
                raise JsonRpcException(str(error), types.LSPErrorCodes.RequestFailed) from None

        server.feature(method, options)(handler)

    def at_cursor(
        method: str, answer: Callable[[Answers, str, types.Position], object], options: object = None
    ) -> None:
        on(method, lambda params: answer(session.answers, params.text_document.uri, params.position), options)

    on(types.INITIALIZE, session.initialize)
    on(types.INITIALIZED, session.initialized)
    on(types.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS, session.note_folders)
    on(types.WORKSPACE_DID_CHANGE_WATCHED_FILES, session.changed_on_disk)
    on(types.TEXT_DOCUMENT_DID_OPEN, session.opened)
    on(types.TEXT_DOCUMENT_DID_CHANGE, session.changed)
    on(types.TEXT_DOCUMENT_DID_SAVE, session.changed_on_disk)
    on(types.TEXT_DOCUMENT_DID_CLOSE, session.closed)
    at_cursor(types.TEXT_DOCUMENT_HOVER, Answers.hover)
    at_cursor(types.TEXT_DOCUMENT_DEFINITION, Answers.definitions)
    at_cursor(types.TEXT_DOCUMENT_PREPARE_RENAME, Answers.renamable)
    at_cursor(types.TEXT_DOCUMENT_COMPLETION, Answers.completions, types.CompletionOptions([".", "!"]))
    at_cursor(types.TEXT_DOCUMENT_SIGNATURE_HELP, Answers.signatures, types.SignatureHelpOptions(["(", ","]))
    on(
        types.TEXT_DOCUMENT_REFERENCES,
        lambda p: session.answers.references(p.text_document.uri, p.position, p.context.include_declaration),
    )
    on(types.TEXT_DOCUMENT_RENAME, lambda p: session.answers.rename(p.text_document.uri, p.position, p.new_name))
    on(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL, lambda p: session.answers.symbols(p.text_document.uri))
    on(types.TEXT_DOCUMENT_CODE_ACTION, lambda p: session.answers.actions(p.text_document.uri, p.range, p.context.only))
    on(types.TEXT_DOCUMENT_INLAY_HINT, lambda p: session.answers.counts(p.text_document.uri, p.range))
    on(types.TEXT_DOCUMENT_CODE_LENS, lambda p: session.answers.lenses(uri := p.text_document.uri, session.bounds(uri)))

    @server.command(BOUND)
    async def infer(uri: str, method: str) -> dict[str, str]:
        return await session.infer(uri, method)

    return server
