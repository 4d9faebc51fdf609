//! Specialising a partial application: its normal form, as a new definition above.

use lazuli_check::{NodeInfo, Resolution};
use lazuli_engine::Form;
use lazuli_syntax::surface::{Expr, Node, NodeId};
use lazuli_syntax::{TextRange, is_name};
use lazuli_term::{Kind, Mark, Name, Term};

use super::value::Written;
use super::writing::insertion;
use super::{ActionKind, Offers};
use crate::answers::Budget;
use crate::evaluation::memo::Evaluator;
use crate::source::site::excerpt;

const LONGEST_NAME: usize = 24;

impl Offers<'_> {
    pub(super) fn specialise(&mut self, range: TextRange, budget: Budget) {
        let site = self.site;
        let Some(node) = self.application_at(range) else { return };
        let Some(node_info) = site.node_info(node) else { return };
        let Some(term) = &node_info.term else { return };
        if !self.may_be_function(&node_info, budget) {
            return;
        }
        for implicits in [false, true] {
            let Some(Written { value, reached, budget }) =
                self.normal_form(term, &[], Budget { implicits, ..budget })
            else {
                return;
            };
            if !is_function(&reached) || mentions_local(&reached, &node_info) {
                return;
            }
            let Some(name) = self.specialised_name(node) else { return };
            let signature =
                node_info.ty.as_ref().map(|ty| format!(" : {}", ty.print(budget.options())));
            let text = format!("{name}{} = {value}\n\n", signature.unwrap_or_default());
            if self.is_sound_alone(&text) {
                let title = format!("Specialise: define {name} = {}", excerpt(&value));
                return self.accept(title, ActionKind::Extract, vec![insertion(site.top(), text)]);
            }
        }
    }

    /// The selected application, or the whole of the one whose head a cursor is on.
    fn application_at(&self, range: TextRange) -> Option<NodeId> {
        let (lowered, term) = (self.site.lowered(), self.term_at(range)?);
        let node = if range.is_empty() { lowered.application_of(term) } else { term };
        matches!(lowered.node(node), Node::Expr(Expr::Apply { .. })).then_some(node)
    }

    /// Actions are asked for at every move of the cursor, so the type spares most evaluations.
    fn may_be_function(&self, node_info: &NodeInfo, budget: Budget) -> bool {
        let Some(ty) = &node_info.ty else { return true };
        if ty.term.loose() > 0 || ty.term.has_meta() {
            return true;
        }
        let reached = Evaluator::new(self.analysis, self.site.global())
            .evaluate(&ty.term, Form::Normal, budget)
            .term;
        reached.is_some_and(|it| matches!(it.kind(), Kind::Bind(Mark::Pi, ..)))
    }

    /// `power 2` gives `power2`, and `map double` gives `mapDouble`.
    fn specialised_name(&self, node: NodeId) -> Option<Name> {
        let before_lambda = self.site.text(node).split(['λ', '\\']).next()?;
        let words = before_lambda.split(|it: char| !it.is_alphanumeric());
        let mut stem = String::new();
        for word in words {
            if !stem.is_empty() && stem.len() + word.len() > LONGEST_NAME {
                break;
            }
            let mut letters = word.chars();
            if !stem.is_empty() {
                stem.extend(letters.next().into_iter().flat_map(char::to_uppercase));
            }
            stem.extend(letters);
        }
        let stem = if is_name(&stem) { &stem } else { "specialised" };
        // In an untyped file, a name that nothing defines may be in use as a constant.
        let text = self.site.file.text(self.site.db);
        let is_free = |name: &Name| {
            let meaning = self.site.viewpoint().resolve(name);
            matches!(meaning, Resolution::Unknown | Resolution::Unavailable)
                && !text.contains(&**name)
        };
        (0..10).map(|primes| Name::from(format!("{stem}{}", "'".repeat(primes)))).find(is_free)
    }
}

fn is_function(mut term: &Term) -> bool {
    while let Kind::Let(_, _, body) | Kind::LetRec(_, body) = term.kind() {
        term = body;
    }
    matches!(term.kind(), Kind::Bind(Mark::Lambda, ..))
}

/// A parameter around the selection would mean nothing in a definition above it.
fn mentions_local(residual: &Term, node_info: &NodeInfo) -> bool {
    let is_local = |name: &Name| node_info.scope.iter().any(|it| it.name == *name);
    residual.any(|kind| matches!(kind, Kind::Free(free) if is_local(&free.name)))
}
