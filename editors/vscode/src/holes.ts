// Moving between holes.

import * as vscode from "vscode";
import { cursorOf, fromRange, type Server } from "./server";

/** Goes round the ends of the file. */
export async function jumpToHole(
  server: Server,
  editor: vscode.TextEditor,
  direction: "next" | "previous",
): Promise<void> {
  const cursor = editor.selection.start;
  const { holes } = await server.execute("lazuli.goals", cursorOf(editor));
  const ranges = holes.map((hole) => fromRange(hole.range));
  const target =
    direction === "next"
      ? (ranges.find((range) => range.start.isAfter(cursor)) ?? ranges[0])
      : (ranges.findLast((range) => range.start.isBefore(cursor)) ?? ranges.at(-1));
  if (target) selectHole(editor, target);
  else vscode.window.setStatusBarMessage("This file has no holes.", 3000);
}

/** Selects the whole hole, so that typing fills it. */
export function selectHole(editor: vscode.TextEditor, hole: vscode.Range): void {
  editor.selection = new vscode.Selection(hole.end, hole.start);
  editor.revealRange(hole, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
}
