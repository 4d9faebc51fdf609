// The server's commands, which it takes through `workspace/executeCommand`.

export interface Position {
  line: number;
  character: number;
}

export interface Range {
  start: Position;
  end: Position;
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
  goal: (Hole & { scope: Binding[] }) | null;
  scope: Binding[];
  term: (Evaluation & { text: string }) | null;
  /** In the order of the file. */
  holes: Hole[];
}

export interface Place {
  uri: string;
  position: Position;
}

export interface Commands {
  "lazuli.evaluate": { argument: { uri: string; range: Range; mode: Mode }; answer: Evaluation };
  "lazuli.continue": { argument: Place; answer: unknown };
  "lazuli.cancel": { argument: Record<string, never>; answer: unknown };
  "lazuli.clear": { argument: { uri: string }; answer: unknown };
  "lazuli.goals": { argument: Place; answer: Goals };
}
