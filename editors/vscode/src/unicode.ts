// Unicode input: `\to` becomes `→` once the word is finished.

import * as vscode from "vscode";
import {
  abbreviationAtEnd,
  beginsLambda,
  expansionAtEnd,
  isDoubtful,
  mostDoubtful,
  type Replacement,
  symbols,
  wordEnd,
} from "../../shared/abbreviations";
import { setting } from "./settings";

export function enableUnicodeInput(): vscode.Disposable {
  let pending: Replacement[] = [];
  /** The symbols that could yet turn out to be the start of a λ, each with what was typed. */
  let doubtful: Replacement[] = [];
  let target: vscode.TextEditor | undefined;
  let isReplacing = false;

  // VS Code refuses an edit if a key was pressed meanwhile, so a fast typist needs another try.
  async function replacePending(): Promise<void> {
    isReplacing = true;
    try {
      for (let tries = 0; target && pending.length > 0 && tries < 100; tries++) {
        const { document } = target;
        await target.edit((edit) => {
          for (const { offset, old, next } of pending) {
            const end = document.positionAt(offset + old.length);
            edit.replace(new vscode.Range(document.positionAt(offset), end), next);
          }
        });
      }
    } finally {
      pending = [];
      isReplacing = false;
    }
  }

  const onChange = async ({ document, contentChanges, reason }: vscode.TextDocumentChangeEvent) => {
    const editor = vscode.window.activeTextEditor;
    if (document.languageId !== "lazuli" || editor?.document !== document) return;
    if (editor !== target) [pending, doubtful, target] = [[], [], editor];
    const moved = (all: Replacement[]) => all.flatMap((each) => follow(each, contentChanges));
    const isMade = ({ offset, next }: Replacement) =>
      contentChanges.some((change) => change.rangeOffset === offset && change.text === next);
    const made = pending.filter(isMade).filter(isDoubtful);
    const undoings = made.map(({ offset, old, next }) => ({
      offset: shifted(offset, contentChanges),
      old: next,
      next: old,
    }));
    [pending, doubtful] = [moved(pending), [...moved(doubtful), ...undoings].slice(-mostDoubtful)];

    const isUndoOrRedo = reason !== undefined;
    if (isUndoOrRedo || !setting("input.unicode")) return;
    pending.push(...doubtful.filter((each) => isLambda(editor, each)));
    doubtful = doubtful.filter((each) => !pending.includes(each));
    for (const change of contentChanges) {
      // A key replaces one character at most: a closing bracket that it types over.
      if (!wordEnd.test(change.text) || change.rangeLength > 1) continue;
      const offset = shifted(change.rangeOffset, contentChanges);
      pending.push(
        ...expansionAtEnd(lineStart(document, document.positionAt(offset)), change.text, offset),
      );
    }
    if (!isReplacing) await replacePending();
  };
  return vscode.Disposable.from(
    vscode.workspace.onDidChangeTextDocument(onChange),
    vscode.languages.registerCompletionItemProvider("lazuli", { provideCompletionItems }, "\\"),
  );
}

/** The list of symbols, after a backslash. */
function provideCompletionItems(
  document: vscode.TextDocument,
  position: vscode.Position,
): vscode.CompletionItem[] {
  const typed = abbreviationAtEnd(lineStart(document, position));
  if (!typed || !setting("input.unicode")) return [];
  const range = new vscode.Range(position.translate(0, -typed.length), position);
  return [...symbols].map(([name, symbol]) => {
    const label = { label: `\\${name}`, description: symbol };
    const item = new vscode.CompletionItem(label, vscode.CompletionItemKind.Text);
    return Object.assign(item, { insertText: symbol, range });
  });
}

function isLambda({ document, selection }: vscode.TextEditor, undoing: Replacement): boolean {
  const { line, character } = document.positionAt(undoing.offset);
  const ending = selection.active.line === line ? "" : "\n";
  return beginsLambda(document.lineAt(line).text + ending, character, undoing);
}

type Change = vscode.TextDocumentContentChangeEvent;

/** Where an offset lies once the changes are made. */
function shifted(offset: number, changes: readonly Change[]): number {
  return changes
    .filter((change) => change.rangeOffset < offset)
    .reduce((moved, change) => moved + change.text.length - change.rangeLength, offset);
}

/** Moves a replacement with the text, or drops it if a change (such as its own) hit it. */
function follow(replacement: Replacement, changes: readonly Change[]): Replacement[] {
  const { offset, old } = replacement;
  const isHit = changes.some(
    ({ rangeOffset, rangeLength }) =>
      rangeOffset < offset + old.length && offset < rangeOffset + Math.max(rangeLength, 1),
  );
  return isHit ? [] : [{ ...replacement, offset: shifted(offset, changes) }];
}

function lineStart(document: vscode.TextDocument, position: vscode.Position): string {
  return document.lineAt(position).text.slice(0, position.character);
}
