// The rules of Unicode input: `\to` becomes `→` once the word is finished.

import abbreviations from "../neovim/lua/lazuli/abbreviations.json";

export const symbols = new Map(Object.entries(abbreviations));

/** One key that ends a word. Not a dot, since `\alpha. e` is a function. */
export const wordEnd = /^(?:[^\p{L}\p{N}_'.]|\r?\n\s*| +|\(\)|\[\]|\{\})$/u;
const parameters = String.raw`^(?: +(?:[\p{L}\p{N}_'′]+|\([^()]*\)|\{[^{}]*\}))* *`;

/** The text `old` at `offset`, and what is to take its place. */
export interface Replacement {
  offset: number;
  old: string;
  next: string;
}

/** So many of the latest expansions can be taken back. */
export const mostDoubtful = 8;

/** The backslash before the end of `lineStart`, with what has been typed since. */
export function abbreviationAtEnd(lineStart: string): string {
  // `"\to"` holds a tab.
  const isInString = lineStart.replace(/\\./g, "").split('"').length % 2 === 0;
  return isInString ? "" : (/\\(?:\w*|[-<>=~]+)$/.exec(lineStart)?.[0] ?? "");
}

/** The expansion at the end of `lineStart`, which ends at `offset` in its file. */
export function expansionAtEnd(lineStart: string, offset: number): Replacement[] {
  const old = abbreviationAtEnd(lineStart);
  const next = symbols.get(old.slice(1));
  return next ? [{ offset: offset - old.length, old, next }] : [];
}

/** Whether what was typed could yet turn out to be the start of a λ. */
export function isDoubtful({ old }: Replacement): boolean {
  return /^\\(?!lam|in$)\p{L}/u.test(old);
}

/**
 * Whether a symbol should be taken back, as in `\nu x. nu x`. It stands at `column` of `line`, which
 * ends in a line break once the user has left it.
 */
export function beginsLambda(line: string, column: number, { old, next }: Replacement): boolean {
  const [before, after] = [line.slice(0, column), line.slice(column + old.length)];
  if (/(?:λ|\\\w+)(?:(?!->|→)[^.])*$/u.test(before)) return false;
  const isOperand = /^\p{L}/u.test(old) || /[=(,]\s*$/.test(before);
  const isInType = /(?<!:):(?!:)[^=]*$/.test(before);
  const dot = String.raw`\.(?:\s|${next.slice(1)}\b)`;
  const ends = isOperand && !isInType ? `(?:${dot}|->)` : dot;
  return new RegExp(parameters + ends, "u").test(after);
}
