// The page that shows a value as a tree.

import type { FromPage, Row, ToPage, UnfoldContent } from "../views/messages";
import { element, onKeys, statusMarks } from "./elements";
import { onMessage, post } from "./frame";

const main = element("main", "");
const twisties = { leaf: "", closed: "▸", open: "▾" };

let rows: Row[] = [];
let selected = 0;

function send(message: FromPage<number>): void {
  post(message);
}

function select(index: number): void {
  selected = Math.max(0, Math.min(index, rows.length - 1));
  main.querySelectorAll(".part").forEach((part, each) => {
    part.setAttribute("aria-selected", String(each === selected));
    if (each === selected) part.scrollIntoView({ block: "nearest" });
  });
}

function toggleIf(...states: Row["state"][]): void {
  const row = rows[selected];
  if (row && states.includes(row.state)) send({ kind: "act", action: row.id });
}

function drawRow({ depth, name, text, status, state, isTail }: Row, index: number): HTMLElement {
  const isPassed = isTail && state === "open";
  const line = element("span", `code ${isPassed ? "quiet" : status}`);
  if (name) line.append(element("span", isPassed ? "" : "name", name), " = ");
  line.append(status === "value" ? text : `${statusMarks[status]} ${text}`);
  const part = element("div", `part ${state}`, element("span", "twisty", twisties[state]), line);
  part.style.paddingLeft = `${depth * 16}px`;
  part.role = "treeitem";
  part.ariaLevel = String(depth + 1);
  if (state !== "leaf") part.ariaExpanded = String(state === "open");
  part.addEventListener("click", () => {
    select(index);
    toggleIf("open", "closed");
  });
  return part;
}

/** The rest of a list that has just opened, so that one key keeps it growing. Else `index`. */
function growingEnd(index: number): number {
  const row = rows[index];
  if (row?.state !== "open") return index;
  const depth = row.isTail ? row.depth : row.depth + 1;
  const end = rows.findIndex(
    (each, at) => at > index && (each.depth < depth || (each.depth === depth && each.isTail)),
  );
  return rows[end]?.depth === depth && rows[end].state === "closed" ? end : index;
}

onMessage((data: ToPage<UnfoldContent>) => {
  if (data.kind === "notice") {
    main.replaceChildren(element("p", "quiet", data.text));
    return;
  }
  const wasOpen = rows[selected]?.state === "open";
  ({ rows } = data.content);
  const tree = element("div", "tree", ...rows.map(drawRow));
  tree.role = "tree";
  const help = "Click or Enter opens a part, and forces only that. _ is not evaluated yet.";
  main.replaceChildren(
    element("p", "quiet source", element("code", "", data.content.source)),
    tree,
    element("p", "quiet", help),
  );
  select(wasOpen ? selected : growingEnd(selected));
});
onKeys({
  ArrowUp: () => select(selected - 1),
  ArrowDown: () => select(selected + 1),
  ArrowLeft: () => toggleIf("open"),
  ArrowRight: () => toggleIf("closed"),
  Enter: () => toggleIf("open", "closed"),
  q: () => send({ kind: "close" }),
});

document.body.append(main);
send({ kind: "ready" });
