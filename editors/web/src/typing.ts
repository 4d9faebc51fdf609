// What follows a key: an abbreviation becomes its symbol, and a new line or arm is indented.

import { insertNewlineKeepIndent } from "@codemirror/commands";
import { type ChangeDesc, type EditorState, type Extension, MapMode } from "@codemirror/state";
import {
  type EditorView,
  keymap,
  type PluginValue,
  ViewPlugin,
  type ViewUpdate,
} from "@codemirror/view";
import {
  beginsLambda,
  expansionAtEnd,
  isDoubtful,
  mostDoubtful,
  type Replacement,
  wordEnd,
} from "../../shared/abbreviations";
import { Overtaken } from "../../shared/host";
import { lineStartAfter, mostLines } from "../../shared/indentation";
import type { Server } from "./server";

/** The keys that an update holds, each with where it starts in the new text. */
function typedKeys({ transactions, changes }: ViewUpdate): { key: string; offset: number }[] {
  const keys: { key: string; offset: number }[] = [];
  if (transactions.some((it) => it.isUserEvent("input") && !it.isUserEvent("input.paste"))) {
    changes.iterChanges((_from, _to, offset, _end, text) =>
      keys.push({ key: text.toString(), offset }),
    );
  }
  return keys;
}

function followed(all: Replacement[], changes: ChangeDesc): Replacement[] {
  return all.flatMap((each) => {
    const offset = changes.mapPos(each.offset, 1, MapMode.TrackAfter);
    return offset === null ? [] : [{ ...each, offset }];
  });
}

function stands(state: EditorState, { offset, old }: Replacement): boolean {
  return state.sliceDoc(offset, offset + old.length) === old;
}

class UnicodeInput implements PluginValue {
  /** The symbols that could yet turn out to be the start of a λ, each with what was typed. */
  private doubtful: Replacement[] = [];

  update(update: ViewUpdate): void {
    const { state, view } = update;
    this.doubtful = followed(this.doubtful, update.changes).filter((each) => stands(state, each));
    const keys = typedKeys(update);
    if (keys.length === 0) return;
    const expansions = keys
      .filter(({ key }) => wordEnd.test(key))
      .flatMap(({ key, offset }) =>
        expansionAtEnd(state.sliceDoc(state.doc.lineAt(offset).from, offset), key, offset),
      );
    const undoings = this.doubtful.filter((each) => {
      const { from, to, text } = state.doc.lineAt(each.offset);
      return beginsLambda(
        state.selection.main.head > to ? `${text}\n` : text,
        each.offset - from,
        each,
      );
    });
    // The editor takes no change during an update.
    if (expansions.length + undoings.length > 0)
      queueMicrotask(() => this.replace(view, expansions, undoings));
  }

  private replace(view: EditorView, expansions: Replacement[], undoings: Replacement[]): void {
    const all = [...expansions, ...undoings].filter((each) => stands(view.state, each));
    const changes = view.state.changes(
      all.map(({ offset, old, next }) => ({ from: offset, to: offset + old.length, insert: next })),
    );
    view.dispatch({ changes });
    const made = expansions
      .filter(isDoubtful)
      .map(({ offset, old, next }) => ({ offset: changes.mapPos(offset), old: next, next: old }));
    this.doubtful = [...this.doubtful, ...made].slice(-mostDoubtful);
  }
}

/** A line whose column has yet to be asked for, with what it held at the time. */
interface Unindented {
  offset: number;
  start: string;
}

class Indentation implements PluginValue {
  /** In order, since each line's column depends on those above it. */
  private waiting: Unindented[] = [];

  constructor(
    private readonly view: EditorView,
    private readonly server: Server,
  ) {}

  update(update: ViewUpdate): void {
    for (const each of this.waiting) each.offset = update.changes.mapPos(each.offset);
    for (const { key, offset } of typedKeys(update)) {
      const { from, text } = update.state.doc.lineAt(offset + key.length);
      const start = lineStartAfter(key, text);
      if (start === undefined) continue;
      if (this.waiting.push({ offset: from, start }) === 1) queueMicrotask(() => void this.work());
    }
  }

  destroy(): void {
    this.waiting = [];
  }

  private async work(): Promise<void> {
    for (let line = this.waiting[0]; line; line = this.waiting[0]) {
      try {
        await this.indent(line);
      } catch (failure) {
        // Without a server the line keeps the column of the one above.
        if (failure instanceof Overtaken) continue;
      }
      this.waiting.shift();
    }
  }

  private async indent(line: Unindented): Promise<void> {
    const blanks = (offset: number) => {
      const { from, text } = this.view.state.doc.lineAt(offset);
      return { from, to: from + text.length - text.trimStart().length, isAll: text.trim() === "" };
    };
    const { doc } = this.view.state;
    const first = doc.line(Math.max(doc.lineAt(line.offset).number - mostLines, 1));
    const text = doc.sliceString(first.from, blanks(line.offset).to) + line.start;
    const column = await this.server.execute("lazuli.indent", { text });
    if (column === null || this.waiting[0] !== line) return;
    const { state } = this.view;
    const own = blanks(line.offset);
    const above = own.from > 0 ? [blanks(own.from - 1)].filter((it) => it.isAll) : [];
    const changes = state.changes([...above, { ...own, insert: " ".repeat(column) }]);
    this.view.dispatch({ changes, selection: state.selection.map(changes, 1) });
  }
}

export function typing(server: Server): Extension {
  return [
    keymap.of([{ key: "Enter", run: insertNewlineKeepIndent }]),
    ViewPlugin.fromClass(UnicodeInput),
    ViewPlugin.define((view) => new Indentation(view, server)),
  ];
}
