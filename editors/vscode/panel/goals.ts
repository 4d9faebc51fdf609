// The page inside the goals panel.

import type { FromPage, ToPage } from "../src/goals/messages";
import type { Binding, Goals, Hole } from "../src/protocol";
import { element, onColumns, section, statusMarks } from "./elements";

const host = acquireVsCodeApi();

function send(message: FromPage): void {
  host.postMessage(message);
}

function judgement(subject: Node | string, { type, value }: Partial<Binding>): HTMLElement {
  const row = element("p", "code", subject);
  if (type) row.append(type.includes("\n") ? " :\n" : " : ", element("span", "type", type));
  if (value) row.append(" = ", value);
  return row;
}

function holeLink(uri: string, { name, range }: Hole): HTMLElement {
  const link = element("button", "link", name);
  link.title = `Go to line ${range.start.line + 1}`;
  // VS Code learns late that a page took the focus, and would then take it back from the file.
  link.addEventListener("mousedown", (event) => event.preventDefault());
  link.addEventListener("click", () => send({ kind: "reveal", uri, range }));
  return link;
}

function termSection(term: NonNullable<Goals["term"]>): HTMLElement {
  const rows = [judgement(term.text, { type: term.type })];
  if (term.value && term.value !== term.text) {
    rows.push(element("p", `code ${term.status}`, `${statusMarks[term.status]} ${term.value}`));
  }
  return section("At the cursor", [element("div", "focus", ...rows)]);
}

function* sections({ goal, term, scope, holes }: Goals, uri: string): Iterable<HTMLElement> {
  if (goal) {
    const row = judgement(element("span", "name", goal.name), goal);
    yield section("Goal", [element("div", "focus", row)]);
    const cases = goal.cases?.map((each) => element("p", "code", each));
    if (cases) yield section("Case by case", cases);
  } else if (term) {
    yield termSection(term);
  }

  const bindings = goal?.scope ?? scope;
  if (bindings.length > 0) {
    const rows = bindings.map((each) => judgement(element("span", "name", each.name), each));
    yield section("In scope", rows);
  }
  // The goal is the item's nearest hole, so the cursor may be on something else.
  if (goal && term) yield termSection(term);

  const links = holes.map((hole) => judgement(holeLink(uri, hole), hole));
  yield section(holes.length > 0 ? `Holes (${holes.length})` : "No holes", links);
}

let shown = "";

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => {
  // Clicking in the panel causes a refresh, and redrawing then would lose the click.
  const incoming = JSON.stringify(data);
  if (incoming === shown) return;
  shown = incoming;

  const content =
    data.kind === "notice"
      ? [element("p", "quiet", data.text)]
      : [element("p", "quiet", data.place), ...sections(data.goals, data.uri)];
  document.body.replaceChildren(element("main", "", ...content));
});

send({ kind: "ready" });
onColumns((columns) => send({ kind: "resized", columns }));
