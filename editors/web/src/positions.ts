// CodeMirror counts offsets, and the protocol lines and columns. Both count UTF-16 units.

import type { ChangeSet, EditorState, Text } from "@codemirror/state";
import type { Position, Range } from "../../shared/protocol";

export interface Span {
  from: number;
  to: number;
}

export function toPosition(text: Text, offset: number): Position {
  const line = text.lineAt(offset);
  return { line: line.number - 1, character: offset - line.from };
}

export function toOffset(text: Text, { line, character }: Position): number {
  if (line >= text.lines) return text.length;
  const { from, to } = text.line(line + 1);
  return Math.min(from + character, to);
}

export function toRange(text: Text, { from, to }: Span): Range {
  return { start: toPosition(text, from), end: toPosition(text, to) };
}

export function toSpan(text: Text, { start, end }: Range): Span {
  return { from: toOffset(text, start), to: toOffset(text, end) };
}

export function selectedRange({ doc, selection }: EditorState): Range {
  return toRange(doc, selection.main);
}

export function cursorOf({ doc, selection }: EditorState): Position {
  return toPosition(doc, selection.main.head);
}

/** From the last to the first, so that each holds in the text that those before it leave. */
export function toEdits(before: Text, changes: ChangeSet): { range: Range; text: string }[] {
  const edits: { range: Range; text: string }[] = [];
  changes.iterChanges((from, to, _start, _end, inserted) => {
    edits.push({ range: toRange(before, { from, to }), text: inserted.toString() });
  });
  return edits.reverse();
}
