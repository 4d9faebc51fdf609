import * as vscode from "vscode";
import type { Server } from "../server";

const settleMilliseconds = 200;

/** Calls `forget` as soon as the server's answers may be stale, and `refresh` once typing pauses. */
export function followChanges(
  server: Server,
  forget: () => void,
  refresh: () => void,
): vscode.Disposable {
  let timer: NodeJS.Timeout | undefined;
  const onChange = () => {
    forget();
    clearTimeout(timer);
    timer = setTimeout(refresh, settleMilliseconds);
  };
  return vscode.Disposable.from(
    server.onDidChangeProgram(onChange),
    server.onDidChangeState(onChange),
    {
      dispose: () => clearTimeout(timer),
    },
  );
}
