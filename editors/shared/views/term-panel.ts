import { type Disposable, type Host, Overtaken, type Page, type PageName, reasonOf } from "../host";
import type { Found, Location, Subject } from "../protocol";
import { followChanges } from "./changes";
import type { FromPage, ToPage } from "./messages";

/** Sends a request about the panel's term. It throws unless the answer is there and still true. */
export type Ask = <Answer extends Found>(
  request: (subject: Subject) => Promise<Answer | null>,
) => Promise<Answer>;

/** A panel about one term, which is refreshed by edits elsewhere and closed by an edit to it. */
export abstract class TermPanel<Content, Action> implements Disposable {
  private panel?: Page;
  private subject?: Subject;
  private shown?: ToPage<Content>;
  /** Counts edits and subjects, so that a late answer is dropped. */
  private turn = 0;
  /** Each piece of work starts from the answer to the one before, so no quick key is lost. */
  private queue = Promise.resolve();
  private readonly changes: Disposable;
  /** The page's, in columns, once it has told. */
  protected width?: number;

  constructor(
    private readonly page: PageName,
    protected readonly host: Host,
  ) {
    this.changes = followChanges(
      host.server,
      () => this.forget(),
      () => void this.enqueue((ask) => this.refresh(ask)),
    );
  }

  abstract act(action: Action): Promise<void>;
  protected abstract reset(): void;
  protected abstract refresh(ask: Ask): Promise<Content>;
  /** Is told what the page shows, or that it shows nothing that is still true. */
  protected onShow?(content: Content | undefined): void;

  /** Takes the selection, or without one the directive at the cursor. */
  async open(selection: Location): Promise<void> {
    this.subject = undefined;
    this.forget();
    this.reset();
    this.subject = selection;
    await this.enqueue(async (ask) => {
      const content = await this.refresh(ask);
      this.reveal();
      return content;
    });
  }

  dispose(): void {
    this.changes.dispose();
    this.close();
  }

  protected enqueue(work: (ask: Ask) => Promise<Content>): Promise<void> {
    const { turn } = this;
    const ask: Ask = async (request) => {
      const { subject } = this;
      if (!subject) throw new Overtaken();
      const answer = await request(subject);
      if (turn !== this.turn) throw new Overtaken();
      if (!answer) {
        this.close(
          "target" in subject
            ? `The ${this.page.title} panel closed, because its term's declaration was edited.`
            : "There is no term here. Select one, or put the cursor in a directive.",
        );
        throw new Overtaken();
      }
      this.subject = { uri: subject.uri, target: answer.target };
      return answer;
    };
    this.queue = this.queue.then(async () => {
      if (turn !== this.turn || !this.subject) return;
      try {
        const content = await this.host.showingProgress(() => work(ask));
        if (turn === this.turn) this.show({ kind: "content", content });
      } catch (failure) {
        if (turn !== this.turn) return;
        if (this.panel) this.show({ kind: "notice", text: reasonOf(failure) });
        else this.close(reasonOf(failure));
      }
    });
    return this.queue;
  }

  /** Drops everything that the server has said so far. */
  protected forget(): void {
    this.turn++;
    this.queue = Promise.resolve();
    this.show({ kind: "notice", text: "…" });
    // Unlike a target, a range does not follow edits.
    if (this.subject && "range" in this.subject) this.close("A file changed meanwhile. Try again.");
  }

  private close(reason?: string): void {
    this.turn++;
    this.subject = undefined;
    this.panel?.close();
    this.onShow?.(undefined);
    if (reason) this.host.inform(reason);
  }

  private reveal(): void {
    if (this.panel) {
      this.panel.reveal();
      return;
    }
    this.panel = this.host.openPage(this.page, {
      receive: (message: FromPage<Action>) => this.receive(message),
      closed: () => {
        this.panel = undefined;
        this.close();
      },
    });
  }

  private async receive(message: FromPage<Action>): Promise<void> {
    if (message.kind === "act") {
      await this.act(message.action);
    } else if (message.kind === "close") {
      const uri = this.subject?.uri;
      this.close();
      if (uri) await this.host.focus(uri);
    } else if (message.kind === "resized") {
      this.width = message.columns;
      await this.enqueue((ask) => this.refresh(ask));
    } else if (this.shown) {
      this.show(this.shown);
    }
  }

  private show(message: ToPage<Content>): void {
    this.shown = message;
    this.onShow?.(message.kind === "content" ? message.content : undefined);
    this.panel?.post(message);
  }
}
