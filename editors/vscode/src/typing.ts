import type * as vscode from "vscode";

const mostTries = 100;

/** VS Code refuses an edit if a key was pressed meanwhile, so a fast typist needs another try. */
export async function editDespiteTyping(
  editor: vscode.TextEditor,
  build: (edit: vscode.TextEditorEdit) => void,
): Promise<void> {
  const asPartOfTyping = { undoStopBefore: false, undoStopAfter: false };
  for (let tries = 0; tries < mostTries; tries++) {
    if (await editor.edit(build, asPartOfTyping)) return;
  }
}
