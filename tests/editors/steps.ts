// What a user does in any of the editors. A step added here runs in all of them.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import { type Editor, repository } from "./drivers/editor";
import { eventually, sees, seesNoMore } from "./until";

export const tour = readFileSync(path.join(repository, "examples/tour.lzl"), "utf8");
export const hostileString = '"<script>x</script> `a` ``` [go](command:lazuli.showLog) **b**"';

const double = "double (n : Int) : Int = n + n\n";
const countFrom = "countFrom (n : Int) : Int = countFrom (n + 1)\n";
const twoHoles = `apply (step : Int → String) (seed : Int) : String = step ?goal
flag : Bool = ?other`;

export const steps: Record<string, (editor: Editor) => Promise<void>> = {
  "an inline result follows an edit": async (editor) => {
    await editor.show(`${double}#eval double 617`);
    await sees(editor.code, /double 617 += 1234/);
    await editor.moveTo("n + n");
    await editor.type("9 * ");
    await sees(editor.code, /double 617 += 6170/);
  },

  "a hole shows its type, below an error too": async (editor) => {
    await editor.show(`broken : Int = "text"\n${twoHoles}`);
    await sees(editor.code, /\?goal *: Int/, /\?other *: Bool/);
  },

  "a hover shows a type and a value": async (editor) => {
    await editor.show(`${double}big = double 4444\n#check big`);
    await sees(editor.code, /#check big *: Int/);
    await editor.moveTo("big");
    await sees(editor.hover, "Int", "8888");
  },

  "a selection under a binder is evaluated, and cleared": async (editor) => {
    // Characters of several bytes, and of two UTF-16 units, come before and end the selection.
    await editor.show(`${double}f (𝕏 : Int) : Int = let κ = 2100 in 𝕏 + double κ\n#eval f 1`);
    await sees(editor.code, "= 4201");
    await editor.select("double κ");
    await editor.act("evaluate");
    await sees(editor.code, /double κ.* 4200/);
    await editor.act("clear");
    await seesNoMore(editor.code, "4200");
  },

  "a selection is evaluated to weak head normal form": async (editor) => {
    await editor.show("constant (a b : Int) : Int = a\nf = constant (600 + 66)\n#eval f 0");
    await sees(editor.code, "= 666");
    await editor.select("constant (600 + 66)");
    await editor.act("evaluateToWhnf");
    await sees(editor.code, /constant \(600 \+ 66\) .*λ b\./);
    assert.doesNotMatch(await editor.code(), /λ b\. 666/);
  },

  "a paused evaluation goes on, by key and by code action": async (editor) => {
    // Each goes on once, since every further round takes ten times as long.
    await editor.show(`${countFrom}#eval countFrom 1\n#eval countFrom 2`);
    const pauseOf = (term: string, earlier?: string) =>
      eventually(async () => {
        const code = await editor.code();
        const pause = new RegExp(`#eval ${term} +(⏸.*\\d.*)`).exec(code)?.[1]?.trim();
        assert(pause && pause !== earlier, `no new pause in:\n${code}`);
        return pause;
      });
    const [first, second] = [await pauseOf("countFrom 1"), await pauseOf("countFrom 2")];
    await editor.moveTo("countFrom 1");
    await editor.act("continue");
    await pauseOf("countFrom 1", first);
    await editor.moveTo("countFrom 2");
    await editor.chooseCodeAction(/continue|go on/i);
    await pauseOf("countFrom 2", second);
  },

  "a case is split, below an error too": async (editor) => {
    await editor.show('broken : Int = "text"\nf (b : Bool) : Int = ?');
    await sees(editor.code, /= \? *: Int/);
    await editor.moveTo("?");
    await editor.chooseCodeAction(/Split on b/);
    await sees(editor.code, "match b with", /false +=> \? *: Int/, /true +=> \? *: Int/);
    await sees(editor.goals, /Holes \(2\)/i);
  },

  "a file is formatted, but for an item with a syntax error": async (editor) => {
    await editor.show("broken  = (1+\nf(x:Int):Int=x*2\n#eval f 21");
    await sees(editor.code, "= 42");
    await editor.act("format");
    await sees(editor.code, "broken  = (1+", "f (x : Int) : Int = x * 2");
  },

  "a name leads to its definition, and is renamed": async (editor) => {
    await editor.show("half (n : Int) : Int = ?inside\nuse = half 8\n#check half");
    await sees(editor.code, /#check half *: Int → Int/);
    await editor.moveTo("half 8");
    await sees(editor.goals, "half 8 : Int");
    await editor.act("definition");
    await sees(editor.goals, /Goal\s+\?inside/i);
    await editor.rename("halve");
    await sees(editor.code, "halve (n : Int)", "use = halve 8", /#check halve *: Int → Int/);
  },

  "the goals show the term at the cursor beside its item's hole": async (editor) => {
    await editor.show("total : Int = 70 * 71 + ?rest");
    await editor.moveTo("* 71");
    await sees(editor.goals, /Goal\s+\?rest : Int/i, "70 * 71 : Int", "= 4970");
  },

  "the goals follow the cursor": async (editor) => {
    await editor.show(`${twoHoles}\nseconds = 60 * 61`);
    await editor.moveTo("?goal");
    await sees(editor.goals, /Goal\s+\?goal : Int/i, "step : Int → String", "?other : Bool");
    await editor.moveTo("* 61");
    await sees(editor.goals, "60 * 61 : Int", "= 3660");
    await editor.followGoal("?other");
    await sees(editor.goals, /Goal\s+\?other : Bool/i);
  },

  "keys move between holes, round the ends of the file": async (editor) => {
    // Anywhere in an item with a hole, that is the goal already. So the first item has none.
    await editor.show(`start = 0\n${twoHoles}\nname : String = ?last`);
    await sees(editor.goals, "?last : String", "start : Int");
    for (const [action, presses, hole] of [
      ["nextHole", 1, "goal"],
      ["nextHole", 1, "other"],
      ["previousHole", 1, "goal"],
      ["previousHole", 1, "last"],
      ["nextHole", 1, "goal"],
      // Faster than the server answers.
      ["nextHole", 5, "last"],
    ] as const) {
      await editor.act(action, presses);
      await sees(editor.goals, new RegExp(`Goal\\s+\\?${hole}`, "i"));
    }
  },

  "a program's text stays text": async (editor) => {
    await editor.show(`text = id ${hostileString}\n#eval text`);
    await sees(editor.code, /#eval text += "<script>x<\/script> `a`/);
    await editor.moveTo("text");
    await sees(editor.hover, hostileString);
    await editor.moveTo("text");
    await sees(editor.goals, "[go](command:lazuli.showLog)", "<script>x</script>");
  },

  "abbreviations become symbols, but not in binders or strings": async (editor) => {
    await editor.show("");
    await editor.type(
      String.raw`f : A \to \Gamma\_1 = \lambda a. \x. \alpha. g \circ h "\to " to end`,
    );
    await sees(editor.code, String.raw`f : A → Γ₁ = λ a. \x. \alpha. g ∘ h "\to " to end`);
  },

  "a new line is indented inside an item": async (editor) => {
    await editor.show("");
    await editor.type("answer =\n6 * 7");
    await sees(editor.code, /^answer =.*\n +6 \* 7/);
    await editor.show("");
    await editor.type("answer =\nsix\nwhere\nsix = 6");
    await sees(editor.code, /\n( +)where.*\n\1 +six = 6/);
  },

  "arms and bindings line up, and a comment opens nothing": async (editor) => {
    const text = `-- | A sentence.
size (xs : List Int) : Int = -- Another.
  match xs with
    | [] =>
      let a = 1
          b = 2 in
      a + b
    | _ => 0 -- The end.

#eval size []`;
    await editor.show("");
    await editor.type(text.replace(/^ +/gm, ""));
    await sees(async () => (await editor.code()).replace(/ +$/gm, ""), text);
    await sees(editor.code, /#eval size \[\] += 3/);
  },

  "`where`, `in` and a directive find their columns": async (editor) => {
    const text = `six = two * 3
  where two = 2

seven =
  let a = six
      b = 1
  in a + b
#eval seven`;
    await editor.show("");
    await editor.type(text.replace(/^ +/gm, ""));
    await sees(async () => (await editor.code()).replace(/ +$/gm, ""), text, /#eval seven += 7/);
  },

  "a λ that begins like an abbreviation stays a λ": async (editor) => {
    const lambdas = String.raw`a = (\alpha -> alpha) (\nu x. nu x)`;
    await editor.show("");
    await editor.type(`${lambdas}\n${String.raw`b : \alpha -> \beta \-> \x\1 = \lam \mu y. y`}`);
    await sees(editor.code, lambdas, String.raw`b : α -> β → \x₁ = λ μ y. y`);
    const more = String.raw`c = (\xi => xi) (\_1 -> 1)`;
    await editor.show("");
    await editor.type(
      `${more}\n${String.raw`d = \lam \alpha. match x\_1 with | \mu => A\_1 -> B`}`,
    );
    await sees(editor.code, more, "d = λ α. match x₁ with | μ => A₁ -> B");
  },

  "a do block and a proof of commutativity are typed key by key": async (editor) => {
    await editor.show("");
    await editor.type(String.raw`both : Maybe Int = do
x \gets just 20
let y = x + 2
pure (x + y)

#eval both
#total
comm : (m n : Nat) \to m + n \equiv n + m
comm m n = ?`);
    await sees(editor.code, /#eval both += just 42/, /comm m n = \? *: m \+ n ≡ n \+ m/);
    await editor.acceptBestAction(/Split on m/);
    // The cursor is on the first new hole.
    await sees(editor.goals, /Goal\s+\? :\s+n ≡ n \+ 0/i);
    await editor.chooseCodeAction(/Rewrite with plusZero n/);
    await sees(editor.goals, /Goal\s+\? :\s+n ≡ n\s/i);
    await editor.acceptBestAction(/Fill with refl/);
    await sees(editor.goals, /Holes \(1\)/i);
    await editor.act("nextHole");
    await sees(editor.goals, /Goal\s+\? :\s+suc \(m \+ n\) ≡ n \+ suc m/i);
    await editor.chooseCodeAction(/Rewrite with plusSuc n m/);
    await sees(editor.goals, /Goal\s+\? :\s+suc \(m \+ n\) ≡ suc \(n \+ m\)/i);
    await editor.chooseCodeAction(/Rewrite with comm m n/);
    await sees(editor.goals, /Goal\s+\? :\s+suc \(n \+ m\) ≡ suc \(n \+ m\)/i);
    await editor.acceptBestAction(/Fill with refl/);
    await sees(editor.code, /#total +total/);
    await sees(editor.goals, /No holes/i);
  },

  "a longer search is run when it is chosen": async (editor) => {
    await editor.show("chain {a b c d : Nat} (p : b ≡ a) (q : b ≡ c) (r : d ≡ c) : a ≡ d = ?");
    await sees(editor.goals, /Holes \(1\)/i);
    await editor.moveTo("?");
    await editor.chooseCodeAction(/longer search/);
    await sees(editor.goals, /No holes/i);
  },

  "the goals show errors, the expected type and a whole result": async (editor) => {
    await editor.show("zeroRight (n : Nat) : n + 0 ≡ n = refl\n#eval [1000 .. 1029]");
    await editor.moveTo("refl");
    await sees(editor.goals, /Problems\s+`refl`/i, /Expected type\s+n \+ 0 ≡ n/i);
    assert.doesNotMatch(await editor.goals(), /No holes/i);
    await editor.moveTo("#eval");
    await sees(editor.goals, /Result\s+= \[1000,[^…]*1029\]/i);
  },

  "a goal is shown in three forms, with implicit arguments, and pinned": async (editor) => {
    await editor.show("two = 2\nf (n : Nat) : Not (1 + n ≡ n) = ?here\ng : Bool = ?there");
    await editor.moveTo("?here");
    await sees(editor.goals, /Goal\s+\?here :\s+Not \(suc n ≡ n\)/i);
    await editor.changeGoals("form");
    await sees(editor.goals, /Goal\s+\?here :\s+suc n ≡ n → Empty/i);
    await editor.changeGoals("form");
    await sees(editor.goals, /Goal\s+\?here :\s+Not \(1 \+ n ≡ n\)/i);
    await editor.changeGoals("implicits");
    await sees(editor.goals, /Goal\s+\?here :[^]*\{Nat\}/i);
    await editor.changeGoals("implicits");
    await editor.changeGoals("form");
    await editor.changeGoals("pin");
    await editor.moveTo("two");
    await editor.type("first : Int = ?above\n");
    await sees(editor.goals, /Goal\s+\?here/i, /Holes \(3\)/i);
    await editor.changeGoals("pin");
    await seesNoMore(editor.goals, /Goal\s+\?here/i);
  },

  "the tour shows what it promises": async (editor) => {
    await editor.show(tour);
    await sees(editor.code, "= 2432902008176640000", /\?casual *: String/, "= ?more + 24");
    await editor.moveTo("#eval countFrom");
    await sees(editor.code, '= "never needed"', /#eval countFrom 0 +⏸/);
  },

  "a restarted server takes the file up again": async (editor) => {
    await editor.show(`${double}kept = double 505\n#eval double 7`);
    await sees(editor.code, "= 14");
    await editor.select("double 505");
    await editor.act("evaluate");
    await sees(editor.code, "1010");
    await editor.act("restart");
    // Only the old server knew of the selection.
    await seesNoMore(editor.code, "1010");
    await sees(editor.code, "= 14");
  },
};

/** For an editor whose inline budget is too large to run out. */
export async function cancelAnEndlessEvaluation(editor: Editor): Promise<void> {
  await editor.show(`${countFrom}#eval countFrom 0`);
  await sees(editor.code, /#eval countFrom 0 +…/);
  await editor.act("cancel");
  await sees(editor.code, /#eval countFrom 0 +⏸/);
}
