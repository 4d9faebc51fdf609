// What the pages are built from. Strings only ever become text nodes.

export const statusMarks = { value: "=", paused: "⏸", error: "✗" };

export function element(
  tag: string,
  className: string,
  ...children: (Node | string)[]
): HTMLElement {
  const created = document.createElement(tag);
  created.className = className;
  created.append(...children);
  return created;
}

export function section(title: string, rows: HTMLElement[]): HTMLElement {
  return element("section", "", element("h2", "", title), ...rows);
}

/** Runs the action of a key that is pressed alone. Other keys are left to VS Code. */
export function onKeys(actions: Record<string, () => void>): void {
  window.addEventListener("keydown", (event) => {
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    action();
  });
}
