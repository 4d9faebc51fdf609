import assert from "node:assert/strict";
import * as path from "node:path";
import { eventually, readPopup, sees } from "../until";
import {
  type Action,
  type Editor,
  lengthOf,
  locate,
  repository,
  scratchFolder,
  type View,
} from "./editor";
import { EmbeddedNeovim } from "./neovim-rpc";
import type { Area, Screen } from "./neovim-screen";

export const plugin = path.join(repository, "editors/neovim");

const keys: Record<Action, string> = {
  evaluate: "\\e",
  evaluateToWhnf: "\\w",
  continue: "\\c",
  cancel: "\\s",
  clear: "\\x",
  format: "gggqG",
  // A tag cannot lead to a file that was never written.
  definition: ":silent write<CR><C-]>",
  nextHole: "]?",
  previousHole: "[?",
  step: "\\t",
  unfold: "\\u",
  watch: "\\d",
  unwatch: "\\D",
  restart: ":Lazuli restart<CR>",
};

interface Options {
  /** Command-line arguments that load the plugin. */
  load: string[];
  file?: string;
  columns?: number;
  rows?: number;
  env?: NodeJS.ProcessEnv;
}

export class Neovim implements Editor {
  private text = "";

  private constructor(private readonly process: EmbeddedNeovim) {}

  static async start(options: Options): Promise<Neovim> {
    const { load, file = "Main.lzl", columns = 160, rows = 40 } = options;
    const home = scratchFolder();
    const env = { ...process.env, XDG_STATE_HOME: home, XDG_CACHE_HOME: home, ...options.env };
    const embedded = new EmbeddedNeovim(["--clean", "-n", ...load, file], home, env);
    await embedded.request("nvim_ui_attach", columns, rows, { ext_linegrid: true });
    return new Neovim(embedded);
  }

  get screen(): Screen {
    return this.process.screen;
  }

  everything = (): Promise<string> => Promise.resolve(this.screen.text());

  /** Keys as Vim writes them, such as `<Esc>`. */
  async press(keys: string): Promise<void> {
    await this.process.request("nvim_input", keys);
  }

  /** Runs once the keys pressed so far have been handled. */
  lua(code: string, ...args: unknown[]): Promise<unknown> {
    return this.process.request("nvim_exec_lua", code, args);
  }

  attached(): Promise<void> {
    return eventually(async () => {
      const clients = await this.lua("return #vim.lsp.get_clients({ bufnr = 0 })");
      assert.equal(clients, 1, "the server did not attach");
    });
  }

  show = async (text: string): Promise<void> => {
    this.text = text;
    // `fclose` does not run what follows a bar.
    await this.press("<Esc><Esc>:fclose!<CR>1<C-w>w:silent only<CR>");
    await this.lua("vim.api.nvim_buf_set_lines(0, 0, -1, true, ...)", text.split("\n"));
    await this.press("gg0<C-l>");
  };

  moveTo = async (needle: string): Promise<void> => {
    const { line, character } = locate(this.text, needle);
    await this.press(`<Esc>1<C-w>w${line + 1}G0${"l".repeat(character)}`);
  };

  select = async (needle: string): Promise<void> => {
    await this.moveTo(needle);
    await this.press(`v${"l".repeat(lengthOf(needle) - 1)}`);
  };

  type = (text: string): Promise<void> =>
    this.press(`i${text.replaceAll("<", "<lt>").replaceAll("\n", "<CR>")}<Esc>`);

  act = (action: Action, times = 1): Promise<void> => this.press(keys[action].repeat(times));

  chooseCodeAction = async (title: RegExp): Promise<void> => {
    await this.press("gra");
    await this.choose(title);
  };

  choose = async (title: string | RegExp): Promise<void> => {
    await sees(this.everything, "Type number", title);
    const choices = this.screen.text().match(/^\d+: .*/gm) ?? [];
    const choice = choices.find((each) => new RegExp(title).test(each));
    assert(choice, `no ${String(title)} among: ${choices.join(", ")}`);
    await this.press(`${parseInt(choice)}<CR>`);
  };

  rename = async (name: string): Promise<void> => {
    await this.press("grn");
    await sees(this.everything, "New Name:");
    await this.press(`<C-u>${name}<CR>`);
  };

  code = async (): Promise<string> => (await this.windowOf("lazuli")) ?? "";

  hover = (): Promise<string> =>
    readPopup(
      () => this.windowOf("markdown"),
      () => this.press("K"),
    );

  goals = (): Promise<string> =>
    readPopup(
      () => this.windowOf("lazuligoals"),
      () => this.press("\\g"),
    );

  changeGoals = (option: string): Promise<void> => this.press(`<Esc>:Lazuli goals-${option}<CR>`);

  acceptBestAction = async (title: RegExp): Promise<void> => {
    await this.press("gra");
    await sees(this.everything, "Type number", new RegExp(`^1: ${title.source}`, "m"));
    await this.press("1<CR>");
  };

  followGoal = (hole: string): Promise<void> => this.press(`<C-w>lG0/${hole}<CR><CR>`);

  view = async (view: View | "goals"): Promise<string> =>
    (await this.windowOf(`lazuli${view}`)) ?? "";

  pressInView = (keys: string): Promise<void> => this.press(keys.replaceAll("\n", "<CR>"));

  marked = (): Promise<string> => this.drawnIn("LazuliRedex", "background");

  clause = (): Promise<string> => this.drawnIn("LazuliClause", "background");

  paste = (): Promise<void> => this.press("P");

  dimmed = (): Promise<string> => this.drawnIn("LazuliUnforced", "foreground");

  counts = this.code;

  notices = this.everything;

  close = (): Promise<void> => this.process.close();

  /** The cells that have a highlight group's colour. */
  private async drawnIn(group: string, layer: "foreground" | "background"): Promise<string> {
    const lookUp = "return vim.api.nvim_get_hl(0, { name = ..., link = false })";
    const { fg, bg } = (await this.lua(lookUp, group)) as { fg?: number; bg?: number };
    const colour = layer === "foreground" ? fg : bg;
    assert(colour !== undefined, `${group} has no ${layer}`);
    const { rows, styles } = this.screen;
    const cells = rows.flat().filter(({ style }) => styles.get(style)?.[layer] === colour);
    return cells.map(({ text }) => text).join("");
  }

  /** What is drawn in the window that has this file type. */
  private async windowOf(filetype: string): Promise<string | undefined> {
    const area = (await this.lua(
      `for _, window in ipairs(vim.fn.getwininfo()) do
         if vim.bo[window.bufnr].filetype == ... then
           local corner = vim.fn.screenpos(window.winid, window.topline, 1)
           local width = window.width - window.textoff
           return { top = corner.row - 1, left = corner.col - 1, height = window.height, width = width }
         end
       end`,
      filetype,
    )) as Area | null;
    return area ? this.screen.text(area) : undefined;
  }
}
