// What the views need from an editor: VS Code or the playground.

import type { Commands, Location } from "./protocol";

/** An edit or the user overtook a request, so nobody needs to be told. */
export class Overtaken extends Error {}

export function reasonOf(failure: unknown): string {
  return failure instanceof Error ? failure.message : String(failure);
}

export interface Disposable {
  dispose: () => unknown;
}

export interface CommandServer {
  /** Throws `Overtaken` if an edit or the user overtook the command. */
  execute: <Name extends keyof Commands>(
    command: Name,
    argument: Commands[Name]["argument"],
  ) => Promise<Commands[Name]["answer"]>;
  /** A file or a setting has changed. */
  onDidChangeProgram: (listener: () => void) => Disposable;
  /** The server has started or stopped. */
  onDidChangeState: (listener: () => void) => Disposable;
}

export interface PageName {
  name: "stepper" | "unfold" | "compare";
  title: string;
}

export interface PageEvents {
  receive: (message: never) => unknown;
  closed: () => void;
}

export interface Page {
  post: (message: unknown) => void;
  reveal: () => void;
  close: () => void;
}

export interface Choice {
  label: string;
  description?: string;
}

export interface Host {
  server: CommandServer;
  inform: (text: string) => void;
  choose: <Item extends Choice>(prompt: string, items: Item[]) => Promise<Item | undefined>;
  copy: (text: string) => Promise<void>;
  showingProgress: <T>(work: () => Promise<T>) => PromiseLike<T>;
  highlightClause: (clause: Location | null) => void;
  /** Gives the focus back to a file, if it is shown. */
  focus: (uri: string) => Promise<void>;
  openPage: (page: PageName, events: PageEvents) => Page;
}
