// Photographs the tour in both editors, the stepper, and the playground.

import * as path from "node:path";
import { launchChromium } from "./drivers/chromium";
import { type Editor, repository } from "./drivers/editor";
import { Neovim, plugin } from "./drivers/neovim";
import type { Screen } from "./drivers/neovim-screen";
import { VsCode } from "./drivers/vscode";
import { Playground } from "./drivers/web";
import { tour } from "./steps";
import { sees } from "./until";

const images = path.join(repository, "docs/images");
const userSettings = { "editor.fontFamily": "DejaVu Sans Mono", "breadcrumbs.enabled": false };

const sorting = `insert : Int → List Int → List Int
insert x [] = [x]
insert x (y :: ys)
  | x <= y = x :: y :: ys
  | otherwise = y :: insert x ys

isort : List Int → List Int
isort [] = []
isort (x :: xs) = insert x (isort xs)

#eval head (isort [3, 1])
`;

async function pose(editor: Editor): Promise<void> {
  await sees(editor.code, "= 2432902008176640000", "= ?more + 24");
  await editor.moveTo("?casual");
  await sees(editor.goals, "name : String", "formal : Bool");
}

/** Draws Neovim's cells in its own colours, as a terminal would. */
async function photograph(screen: Screen, file: string): Promise<void> {
  const css = (colour: number) => `#${colour.toString(16).padStart(6, "0")}`;
  const cells = screen.rows.flat().map(({ text, style }) => {
    const { foreground, background, reverse, bold } = {
      ...screen.colours,
      ...screen.styles.get(style),
    };
    const [ink, paper] = reverse ? [background, foreground] : [foreground, background];
    return {
      text,
      css: `color:${css(ink)};background:${css(paper)};font-weight:${bold ? 700 : 400}`,
    };
  });
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    await page.setContent(`<main style="display:inline-grid; padding:12px; white-space:pre;
      grid-template-columns:repeat(${screen.rows[0]?.length ?? 0},9px); grid-auto-rows:18px;
      font:15px/18px 'DejaVu Sans Mono',monospace; background:${css(screen.colours.background)}">`);
    await page.locator("main").evaluate((main, cells) => {
      for (const { text, css } of cells) {
        const cell = main.appendChild(document.createElement("span"));
        cell.textContent = text;
        cell.style.cssText = css;
      }
    }, cells);
    await page.locator("main").screenshot({ path: file });
  } finally {
    await browser.close();
  }
}

const neovim = await Neovim.start({
  load: ["-u", path.join(plugin, "try.lua")],
  file: "tour.lzl",
  columns: 116,
  rows: 36,
});
try {
  await neovim.attached();
  await neovim.show(tour);
  await neovim.press(":silent write<CR>:<Esc>");
  await pose(neovim);
  await photograph(neovim.screen, path.join(images, "tour-neovim.png"));
} finally {
  await neovim.close();
}

const vscode = await VsCode.start({
  file: "tour.lzl",
  text: tour,
  viewport: { width: 1240, height: 760 },
  userSettings,
});
try {
  await vscode.press("Control+b");
  await vscode.page.locator(".part.sidebar").waitFor({ state: "hidden" });
  await pose(vscode);
  await vscode.findCodeAction(/Split on formal/);
  await vscode.page.screenshot({ path: path.join(images, "tour-vscode.png") });
} finally {
  await vscode.close();
}

const stepping = await VsCode.start({
  file: "sorting.lzl",
  text: sorting,
  viewport: { width: 1140, height: 760 },
  userSettings,
});
try {
  await stepping.press("Control+b");
  await sees(stepping.code, "= 1");
  await stepping.moveTo("#eval");
  await stepping.act("step");
  await sees(() => stepping.view("stepper"), /Step 0/i);
  await stepping.pressInView("ffff");
  await sees(() => stepping.view("stepper"), /Step 4/i);
  await stepping.page.screenshot({ path: path.join(images, "stepper-vscode.png") });
} finally {
  await stepping.close();
}

const playground = await Playground.start({ viewport: { width: 1140, height: 450 } });
try {
  await playground.click("New");
  await playground.page.locator("dialog input").fill("sorting.lzl");
  await playground.press("Enter");
  await playground.show(`${sorting}#eval sum (isort [5, 2, 4]) + ?more`);
  await sees(playground.code, "= 1");
  await playground.moveTo("#eval");
  await playground.act("step");
  await sees(() => playground.view("stepper"), /Step 0/i);
  await playground.pressInView("fff");
  await sees(() => playground.view("stepper"), /Step 3/i);
  await playground.moveTo("(isort [5");
  await sees(playground.hover, "List Int");
  await playground.page.screenshot({ path: path.join(images, "playground.png") });
} finally {
  await playground.close();
}
