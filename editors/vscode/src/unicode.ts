// Unicode input: `\to` becomes `→` once the word is finished.

import * as vscode from "vscode";
import abbreviations from "../../neovim/lua/lazuli/abbreviations.json";
import { setting } from "./settings";

const symbols = new Map(Object.entries(abbreviations));

/** One key that ends a word. Not a dot, since `\alpha. e` is a function. */
const wordEnd = /^(?:[^\p{L}\p{N}_'.]|\r?\n\s*| +|\(\)|\[\]|\{\})$/u;

/** An abbreviation that is finished but not yet replaced. */
interface Pending {
  offset: number;
  typed: string;
  symbol: string;
}

export function enableUnicodeInput(): vscode.Disposable {
  let pending: Pending[] = [];
  let target: vscode.TextEditor | undefined;
  let isReplacing = false;

  // VS Code refuses an edit if a key was pressed meanwhile, so a fast typist needs another try.
  async function replacePending(): Promise<void> {
    isReplacing = true;
    try {
      for (let tries = 0; target && pending.length > 0 && tries < 100; tries++) {
        const { document } = target;
        await target.edit((edit) => {
          for (const { offset, typed, symbol } of pending) {
            const end = document.positionAt(offset + typed.length);
            edit.replace(new vscode.Range(document.positionAt(offset), end), symbol);
          }
        });
      }
    } finally {
      pending = [];
      isReplacing = false;
    }
  }

  return vscode.workspace.onDidChangeTextDocument(async ({ document, contentChanges, reason }) => {
    const editor = vscode.window.activeTextEditor;
    if (document.languageId !== "lazuli" || editor?.document !== document) return;
    pending = editor === target ? pending.flatMap((each) => follow(each, contentChanges)) : [];
    target = editor;

    const isUndoOrRedo = reason !== undefined;
    if (isUndoOrRedo || !setting("input.unicode")) return;
    for (const change of contentChanges) {
      // A key replaces one character at most: a closing bracket that it types over.
      if (!wordEnd.test(change.text) || change.rangeLength > 1) continue;
      const offset = shifted(change.rangeOffset, contentChanges);
      pending.push(...abbreviationBefore(document, offset));
    }
    if (!isReplacing) await replacePending();
  });
}

type Change = vscode.TextDocumentContentChangeEvent;

/** Where an offset lies once the changes are made. */
function shifted(offset: number, changes: readonly Change[]): number {
  return changes
    .filter((change) => change.rangeOffset < offset)
    .reduce((moved, change) => moved + change.text.length - change.rangeLength, offset);
}

/** Moves an abbreviation with the text, or drops it if a change (such as its replacement) hit it. */
function follow(abbreviation: Pending, changes: readonly Change[]): Pending[] {
  const { offset, typed } = abbreviation;
  const isHit = changes.some(
    ({ rangeOffset, rangeLength }) =>
      rangeOffset < offset + typed.length && offset < rangeOffset + Math.max(rangeLength, 1),
  );
  return isHit ? [] : [{ ...abbreviation, offset: shifted(offset, changes) }];
}

function abbreviationBefore(document: vscode.TextDocument, offset: number): Pending[] {
  const position = document.positionAt(offset);
  const lineStart = document.lineAt(position).text.slice(0, position.character);
  const typed = /\\\w+$/.exec(lineStart)?.[0] ?? "";
  const symbol = symbols.get(typed.slice(1));
  // `"\to"` holds a tab.
  const isInString = lineStart.replace(/\\./g, "").split('"').length % 2 === 0;
  return symbol && !isInString ? [{ offset: offset - typed.length, typed, symbol }] : [];
}
