//! Replacing a selected term by its normal form.

use lazuli_check::{NodeInfo, Resolution, Shown, Variable, info_table};
use lazuli_engine::Form;
use lazuli_syntax::surface::Operator;
use lazuli_syntax::{TextRange, continues_name, is_operator};
use lazuli_term::print::Options;
use lazuli_term::{Ctor, Free, Global, Hole, Kind, Term, builtin, with_stack};
use rustc_hash::FxHashSet;

use super::writing::{Phrase, Reach};
use super::{ActionKind, Offers};
use crate::answers::{Budget, Edit, Outcome, Status};
use crate::evaluation::evaluate::Reached;
use crate::evaluation::memo::Evaluator;
use crate::source::draft::Draft;
use crate::source::site::{excerpt, item_of};

/// A longer value is not wanted in a source file.
const MOST_CHARACTERS: usize = 5_000;

pub(super) struct Written {
    pub(super) value: String,
    pub(super) reached: Term,
    /// The budget that `value` was printed with.
    pub(super) budget: Budget,
}

impl Offers<'_> {
    pub(super) fn replace_by_value(&mut self, range: TextRange, budget: Budget) {
        let site = self.site;
        if range.is_empty() {
            return;
        }
        let Some(node) = self.term_at(range) else { return };
        // The comment would be lost.
        if lazuli_syntax::has_comment(site.text(node)) {
            return;
        }
        let Some(node_info) = site.node_info(node) else { return };
        let Some(term) = &node_info.term else { return };
        for implicits in [false, true] {
            let Some(Written { value, reached, budget }) =
                self.normal_form(term, &node_info.scope, Budget { implicits, ..budget })
            else {
                return;
            };
            if value == site.text(node) {
                return;
            }
            let is_atom = reached.size() == 1
                && !value.starts_with('-')
                && !matches!(reached.kind(), Kind::Prim(..));
            let is_closed = reached.spine().1.len() == 2
                && value.starts_with('[')
                && value.ends_with(']')
                && matches!(reached.spine().0.kind(), Kind::Ctor(_));
            let plain =
                Phrase::new(&value, if is_atom || is_closed { Reach::Atom } else { Reach::Open });
            let annotated = node_info.ty.iter().map(|ty| {
                Phrase::new(format!("({value} : {})", ty.print(budget.options())), Reach::Atom)
            });
            let ways: Vec<_> = [plain]
                .into_iter()
                .chain(annotated)
                .flat_map(|it| site.replacements(node, &it))
                .filter(|edit| self.keeps_meaning(edit, &node_info, &reached, budget))
                .collect();
            if self.offer(format!("Replace by {}", excerpt(&value)), ActionKind::Inline, ways) {
                return;
            }
        }
    }

    /// Whether the new text is elaborated to a term with the type of `old` and the value `reached`.
    /// A numeral may get another type there, and a name another binder.
    fn keeps_meaning(&self, edit: &Edit, old: &NodeInfo, reached: &Term, budget: Budget) -> bool {
        let Some(draft) = Draft::new(self.site, std::slice::from_ref(edit)) else { return false };
        let Some(node) = draft.new_term() else { return false };
        let mut table =
            draft.surrounded(self.analysis, |around| info_table(around, around.subject(), &[node]));
        let Some(NodeInfo { term: Some(term), ty, .. }) = table.by_node.remove(&node) else {
            return false;
        };
        let spelt_out = |ty: Option<&Shown>| {
            ty.map(|it| it.print(Options { implicits: true, ..Options::default() }))
        };
        let again = Evaluator::new(self.analysis, self.site.global())
            .evaluate(&term, Form::Normal, budget)
            .term;
        spelt_out(ty.as_ref()) == spelt_out(old.ty.as_ref())
            && again.is_some_and(|it| without_places(&it).alpha_eq(&without_places(reached)))
    }

    /// The normal form of `term`, if it has one whose text would mean the same here, under `scope`.
    pub(super) fn normal_form(
        &self,
        term: &Term,
        scope: &[Variable],
        budget: Budget,
    ) -> Option<Written> {
        let budget = Budget { width: None, ..budget.cut_at(MOST_CHARACTERS) };
        let Reached { evaluated, term: reached } =
            Evaluator::new(self.analysis, self.site.global()).evaluate(term, Form::Normal, budget);
        let (Outcome { status, value, .. }, reached) = (evaluated.outcome, reached?);
        if status != Status::Value {
            return None;
        }
        // A list, a numeral or an operator is printed without its name, which may then be hidden.
        let words: FxHashSet<&str> = value.split(|it| !continues_name(it)).collect();
        let is_lost = |name: &str, item: Option<&Global>| {
            (words.contains(name) || (is_operator(name) && value.contains(name)))
                && (scope.iter().any(|it| it.name == name) || !self.comes_from(name, item))
        };
        let is_spoilt = reached.any(|kind| match kind {
            Kind::Ctor(Ctor::Error) => true,
            Kind::Global(it) | Kind::Ctor(Ctor::Type(it)) => is_lost(&it.name, Some(it)),
            Kind::Ctor(Ctor::Data(it)) => is_lost(&it.name, Some(&it.family)),
            Kind::Prim(it, _) => is_lost(it.name(), Some(&Global::prelude(it.name()))),
            Kind::Free(it) => is_constant(it) && is_lost(&it.name, None),
            _ => false,
        });
        (!is_spoilt).then_some(Written { value, reached, budget })
    }

    /// Whether `item` declares what `name` means here. Nothing declares a constant.
    fn comes_from(&self, name: &str, item: Option<&Global>) -> bool {
        match self.site.viewpoint().resolve(name) {
            Resolution::Found(reference) => item == Some(item_of(&reference)),
            Resolution::Unknown if Operator::named(name).is_some() => true,
            // An untyped file has `true` and `false` without the prelude.
            Resolution::Unknown => item.is_none_or(|it| *it == builtin::TRUE.family),
            Resolution::Ambiguous(_) | Resolution::Unavailable => false,
        }
    }
}

/// A hole or a primitive remembers where it was written.
fn without_places(term: &Term) -> Term {
    match term.kind() {
        Kind::Ctor(Ctor::Hole(hole)) => {
            Term::ctor(Ctor::Hole(Hole { origin: None, ..hole.clone() }))
        }
        Kind::Prim(prim, _) => Term::prim(*prim),
        _ => with_stack(|| term.map_parts(|part, _| without_places(part))),
    }
}

/// Whether `free` is a constant of an untyped file, and not a parameter around the selection.
fn is_constant(free: &Free) -> bool {
    matches!(Term::free(free.name.clone()).kind(), Kind::Free(constant) if constant == free)
}
