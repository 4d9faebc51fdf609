import * as vscode from "vscode";
import { inform } from "../messages";
import type { Mode, Step, Stepping } from "../protocol";
import type { Server } from "../server";
import type { StepperAction } from "./messages";
import { type Ask, TermPanel } from "./term-panel";

/** The server keeps no place in an evaluation: each request says which step to move from. */
export class Stepper extends TermPanel<Step, StepperAction> {
  private mode?: Mode;
  private machine?: string;
  private machines: string[] = [];
  private step = 0;
  private definitions: string[] = [];

  constructor(extension: vscode.Uri, server: Server) {
    super({ name: "stepper", title: "Stepper" }, extension, server);
  }

  async act(action: StepperAction): Promise<void> {
    if (action === "call") await this.goToCall();
    else if (action === "machine") await this.chooseMachine();
    else await this.enqueue((ask) => this.go(ask, this.changeFor(action)));
  }

  protected reset(): void {
    this.mode = undefined;
    this.machine = undefined;
    this.step = 0;
  }

  protected refresh(ask: Ask): Promise<Step> {
    return this.go(ask, {});
  }

  private changeFor(action: Exclude<StepperAction, "machine">): Partial<Stepping> {
    if (action === "start") return { step: 0 };
    if (action === "mode") return { step: 0, mode: this.mode === "whnf" ? "nf" : "whnf" };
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

  private async chooseMachine(): Promise<void> {
    const placeHolder = "Start again on the machine";
    const machine = await vscode.window.showQuickPick(this.machines, { placeHolder });
    if (machine) await this.enqueue((ask) => this.go(ask, { machine, step: 0 }));
  }

  private async go(ask: Ask, change: Partial<Stepping>): Promise<Step> {
    const stepping: Stepping = {
      mode: this.mode,
      machine: this.machine,
      step: this.step,
      move: "stay",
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
    return answer;
  }
}
