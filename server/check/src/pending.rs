//! Requiring two types to agree, and the work that has to wait until more metas are solved:
//! equations that are not patterns, and numerals and operators whose type is not known yet.

use lazuli_engine::Value;
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Hole, Kind, MetaId, Name, Term};
use rustc_hash::FxHashSet;

use crate::checker::{Checker, Expected, Head};
use crate::elaborate::Overload;
use crate::excuse::Excuse;
use crate::mismatch::Blame;
use crate::problem::Unknown;
use crate::unify::{Conflict, Equation, Mode};

struct Choice {
    node: NodeId,
    overload: Overload,
    ty: Value,
    meta: MetaId,
    /// For the message if no meaning fits.
    names: Vec<Name>,
    context: lazuli_kernel::Context,
}

/// In a larger scope, a pending overload keeps no variable names, to avoid quadratic space.
const MOST_NAMES: u32 = 100;

#[derive(Default)]
pub(crate) struct Pending {
    equations: Vec<(Equation, Blame)>,
    choices: Vec<Choice>,
    /// How many metas were solved when all of these were last tried.
    tried_at: usize,
}

impl Pending {
    pub(crate) fn is_empty(&self) -> bool {
        self.equations.is_empty()
    }
}

impl Checker<'_> {
    /// Requires the type `found` of `node` to agree with what is expected, as far as can be told yet.
    pub(crate) fn require(
        &mut self,
        node: NodeId,
        found: Value,
        expected: Expected,
    ) -> Result<(), Excuse> {
        if !self.is_typed() || self.is_same(found, expected.ty) {
            return Ok(());
        }
        self.node = node;
        let equation = Equation { left: expected.ty, right: found, depth: self.context.size() };
        let outcome = self.unify(equation, Mode::Careful);
        if matches!(&outcome, Ok(postponed) if postponed.is_empty()) {
            return Ok(());
        }
        let (names, context) = (self.context.names(), self.context.for_kernel());
        self.conclude(outcome, Blame { node, found, expected, names, context })
    }

    /// Whether the two can be made equal now. Says nothing if not.
    pub(crate) fn convertible(&mut self, left: Value, right: Value) -> bool {
        match self.unify(Equation { left, right, depth: self.assumptions().size }, Mode::Careful) {
            Ok(postponed) => postponed.is_empty(),
            Err(Conflict::Halt(halt)) => {
                self.halted(halt);
                true
            }
            Err(_) => false,
        }
    }

    fn conclude(
        &mut self,
        outcome: Result<Vec<Equation>, Conflict>,
        blame: Blame,
    ) -> Result<(), Excuse> {
        match outcome {
            Ok(postponed) => {
                self.pending.equations.extend(postponed.into_iter().map(|it| (it, blame.clone())));
                Ok(())
            }
            Err(Conflict::Halt(halt)) => Err(self.halted(halt)),
            Err(conflict) => Err(self.mismatch(&blame, Some(conflict))),
        }
    }

    /// Does `work` on values from elsewhere, with what could be assumed there and nothing else.
    pub(crate) fn resuming<T>(
        &mut self,
        context: lazuli_kernel::Context,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.resumed_in.replace(context);
        let result = work(self);
        self.resumed_in = outer;
        result
    }

    /// The meaning of `overload` at `ty`, or a meta that will get it once `ty` is known.
    pub(crate) fn choose(&mut self, node: NodeId, overload: Overload, ty: Value) -> Term {
        let head = self.head(ty);
        if !matches!(head, Head::Flexible(_)) {
            return self.meaning(node, &overload, &head, ty, None);
        }
        // An instance of `pure` or `bind` takes the monad's parameter.
        let scope = u32::from(matches!(overload, Overload::Monadic { .. }));
        let (meta, _) = self.new_meta(node, Unknown::Type, scope);
        self.metas[meta].is_frozen = true;
        // A numeral needs no names for a message, since a non-numeric type is reported elsewhere,
        // and a list may hold very many numerals.
        let context = self.context.for_kernel();
        let names = if matches!(overload, Overload::Numeral(_)) || context.size > MOST_NAMES {
            Vec::new()
        } else {
            self.context.names()
        };
        self.pending.choices.push(Choice { node, overload, ty, meta, names, context });
        Term::new(Kind::Meta(meta))
    }

    /// What an overloaded name would mean by default, for showing it before that is settled.
    pub(crate) fn provisional(&self, meta: MetaId) -> Term {
        let choice = self.pending.choices.iter().find(|choice| choice.meta == meta);
        choice.map_or_else(|| Term::free("_"), |choice| choice.overload.provisional())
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
            self.resuming(choice.context.clone(), |this| match this.head(choice.ty) {
                Head::Flexible(_) => this.pending.choices.push(choice),
                head => {
                    let Choice { node, ref overload, ty, meta, ref names, .. } = choice;
                    let term = this.meaning(node, overload, &head, ty, Some(names));
                    this.assign(meta, term);
                }
            });
        }
        for (equation, blame) in std::mem::take(&mut self.pending.equations) {
            self.node = blame.node;
            self.resuming(blame.context.clone(), |this| {
                let outcome = this.unify(equation, mode);
                _ = this.conclude(outcome, blame);
            });
        }
    }

    /// Makes `Int`s of the numerals in `value` whose type is still open.
    pub(crate) fn default_numerals_in(&mut self, value: Value) {
        for meta in self.metas_in(value, self.context.size()) {
            let choice = self.pending.choices.iter().find(|it| it.meta == meta).map(|it| it.ty);
            if let Some(Head::Flexible(ty)) = choice.map(|ty| self.head(ty))
                && self.metas[ty].is_numeric
            {
                self.default_to(ty, "Int");
            }
        }
        self.advance();
    }

    /// Settles what is waiting, by defaults and guesses where nothing else decides it.
    pub(crate) fn settle(&mut self) {
        self.advance();
        // `2 ^ n` is a `Nat` if `n` is.
        for place in 0..self.pending.choices.len() {
            if let Overload::Power { exponent } = self.pending.choices[place].overload
                && self.head(exponent).is("Nat")
            {
                self.default_choice(place, "Nat");
            }
        }
        self.advance();
        for meta in self.metas.open() {
            if self.metas[meta].is_numeric {
                self.default_to(meta, "Int");
            }
        }
        self.advance();
        self.retry(Mode::Final);
        // `IO` goes last, since `guard` needs another monad.
        for is_io in [false, true] {
            for place in 0..self.pending.choices.len() {
                let default = self.pending.choices[place].overload.default_type();
                if (default == "IO") == is_io {
                    self.default_choice(place, default);
                }
            }
        }
        self.solve_units();
        self.advance();
    }

    fn default_choice(&mut self, place: usize, name: &'static str) {
        let Choice { ty, ref context, .. } = self.pending.choices[place];
        if let Head::Flexible(meta) = self.resuming(context.clone(), |this| this.head(ty)) {
            self.default_to(meta, name);
        }
    }

    /// Runs `work`, whose terms are discarded, without letting it solve any existing meta.
    pub(crate) fn apart(&mut self, work: impl FnOnce(&mut Self)) {
        let pending = std::mem::take(&mut self.pending);
        let first_open = std::mem::replace(&mut self.metas.first_open, self.metas.all.len() as u32);
        work(self);
        self.settle();
        for meta in self.metas.open() {
            self.metas[meta].is_guessed = false;
            if self.machine.solution(meta).is_none() {
                self.metas[meta].stand_in = Some(Term::free("_"));
            }
        }
        (self.pending, self.metas.first_open) = (pending, first_open);
    }

    fn has_one_of(&mut self, equation: Equation, metas: &FxHashSet<MetaId>) -> bool {
        let mut has_one =
            |side| self.metas_in(side, equation.depth).iter().any(|it| metas.contains(it));
        !metas.is_empty() && (has_one(equation.left) || has_one(equation.right))
    }

    /// What waits for one of `metas`, or would be decided along with it.
    pub(crate) fn undecided_around(&mut self, metas: &FxHashSet<MetaId>) -> Vec<(Value, u32)> {
        let mut equations: Vec<Equation> = self.pending.equations.iter().map(|it| it.0).collect();
        equations.retain(|equation| self.has_one_of(*equation, metas));
        equations.iter().flat_map(|it| [(it.left, it.depth), (it.right, it.depth)]).collect()
    }

    /// Reports the first equation that was never decided, unless it has one of the `excused` metas.
    pub(crate) fn report_undecided(&mut self, excused: &FxHashSet<MetaId>) {
        for (equation, blame) in std::mem::take(&mut self.pending.equations) {
            if self.has_one_of(equation, excused) {
                self.lean_on_hole(blame.node, Hole { name: "_".into(), origin: None });
            } else if self.excuses.error().is_none() {
                self.resuming(blame.context.clone(), |this| this.mismatch(&blame, None));
            }
        }
    }
}
