//! `rewrite p in e`. With `p : l ≡ r` and the goal `P l`, it checks `e : P r` and is
//! `subst P (sym p) e`.
//!
//! `P` is found by quoting the goal with a variable for each part that is convertible with `l`.

use lazuli_engine::{Blocker, Env, Level, Neutral, NeutralHead, Value, View};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Binder, Ctor, Global, Kind, Plicity, Term};
use rustc_hash::FxHashSet;

use super::calc::with_implicits;
use crate::checker::{Checker, Expected, Head};
use crate::display::Calls;
use crate::excuse::Excuse;
use crate::problem::{ProblemKind, Reason, Unknown};
use crate::quote::{Obstacle, Purpose, Quotation, Quoted};
use crate::unify::Equation;

/// How many definitions, one inside the other, are unfolded to look for the left side.
const MOST_UNFOLDINGS: u32 = 64;

/// A goal may be infinite. After this many steps it is searched only as it is written.
const SEARCH_STEPS: u64 = 5_000_000;

/// The search for `subject` in a goal.
pub(crate) struct Occurrences {
    subject: Value,
    /// Whether `subject` has unsolved metavariables, which its first occurrence then solves.
    has_metas: bool,
    is_function: bool,
    /// The variable that replaces each occurrence.
    variable: Level,
    found: usize,
    unfoldings_left: u32,
    is_in_stuck_call: bool,
    /// The values already found to contain no occurrence.
    barren: FxHashSet<Value>,
}

#[derive(Clone, Copy)]
enum Form {
    /// With calls reduced where their clause is known, as a goal is displayed.
    Simplified,
    Written,
    Unfolded,
    /// The match that a recursive call is stuck on.
    Stuck,
}

struct Sides {
    carrier: Value,
    left: Value,
    right: Value,
}

