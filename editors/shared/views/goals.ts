// What an editor and the page inside the goals panel say to each other.

import type { GoalForm, GoalOptions, Goals, Range } from "../protocol";
import type { Resized } from "./messages";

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

const nextForm: Record<GoalForm, GoalForm> = {
  simplified: "normal",
  normal: "written",
  written: "simplified",
};

export const usualOptions: GoalOptions = { form: "simplified", implicits: false };

export function changed(options: GoalOptions, change: Exclude<Change, "pin">): GoalOptions {
  if (change === "implicits") return { ...options, implicits: !options.implicits };
  return { ...options, form: change === "form" ? nextForm[options.form] : change };
}
