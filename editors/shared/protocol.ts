// The server's commands, which it takes through `workspace/executeCommand`.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
}

export interface Location {
  uri: string;
  range: Range;
}

export type Mode = "nf" | "whnf";

/** Terms of untyped files have no type. */
interface Typed {
  type?: string | null;
}

export interface Evaluation extends Typed {
  status: "value" | "paused" | "error";
  value: string;
}

export interface Binding extends Typed {
  name: string;
  value?: string | null;
}

export interface Hole extends Typed {
  /** With its `?`. */
  name: string;
  range: Range;
}

export interface Goals {
  /** `cases` are those that reach its clause, each as `b = true ⊢ goal`. */
  goal: (Hole & { scope: Binding[]; cases?: string[] }) | null;
  /** Without a goal, the type that the term at the cursor should have. */
  expected: string | null;
  /** Those of the cursor's declaration. */
  problems: { severity: "error" | "warning"; message: string; range: Range }[];
  /** That of the directive at the cursor. */
  result: Evaluation | null;
  scope: Binding[];
  term: (Evaluation & { text: string }) | null;
  /** In the order of the file. */
  holes: Hole[];
}

export type GoalForm = "simplified" | "normal" | "written";

export interface GoalOptions {
  form: GoalForm;
  implicits: boolean;
}

export interface Place {
  uri: string;
  position: Position;
}

export type Status = Evaluation["status"];

/** A term: first by its place, and then by the name that the server gave it, which follows edits. */
export type Subject = { uri: string } & ({ range: Range } | { target: string });

/** What every answer about a subject holds. */
export interface Found {
  target: string;
  source: string;
}

export interface Stepping {
  /** By default, what the directive asks for. */
  mode?: Mode;
  /** By default, that of the directive or of the settings. */
  machine?: string;
  step: number;
  move: "stay" | "forward" | "back" | "over" | "end" | "call";
  /** The definition whose next call is sought. */
  name?: string;
  /** Whether a clause is chosen match by match. */
  fine?: boolean;
  /** The definitions of which a call is one step. */
  skip?: string[];
  /** In columns. Without it each term is one line. */
  width?: number;
  /** Asks for `exported` in place of `trace`. */
  export?: TraceFormat;
}

export type TraceFormat = "text" | "markdown";

export interface TraceLine {
  step: number;
  /** The reduct is what replaced the redex of the step before. */
  segments: { text: string; isRedex: boolean; isReduct: boolean }[];
  /** Unless it is an equation, its code is between backquotes. */
  next: { text: string; isEquation: boolean } | null;
}

export interface Step extends Found {
  mode: Mode;
  step: number;
  status: Status | "running";
  message: string | null;
  term: { before: string; redex: string; after: string };
  rule: string | null;
  next: string | null;
  redex: string | null;
  /** The clause that the next step uses. */
  clause: Location | null;
  /** The latest steps, ending with this one. */
  trace: TraceLine[];
  exported: string | null;
  definitions: string[];
  /** From the whole term down to the stack that holds the redex. */
  stacks: Stack[];
  /** Another machine's own state, in place of the stacks. */
  state: string | null;
  machine: string;
  machines: string[];
}

export interface Stack {
  context: Binder[];
  head: {
    kind: "Var" | "VarT" | "Ctor" | "Dtor" | "Prim";
    text: string;
    binder: number | null;
    scrutinee: SubStack | null;
  };
  pending: SubStack[];
  /** The number of the innermost binder in scope, or 0 for the top level. */
  end: number;
  /** Stacks without binders that are left out above this one. */
  skipped: number;
}

export interface Binder extends Typed {
  number: number;
  name: string;
  kind: "open" | "paired" | "recursive";
  isEvaluated: boolean | null;
  value: SubStack | null;
}

export interface SubStack {
  text: string;
  end: number;
  /** Whether the next stack is this one. */
  isActive: boolean;
}

export interface Unfolded extends Found {
  status: Status;
  text: string;
  parts: { name: string; text: string; canOpen: boolean; isTail: boolean }[];
}

export interface Comparison extends Found {
  title: string;
  heading: string[];
  rows: (Evaluation & {
    machine: string;
    betas: number;
    steps: number;
    peakBytes: number;
    /** The same in words, under the heading. */
    cells: string[];
  })[];
  /** All of it as lines of plain text. */
  table: string[];
  legend: { term: string; meaning: string }[];
}

export interface Demand {
  source: string;
  status: Status;
  unforced: Range[];
  definitions: { name: string; range: Range; calls: number; steps: number }[];
}

export interface Commands {
  "lazuli.evaluate": { argument: { uri: string; range: Range; mode: Mode }; answer: Evaluation };
  "lazuli.continue": { argument: Place; answer: unknown };
  "lazuli.cancel": { argument: Record<string, never>; answer: unknown };
  "lazuli.clear": { argument: { uri: string }; answer: unknown };
  "lazuli.goals": { argument: Place & Partial<GoalOptions> & { width?: number }; answer: Goals };
  "lazuli.indent": { argument: { text: string }; answer: number | null };
  "lazuli.step": { argument: Subject & Stepping; answer: Step | null };
  "lazuli.unfold": { argument: Subject & { path: number[] }; answer: Unfolded | null };
  "lazuli.compare": { argument: Subject; answer: Comparison | null };
  "lazuli.watch": { argument: Place; answer: { source: string } };
  "lazuli.stats": { argument: Record<string, never>; answer: unknown };
  "lazuli.unwatch": { argument: Record<string, never>; answer: unknown };
  "lazuli.demand": { argument: { uri: string }; answer: Demand | null };
}
