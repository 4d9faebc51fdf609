import assert from "node:assert/strict";
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";
import { eventually } from "../until";
import { fromSetup } from "./editor";

export interface CodeServer {
  url: string;
  stop: () => Promise<void>;
}

/**
 * Installs the built extension into a profile under `home`, and serves VS Code from it.
 * Its `bin` is on the PATH.
 */
export async function startCodeServer(home: string, flags: string[]): Promise<CodeServer> {
  const command = [
    fromSetup("LAZULI_TEST_CODE_SERVER"),
    ...["--config", path.join(home, "config.yaml")],
    ...["--user-data-dir", path.join(home, "data")],
    ...["--extensions-dir", path.join(home, "extensions")],
  ];
  // A bare environment keeps it from any VS Code that runs these tests; an empty gallery keeps it
  // from looking for a marketplace.
  const PATH = [path.join(home, "bin"), process.env.PATH].join(path.delimiter);
  // VS Code takes its environment from a login shell, which may set the PATH anew.
  writeFileSync(path.join(home, ".profile"), 'PATH="$HOME/bin:$PATH"\n');
  const env = { PATH, HOME: home, EXTENSIONS_GALLERY: "{}" };
  const install = ["--install-extension", fromSetup("LAZULI_TEST_VSIX")];
  await promisify(execFile)(process.execPath, [...command, ...install], { env });

  const serve = ["--auth", "none", "--bind-addr", "127.0.0.1:0", "--disable-proxy"];
  const quiet = ["--disable-telemetry", "--disable-update-check"];
  // In a process group of its own, which its extension hosts and their servers join.
  const server = spawn(process.execPath, [...command, ...serve, ...quiet, ...flags], {
    env,
    detached: true,
  });
  const exited = once(server, "exit");
  const kill = () => {
    const isRunning = server.exitCode === null && server.signalCode === null;
    if (isRunning && server.pid) process.kill(-server.pid, "SIGKILL");
  };
  process.prependOnceListener("exit", kill);

  let log = "";
  for (const output of [server.stdout, server.stderr]) {
    output.setEncoding("utf8").on("data", (text: string) => (log += text));
  }
  const url = await eventually(() => {
    const address = /listening on (http:\S+)/.exec(log)?.[1];
    assert(address, `code-server did not start:\n${log}`);
    return Promise.resolve(address);
  });
  return {
    url,
    stop: async () => {
      process.off("exit", kill);
      kill();
      await exited;
    },
  };
}
