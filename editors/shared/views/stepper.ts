import * as vscode from "vscode";
import { fromRange } from "../documents";
import { inform } from "../messages";
import type { Mode, Stepping, TraceFormat } from "../protocol";
import type { Server } from "../server";
import type { StepperAction, StepperContent } from "./messages";
import { type Ask, TermPanel } from "./term-panel";

/** The server keeps no place in an evaluation: each request says which step to move from. */
export class Stepper extends TermPanel<StepperContent, StepperAction> {
  private mode?: Mode;
  private machine?: string;
  private machines: string[] = [];
  private step = 0;
  private definitions: string[] = [];
  private fine = false;
  private skip: string[] = [];
  private readonly clauseStyle = vscode.window.createTextEditorDecorationType({
    backgroundColor: new vscode.ThemeColor("editor.stackFrameHighlightBackground"),
    fontWeight: "bold",
    overviewRulerColor: new vscode.ThemeColor("editorOverviewRuler.rangeHighlightForeground"),
  });

  constructor(extension: vscode.Uri, server: Server) {
    super({ name: "stepper", title: "Stepper" }, extension, server);
  }

  async act(action: StepperAction): Promise<void> {
    if (action === "call") await this.goToCall();
    else if (action === "machine") await this.chooseMachine();
    else if (action === "skip") await this.toggleSkipped();
    else if (action === "text" || action === "markdown") await this.copy(action);
    else await this.enqueue((ask) => this.go(ask, this.changeFor(action)));
  }

  override dispose(): void {
    super.dispose();
    this.clauseStyle.dispose();
  }

  protected override onShow(content: StepperContent | undefined): void {
    const clause = content?.clause;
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

  protected reset(): void {
    this.mode = undefined;
    this.machine = undefined;
    this.step = 0;
    this.fine = false;
    this.skip = [];
  }

  protected refresh(ask: Ask): Promise<StepperContent> {
    return this.go(ask, {});
  }

  private changeFor(action: Stepping["move"] | "start" | "mode" | "fine"): Partial<Stepping> {
    if (action === "start") return { step: 0 };
    if (action === "mode") return { step: 0, mode: this.mode === "whnf" ? "nf" : "whnf" };
    if (action === "fine") return { step: 0, fine: !this.fine };
    return { move: action };
  }

  private async goToCall(): Promise<void> {
    if (this.definitions.length === 0) {
      inform("This term calls no definition.");
      return;
    }
    const placeHolder = "Go to the next call of";
    const name = await vscode.window.showQuickPick(this.definitions, { placeHolder });
    if (name) await this.enqueue((ask) => this.go(ask, { move: "call", name }));
  }

  private async toggleSkipped(): Promise<void> {
    const items = this.definitions.map((label) => ({
      label,
      description: this.skip.includes(label) ? "skipped" : "",
    }));
    const placeHolder = "Start again, skipping or no longer skipping";
    const picked = await vscode.window.showQuickPick(items, { placeHolder });
    if (!picked) return;
    const others = this.skip.filter((name) => name !== picked.label);
    const skip = others.length < this.skip.length ? others : [...others, picked.label];
    await this.enqueue((ask) => this.go(ask, { skip, step: 0 }));
  }

  private copy(format: TraceFormat): Promise<void> {
    return this.enqueue(async (ask) => {
      const { exported } = await this.go(ask, { export: format });
      await vscode.env.clipboard.writeText(exported ?? "");
      inform(`Copied the trace as ${format === "text" ? "text" : "Markdown"}.`);
      return this.refresh(ask);
    });
  }

  private async chooseMachine(): Promise<void> {
    const placeHolder = "Start again on the machine";
    const machine = await vscode.window.showQuickPick(this.machines, { placeHolder });
    if (machine) await this.enqueue((ask) => this.go(ask, { machine, step: 0 }));
  }

  private async go(ask: Ask, change: Partial<Stepping>): Promise<StepperContent> {
    const stepping: Stepping = {
      mode: this.mode,
      machine: this.machine,
      step: this.step,
      move: "stay",
      fine: this.fine,
      skip: this.skip,
      width: this.width,
      ...change,
    };
    const answer = await ask((subject) =>
      this.server.execute("lazuli.step", { ...subject, ...stepping }),
    );
    this.mode = answer.mode;
    this.machine = stepping.machine;
    this.machines = answer.machines;
    this.step = answer.step;
    this.definitions = answer.definitions;
    this.fine = stepping.fine ?? false;
    this.skip = stepping.skip ?? [];
    return { ...answer, isFine: this.fine, skipped: this.skip };
  }
}
