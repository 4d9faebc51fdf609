// Evaluating parts of a file. The server keeps each result as an inlay hint.

import type * as vscode from "vscode";
import { cursorOf, toRange } from "./documents";
import { showingProgress, warn } from "./messages";
import type { Mode } from "../../shared/protocol";
import type { Server } from "./server";

export async function evaluateSelections(
  server: Server,
  editor: vscode.TextEditor,
  mode: Mode,
): Promise<void> {
  const uri = editor.document.uri.toString();
  const evaluations = editor.selections.map(async (selection) => {
    const range = toRange(selection);
    const result = await server.execute("lazuli.evaluate", { uri, range, mode });
    if (result.status === "error") warn(result.value);
  });
  await showingProgress(() => Promise.all(evaluations));
}

export async function continueAtCursor(server: Server, editor: vscode.TextEditor): Promise<void> {
  await showingProgress(() => server.execute("lazuli.continue", cursorOf(editor)));
}

export async function cancel(server: Server): Promise<void> {
  await server.execute("lazuli.cancel", {});
}

export async function clear(server: Server, editor: vscode.TextEditor): Promise<void> {
  await server.execute("lazuli.clear", { uri: editor.document.uri.toString() });
}
