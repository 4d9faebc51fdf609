import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { readFile } from "node:fs/promises";
import * as path from "node:path";
import { after, before, describe, it } from "node:test";
import { fromSetup, scratchFolder } from "./drivers/editor";
import { Neovim, plugin } from "./drivers/neovim";
import { cancelAnEndlessEvaluation, steps } from "./steps";
import { sees } from "./until";
import { lookIntoAnUntypedFile, viewSteps } from "./view-steps";

/** As installed by a user: the plugin on the runtime path and the server on the PATH. */
function start(configuration = "", file?: string): Promise<Neovim> {
  const bin = scratchFolder();
  symlinkSync(fromSetup("LAZULI"), path.join(bin, "lazuli"));
  return Neovim.start({
    load: ["--cmd", `lua vim.opt.runtimepath:prepend([[${plugin}]]) ${configuration}`],
    file,
    env: { PATH: [bin, process.env.PATH].join(path.delimiter) },
  });
}

describe("Neovim with no configuration", () => {
  let editor: Neovim;
  before(async () => {
    editor = await start();
    await editor.attached();
  });
  after(() => editor.close());

  for (const [name, step] of Object.entries({ ...steps, ...viewSteps }))
    it(name, () => step(editor));

  it("evaluates a motion, an Ex range and the term under the cursor", async () => {
    await editor.show("a = 1 + (30 * 31)\nb =\n  40 * 41\nc = 50 * 51\nd = c + 1\n#eval a");
    await sees(editor.code, "= 931");
    await editor.moveTo("30");
    await editor.press("\\ei(:3Lazuli eval<CR>");
    await editor.moveTo("c + 1");
    await editor.press(":Lazuli eval<CR>");
    await sees(editor.code, "930", "1640", "2550");
  });

  it("steps by a count, and from the file's window", async () => {
    const stepper = () => editor.view("stepper");
    await editor.show("#eval 1 + 2 + 3 + 4 + 5");
    await editor.act("step");
    await sees(stepper, "Step 0");
    await editor.press("3f");
    await sees(stepper, "Step 3", "10 + 5");
    await editor.press("99f2b");
    await sees(stepper, "Step 2");
    await editor.press("<C-w>p:Lazuli step-back<CR>");
    await sees(stepper, "Step 1");
  });

  it("fills the goals though the cursor goes straight into them", async () => {
    await editor.show("hasty : Int = ?there");
    await sees(editor.code, /\?there *: Int/);
    await editor.press("\\g<C-w>l");
    await sees(() => editor.view("goals"), "?there : Int");
  });

  it("shows the rest of a result that was cut", async () => {
    await editor.show(`text = "${"long ".repeat(20)}"\n#eval text ++ "ending"`);
    await sees(editor.code, /= "long long .*…/);
    await editor.moveTo("#eval");
    await editor.press("\\r");
    await sees(editor.everything, 'long ending"');
  });

  it("tells comments, strings, holes and keywords apart", async () => {
    await editor.show('f = λx. if ?h then "--" else 1 {- a {- b -} c -} + x -- d');
    const groups = await editor.lua(
      `return vim.tbl_map(function(needle)
         local column = vim.fn.getline(1):find(needle, 1, true)
         return (vim.fn.synIDattr(vim.fn.synID(1, column, 1), 'name'):gsub('^lazuli', ''))
       end, ...)`,
      ["f", "λ", "if", "?h", '--"', "c -}", "+", "-- d"],
    );
    const expected = "Definition Lambda Conditional Hole String BlockComment Operator Comment";
    assert.deepEqual(groups, expected.split(" "));
  });

  it("lists the symbols after a backslash", async () => {
    await editor.show("");
    await editor.press("i\\");
    await sees(editor.everything, /\\Gamma +Γ/);
    await editor.press("to x<Esc>");
    await sees(editor.code, /^→ x/);
  });

  it("knows the three file endings", async () => {
    for (const filename of ["a.lzl", "a.stt", "a.lam"]) {
      assert.equal(await editor.lua("return (vim.filetype.match(...))", { filename }), "lazuli");
    }
  });

  it("has help and a map for every subcommand", async () => {
    const names = (await editor.lua(
      "return vim.fn.getcompletion('Lazuli ', 'cmdline')",
    )) as string[];
    assert(names.includes("goals"));
    for (const name of names) {
      const tag = `:Lazuli-${name}`;
      const tags = (await editor.lua("return vim.fn.getcompletion(..., 'help')", tag)) as string[];
      assert(tags.includes(tag), `Write ${tag} in the help, and run :helptags editors/neovim/doc`);
      const map = await editor.lua("return vim.fn.maparg(..., 'n')", `<Plug>(lazuli-${name})`);
      assert.equal(map === "", name === "restart", name);
    }
  });

  it("passes its health check", async () => {
    await editor.press(":checkhealth lazuli<CR>");
    await sees(editor.everything, /OK lazuli \d+\.\d+/, "Servers running: 1");
  });
});

describe("Neovim that keeps a JSON null, as 0.12 does", () => {
  let editor: Neovim;
  before(async () => {
    editor = await start(
      "local decode = vim.json.decode vim.json.decode = function(text) return decode(text) end",
    );
    await editor.attached();
  });
  after(() => editor.close());

  const withViews = Object.entries(steps).filter(([name]) => /goal|split|tour/.test(name));
  for (const [name, step] of [...withViews, ...Object.entries(viewSteps)])
    it(name, () => step(editor));
});

describe("Neovim when things go wrong", () => {
  const slow = "count (n : Int) : Int = if n == 0 then 7 else count (n - 1)\n#eval count 300000000";
  const settings =
    "vim.lsp.config('lazuli', { settings = { lazuli = { budget = { inline = 1e10 } } } })";

  it("draws a late result though it redraws between a refresh and the answer", async (test) => {
    const editor = await start(`${settings}
      local on_refresh = vim.lsp.inlay_hint.on_refresh
      vim.lsp.inlay_hint.on_refresh = function(...) local answer = on_refresh(...) vim.cmd('redraw!') return answer end`);
    test.after(editor.close);
    await editor.attached();
    await editor.show(slow);
    await sees(editor.code, /300000000 += 7/);
  });

  it("starts a killed server again", async (test) => {
    const editor = await start();
    test.after(editor.close);
    await editor.attached();
    await editor.lua("vim.uv.kill(vim.api.nvim_get_proc_children(vim.fn.getpid())[1], 'sigkill')");
    await editor.show("#eval 6 * 7");
    await sees(editor.code, "= 42");
  });

  it("checks a buffer that has no name, which takes that of its first file", async (test) => {
    const editor = await start();
    test.after(editor.close);
    await editor.press(":enew<CR>:setfiletype lazuli<CR>");
    await editor.attached();
    await editor.show('wrong : Int = "text"');
    const messages = "return vim.inspect(vim.diagnostic.get(0))";
    await sees(async () => String(await editor.lua(messages)), "expected `Int`");
    const file = path.join(scratchFolder(), "Saved.lzl");
    await editor.press(`:silent write ${file}<CR>`);
    await editor.show("#eval 40 + 2");
    await editor.press(":silent write<CR>");
    await sees(() => readFile(file, "utf8"), "#eval 40 + 2");
    await sees(editor.code, "= 42");
  });
});

describe("Neovim in an untyped file", () => {
  it("steps, unfolds, watches and shows goals", async (test) => {
    const editor = await start("", "Main.lam");
    test.after(editor.close);
    await editor.attached();
    await lookIntoAnUntypedFile(editor);
  });
});

describe("Neovim with a configuration", () => {
  it("passes settings on, and cancels an endless evaluation", async (test) => {
    const settings = "{ lazuli = { budget = { inline = 10000000000000 } } }";
    const editor = await start(`vim.lsp.config('lazuli', { settings = ${settings} })`);
    test.after(editor.close);
    await editor.attached();
    await cancelAnEndlessEvaluation(editor);
  });

  it("explains a missing server and a mistyped option", async (test) => {
    const editor = await start(
      "vim.lsp.config('lazuli', { cmd = { './absent', 'lsp' } }) vim.g.lazuli = { key = false }",
    );
    test.after(editor.close);
    await sees(editor.everything, "cannot run `./absent`", ":help lazuli-server");
    await editor.press(":checkhealth lazuli<CR>");
    await sees(editor.everything, "ERROR Cannot run", "vim.g.lazuli.key is not an option");
  });
});
