// Stepping, watching and unfolding. A step added here runs in all the editors.

import type { Action, Editor, View } from "./drivers/editor";
import { sees, seesNoMore } from "./until";

const doubling = "double (n : Int) : Int = n + n\n#eval double (double (1 + 2))";

async function actOnDirective(editor: Editor, text: string, action: Action): Promise<void> {
  await editor.show(text);
  await sees(editor.code, /#(eval|whnf) .* = /);
  await editor.moveTo("#");
  await editor.act(action);
}

async function closeView(editor: Editor, view: View): Promise<void> {
  await editor.pressInView("q");
  await seesNoMore(() => editor.view(view), /./);
}

export const viewSteps: Record<string, (editor: Editor) => Promise<void>> = {
  "the stepper goes forward, back, to a call and to the end": async (editor) => {
    const stepper = () => editor.view("stepper");
    await actOnDirective(editor, doubling, "step");
    await sees(stepper, /Step 0/i);
    await sees(editor.marked, "double (double (1 + 2))");
    await editor.pressInView("f");
    await sees(stepper, /Step 1/i, /let n\b/, "paired, unevaluated");
    // Faster than the server answers.
    await editor.pressInView("fffb");
    await sees(stepper, /Step 3/i);
    await editor.pressInView("e");
    await sees(stepper, /done\s+12\b/i);
    await editor.pressInView("s");
    await sees(stepper, /Step 0/i);
    await editor.pressInView("c");
    await editor.choose("double");
    await sees(editor.marked, /^double \(1 \+ 2\)$/);
    await closeView(editor, "stepper");
  },

  "the stepper keeps the trace, highlights the clause, and copies the trace": async (editor) => {
    const stepper = () => editor.view("stepper");
    const size = "size : List Int → Int\nsize [] = 0\nsize (_ :: xs) = 1 + size xs";
    await actOnDirective(editor, `${size}\n#eval size [7]\n{- here -}`, "step");
    await sees(editor.clause, /^size \(_ :: xs\) = 1 \+ size xs$/);
    await editor.pressInView("f");
    await sees(stepper, /Trace\s+0\s+size \[7\]\s+↓\s+size \(_ :: xs\) =[^]*Step 1/i);
    await sees(editor.clause, /^size \[\] = 0$/);
    await editor.pressInView("t");
    await sees(editor.notices, /copied the trace as text/i);
    await editor.pressInView("if");
    await sees(stepper, /Step 1\s+match \[7\] with/i);
    await closeView(editor, "stepper");
    await seesNoMore(editor.clause, /./);
    await editor.moveTo("here");
    await editor.paste();
    await sees(editor.code, /=\s+\{ size \(_ :: xs\) = 1 \+ size xs \}/);
  },

  "the stepper makes one step of a definition that is skipped": async (editor) => {
    const stepper = () => editor.view("stepper");
    await actOnDirective(editor, doubling, "step");
    await sees(stepper, /Step 0/i);
    await editor.pressInView("x");
    await editor.choose("double");
    await sees(stepper, /skipping\s+double/);
    await editor.pressInView("e");
    await sees(stepper, /Step 3 · done\s+12\b/i);
    await closeView(editor, "stepper");
  },

  "the stepper goes over an argument": async (editor) => {
    const stepper = () => editor.view("stepper");
    await actOnDirective(editor, doubling, "step");
    await sees(stepper, /Step 0/i);
    await editor.pressInView("fo");
    await sees(stepper, /Step 4\s+6 \+ 6/i);
    await closeView(editor, "stepper");
  },

  "the stepper stops where its directive does, unless told otherwise": async (editor) => {
    const stepper = () => editor.view("stepper");
    await actOnDirective(editor, "#whnf if true then λ (x : Int). 20 + 22 else id", "step");
    await sees(stepper, /to\s+weak\s+head/, /Step 0/i);
    await editor.pressInView("e");
    await sees(stepper, /done\s+λ x\. 20 \+ 22/i);
    await editor.pressInView("we");
    await sees(stepper, /to\s+normal\s+form/, /done\s+λ x\. 42/i);
    await closeView(editor, "stepper");
  },

  "the stepper starts again on another machine, and shows its state": async (editor) => {
    const stepper = () => editor.view("stepper");
    await actOnDirective(editor, `${doubling} -- machine: need`, "step");
    await sees(stepper, /State of need/i);
    await editor.pressInView("m");
    await editor.choose("ck-plus");
    await sees(stepper, /Step 0/i, /State of ck-plus/i);
    await editor.pressInView("e");
    await sees(stepper, /done\s+12\b/i);
    await closeView(editor, "stepper");
  },

  "a code action compares the strategies, and marks those that run out": async (editor) => {
    const table = () => editor.view("compare");
    const grow = "grow (n x : Int) : Int = if n == 0 then x else grow (n - 1) (x + x)";
    await editor.show(`${grow}\n#eval grow 30 1`);
    await sees(editor.code, "= 1073741824");
    await editor.moveTo("#");
    await editor.chooseCodeAction(/Compare strategies/);
    await sees(table, /name\s.*out of steps/, /need\s+62\s.*1073741824/, "call by name");
    await closeView(editor, "compare");
  },

  "an edit refreshes the stepper, or closes it": async (editor) => {
    const stepper = () => editor.view("stepper");
    await editor.show("base = 300\ntotal = 1 + base * 2\n#eval total");
    await sees(editor.code, "= 601");
    await editor.select("base * 2");
    await editor.act("step");
    await sees(stepper, /Step 0/i);
    await editor.pressInView("e");
    await sees(stepper, /done\s+600\b/i);
    await editor.moveTo("300");
    await editor.type("4");
    await sees(stepper, /done\s+8600\b/i);
    await editor.moveTo("1 + base");
    await editor.type("5");
    await sees(editor.notices, "declaration was edited");
    await seesNoMore(stepper, /Step/i);
  },

  "a watched directive shows live values and demand": async (editor) => {
    const down =
      "down (n : Int) : Int =\n  if n < 0 then 777 else if n == 40 then 0 else down (n - 1)";
    await actOnDirective(editor, `start = 42\n${down}\n#eval down start`, "watch");
    await sees(editor.counts, /3 calls, \d+ steps/);
    await sees(editor.notices, /Watching .*down start/);
    await sees(editor.dimmed, "777");
    await editor.moveTo("n == 40");
    await sees(editor.hover, /42[^]*41[^]*40/);
    await editor.moveTo("42");
    await editor.type("1");
    await sees(editor.counts, "103 calls");
    await editor.act("unwatch");
    await seesNoMore(editor.counts, "calls");
    await seesNoMore(editor.dimmed, "777");
    await seesNoMore(editor.notices, "Watching");
  },

  "an edit to the watched directive ends the watch": async (editor) => {
    await actOnDirective(editor, doubling, "watch");
    await sees(editor.counts, "2 calls");
    await editor.moveTo("1 + 2");
    await editor.type("5");
    await sees(editor.notices, /stopped watching/i);
    await seesNoMore(editor.counts, "calls");
  },

  "an infinite list unfolds piece by piece, and follows an edit": async (editor) => {
    const tree = () => editor.view("unfold");
    const from = "from (n : Int) : List Int = if n < 0 then [] else n :: from (n + 1)";
    await actOnDirective(editor, `first = 70\n${from}\n#whnf from first`, "unfold");
    await sees(tree, "= 70");
    await seesNoMore(tree, "71");
    for (const element of ["= 71", "= 72"]) {
      await editor.pressInView("\n");
      await sees(tree, element);
    }
    await editor.moveTo("70");
    await editor.type("5");
    await sees(tree, "= 570", "= 571", "= 572");
    await seesNoMore(tree, "573");
    await editor.moveTo("#whnf");
    await editor.type("-- ");
    await seesNoMore(tree, /./);
  },
};

/** For an editor that has a `.lam` file open. */
export async function lookIntoAnUntypedFile(editor: Editor): Promise<void> {
  const text = "twice f x = f (f x)\nlater y = y ?rest\n#eval twice (λ n. (n, n)) 7";
  await actOnDirective(editor, text, "step");
  await sees(() => editor.view("stepper"), /Step 0/i);
  await editor.pressInView("f");
  await sees(() => editor.view("stepper"), /Step 1/i, "apply the λ");
  await closeView(editor, "stepper");

  await actOnDirective(editor, text, "unfold");
  await sees(() => editor.view("unfold"), "▸");
  await closeView(editor, "unfold");

  await actOnDirective(editor, text, "watch");
  await sees(editor.counts, "1 call,");
  await sees(editor.dimmed, "?rest");

  await editor.moveTo("?rest");
  await sees(editor.goals, /Goal\s+\?rest\s+In scope\s+y\s/i);
}
