// What the server draws into the text: problems, inline results and the stepper's clause.

import { setDiagnostics } from "@codemirror/lint";
import { type Extension, type Range, StateEffect, StateField } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView, WidgetType } from "@codemirror/view";
import * as lsp from "vscode-languageserver-protocol/browser";
import { element } from "../../shared/pages/elements";
import { attempt } from "./notices";
import { toOffset, toRange, toSpan } from "./positions";
import type { Server } from "./server";

/** Decorations that are replaced together, and move with the text in between. */
function layer(): {
  extension: Extension;
  set: (view: EditorView, all: Range<Decoration>[]) => void;
} {
  const replace = StateEffect.define<DecorationSet>();
  const extension = StateField.define<DecorationSet>({
    create: () => Decoration.none,
    update: (old, { effects, changes }) =>
      effects.find((it) => it.is(replace))?.value ?? old.map(changes),
    provide: (field) => EditorView.decorations.from(field),
  });
  return {
    extension,
    set: (view, all) => view.dispatch({ effects: replace.of(Decoration.set(all, true)) }),
  };
}

const [hints, clause] = [layer(), layer()];

export const decorations: Extension = [hints.extension, clause.extension];

class Hint extends WidgetType {
  private readonly parts: lsp.InlayHintLabelPart[];

  constructor(
    private readonly hint: lsp.InlayHint,
    private readonly server: Server,
  ) {
    super();
    this.parts = typeof hint.label === "string" ? [{ value: hint.label }] : hint.label;
  }

  override eq(other: Hint): boolean {
    return JSON.stringify(this.hint) === JSON.stringify(other.hint);
  }

  toDOM(): HTMLElement {
    const { tooltip } = this.hint;
    const command = this.parts.find((part) => part.command)?.command;
    const drawn = element(
      "span",
      command ? "hint paused" : "hint",
      ...this.parts.map((part) => part.value),
    );
    drawn.title = (typeof tooltip === "string" ? tooltip : tooltip?.value) ?? "";
    if (command) {
      drawn.addEventListener("click", () => {
        attempt(() => this.server.request(lsp.ExecuteCommandRequest.type, command));
      });
    }
    return drawn;
  }
}

export function showClause(view: EditorView, range: lsp.Range | undefined): void {
  const span = range && toSpan(view.state.doc, range);
  const isShown = span && span.from < span.to;
  clause.set(view, isShown ? [Decoration.mark({ class: "clause" }).range(span.from, span.to)] : []);
  if (isShown) view.dispatch({ effects: EditorView.scrollIntoView(span.from) });
}

const severities = ["error", "warning", "info", "hint"] as const;

export function followServer(view: EditorView, server: Server): void {
  let turn = 0;
  const refreshHints = async () => {
    const [own, { doc }] = [++turn, view.state];
    const params = {
      textDocument: { uri: server.uri },
      range: toRange(doc, { from: 0, to: doc.length }),
    };
    // Without an answer no result is known to be true. After an edit, another is on its way.
    const found = await server.request(lsp.InlayHintRequest.type, params).catch(() => null);
    if (own !== turn || doc !== view.state.doc) return;
    const drawn = (found ?? []).map((hint) =>
      Decoration.widget({ widget: new Hint(hint, server), side: 1 }).range(
        toOffset(doc, hint.position),
      ),
    );
    hints.set(view, drawn);
  };
  for (const listen of [
    server.onDidChangeProgram,
    server.onDidChangeState,
    server.hintsChanged.listen,
  ]) {
    listen(() => void refreshHints());
  }
  server.diagnosed.listen((found) => {
    const problems = found.map(({ range, severity = 1, message }) => ({
      ...toSpan(view.state.doc, range),
      severity: severities[severity - 1] ?? "error",
      message,
    }));
    view.dispatch(setDiagnostics(view.state, problems));
  });
}
