//! One term on every machine.

use std::path::Path;

use lazuli_engine::Form;

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Exhausted, Outcome, Selection, Status, Strategy};
use crate::evaluation::memo::Evaluator;
use crate::source::site::excerpt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub source: String,
    pub form: Form,
    /// It ends early if it is interrupted.
    pub rows: Vec<(Strategy, Outcome)>,
}

impl Analysis {
    /// Each machine gets all of `budget`. Without a `form`, a directive has its own.
    /// `None` once the selection's declaration has been edited.
    pub fn compare(
        &self,
        path: &Path,
        selection: Selection,
        form: Option<Form>,
        budget: Budget,
    ) -> Cancellable<Option<Comparison>> {
        self.ask(|db| {
            let (site, node, node_info) = self.selection_info(db, path, selection)?;
            let (form, mut rows) = (form.unwrap_or(site.form_of(node)), Vec::new());
            for machine in Strategy::all() {
                // With a character limit, only the engine would stop short of the full result.
                let uncut = if machine != Strategy::ENGINE { budget.characters } else { None };
                let own = Budget { machine, characters: uncut, ..budget };
                let mut evaluated = Evaluator::new(self, site.global())
                    .evaluate(node_info.term.as_ref()?, form, own)
                    .evaluated;
                let most = budget.characters.unwrap_or(usize::MAX);
                evaluated.outcome.value = crate::cut(&evaluated.outcome.value, most).into_owned();
                let status = evaluated.outcome.status;
                rows.push((machine, evaluated.located(db)));
                if status == Status::Paused(Exhausted::Interrupted) {
                    break;
                }
            }
            Some(Comparison { source: excerpt(site.text(node)), form, rows })
        })
    }
}
