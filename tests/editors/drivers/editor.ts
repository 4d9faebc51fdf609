import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";

export const repository = path.resolve(import.meta.dirname, "../../..");

/** What each editor has a default key for. */
export type Action =
  | "evaluate"
  | "evaluateToWhnf"
  | "continue"
  | "cancel"
  | "clear"
  | "format"
  | "definition"
  | "nextHole"
  | "previousHole"
  | "step"
  | "unfold"
  | "watch"
  | "unwatch"
  | "restart";

export type View = "stepper" | "unfold" | "compare";

/** An editor as its user meets it: keys go in, and what is drawn comes out. */
export interface Editor {
  /** Replaces the text of the open file. */
  show: (text: string) => Promise<void>;
  /** Puts the cursor at the start of the first occurrence in the text last shown. */
  moveTo: (needle: string) => Promise<void>;
  select: (needle: string) => Promise<void>;
  /** Types before the cursor, key by key. */
  type: (text: string) => Promise<void>;
  /** Presses its keys, without waiting in between. */
  act: (action: Action, times?: number) => Promise<void>;
  /** Picks the code action whose title matches from the menu at the cursor. */
  chooseCodeAction: (title: RegExp) => Promise<void>;
  /** Gives the name at the cursor a new one. */
  rename: (name: string) => Promise<void>;
  /** The file as drawn, with its inline hints. */
  code: () => Promise<string>;
  /** Asks for the hover at the cursor, and reads it. */
  hover: () => Promise<string>;
  /** Reads the goals, opening them if need be. */
  goals: () => Promise<string>;
  /** Has the goals go on to their next form, or turn an option on or off. */
  changeGoals: (option: "form" | "implicits" | "pin") => Promise<void>;
  /** Picks what the menu at the cursor offers first. */
  acceptBestAction: (title: RegExp) => Promise<void>;
  /** Follows a hole's link in the goals. */
  followGoal: (hole: string) => Promise<void>;
  /** Reads a view; empty while it is closed. */
  view: (view: View) => Promise<string>;
  /** Presses keys in the view that has the focus. A line break is Enter. */
  pressInView: (keys: string) => Promise<void>;
  /** Picks from the list that a command offers. */
  choose: (choice: string) => Promise<void>;
  /** The text that the stepper marks as the next redex. */
  marked: () => Promise<string>;
  /** The clause that is highlighted in the file. */
  clause: () => Promise<string>;
  /** Pastes what was copied last before the cursor. */
  paste: () => Promise<void>;
  /** The code that is drawn as never forced. */
  dimmed: () => Promise<string>;
  /** Text that holds the calls and steps drawn beside the definitions. */
  counts: () => Promise<string>;
  /** What is said outside the file: messages, and what is watched. */
  notices: () => Promise<string>;
  close: () => Promise<void>;
}

/** Lines and characters from 0. */
export function locate(text: string, needle: string): { line: number; character: number } {
  assert(text.includes(needle), `the file does not hold ${needle}`);
  const lines = text.slice(0, text.indexOf(needle)).split("\n");
  return { line: lines.length - 1, character: lengthOf(lines.at(-1) ?? "") };
}

/** In presses of an arrow key. */
export function lengthOf(text: string): number {
  return Array.from(text).length;
}

export function fromSetup(variable: string): string {
  const value = process.env[variable];
  assert(value, `${variable} is not set. Start the tests with tests/run.`);
  return value;
}

/** A folder that lasts until this process ends. */
export function scratchFolder(): string {
  const folder = mkdtempSync(path.join(tmpdir(), "lazuli-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
