// The tabs beside the editor. Each is a frame with a page that VS Code shows too.

import type { Page, PageEvents } from "../../shared/host";
import { element } from "../../shared/pages/elements";
import { attempt, byId } from "./notices";
import { Signal } from "./signal";
import { applyTheme } from "./theme";

interface Panel {
  frame: HTMLIFrameElement;
  tab: HTMLElement;
  events: PageEvents;
}

/** Escape was pressed in a panel. */
export const escaped = new Signal();

/** The last is the one that is shown. */
let panels: Panel[] = [];

function showOnly(shown: Panel | undefined): void {
  panels.sort((a, b) => Number(a === shown) - Number(b === shown));
  for (const panel of panels) {
    panel.frame.hidden = panel !== shown;
    panel.tab.ariaSelected = String(panel === shown);
  }
}

addEventListener("message", ({ source, data }: MessageEvent<unknown>) => {
  const sender = panels.find(({ frame }) => frame.contentWindow === source);
  attempt(() => sender?.events.receive(data as never));
});

/** The first panel is there from the start and stays. Any other takes the focus, and can be closed. */
export function openPanel(
  { name, title }: { name: string; title: string },
  events: PageEvents,
): Page {
  const isFirst = panels.length === 0;
  const frame = Object.assign(document.createElement("iframe"), {
    id: name,
    title,
    src: `${name}.html`,
  });
  const tab = Object.assign(element("button", "", title), { role: "tab" });
  const cross = Object.assign(element("button", "", "×"), { ariaLabel: `Close ${title}` });
  const panel = { frame, tab, events };
  const reveal = () => {
    showOnly(panel);
    frame.contentWindow?.focus();
  };
  const close = () => {
    if (!panels.includes(panel)) return;
    panels = panels.filter((each) => each !== panel);
    for (const part of [frame, tab, cross]) part.remove();
    showOnly(panels.at(-1));
    events.closed();
  };
  tab.addEventListener("click", reveal);
  cross.addEventListener("click", close);
  frame.addEventListener("load", () => {
    applyTheme();
    frame.contentWindow?.addEventListener("keydown", ({ key }) => {
      if (key === "Escape") escaped.fire();
    });
    if (!isFirst) reveal();
  });
  panels.push(panel);
  byId("tabs").append(tab, ...(isFirst ? [] : [cross]));
  byId("pages").append(frame);
  showOnly(panel);
  return {
    post: (message) => frame.contentWindow?.postMessage(message, location.origin),
    reveal,
    close,
  };
}
