import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable, Writable } from "node:stream";
import { decodeMultiStream, encode } from "@msgpack/msgpack";
import { patienceMilliseconds } from "../until";
import { fromSetup } from "./editor";
import { Screen } from "./neovim-screen";

type Response = [kind: 1, id: number, error: [number, string] | null, result: unknown];
type Notification = [kind: 2, method: string, params: Parameters<Screen["redraw"]>[0]];

/** A Neovim process, spoken to as a graphical front end would (`:help msgpack-rpc`). */
export class EmbeddedNeovim {
  readonly screen = new Screen();
  private readonly process: ChildProcessByStdio<Writable, Readable, null>;
  private readonly exited: Promise<unknown>;
  private readonly waiting = new Map<number, (response: Response) => void>();
  private lastId = 0;

  constructor(args: string[], cwd: string, env: NodeJS.ProcessEnv) {
    this.process = spawn(fromSetup("LAZULI_TEST_NVIM"), ["--embed", ...args], {
      cwd,
      env,
      stdio: ["pipe", "pipe", "inherit"],
    });
    this.exited = once(this.process, "exit");
    void this.listen();
  }

  request(method: string, ...params: unknown[]): Promise<unknown> {
    const id = ++this.lastId;
    this.process.stdin.write(encode([0, id, method, params]));
    return new Promise((resolve, reject) => {
      const fail = (reason: string) =>
        reject(new Error(`${method}: ${reason}\n${this.screen.text()}`));
      // A prompt such as "Press ENTER" blocks requests.
      const timer = setTimeout(() => fail("no answer"), patienceMilliseconds);
      this.waiting.set(id, ([, , error, result]) => {
        clearTimeout(timer);
        if (error) fail(error[1]);
        else resolve(result);
      });
    });
  }

  /** Neovim quits when its front end goes away. */
  async close(): Promise<void> {
    this.process.stdin.end();
    const timer = setTimeout(() => this.process.kill("SIGKILL"), 10_000);
    await this.exited;
    clearTimeout(timer);
  }

  private async listen(): Promise<void> {
    for await (const decoded of decodeMultiStream(this.process.stdout)) {
      const message = decoded as Response | Notification;
      if (message[0] === 1) this.waiting.get(message[1])?.(message);
      else if (message[1] === "redraw") this.screen.redraw(message[2]);
    }
  }
}
