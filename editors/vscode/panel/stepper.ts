// The page inside the stepper.

import type { Step } from "../src/protocol";
import type { FromPage, StepperAction, ToPage } from "../src/views/messages";
import { element, onKeys, section } from "./elements";
import { drawStacks } from "./stacks";

const host = acquireVsCodeApi();
const main = element("main", "");
const statusNotes = { running: "", value: " · done", paused: " · paused", error: " · failed" };
const modeNames = { nf: "normal form", whnf: "weak head normal form" };

const controls: [action: StepperAction, label: string, key: string, explanation: string][] = [
  ["start", "Start", "s", "Go back to the start"],
  ["back", "Back", "b", "Undo one step"],
  ["forward", "Forward", "f", "Take one step"],
  ["over", "Over", "o", "Finish the current argument"],
  ["call", "Call…", "c", "Go to the next call of a definition"],
  ["end", "End", "e", "Go to the end"],
  ["mode", "WHNF", "w", "Start again, towards weak head normal form or normal form"],
  ["machine", "Machine…", "m", "Start again on another machine"],
];

function send(message: FromPage<StepperAction>): void {
  host.postMessage(message);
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

function* sections(shown: Step): Iterable<HTMLElement> {
  const { term, status, message, rule, next, redex, state, stacks } = shown;
  yield element(
    "p",
    "quiet source",
    element("code", "", shown.source),
    ` · to ${modeNames[shown.mode]}`,
  );

  const marked = term.redex ? element("mark", "", term.redex) : "";
  const rows = [
    element("div", "focus term", element("p", "code", term.before, marked, term.after)),
  ];
  if (rule) rows.push(labelled("Last", ...prose(rule)));
  if (next) rows.push(labelled("Next", ...prose(next)));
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

let latest: ToPage<Step> = { kind: "notice", text: "…" };

function draw(): void {
  if (latest.kind === "notice") {
    main.replaceChildren(element("p", "quiet", latest.text));
    return;
  }
  main.replaceChildren(...sections(latest.content));
  document
    .querySelector("button.mode")
    ?.setAttribute("aria-pressed", String(latest.content.mode === "whnf"));
  const [term, mark] = [
    main.querySelector<HTMLElement>(".term"),
    main.querySelector<HTMLElement>(".term mark"),
  ];
  if (term && mark) term.scrollTop = mark.offsetTop - term.clientHeight / 2;
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage<Step>>) => {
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
