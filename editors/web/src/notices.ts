// The line at the bottom of the page.

import { Overtaken, reasonOf } from "../../shared/host";

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

export function inform(text: string): void {
  byId("notice").textContent = text;
}

/** Runs what the user asked for, and says why if that fails. */
export function attempt(action: () => unknown): void {
  (async () => await action())().catch((failure: unknown) => {
    if (!(failure instanceof Overtaken)) inform(reasonOf(failure));
  });
}
