use expect_test::{Expect, expect};
use lazuli_term::generate::seeded;
use lazuli_term::{Binder, Kind, Term};
use proptest::prelude::*;

use super::reduction::reduce;
use super::{Calculus, SEARCH, Storeless};
use crate::delta::NoDefinitions;
use crate::{Form, Goal, Machine, Meter, Program, Step};

/// Runs the machine and the reduction semantics side by side, and gives the steps of both.
fn agreed_steps(calculus: Calculus, term: &Term, most: usize) -> Vec<(&'static str, Term)> {
    let program = Program::erase(&NoDefinitions, term);
    let mut machine = Storeless::new(calculus, program, Goal::new(Form::Weak));
    let (mut term, mut steps) = (term.clone(), Vec::new());
    let mut meter = Meter::UNLIMITED;
    while steps.len() < most {
        let step = machine.step(&mut meter).unwrap();
        let state = machine.state.context.recompose(&machine.state.control);
        match step {
            SEARCH => assert_eq!(state, term),
            Step::Done => {
                assert_eq!((reduce(calculus, &term), state), (None, term));
                break;
            }
            Step::Rule(rule) => loop {
                let (axiom, next) = reduce(calculus, &term).expect("the machine took a step");
                assert_eq!(axiom, rule, "from {term}");
                term = next;
                steps.push((axiom, term.clone()));
                if term == state {
                    break;
                }
                assert!(matches!(rule, "C" | "A"), "({rule}) gave {state}, and not {term}");
            },
        }
    }
    steps
}

/// In the talk's notation, which does not rename a variable that shadows another.
fn notation(term: &Term, scope: &mut Vec<String>) -> String {
    let under = |x: &Binder, body, scope: &mut Vec<String>| {
        scope.push(x.name.to_string());
        (notation(body, scope), scope.pop()).0
    };
    let bracketed = |term: &Term, scope: &mut Vec<String>| match term.kind() {
        Kind::Var(_) => notation(term, scope),
        _ => format!("({})", notation(term, scope)),
    };
    match term.kind() {
        Kind::Var(index) => scope[scope.len() - 1 - index.0 as usize].clone(),
        Kind::Bind(_, x, body) => format!("λ{}. {}", x.name, under(x, body, scope)),
        Kind::App(function, argument, _) => {
            format!("{} {}", bracketed(function, scope), bracketed(argument, scope))
        }
        Kind::Let(x, definiens, body) => {
            let write = if let Kind::Let(..) = definiens.kind() { bracketed } else { notation };
            format!("let {} be {} in {}", x.name, write(definiens, scope), under(x, body, scope))
        }
        _ => panic!("{term} is not pure"),
    }
}

fn check_trace(calculus: Calculus, most: usize, expected: Expect) {
    let lambda = |name, body| Term::lambda(Binder::plain(name), body);
    let argument = lambda("y", Term::var(0)).apply([lambda("x", Term::var(0))]);
    let term = lambda("z", Term::var(0).apply([Term::var(0)])).apply([argument]);
    let steps = agreed_steps(calculus, &term, most);
    let line = |(axiom, term): &(_, _)| format!("{axiom}  {}\n", notation(term, &mut Vec::new()));
    expected.assert_eq(&steps.iter().map(line).collect::<String>());
}

#[test]
fn the_trace_by_name_is_that_of_the_talk() {
    let trace = expect![[r#"
        I  let z be (λy. y) (λx. x) in z z
        N  let z be (λy. y) (λx. x) in ((λy. y) (λx. x)) z
        I  let z be (λy. y) (λx. x) in (let y be λx. x in y) z
        C  let z be (λy. y) (λx. x) in let y be λx. x in y z
        N  let z be (λy. y) (λx. x) in let y be λx. x in (λx. x) z
        I  let z be (λy. y) (λx. x) in let y be λx. x in let x be z in x
        N  let z be (λy. y) (λx. x) in let y be λx. x in let x be z in z
        N  let z be (λy. y) (λx. x) in let y be λx. x in let x be z in (λy. y) (λx. x)
    "#]];
    check_trace(Calculus::Name, 8, trace);
}

#[test]
fn the_trace_by_need_is_that_of_the_talk() {
    let trace = expect![[r#"
        I  let z be (λy. y) (λx. x) in z z
        I  let z be (let y be λx. x in y) in z z
        V  let z be (let y be λx. x in λx. x) in z z
        A  let y be λx. x in let z be λx. x in z z
        V  let y be λx. x in let z be λx. x in (λx. x) z
        I  let y be λx. x in let z be λx. x in let x be z in x
        V  let y be λx. x in let z be λx. x in let x be λx. x in x
        V  let y be λx. x in let z be λx. x in let x be λx. x in λx. x
    "#]];
    check_trace(Calculus::Need, 100, trace);
}

fn pure_term(choices: &mut Vec<u8>, scope: u32, depth: u32) -> Term {
    let choice = u32::from(choices.pop().unwrap_or(0));
    let binder = Binder::plain(format!("x{scope}"));
    let mut part = |bound| pure_term(choices, scope + bound, depth.saturating_sub(1));
    match if depth == 0 { 0 } else { choice % 8 } {
        0 | 1 if scope > 0 => Term::var(choice / 8 % scope),
        0..=3 => Term::lambda(binder, part(1)),
        4 => Term::new(Kind::Let(binder, part(0), part(1))),
        _ => part(0).apply([part(0)]),
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn the_machine_and_the_reduction_semantics_agree_step_by_step(
        mut choices in prop::collection::vec(any::<u8>(), 0..200),
    ) {
        let term = pure_term(&mut choices, 0, 5).apply([pure_term(&mut choices, 0, 5)]);
        for calculus in [Calculus::Name, Calculus::Need] {
            prop_assert!(!agreed_steps(calculus, &term, 80).is_empty());
        }
    }
}
