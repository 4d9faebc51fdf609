import * as path from "node:path";
import * as vscode from "vscode";
import { cursorOf, fromRange, isLazuli } from "../documents";
import { selectHole } from "../holes";
import { reasonOf } from "../messages";
import type { Server } from "../server";
import { setting } from "../settings";
import { loadPage } from "../webview";
import type { FromPage, ToPage } from "./messages";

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
    else if (this.panel) this.panel.reveal(vscode.ViewColumn.Beside, true);
    else this.open();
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

  private open(): void {
    const placement = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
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
      this.refreshSoon();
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
    const { editor } = this;
    if (!editor || editor.document.isClosed) {
      return { kind: "notice", text: "Open a Lazuli file to see its goals." };
    }
    const cursor = cursorOf(editor);
    const place = `${path.basename(editor.document.fileName)}:${cursor.position.line + 1}`;
    try {
      const goals = await this.server.execute("lazuli.goals", { ...cursor, width: this.width });
      return { kind: "goals", goals, uri: cursor.uri, place };
    } catch (failure) {
      if (failure instanceof vscode.CancellationError) return undefined;
      return { kind: "notice", text: reasonOf(failure) };
    }
  }
}
