// A page is a webview in VS Code, and a frame in the playground.

declare const acquireVsCodeApi: (() => { postMessage: (message: unknown) => void }) | undefined;

const vsCode = typeof acquireVsCodeApi === "function" ? acquireVsCodeApi() : undefined;

export function post(message: unknown): void {
  if (vsCode) vsCode.postMessage(message);
  else parent.postMessage(message, location.origin);
}

export function onMessage(receive: (message: never) => void): void {
  window.addEventListener("message", ({ data, origin }: MessageEvent<unknown>) => {
    if (vsCode || origin === location.origin) receive(data as never);
  });
}
