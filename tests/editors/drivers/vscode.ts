import { mkdirSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import type { Browser, FrameLocator, Locator, Page } from "playwright-core";
import { briefMilliseconds, eventually, patienceMilliseconds, readPopup, sees } from "../until";
import { launchChromium } from "./chromium";
import { type CodeServer, startCodeServer } from "./code-server";
import { type Action, type Editor, lengthOf, locate, scratchFolder, type View } from "./editor";

const keys: Record<Action, string[]> = {
  evaluate: ["Alt+Enter"],
  evaluateToWhnf: ["Shift+Alt+Enter"],
  continue: ["Control+Alt+Enter"],
  cancel: ["Control+k", "Escape"],
  clear: ["Control+k", "Backspace"],
  format: ["Control+Shift+I"],
  definition: ["F12"],
  nextHole: ["Alt+n"],
  previousHole: ["Alt+p"],
  step: ["Control+k", "Shift+S"],
  unfold: ["Control+k", "Shift+U"],
  watch: ["Control+k", "Shift+W"],
  unwatch: ["Control+k", "Shift+Q"],
  restart: ["Control+k", "Shift+R"],
};

type Settings = Record<string, unknown>;

const calmSettings: Settings = {
  "workbench.startupEditor": "none",
  "workbench.colorTheme": "Default Dark Modern",
  "workbench.tips.enabled": false,
  "security.workspace.trust.startupPrompt": "never",
  "extensions.ignoreRecommendations": true,
  "editor.minimap.enabled": false,
  "editor.pasteAs.enabled": false,
  "files.autoSave": "off",
  "git.enabled": false,
};

interface Options {
  file?: string;
  text?: string;
  userSettings?: Settings;
  workspaceSettings?: Settings;
  isTrusted?: boolean;
  viewport?: { width: number; height: number };
}

const briefly = { timeout: briefMilliseconds };

function writeFile(file: string, text: string): void {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** VS Code draws spaces as no-break spaces, and pads hints with hair spaces. */
function withPlainSpaces(text: string): string {
  return text.replace(/[\u00a0\u200a]/g, " ");
}

export class VsCode implements Editor {
  private constructor(
    readonly page: Page,
    readonly home: string,
    private readonly browser: Browser,
    private readonly server: CodeServer,
    private text: string,
  ) {}

  static async start(options: Options = {}): Promise<VsCode> {
    const { file = "Main.lzl", text = "", isTrusted = true } = options;
    const home = scratchFolder();
    const folder = path.join(home, "lazuli");
    const userSettings = { ...calmSettings, ...options.userSettings };
    writeFile(path.join(folder, file), text);
    writeFile(path.join(home, "data/User/settings.json"), JSON.stringify(userSettings));
    writeFile(
      path.join(folder, ".vscode/settings.json"),
      JSON.stringify(options.workspaceSettings ?? {}),
    );

    const server = await startCodeServer(home, isTrusted ? ["--disable-workspace-trust"] : []);
    const browser = await launchChromium();
    const page = await browser.newPage({
      viewport: options.viewport ?? { width: 1800, height: 900 },
    });
    page.setDefaultTimeout(patienceMilliseconds);
    const editor = new VsCode(page, home, browser, server, text);
    try {
      const uri = `vscode-remote://${new URL(server.url).host}${path.join(folder, file)}`;
      const payload = JSON.stringify([["openFile", uri]]);
      await page.goto(`${server.url}?${new URLSearchParams({ folder, payload }).toString()}`);
      // The panel opens by itself, so it shows that the extension is active.
      await editor.panel.locator("main").waitFor();
      return editor;
    } catch (failure) {
      await editor.close();
      throw failure;
    }
  }

  get panel(): FrameLocator {
    return this.page.frameLocator("iframe.webview").frameLocator("#active-frame");
  }

  async press(...keys: string[]): Promise<void> {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** The text of whatever the selector matches now. */
  async read(selector: string): Promise<string> {
    const texts = await this.page.locator(selector).filter({ visible: true }).allInnerTexts();
    return withPlainSpaces(texts.join("\n"));
  }

  notifications = (): Promise<string> => this.read(".notification-list-item");

  show = async (text: string): Promise<void> => {
    this.text = text;
    await this.focus();
    await this.press("Control+a", "Delete");
    // Pasted, since typed text would be indented.
    await this.page.evaluate((text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      document.activeElement?.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
    }, text);
    await this.press("Escape", "Control+Home");
  };

  moveTo = async (needle: string): Promise<void> => {
    const { line, character } = locate(this.text, needle);
    await this.focus();
    await this.press("Control+Home");
    await this.repeat("ArrowDown", line);
    await this.repeat("ArrowRight", character);
    await this.cursorReaches(line, character);
  };

  select = async (needle: string): Promise<void> => {
    await this.moveTo(needle);
    await this.repeat("Shift+ArrowRight", lengthOf(needle));
  };

  type = (text: string): Promise<void> => this.page.keyboard.type(text);

  act = (action: Action, times = 1): Promise<void> =>
    this.press(...Array<string[]>(times).fill(keys[action]).flat());

  /** Opens the menu at the cursor, and gives its row with this title. */
  async findCodeAction(title: RegExp): Promise<Locator> {
    const rows = this.page.locator(".action-widget .monaco-list-row.action", { hasText: title });
    const bulb = this.page.locator('.editor-instance [class*="lightbulb" i]');
    await eventually(async () => {
      await this.press("Escape");
      // Soon after the cursor moves, VS Code asks for the bulb and drops a menu that it awaits.
      await bulb.filter({ visible: true }).first().waitFor(briefly);
      await this.press("Control+.");
      await rows.first().waitFor(briefly);
    });
    return rows.first();
  }

  chooseCodeAction = async (title: RegExp): Promise<void> => {
    const choice = await this.findCodeAction(title);
    // The menu ignores the mouse until it has moved.
    await choice.hover({ force: true });
    await choice.click();
  };

  acceptBestAction = async (title: RegExp): Promise<void> => {
    await this.findCodeAction(title);
    await sees(() => this.read(".action-widget .monaco-list-row.focused"), title);
    await this.press("Enter");
  };

  changeGoals = async (option: string): Promise<void> => {
    const forms = ["Simplified", "Normal", "Written"];
    const current = await this.panel.locator('nav [aria-pressed="true"]').first().innerText();
    const next = forms[(forms.indexOf(current) + 1) % forms.length];
    const name = option === "form" ? next : option === "pin" ? "Pin" : "{…}";
    await this.panel.getByRole("button", { name, exact: true }).click();
  };

  rename = async (name: string): Promise<void> => {
    await this.press("F2");
    await this.page.locator(".rename-box input:focus").fill(name);
    await this.press("Enter");
  };

  code = async (): Promise<string> => {
    // Lines are positioned absolutely, and their order in the document means nothing.
    const lines = await this.page
      .locator(".editor-instance .view-line")
      .evaluateAll((drawn: HTMLElement[]) =>
        drawn.sort((a, b) => a.offsetTop - b.offsetTop).map((line) => line.textContent),
      );
    return withPlainSpaces(lines.join("\n"));
  };

  hover = (): Promise<string> =>
    readPopup(
      // A tab under the mouse has a tooltip of the same class.
      async () => (await this.read(".monaco-editor .monaco-hover")).trim(),
      () => this.press("Control+k", "Control+i"),
    );

  goals = (): Promise<string> => this.panel.locator("body").innerText(briefly);

  followGoal = async (hole: string): Promise<void> => {
    await this.panel.getByRole("button", { name: hole }).click();
    await sees(() => this.read("#status\\.editor\\.selection"), `(${lengthOf(hole)} selected)`);
  };

  view = async (view: View): Promise<string> => {
    const isOpen = (await this.read(".tab.active")).toLowerCase().includes(view);
    return isOpen ? this.panel.locator("body").innerText(briefly) : "";
  };

  pressInView = async (keys: string): Promise<void> => {
    // VS Code gives a page the focus only some time after showing it, or after a list closes.
    await eventually(async () => {
      const hasFocus = await this.panel.locator("body").evaluate(() => document.hasFocus());
      if (!hasFocus) throw new Error("The view does not have the focus");
    });
    await this.page.keyboard.type(keys);
  };

  choose = (choice: string): Promise<void> =>
    this.page.locator(".quick-input-list .monaco-list-row", { hasText: choice }).click();

  marked = async (): Promise<string> => (await this.panel.locator("mark").allInnerTexts()).join("");

  clause = (): Promise<string> => this.drawnUnlike("font-weight", "400");

  dimmed = (): Promise<string> => this.drawnUnlike("opacity", "1");

  paste = (): Promise<void> => this.press("Control+v");

  counts = (): Promise<string> =>
    this.page
      .locator(".editor-instance .view-line span span")
      .evaluateAll((tokens) =>
        tokens.map((token) => getComputedStyle(token, "::after").content).join("\n"),
      );

  notices = (): Promise<string> => this.read(".notification-list-item, .statusbar");

  close = async (): Promise<void> => {
    await this.browser.close();
    await this.server.stop();
  };

  /** The code whose style has some other value than the usual one. */
  private async drawnUnlike(property: string, usual: string): Promise<string> {
    const texts = await this.page
      .locator(".editor-instance .view-line span span")
      .evaluateAll(
        (tokens, style) =>
          tokens
            .filter(
              (token) => getComputedStyle(token).getPropertyValue(style.property) !== style.usual,
            )
            .map((token) => token.textContent),
        { property, usual },
      );
    return withPlainSpaces(texts.join(""));
  }

  private async focus(): Promise<void> {
    const input = this.page.locator(".editor-instance .monaco-editor.focused");
    await eventually(async () => {
      await this.press("Escape");
      if (await input.isVisible()) return;
      await this.page.locator(".tab", { hasText: /\.(lzl|lam)/ }).click(briefly);
      await input.waitFor(briefly);
    });
  }

  private cursorReaches(line: number, character: number): Promise<void> {
    const status = () => this.read("#status\\.editor\\.selection");
    return sees(status, new RegExp(`Ln ${line + 1}, Col ${character + 1}\\b`));
  }

  private repeat(key: string, times: number): Promise<void> {
    return this.press(...Array<string>(times).fill(key));
  }
}
