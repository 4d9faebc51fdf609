//! Nested matches on calls, each of which teaches the checker an equation.

use fastrand::Rng;

/// `every` tries a test on small arguments.
pub(crate) const LIBRARY: &str = "\
eqBool : (a b : Bool) → Maybe (Eq a b)
eqBool true true = just refl
eqBool false false = just refl
eqBool _ _ = nothing
eqNat : (m n : Nat) → Maybe (Eq m n)
eqNat zero zero = just refl
eqNat (suc m) (suc n) = match eqNat m n with | just refl => just refl | nothing => nothing
eqNat _ _ = nothing
isEven : Nat → Bool
isEven zero = true
isEven (suc n) = not (isEven n)
every (test : Bool → Nat → Nat → (Bool → Bool) → (Nat → Nat) → Bool × Nat → Bool) : Bool = and do
  a ← [true, false]; m ← [0, 1, 2]; n ← [0, 1]; f ← [not, const true]; g ← [pred, suc]
  p ← [(true, 0), (false, 1)]
  pure (test a m n f g p)
";

const PARAMETERS: &str =
    "(a : Bool) (m n : Nat) (f : Bool → Bool) (g : Nat → Nat) (p : Bool × Nat)";

struct Sort {
    name: &'static str,
    atoms: &'static [&'static str],
    /// `B` and `N` stand for terms of the two sorts.
    calls: &'static [&'static str],
    /// `#` is a new variable.
    patterns: &'static [&'static str],
}

const SORTS: [Sort; 2] = [
    Sort {
        name: "Bool",
        atoms: &["a", "a", "true", "false", "p.1", "(fst p)"],
        calls: &["(f B)", "(not B)", "(B && B)", "(isEven N)", "(N == N)", "(if B then B else B)"],
        patterns: &["true", "false"],
    },
    Sort {
        name: "Nat",
        atoms: &["m", "n", "zero", "(suc zero)", "p.2", "(snd p)"],
        calls: &["(g N)", "(suc N)", "(pred N)", "(N + N)", "(if B then N else N)"],
        patterns: &["zero", "1", "suc #", "9", "300"],
    },
];

struct Writer<'r> {
    rng: &'r mut Rng,
    /// The terms so far, by sort. Using them again makes the equations bear on each other.
    used: [Vec<String>; 2],
}

impl Writer<'_> {
    fn term(&mut self, sort: usize, depth: u32) -> String {
        if !self.used[sort].is_empty() && self.rng.usize(..5) < 2 {
            return self.rng.choice(&self.used[sort]).unwrap().clone();
        }
        let forms = if depth == 0 { SORTS[sort].atoms } else { SORTS[sort].calls };
        let form = *self.rng.choice(forms).unwrap();
        let part = |letter: char| match "BN".find(letter) {
            Some(sort) => {
                let depth = self.rng.u32(..depth);
                self.term(sort, depth)
            }
            None => letter.to_string(),
        };
        let term: String = form.chars().map(part).collect();
        self.used[sort].push(term.clone());
        term
    }

    fn any_term(&mut self, sort: usize) -> String {
        let depth = self.rng.u32(..3);
        self.term(sort, depth)
    }

    /// A match with `@` for what goes inside it.
    fn step(&mut self, variable: &str) -> String {
        let sort = self.rng.usize(..2);
        let (Sort { name, patterns, .. }, term) = (&SORTS[sort], self.any_term(sort));
        let pattern = self.rng.choice(*patterns).unwrap().replace('#', variable);
        let (step, is_bound) = match self.rng.usize(..10) {
            0..3 => (
                format!("match {term} with | {pattern} => @ | _ => nothing"),
                pattern.contains(variable),
            ),
            3 => (format!("match {term} with | {pattern} => nothing | {variable} => @"), true),
            4 => (format!("let {variable} = {term} in @"), true),
            5 => {
                let test = self.any_term(0);
                let arms = format!("| {pattern} if {test} => nothing | _ => @");
                (format!("match {term} with {arms}"), false)
            }
            6 => {
                let other = self.any_term(sort);
                let arms = "| just e => (rewrite e in @) | nothing => nothing";
                (format!("match eq{name} {term} {other} with {arms}"), false)
            }
            _ => {
                let other = self.any_term(sort);
                (
                    format!(
                        "match eq{name} {term} {other} with | just refl => @ | nothing => nothing"
                    ),
                    false,
                )
            }
        };
        self.used[sort].extend(is_bound.then(|| variable.to_owned()));
        format!("({step})")
    }
}

/// A definition that may give a proof of an equation, and a directive that is `true` if it then holds.
pub(crate) fn attempt(rng: &mut Rng) -> String {
    let (sort, steps) = (rng.usize(..2), rng.usize(1..5));
    let mut writer = Writer { rng, used: Default::default() };
    let (left, right) = (writer.any_term(sort), writer.any_term(sort));
    let mut body = "@".to_owned();
    for place in 0..steps {
        body = body.replace('@', &writer.step(&format!("v{place}")));
    }
    let (sort, proof) = (writer.rng.usize(..2), ["just refl", "just (sym refl)"][steps % 2]);
    let body = if writer.rng.usize(..4) == 0 {
        let (name, sides) =
            (SORTS[sort].name, [writer.any_term(sort), writer.any_term(sort)].join(" "));
        body.replace(
            '@',
            &format!("(match eq{name} {sides} with | nothing => nothing | just e => match e with)"),
        )
    } else {
        body.replace('@', proof)
    };
    format!(
        "attempt {PARAMETERS} : Maybe (Eq {left} {right}) = {body}\n\
         #eval every (λ a m n f g p. isNothing (attempt a m n f g p) || {left} == {right})\n"
    )
}
