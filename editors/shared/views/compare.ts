import type { Host } from "../host";
import type { Comparison } from "../protocol";
import { type Ask, TermPanel } from "./term-panel";

/** One term on every machine. */
export class Comparer extends TermPanel<Comparison, never> {
  constructor(host: Host) {
    super({ name: "compare", title: "Compare Strategies" }, host);
  }

  act(): Promise<void> {
    return Promise.resolve();
  }

  protected reset(): void {
    // Nothing is kept between terms.
  }

  protected refresh(ask: Ask): Promise<Comparison> {
    return ask((subject) => this.host.server.execute("lazuli.compare", subject));
  }
}
