import { randomUUID } from "node:crypto";
import * as vscode from "vscode";

/** Holds nothing of the user's program: that arrives in messages, and is only ever made text. */
export function loadPage(panel: vscode.WebviewPanel, extension: vscode.Uri, script: string): void {
  const { webview } = panel;
  const assets = vscode.Uri.joinPath(extension, "dist");
  webview.options = { enableScripts: true, enableForms: false, localResourceRoots: [assets] };
  const asset = (name: string) =>
    webview.asWebviewUri(vscode.Uri.joinPath(assets, name)).toString();
  const nonce = randomUUID();
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`;
  webview.html = `<!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta http-equiv="Content-Security-Policy" content="${policy}">
        <link rel="stylesheet" nonce="${nonce}" href="${asset("page.css")}">
        <title>${panel.title}</title>
      </head>
      <body><script nonce="${nonce}" src="${asset(`${script}.js`)}"></script></body>
    </html>`;
}
