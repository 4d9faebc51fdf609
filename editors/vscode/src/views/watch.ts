import * as vscode from "vscode";
import { reasonOf } from "../../../shared/host";
import { cursorOf, fromRange, isLazuli } from "../documents";
import { inform } from "../messages";
import type { Demand } from "../../../shared/protocol";
import type { Server } from "../server";
import { followChanges } from "../../../shared/views/changes";

const statusNotes = { value: "", paused: " (paused)", error: " (failed)" };
const sourceWidth = 40;

function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** The demand of the watched directive, in every visible file. Live values come with the hover. */
export class Watch implements vscode.Disposable {
  private source?: string;
  /** Counts refreshes, so that a late answer is dropped. */
  private turn = 0;
  private readonly unforced = vscode.window.createTextEditorDecorationType({ opacity: "0.45" });
  private readonly counts = vscode.window.createTextEditorDecorationType({
    after: {
      color: new vscode.ThemeColor("editorCodeLens.foreground"),
      margin: "0 0 0 3ch",
      fontStyle: "italic",
    },
  });
  private readonly status = vscode.window.createStatusBarItem(
    "watch",
    vscode.StatusBarAlignment.Left,
  );
  private readonly subscriptions: { dispose: () => unknown }[];

  constructor(private readonly server: Server) {
    this.status.name = "Lazuli Watch";
    this.status.command = "lazuli.stopWatching";
    this.subscriptions = [
      this.unforced,
      this.counts,
      this.status,
      followChanges(
        server,
        () => this.clear(),
        () => void this.refresh(),
      ),
      vscode.window.onDidChangeVisibleTextEditors(() => this.refresh()),
    ];
  }

  async start(editor: vscode.TextEditor): Promise<void> {
    const { source } = await this.server.execute("lazuli.watch", cursorOf(editor));
    this.setSource(source);
    await this.refresh();
  }

  async stop(): Promise<void> {
    this.setSource(undefined);
    await this.server.execute("lazuli.unwatch", {});
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private setSource(source: string | undefined): void {
    this.source = source;
    this.clear();
    void vscode.commands.executeCommand("setContext", "lazuli.isWatching", source !== undefined);
  }

  private clear(): void {
    this.turn++;
    this.announce(" …");
    for (const editor of vscode.window.visibleTextEditors) {
      editor.setDecorations(this.unforced, []);
      editor.setDecorations(this.counts, []);
    }
  }

  private announce(note: string): void {
    if (this.source === undefined) {
      this.status.hide();
      return;
    }
    const characters = Array.from(this.source.replace(/\s+/g, " "));
    const cut =
      characters.slice(0, sourceWidth).join("") + (characters.length > sourceWidth ? "…" : "");
    // The status bar would draw `$(name)` as an icon.
    this.status.text = `$(eye) Watching ${`${cut}${note}`.replaceAll("$(", "$\u200b(")} $(close)`;
    this.status.tooltip = "Hover over code for its live values. Click here to stop watching.";
    this.status.show();
  }

  private async refresh(): Promise<void> {
    if (this.source === undefined) return;
    const turn = ++this.turn;
    try {
      for (const editor of vscode.window.visibleTextEditors) {
        if (!isLazuli(editor.document)) continue;
        const uri = editor.document.uri.toString();
        const demand = await this.server.execute("lazuli.demand", { uri });
        if (turn !== this.turn) return;
        if (!demand) {
          this.setSource(undefined);
          inform("Stopped watching, because the directive was edited or the server restarted.");
          return;
        }
        this.draw(editor, demand);
      }
    } catch (failure) {
      if (turn === this.turn) this.announce(` (${reasonOf(failure)})`);
    }
  }

  private draw(editor: vscode.TextEditor, { status, unforced, definitions }: Demand): void {
    const counts = definitions.map(({ range, calls, steps }) => {
      const { end } = editor.document.lineAt(range.start.line).range;
      const contentText = `${counted(calls, "call")}, ${counted(steps, "step")}`;
      return { range: new vscode.Range(end, end), renderOptions: { after: { contentText } } };
    });
    editor.setDecorations(this.unforced, unforced.map(fromRange));
    editor.setDecorations(this.counts, counts);
    this.announce(statusNotes[status]);
  }
}
