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

/** Runs the action of a key that is pressed alone. Other keys are left to the editor. */
export function onKeys(actions: Record<string, () => void>): void {
  window.addEventListener("keydown", (event) => {
    const action = actions[event.key];
    if (!action || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    action();
  });
}

/** Tells how many characters of code fit across the page, now and whenever that changes. */
export function onColumns(tell: (columns: number) => void): void {
  const [margin, least, settleMilliseconds] = [10, 20, 100];
  let told = 0;
  let timer: number | undefined;
  const measure = (): void => {
    const sample = element("span", "code sample", "0".repeat(100));
    document.body.append(sample);
    const fitting = Math.floor((100 * document.body.clientWidth) / sample.offsetWidth);
    sample.remove();
    const columns = Math.max(fitting - margin, least);
    if (Number.isFinite(columns) && columns !== told) tell((told = columns));
  };
  window.addEventListener("resize", () => {
    clearTimeout(timer);
    timer = window.setTimeout(measure, settleMilliseconds);
  });
  measure();
}
