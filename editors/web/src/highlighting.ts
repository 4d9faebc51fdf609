// Colours, by tokens alone.

import {
  HighlightStyle,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
} from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

const name = /^(?:(?!λ)[\p{L}\p{N}_'′″‴⊥⊤¬□◇])+/u;
const keywords = new Set(
  "by calc data do else if import in infix infixl infixr let letrec match postulate record rewrite then typeof where with".split(
    " ",
  ),
);

interface Lexing {
  /** Block comments nest. */
  depth: number;
}

function token(stream: StringStream, state: Lexing): string | null {
  if (stream.match("{-")) state.depth++;
  else if (state.depth > 0 && stream.match("-}")) state.depth--;
  else if (state.depth > 0) stream.next();
  else if (stream.match("--")) stream.skipToEnd();
  else return codeToken(stream);
  return "comment";
}

function codeToken(stream: StringStream): string | null {
  const startsLine = stream.sol();
  if (stream.match(/^"(?:\\.|[^"\\])*"?/)) return "string";
  if (stream.match(/^(?:#[a-z]+|λ|\\)/)) return "keyword";
  if (stream.match(/^\d+(?:\.\d+)?(?:[eE][-+]?\d+)?/)) return "literal";
  if (stream.eat("?")) {
    stream.match(name);
    return "labelName";
  }
  if (!stream.match(name)) {
    stream.next();
    return null;
  }
  const word = stream.current();
  if (keywords.has(word)) return "keyword";
  if (word === "true" || word === "false") return "literal";
  if (/^\p{Lu}/u.test(word)) return "typeName";
  return startsLine ? "variableName" : null;
}

export const highlighting: Extension = [
  StreamLanguage.define<Lexing>({
    startState: () => ({ depth: 0 }),
    token,
    languageData: { commentTokens: { line: "--" }, wordChars: "'′" },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: tags.comment, class: "token-comment" },
      { tag: tags.keyword, class: "token-keyword" },
      { tag: tags.string, class: "token-string" },
      { tag: tags.literal, class: "token-literal" },
      { tag: tags.typeName, class: "token-type" },
      { tag: tags.variableName, class: "token-definition" },
      { tag: tags.labelName, class: "token-hole" },
    ]),
  ),
];
