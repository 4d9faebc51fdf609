// Where the panels go: in one group beside the file.

import * as vscode from "vscode";

interface Layout {
  orientation: number;
  groups: { size: number; groups?: unknown[] }[];
}

function isPanel({ input }: vscode.Tab): boolean {
  return input instanceof vscode.TabInputWebview && input.viewType.includes("lazuli.");
}

/** The goals lock their group so that no file opens over them, and `Beside` would then make a third. */
export function columnForPanel(): vscode.ViewColumn {
  const group = vscode.window.tabGroups.all.find(({ tabs }) => tabs.some(isPanel));
  return group?.viewColumn ?? vscode.ViewColumn.Beside;
}

/** Sets the panels' share of the window, and gives the old one. Any other arrangement is left alone. */
export async function shareWindow(choose: (share: number) => number): Promise<number | undefined> {
  const layout = await vscode.commands.executeCommand<Layout>("vscode.getEditorLayout");
  const [file, panels, third] = layout.groups;
  const tabs = vscode.window.tabGroups.all[1]?.tabs ?? [];
  const isSideBySide = layout.orientation === 0 && !third && !file?.groups && !panels?.groups;
  if (!file || !panels || !isSideBySide || tabs.length === 0 || !tabs.every(isPanel))
    return undefined;
  const old = panels.size / (file.size + panels.size);
  const groups = [{ size: 1 - choose(old) }, { size: choose(old) }];
  await vscode.commands.executeCommand("vscode.setEditorLayout", { orientation: 0, groups });
  return old;
}
