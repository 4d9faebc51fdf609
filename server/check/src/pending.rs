//! Requiring two types to agree, and the work that has to wait until more metas are solved:
//! equations that are not patterns, and numerals and operators whose type is not known yet.

use lazuli_engine::Value;
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Kind, MetaId, Name, Term};

use crate::checker::{Checker, Expected, Head, error_term};
use crate::elaborate::Overload;
use crate::mismatch::Blame;
use crate::patterns::Fact;
use crate::problem::Unknown;
use crate::unify::{Conflict, Equation, Mode};

struct Choice {
    node: NodeId,
    overload: Overload,
    ty: Value,
    meta: MetaId,
    /// For the message if no meaning fits.
    names: Vec<Name>,
    depth: u32,
}

/// Under more variables than this a choice keeps no names, which would take quadratic space.
const MOST_NAMES: u32 = 100;

#[derive(Default)]
pub(crate) struct Pending {
    equations: Vec<(Equation, Blame)>,
    choices: Vec<Choice>,
    /// What the enclosing matches have found out.
    pub(crate) facts: Vec<Fact>,
    /// How many metas were solved when all of these were last tried.
    tried_at: usize,
}

impl Checker<'_> {
    /// Whether the type `found` of `node` agrees with what is expected, as far as can be told yet.
    pub(crate) fn require(&mut self, node: NodeId, found: Value, expected: Expected) -> bool {
        if !self.is_typed() || found == expected.ty {
            return true;
        }
        self.node = node;
        let equation = Equation { left: expected.ty, right: found, depth: self.context.size() };
        let mut outcome = self.unify(equation, Mode::Careful);
        if matches!(outcome, Err(Conflict::Different { .. }))
            && let Some([left, right]) = self.with_facts([expected.ty, found])
        {
            // The parts that differed do not outlive another unification.
            outcome = (self.unify(Equation { left, right, ..equation }, Mode::Careful))
                .or_else(|_| self.unify(equation, Mode::Careful));
        }
        if matches!(&outcome, Ok(postponed) if postponed.is_empty()) {
            return true;
        }
        self.conclude(outcome, Blame { node, found, expected, names: self.context.names() })
    }

    /// Whether the two can be made equal now. Says nothing if not.
    pub(crate) fn convertible(&mut self, left: Value, right: Value) -> bool {
        match self.unify(Equation { left, right, depth: self.context.size() }, Mode::Careful) {
            Ok(postponed) => postponed.is_empty(),
            Err(Conflict::Halt(halt)) => {
                self.halted(halt);
                true
            }
            Err(_) => false,
        }
    }

    fn conclude(&mut self, outcome: Result<Vec<Equation>, Conflict>, blame: Blame) -> bool {
        match outcome {
            Ok(postponed) => {
                self.pending.equations.extend(postponed.into_iter().map(|it| (it, blame.clone())));
                return true;
            }
            Err(Conflict::Halt(halt)) => self.halted(halt),
            Err(conflict) => self.mismatch(&blame, Some(conflict)),
        }
        false
    }

    /// The meaning of `overload` at `ty`, or a meta that will get it once `ty` is known.
    pub(crate) fn choose(&mut self, node: NodeId, overload: Overload, ty: Value) -> Term {
        let head = self.head(ty);
        if !matches!(head, Head::Flexible(_)) {
            return self.meaning(node, &overload, &head, ty, None);
        }
        let (meta, _) = self.new_meta(node, Unknown::Type, 0);
        self.metas[meta].is_frozen = true;
        // A numeral's type is numeric or an error elsewhere, and a list may hold very many.
        let depth = self.context.size();
        let names = if matches!(overload, Overload::Numeral(_)) || depth > MOST_NAMES {
            Vec::new()
        } else {
            self.context.names()
        };
        self.pending.choices.push(Choice { node, overload, ty, meta, names, depth });
        Term::new(Kind::Meta(meta))
    }

    /// What an overloaded name would mean by default, for showing it before that is settled.
    pub(crate) fn provisional(&self, meta: MetaId) -> Term {
        let choice = self.pending.choices.iter().find(|choice| choice.meta == meta);
        choice.map_or_else(error_term, |choice| choice.overload.provisional())
    }

    /// Tries what is waiting, if a meta has been solved since it last did. Says whether it tried.
    pub(crate) fn advance(&mut self) -> bool {
        let (node, mut tried) = (self.node, false);
        while self.pending.tried_at != self.metas.solved {
            self.pending.tried_at = self.metas.solved;
            tried = true;
            self.retry(Mode::Careful);
        }
        self.node = node;
        tried
    }

    fn retry(&mut self, mode: Mode) {
        for choice in std::mem::take(&mut self.pending.choices) {
            self.node = choice.node;
            match self.head(choice.ty) {
                Head::Flexible(_) => self.pending.choices.push(choice),
                head => {
                    let term = self.meaning(
                        choice.node,
                        &choice.overload,
                        &head,
                        choice.ty,
                        Some((&choice.names, choice.depth)),
                    );
                    self.assign(choice.meta, term);
                }
            }
        }
        for (equation, blame) in std::mem::take(&mut self.pending.equations) {
            self.node = blame.node;
            let outcome = self.unify(equation, mode);
            self.conclude(outcome, blame);
        }
    }

    /// Settles all that is waiting, by defaults and guesses where nothing else decides it.
    pub(crate) fn settle(&mut self) {
        self.advance();
        for meta in (0..self.metas.all.len() as u32).map(MetaId) {
            if self.metas[meta].is_numeric {
                self.default_to(meta, "Int");
            }
        }
        self.advance();
        self.retry(Mode::Final);
        for place in 0..self.pending.choices.len() {
            let Choice { ty, ref overload, .. } = self.pending.choices[place];
            let default = overload.default_type();
            if let Head::Flexible(meta) = self.head(ty) {
                self.default_to(meta, default);
            }
        }
        self.advance();
        for (_, blame) in std::mem::take(&mut self.pending.equations) {
            if !self.is_lenient {
                self.mismatch(&blame, None);
            }
        }
    }
}
