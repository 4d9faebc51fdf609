// The language client, and where it departs from the library's defaults.

import { homedir } from "node:os";
import * as vscode from "vscode";
import {
  DidChangeConfigurationNotification,
  LanguageClient,
  MessageType,
  type Middleware,
  ResponseError,
  ShowMessageNotification,
} from "vscode-languageclient/node";
import { documentSelector } from "./documents";
import { asPlainText, inform, warn } from "./messages";
import { currentSettings, setting } from "./settings";

/** The notifications after which the server may answer differently. */
const changeNotifications = /^(textDocument|workspace)\/did(Open|Change|Close)/;

/** Refusals and progress can name a file, and VS Code shows both in notifications. */
const keepingTextPlain: Middleware = {
  sendRequest: async (type, params, token, send) => {
    try {
      return await send(type, params, token);
    } catch (failure) {
      if (failure instanceof ResponseError) failure.message = asPlainText(failure.message);
      throw failure;
    }
  },
  handleWorkDoneProgress: (token, progress, show) =>
    show(token, { ...progress, message: progress.message && asPlainText(progress.message) }),
};

function serverEnvironment(): NodeJS.ProcessEnv {
  const level = setting("server.log");
  return level === "info" || level === "debug"
    ? { ...process.env, LAZULI_LOG: level }
    : process.env;
}

export function createClient(
  command: string,
  log: vscode.OutputChannel,
  onProgramChange: () => void,
): LanguageClient {
  const middleware: Middleware = {
    ...keepingTextPlain,
    // The code action would otherwise show its table in a notification, on one line.
    executeCommand: (name, args, send): unknown =>
      name === "lazuli.compare"
        ? vscode.commands.executeCommand("lazuli.compareStrategies")
        : send(name, args),
    sendNotification: (type, send, params) => {
      if (changeNotifications.test(typeof type === "string" ? type : type.method))
        onProgramChange();
      return send(type, params);
    },
    // Left to itself, the client would send an untrusted workspace's settings unfiltered.
    workspace: {
      configuration: ({ items }) => items.map(currentSettings),
      didChangeConfiguration: () => sendSettings(client),
    },
  };
  const client = new LanguageClient(
    "lazuli",
    "Lazuli",
    { command, args: ["lsp"], options: { cwd: homedir(), env: serverEnvironment() } },
    {
      documentSelector,
      initializationOptions: currentSettings,
      markdown: { isTrusted: false, supportHtml: false },
      middleware,
      outputChannel: log,
    },
  );
  // A warning quotes a bad setting, which an untrusted workspace may have written.
  client.onNotification(ShowMessageNotification.type, ({ type, message }) => {
    const show = type === MessageType.Info ? inform : warn;
    show(message.replace(/^Lazuli: /, ""));
  });
  return client;
}

export async function sendSettings(client: LanguageClient): Promise<void> {
  if (!client.isRunning()) return;
  const settings = { lazuli: currentSettings() };
  await client.sendNotification(DidChangeConfigurationNotification.type, { settings });
}
