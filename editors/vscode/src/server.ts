import * as vscode from "vscode";
import {
  ExecuteCommandRequest,
  type LanguageClient,
  LSPErrorCodes,
  ResponseError,
} from "vscode-languageclient/node";
import { type CommandServer, Overtaken, reasonOf } from "../../shared/host";
import { createClient, sendSettings } from "./client";
import { assertRuns, executablesToTry } from "./executable";
import { offerRemedies } from "./messages";
import type { Commands } from "../../shared/protocol";

/** The server process: starting it, stopping it and running its commands. */
export class Server implements CommandServer {
  private readonly log = vscode.window.createOutputChannel("Lazuli");
  private readonly stateChanges = new vscode.EventEmitter<void>();
  readonly onDidChangeState = this.stateChanges.event;
  private readonly programChanges = new vscode.EventEmitter<void>();
  /** A file, in an editor or on disk, or a setting has changed. */
  readonly onDidChangeProgram = this.programChanges.event;
  /** Each restart waits for the one before it, so there is never a second server. */
  private client = Promise.resolve<LanguageClient | undefined>(undefined);

  constructor(private readonly extension: vscode.Uri) {}

  async restart(): Promise<void> {
    this.client = this.stop().then(() => this.start());
    await this.client;
    this.stateChanges.fire();
  }

  async execute<Name extends keyof Commands>(
    command: Name,
    argument: Commands[Name]["argument"],
  ): Promise<Commands[Name]["answer"]> {
    const client = await this.client;
    if (!client?.isRunning()) throw new Error("The server is not running.");
    try {
      const params = { command, arguments: [argument] };
      const answer: unknown = await client.sendRequest(ExecuteCommandRequest.type, params);
      return answer;
    } catch (failure) {
      const overtaken: number[] = [LSPErrorCodes.ContentModified, LSPErrorCodes.RequestCancelled];
      const wasOvertaken = failure instanceof ResponseError && overtaken.includes(failure.code);
      throw wasOvertaken ? new Overtaken() : failure;
    }
  }

  async sendSettings(): Promise<void> {
    const client = await this.client;
    if (client) await sendSettings(client);
  }

  showLog(): void {
    this.log.show(true);
  }

  async dispose(): Promise<void> {
    await this.stop();
    this.stateChanges.dispose();
    this.programChanges.dispose();
    this.log.dispose();
  }

  private async start(): Promise<LanguageClient | undefined> {
    const problems: string[] = [];
    for (const command of executablesToTry(this.extension)) {
      try {
        await assertRuns(command);
        this.log.appendLine(`Starting ${command}`);
        const client = createClient(command, this.log, () => this.programChanges.fire());
        client.onDidChangeState(() => this.stateChanges.fire());
        await client.start();
        return client;
      } catch (failure) {
        const problem = `Cannot start the server "${command}": ${reasonOf(failure)}.`;
        this.log.appendLine(problem);
        problems.push(problem);
      }
    }
    const advice = 'Build one with "cargo build --release" and name it in lazuli.server.path.';
    void offerRemedies([...problems, advice].join(" "), {
      "Open Settings": () =>
        vscode.commands.executeCommand("workbench.action.openSettings", "lazuli.server.path"),
      "Try Again": () => this.restart(),
    });
    return undefined;
  }

  private async stop(): Promise<void> {
    try {
      await (await this.client)?.dispose();
    } catch (failure) {
      // The client kills a server that does not answer `shutdown`.
      this.log.appendLine(reasonOf(failure));
    }
  }
}
