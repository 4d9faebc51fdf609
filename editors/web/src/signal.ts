import type { Disposable } from "../../shared/host";

/** Something that happens, with those who want to know. */
export class Signal<Value = void> {
  private readonly listeners = new Set<(value: Value) => void>();

  readonly listen = (listener: (value: Value) => void): Disposable => {
    this.listeners.add(listener);
    return { dispose: () => this.listeners.delete(listener) };
  };

  fire(value: Value): void {
    for (const listener of this.listeners) listener(value);
  }
}
