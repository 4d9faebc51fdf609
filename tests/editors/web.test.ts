import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";
import { after, afterEach, before, describe, it } from "node:test";
import { deflateSync, gzipSync } from "node:zlib";
import { fromSetup, repository } from "./drivers/editor";
import { Playground } from "./drivers/web";
import { hostileString, steps, tour } from "./steps";
import { eventually, sees, seesNoMore } from "./until";
import { viewSteps } from "./view-steps";

function fragment(name: string, text: string): string {
  const code = deflateSync(text).toString("base64url");
  return `#${new URLSearchParams({ name, code }).toString()}`;
}

function escaped(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
}

describe("The playground", () => {
  let editor: Playground;
  before(async () => (editor = await Playground.start()));
  afterEach(() => assert.deepEqual(editor.faults.splice(0), []));
  after(() => editor.close());

  it("is under 3 MB when compressed", () => {
    const site = fromSetup("LAZULI_TEST_SITE");
    const sizes = readdirSync(site).map((name) => gzipSync(readFileSync(path.join(site, name))));
    assert(Buffer.concat(sizes).length < 3e6);
  });

  it("opens on the tour", async (test) => {
    await sees(editor.code, tour.slice(0, 40), "= 2432902008176640000");
    await editor.page.reload({ waitUntil: "commit" });
    const shown = await editor.page.waitForFunction(
      () => document.querySelector(".hint")?.textContent.includes("2432902") && performance.now(),
    );
    test.diagnostic(
      `the first result came after ${Math.round(Number(await shown.jsonValue()))} ms`,
    );
  });

  for (const [name, step] of Object.entries({ ...steps, ...viewSteps })) {
    // Watching is for the editors.
    if (!name.includes("watched")) it(name, () => step(editor));
  }

  it("underlines an error, explains it, and completes a name", async () => {
    await editor.show('count : Int = "many"\ntotal = ');
    await editor.page.locator(".cm-lintRange-error").first().hover();
    await sees(() => editor.read(".cm-diagnostic"), "`Int`", "`String`");
    await editor.press("Control+End");
    await editor.type("cou");
    await sees(() => editor.read(".cm-tooltip-autocomplete li"), /^countInt/);
    await eventually(async () => {
      await editor.press("ArrowDown");
      await editor.page.locator("li[aria-selected]").waitFor({ timeout: 500 });
    });
    await editor.press("Enter");
    await sees(editor.code, "total = count");
  });

  it("gives each example the results that it states", async () => {
    const names = await editor.page.locator('optgroup[label="Examples"] option').allTextContents();
    assert(names.length > 10);
    await editor.page.setViewportSize({ width: 1800, height: 5000 });
    for (const name of names.filter((it) => it !== "tour.lzl")) {
      await editor.page.locator("#files").selectOption(`example/${name}`);
      const file = path.join(repository, "examples", name.endsWith(".lam") ? "thesis" : "", name);
      const stated = [...readFileSync(file, "utf8").matchAll(/^(?!--).*--> ([^⏸\n]{1,60})$/gm)];
      await sees(
        editor.code,

        ...stated.map(
          ([line, value]) => new RegExp(`${escaped(line)} (?:[=:] )?${escaped(value ?? "")}`),
        ),
      );
      await sees(() => editor.read(".hint"), "=");
      await seesNoMore(editor.code, / …$/m);
      assert.equal(await editor.read(".cm-lintRange-error"), "", name);
    }
    await editor.page.setViewportSize({ width: 1800, height: 1300 });
    await editor.page.locator("#files").selectOption("file/tour.lzl");
  });

  it("keeps the text through a reload, and a link overwrites nothing", async () => {
    await editor.show("#eval 1000 + 1");
    await editor.page.reload();
    await sees(editor.code, "#eval 1000 + 1 = 1001");
    await editor.click("Share");
    await sees(editor.notices, "Copied a link");
    const link = await editor.page.evaluate(() => navigator.clipboard.readText());
    await editor.show("#eval 2000 + 2");
    await editor.page.goto(link);
    await sees(editor.code, "#eval 1000 + 1 = 1001");
    await editor.press("Control+End");
    await editor.type("5");
    await editor.page.reload();
    await sees(editor.code, "#eval 1000 + 15 = 1015");
    await editor.page.locator("#files").selectOption("file/tour.lzl");
    await sees(editor.code, "#eval 2000 + 2 = 2002");
  });

  it("takes a link's program and name as text, and refuses a bad link", async () => {
    await editor.page.goto(editor.url + fragment("<img src=x>", `#eval id ${hostileString}`));
    await sees(editor.code, /= "<script>x<\/script>/);
    assert.equal(
      await editor.page.locator("body :is(script, img:not(.cm-widgetBuffer))").count(),
      0,
    );
    for (const [bad, why] of [
      [fragment("a", "#eval 1").slice(0, -3), "damaged"],
      [fragment("a", "#eval 1234567").replace(/.(.{9})$/, "A$1"), "damaged"],
      [fragment("a", " ".repeat(5e7)), "more than 1 MB"],
    ] as const) {
      await editor.page.goto(editor.url + bad);
      await sees(editor.notices, why);
      await sees(editor.code, "<script>");
    }
    await editor.page.goto(editor.url);
  });

  it("runs no script but its own", async () => {
    const ran = await editor.page.evaluate(() => {
      const textContent = "document.body.dataset.ran = 'yes'";
      document.head.append(Object.assign(document.createElement("script"), { textContent }));
      return document.body.dataset.ran;
    });
    assert.equal(ran, undefined);
    await sees(() => Promise.resolve(editor.faults.join()), "Content Security Policy");
    editor.faults.length = 0;
  });

  it("opens and downloads a file, and refuses one that is not text", async () => {
    const open = async (name: string, buffer: Buffer) => {
      const [chooser] = await Promise.all([
        editor.page.waitForEvent("filechooser"),
        editor.click("Open"),
      ]);
      await chooser.setFiles({ name, mimeType: "text/plain", buffer });
    };
    await open("self.lam", Buffer.from("\ufeff#eval (λ x. x x) (λ y. y)\r\n"));
    await sees(editor.code, "= λ y. y");
    await open("old.lzl", Buffer.from("-- café", "latin1"));
    await sees(editor.notices, "old.lzl is not UTF-8");
    const [download] = await Promise.all([
      editor.page.waitForEvent("download"),
      editor.click("Download"),
    ]);
    assert.equal(download.suggestedFilename(), "self.lam");
    assert.equal(readFileSync(await download.path(), "utf8"), "#eval (λ x. x x) (λ y. y)\n");
    await editor.page.locator("#files").selectOption("file/tour.lzl");
  });

  it("goes on with an edit while a type never ends", async () => {
    await editor.show("Spin (n : Int) : Type = Spin (n + 1)\nx : Spin 0 = 1\n#eval 40 + 2");
    await editor.page.waitForTimeout(500);
    await editor.moveTo("x :");
    await editor.type("-- ");
    await sees(editor.code, "-- x :", "= 42");
  });

  it("takes deep terms, and ends an endless type with an error", async () => {
    await editor.show(`s (n : Int) : Int = if n == 0 then 0 else n + s (n - 1)
#eval s 3000
#eval (exp 1, log 3)
#total long
wrong : [1 ..] ≡ [2 ..] = refl
Spin (n : Int) : Type = Spin (n + 1)
x : Spin 0 = 1
long : List Int = [${"7, ".repeat(5000)}7]`);
    await sees(editor.code, "= 4501500", "= (2.718281828459045, 1.0986122886681098)", "long total");
    await editor.moveTo("refl");
    await sees(editor.goals, "`refl` does not prove");
    await editor.moveTo("x :");
    await sees(editor.goals, "gave up computing a type");
    await editor.moveTo("#eval s");
    await editor.click("Compare");
    await sees(() => editor.view("compare"), /name\s.*\n(.*\n)*complete\s.*4501500/);
    await editor.pressInView("q");
    assert.doesNotMatch(await editor.notices(), /stopped/);
  });

  it("restarts after a stack overflow, and loses no text", async () => {
    // As in a browser that cannot give WebAssembly more stack.
    await editor.page.route("**/worker.js", async (route) => {
      const body = `delete WebAssembly.promising; ${await (await route.fetch()).text()}`;
      await route.fulfill({ body, contentType: "text/javascript" });
    });
    await editor.show("");
    await editor.act("restart");
    const text = `deep = ${"1 + ".repeat(60_000)}1\n#eval deep`;
    await editor.show(text);
    await sees(editor.notices, /The checker stopped: .* too deeply .* your text is safe/);
    const stored = await editor.page.evaluate(() => localStorage.getItem("lazuli/file/tour.lzl"));
    assert.equal(stored, text);
    await editor.show("#eval 6 * 7");
    await sees(editor.code, "= 42");
    await seesNoMore(editor.notices, "stopped");
    await editor.page.unroute("**/worker.js");
  });

  it("can undo after a visit to another file, and says that there are no imports", async () => {
    await editor.show("import Lists\nprecious = 1");
    await editor.page.locator(".cm-lintRange-error").first().hover();
    await sees(() => editor.read(".cm-diagnostic"), "no imports");
    await editor.press("Control+a");
    await editor.page.waitForTimeout(600);
    await editor.press("Delete");
    for (const name of ["self.lam", "tour.lzl"])
      await editor.page.locator("#files").selectOption(`file/${name}`);
    await editor.page.locator(".cm-content").focus();
    await editor.press("Control+z");
    await sees(editor.code, "precious = 1");
  });

  it("changes its theme, in the panels too", async () => {
    const background = (body: HTMLElement) => getComputedStyle(body).backgroundColor;
    const light = await editor.page.locator("body").evaluate(background);
    await editor.click("Theme");
    const dark = await editor.page.locator("body").evaluate(background);
    assert.notEqual(dark, light);
    assert.equal(await editor.panel.locator("body").evaluate(background), dark);
  });

  it("fits a narrow screen", async () => {
    await editor.page.setViewportSize({ width: 360, height: 700 });
    await editor.show(tour);
    await sees(editor.code, "= 2432902008176640000");
    assert.equal(await editor.page.evaluate(() => document.documentElement.scrollWidth), 360);
    const box = await editor.page.locator("#goals").boundingBox();
    assert(box && box.width > 340 && box.y + box.height <= 700);
  });
});
