// What the extension and the page inside the goals panel say to each other.

import type { GoalOptions, Goals, Range } from "../protocol";
import type { Resized } from "../views/messages";

/** A form is set, or else goes on to the next. The others turn on or off. */
export type Change = GoalOptions["form"] | "form" | "implicits" | "pin";

export type ToPage =
  | ({ kind: "goals"; goals: Goals; uri: string; place: string; isPinned: boolean } & GoalOptions)
  | { kind: "notice"; text: string };

export type FromPage =
  | { kind: "ready" }
  | { kind: "reveal"; uri: string; range: Range }
  | { kind: "change"; change: Change }
  | Resized;
