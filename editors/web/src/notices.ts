// The line at the bottom of the page.

import { Overtaken, reasonOf } from "../../shared/host";

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

/** What stands there while there is no news. */
let usual = byId("notice").textContent;

export function inform(text: string): void {
  byId("notice").textContent = text;
}

export function clearNotice(): void {
  if (byId("notice").textContent !== usual) inform(usual);
}

export function finishLoading(): void {
  const hasNews = byId("notice").textContent !== usual;
  usual = "F1 lists the commands. Your files stay in this browser.";
  if (!hasNews) clearNotice();
}

/** Runs what the user asked for, and says why if that fails. */
export function attempt(action: () => unknown): void {
  (async () => await action())().catch((failure: unknown) => {
    if (!(failure instanceof Overtaken)) inform(reasonOf(failure));
  });
}
