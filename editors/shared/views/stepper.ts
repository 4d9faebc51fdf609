import type { Host } from "../host";
import type { Mode, Stepping, TraceFormat } from "../protocol";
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

  constructor(host: Host) {
    super({ name: "stepper", title: "Stepper" }, host);
  }

  async act(action: StepperAction): Promise<void> {
    if (action === "call") await this.goToCall();
    else if (action === "machine") await this.chooseMachine();
    else if (action === "skip") await this.toggleSkipped();
    else if (action === "text" || action === "markdown") await this.copy(action);
    else await this.enqueue((ask) => this.go(ask, this.changeFor(action)));
  }

  protected override onShow(content: StepperContent | undefined): void {
    this.host.highlightClause(content?.clause ?? null);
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
      this.host.inform("This term calls no definition.");
      return;
    }
    const name = await this.chooseName("Go to the next call of", this.definitions);
    if (name) await this.enqueue((ask) => this.go(ask, { move: "call", name }));
  }

  private async toggleSkipped(): Promise<void> {
    const items = this.definitions.map((label) => ({
      label,
      description: this.skip.includes(label) ? "skipped" : "",
    }));
    const picked = await this.host.choose("Start again, skipping or no longer skipping", items);
    if (!picked) return;
    const others = this.skip.filter((name) => name !== picked.label);
    const skip = others.length < this.skip.length ? others : [...others, picked.label];
    await this.enqueue((ask) => this.go(ask, { skip, step: 0 }));
  }

  private copy(format: TraceFormat): Promise<void> {
    return this.enqueue(async (ask) => {
      const { exported } = await this.go(ask, { export: format });
      await this.host.copy(exported ?? "");
      this.host.inform(`Copied the trace as ${format === "text" ? "text" : "Markdown"}.`);
      return this.refresh(ask);
    });
  }

  private async chooseMachine(): Promise<void> {
    const machine = await this.chooseName("Start again on the machine", this.machines);
    if (machine) await this.enqueue((ask) => this.go(ask, { machine, step: 0 }));
  }

  private async chooseName(prompt: string, names: string[]): Promise<string | undefined> {
    const items = names.map((label) => ({ label }));
    return (await this.host.choose(prompt, items))?.label;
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
      this.host.server.execute("lazuli.step", { ...subject, ...stepping }),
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
