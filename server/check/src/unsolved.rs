//! The end of a declaration: what is left unsolved, and whether what was guessed is well typed.

use lazuli_engine::Halt;
use lazuli_kernel::{Fault, Refusal};
use lazuli_term::{Constructor, Ctor, Hole, Kind, MetaId, Term, builtin};
use rustc_hash::FxHashSet;

use crate::checker::{Checker, Head};
use crate::metas::lambdas;
use crate::problem::{ProblemKind, Unknown};

/// Whether a type that only the checker asked for may stay open, as in `#eval length []`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OpenTypes {
    Allowed,
    Refused,
}

impl Checker<'_> {
    fn unsolved(&self) -> Vec<MetaId> {
        let is_unsolved = |meta: &MetaId| {
            self.machine.solution(*meta).is_none() && self.metas[*meta].stand_in.is_none()
        };
        self.metas.open().filter(is_unsolved).collect()
    }

    /// The outside of the type of a meta, or of the one that it is part of.
    fn type_of_meta(&mut self, meta: MetaId) -> Option<Head> {
        let home = self.metas[self.metas[meta].root].home.clone()?;
        Some(self.resuming(home.context, |this| this.head(home.ty)))
    }

    /// η: an unknown of a record type without fields can only be one thing.
    pub(crate) fn solve_units(&mut self) {
        for meta in self.unsolved() {
            let Some(Head::Family(name, _)) = self.type_of_meta(meta) else { continue };
            let family = self.environment.family(&name);
            let record = family.as_ref().and_then(|it| it.as_record()).map(|it| &it.constructor);
            if let Some(unit) = record.filter(|it: &&Constructor| it.fields.is_empty()) {
                self.assign(meta, lambdas(self.metas[meta].scope, Term::data(unit)));
            }
        }
    }

    /// Blames the first equation or meta that nothing decided, unless a hole might.
    pub(crate) fn report_unsolved(&mut self, open_types: OpenTypes) {
        let mut unsolved = self.unsolved();
        if self.excuses.error().is_none() && !(unsolved.is_empty() && self.pending.is_empty()) {
            let excused = self.excuse_by_holes();
            self.report_undecided(&excused);
            unsolved.retain(|meta| !excused.contains(meta));
        }
        unsolved.sort_by_key(|meta| self.metas[*meta].unknown != Unknown::Underscore);
        for meta in unsolved {
            let stand_in = match self.excuses.error() {
                Some(excuse) => self.excused(excuse).0,
                None => self.stand_in_for(meta, open_types),
            };
            self.metas[meta].stand_in = Some(stand_in);
        }
    }

    fn stand_in_for(&mut self, meta: MetaId, open_types: OpenTypes) -> Term {
        let (node, unknown) = (self.metas[meta].node, self.metas[meta].unknown.clone());
        if open_types == OpenTypes::Allowed && unknown != Unknown::Underscore {
            // An open type defaults to `Unit`, so a value of an open type defaults to `()`.
            match self.type_of_meta(meta) {
                None | Some(Head::Universe) => return builtin::named_type("Unit"),
                Some(Head::Flexible(_)) => return Term::data(&builtin::UNIT),
                Some(_) => {}
            }
        }
        self.fail(node, ProblemKind::CannotInfer(unknown)).0
    }

    /// The metas that filling a hole might solve. They become holes themselves.
    fn excuse_by_holes(&mut self) -> FxHashSet<MetaId> {
        let mut todo = std::mem::take(&mut self.excuses.near_holes);
        let (mut excused, mut seen) = (FxHashSet::default(), FxHashSet::default());
        while let Some((value, depth)) = todo.pop() {
            let metas = if seen.insert(value) { self.metas_in(value, depth) } else { Vec::new() };
            for meta in metas.into_iter().filter(|meta| excused.insert(*meta)) {
                let home = self.metas[self.metas[meta].root].home.as_ref();
                todo.extend(home.map(|home| (home.ty, home.context.size)));
                let hole = Hole { name: "_".into(), origin: self.origin(self.metas[meta].node) };
                self.metas[meta].stand_in = Some(Term::ctor(Ctor::Hole(hole)));
            }
            if todo.is_empty() {
                todo = self.undecided_around(&excused);
                todo.retain(|it| !seen.contains(&it.0));
            }
        }
        excused
    }

    /// A guess may put a meta in a place of another type, and it may then be solved at that type.
    fn suspect_parts_of_guesses(&mut self) {
        let mut todo: Vec<MetaId> =
            self.metas.open().filter(|it| self.metas[*it].is_guessed).collect();
        let mut seen: FxHashSet<MetaId> = todo.iter().copied().collect();
        while let Some(meta) = todo.pop() {
            self.metas.mark_guessed(meta);
            let Some(solution) = self.machine.solution(meta).filter(|it| it.has_meta()) else {
                continue;
            };
            solution.any(|kind| {
                if let Kind::Meta(part) = kind {
                    todo.extend(seen.insert(*part).then_some(*part));
                }
                false
            });
        }
    }

    /// Has the kernel check each solution that was not the only possible one, where its meta was made.
    pub(crate) fn check_guesses(&mut self) {
        self.suspect_parts_of_guesses();
        for meta in self.metas.open() {
            let guess = &self.metas[meta];
            if !guess.is_guessed {
                continue;
            }
            let Some(home) = guess.home.clone() else { continue };
            if self.excuses.error().is_some() {
                return;
            }
            let (node, unknown) = (guess.node, guess.unknown.clone());
            let solution = self.zonk(&home.term);
            let mut kernel = self.kernel(&home.context, home.context.size);
            let Err(Refusal { fault, is_unfinished, .. }) =
                kernel.accept(&home.context, &solution, Some(home.ty))
            else {
                continue;
            };
            self.node = node;
            let excuse = match fault {
                Fault::Halted(halt @ (Halt::OutOfSteps | Halt::OutOfMemory)) => self.halted(halt),
                _ if is_unfinished => {
                    self.excuses.are_used = true;
                    continue;
                }
                _ => self.report(node, ProblemKind::IllTypedGuess(unknown)),
            };
            self.metas.forget_zonked();
            self.metas[meta].stand_in = Some(self.excused(excuse).0);
        }
    }
}
