//! The kernel, on core terms that the checker would never hand it.

use std::sync::Arc;

use fastrand::Rng;
use lazuli_check::DEFAULT_BUDGET;
use lazuli_db::{Program, Surroundings, file_at};
use lazuli_engine::{Definition, Evaluation, Failure, Halt, Host, Settings};
use lazuli_kernel::{Declaration, Fault, check_declaration};
use lazuli_term::{Ctor, Global, Kind, Match, Term, builtin};

use crate::source::site::Site;
use crate::tests::fixture::Fixture;
use crate::*;

fn verdict(site: Site<'_>, body: &Term, limits: Limits) -> Result<(), Fault> {
    let ty = &site.checked().signature.as_ref().unwrap().ty.annotated;
    let around = Surroundings::of(site.db, site.item);
    let declaration = Declaration::Definition { ty, body: Some(body) };
    check_declaration(&around, site.global(), declaration, limits).map_err(|it| it.fault)
}

fn filled(term: &Term, fill: &impl Fn(&str) -> Option<Term>) -> Term {
    match term.kind() {
        Kind::Ctor(Ctor::Hole(hole)) => fill(&hole.name).unwrap_or_else(|| term.clone()),
        _ => term.map_parts(|part, _| filled(part, fill)),
    }
}

/// On the last definition, with `?a`, `?b`, … filled by terms that have types, but any types.
fn verdict_with(source: &str, fillings: &[&str]) -> Result<(), Fault> {
    let fixture = Fixture::new(source);
    let (analysis, path) = (fixture.host.analysis(), &fixture.path);
    let diagnostics = analysis.diagnostics(path).unwrap();
    assert!(diagnostics.iter().all(|it| it.severity != Severity::Error), "{diagnostics:?}");
    let answer = analysis.ask(|db| {
        let fill = |name: &str| {
            let text = fillings[["a", "b"].iter().position(|it| *it == name)?];
            Some(analysis.check_term(db, path, text, Directive::Eval).sound().unwrap().clone())
        };
        let site = Site::all(db, file_at(db, path)).last().unwrap();
        let body = filled(&site.checked().definition.as_ref().unwrap().annotated, &fill);
        verdict(site, &body, DEFAULT_BUDGET)
    });
    answer.unwrap()
}

const REFL: &str = "(refl : Eq 0 0)";

#[test]
fn a_function_that_fits_one_argument_only() {
    let pick = "pick {f : (A : Type) → A} (p : Eq (f Bool) true) : Empty = f Empty\n";
    let source = format!("{pick}boom : Empty = pick {{?a}} ?b");
    assert_eq!(verdict_with(&source, &["λ (A : Type). true", REFL]), Err(Fault::WrongType));
}

#[test]
fn a_function_that_fits_equal_arguments_only() {
    let filling = ["λ (A B : Type) (x : A). x"];
    assert_eq!(verdict_with("f : (A B : Type) → A → A = ?a", &filling), Ok(()));
    assert_eq!(verdict_with("f : (A B : Type) → A → B = ?a", &filling), Err(Fault::WrongType));
}

#[test]
fn a_term_that_fits_one_arm_only() {
    let (filling, head) = (["(vnil : Vec Int 0)"], "f (n : Nat) (p : Eq n 0) : Vec Int n =");
    assert_eq!(verdict_with(&format!("{head} match p with | refl => ?a"), &filling), Ok(()));
    assert_eq!(verdict_with(&format!("{head} ?a"), &filling), Err(Fault::WrongType));
}

#[test]
fn an_index_that_takes_long() {
    let count = "count (n : Int) : Int = if n == 0 then 0 else count (n - 1) + 1\n";
    let against = |it| verdict_with(&format!("{count}p : Eq (count 9000 + 0) {it} = ?a"), &[REFL]);
    assert_eq!((against(9000), against(0)), (Ok(()), Err(Fault::WrongType)));
}

#[test]
fn a_dependent_bind() {
    let bind = "bind (b : Bool) (rest : Unit → Eq b true) : Eq b true = rest ()\n";
    let source = format!("{bind}bad : Eq false true = bind ?a ?b");
    for statement in ["true", "false"] {
        let fillings = [statement, "λ (_ : Unit). (refl : Eq 0 0)"];
        assert_eq!(verdict_with(&source, &fillings), Err(Fault::WrongType));
    }
}

#[test]
fn the_texts_of_equal_functions() {
    let same = "alike : Eq {Int → Int} (λ x. x) (λ y. y) = refl\n";
    let source = format!("{same}texts : Eq \"λ x. x\" \"λ y. y\" = ?a");
    assert_eq!(verdict_with(&source, &["cong show alike"]), Err(Fault::WrongType));
}

#[test]
fn a_false_arm_beside_a_hole() {
    let source = "wrong : (b : Bool) → Eq 0 1\nwrong true = ?other\nwrong false = ?a";
    assert_eq!(verdict_with(source, &[REFL]), Err(Fault::WrongType));
}

/// No type computes with a definition of lower-case name, so changing one leaves the rest typed.
const SUBJECTS: &str = r#"
data Expr : Type → Type
  | number : Int → Expr Int
  | text : String → Expr String
  | size : Expr String → Expr Int
  | test : Expr Int → Expr Bool
  | choose : {A} → Expr Bool → Expr A → Expr A → Expr A
record Box | Content : Type | content : Content | measure : Content → Int
Arity : Nat → Type
Arity zero = Int
Arity (suc n) = Int → Arity n
Pick (b : Bool) : Type = if b then Int else String

