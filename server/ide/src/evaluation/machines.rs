//! Evaluating on a machine other than the engine.

use std::path::Path;
use std::rc::Rc;

use lazuli_db::Program;
use lazuli_engine::{Driven, Form, Halt, Host, Progress};
use lazuli_machines::{Goal, Program as Erased, Run, Strategy};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::{Ctor, Term};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Diagnostic, Directive, Severity};
use crate::source::site::Site;

/// A machine reads back all of its state or nothing, and that cannot be interrupted.
const LARGEST_STATE_TO_PREVIEW: usize = 16 << 20;

impl Analysis {
    /// `text` in the file's scope, as the machines run it, or its mistakes.
    pub fn erase_term(
        &self,
        path: &Path,
        text: &str,
    ) -> Cancellable<Result<Rc<Erased>, Vec<Diagnostic>>> {
        self.ask(|db| {
            let term = self.check_term(db, path, text, Directive::Eval);
            let erased = term.sound().map(|it| Erased::erase(&Program(db), it));
            erased.ok_or(term.diagnostics)
        })
    }
}

/// `None` if the budget is for the engine.
pub(crate) fn start(host: &dyn Host, term: &Term, form: Form, budget: Budget) -> Option<Run> {
    if budget.machine == Strategy::ENGINE {
        return None;
    }
    let goal = Goal { form, implicits: budget.implicits };
    budget.machine.start(Erased::erase(host, term), goal)
}

pub(crate) fn finish(host: &dyn Host, mut run: Run, budget: Budget) -> Driven {
    let halt = run.run(host, budget.limits).map(|()| Progress::Done);
    let reached = match &halt {
        Ok(_) => Some(run.term()),
        Err(Halt::Error(_)) => None,
        Err(_) => Some(unfinished(&run, budget)),
    };
    Driven { halt, term: reached, stats: run.stats(), recursion: None, opened_late: false }
}

/// The state as a term, unless it is large and only its beginning is wanted.
pub(crate) fn unfinished(run: &Run, budget: Budget) -> Term {
    let is_preview = budget.characters.or(budget.paused_characters).is_some()
        || run.bytes() > budget.limits.bytes;
    if is_preview && run.bytes() > LARGEST_STATE_TO_PREVIEW {
        Term::ctor(Ctor::Elided)
    } else {
        run.term()
    }
}

impl<'db> Site<'db> {
    /// `budget`, with the machine that this directive asks for.
    pub(crate) fn budget(self, budget: Budget) -> Budget {
        let chosen = self.machine_comment().and_then(|(name, _)| name.parse().ok());
        Budget { machine: chosen.unwrap_or(budget.machine), ..budget }
    }

    pub(crate) fn unknown_machine(self) -> Option<Diagnostic> {
        let (name, range) = self.machine_comment()?;
        Some(Diagnostic::new(range, Severity::Warning, name.parse::<Strategy>().err()?))
    }

    /// The name in a `-- machine: NAME` at the end of a directive, or on the line above it.
    fn machine_comment(self) -> Option<(&'db str, TextRange)> {
        self.form()?;
        let (text, range) = (self.file.text(self.db), self.first_range());
        let after = text[usize::from(range.end())..].split(['\n', '\r']).next().unwrap_or("");
        let before = &text[..usize::from(range.start())];
        let before = before.strip_suffix('\n').unwrap_or(before);
        let before = before.strip_suffix('\r').unwrap_or(before);
        let above = before.rsplit(['\n', '\r']).next().unwrap_or("");
        let ends = [range.end() + TextSize::of(after), TextSize::of(before)];
        [after.trim_start(), above].into_iter().zip(ends).find_map(|(comment, end)| {
            let rest = comment.strip_prefix("--")?.trim_start().strip_prefix("machine:")?;
            let mut words = rest.split_whitespace();
            let name = words.next()?;
            // Anything longer is prose, unless another comment follows.
            let is_alone = words.next().is_none_or(|next| next.starts_with("--"));
            let start = end - TextSize::of(rest.trim_start());
            is_alone.then_some((name, TextRange::at(start, TextSize::of(name))))
        })
    }
}
