import type { Host } from "../host";
import type { Unfolded } from "../protocol";
import type { Row, UnfoldContent } from "./messages";
import { type Ask, TermPanel } from "./term-panel";

/** A place in the value. It outlives edits, so that what was open is opened again. */
interface Branch {
  id: number;
  path: number[];
  isOpen: boolean;
  forced?: Unfolded;
  children: Branch[];
}

/** A value as a tree, of which only the opened parts are forced. Its action is the id of a row. */
export class Unfolder extends TermPanel<UnfoldContent, number> {
  /** By id; the first is the whole value. */
  private branches: Branch[] = [];

  constructor(host: Host) {
    super({ name: "unfold", title: "Unfold" }, host);
  }

  act(id: number): Promise<void> {
    return this.enqueue((ask) => {
      const branch = this.branches[id];
      if (branch) branch.isOpen = !branch.isOpen;
      return this.refresh(ask);
    });
  }

  protected reset(): void {
    this.branches = [];
    this.addBranch([]).isOpen = true;
  }

  protected override forget(): void {
    for (const branch of this.branches) branch.forced = undefined;
    super.forget();
  }

  /** Lists the visible rows, and forces those that are open and not yet known. */
  protected async refresh(ask: Ask): Promise<UnfoldContent> {
    const rows: Row[] = [];
    const [root] = this.branches;
    const whole = { name: "", text: "", canOpen: true, isTail: false };
    const waiting = root ? [{ branch: root, part: whole, depth: 0 }] : [];
    for (let next = waiting.pop(); next; next = waiting.pop()) {
      const { branch, part, depth } = next;
      const { id, path } = branch;
      if (part.canOpen && (branch.isOpen || branch === root)) {
        branch.forced ??= await ask((subject) =>
          this.host.server.execute("lazuli.unfold", { ...subject, path }),
        );
      }
      const { forced, isOpen } = branch;
      const isLeaf = !part.canOpen || forced?.parts.length === 0;
      const state = isLeaf ? "leaf" : isOpen ? "open" : "closed";
      const { text, status } = forced ?? { text: part.text, status: "value" };
      rows.push({ id, depth, name: part.name, text, status, state, isTail: part.isTail });

      const children = (isOpen && forced ? forced.parts : []).map((child, index) => ({
        branch: (branch.children[index] ??= this.addBranch([...path, index])),
        part: child,
        depth: part.isTail ? depth : depth + 1,
      }));
      waiting.push(...children.reverse());
    }
    return { source: root?.forced?.source ?? "", rows };
  }

  private addBranch(path: number[]): Branch {
    const branch = { id: this.branches.length, path, isOpen: false, children: [] };
    this.branches.push(branch);
    return branch;
  }
}
