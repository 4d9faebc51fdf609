"""A session under pytest-lsp, as each real editor whose capabilities it has recorded."""

import asyncio
import os
from collections.abc import AsyncIterator
from importlib import resources
from pathlib import Path

import pytest
import pytest_asyncio
from lsprotocol import types as lsp
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

PATIENCE_SECONDS = 60
PROFILES = sorted(
    file.name.removesuffix(".json").replace("_v", "@v")
    for file in resources.files("pytest_lsp.clients").iterdir()
    if file.name.endswith(".json")
)
MAIN = """\
import Lib
quadruple (n : Int) : Int =
  double (double n)
wrong : Int = true
later  :  Int = ?rest
#eval quadruple 10
"""
ON_DOUBLE = lsp.Position(2, 4)
WHOLE = lsp.Range(lsp.Position(0, 0), lsp.Position(6, 0))


@pytest_asyncio.fixture(params=PROFILES)
async def client(request: pytest.FixtureRequest, tmp_path: Path) -> AsyncIterator[LanguageClient]:
    (tmp_path / "Lib.lzl").write_text("-- | Twice as much.\ndouble (n : Int) : Int = n + n\n")
    environment = {**os.environ, "XDG_CACHE_HOME": str(tmp_path / ".cache")}
    config = ClientServerConfig([os.environ["LAZULI"], "lsp"], server_env=environment)
    client = await config.start()
    assert isinstance(client, LanguageClient)
    for method in (
        lsp.CLIENT_REGISTER_CAPABILITY,
        lsp.WORKSPACE_INLAY_HINT_REFRESH,
        lsp.WORKSPACE_SEMANTIC_TOKENS_REFRESH,
    ):
        client.feature(method)(lambda _: None)
    capabilities = client_capabilities(request.param)
    await client.initialize_session(lsp.InitializeParams(capabilities, root_uri=tmp_path.as_uri()))
    yield client
    await client.shutdown_session()
    await client.stop()  # type: ignore[no-untyped-call]
    assert client.error is None


@pytest_asyncio.fixture
async def main(client: LanguageClient, tmp_path: Path) -> lsp.TextDocumentIdentifier:
    uri = (tmp_path / "Main.lzl").as_uri()
    item = lsp.TextDocumentItem(uri, "lazuli", 1, MAIN)
    client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
    await expect_errors_on(client, uri, [3])
    return lsp.TextDocumentIdentifier(uri)


async def expect_errors_on(client: LanguageClient, uri: str, lines: list[int]) -> None:
    def found() -> list[int]:
        errors = [it for it in client.diagnostics[uri] if it.severity == 1]
        return [it.range.start.line for it in errors]

    async with asyncio.timeout(PATIENCE_SECONDS):
        while uri not in client.diagnostics or found() != lines:
            await asyncio.sleep(0.01)


async def test_editing(client: LanguageClient, main: lsp.TextDocumentIdentifier) -> None:
    true = lsp.Range(lsp.Position(3, 14), lsp.Position(3, 18))
    change = lsp.TextDocumentContentChangePartial(true, "1")
    document = lsp.VersionedTextDocumentIdentifier(version=2, uri=main.uri)
    client.text_document_did_change(lsp.DidChangeTextDocumentParams(document, [change]))
    await expect_errors_on(client, main.uri, [])

    labels: list[object] = []
    async with asyncio.timeout(PATIENCE_SECONDS):
        while labels != [": Int", "= 40"]:
            hints = await client.text_document_inlay_hint_async(lsp.InlayHintParams(main, WHOLE))
            labels = [hint.label for hint in hints or []]

    hover = await client.text_document_hover_async(lsp.HoverParams(main, ON_DOUBLE))
    assert hover and isinstance(hover.contents, lsp.MarkupContent)
    assert "Twice as much" in hover.contents.value

    offers = await client.text_document_completion_async(lsp.CompletionParams(main, ON_DOUBLE))
    assert isinstance(offers, lsp.CompletionList)
    assert "double" in [item.label for item in offers.items]

    call = lsp.SignatureHelpParams(main, lsp.Position(2, 9))
    signature = await client.text_document_signature_help_async(call)
    assert signature and "double" in signature.signatures[0].label

    hole = lsp.Range(lsp.Position(4, 17), lsp.Position(4, 17))
    question = lsp.CodeActionParams(main, hole, lsp.CodeActionContext([]))
    assert await client.text_document_code_action_async(question)

    layout = lsp.DocumentFormattingParams(main, lsp.FormattingOptions(2, True))
    edits = await client.text_document_formatting_async(layout)
    assert edits and 4 in [edit.range.start.line for edit in edits]


async def test_navigating(client: LanguageClient, main: lsp.TextDocumentIdentifier) -> None:
    targets = await client.text_document_definition_async(lsp.DefinitionParams(main, ON_DOUBLE))
    assert "Lib.lzl" in repr(targets)

    question = lsp.ReferenceParams(lsp.ReferenceContext(True), main, ON_DOUBLE)
    assert len(await client.text_document_references_async(question) or []) == 3

    here = lsp.DocumentHighlightParams(main, ON_DOUBLE)
    assert len(await client.text_document_document_highlight_async(here) or []) == 2

    edit = await client.text_document_rename_async(lsp.RenameParams(main, ON_DOUBLE, "twice"))
    assert edit and len(edit.document_changes or edit.changes or []) == 2

    outline = await client.text_document_document_symbol_async(lsp.DocumentSymbolParams(main))
    assert "quadruple" in [symbol.name for symbol in outline or []]

    matches = await client.workspace_symbol_async(lsp.WorkspaceSymbolParams("double"))
    assert matches and matches[0].name == "double"

    folds = await client.text_document_folding_range_async(lsp.FoldingRangeParams(main))
    assert [(fold.start_line, fold.end_line) for fold in folds or []] == [(1, 2)]

    around = lsp.SelectionRangeParams(main, [ON_DOUBLE])
    ranges = await client.text_document_selection_range_async(around)
    assert ranges and ranges[0].parent

    tokens = await client.text_document_semantic_tokens_full_async(lsp.SemanticTokensParams(main))
    assert tokens and tokens.data and len(tokens.data) % 5 == 0
