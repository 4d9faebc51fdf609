import * as vscode from "vscode";
import { capabilities, contributes } from "../package.json";

const section = "lazuli";

/** One setting, by its name without the section's. */
export function setting(name: string): unknown {
  const key = `${section}.${name}`;
  const settings = vscode.workspace.getConfiguration();
  const isRestricted = capabilities.untrustedWorkspaces.restrictedConfigurations.includes(key);
  if (vscode.workspace.isTrusted || !isRestricted) return settings.get(key);
  // VS Code withholds a restricted key, but not the same setting written as a nested object.
  const values = settings.inspect(key);
  return values?.globalValue ?? values?.defaultValue;
}

/** What the server is told: only declared settings, since it also reads other spellings. */
export function currentSettings(): Record<string, unknown> {
  const keys = Object.keys(contributes.configuration.properties);
  const names = keys.map((key) => key.slice(section.length + 1));
  return Object.fromEntries(names.map((name) => [name, setting(name)]));
}
