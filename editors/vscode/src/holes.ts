// Moving between holes.

import * as vscode from "vscode";
import { cursorOf, fromRange } from "./documents";
import type { Server } from "./server";

type Direction = "next" | "previous";

let lastJump: Promise<unknown> = Promise.resolve();

/** Goes round the ends of the file. Each jump starts where the one before it ends. */
export function jumpToHole(
  server: Server,
  editor: vscode.TextEditor,
  direction: Direction,
): Promise<void> {
  const done = lastJump.then(() => jump(server, editor, direction));
  // The caller reports a failure.
  lastJump = done.catch(() => undefined);
  return done;
}

async function jump(
  server: Server,
  editor: vscode.TextEditor,
  direction: Direction,
): Promise<void> {
  const { holes } = await server.execute("lazuli.goals", cursorOf(editor));
  const cursor = editor.selection.start;
  const ranges = holes.map((hole) => fromRange(hole.range));
  const target =
    direction === "next"
      ? (ranges.find((range) => range.start.isAfter(cursor)) ?? ranges[0])
      : (ranges.findLast((range) => range.start.isBefore(cursor)) ?? ranges.at(-1));
  if (target) selectHole(editor, target);
  else vscode.window.setStatusBarMessage("This file has no holes.", 3000);
  // The window echoes each selection. A round trip lets that pass before the next jump is made.
  await vscode.commands.executeCommand("noop");
}

/** Selects the whole hole, so that typing fills it. */
export function selectHole(editor: vscode.TextEditor, hole: vscode.Range): void {
  editor.selection = new vscode.Selection(hole.end, hole.start);
  editor.revealRange(hole, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
}
