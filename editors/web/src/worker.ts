// Runs the language server, whose exports are in server/web/src/lib.rs. The first message is its
// compiled module, and the others are those of the protocol.

import { reasonOf } from "../../shared/host";

interface Exports {
  memory: WebAssembly.Memory;
  start: () => void;
  reserve: (length: number) => number;
  receive: () => number;
  work: () => number;
  run_level: (level: number) => void;
}

/** JavaScript promise integration, which not every browser has. */
const { promising } = WebAssembly as {
  promising?: (exported: Exports["run_level"]) => (level: number) => Promise<void>;
};

let server: Exports | undefined;
/** The first thing that went wrong. */
let cause: string | undefined;
let timer: number | undefined;

function bytesAt({ memory }: Exports, start: number, length: number): Uint8Array {
  // An address past 2 GB arrives as a negative number.
  return new Uint8Array(memory.buffer, start >>> 0, length);
}

function start(module: WebAssembly.Module): void {
  const text = (start: number, length: number) =>
    new TextDecoder().decode(bytesAt(exports, start, length));
  const host = {
    milliseconds: () => performance.now(),
    send: (start: number, length: number) => postMessage(JSON.parse(text(start, length))),
    report_panic: (start: number, length: number) => (cause ??= text(start, length)),
    on_new_stack: (level: number) => {
      // It runs to its end at once, on a stack of its own, since it never awaits anything.
      if (runApart) runApart(level).catch((failure: unknown) => (cause ??= reasonOf(failure)));
      else exports.run_level(level);
    },
  };
  const exports = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
  const runApart = promising?.(exports.run_level);
  exports.start();
  server = exports;
}

function receive(exports: Exports, message: unknown): void {
  // Half of a surrogate pair is no Unicode. Its stand-in is as wide, so columns still hold.
  const wellFormed = (_: string, value: unknown) =>
    typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\ufffd") : value;
  const bytes = new TextEncoder().encode(JSON.stringify(message, wellFormed));
  bytesAt(exports, exports.reserve(bytes.length), bytes.length).set(bytes);
  if (!exports.receive()) throw new Error("the server could not read a message");
}

/** The messages that are waiting come first, so a burst of edits is checked once. */
function workAfter(milliseconds: number): void {
  clearTimeout(timer);
  if (milliseconds < 0) return;
  timer = setTimeout(() => guarded(() => workAfter(server?.work() ?? -1)), milliseconds);
}

/** After a trap the module's memory cannot be trusted, so it is never called again. */
function guarded(action: () => void): void {
  try {
    action();
  } catch (failure) {
    server = undefined;
    // Later, since a trap on another stack arrives as a rejected promise.
    setTimeout(() => {
      const params = { cause: cause ?? reasonOf(failure) };
      postMessage({ jsonrpc: "2.0", method: "lazuli/crashed", params });
    });
  }
}

addEventListener("message", ({ data }: MessageEvent<unknown>) => {
  guarded(() => {
    if (data instanceof WebAssembly.Module) start(data);
    else if (server) receive(server, data);
    workAfter(0);
  });
});
