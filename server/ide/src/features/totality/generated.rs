//! The promise, on generated programs: what is called total has a value, and is no proof of `Empty`.

use fastrand::Rng;

use crate::tests::fixture::{BUDGET, Fixture};
use crate::*;

fn rounds(usual: u64) -> std::ops::Range<u64> {
    0..usual * std::env::var("LAZULI_STRESS").map_or(1, |it| it.parse().unwrap())
}

struct Generator {
    random: Rng,
    functions: usize,
    /// The result type of every function. No term of `Empty` can end a recursion.
    result: &'static str,
}

impl Generator {
    fn pick<'t>(&mut self, choices: &[&'t str]) -> &'t str {
        choices[self.random.usize(..choices.len())]
    }

    fn natural(&mut self, scope: &[&str]) -> String {
        let variable = if scope.is_empty() { "0" } else { self.pick(scope) };
        match self.random.u8(..14) {
            0 => format!("(suc {variable})"),
            1 => format!("(pred {variable})"),
            2 => format!("(id {variable})"),
            3 => format!("({variable} / {})", self.pick(&[scope, &["2"]].concat())),
            4 => self.pick(&["0", "1"]).to_owned(),
            _ => variable.to_owned(),
        }
    }

    fn call(&mut self, scope: &[&str], trees: &[&str]) -> String {
        let function = format!("f{}", self.random.usize(..self.functions));
        let (natural, tree) = (self.natural(scope), self.pick(trees));
        let result = self.result;
        match self.random.u8(..12) {
            0 => format!("id {function} {natural} {tree}"),
            1 => format!("id ({function} {natural}) {tree}"),
            2 => format!("(let g (k : Nat) : {result} = {function} k {tree} in g {natural})"),
            3 => format!("(let g = {function} in g {natural} {tree})"),
            4 => {
                let (again, last) = (self.natural(&["j", "j", "(suc j)"]), self.natural(scope));
                format!(
                    "(letrec g (k : Nat) : {result} = match k with | zero => {function} {last} {tree} | suc j => g {again} in g {natural})"
                )
            }
            5 => format!(
                "(match {natural} with | zero => {function} 0 {tree} | suc j => {function} j {tree})"
            ),
            _ => format!("{function} {natural} {tree}"),
        }
    }

    fn body(&mut self, scope: &[&str], trees: &[&str], odds_of_end: u8) -> String {
        match self.random.u8(..10) {
            _ if self.result == "Empty" => self.call(scope, trees),
            roll if roll < odds_of_end => self.natural(scope),
            9 => format!("min 3 ({} + {})", self.call(scope, trees), self.call(scope, trees)),
            _ => self.call(scope, trees),
        }
    }

    fn program(&mut self) -> String {
        let mut text = "data T | leaf | node (left : T) (f : Nat → T)\n".to_owned();
        for number in 0..self.functions {
            text += &format!("f{number} : Nat → T → {}\n", self.result);
            let (whole, parts) = (["leaf"], ["l", "l", "(h 1)", "(node l h)", "leaf"]);
            text += &format!("f{number} zero leaf = {}\n", self.body(&[], &whole, 9));
            text += &format!("f{number} (suc n) leaf = {}\n", self.body(&["n"], &whole, 4));
            text += &format!("f{number} n (node l h) = {}\n", self.body(&["n"], &parts, 3));
        }
        text
    }

    /// A type in which `D` may occur, with functions that put a `D → Empty` into it and take it out.
    fn field(&mut self, depth: u32) -> [String; 3] {
        if depth == 0 {
            let ty = self.pick(&[
                "D → Empty",
                "Not D",
                "Refuted",
                "Choose true",
                "(let X = D in X → Empty)",
            ]);
            return [format!("({ty})"), "k".to_owned(), "v".to_owned()];
        }
        let [ty, put, take] = self.field(depth - 1);
        let take = format!("λ (v : {ty}). {take}");
        let (ty, put, out) = match self.random.u8(..7) {
            0 => (format!("(Nat → {ty})"), format!("(λ _. {put})"), "v 0".to_owned()),
            1 => (format!("(Nat × {ty})"), format!("(0, {put})"), "v.snd".to_owned()),
            2 => (
                format!("(Box {ty})"),
                format!("(box {put})"),
                "match v with | box x => x".to_owned(),
            ),
            3 => (
                format!("(Indexed {ty})"),
                format!("(indexed {put})"),
                "match v with | indexed x => x".to_owned(),
            ),
            4 => (format!("(id {ty})"), put, "v".to_owned()),
            5 => (
                format!("(Apply Box {ty})"),
                format!("(box {put})"),
                "match v with | box x => x".to_owned(),
            ),
            _ => (format!("(({ty}, 0) : Type × Int).fst"), put, "v".to_owned()),
        };
        [format!("({ty})"), put, format!("(({take}) ({out}))")]
    }
}

/// Whether `#total` accepts `name`, in a program that has no error without it.
fn is_total(fixture: &mut Fixture, source: &str, name: &str) -> bool {
    fixture.host.set_text(&fixture.path, &format!("{source}#total {name}\n"));
    let mut errors = fixture.host.analysis().diagnostics(&fixture.path).unwrap();
    errors.retain(|it| it.severity == Severity::Error);
    assert!(errors.iter().all(|it| it.message.contains("is not total")), "{source}\n{errors:?}");
    errors.is_empty()
}

#[test]
fn whatever_is_called_total_reaches_a_normal_form() {
    const INPUTS: &str = "[f0 n t | n ← [0, 1, 3], t ← [leaf, node leaf (λ _. leaf), node (node leaf (λ _. leaf)) (λ _. node leaf (λ _. leaf))]]";
    let mut total = 0;
    let mut fixture = Fixture::new("");
    for seed in rounds(400) {
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            functions: 1 + seed as usize % 2,
            result: "Nat",
        };
        let source = format!("{}all : List Nat = {INPUTS}\n", generator.program());
        if is_total(&mut fixture, &source, "all") {
            total += 1;
            let analysis = fixture.host.analysis();
            let found =
                analysis.evaluate_term(&fixture.path, "all", Directive::Eval, BUDGET).unwrap();
            assert_eq!(found.outcome.status, Status::Value, "{source}\n{}", found.outcome.value);
        }
    }
    assert!(total > rounds(400).end / 5 && total < rounds(400).end * 4 / 5, "{total}");
}

#[test]
fn no_recursion_proves_empty() {
    let mut fixture = Fixture::new("");
    for seed in rounds(200) {
        let mut generator = Generator {
            random: Rng::with_seed(seed),
            functions: 1 + seed as usize % 3,
            result: "Empty",
        };
        let source = format!("{}boom : Empty = f0 2 leaf\n", generator.program());
        assert!(!is_total(&mut fixture, &source, "boom"), "{source}");
    }
}

#[test]
fn no_data_type_proves_empty() {
    let mut fixture = Fixture::new("");
    for seed in rounds(60) {
        let mut generator =
            Generator { random: Rng::with_seed(seed), functions: 0, result: "Empty" };
        let [ty, put, take] = generator.field(seed as u32 % 4);
        let source = format!(
            "data Box (A : Type) | box A
data Indexed : Type → Type | indexed : {{A : Type}} → A → Indexed A
Apply (F : Type → Type) (A : Type) : Type = F A
data D | tie {ty}
Refuted : Type = D → Empty
Choose (b : Bool) : Type = if b then D → Empty else Unit
k : D → Empty
k (tie v) = ({take} : D → Empty) (tie v)
boom : Empty = k (tie {put})
"
        );
        assert!(!is_total(&mut fixture, &source, "boom"), "{source}");
    }
}
