import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import * as path from "node:path";
import type { Browser, BrowserContextOptions, FrameLocator, Page } from "playwright-core";
import { briefMilliseconds, eventually, patienceMilliseconds, readPopup, sees } from "../until";
import { launchChromium } from "./chromium";
import { type Action, type Editor, fromSetup, lengthOf, locate, type View } from "./editor";

const keys: Partial<Record<Action, string[]>> = {
  evaluate: ["Alt+Enter"],
  evaluateToWhnf: ["Shift+Alt+Enter"],
  continue: ["Control+Alt+Enter"],
  cancel: ["Control+k", "Escape"],
  clear: ["Control+k", "Backspace"],
  format: ["Shift+Alt+F"],
  definition: ["F12"],
  nextHole: ["Alt+n"],
  previousHole: ["Alt+p"],
  step: ["Control+k", "Shift+S"],
  unfold: ["Control+k", "Shift+U"],
  restart: ["Control+k", "Shift+R"],
};

const mediaTypes: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
};

/** The plainest of hosts: it serves from a folder below its root, and knows few media types. */
async function serve(folder: string): Promise<{ url: string; stop: () => void }> {
  const server = createServer((request, response) => {
    const name = /^\/site\/([\w.-]*)$/.exec(request.url ?? "")?.[1] ?? "absent";
    const file = path.join(folder, name || "index.html");
    const headers = { "content-type": mediaTypes[path.extname(file)] ?? "text/plain" };
    readFile(file).then(
      (bytes) => response.writeHead(200, headers).end(bytes),
      () => response.writeHead(404).end(),
    );
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/site/`;
  return { url, stop: () => server.close().closeAllConnections() };
}

function cannotWatch(): Promise<string> {
  return Promise.reject(new Error("The playground does not watch directives."));
}

export class Playground implements Editor {
  /** Errors in the page, breaches of its security policy, and requests to anywhere else. */
  readonly faults: string[] = [];
  private text = "";

  private constructor(
    readonly page: Page,
    readonly url: string,
    private readonly browser: Browser,
    private readonly stopServing: () => void,
  ) {
    page.setDefaultTimeout(patienceMilliseconds);
    page.on("pageerror", (error) => this.faults.push(String(error.stack)));
    page.on("console", (message) => {
      if (message.type() === "error") this.faults.push(message.text());
    });
    page.context().on("request", (request) => {
      if (
        !request
          .url()
          .replace(/^blob:/, "")
          .startsWith(new URL(url).origin)
      )
        this.faults.push(request.url());
    });
  }

  static async start(options: BrowserContextOptions = {}): Promise<Playground> {
    const { url, stop } = await serve(fromSetup("LAZULI_TEST_SITE"));
    const browser = await launchChromium();
    const context = await browser.newContext({
      viewport: { width: 1800, height: 1300 },
      permissions: ["clipboard-read", "clipboard-write"],
      ...options,
    });
    const playground = new Playground(await context.newPage(), url, browser, stop);
    await playground.page.goto(url);
    await playground.page.locator(".cm-line .token-comment").first().waitFor();
    return playground;
  }

  get panel(): FrameLocator {
    return this.page.frameLocator("iframe:not([hidden])");
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  async read(selector: string): Promise<string> {
    return (await this.page.locator(selector).allTextContents()).join("\n");
  }

  click(button: string): Promise<void> {
    return this.page.getByRole("button", { name: button, exact: true }).click();
  }

  show = async (text: string): Promise<void> => {
    this.text = text;
    await this.focus();
    await this.press("Control+a", "Delete");
    await this.page.evaluate((text) => navigator.clipboard.writeText(text), text);
    await this.press("Control+v", "Control+Home");
  };

  moveTo = async (needle: string): Promise<void> => {
    const { line, character } = locate(this.text, needle);
    await this.focus();
    await this.press("Control+Alt+g");
    await this.page.locator(".cm-panel input").fill(String(line + 1));
    await this.press("Enter", ...Array<string>(character).fill("ArrowRight"));
  };

  select = async (needle: string): Promise<void> => {
    await this.moveTo(needle);
    await this.press(...Array<string>(lengthOf(needle)).fill("Shift+ArrowRight"));
  };

  type = (text: string): Promise<void> => this.page.keyboard.type(text);

  act = async (action: Action, times = 1): Promise<void> => {
    const own = keys[action] ?? [await cannotWatch()];
    await this.press(...Array<string[]>(times).fill(own).flat());
  };

  chooseCodeAction = async (title: RegExp): Promise<void> => {
    await this.press("Control+.");
    await this.choose(title);
  };

  acceptBestAction = async (title: RegExp): Promise<void> => {
    await this.press("Control+.");
    await sees(() => this.read("dialog :focus"), title);
    await this.press("Enter");
  };

  choose = (choice: string | RegExp): Promise<void> =>
    this.page.locator("dialog button", { hasText: choice }).first().click();

  rename = async (name: string): Promise<void> => {
    await this.press("F2");
    await this.page.locator("dialog input").fill(name);
    await this.press("Enter");
  };

  /** A hint is drawn with a margin, which is read as a space. */
  code = (): Promise<string> =>
    this.page.locator(".cm-line").evaluateAll((lines) =>
      lines
        .map((line) => {
          const copy = line.cloneNode(true) as Element;
          copy.querySelectorAll(".hint").forEach((hint) => hint.prepend(" "));
          return copy.textContent;
        })
        .join("\n"),
    );

  hover = (): Promise<string> =>
    readPopup(
      () => this.read(".hover"),
      () => this.press("Control+k", "Control+i"),
    );

  goals = (): Promise<string> => this.page.frameLocator("#goals").locator("body").innerText();

  changeGoals = async (option: string): Promise<void> => {
    const forms = ["Simplified", "Normal", "Written"];
    const current = await this.panel.locator('nav [aria-pressed="true"]').first().innerText();
    const next = forms[(forms.indexOf(current) + 1) % forms.length];
    const name = option === "form" ? next : option === "pin" ? "Pin" : "{…}";
    await this.panel.getByRole("button", { name, exact: true }).click();
  };

  followGoal = (hole: string): Promise<void> =>
    this.panel.getByRole("button", { name: hole }).click();

  view = async (view: View): Promise<string> => {
    if ((await this.page.locator(`#${view}`).count()) === 0) return "";
    return this.page
      .frameLocator(`#${view}`)
      .locator("body")
      .innerText({ timeout: briefMilliseconds / 10 });
  };

  pressInView = async (keys: string): Promise<void> => {
    await eventually(async () => {
      const hasFocus = await this.panel.locator("body").evaluate(() => document.hasFocus());
      if (!hasFocus) throw new Error("The view does not have the focus");
    });
    await this.page.keyboard.type(keys);
  };

  marked = async (): Promise<string> => (await this.panel.locator("mark").allInnerTexts()).join("");

  clause = (): Promise<string> => this.read(".clause");

  paste = (): Promise<void> => this.press("Control+v");

  dimmed = cannotWatch;

  counts = cannotWatch;

  notices = (): Promise<string> => this.read("#notice");

  close = async (): Promise<void> => {
    await this.browser.close();
    this.stopServing();
  };

  private async focus(): Promise<void> {
    await this.page.locator(".cm-content").focus();
    await this.press("Escape");
  }
}
