//! Evaluating on a machine other than the engine.

use std::path::Path;
use std::rc::Rc;

use lazuli_machines::Program as Erased;

use crate::Analysis;
use crate::answers::{Cancellable, Diagnostic, Directive, Severity};
use crate::queries::Program;

impl Analysis {
    /// `text` in the file's scope, as the machines run it, or its mistakes.
    pub fn erase_term(
        &self,
        path: &Path,
        text: &str,
    ) -> Cancellable<Result<Rc<Erased>, Vec<Diagnostic>>> {
        self.ask(|db| {
            let (checked, diagnostics) = self.check_term(db, path, text, Directive::Eval);
            let is_sound = diagnostics.iter().all(|it| it.severity != Severity::Error);
            let definition = checked.definition.filter(|_| is_sound).ok_or(diagnostics)?;
            Ok(Erased::erase(&Program(db), &definition.term))
        })
    }
}
