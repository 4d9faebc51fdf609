// VS Code, as the shared views need it.

import * as vscode from "vscode";
import type { Choice, Host, Page, PageEvents, PageName } from "../../../shared/host";
import type { Location } from "../../../shared/protocol";
import { fromRange } from "../documents";
import { columnForPanel, shareWindow } from "../layout";
import { inform, showingProgress } from "../messages";
import type { Server } from "../server";
import { loadPage } from "../webview";

export class ViewHost implements Host, vscode.Disposable {
  readonly inform = inform;
  readonly showingProgress = showingProgress;
  private readonly clauseStyle = vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor("editor.stackFrameHighlightBackground"),
    fontWeight: "bold",
    overviewRulerColor: new vscode.ThemeColor("editorOverviewRuler.rangeHighlightForeground"),
  });

  constructor(
    private readonly extension: vscode.Uri,
    readonly server: Server,
  ) {}

  async choose<Item extends Choice>(placeHolder: string, items: Item[]): Promise<Item | undefined> {
    return vscode.window.showQuickPick(items, { placeHolder });
  }

  async copy(text: string): Promise<void> {
    await vscode.env.clipboard.writeText(text);
  }

  highlightClause(clause: Location | null): void {
    const uri = clause && vscode.Uri.parse(clause.uri).toString();
    for (const editor of vscode.window.visibleTextEditors) {
      const ranges =
        clause && editor.document.uri.toString() === uri ? [fromRange(clause.range)] : [];
      editor.setDecorations(this.clauseStyle, ranges);
      for (const range of ranges) {
        editor.revealRange(range, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
      }
    }
  }

  async focus(uri: string): Promise<void> {
    const source = vscode.window.visibleTextEditors.find(
      ({ document }) => document.uri.toString() === uri,
    );
    if (source) await vscode.window.showTextDocument(source.document, source.viewColumn);
  }

  openPage({ name, title }: PageName, { receive, closed }: PageEvents): Page {
    const setOpen = (isOpen: boolean) =>
      void vscode.commands.executeCommand("setContext", `lazuli.${name}.isOpen`, isOpen);
    const panel = vscode.window.createWebviewPanel(`lazuli.${name}Panel`, title, columnForPanel());
    // A term needs more room than a goal.
    const share = shareWindow((old) => Math.max(old, 1 / 2));
    panel.webview.onDidReceiveMessage((message) => receive(message as never));
    panel.onDidDispose(() => {
      closed();
      setOpen(false);
      void share.then((old) => (old === undefined ? undefined : shareWindow(() => old)));
    });
    loadPage(panel, this.extension, name);
    setOpen(true);
    return {
      post: (message) => void panel.webview.postMessage(message),
      reveal: () => panel.reveal(),
      close: () => void panel.dispose(),
    };
  }

  dispose(): void {
    this.clauseStyle.dispose();
  }
}
