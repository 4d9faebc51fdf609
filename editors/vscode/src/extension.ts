import * as vscode from "vscode";
import { Overtaken, reasonOf } from "../../shared/host";
import { Comparer } from "../../shared/views/compare";
import { Stepper } from "../../shared/views/stepper";
import { Unfolder } from "../../shared/views/unfold";
import { isLazuli, selectionOf } from "./documents";
import { cancel, clear, continueAtCursor, evaluateSelections } from "./evaluation";
import { jumpToHole } from "./holes";
import { enableIndentation } from "./indent";
import { warn } from "./messages";
import { Server } from "./server";
import { enableUnicodeInput } from "./unicode";
import { GoalsPanel } from "./views/goals";
import { ViewHost } from "./views/host";
import { Watch } from "./views/watch";

let running: Server | undefined;

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const server = new Server(context.extensionUri);
  const goals = new GoalsPanel(context.extensionUri, server);
  const host = new ViewHost(context.extensionUri, server);
  const stepper = new Stepper(host);
  const unfolder = new Unfolder(host);
  const comparer = new Comparer(host);
  const watch = new Watch(server);
  running = server;

  const inEditor = (action: (editor: vscode.TextEditor) => Promise<void>) => async () => {
    const editor = vscode.window.activeTextEditor;
    if (editor && isLazuli(editor.document)) await action(editor);
  };
  // The language client registers the server's own commands, so these names differ from those.
  const commands: Record<string, () => unknown> = {
    evaluateSelection: inEditor((editor) => evaluateSelections(server, editor, "nf")),
    evaluateSelectionToWhnf: inEditor((editor) => evaluateSelections(server, editor, "whnf")),
    continueEvaluation: inEditor((editor) => continueAtCursor(server, editor)),
    cancelEvaluations: () => cancel(server),
    clearResults: inEditor((editor) => clear(server, editor)),
    nextHole: inEditor((editor) => jumpToHole(server, editor, "next")),
    previousHole: inEditor((editor) => jumpToHole(server, editor, "previous")),
    toggleGoals: () => goals.toggle(),
    changeGoalForm: () => goals.change("form"),
    toggleImplicitArguments: () => goals.change("implicits"),
    pinGoals: () => goals.change("pin"),
    openStepper: inEditor((editor) => stepper.open(selectionOf(editor))),
    stepForward: () => stepper.act("forward"),
    stepBack: () => stepper.act("back"),
    stepOver: () => stepper.act("over"),
    stepToCall: () => stepper.act("call"),
    stepToEnd: () => stepper.act("end"),
    stepToStart: () => stepper.act("start"),
    stepOnMachine: () => stepper.act("machine"),
    stepFinely: () => stepper.act("fine"),
    stepSkipping: () => stepper.act("skip"),
    copyTraceAsText: () => stepper.act("text"),
    copyTraceAsMarkdown: () => stepper.act("markdown"),
    compareStrategies: inEditor((editor) => comparer.open(selectionOf(editor))),
    unfoldValue: inEditor((editor) => unfolder.open(selectionOf(editor))),
    watchDirective: inEditor((editor) => watch.start(editor)),
    stopWatching: () => watch.stop(),
    restartServer: () => server.restart(),
    showLog: () => server.showLog(),
  };

  context.subscriptions.push(
    goals,
    stepper,
    unfolder,
    comparer,
    host,
    watch,
    enableUnicodeInput(),
    enableIndentation(server),
    ...Object.entries(commands).map(([name, run]) =>
      vscode.commands.registerCommand(`lazuli.${name}`, () => reportingFailure(run)),
    ),
    vscode.workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("lazuli.server")) await server.restart();
      else if (change.affectsConfiguration("lazuli")) await server.sendSettings();
    }),
  );
  await server.restart();
}

export async function deactivate(): Promise<void> {
  await running?.dispose();
}

/** Left alone, a failed command raises a modal dialog. */
async function reportingFailure(run: () => unknown): Promise<void> {
  try {
    await run();
  } catch (failure) {
    if (failure instanceof Overtaken) return;
    warn(reasonOf(failure));
  }
}
