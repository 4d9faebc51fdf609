// What an editor and the pages about one term say to each other.

import type { Status, Step } from "../protocol";

export type ToPage<Content> =
  { kind: "content"; content: Content } | { kind: "notice"; text: string };

/** How many characters of code the page has room for. */
export interface Resized {
  kind: "resized";
  columns: number;
}

export type FromPage<Action> =
  { kind: "ready" } | { kind: "close" } | { kind: "act"; action: Action } | Resized;

export type StepperAction =
  | "start"
  | "back"
  | "forward"
  | "over"
  | "call"
  | "end"
  | "mode"
  | "machine"
  | "fine"
  | "skip"
  | "text"
  | "markdown";

export interface StepperContent extends Step {
  isFine: boolean;
  skipped: string[];
}

export interface Row {
  /** Stays the same while other rows open and close. */
  id: number;
  depth: number;
  name: string;
  text: string;
  status: Status;
  state: "leaf" | "closed" | "open";
  isTail: boolean;
}

export interface UnfoldContent {
  source: string;
  rows: Row[];
}