impl Checker<'_> {
    pub(super) fn check_rewrite(
        &mut self,
        node: NodeId,
        proof: NodeId,
        body: NodeId,
        expected: Expected,
    ) -> Term {
        let (equation, ty) = self.infer_applied(proof);
        if !self.is_typed() {
            return self.check(body, expected);
        }
        let found = self
            .sides_of(proof, &equation, ty)
            .and_then(|sides| Ok((self.motive(node, proof, &sides, expected.ty)?, sides)));
        let (motive, Sides { carrier, left, right }) = match found {
            Ok(found) => found,
            Err(excuse) => {
                self.check(body, expected.with(excuse.ty()));
                return self.excused(excuse).0;
            }
        };
        let goal = self.apply(motive, right, Plicity::Explicit);
        let motive = self.as_guess(proof, motive, carrier);
        let inner = self.check(body, Expected::new(goal, Reason::Rewritten(proof)));
        let [carrier, left, right] = [carrier, left, right].map(|it| self.quote(it));
        let turned = with_implicits(Global::prelude("sym"), [&carrier, &left, &right]);
        (with_implicits(Global::prelude("subst"), [&carrier]).apply([motive]))
            .app(right, Plicity::Implicit)
            .app(left, Plicity::Implicit)
            .apply([turned.apply([equation]), inner])
    }

    fn sides_of(&mut self, proof: NodeId, equation: &Term, ty: Value) -> Result<Sides, Excuse> {
        let head = self.known_head(ty);
        if let Some(&[carrier, left, right]) = head.as_prelude("Eq") {
            return Ok(Sides { carrier, left, right });
        }
        Err(match (head, self.unfinished_part(equation)) {
            (Head::Unknown(excuse), _) | (Head::Flexible(_), Some(excuse)) => {
                self.lean_on(proof, excuse)
            }
            (head, _) => {
                let (ty, is_function) = (self.show(ty), matches!(head, Head::Pi(_)));
                self.report(proof, ProblemKind::NotAnEquation { ty, is_function })
            }
        })
    }

    /// A hole or an error in the term.
    fn unfinished_part(&mut self, term: &Term) -> Option<Excuse> {
        let mut found = None;
        term.any(|kind| {
            if let Kind::Ctor(Ctor::Hole(_) | Ctor::Error) = kind {
                found = Some(Term::new(kind.clone()));
            }
            found.is_some()
        });
        let value = self.value(&found?);
        if let Head::Unknown(excuse) = self.head(value) { Some(excuse) } else { None }
    }

    /// The goal as a function of the left side.
    fn motive(
        &mut self,
        node: NodeId,
        proof: NodeId,
        sides: &Sides,
        goal: Value,
    ) -> Result<Value, Excuse> {
        match self.known_head(goal) {
            Head::Unknown(excuse) => return Err(self.lean_on(node, excuse)),
            Head::Flexible(_) => return Err(self.report(node, ProblemKind::NoGoal)),
            _ => {}
        }
        self.advance();
        if let Some(body) = self.abstracted(goal, sides.left, sides.carrier) {
            return Ok(self.value(&Term::lambda(Binder::plain("x"), body)));
        }
        for value in [sides.left, goal] {
            let shown = self.shown(value, self.context.size(), 10_000, Calls::AsWritten);
            if let Some(excuse) = shown.and_then(|term| self.unfinished_part(&term)) {
                return Err(self.lean_on(proof, excuse));
            }
        }
        let has_right_side = self.abstracted(goal, sides.right, sides.carrier).is_some();
        let (left, goal) = (self.show(sides.left), self.show_simplified(goal));
        Err(self.report(proof, ProblemKind::NothingToRewrite { left, goal, has_right_side }))
    }

    /// Other parts of the goal may need the left side in their types. So the motive becomes the
    /// solution of a meta, which the kernel checks at the end as it does any guess.
    fn as_guess(&mut self, proof: NodeId, motive: Value, carrier: Value) -> Term {
        let ty = Term::pi("_", Plicity::Explicit, self.quote(carrier), Term::ctor(Ctor::Universe));
        let ty = self.value(&ty);
        let (term, meta) = self.fresh(proof, Unknown::Motive, ty);
        self.metas.newest().is_guessed = true;
        _ = self.require(proof, motive, Expected::new(meta, Reason::Unstated));
        term
    }

    /// `goal` under one more binder, whose variable stands for `subject`. `None` if that is not in it.
    fn abstracted(&mut self, goal: Value, subject: Value, carrier: Value) -> Option<Term> {
        let size = self.context.size();
        let subject = self.machine.resolve(subject).ok()?;
        if matches!(self.machine.view(subject), View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), .. })
            if matches!(leaf.kind(), Kind::Meta(_)))
        {
            return None;
        }
        let has_metas = !self.metas_in(subject, size).is_empty();
        let is_function = matches!(self.head(carrier), Head::Pi(_));
        let search = |this: &mut Self, unfoldings_left| {
            let (variable, found, barren) = (Level(size), 0, FxHashSet::default());
            let occurrences = Occurrences {
                subject,
                has_metas,
                is_function,
                variable,
                found,
                unfoldings_left,
                is_in_stuck_call: false,
                barren,
            };
            let mut how = Quotation::new(Purpose::Abstract(Box::new(occurrences)), size + 1);
            let term = this.within(SEARCH_STEPS, |this| this.quote_with(goal, &mut how, 0));
            term.map(|term| (how.occurrences().found > 0).then_some(term))
        };
        search(self, MOST_UNFOLDINGS).or_else(|_| search(self, 0)).ok().flatten()
    }

    /// Quotes the first [`Form`] of the value that has an occurrence.
    pub(crate) fn quote_abstracting(
        &mut self,
        value: Value,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        let value = self.machine.resolve(value)?;
        if let Some(term) = self.occurrence(value, how, inner)? {
            return Ok(term);
        }
        let blocker = self.machine.blocker(value);
        let is_leaf = value.as_variable().is_some() || matches!(blocker, Some(Blocker::Meta(_)));
        if !is_leaf && !how.occurrences().barren.contains(&value) {
            let before = how.occurrences().found;
            for form in [Form::Simplified, Form::Written, Form::Unfolded, Form::Stuck] {
                let term = self.quote_form(value, form, how, inner)?;
                if let Some(term) = term
                    && how.occurrences().found > before
                {
                    return Ok(term);
                }
            }
            if !how.occurrences().is_in_stuck_call {
                how.occurrences().barren.insert(value);
            }
        }
        self.quote_with(value, &mut Quotation::new(Purpose::Plain, how.outer), inner)
    }

    /// `None` if the value has no such form.
    fn quote_form(
        &mut self,
        value: Value,
        form: Form,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Result<Option<Term>, Obstacle> {
        let other = match form {
            Form::Written => return self.quote_evaluated(value, how, inner).map(Some),
            _ if how.occurrences().unfoldings_left == 0 => None,
            Form::Stuck => return self.quote_stuck_body(value, how, inner),
            Form::Simplified => self.briefly(|it| it.simplified(value, how.outer + inner)).ok(),
            Form::Unfolded => self.briefly(|this| this.machine.unfold(value)).ok().flatten(),
        };
        let Some(other) = other.filter(|it| *it != value) else { return Ok(None) };
        how.occurrences().unfoldings_left -= 1;
        let term = self.quote_with(other, how, inner);
        how.occurrences().unfoldings_left += 1;
        term.map(Some)
    }

    /// `None` unless what it is stuck on has an occurrence. The calls in its arms stay folded, since
    /// they could be opened for ever.
    fn quote_stuck_body(
        &mut self,
        call: Value,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Result<Option<Term>, Obstacle> {
        let body =
            if !how.occurrences().is_in_stuck_call { self.machine.stuck_body(call) } else { None };
        let Some(body) = body else { return Ok(None) };
        let body = self.machine.force(body)?;
        let View::Neutral(Neutral { head: NeutralHead::Match { scrutinee, .. }, .. }) =
            self.machine.view(body)
        else {
            return Ok(None);
        };
        let before = how.occurrences().found;
        self.quote_with(scrutinee, how, inner)?;
        if how.occurrences().found == before {
            return Ok(None);
        }
        how.occurrences().is_in_stuck_call = true;
        let term = self.quote_evaluated(body, how, inner);
        how.occurrences().is_in_stuck_call = false;
        term.map(Some)
    }

    /// The variable, if `value` is the subject; or a call of it, if it begins with the subject.
    fn occurrence(
        &mut self,
        value: Value,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Result<Option<Term>, Obstacle> {
        let mut candidates = vec![(value, Vec::new())];
        if let (true, View::Neutral(call)) =
            (how.occurrences().is_function, self.machine.view(value))
        {
            let head = match &call.head {
                NeutralHead::Variable(level) => Some(Value::variable(*level)),
                NeutralHead::Leaf(leaf) => Some(self.machine.suspend(leaf, Env::EMPTY)),
                _ => None,
            };
            for (head, count) in head.into_iter().cycle().zip(0..call.arguments.len()) {
                let (taken, rest) = call.arguments.split_at(count);
                candidates.push((self.machine.apply(head, taken), rest.to_vec()));
            }
        }
        let depth = how.outer + inner;
        for (candidate, arguments) in candidates {
            if self.is_subject(candidate, how.occurrences(), depth) {
                how.occurrences().found += 1;
                let variable = Term::var(depth - 1 - how.occurrences().variable.0);
                return self.quote_arguments(variable, &arguments, how, inner).map(Some);
            }
        }
        Ok(None)
    }

    fn is_subject(&mut self, value: Value, search: &mut Occurrences, depth: u32) -> bool {
        let (subject, assumptions) = (search.subject, self.assumptions());
        if matches!(self.machine.blocker(value), Some(Blocker::Hole(_) | Blocker::Meta(_))) {
            return false;
        }
        if search.has_metas {
            let is_found = self.unify_as_written(Equation { left: subject, right: value, depth });
            search.has_metas = !is_found;
            return is_found;
        }
        self.briefly(|this| {
            let mut kernel = this.kernel(&assumptions, depth);
            // By η, a value of a singleton type would equal any subject, even one of another type.
            kernel.has_one_value(value, &assumptions.facts) == Ok(false)
                && kernel.are_equal(value, subject, &assumptions.facts) == Ok(true)
        })
    }
}
