import * as vscode from "vscode";

/**
 * A notification turns `[label](command:…)` into a live link and has no way to escape it, so the
 * brackets are parted by a character of no width.
 */
export function asPlainText(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}

export function warn(text: string): void {
  void vscode.window.showWarningMessage(`Lazuli: ${asPlainText(text)}`);
}

export function inform(text: string): void {
  void vscode.window.showInformationMessage(`Lazuli: ${asPlainText(text)}`);
}

/** Shows an error with a button for each remedy. */
export async function offerRemedies(
  text: string,
  remedies: Record<string, () => unknown>,
): Promise<void> {
  const labels = Object.keys(remedies);
  const chosen = await vscode.window.showErrorMessage(`Lazuli: ${asPlainText(text)}`, ...labels);
  if (chosen) await remedies[chosen]?.();
}

export function showingProgress<T>(work: () => Promise<T>): Thenable<T> {
  const options = { location: vscode.ProgressLocation.Window, title: "Evaluating" };
  return vscode.window.withProgress(options, work);
}
