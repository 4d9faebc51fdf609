// The rules of Unicode input: `\to` becomes `→` once the word is finished.

import abbreviations from "../neovim/lua/lazuli/abbreviations.json";

export const symbols = new Map(Object.entries(abbreviations));

/** One key that ends a word. */
export const wordEnd = /^(?:[^\p{L}\p{N}_']|\r?\n\s*| +|\(\)|\[\]|\{\})$/u;
const parameters = String.raw`^(?: +(?:[\p{L}\p{N}_'′]+|\([^()]*\)|\{[^{}]*\}))* *`;
const amongParameters = /(?:λ|\\\w+)(?:(?![-=]>|→)[^.])*$/u;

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

/** The expansion that `key` calls for after `lineStart`, which ends at `offset` in its file. */
export function expansionAtEnd(lineStart: string, key: string, offset: number): Replacement[] {
  const old = abbreviationAtEnd(lineStart);
  const next = symbols.get(old.slice(1));
  // `\alpha. e` is a function, but `λ \alpha. e` has the parameter `α`.
  const endsLambda = key === "." && !amongParameters.test(lineStart.slice(0, -old.length));
  return next && !endsLambda ? [{ offset: offset - old.length, old, next }] : [];
}

/** Whether what was typed could yet turn out to be the start of a λ. */
export function isDoubtful({ old }: Replacement): boolean {
  return /^\\(?!lam|in$)[\p{L}_]/u.test(old);
}

/**
 * Whether a symbol should be taken back, as in `\nu x. nu x`. It stands at `column` of `line`, which
 * ends in a line break once the user has left it.
 */
export function beginsLambda(line: string, column: number, { old, next }: Replacement): boolean {
  const [before, after] = [line.slice(0, column), line.slice(column + old.length)];
  const isSubscript = next.startsWith("\\_");
  if (amongParameters.test(before) || (isSubscript && /[^\s([,=]$/.test(before))) return false;
  const isOperand = isSubscript || /^\p{L}/u.test(old) || /[=(,]\s*$/.test(before);
  const isInType = /(?<!:):(?!:)[^=]*$/.test(before);
  const isInPattern = /\|[^=]*$/.test(before.replaceAll("||", ""));
  const ends = [String.raw`\.(?:\s|${next.slice(1)}\b)`];
  if (isOperand && !isInType) ends.push(isInPattern ? "->" : "[-=]>");
  return new RegExp(`${parameters}(?:${ends.join("|")})`, "u").test(after);
}
