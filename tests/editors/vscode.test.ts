import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, readdirSync, renameSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import * as path from "node:path";
import { after, before, describe, it } from "node:test";
import { VsCode } from "./drivers/vscode";
import { cancelAnEndlessEvaluation, hostileString, steps } from "./steps";
import { eventually, sees } from "./until";
import { lookIntoAnUntypedFile, viewSteps } from "./view-steps";

describe("VS Code with the built extension", () => {
  let editor: VsCode;
  before(async () => (editor = await VsCode.start()));
  after(() => editor.close());

  for (const [name, step] of Object.entries({ ...steps, ...viewSteps }))
    it(name, () => step(editor));

  it("makes no link or markup of a program's text", async () => {
    await editor.show(
      `-- | Notes: [run](command:lazuli.showLog) <img src="x">\nmarkup = id ${hostileString}`,
    );
    await editor.moveTo("markup");
    await sees(editor.hover, "Notes:", hostileString);
    const live = '.monaco-hover :is(a[data-href^="command:"], a[href^="command:"], img, script)';
    assert.equal(await editor.page.locator(live).count(), 0);
    await sees(editor.goals, "markup", hostileString);
    assert.equal(await editor.panel.locator("main :is(a, img, script)").count(), 0);
  });

  it("draws the stacks with their end pointers, and a program's text as text", async () => {
    await editor.show(
      `twice (s : String) : String = s ++ s\n#eval twice (${hostileString} ++ "!")`,
    );
    await editor.moveTo("#eval");
    await editor.act("step");
    await sees(() => editor.view("stepper"), /Step 0/i);
    await editor.panel.getByRole("button", { name: "Forward" }).click();
    await sees(() => editor.view("stepper"), /Step 1/i, "<script>x</script>");
    assert.notEqual(await editor.panel.locator("svg .box").count(), 0);
    assert.notEqual(await editor.panel.locator("svg .pointer").count(), 0);
    assert.equal(await editor.panel.locator("main :is(a, img, script)").count(), 0);
    await editor.pressInView("q");
    await sees(editor.goals, /No holes/i);
  });

  it("runs no script in the goals panel but its own", async () => {
    const ran = await editor.panel.locator("body").evaluate((body) => {
      const script = document.createElement("script");
      script.textContent = "document.body.dataset.ran = 'yes'";
      body.append(script);
      return body.dataset.ran;
    });
    assert.equal(ran, undefined);
  });

  it("leaves the focus in the file while a hole's link is pressed", async () => {
    await editor.show("pressed : Int = ?held");
    const link = editor.panel.getByRole("button", { name: "?held" });
    await link.hover();
    await editor.page.mouse.down();
    const hasFocus = await link.evaluate(() => document.hasFocus());
    await editor.page.mouse.up();
    assert.equal(hasFocus, false);
  });

  it("goes back to column 0 after an empty line", async () => {
    // On the first line, since VS Code skips its rules below a line that it has yet to colour.
    await editor.show("");
    await editor.type("      \n#eval 6 * 7");
    await sees(editor.code, /^#eval 6 \* 7 += 42/m);
  });

  it("lists the symbols after a backslash", async () => {
    await editor.show("");
    await editor.type("\\Gam");
    await sees(() => editor.read(".suggest-widget"), /\\Gamma\s*Γ/);
    await editor.press("Tab");
    await sees(editor.code, /^Γ/);
  });

  it("gives the goals a third of the window, and opens no file over them", async () => {
    const groups = editor.page.locator(".editor-group-container");
    await eventually(async () => {
      const [file, goals] = await groups.evaluateAll((all) => all.map((it) => it.clientWidth));
      assert(file && goals && Math.abs(goals / (file + goals) - 1 / 3) < 0.03, `${file} ${goals}`);
    });
    assert.match((await groups.nth(1).getAttribute("class")) ?? "", /\blocked\b/);
  });

  it("closes and opens the goals panel", async () => {
    await editor.show("again : Int = ?reopened");
    await editor.press("Control+Shift+Enter");
    await editor.page.locator("iframe.webview").waitFor({ state: "detached" });
    await editor.press("Control+Shift+Enter");
    await sees(editor.goals, "?reopened : Int");
  });

  it("tells comments, strings, holes and keywords apart", async () => {
    await editor.show('f = if ?h then "--text" else 1 {- a {- b -} nested -} -- line');
    const colourOf = (text: string) =>
      editor.page
        .locator(".editor-instance .view-line span span", { hasText: text })
        .first()
        .evaluate((token) => getComputedStyle(token).color);
    await eventually(async () => {
      const colours = await Promise.all(["then", "?h", "--text", "line"].map(colourOf));
      assert.equal(new Set(colours).size, 4, colours.join(" "));
      assert.equal(await colourOf("nested"), await colourOf("line"));
    });
  });
});

describe("VS Code in an untyped file", () => {
  it("steps, unfolds, watches and shows goals", async (test) => {
    const editor = await VsCode.start({ file: "Main.lam" });
    test.after(editor.close);
    await lookIntoAnUntypedFile(editor);
  });
});

describe("VS Code with settings", () => {
  const workspaceSettings = { "lazuli.server.path": "./absent" };

  it("explains a missing server", async (test) => {
    const editor = await VsCode.start({ workspaceSettings });
    test.after(editor.close);
    await sees(editor.goals, "The server is not running.");
    await sees(editor.notifications, "absent", "lazuli.server.path", "Open Settings");
  });

  it("takes the server on the PATH if its own does not start", async (test) => {
    const editor = await VsCode.start({ text: "#eval 6 * 7" });
    test.after(editor.close);
    await sees(editor.code, "= 42");
    const extensions = path.join(editor.home, "extensions");
    const own = readdirSync(extensions).find((name) => name.includes("lazuli")) ?? "";
    const bundled = path.join(extensions, own, "server/lazuli");
    mkdirSync(path.join(editor.home, "bin"));
    renameSync(bundled, path.join(editor.home, "bin/lazuli"));
    writeFileSync(bundled, "#!/bin/sh\nexit 1\n", { mode: 0o755 });
    await steps["a restarted server takes the file up again"]?.(editor);
    await sees(editor.code, "= 14");
  });

  it("makes no link of a setting that the server quotes", async (test) => {
    const editor = await VsCode.start({
      workspaceSettings: { "lazuli.hints.width": "[go](command:lazuli.showLog)" },
      isTrusted: false,
    });
    test.after(editor.close);
    await sees(editor.notifications, "lazuli.hints.width must be");
    assert.equal(await editor.page.locator(".notification-list-item-message a").count(), 0);
    await sees(editor.notifications, "command:lazuli.showLog");
  });

  it("ignores an untrusted workspace's servers, and cancels an endless evaluation", async (test) => {
    let connections = 0;
    const listener = createServer((socket) => {
      connections++;
      socket.destroy();
    }).listen(0, "127.0.0.1");
    test.after(() => listener.close());
    await once(listener, "listening");
    const server = `nats://127.0.0.1:${(listener.address() as AddressInfo).port}`;
    const editor = await VsCode.start({
      userSettings: { "lazuli.budget.inline": 1e13 },
      workspaceSettings: {
        lazuli: { server: { path: "./absent" }, parallel: { server }, "parallel.server": server },
        "lazuli.parallel.server": server,
        ...workspaceSettings,
      },
      isTrusted: false,
    });
    test.after(editor.close);
    await sees(() => editor.read(".statusbar"), "Restricted Mode");
    await cancelAnEndlessEvaluation(editor);
    assert.equal(connections, 0);
  });
});
