import * as path from "node:path";
import * as vscode from "vscode";
import { Overtaken, reasonOf } from "../../../shared/host";
import {
  type Change,
  changed,
  type FromPage,
  type ToPage,
  usualOptions,
} from "../../../shared/views/goals";
import { fromRange, isLazuli, placeOf } from "../documents";
import { selectHole } from "../holes";
import { columnForPanel, shareWindow } from "../layout";
import type { Server } from "../server";
import { setting } from "../settings";
import { loadPage } from "../webview";

const viewType = "lazuli.goalsPanel";
const settleMilliseconds = 60;

/** The panel beside the editor, which follows the cursor of the last active Lazuli file. */
export class GoalsPanel implements vscode.Disposable {
  private panel?: vscode.WebviewPanel;
  private editor?: vscode.TextEditor;
  private timer?: NodeJS.Timeout;
  /** Counts refreshes, so that a late answer is dropped. */
  private turn = 0;
  private hasOpened = false;
  private width?: number;
  /** A panel that this extension has just opened has yet to be given its share of the window. */
  private isNew = false;
  private options = usualOptions;
  /** The place that it shows, wherever the cursor goes. */
  private pin?: { document: vscode.TextDocument; offset: number };
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly extension: vscode.Uri,
    private readonly server: Server,
  ) {
    this.subscriptions = [
      vscode.window.onDidChangeActiveTextEditor((editor) => this.follow(editor)),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor }) => {
        if (textEditor === this.editor) this.refreshSoon();
      }),
      vscode.workspace.onDidChangeTextDocument((event) => this.movePin(event)),
      server.onDidChangeProgram(() => this.refreshSoon()),
      // Choosing a language closes and opens the document in the same editor.
      vscode.workspace.onDidOpenTextDocument(() => this.follow(vscode.window.activeTextEditor)),
      server.onDidChangeState(() => this.refreshSoon()),
      vscode.window.registerWebviewPanelSerializer(viewType, {
        deserializeWebviewPanel: (panel) => {
          this.adopt(panel);
          return Promise.resolve();
        },
      }),
    ];
    // A panel from the last session is a tab at once, but is handed over only when it is shown.
    this.hasOpened = vscode.window.tabGroups.all
      .flatMap((group) => group.tabs)
      .some(
        ({ input }) => input instanceof vscode.TabInputWebview && input.viewType.endsWith(viewType),
      );
    this.follow(vscode.window.activeTextEditor);
  }

  toggle(): void {
    if (this.panel?.visible) this.panel.dispose();
    else if (this.panel) this.panel.reveal(undefined, true);
    else this.open();
  }

  change(change: Change): void {
    const { editor } = this;
    if (change !== "pin") this.options = changed(this.options, change);
    else if (this.pin || !editor) this.pin = undefined;
    else
      this.pin = {
        document: editor.document,
        offset: editor.document.offsetAt(editor.selection.active),
      };
    if (!this.panel?.visible) this.toggle();
    this.refreshSoon();
  }

  dispose(): void {
    clearTimeout(this.timer);
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private follow(editor: vscode.TextEditor | undefined): void {
    if (editor && isLazuli(editor.document)) {
      this.editor = editor;
      if (!this.hasOpened && setting("goals.openAutomatically")) this.open();
    }
    this.refreshSoon();
  }

  private movePin({ document, contentChanges }: vscode.TextDocumentChangeEvent): void {
    const { pin } = this;
    if (pin?.document !== document) return;
    for (const { rangeOffset, rangeLength, text } of contentChanges) {
      if (rangeOffset + rangeLength <= pin.offset) pin.offset += text.length - rangeLength;
      else pin.offset = Math.min(pin.offset, rangeOffset);
    }
  }

  private open(): void {
    this.isNew = vscode.window.tabGroups.all.length === 1;
    const placement = { viewColumn: columnForPanel(), preserveFocus: true };
    this.adopt(vscode.window.createWebviewPanel(viewType, "Goals", placement));
  }

  private adopt(panel: vscode.WebviewPanel): void {
    this.panel?.dispose();
    this.panel = panel;
    this.hasOpened = true;
    panel.webview.onDidReceiveMessage((message: FromPage) => this.receive(message));
    loadPage(panel, this.extension, "goals");
    panel.onDidChangeViewState(() => this.refreshSoon());
    panel.onDidDispose(() => {
      this.panel = undefined;
      this.turn++;
    });
  }

  private async receive(message: FromPage): Promise<void> {
    if (message.kind === "ready") {
      if (this.isNew) void shareWindow(() => 1 / 3);
      this.isNew = false;
      this.refreshSoon();
    } else if (message.kind === "change") {
      this.change(message.change);
    } else if (message.kind === "resized") {
      this.width = message.columns;
      this.refreshSoon();
    } else {
      const options = { viewColumn: this.editor?.viewColumn };
      const editor = await vscode.window.showTextDocument(vscode.Uri.parse(message.uri), options);
      selectHole(editor, fromRange(message.range));
    }
  }

  private refreshSoon(): void {
    const turn = ++this.turn;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.refresh(turn), settleMilliseconds);
  }

  private async refresh(turn: number): Promise<void> {
    const { panel } = this;
    if (!panel?.visible) return;
    const message = await this.ask();
    if (turn !== this.turn) return;
    if (message) await panel.webview.postMessage(message);
    else this.refreshSoon();
  }

  /** Gives nothing if a change overtook the request. */
  private async ask(): Promise<ToPage | undefined> {
    if (this.pin?.document.isClosed) this.pin = undefined;
    const { editor, pin, options, width } = this;
    const document = pin?.document ?? editor?.document;
    const position = pin?.document.positionAt(pin.offset) ?? editor?.selection.active;
    if (!document || !position || document.isClosed) {
      return { kind: "notice", text: "Open a Lazuli file to see its goals." };
    }
    const cursor = placeOf(document, position);
    const place = `${path.basename(document.fileName)}:${position.line + 1}`;
    try {
      const goals = await this.server.execute("lazuli.goals", { ...cursor, ...options, width });
      return {
        kind: "goals",
        goals,
        uri: cursor.uri,
        place,
        isPinned: pin !== undefined,
        ...options,
      };
    } catch (failure) {
      if (failure instanceof Overtaken) return undefined;
      return { kind: "notice", text: reasonOf(failure) };
    }
  }
}
