//! Replacing a selected term by its normal form.

use lazuli_check::{Reference, Resolution, Variable};
use lazuli_engine::Form;
use lazuli_syntax::TextRange;
use lazuli_term::{Kind, Term};

use super::writing::{Phrase, Reach};
use super::{ActionKind, Offers};
use crate::answers::{Budget, Status};
use crate::evaluate::evaluate;
use crate::site::excerpt;

/// A longer value is not wanted in a source file.
pub(super) const MOST_CHARACTERS: usize = 5_000;

impl Offers<'_> {
    pub(super) fn replace_by_value(&mut self, range: TextRange, budget: Budget) {
        let site = self.site;
        let Some(node) = self.term_at(range).filter(|_| !range.is_empty()) else { return };
        let Some(finding) = site.finding(node) else { return };
        for implicits in [false, true] {
            let budget = Budget { characters: Some(MOST_CHARACTERS), implicits, ..budget };
            let (evaluated, reached) = evaluate(site.db, &finding.term, Form::Normal, budget);
            let (value, Some(reached)) = (evaluated.outcome.value, reached) else { return };
            if evaluated.outcome.status != Status::Value
                || value == site.text(node)
                || self.is_captured(&reached, &finding.scope)
            {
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
            let annotated = finding.ty.iter().map(|ty| {
                Phrase::new(format!("({value} : {})", ty.print(budget.options())), Reach::Atom)
            });
            let ways: Vec<_> = [plain]
                .into_iter()
                .chain(annotated)
                .flat_map(|it| site.replacements(node, &it))
                .collect();
            if self.offer(format!("Replace by {}", excerpt(&value)), ActionKind::Inline, ways) {
                return;
            }
        }
    }

    /// Whether a global in `value` is not what its name means here, with `scope` around it.
    pub(super) fn is_captured(&self, value: &Term, scope: &[Variable]) -> bool {
        value.any(|kind| {
            let Kind::Global(global) = kind else { return false };
            let meant = Resolution::Found(Reference::Item(global.clone()));
            let is_named = lazuli_syntax::is_name(&global.name);
            scope.iter().any(|it| it.name == global.name)
                || (is_named && self.site.viewpoint().resolve(&global.name, false) != meant)
        })
    }
}
