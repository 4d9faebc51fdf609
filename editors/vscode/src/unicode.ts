// Unicode input: `\to` becomes `→` once the word is finished.

import * as vscode from "vscode";
import abbreviations from "../../neovim/lua/lazuli/abbreviations.json";
import { setting } from "./settings";

const symbols = new Map(Object.entries(abbreviations));

/** One key that ends a word. Not a dot, since `\alpha. e` is a function. */
const wordEnd = /^(?:[^\p{L}\p{N}_'.]|\r?\n\s*| +|\(\)|\[\]|\{\})$/u;
const parameters = String.raw`^(?: +(?:[\p{L}\p{N}_'′]+|\([^()]*\)|\{[^{}]*\}))* *`;

/** The text `old` at `offset`, and what is to take its place. */
interface Replacement {
  offset: number;
  old: string;
  next: string;
}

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
    const made = pending.filter(isMade).filter(({ old }) => /^\\(?!lam|in$)\p{L}/u.test(old));
    const undoings = made.map(({ offset, old, next }) => ({
      offset: shifted(offset, contentChanges),
      old: next,
      next: old,
    }));
    [pending, doubtful] = [moved(pending), [...moved(doubtful), ...undoings].slice(-8)];

    const isUndoOrRedo = reason !== undefined;
    if (isUndoOrRedo || !setting("input.unicode")) return;
    pending.push(...doubtful.filter((each) => beginsLambda(document, each)));
    doubtful = doubtful.filter((each) => !pending.includes(each));
    for (const change of contentChanges) {
      // A key replaces one character at most: a closing bracket that it types over.
      if (!wordEnd.test(change.text) || change.rangeLength > 1) continue;
      const offset = shifted(change.rangeOffset, contentChanges);
      pending.push(...abbreviationBefore(document, offset));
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
  const typed = abbreviationAt(document, position);
  if (!typed || !setting("input.unicode")) return [];
  const range = new vscode.Range(position.translate(0, -typed.length), position);
  return [...symbols].map(([name, symbol]) => ({
    label: { label: `\\${name}`, description: symbol },
    kind: vscode.CompletionItemKind.Text,
    insertText: symbol,
    range,
  }));
}

/** Whether what was typed for this symbol begins a λ, as in `\nu x. nu x`. */
function beginsLambda(document: vscode.TextDocument, { offset, old, next }: Replacement): boolean {
  const { line, character } = document.positionAt(offset);
  const text = document.getText(document.lineAt(line).rangeIncludingLineBreak);
  const [before, after] = [text.slice(0, character), text.slice(character + old.length)];
  if (/(?:λ|\\\w+)(?:(?!->|→)[^.])*$/u.test(before)) return false;
  const isOperand = /^\p{L}/u.test(old) || /[=(,]\s*$/.test(before);
  const isInType = /(?<!:):(?!:)[^=]*$/.test(before);
  const isTypingHere = vscode.window.activeTextEditor?.selection.active.line === line;
  const dot = String.raw`\.(?:${isTypingHere ? " " : String.raw`\s`}|${next.slice(1)}\b)`;
  const ends = isOperand && !isInType ? `(?:${dot}|->)` : dot;
  return new RegExp(parameters + ends, "u").test(after);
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

/** The backslash before `position`, with what has been typed since. */
function abbreviationAt(document: vscode.TextDocument, position: vscode.Position): string {
  const lineStart = document.lineAt(position).text.slice(0, position.character);
  // `"\to"` holds a tab.
  const isInString = lineStart.replace(/\\./g, "").split('"').length % 2 === 0;
  return isInString ? "" : (/\\(?:\w*|[-<>=~]+)$/.exec(lineStart)?.[0] ?? "");
}

function abbreviationBefore(document: vscode.TextDocument, offset: number): Replacement[] {
  const old = abbreviationAt(document, document.positionAt(offset));
  const next = symbols.get(old.slice(1));
  return next ? [{ offset: offset - old.length, old, next }] : [];
}
