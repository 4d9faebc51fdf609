// Indents each new line and each new arm, by the server's rules.
//
// VS Code's own on-type formatting drops its edit if another key comes first. This applies it anyway.

import * as vscode from "vscode";
import { lineStartAfter, mostLines } from "../../shared/indentation";
import { isLazuli } from "./documents";
import type { Server } from "./server";
import { editDespiteTyping } from "./typing";

export function enableIndentation(server: Server): vscode.Disposable {
  // Each line's column depends on those above it.
  let last = Promise.resolve();
  return vscode.workspace.onDidChangeTextDocument(({ document, contentChanges, reason }) => {
    const editor = vscode.window.activeTextEditor;
    const [change, other] = contentChanges;
    if (editor?.document !== document || !isLazuli(document) || reason !== undefined) return;
    if (!change || other) return;
    const line = change.range.start.line + (change.text.includes("\n") ? 1 : 0);
    const start = lineStartAfter(change.text, document.lineAt(line).text);
    if (start === undefined) return;
    // Without a server the line keeps the column of the one above.
    last = last.then(() => indent(server, editor, line, start)).catch(() => undefined);
  });
}

async function indent(
  server: Server,
  editor: vscode.TextEditor,
  line: number,
  start: string,
): Promise<void> {
  const { document } = editor;
  const blanks = (at: number) =>
    new vscode.Range(at, 0, at, document.lineAt(at).firstNonWhitespaceCharacterIndex);
  const above = new vscode.Range(Math.max(line - mostLines, 0), 0, line, 0);
  const text = document.getText(above.union(blanks(line))) + start;
  const column = await server.execute("lazuli.indent", { text });
  if (column === null) return;
  await editDespiteTyping(editor, (edit) => {
    const { end } = blanks(line);
    if (end.character < column)
      edit.insert(new vscode.Position(line, 0), " ".repeat(column - end.character));
    else edit.delete(new vscode.Range(line, column, line, end.character));
    if (line > 0 && document.lineAt(line - 1).isEmptyOrWhitespace) edit.delete(blanks(line - 1));
  });
}
