import type * as vscode from "vscode";
import type { Comparison } from "../protocol";
import type { Server } from "../server";
import { type Ask, TermPanel } from "./term-panel";

/** One term on every machine. */
export class Comparer extends TermPanel<Comparison, never> {
  constructor(extension: vscode.Uri, server: Server) {
    super({ name: "compare", title: "Compare Strategies" }, extension, server);
  }

  act(): Promise<void> {
    return Promise.resolve();
  }

  protected reset(): void {
    // Nothing is kept between terms.
  }

  protected refresh(ask: Ask): Promise<Comparison> {
    return ask((subject) => this.server.execute("lazuli.compare", subject));
  }
}
