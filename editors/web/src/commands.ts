// All that the user can ask for, with its key and its button.

import { openLintPanel } from "@codemirror/lint";
import type { Extension } from "@codemirror/state";
import { type EditorView, keymap } from "@codemirror/view";
import type { Host } from "../../shared/host";
import { element } from "../../shared/pages/elements";
import type { Mode } from "../../shared/protocol";
import { Comparer } from "../../shared/views/compare";
import { Stepper } from "../../shared/views/stepper";
import { Unfolder } from "../../shared/views/unfold";
import { showClause } from "./decorations";
import { choose } from "./dialogs";
import { format, goToDefinition, jumpToHole, offerActions, rename } from "./editing";
import type { Files } from "./files";
import type { Goals } from "./goals";
import { attempt, byId, inform } from "./notices";
import { openPanel } from "./panels";
import { hoverAtCursor } from "./popups";
import { cursorOf, selectedRange } from "./positions";
import type { Server } from "./server";
import { toggleTheme } from "./theme";

interface Command {
  label: string;
  /** As CodeMirror spells it. */
  key?: string;
  button?: string;
  run: () => unknown;
}

interface Parts {
  view: EditorView;
  server: Server;
  files: Files;
  goals: Goals;
}

function hostOf({ view, server }: Parts): Host {
  return {
    server,
    inform,
    choose,
    copy: (text) => navigator.clipboard.writeText(text),
    showingProgress: (work) => work(),
    // The editor takes no change while it reports one.
    highlightClause: (clause) => queueMicrotask(() => showClause(view, clause?.range)),
    focus: () => {
      view.focus();
      return Promise.resolve();
    },
    openPage: openPanel,
  };
}

function allCommands(parts: Parts): Command[] {
  const { view, server, files, goals } = parts;
  const host = hostOf(parts);
  const [stepper, unfolder, comparer] = [new Stepper(host), new Unfolder(host), new Comparer(host)];
  const selection = () => ({ uri: server.uri, range: selectedRange(view.state) });
  const cursor = () => ({ uri: server.uri, position: cursorOf(view.state) });
  const compare = () => comparer.open(selection());
  const evaluate = async (mode: Mode) => {
    const { status, value } = await server.execute("lazuli.evaluate", { ...selection(), mode });
    if (status === "error") inform(value);
  };
  return [
    {
      label: "Actions at the cursor",
      key: "Mod-.",
      button: "Actions",
      run: () => offerActions(server, view, compare),
    },
    {
      label: "Evaluate the selection",
      key: "Alt-Enter",
      button: "Evaluate",
      run: () => evaluate("nf"),
    },
    {
      label: "Evaluate to weak head normal form",
      key: "Shift-Alt-Enter",
      run: () => evaluate("whnf"),
    },
    {
      label: "Step through the selection or directive",
      key: "Mod-k Shift-S",
      button: "Step",
      run: () => stepper.open(selection()),
    },
    { label: "Compare strategies", key: "Mod-k Shift-C", button: "Compare", run: compare },
    { label: "Unfold the value", key: "Mod-k Shift-U", run: () => unfolder.open(selection()) },
    { label: "Hover at the cursor", key: "Mod-k Mod-i", run: () => hoverAtCursor(server, view) },
    {
      label: "Continue a paused evaluation",
      key: "Ctrl-Alt-Enter",
      run: () => server.execute("lazuli.continue", cursor()),
    },
    { label: "Cancel running evaluations", key: "Mod-k Escape", run: () => server.cancel() },
    {
      label: "Clear the results of selections",
      key: "Mod-k Backspace",
      run: () => server.execute("lazuli.clear", { uri: server.uri }),
    },
    { label: "Go to the goals", key: "Mod-Shift-Enter", run: () => goals.page.reveal() },
    { label: "Next hole", key: "Alt-n", run: () => jumpToHole(server, view, "next") },
    { label: "Previous hole", key: "Alt-p", run: () => jumpToHole(server, view, "previous") },
    { label: "List the problems", key: "Mod-Shift-m", run: () => openLintPanel(view) },
    { label: "Go to the definition", key: "F12", run: () => goToDefinition(server, view) },
    { label: "Rename what is at the cursor", key: "F2", run: () => rename(server, view) },
    { label: "Format", key: "Shift-Alt-f", run: () => format(server, view) },
    { label: "Restart the checker", key: "Mod-k Shift-R", run: () => server.restart() },
    { label: "Copy a link that holds this program", button: "Share", run: () => files.share() },
    { label: "New file", button: "New", run: () => files.create() },
    { label: "Open a file", key: "Mod-o", button: "Open", run: () => files.upload() },
    { label: "Download this file", key: "Mod-s", button: "Download", run: () => files.download() },
    { label: "Rename this file", run: () => files.rename() },
    { label: "Delete this file", run: () => files.delete() },
    { label: "Light or dark theme", button: "Theme", run: toggleTheme },
  ];
}

function keyName(key = ""): string {
  const modifier = navigator.userAgent.includes("Mac") ? "Cmd" : "Ctrl";
  return key
    .replaceAll("Mod", modifier)
    .replaceAll("-", "+")
    .replace(/\+[a-z]\b/g, (it) => it.toUpperCase());
}

/** Fills the toolbar, and gives the keys. */
export function installCommands(parts: Parts): Extension {
  const listed = allCommands(parts).map((it) => ({ ...it, description: keyName(it.key) }));
  const list = async () => (await choose("Commands", listed))?.run();
  const commands: Command[] = [
    ...listed,
    { label: "All commands", key: "F1", button: "More…", run: list },
  ];
  for (const { label, key, button, run } of commands) {
    if (!button) continue;
    const drawn = Object.assign(element("button", "", button), {
      title: key ? `${label} (${keyName(key)})` : label,
    });
    drawn.addEventListener("click", () => {
      parts.view.focus();
      attempt(run);
    });
    byId("toolbar").append(drawn);
  }
  const handled = (run: () => unknown) => () => {
    attempt(run);
    return true;
  };
  return keymap.of(commands.flatMap(({ key, run }) => (key ? [{ key, run: handled(run) }] : [])));
}
