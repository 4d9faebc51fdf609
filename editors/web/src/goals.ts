// The goals, which follow the cursor.

import type { EditorView, ViewUpdate } from "@codemirror/view";
import { Overtaken, reasonOf } from "../../shared/host";
import { changed, type FromPage, type ToPage, usualOptions } from "../../shared/views/goals";
import { select } from "./editing";
import { openPanel } from "./panels";
import { toPosition } from "./positions";
import type { Server } from "./server";

const settleMilliseconds = 60;

export class Goals {
  readonly page = openPanel(
    { name: "goals", title: "Goals" },
    { receive: (message: FromPage) => this.receive(message), closed: () => undefined },
  );
  private options = usualOptions;
  private width?: number;
  /** The offset that it shows, wherever the cursor goes. */
  private pin?: number;
  private timer?: number;
  /** Counts refreshes, so that a late answer is dropped. */
  private turn = 0;

  constructor(
    private readonly view: EditorView,
    private readonly server: Server,
  ) {
    server.onDidChangeState(() => this.refreshSoon());
    server.onDidChangeProgram(() => this.refreshSoon());
    server.hintsChanged.listen(() => this.refreshSoon());
  }

  follow({ changes, selectionSet }: ViewUpdate): void {
    this.pin &&= changes.mapPos(this.pin, 1);
    if (selectionSet) this.refreshSoon();
  }

  unpin(): void {
    this.pin = undefined;
  }

  private receive(message: FromPage): void {
    if (message.kind === "reveal") select(this.view, message.range);
    else if (message.kind === "resized") this.width = message.columns;
    else if (message.kind === "change") {
      if (message.change !== "pin") this.options = changed(this.options, message.change);
      else this.pin = this.pin === undefined ? this.view.state.selection.main.head : undefined;
    }
    this.refreshSoon();
  }

  private refreshSoon(): void {
    const turn = ++this.turn;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.refresh(turn), settleMilliseconds);
  }

  private async refresh(turn: number): Promise<void> {
    const { server, options, pin, width } = this;
    const { doc, selection } = this.view.state;
    const [uri, position] = [server.uri, toPosition(doc, pin ?? selection.main.head)];
    let message: ToPage;
    try {
      const goals = await server.execute("lazuli.goals", { uri, position, width, ...options });
      const place = `Line ${position.line + 1}`;
      message = { kind: "goals", goals, uri, place, isPinned: pin !== undefined, ...options };
    } catch (failure) {
      if (failure instanceof Overtaken) return;
      message = { kind: "notice", text: reasonOf(failure) };
    }
    if (turn === this.turn) this.page.post(message);
  }
}
