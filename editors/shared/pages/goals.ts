// The page inside the goals panel.

import type { Change, FromPage, ToPage } from "../views/goals";
import type { Binding, Goals, Hole } from "../protocol";
import { element, onColumns, section, statusMarks } from "./elements";
import { onMessage, post } from "./frame";

function send(message: FromPage): void {
  post(message);
}

function judgement(subject: Node | string, { type, value }: Partial<Binding>): HTMLElement {
  const row = element("p", "code", subject);
  if (type) row.append(type.includes("\n") ? " :\n" : " : ", element("span", "type", type));
  if (value) row.append(" = ", value);
  return row;
}

function button(className: string, label: string, title: string, message: FromPage): HTMLElement {
  const created = element("button", className, label);
  created.title = title;
  // VS Code learns late that a page took the focus, and would then take it back from the file.
  created.addEventListener("mousedown", (event) => event.preventDefault());
  created.addEventListener("click", () => send(message));
  return created;
}

function holeLink(uri: string, { name, range }: Hole): HTMLElement {
  return button("link", name, `Go to line ${range.start.line + 1}`, { kind: "reveal", uri, range });
}

function toolbar({ form, implicits, isPinned }: ToPage & { kind: "goals" }): HTMLElement {
  const choices: [Change, string, string, boolean][] = [
    ["written", "Written", "Unfold nothing", form === "written"],
    ["simplified", "Simplified", "Unfold the calls whose clause is known", form === "simplified"],
    ["normal", "Normal", "Unfold everything", form === "normal"],
    ["implicits", "{…}", "Show implicit arguments", implicits],
    ["pin", "Pin", "Keep showing this place while the cursor moves on", isPinned],
  ];
  const buttons = choices.map(([change, label, title, isOn]) => {
    const created = button("", label, title, { kind: "change", change });
    created.setAttribute("aria-pressed", String(isOn));
    return created;
  });
  return element("nav", "", ...buttons);
}

function termSection(term: NonNullable<Goals["term"]>): HTMLElement {
  const rows = [judgement(term.text, { type: term.type })];
  if (term.value && term.value !== term.text) {
    rows.push(element("p", `code ${term.status}`, `${statusMarks[term.status]} ${term.value}`));
  }
  return section("At the cursor", [element("div", "focus", ...rows)]);
}

function* sections(goals: Goals, uri: string): Iterable<HTMLElement> {
  const { goal, expected, problems, result, term, scope, holes } = goals;
  const messages = problems.map(({ severity, message }) =>
    element("p", `code ${severity}`, message),
  );
  if (messages.length > 0) yield section("Problems", messages);
  if (result) {
    const text = `${statusMarks[result.status]} ${result.value.replaceAll("\n", "\n  ")}`;
    yield section("Result", [element("div", "focus", element("p", `code ${result.status}`, text))]);
  }
  if (expected)
    yield section("Expected type", [element("div", "focus", element("p", "code type", expected))]);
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
  // The goal is the clause's nearest hole, so the cursor may be on something else.
  if (goal && term) yield termSection(term);

  const links = holes.map((hole) => judgement(holeLink(uri, hole), hole));
  if (holes.length > 0) yield section(`Holes (${holes.length})`, links);
  else if (problems.length === 0) yield section("No holes", []);
}

let shown = "";

onMessage((data: ToPage) => {
  // Clicking in the panel causes a refresh, and redrawing then would lose the click.
  const incoming = JSON.stringify(data);
  if (incoming === shown) return;
  shown = incoming;

  const content =
    data.kind === "notice"
      ? [element("p", "quiet", data.text)]
      : [toolbar(data), element("p", "quiet", data.place), ...sections(data.goals, data.uri)];
  document.body.replaceChildren(element("main", "", ...content));
});

send({ kind: "ready" });
onColumns((columns) => send({ kind: "resized", columns }));
