// The language server in its worker, which is replaced if it crashes or keeps an edit waiting.

import * as lsp from "vscode-languageserver-protocol/browser";
import { type CommandServer, Overtaken } from "../../shared/host";
import type { Commands } from "../../shared/protocol";
import { Signal } from "./signal";

/** A worker cannot be interrupted. If it does not get to an edit in this time, a new one does. */
const patienceMilliseconds = 2000;

const capabilities: lsp.ClientCapabilities = {
  workspace: { inlayHint: { refreshSupport: true }, workspaceEdit: { documentChanges: true } },
  window: { showDocument: { support: true } },
  textDocument: {
    publishDiagnostics: { versionSupport: true, tagSupport: { valueSet: [1] } },
    codeAction: {
      codeActionLiteralSupport: { codeActionKind: { valueSet: [] } },
      resolveSupport: { properties: ["edit"] },
    },
  },
};

const overtaken: number[] = [
  lsp.LSPErrorCodes.ContentModified,
  lsp.LSPErrorCodes.RequestCancelled,
  lsp.ErrorCodes.PendingResponseRejected,
];

interface Running {
  worker: Worker;
  connection: lsp.ProtocolConnection;
  /** Whether it has been introduced and given the file. */
  isReady: boolean;
  isBeingTimed: boolean;
}

/** It knows one file at a time. */
export class Server implements CommandServer {
  readonly diagnosed = new Signal<lsp.Diagnostic[]>();
  readonly hintsChanged = new Signal();
  readonly selected = new Signal<lsp.Range>();
  readonly said = new Signal<string>();
  private readonly programChanged = new Signal();
  private readonly stateChanged = new Signal();
  readonly onDidChangeProgram = this.programChanged.listen;
  readonly onDidChangeState = this.stateChanged.listen;

  private file = { uri: "", languageId: "lazuli", version: 0, text: "" };
  private running?: Running;
  private started: Promise<unknown> = Promise.resolve();
  /** The version of the file at the last crash. */
  private crashedOn?: number;

  constructor(private readonly module: Promise<WebAssembly.Module>) {}

  get uri(): string {
    return this.file.uri;
  }

  get version(): number {
    return this.file.version;
  }

  open(name: string, text: string): void {
    const uri = `untitled:/${encodeURIComponent(name)}`;
    this.notify(lsp.DidCloseTextDocumentNotification.method, { textDocument: { uri: this.uri } });
    this.file = { ...this.file, uri, text, version: this.version + 1 };
    this.notify(lsp.DidOpenTextDocumentNotification.method, { textDocument: this.file });
    this.changed();
  }

  edit(text: string, contentChanges: lsp.TextDocumentContentChangeEvent[]): void {
    this.file = { ...this.file, text, version: this.version + 1 };
    const textDocument = { uri: this.uri, version: this.version };
    this.notify(lsp.DidChangeTextDocumentNotification.method, { textDocument, contentChanges });
    this.changed();
  }

  /** Throws `Overtaken` if the file changes before the answer comes. */
  async request<Params, Answer>(
    type: lsp.RequestType<Params, Answer, unknown>,
    params: Params,
  ): Promise<Answer> {
    const { version } = this;
    const answer = await this.send(type, params);
    if (version !== this.version) throw new Overtaken();
    return answer;
  }

  async execute<Name extends keyof Commands>(
    command: Name,
    argument: Commands[Name]["argument"],
  ): Promise<Commands[Name]["answer"]> {
    const params = { command, arguments: [argument] };
    const answer: unknown = await this.send(lsp.ExecuteCommandRequest.type, params);
    return answer;
  }

  async cancel(): Promise<void> {
    this.restartIfBusy();
    await this.execute("lazuli.cancel", {});
  }

  restart(): void {
    this.stop();
    const worker = new Worker("worker.js");
    const [reader, writer] = [
      new lsp.BrowserMessageReader(worker),
      new lsp.BrowserMessageWriter(worker),
    ];
    const connection = lsp.createProtocolConnection(reader, writer);
    this.running = { worker, connection, isReady: false, isBeingTimed: false };
    worker.addEventListener("error", () => this.crashed("its worker could not be loaded"));
    this.listenTo(connection);
    this.started = this.introduce(this.running).catch(() => undefined);
  }

  private async send<Params, Answer>(
    type: lsp.RequestType<Params, Answer, unknown>,
    params: Params,
  ): Promise<Answer> {
    const { running, version } = this;
    if (!running) throw new Error("The checker has stopped. It starts again at the next edit.");
    if (!running.isReady) await this.started;
    if (running !== this.running || version !== this.version) throw new Overtaken();
    try {
      return await running.connection.sendRequest(type, params);
    } catch (failure) {
      const isOvertaken = failure instanceof lsp.ResponseError && overtaken.includes(failure.code);
      throw isOvertaken ? new Overtaken() : failure;
    }
  }

  private notify(method: string, params: object): void {
    if (this.running?.isReady) void this.running.connection.sendNotification(method, params);
  }

  private changed(): void {
    if (this.running) this.restartIfBusy();
    else this.restart();
    this.programChanged.fire();
  }

  private restartIfBusy(): void {
    const { running } = this;
    if (!running?.isReady || running.isBeingTimed) return;
    running.isBeingTimed = true;
    const timer = setTimeout(() => this.restart(), patienceMilliseconds);
    const answered = () => {
      clearTimeout(timer);
      running.isBeingTimed = false;
    };
    this.execute("lazuli.stats", {}).then(answered, answered);
  }

  private async introduce(running: Running): Promise<void> {
    const { worker, connection } = running;
    worker.postMessage(await this.module);
    const params = { processId: null, rootUri: null, capabilities };
    await connection.sendRequest(lsp.InitializeRequest.type, params);
    running.isReady = true;
    this.notify(lsp.InitializedNotification.type.method, {});
    this.notify(lsp.DidOpenTextDocumentNotification.method, { textDocument: this.file });
    this.stateChanged.fire();
  }

  private listenTo(connection: lsp.ProtocolConnection): void {
    connection.onNotification(lsp.PublishDiagnosticsNotification.type, (found) => {
      if (found.version === this.version) this.diagnosed.fire(found.diagnostics);
    });
    connection.onNotification(lsp.ShowMessageNotification.type, ({ message }) => {
      this.said.fire(message.replace(/^Lazuli: /, ""));
    });
    connection.onNotification("lazuli/crashed", ({ cause }: { cause: string }) => {
      this.crashed(cause);
    });
    connection.onRequest(lsp.InlayHintRefreshRequest.type, () => this.hintsChanged.fire());
    connection.onRequest(lsp.ShowDocumentRequest.type, ({ selection }) => {
      if (selection) this.selected.fire(selection);
      return { success: true };
    });
    connection.listen();
  }

  private crashed(cause: string): void {
    const isAgain = this.crashedOn === this.version;
    this.crashedOn = this.version;
    const why = /call stack|recursion/i.test(cause)
      ? "something is nested too deeply for the browser's stack"
      : cause;
    const next = isAgain ? "It will restart at the next edit" : "It has been restarted";
    this.said.fire(`The checker stopped: ${why}. ${next}, and your text is safe.`);
    if (!isAgain) {
      this.restart();
      return;
    }
    this.stop();
    this.stateChanged.fire();
  }

  private stop(): void {
    this.running?.worker.terminate();
    this.running?.connection.dispose();
    this.running = undefined;
  }
}
