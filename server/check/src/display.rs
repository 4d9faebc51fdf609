//! Types as the programmer sees them.

use std::sync::Arc;

use lazuli_engine::{Blocker, Halt, Neutral, NeutralHead, Value, View};
use lazuli_kernel::Facts;
use lazuli_syntax::surface::{Expr, Node};
use lazuli_term::print::Options;
use lazuli_term::{Ctor, Free, Kind, Mark, MetaId, Name, Named, Plicity, Term, builtin, machinery};

use crate::checker::Checker;
use crate::environment::{Reference, Resolution};
use crate::goals::Shown;
use crate::problem::Unknown;
use crate::quote::{Purpose, Quotation};

/// Characters of one type in a message.
const MESSAGE_WIDTH: usize = 400;
const MESSAGE_NODES: usize = 2_000;

/// Showing a type never takes more than this, whatever is left of the budget.
const DISPLAY_STEPS: u64 = 1_000_000;

/// How far the calls in a type are unfolded when it is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calls {
    AsWritten,
    /// A definition by cases is unfolded where one of its cases applies.
    #[default]
    Reduced,
    /// Every definition is unfolded, as far as it goes.
    Normalised,
}

/// Whether implicit arguments are printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Implicits {
    Hidden,
    Shown,
}

impl Checker<'_> {
    /// The value as a term to print among `outer` variables, in about `nodes` nodes at most.
    pub(crate) fn shown(
        &mut self,
        value: Value,
        outer: u32,
        nodes: usize,
        calls: Calls,
    ) -> Option<Term> {
        let left = self.machine.steps_left();
        self.machine.refuel(DISPLAY_STEPS + 100 * nodes as u64);
        let mut quotation = Quotation::new(Purpose::Display { nodes, calls }, outer);
        let quoted = self.quote_with(value, &mut quotation, 0);
        self.machine.refuel(left);
        quoted.ok()
    }

    /// Like [`Self::shown`], but reduces calls whose clause is known, if that is quick and the
    /// result is not much longer.
    pub(crate) fn shown_simplified(&mut self, value: Value, outer: u32, nodes: usize) -> Term {
        let plain = self.shown(value, outer, nodes, Calls::AsWritten);
        let simplified = self.shown(value, outer, nodes, Calls::Reduced);
        // A long computed value says less than the call that gives it.
        let is_readable =
            |it: &Term| plain.as_ref().is_none_or(|plain| it.size() <= 4 * plain.size() + 60);
        simplified.filter(is_readable).or(plain).unwrap_or_else(|| Term::ctor(Ctor::Elided))
    }

    /// Prepares `term` for printing in a scope whose variables have these `names`.
    pub(crate) fn among(&mut self, term: &Term, names: &Arc<[Name]>) -> Shown {
        // Each type in a scope is shown among the same names, and there may be thousands.
        if !Arc::ptr_eq(&self.shown_among.0, names) {
            self.shown_among = (names.clone(), names.iter().cloned().collect());
        }
        let spelling =
            |it: &Named| self.environment.spelling(it, self.shown_among.1.contains(&it.name));
        Shown { term: term.qualified(spelling), names: names.clone() }
    }

    pub(crate) fn show(&mut self, value: Value) -> String {
        self.show_among(value, &self.context.names(), Implicits::Hidden)
    }

    pub(crate) fn show_simplified(&mut self, value: Value) -> String {
        let names = self.context.names();
        let term = self.shown_simplified(value, names.len() as u32, MESSAGE_NODES);
        self.among(&term, &names.into()).print(Options::cut_at(MESSAGE_WIDTH))
    }

    /// `≡` for an `Eq` with all its arguments, in a declaration that writes only `≡`.
    pub(crate) fn as_written(&self, head: &Term, arguments: usize) -> Term {
        let is_equation = matches!(head.kind(), Kind::Ctor(Ctor::Type(it)) if it.is_prelude("Eq"));
        let writes = |name: &str| {
            let mut nodes = self.source.nodes.iter();
            nodes.any(|node| matches!(node, Node::Expr(Expr::Name(it)) if it == name))
        };
        let prefers_infix = || {
            let infix = Resolution::Found(Reference::Item(builtin::infix_equality()));
            self.environment.resolve("≡") == infix && !writes("Eq")
        };
        if is_equation && arguments == 3 && *self.prefers_infix_equality.get_or_init(prefers_infix)
        {
            Term::global(builtin::infix_equality())
        } else {
            head.clone()
        }
    }

    pub(crate) fn show_among(
        &mut self,
        value: Value,
        names: &[Name],
        arguments: Implicits,
    ) -> String {
        let options =
            Options { implicits: arguments == Implicits::Shown, ..Options::cut_at(MESSAGE_WIDTH) };
        let term = self.shown(value, names.len() as u32, MESSAGE_NODES, Calls::AsWritten);
        term.map_or_else(|| "…".to_owned(), |term| self.among(&term, &names.into()).print(options))
    }

    pub(crate) fn show_computed(&mut self, value: Value, names: &[Name]) -> String {
        let forced = self.briefly(|this| this.machine.force(value)).ok();
        let is_computed = |it: &Value| !matches!(self.machine.view(*it), View::Neutral(_));
        let value = forced.filter(is_computed).unwrap_or(value);
        let term = self.shown_simplified(value, names.len() as u32, MESSAGE_NODES);
        self.among(&term, &names.into()).print(Options::cut_at(MESSAGE_WIDTH))
    }

    /// An unsolved meta, named after what it stands for.
    pub(crate) fn display_meta(&self, meta: MetaId) -> Term {
        let name = match &self.metas[meta].unknown {
            _ if self.metas[meta].is_numeric => return builtin::named_type("Int"),
            _ if self.metas[meta].is_frozen => return self.provisional(meta),
            Unknown::Argument { name } if name != "_" => format!("_{name}").into(),
            _ => "_".into(),
        };
        Term::new(Kind::Free(Free { name, id: meta.0 }))
    }

    /// Unfolds the head of an evaluated value while it is a definition by cases that makes progress,
    /// and puts in what the enclosing arms have learnt.
    pub(crate) fn simplified(&mut self, mut value: Value, depth: u32) -> Result<Value, Halt> {
        loop {
            let next = match self.learnt_of(value, depth) {
                Some(known) => known,
                None => match self.by_cases(value, depth)? {
                    Some(next) => next,
                    None => return Ok(value),
                },
            };
            value = self.machine.resolve(next)?;
        }
    }

    /// What an enclosing match has found the value to be.
    fn learnt_of(&mut self, value: Value, depth: u32) -> Option<Value> {
        let assumptions = self.assumptions();
        if assumptions.facts.is_empty() {
            return None;
        }
        let learnt = self.briefly(|this| {
            let forced = this.machine.force(value)?;
            let mut kernel = this.kernel(&assumptions, depth);
            if forced != value {
                return kernel.rewritten(forced, &assumptions.facts);
            }
            // Skip an η-expansion that uses no fact, which would only make the term longer.
            match kernel.reduce(value, &Facts::default())? {
                Some(_) => Ok(None),
                None => kernel.reduce(value, &assumptions.facts),
            }
        });
        learnt.ok().flatten()
    }

    fn by_cases(&mut self, value: Value, depth: u32) -> Result<Option<Value>, Halt> {
        let View::Neutral(Neutral {
            head: NeutralHead::Leaf(leaf),
            arguments,
            blocker: Blocker::Folded,
        }) = self.machine.view(value)
        else {
            return Ok(None);
        };
        let Kind::Global(global) = leaf.kind() else { return Ok(None) };
        if machinery::is_machinery(global) || !self.is_by_cases(global, arguments.len()) {
            return Ok(self.computed_from_data(value, &arguments));
        }
        let Some(unfolding) = self.machine.unfold(value)? else { return Ok(None) };
        let unfolding = self.machine.resolve(unfolding)?;
        let is_stuck = match self.machine.view(unfolding) {
            View::Neutral(Neutral { head: NeutralHead::Match { .. }, .. }) => true,
            View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), blocker, .. }) => {
                matches!(leaf.kind(), Kind::Global(_)) && blocker != Blocker::Folded
            }
            _ => false,
        };
        Ok(if is_stuck { self.learnt_of(unfolding, depth) } else { Some(unfolding) })
    }

    /// The result of a call, if that and one of its arguments are both constructors or literals.
    fn computed_from_data(&mut self, call: Value, arguments: &[(Value, Plicity)]) -> Option<Value> {
        let mut as_data = |value| {
            let forced = self.briefly(|this| this.machine.force(value)).ok()?;
            matches!(self.machine.view(forced), View::Data { .. } | View::Literal(_))
                .then_some(forced)
        };
        arguments.iter().filter(|it| it.1 == Plicity::Explicit).find_map(|it| as_data(it.0))?;
        as_data(call)
    }

    fn is_by_cases(&self, global: &lazuli_term::Global, arguments: usize) -> bool {
        if *global == builtin::APPEND {
            return arguments == 2;
        }
        let Some(definition) = self.environment.definition(global) else { return false };
        let mut body = definition.term();
        for _ in 0..arguments {
            let Kind::Bind(Mark::Lambda, _, inner) = body.kind() else { break };
            body = inner;
        }
        matches!(body.kind(), Kind::Match(_))
    }
}
