//! Small programs in which the checker has to guess, refine or compute.

use fastrand::Rng;

/// All of it is total, so nothing that uses only this may prove a falsehood.
pub(crate) const LIBRARY: &str = "\
count (n : Int) : Int = if n <= 0 then 0 else count (n - 1) + 1
So (b : Bool) : Type = if b then Unit else Empty
Pick (b : Bool) : Type = if b then Int else String
data Tag : Type → Type | int : Tag Int | bool : Tag Bool | list : {A} → Tag A → Tag (List A)
data IsNil : {n} → Vec Int n → Type | isNil : IsNil vnil
record Box | Content : Type | content : Content
the (A : Type) (x : A) : A = x
at {P : Type → Type} (A : Type) (p : P A) (k : P A → P A) : P A = k p
any' {f : (A : Type) → A} (p : Eq (f Bool) true) (B : Type) : B = f B
both {F : Type → Type → Type} (A B : Type) (x : F A A) (k : F A A → F A B) : F A B = k x
index' {P : Nat → Type} (n : Nat) (p : P n) (k : (m : Nat) → P n → P m) : P 0 = k 0 p
chain {P : Int → Type} (x : Int) (p : P x) {y z} (a : Eq y x) (b : Eq x z) : Eq y z = trans a b
along {A} {P : A → Type} {x y} (e : Eq x y) (p : P x) : P y = match e with | refl => p
sized {n} {v : Vec Int n} (k : Eq n 0 → IsNil v) : Vec Int n = v
witness {b} {x : Pick b} (k : Eq b true → Eq (show x) \"1\") : Pick b = x
";

const BINDS: &[&str] = &[
    "bind (b : Bool) (rest : Unit → Eq b true) : Eq b true = rest ()",
    "bind {A} {P : A → Type} (x : A) (rest : (y : A) → P y) : P x = rest x",
    "bind {A B} (x : A) (rest : A → B) : B = rest x",
    "bind (A : Type) {B : Type → Type} (rest : (C : Type) → B C) : B A = rest A",
    "bind {A} {x y z : A} (p : Eq x y) (rest : Unit → Eq y z) : Eq x z = trans p (rest ())",
];

const PARAMETERS: &str = "(A B : Type) (a : A) (b : B) (n m : Nat) (c d : Bool) (i : Int) \
(v : Vec Int n) (t : Tag A) (e : Eq n m) (f : Nat → Bool) (h : Eq (f n) c) (x : Pick c) (r : Box)";

/// Two ways to call what has [`PARAMETERS`].
const ARGUMENTS: [&str; 2] = [
    "Int String 1 \"b\" 0 0 true false 0 vnil int refl (== 0) refl 1 (record { Content = Int, content = 1 })",
    "Bool Unit true () 1 1 false false 2 (vcons 1 vnil) bool refl (== 0) refl \"x\" (record { Content = Unit, content = () })",
];

/// Each is false under one of [`ARGUMENTS`].
const FALSEHOODS: &[&str] = &[
    "Empty",
    "Eq 0 1",
    "Eq false true",
    "Eq A B",
    "Eq n 0",
    "So c",
    "Eq c d",
    "Eq i 0",
    "Fin n",
    "Eq (count 700) 0",
    "Eq (f n) true",
    "(C : Type) → C",
    "Eq r.Content Int",
    "Tag B",
    "(w : Vec Int n) × IsNil w",
    "Eq (40 + n) 40",
];

/// A true type, a term of it, and a use of such a value `@` that fails if it is anything else.
const TRUTHS: &[(&str, &str, &str)] = &[
    ("Int", "<int>", "@ + 1"),
    ("Bool", "<bool>", "not @"),
    ("Nat", "<nat>", "fromNat @"),
    ("A", "a", "show @"),
    ("Pick c", "x", "show @"),
    ("Pick c", "(if c then i else \"s\")", "show @"),
    ("Vec Int m", "(along {P = Vec Int} e v)", "sum (vtoList @)"),
    ("Vec Int n", "v", "sum (vtoList @)"),
    ("Eq m n", "(sym e)", "show @"),
    ("Eq c (f m)", "(match e with | refl => sym h)", "show @"),
    ("Eq (count 700) 700", "refl", "show @"),
    ("Eq (not (not c)) c", "(match c with | true => refl | false => refl)", "show @"),
    ("Eq (n + 40) (m + 40)", "(cong (+ 40) e)", "show @"),
    ("(k : Nat) × Vec Int k", "(_, v)", "sum (vtoList @.2)"),
    ("(k : Bool) × Pick k", "(<bool>, <term>)", "weigh @"),
    ("Box", "(record { Content = _, content = <term> })", "show @.content"),
    ("Int → Int", "(λ i. <int>)", "@ 1 + 1"),
];

const USES: &str = "weigh : (k : Bool) × Pick k → Int
weigh (true, n) = n + 1
weigh (false, s) = stringLength s
";

/// The first few choices of a rule, as many as its number, end soon. `@` is the term to be wrapped.
const RULES: &[(&str, usize, &[&str])] = &[
    ("bool", 5, &["c", "d", "true", "false", "_", "(f <nat>)", "(not <bool>)", "(<int> == <int>)"]),
    ("nat", 6, &["n", "m", "0", "1", "40", "_", "(suc <nat>)", "(<nat> + <nat>)", "(<nat> * 40)"]),
    ("int", 5, &["i", "0", "1", "700", "_", "(count 700 + 0)", "(count <int>)", "(<int> + <int>)"]),
    (
        "type",
        8,
        &[
            "_",
            "_",
            "A",
            "B",
            "Int",
            "Bool",
            "Unit",
            "Empty",
            "(Pick <bool>)",
            "(So <bool>)",
            "(Vec Int <nat>)",
            "(Eq <nat> <nat>)",
            "(Eq <int> <int>)",
            "(Eq <bool> <bool>)",
            "(<type> → <type>)",
            "(<type> × <type>)",
            "(Tag <type>)",
            "r.Content",
        ],
    ),
    (
        "term",
        16,
        &[
            "_",
            "_",
            "refl",
            "refl",
            "()",
            "a",
            "b",
            "v",
            "x",
            "e",
            "h",
            "vnil",
            "isNil",
            "r.content",
            "true",
            "1",
            "<int>",
            "<bool>",
            "<nat>",
            "(<term>, <term>)",
            "(λ y. y)",
            "(λ _. <term>)",
            "(sym <term>)",
            "(trans <term> <term>)",
            "(cong _ <term>)",
            "(cong show <term>)",
            "(cong absurd <term>)",
            "(absurd <term>)",
            "(any' refl <type>)",
            "(sized (λ refl. isNil))",
            "(witness (λ refl. refl))",
            "(chain <int> () refl refl)",
            "(match <term> with)",
            "<wrapped>",
        ],
    ),
    (
        "wrapped",
        1,
        &[
            "@",
            "(the <type> <wrapped>)",
            "(the _ <wrapped>)",
            "(<wrapped> : <type>)",
            "(at <type> <wrapped> id)",
            "(at _ <wrapped> (λ y. y))",
            "(both <type> <type> <wrapped> (λ y. y))",
            "(index' <nat> <wrapped> (λ _ y. y))",
            "(along <term> <wrapped>)",
            "(along e <wrapped>)",
            "(subst _ h <wrapped>)",
            "(match <bool> with | true => <wrapped> | false => <wrapped>)",
            "(if <bool> then <wrapped> else <term>)",
            "(match <nat> with | zero => <wrapped> | suc k => <wrapped>)",
            "(match <nat> with | 300 => <term> | _ => <wrapped>)",
            "(match <int> with | 0 => <wrapped> | _ => <wrapped>)",
            "(match (c, d) with | (true, true) => <wrapped> | (c', _) => <wrapped>)",
            "(match t with | int => <wrapped> | bool => <wrapped> | list _ => <wrapped>)",
            "(match t with | int => <term> | _ => <wrapped>)",
            "(match v with | vnil => <wrapped> | vcons _ _ => <wrapped>)",
            "(match e with | refl => <wrapped>)",
            "(match h with | refl => <wrapped>)",
            "(match r with | record { content } => <wrapped>)",
            "(let u : <type> = _; k : Eq u <term> = refl in <wrapped>)",
            "(let u : _ = _; k = (match <bool> with | true => (refl : Eq u <wrapped>) | false => refl) in u)",
            "(let u : Pick c = _; k : Eq c true → Unit = λ refl. const () (refl : Eq u 1) in <wrapped>)",
            "(let u : (C D : Type) → C → D = _; k (C : Type) : Eq (u C C) (λ y. y) = refl in u _ _ <wrapped>)",
            "(let u : (k : Bool) → Pick k = _; k : Eq (u true) 1 = refl in seq (u c) <wrapped>)",
            "(let u = <wrapped> in match e with | refl => u)",
            "(let u true = <wrapped>; u _ = <wrapped> in u <bool>)",
            "((λ y. y) <wrapped>)",
            "(<wrapped>, <term>).1",
            "(seq <term> <wrapped>)",
            "(do <term>; <wrapped>)",
            "(do y ← <term>; <wrapped>)",
            "(do y ← <wrapped>; y)",
        ],
    ),
];

pub(crate) struct Attempt {
    /// The definition `attempt`, with what it needs beside [`LIBRARY`], and uses of it.
    pub(crate) text: String,
    pub(crate) is_false: bool,
}

pub(crate) fn attempt(rng: &mut Rng) -> Attempt {
    let is_false = rng.usize(..3) == 0;
    let (ty, term, usage) = match is_false {
        true => (*rng.choice(FALSEHOODS).unwrap(), "<term>", "show @"),
        false => *rng.choice(TRUTHS).unwrap(),
    };
    let (depth, bind) = (rng.u32(1..4), rng.choice(BINDS).unwrap());
    let body = expand("<wrapped>", term, depth, rng);
    let definition = match rng.usize(..4) {
        0 => {
            let other = expand("<wrapped>", term, depth, rng);
            let first = ["true _", "_ false", "true true"][rng.usize(..3)];
            let clause = |patterns| format!("attempt A B a b n m {patterns} i v t e f h x r =");
            let (first, last) = (clause(first), clause("c d"));
            format!("attempt : {PARAMETERS} → {ty}\n{first} {other}\n{last} {body}")
        }
        _ => format!("attempt {PARAMETERS} : {ty} = {body}"),
    };
    let uses =
        ARGUMENTS.map(|it| format!("#eval {}\n", usage.replace('@', &format!("(attempt {it})"))));
    Attempt { text: format!("{USES}{bind}\n{definition}\n{}", uses.concat()), is_false }
}

fn expand(template: &str, inner: &str, depth: u32, rng: &mut Rng) -> String {
    if template == "@" {
        return expand(inner, "<int>", depth.min(2), rng);
    }
    let (mut text, mut rest) = (String::new(), template);
    while let Some((before, after)) = rest.split_once('<') {
        let (name, after) = after.split_once('>').unwrap();
        let (_, short, choices) = RULES.iter().find(|it| it.0 == name).unwrap();
        let choice = choices[rng.usize(..if depth == 0 { *short } else { choices.len() })];
        text = text + before + &expand(choice, inner, depth.saturating_sub(1), rng);
        rest = after;
    }
    text + rest
}
