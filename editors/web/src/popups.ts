// Hovers and completion. The server sends plain text, which stays text.

import {
  autocompletion,
  type CompletionContext,
  type CompletionResult,
} from "@codemirror/autocomplete";
import { type Extension, StateEffect, StateField } from "@codemirror/state";
import { type EditorView, hoverTooltip, keymap, showTooltip, type Tooltip } from "@codemirror/view";
import * as lsp from "vscode-languageserver-protocol/browser";
import { abbreviationAtEnd, symbols } from "../../shared/abbreviations";
import { element } from "../../shared/pages/elements";
import { toPosition, toSpan } from "./positions";
import type { Server } from "./server";

async function hoverAt(
  server: Server,
  { state }: EditorView,
  offset: number,
): Promise<Tooltip | null> {
  const params = { textDocument: { uri: server.uri }, position: toPosition(state.doc, offset) };
  const hover = await server.request(lsp.HoverRequest.type, params);
  if (!hover || !lsp.MarkupContent.is(hover.contents)) return null;
  const { from, to } = hover.range ? toSpan(state.doc, hover.range) : { from: offset, to: offset };
  const dom = element("div", "hover", hover.contents.value);
  return { pos: Math.max(from, state.doc.lineAt(offset).from), end: to, create: () => ({ dom }) };
}

const setHover = StateEffect.define<Tooltip | null>();

/** The hover that a key asked for, which stays until the cursor moves. */
const keyboardHover = StateField.define<Tooltip | null>({
  create: () => null,
  update: (old, { effects, docChanged, selection }) => {
    const effect = effects.find((it) => it.is(setHover));
    return effect ? effect.value : docChanged || selection ? null : old;
  },
  provide: (field) => showTooltip.from(field),
});

export async function hoverAtCursor(server: Server, view: EditorView): Promise<void> {
  const hover = await hoverAt(server, view, view.state.selection.main.head);
  view.dispatch({ effects: setHover.of(hover) });
}

function closeHover(view: EditorView): boolean {
  view.dispatch({ effects: setHover.of(null) });
  return false;
}

async function complete(
  server: Server,
  context: CompletionContext,
): Promise<CompletionResult | null> {
  const { state, pos, explicit } = context;
  const lineStart = state.sliceDoc(state.doc.lineAt(pos).from, pos);
  const abbreviation = abbreviationAtEnd(lineStart);
  if (abbreviation) {
    const options = [...symbols].map(([name, symbol]) => ({
      label: `\\${name}`,
      detail: symbol,
      apply: symbol,
    }));
    return { from: pos - abbreviation.length, options };
  }
  if (!explicit && !context.matchBefore(/(?<![?#\p{L}\p{N}])\p{L}[\p{L}\p{N}_'.]*/u)) return null;
  const params = { textDocument: { uri: server.uri }, position: toPosition(state.doc, pos) };
  const list = await server.request(lsp.CompletionRequest.type, params).catch(() => null);
  const items = Array.isArray(list) ? list : (list?.items ?? []);
  const edit = items[0]?.textEdit;
  if (!edit || !("range" in edit)) return null;
  const options = items.map(({ label, detail, documentation }, rank) => ({
    label,
    detail,
    info: typeof documentation === "string" ? documentation : undefined,
    boost: Math.max(-rank, -99),
  }));
  return { from: toSpan(state.doc, edit.range).from, options };
}

export function popups(server: Server): Extension {
  const hover = (view: EditorView, offset: number, side: number) =>
    hoverAt(server, view, side < 0 ? offset - 1 : offset).catch(() => null);
  return [
    hoverTooltip(hover, { hideOnChange: true }),
    keyboardHover,
    keymap.of([{ key: "Escape", run: closeHover }]),
    // Nothing is chosen until an arrow key does it, so Enter at the end of a word breaks the line.
    autocompletion({
      override: [(context) => complete(server, context)],
      selectOnOpen: false,
      icons: false,
    }),
  ];
}
