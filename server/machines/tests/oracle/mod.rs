//! The engine as the oracle for generated terms, and the terms that only these tests need.
// Each test file uses its own part of this.
#![allow(dead_code)]

use lazuli_engine::{Evaluation, Progress, Settings};
use lazuli_machines::{Form, Goal, Limits, NoDefinitions, Program, Run, Strategy as Machine};
use lazuli_term::generate::without_annotations;
use lazuli_term::{Binder, Kind, Mark, Term, with_stack};
use proptest::prelude::*;

const LARGEST_RESULT: usize = 2000;

pub(crate) struct Normal {
    /// Without annotations on λ.
    pub(crate) term: Term,
    pub(crate) betas: u64,
}

pub(crate) fn fuel(steps: u64) -> Limits {
    Limits { steps, bytes: 1 << 29 }
}

/// `None` unless the engine finishes with a small result that has no `letrec` and no redex. Where a
/// call of a `letrec` is stuck the engine folds it, and the others show its body. They also raise
/// every failure, where the engine shows one that may never be needed.
pub(crate) fn normal_form(term: &Term, steps: u64) -> Option<Normal> {
    normal_form_within(term, steps, LARGEST_RESULT)
}

/// For a state of a term that has a [`normal_form`]. It may share less, and so needs more room.
pub(crate) fn meaning_of_state(state: &Term, steps: u64) -> Option<Term> {
    normal_form_within(state, 300 * steps, 30 * LARGEST_RESULT).map(|it| it.term)
}

fn normal_form_within(term: &Term, steps: u64, most_parts: usize) -> Option<Normal> {
    let settings = Settings { implicits: true, most_parts, ..Settings::new(Form::Normal) };
    let mut evaluation = Evaluation::new(&NoDefinitions, term, settings);
    let is_done =
        evaluation.run(fuel(steps)) == Ok(Progress::Done) && !evaluation.has_deferred_failure();
    let shared = is_done.then(|| evaluation.read_exactly(usize::MAX))??;
    let is_small = size_without_lets(&shared, &mut Vec::new()) <= 3 * most_parts as u64;
    let term = is_small.then(|| without_annotations(&evaluation.term()))?;
    let is_folded = term.any(|kind| match kind {
        Kind::App(function, ..) => matches!(function.kind(), Kind::Bind(Mark::Lambda, ..)),
        kind => matches!(kind, Kind::LetRec(..)),
    });
    (!is_folded).then(|| Normal { term, betas: evaluation.stats().betas })
}

/// With implicit arguments, as the oracle has them.
pub(crate) fn start(machine: &str, term: &Term, form: Form) -> Run {
    let (program, goal) = (Program::erase(&NoDefinitions, term), Goal { form, implicits: true });
    machine.parse::<Machine>().unwrap().start(program, goal).expect("not the engine")
}

/// `sizes` has that of each variable in scope.
fn size_without_lets(term: &Term, sizes: &mut Vec<u64>) -> u64 {
    if let Kind::Var(index) = term.kind() {
        return sizes[sizes.len() - 1 - index.0 as usize];
    }
    let (outer, mut total, mut last) = (sizes.len(), 1u64, 1);
    let is_let = matches!(term.kind(), Kind::Let(..));
    term.kind().for_each_part(|part, bound| {
        sizes.resize(outer + bound as usize, if is_let { last } else { 1 });
        last = with_stack(|| size_without_lets(part, sizes));
        total = total.saturating_add(last);
    });
    sizes.truncate(outer);
    total
}

pub(crate) fn form() -> impl Strategy<Value = Form> {
    prop_oneof![Just(Form::Weak), Just(Form::Normal)]
}

/// λ terms with many redexes under λ, and many variables that are used twice.
pub(crate) fn pure_term() -> impl Strategy<Value = Term> {
    (2..60u32, prop::collection::vec(any::<u8>(), 120))
        .prop_map(|(size, mut choices)| decode(&mut choices, 0, size))
}

fn decode(choices: &mut Vec<u8>, scope: u32, size: u32) -> Term {
    let choice = u32::from(choices.pop().unwrap_or(0));
    if size <= 1 {
        return match choice % 16 {
            0 => Term::free("a"),
            1 | 2 => numeral(choice / 16 % 4),
            _ if scope == 0 => numeral(2),
            _ => Term::var(choice / 16 % scope),
        };
    }
    let left = 1 + choice / 8 * (size - 1) / 32;
    match choice % 8 {
        0..=2 => lambda(decode(choices, scope + 1, size - 1)),
        3 | 4 => {
            lambda(decode(choices, scope + 1, left)).apply([decode(choices, scope, size - left)])
        }
        _ => decode(choices, scope, left).apply([decode(choices, scope, size - left)]),
    }
}

fn lambda(body: Term) -> Term {
    Term::lambda(Binder::plain("x"), body)
}

fn numeral(n: u32) -> Term {
    let body = (0..n).fold(Term::var(0), |body, _| Term::var(1).apply([body]));
    Term::lambda(Binder::plain("s"), Term::lambda(Binder::plain("z"), body))
}

/// Calls of one function, each in a λ that is an argument of the last. They share the β in its body.
pub(crate) fn nested_calls() -> impl Strategy<Value = Term> {
    let choices = prop::collection::vec(any::<u8>(), 120);
    (2..6u32, 4..14u32, choices).prop_map(|(calls, size, mut choices)| {
        let function = lambda(lambda(decode(&mut choices, 2, size)));
        let mut argument = |scope| {
            let size = 1 + u32::from(choices.pop().unwrap_or(0)) % 3;
            if scope == 0 { Term::free("a") } else { decode(&mut choices, scope, size) }
        };
        let nested = (0..calls).rfold(argument(calls), |inner, scope| {
            Term::var(scope).apply([argument(scope), lambda(inner)])
        });
        lambda(nested).apply([function])
    })
}
