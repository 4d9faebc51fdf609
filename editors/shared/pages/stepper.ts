// The page inside the stepper.

import type { TraceLine } from "../protocol";
import type { FromPage, StepperAction, StepperContent, ToPage } from "../views/messages";
import { element, onColumns, onKeys, section } from "./elements";
import { onMessage, post } from "./frame";
import { drawStacks } from "./stacks";

const main = element("main", "");
const statusNotes = { running: "", value: " · done", paused: " · paused", error: " · failed" };
const modeNames = { nf: "normal form", whnf: "weak head normal form" };

const controls: [action: StepperAction, label: string, key: string, explanation: string][] = [
  ["start", "Start", "s", "Go back to the start"],
  ["back", "Back", "b", "Undo one step"],
  ["forward", "Forward", "f", "Take one step"],
  ["over", "Over", "o", "Finish the current call"],
  ["call", "Call…", "c", "Go to the next call of a definition"],
  ["end", "End", "e", "Go to the end"],
  ["mode", "WHNF", "w", "Start again, towards weak head normal form or normal form"],
  ["fine", "Fine", "i", "Start again, in finer steps or in equations"],
  ["skip", "Skip…", "x", "Start again, with each call of some definitions as one step"],
  ["text", "Copy", "t", "Copy the trace as text"],
  ["markdown", "Markdown", "d", "Copy the trace as a Markdown table"],
  ["machine", "Machine…", "m", "Start again on another machine"],
];

function send(message: FromPage<StepperAction>): void {
  post(message);
}

const acting = (action: StepperAction) => () => send({ kind: "act", action });

function toolbar(): HTMLElement {
  const buttons = controls.map(([action, label, key, explanation]) => {
    const button = element("button", action, label, element("kbd", "", key));
    button.title = explanation;
    button.addEventListener("click", acting(action));
    return button;
  });
  return element("nav", "", ...buttons);
}

/** The server puts code between backquotes. */
function prose(text: string): (Node | string)[] {
  return text
    .split(/`([^`]+)`/)
    .map((piece, index) => (index % 2 ? element("code", "", piece) : piece));
}

function labelled(label: string, ...content: (Node | string)[]): HTMLElement {
  return element(
    "p",
    "labelled",
    element("span", "quiet", label),
    " ",
    element("span", "", ...content),
  );
}

function rule({ text, isEquation }: NonNullable<TraceLine["next"]>): (Node | string)[] {
  return isEquation ? [element("span", "code", text)] : prose(text);
}

/** The redex of an earlier step is only underlined. */
function marked({ segments }: TraceLine, redexTag: "mark" | "u"): HTMLElement {
  const pieces = segments.map(({ text, isRedex, isReduct }) =>
    element(isRedex ? redexTag : "span", isReduct ? "reduct" : "", text),
  );
  return element("p", "code", ...pieces);
}

function earlierSteps(lines: TraceLine[]): HTMLElement {
  const rows = lines.flatMap((line) => [
    element("span", "quiet number", String(line.step)),
    marked(line, "u"),
    element("span", "quiet number", "↓"),
    element("p", "quiet", ...(line.next ? rule(line.next) : [])),
  ]);
  return section("Trace", [element("div", "trace", ...rows)]);
}

function* sections(shown: StepperContent): Iterable<HTMLElement> {
  const { term, trace, status, message, redex, state, stacks, skipped } = shown;
  yield element(
    "p",
    "quiet source",
    element("code", "", shown.source),
    ` · to ${modeNames[shown.mode]}`,
    skipped.length > 0 ? ` · skipping ${skipped.join(", ")}` : "",
  );
  if (trace.length > 1) yield earlierSteps(trace.slice(0, -1));

  const present = trace.at(-1);
  const rows = present ? [element("div", "focus term", marked(present, "mark"))] : [];
  if (present?.next) rows.push(labelled("Next", ...rule(present.next)));
  if (redex && !term.redex) rows.push(labelled("At", element("mark", "code", redex)));
  if (message) rows.push(element("p", status === "error" ? "error" : "paused", ...prose(message)));
  yield section(`Step ${shown.step.toLocaleString("en")}${statusNotes[status]}`, rows);

  if (state !== null) {
    yield section(`State of ${shown.machine}`, [element("pre", "", state)]);
  } else if (stacks.length > 0) {
    const legend =
      "Each box is a stack. An arrow is an end pointer: it leads to the innermost binder in scope.";
    yield section("Stacks", [
      element("div", "", drawStacks(stacks, main.clientWidth)),
      element("p", "quiet", legend),
    ]);
  }
}

let latest: ToPage<StepperContent> = { kind: "notice", text: "…" };

function draw(): void {
  if (latest.kind === "notice") {
    main.replaceChildren(element("p", "quiet", latest.text));
    return;
  }
  main.replaceChildren(...sections(latest.content));
  const { mode, isFine } = latest.content;
  document.querySelector("button.mode")?.setAttribute("aria-pressed", String(mode === "whnf"));
  document.querySelector("button.fine")?.setAttribute("aria-pressed", String(isFine));
  const trace = main.querySelector(".trace");
  if (trace) trace.scrollTop = trace.scrollHeight;
  const [term, mark] = [
    main.querySelector<HTMLElement>(".term"),
    main.querySelector<HTMLElement>(".term mark"),
  ];
  if (term && mark) term.scrollTop = mark.offsetTop - term.clientHeight / 2;
}

onMessage((data: ToPage<StepperContent>) => {
  latest = data;
  draw();
});
window.addEventListener("resize", draw);
onKeys({
  ...Object.fromEntries(controls.map(([action, , key]) => [key, acting(action)])),
  ArrowLeft: acting("back"),
  ArrowRight: acting("forward"),
  q: () => send({ kind: "close" }),
});

document.body.append(toolbar(), main);
send({ kind: "ready" });
onColumns((columns) => send({ kind: "resized", columns }));
