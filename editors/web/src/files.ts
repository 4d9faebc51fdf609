// The user's files, which the browser keeps. Whatever is opened becomes one, and replaces none.

import { element } from "../../shared/pages/elements";
import { askForText, choose } from "./dialogs";
import { examples, firstExample } from "./examples";
import { linkTo, mostBytes, type Program, programIn } from "./link";
import { attempt, byId, clearNotice, inform } from "./notices";
import { keysFrom, recall, remember } from "./storage";

const keyOf = (name: string) => `file/${name}`;

/** The ending decides the kind of file. */
function nameParts(name: string): [stem: string, ending: string] {
  const ending = /\.(lzl|lam|stt)$/.exec(name)?.[0];
  const stem = name.replace(/\.\w+$/, "").replace(/[^\p{L}\p{N} _-]/gu, "");
  return [Array.from(stem).slice(0, 60).join("") || "Main", ending ?? ".lzl"];
}

export class Files {
  private current: Program = firstExample;
  /** What the browser refused to store, which lasts as long as the page. */
  private readonly unsaved = new Map<string, string>();
  private readonly menu = byId("files") as HTMLSelectElement;

  constructor(private readonly show: (program: Program) => void) {
    this.menu.addEventListener("change", () => {
      const [kind, name = ""] = this.menu.value.split("/");
      clearNotice();
      const example = examples.find((it) => kind === "example" && it.name === name);
      if (example) this.add(example);
      else this.switchTo(name);
    });
    // In a closed menu, each press would open a file.
    this.menu.addEventListener("keydown", (event) => {
      if (!["ArrowDown", "ArrowUp"].includes(event.key) || !("showPicker" in this.menu)) return;
      event.preventDefault();
      this.menu.showPicker();
    });
    addEventListener("hashchange", () => attempt(() => this.openLink()));
    // Another tab has changed something. Its edit would be lost to the next one here.
    addEventListener("storage", () => {
      const { name, text } = this.current;
      if ((this.textOf(name) ?? text) !== text) this.switchTo(name);
      else this.drawMenu();
    });
    addEventListener("beforeunload", (event) => {
      if (this.unsaved.size > 0) event.preventDefault();
    });
  }

  async start(): Promise<void> {
    const last = recall("current");
    try {
      await this.openLink();
    } finally {
      if (this.current === firstExample) this.switchTo(last ?? "");
    }
  }

  save(text: string): void {
    const { name } = this.current;
    this.current = { name, text };
    // Another tab may have deleted it, or opened another.
    remember("current", name);
    if (remember(keyOf(name), text)) {
      this.unsaved.delete(name);
      if (this.menu.value === "") this.drawMenu();
    } else {
      this.unsaved.set(name, text);
      inform("The browser cannot store this file. Download it before you leave the page.");
    }
  }

  async create(): Promise<void> {
    const name = await askForText("Name of the new file", "Main.lzl");
    if (name !== undefined) this.add({ name, text: "" });
  }

  upload(): void {
    const input = Object.assign(document.createElement("input"), {
      type: "file",
      accept: ".lzl,.lam,.stt",
    });
    input.addEventListener("change", () => attempt(() => this.read(input.files?.[0])));
    input.click();
  }

  download(): void {
    const href = URL.createObjectURL(
      new Blob([this.current.text], { type: "application/octet-stream" }),
    );
    Object.assign(document.createElement("a"), { href, download: this.current.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  async share(): Promise<void> {
    const link = await linkTo(this.current);
    try {
      await navigator.clipboard.writeText(link);
      inform("Copied a link that holds this program.");
    } catch {
      await askForText("This link holds the program", link);
    }
  }

  async delete(): Promise<void> {
    const { name } = this.current;
    const [keep, remove] = [{ label: "Keep it" }, { label: "Delete it" }];
    if ((await choose(`Delete ${name}?`, [keep, remove])) !== remove) return;
    this.forget(name);
    this.switchTo(this.names()[0] ?? "");
  }

  async rename(): Promise<void> {
    const { name: old, text } = this.current;
    const name = await askForText("New name of the file", old);
    if (name === undefined) return;
    this.add({ name, text });
    if (this.current.name !== old && !this.unsaved.has(this.current.name)) this.forget(old);
    this.drawMenu();
  }

  private forget(name: string): void {
    remember(keyOf(name), undefined);
    this.unsaved.delete(name);
  }

  private async read(file: File | undefined): Promise<void> {
    if (!file) return;
    if (file.size > mostBytes) throw new Error(`${file.name} is larger than 1 MB.`);
    const bytes = await file.arrayBuffer();
    let text: string;
    try {
      text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
    } catch {
      throw new Error(`${file.name} is not UTF-8 text. Save it as UTF-8, and open it again.`);
    }
    clearNotice();
    this.add({ name: file.name, text });
  }

  private async openLink(): Promise<void> {
    const program = await programIn(location.hash);
    if (!program) return;
    clearNotice();
    this.add(program);
    // A reload should show the user's edits, not the link again.
    history.replaceState(null, "", location.pathname + location.search);
  }

  /** Under the first name that is free, or that has this very text. */
  private add(program: Program): void {
    const [stem, ending] = nameParts(program.name);
    const text = program.text.replace(/\r\n?/g, "\n");
    let name = stem + ending;
    for (let copy = 2; (this.textOf(name) ?? text) !== text; copy++)
      name = `${stem} ${copy}${ending}`;
    this.current = { name, text };
    this.save(text);
    this.switchTo(name);
  }

  private switchTo(name: string): void {
    const text = this.textOf(name);
    if (text === undefined) {
      this.add(firstExample);
      return;
    }
    this.current = { name, text };
    remember("current", name);
    this.drawMenu();
    this.show(this.current);
  }

  private textOf(name: string): string | undefined {
    return this.unsaved.get(name) ?? recall(keyOf(name));
  }

  private names(): string[] {
    return [...new Set([...keysFrom(keyOf("")), ...this.unsaved.keys()])].sort();
  }

  private drawMenu(): void {
    const group = (label: string, kind: string, names: string[]) =>
      Object.assign(
        element("optgroup", "", ...names.map((name) => new Option(name, `${kind}/${name}`))),
        { label },
      );
    this.menu.replaceChildren(
      group("Your files", "file", this.names()),
      group(
        "Examples",
        "example",
        examples.map(({ name }) => name),
      ),
    );
    this.menu.value = `file/${this.current.name}`;
  }
}
