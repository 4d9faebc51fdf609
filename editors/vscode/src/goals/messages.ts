// What the extension and the page inside the goals panel say to each other.

import type { Goals, Range } from "../protocol";
import type { Resized } from "../views/messages";

export type ToPage =
  { kind: "goals"; goals: Goals; uri: string; place: string } | { kind: "notice"; text: string };

export type FromPage = { kind: "ready" } | { kind: "reveal"; uri: string; range: Range } | Resized;
