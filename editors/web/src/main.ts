// The playground: one editor, the panels beside it, and the language server in a worker.

import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import {
  EditorView,
  highlightSpecialChars,
  keymap,
  lineNumbers,
  type ViewUpdate,
} from "@codemirror/view";
import { StyleModule } from "style-mod";
import { reasonOf } from "../../shared/host";
import { installCommands } from "./commands";
import { decorations, followServer } from "./decorations";
import { select } from "./editing";
import { Files } from "./files";
import { Goals } from "./goals";
import { highlighting } from "./highlighting";
import { attempt, byId, clearNotice, finishLoading, inform } from "./notices";
import { escaped } from "./panels";
import { popups } from "./popups";
import { toEdits } from "./positions";
import { Server } from "./server";
import { applyTheme } from "./theme";
import { typing } from "./typing";

// The content security policy forbids the `style` element that CodeMirror would add.
const editorStyles = new CSSStyleSheet();
document.adoptedStyleSheets = [editorStyles];
StyleModule.mount = (_root, modules) => {
  editorStyles.replaceSync(
    [modules]
      .flat()
      .map((it) => it.getRules())
      .join("\n"),
  );
};

/** Not as a stream, which would need the host to know the file's media type. */
async function compileServer(): Promise<WebAssembly.Module> {
  const response = await fetch("lazuli.wasm");
  if (!response.ok) throw new Error(`lazuli.wasm has the status ${response.status}`);
  return WebAssembly.compile(await response.arrayBuffer());
}

const compiled = compileServer();
const server = new Server(compiled);
const view = new EditorView({ parent: byId("editor") });
const goals = new Goals(view, server);
/** With their undo history and cursor. */
const states = new Map<string, EditorState>();
let shownName = "";
const files = new Files(({ name, text }) => {
  states.set(shownName, view.state);
  shownName = name;
  const kept = states.get(name);
  goals.unpin();
  view.setState(
    kept?.doc.toString() === text ? kept : EditorState.create({ doc: text, extensions }),
  );
  server.open(name, text);
});

function onUpdate(update: ViewUpdate): void {
  goals.follow(update);
  if (!update.docChanged) return;
  const text = update.state.doc.toString();
  clearNotice();
  files.save(text);
  server.edit(text, toEdits(update.startState.doc, update.changes));
}

const extensions: Extension = [
  installCommands({ view, server, files, goals }),
  popups(server),
  typing(server),
  keymap.of([...defaultKeymap, ...historyKeymap, ...searchKeymap]),
  [lineNumbers(), highlightSpecialChars(), history(), bracketMatching(), EditorView.lineWrapping],
  [highlighting, decorations],
  EditorView.contentAttributes.of({ "aria-label": "The program" }),
  EditorView.updateListener.of(onUpdate),
];

applyTheme();
escaped.listen(() => view.focus());
followServer(view, server);
server.said.listen(inform);
server.selected.listen((range) => select(view, range));

compiled.then(finishLoading, (failure: unknown) =>
  inform(`The checker could not be loaded: ${reasonOf(failure)}.`),
);
attempt(() => files.start().finally(() => view.focus()));