value : {A} → Expr A → A
value (number n) = n + 0
value (text s) = s ++ "!"
value (size e) = stringLength (value e)
value (test e) = value e > 1
value (choose c a b) = if value c then value a else value b

adder : (n : Nat) → Int → Arity n
adder zero total = total
adder (suc n) total = λ x. adder n (total + x)

dot : {n} → Vec Int n → Vec Int n → Int
dot vnil vnil = 0
dot (vcons x xs) (vcons y ys) = x * y + dot xs ys

picked (n : Int) : (b : Bool) × Pick b = if n > 0 then (true, n) else (false, show n)
weight : (b : Bool) × Pick b → Int
weight (true, n) = n * 2
weight (false, s) = stringLength s

boxes : List Box =
  [ record { Content = String, content = "abc", measure = stringLength }
  , record { Content = List Int, content = [1, 2], measure = sum } ]
total (all : List Box) : Int =
  letrec go (rest : List Box) (sofar : Int) : Int = match rest with
    | [] => sofar
    | b :: more => go more (sofar + b.measure b.content)
  in go all 0

cast {A B} (p : Eq A B) (x : A) (fallback : Maybe B) : B = match p with
  | refl => fromMaybe x fallback

Main : List Int =
  [ value (choose (test (size (text "a"))) (number 1) (number 2))
  , stringLength (value (choose (test (number 0)) (text "a") (text "b")))
  , adder 2 0 3 4, dot (vcons 1 (vcons 2 vnil)) (vcons 3 (vcons 4 vnil))
  , weight (picked 1) + weight (picked 0), total boxes + 1, cast refl 1 nothing + 1 ]
"#;

fn parts(term: &Term, all: &mut Vec<Term>) -> Term {
    all.push(term.clone());
    term.map_parts(|part, _| parts(part, all))
}

/// Changes the part with the number `place`, which is under `depth` binders.
fn mutant(term: &Term, depth: u32, place: &mut usize, donors: &[Term], rng: &mut Rng) -> Term {
    *place = place.wrapping_sub(1);
    if *place != usize::MAX {
        return term.map_parts(|part, binders| mutant(part, depth + binders, place, donors, rng));
    }
    match (term.kind(), rng.usize(..6)) {
        (Kind::Match(cases), 0..3) if !cases.arms.is_empty() => {
            let mut arms = cases.arms.to_vec();
            arms.remove(rng.usize(..arms.len()));
            Term::new(Kind::Match(Match { arms: arms.into(), ..cases.clone() }))
        }
        (Kind::App(function, ..), 0) => function.clone(),
        (Kind::App(_, argument, _), 1) => argument.clone(),
        (_, 0..3) if depth > 0 => Term::var(rng.u32(..depth)),
        (_, 3) => rng.choice([Term::int(1), Term::string("a"), Term::data(&builtin::NIL)]).unwrap(),
        _ => {
            let fitting: Vec<_> = donors.iter().filter(|it| it.loose() <= depth).collect();
            rng.choice(fitting).unwrap().clone()
        }
    }
}

struct Changed<'a>(Program<'a>, &'a Global, Arc<Definition>);

impl Host for Changed<'_> {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        if global == self.1 { Some(self.2.clone()) } else { self.0.definition(global) }
    }
}

#[test]
fn every_mutant_that_goes_wrong_is_refused() {
    const LIMITS: Limits = Limits { steps: 50_000, bytes: 1 << 26 };
    let fixture = Fixture::new(SUBJECTS);
    let analysis = fixture.host.analysis();
    assert_eq!(analysis.diagnostics(&fixture.path).unwrap(), []);
    let counts = analysis.ask(|db| {
        let sites: Vec<Site> = Site::all(db, file_at(db, &fixture.path)).collect();
        let main = Term::global(sites.last().unwrap().global().clone());
        let subjects: Vec<_> =
            sites.iter().filter(|it| it.global().name.starts_with(char::is_lowercase)).collect();
        let (mut rng, mut accepted, mut wrong) = (Rng::with_seed(0), 0, 0);
        for _ in 0..4_000 {
            let site = **rng.choice(&subjects).unwrap();
            let (original, mut donors) = (site.checked().definition.as_ref().unwrap(), Vec::new());
            parts(&original.annotated, &mut donors);
            let body =
                mutant(&original.annotated, 0, &mut rng.usize(..donors.len()), &donors, &mut rng);
            let is_accepted = verdict(site, &body, LIMITS).is_ok();

            let definition = Definition::recursive(body.clone(), original.cycle.clone());
            let host = Changed(Program(db), site.global(), definition);
            let ended = Evaluation::new(&host, &main, Settings::new(Form::Normal)).run(LIMITS);
            let goes_wrong = matches!(&ended, Err(Halt::Error(error)) if matches!(
                error.failure,
                Failure::NotAFunction(_)
                    | Failure::NotABoolean(_)
                    | Failure::NoArm(_)
                    | Failure::WrongOperands { .. }
            ));
            assert!(!(is_accepted && goes_wrong), "{body:?} is accepted, and gives {ended:?}");
            accepted += usize::from(is_accepted && !body.alpha_eq(&original.annotated));
            wrong += usize::from(goes_wrong);
        }
        (accepted, wrong)
    });
    let (accepted, wrong) = counts.unwrap();
    println!("{accepted} changed terms are accepted, and {wrong} go wrong");
    assert!(accepted > 50 && wrong > 1_000, "too few to show anything: {accepted}, {wrong}");
}
