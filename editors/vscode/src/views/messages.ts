// What the extension and the pages about one term say to each other.

import type { Status } from "../protocol";

export type ToPage<Content> =
  { kind: "content"; content: Content } | { kind: "notice"; text: string };

export type FromPage<Action> =
  { kind: "ready" } | { kind: "close" } | { kind: "act"; action: Action };

export type StepperAction =
  "start" | "back" | "forward" | "over" | "call" | "end" | "mode" | "machine";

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
