import type { CommandServer, Disposable } from "../host";

const settleMilliseconds = 200;

/** Calls `forget` as soon as the server's answers may be stale, and `refresh` once typing pauses. */
export function followChanges(
  server: CommandServer,
  forget: () => void,
  refresh: () => void,
): Disposable {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const onChange = () => {
    forget();
    clearTimeout(timer);
    timer = setTimeout(refresh, settleMilliseconds);
  };
  const subscriptions = [server.onDidChangeProgram(onChange), server.onDidChangeState(onChange)];
  return {
    dispose: () => {
      clearTimeout(timer);
      for (const subscription of subscriptions) subscription.dispose();
    },
  };
}
