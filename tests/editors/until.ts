import { setTimeout as sleep } from "node:timers/promises";

/** Only a failing test waits this long, so it can be generous to a loaded machine. */
export const patienceMilliseconds = 120_000;

/** For one try within a poll, so that the poll has time to start again. */
export const briefMilliseconds = 20_000;

export type Expected = string | RegExp;

/** Repeats `attempt` until it does not throw. Past the deadline, its last failure is the test's. */
export async function eventually<T>(
  attempt: () => Promise<T>,
  milliseconds = patienceMilliseconds,
): Promise<T> {
  const deadline = Date.now() + milliseconds;
  for (;;) {
    try {
      return await attempt();
    } catch (failure) {
      if (Date.now() > deadline) throw failure;
      await sleep(200);
    }
  }
}

function holds(text: string, expected: Expected): boolean {
  return typeof expected === "string" ? text.includes(expected) : expected.test(text);
}

/** Waits until what `read` gives holds all of `expected` at once. */
export async function sees(read: () => Promise<string>, ...expected: Expected[]): Promise<void> {
  await eventually(async () => {
    const text = await read();
    const missing = expected.find((each) => !holds(text, each));
    if (missing) throw new Error(`Expected ${String(missing)} in:\n${text}`);
  });
}

/** Reads a pop-up. If it is not there, asks for it once: asking again would move the focus. */
export async function readPopup(
  read: () => Promise<string | undefined>,
  open: () => Promise<void>,
): Promise<string> {
  if (!(await read())) await open();
  return eventually(async () => {
    const text = await read();
    if (!text) throw new Error("Nothing popped up.");
    return text;
  }, briefMilliseconds);
}

/** Waits until something that was seen has gone. */
export async function seesNoMore(read: () => Promise<string>, gone: Expected): Promise<void> {
  await eventually(async () => {
    const text = await read();
    if (holds(text, gone)) throw new Error(`Expected no ${String(gone)} in:\n${text}`);
  });
}
