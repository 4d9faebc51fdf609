//! Types as the programmer sees them.

use lazuli_engine::{Blocker, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, Free, Kind, Mark, MetaId, Name, Term, builtin};

use crate::checker::Checker;
use crate::problem::Unknown;
use crate::quote::{Purpose, Quotation};

/// Characters of one type in a message.
const MESSAGE_WIDTH: usize = 400;
const MESSAGE_NODES: usize = 2_000;

/// Showing a type never takes more than this, whatever is left of the budget.
const DISPLAY_STEPS: u64 = 1_000_000;

impl Checker<'_> {
    /// The value as a term to print among `outer` variables, in about `nodes` nodes at most.
    pub(crate) fn shown(
        &mut self,
        value: Value,
        outer: u32,
        nodes: usize,
        simplify: bool,
    ) -> Option<Term> {
        let left = self.machine.steps_left();
        self.machine.refuel(DISPLAY_STEPS + 100 * nodes as u64);
        let mut quotation = Quotation::new(Purpose::Display { nodes, simplify }, outer);
        let quoted = self.quote_with(value, &mut quotation, 0);
        self.machine.refuel(left);
        quoted.ok()
    }

    /// With definitions by cases unfolded where a case applies, if that ends soon enough.
    pub(crate) fn shown_simplified(&mut self, value: Value, outer: u32, nodes: usize) -> Term {
        let plain = self.shown(value, outer, nodes, false);
        let simplified = self.shown(value, outer, nodes, true);
        // A long computed value says less than the call that gives it.
        let is_readable =
            |it: &Term| plain.as_ref().is_none_or(|plain| it.size() <= 4 * plain.size() + 60);
        simplified.filter(is_readable).or(plain).unwrap_or_else(|| Term::ctor(Ctor::Elided))
    }

    pub(crate) fn show(&mut self, value: Value) -> String {
        self.show_among(value, &self.context.names(), false)
    }

    pub(crate) fn show_among(&mut self, value: Value, names: &[Name], implicits: bool) -> String {
        let options = Options { implicits, ..Options::cut_at(MESSAGE_WIDTH) };
        let term = self.shown(value, names.len() as u32, MESSAGE_NODES, false);
        term.map_or_else(|| "…".to_owned(), |term| print(&term, names, options))
    }

    pub(crate) fn show_computed(&mut self, value: Value, names: &[Name]) -> String {
        let forced = self.briefly(|this| this.machine.force(value)).ok();
        let is_computed = |it: &Value| !matches!(self.machine.view(*it), View::Neutral(_));
        let value = forced.filter(is_computed).unwrap_or(value);
        let term = self.shown_simplified(value, names.len() as u32, MESSAGE_NODES);
        print(&term, names, Options::cut_at(MESSAGE_WIDTH))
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

    /// Unfolds the head of an evaluated value while it is a definition by cases that makes progress.
    pub(crate) fn simplified(&mut self, mut value: Value) -> Result<Value, Halt> {
        while let View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), arguments, blocker }) =
            self.machine.view(value)
            && let (Kind::Global(global), Blocker::Folded) = (leaf.kind(), blocker)
            && self.is_by_cases(global, arguments.len())
            && let Some(unfolding) = self.machine.unfold(value)?
        {
            let unfolding = self.machine.resolve(unfolding)?;
            let is_stuck = match self.machine.view(unfolding) {
                View::Neutral(Neutral { head: NeutralHead::Match { .. }, .. }) => true,
                View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), blocker, .. }) => {
                    matches!(leaf.kind(), Kind::Global(_)) && blocker != Blocker::Folded
                }
                _ => false,
            };
            if is_stuck {
                break;
            }
            value = unfolding;
        }
        Ok(value)
    }

    fn is_by_cases(&self, global: &lazuli_term::Global, arguments: usize) -> bool {
        if *global == builtin::APPEND {
            return arguments == 2;
        }
        let Some(definition) = self.environment.definition(global) else { return false };
        let mut body = &definition.term;
        for _ in 0..arguments {
            let Kind::Bind(Mark::Lambda, _, inner) = body.kind() else { break };
            body = inner;
        }
        matches!(body.kind(), Kind::Match(_))
    }
}
