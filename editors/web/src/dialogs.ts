// Asking the user for a choice or a name.

import type { Choice } from "../../shared/host";
import { element } from "../../shared/pages/elements";

/** Gives nothing if the user leaves by Escape or a click outside. */
function show<Answer>(
  prompt: string,
  content: (finish: (answer: Answer) => void) => HTMLElement[],
): Promise<Answer | undefined> {
  return new Promise((resolve) => {
    const dialog = document.createElement("dialog");
    const opener = document.activeElement;
    const finish = (answer?: Answer) => {
      if (!dialog.isConnected) return;
      resolve(answer);
      dialog.close();
      dialog.remove();
      // The browser gives the focus back to anything but a frame.
      if (opener instanceof HTMLIFrameElement) opener.contentWindow?.focus();
    };
    dialog.ariaLabel = prompt;
    dialog.append(element("div", "", element("h2", "", prompt), ...content(finish)));
    dialog.addEventListener("close", () => finish());
    dialog.addEventListener("click", ({ target }) => {
      if (target === dialog) finish();
    });
    document.body.append(dialog);
    dialog.showModal();
  });
}

export function choose<Item extends Choice>(
  prompt: string,
  items: Item[],
): Promise<Item | undefined> {
  return show<Item>(prompt, (finish) => {
    const buttons = items.map((item, index) => {
      const button = element(
        "button",
        "",
        item.label,
        element("span", "quiet", item.description ?? ""),
      );
      button.addEventListener("click", () => finish(item));
      button.addEventListener("keydown", (event) => {
        const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
        if (!step) return;
        event.preventDefault();
        buttons.at((index + step) % buttons.length)?.focus();
      });
      return button;
    });
    return buttons;
  });
}

export function askForText(prompt: string, initial: string): Promise<string | undefined> {
  return show<string>(prompt, (finish) => {
    const input = Object.assign(document.createElement("input"), {
      value: initial,
      ariaLabel: prompt,
      spellcheck: false,
    });
    input.addEventListener("focus", () => input.select());
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      // Or else the key would reach the editor, which gets the focus back.
      event.preventDefault();
      finish(input.value);
    });
    return [input];
  });
}
