import { execFile } from "node:child_process";
import { homedir } from "node:os";
import * as path from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";
import { setting } from "./settings";

/** What to try in turn: the server named in the settings, or else the bundled one and the PATH's. */
export function executablesToTry(extension: vscode.Uri): string[] {
  const configured = setting("server.path");
  if (typeof configured === "string" && configured.trim()) return [resolve(configured.trim())];
  const name = process.platform === "win32" ? "lazuli.exe" : "lazuli";
  return [vscode.Uri.joinPath(extension, "server", name).fsPath, name];
}

function resolve(configured: string): string {
  if (configured.startsWith("~/")) return path.join(homedir(), configured.slice(2));
  const isBareName = path.basename(configured) === configured;
  // A relative path in the user's own settings must not reach into an untrusted folder either.
  const folder = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0] : undefined;
  return isBareName ? configured : path.resolve(folder?.uri.fsPath ?? homedir(), configured);
}

/** Tried first, because the language client reports a missing file as a series of crashes. */
export async function assertRuns(executable: string): Promise<void> {
  try {
    await promisify(execFile)(executable, ["--version"], { cwd: homedir(), timeout: 60_000 });
  } catch (cause) {
    const isMissing = (cause as NodeJS.ErrnoException).code === "ENOENT";
    throw isMissing ? new Error("there is no such file", { cause }) : cause;
  }
}
