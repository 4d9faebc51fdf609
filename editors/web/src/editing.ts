// Commands that the server answers with an edit or a place.

import type { EditorView } from "@codemirror/view";
import * as lsp from "vscode-languageserver-protocol/browser";
import { Overtaken } from "../../shared/host";
import { askForText, choose } from "./dialogs";
import { inform } from "./notices";
import { cursorOf, selectedRange, toSpan } from "./positions";
import type { Server } from "./server";

/** With the cursor at its start. Typing then replaces it. */
export function select(view: EditorView, range: lsp.Range): void {
  const { from, to } = toSpan(view.state.doc, range);
  view.dispatch({ selection: { anchor: to, head: from }, scrollIntoView: true });
  view.focus();
}

function applyEdits(view: EditorView, edits: lsp.TextEdit[]): void {
  const changes = edits.map(({ range, newText }) => ({
    ...toSpan(view.state.doc, range),
    insert: newText,
  }));
  view.dispatch({ changes, scrollIntoView: true });
}

function apply(server: Server, view: EditorView, edit: lsp.WorkspaceEdit | null | undefined): void {
  for (const change of edit?.documentChanges ?? []) {
    if (!("edits" in change) || change.textDocument.version !== server.version)
      throw new Overtaken();
    applyEdits(view, change.edits);
  }
}

function atCursor(server: Server, view: EditorView): lsp.TextDocumentPositionParams {
  return { textDocument: { uri: server.uri }, position: cursorOf(view.state) };
}

export async function offerActions(
  server: Server,
  view: EditorView,
  compare: () => Promise<void>,
): Promise<void> {
  const params = {
    textDocument: { uri: server.uri },
    range: selectedRange(view.state),
    context: { diagnostics: [] },
  };
  const actions = ((await server.request(lsp.CodeActionRequest.type, params)) ??
    []) as lsp.CodeAction[];
  if (actions.length === 0) {
    inform("There is no action here. Try a hole, an error, a directive or a selection.");
    return;
  }
  const chosen = await choose(
    "Actions",
    actions.map((action) => ({ label: action.title, action })),
  );
  if (!chosen) return;
  const { edit, command } = chosen.action.data
    ? await server.request(lsp.CodeActionResolveRequest.type, chosen.action)
    : chosen.action;
  apply(server, view, edit);
  // The server would send its table as a message.
  if (command?.command === "lazuli.compare") await compare();
  else if (command) await server.request(lsp.ExecuteCommandRequest.type, command);
}

export async function format(server: Server, view: EditorView): Promise<void> {
  const params = { textDocument: { uri: server.uri }, options: { tabSize: 2, insertSpaces: true } };
  applyEdits(view, (await server.request(lsp.DocumentFormattingRequest.type, params)) ?? []);
}

export async function rename(server: Server, view: EditorView): Promise<void> {
  const { state } = view;
  const word = state.wordAt(state.selection.main.head);
  const newName = await askForText("New name", word ? state.sliceDoc(word.from, word.to) : "");
  if (!newName) return;
  apply(
    server,
    view,
    await server.request(lsp.RenameRequest.type, { ...atCursor(server, view), newName }),
  );
}

export async function goToDefinition(server: Server, view: EditorView): Promise<void> {
  const [found] = [await server.request(lsp.DefinitionRequest.type, atCursor(server, view))].flat();
  if (lsp.Location.is(found)) select(view, { start: found.range.start, end: found.range.start });
  else inform("There is no name here that this file defines.");
}

/** Goes round the ends of the file. */
export async function jumpToHole(
  server: Server,
  view: EditorView,
  direction: "next" | "previous",
): Promise<void> {
  const { holes } = await server.execute("lazuli.goals", {
    uri: server.uri,
    position: cursorOf(view.state),
  });
  const { doc, selection } = view.state;
  const distance = (range: lsp.Range) => toSpan(doc, range).from - selection.main.from;
  const target =
    direction === "next"
      ? (holes.find(({ range }) => distance(range) > 0) ?? holes[0])
      : (holes.findLast(({ range }) => distance(range) < 0) ?? holes.at(-1));
  if (target) select(view, target.range);
  else inform("This file has no holes.");
}
