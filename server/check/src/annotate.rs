//! The types that a core term needs for the kernel to check it without guessing.

use lazuli_engine::Value;
use lazuli_term::{Ctor, Kind, Mark, Match, MatchStyle, Term, builtin};

use crate::checker::Checker;

/// The step limit for quoting a type annotation, since a type may be infinite, or far larger as a
/// term than it is in the heap.
const ANNOTATION_STEPS: u64 = 2_000_000;

/// Whether the kernel can infer the type of `term`, however its metavariables are solved.
pub(crate) fn has_own_type(term: &Term) -> bool {
    let mut head = term;
    while let Kind::App(function, ..) = head.kind() {
        head = function;
    }
    match head.kind() {
        Kind::Var(_) | Kind::Bind(Mark::Pi, ..) => true,
        Kind::Global(global) => *global != builtin::APPEND,
        Kind::Ctor(ctor) => !matches!(ctor, Ctor::Data(_) | Ctor::Hole(_)),
        Kind::Match(cases) => cases.ty.is_some() || matches!(cases.style, MatchStyle::Field(_)),
        _ => false,
    }
}

impl Checker<'_> {
    fn annotation(&mut self, ty: Value) -> Option<Term> {
        if !self.is_typed() {
            return None;
        }
        self.within(ANNOTATION_STEPS, |this| this.try_quote(ty, this.context.size()))
    }

    /// Ascribes `ty` to a term that stands in inference position, unless the kernel can infer it.
    pub(crate) fn with_own_type(&mut self, term: Term, ty: Value) -> Term {
        if has_own_type(&term) {
            return term;
        }
        match self.annotation(ty) {
            Some(ty) => term.ascribed(ty),
            None => term,
        }
    }

    /// Annotates a match with its type, since evaluation can leave it stuck in inference position.
    pub(crate) fn with_match_type(&mut self, term: Term, ty: Value) -> Term {
        let Kind::Match(cases) = term.kind() else { return term };
        Term::new(Kind::Match(Match { ty: self.annotation(ty), ..cases.clone() }))
    }
}
