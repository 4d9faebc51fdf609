//! What the background passes have found out about one document.
//!
//! Hints are answered from here and not from the analysis, so they never wait for an evaluation.

use std::mem;
use std::sync::Arc;

use lazuli_ide::{
    Directive, Exhausted, Fingerprint, Form, Limits, Outcome, Selection, Status, Version,
};
use rustc_hash::{FxHashMap, FxHashSet};
use tower_lsp::lsp_types::{Diagnostic, Position, Range};

/// Something whose value is shown inline. It lasts until its declaration is edited.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Directive(Fingerprint, Directive),
    Selection(Selection, Form),
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) subject: Subject,
    pub(crate) range: Range,
    /// Where its hint goes.
    pub(crate) anchor: Position,
    /// `None` while it is being evaluated.
    pub(crate) outcome: Option<Arc<Outcome>>,
    pub(crate) failure: Option<Diagnostic>,
}

impl Row {
    /// Why it is paused, if going on could help.
    pub(crate) fn pause(&self) -> Option<Exhausted> {
        match self.outcome.as_ref()?.status {
            Status::Paused(Exhausted::Size) | Status::Value | Status::Error => None,
            Status::Paused(cause) => Some(cause),
        }
    }
}

/// How far the user has raised a budget by asking to go on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Allowance {
    step_raises: u32,
    memory_raises: u32,
}

impl Allowance {
    pub(crate) fn apply(self, limits: Limits) -> Limits {
        Limits {
            steps: limits.steps.saturating_mul(10_u64.saturating_pow(self.step_raises)),
            // Ten times the memory would be more than many machines have.
            bytes: limits.bytes.saturating_mul(2_usize.saturating_pow(self.memory_raises)),
        }
    }
}

/// What a pass needs to know before it starts on a document.
#[derive(Default)]
pub(crate) struct Plan {
    pub(crate) selections: Vec<(Selection, Form)>,
    pub(crate) allowances: FxHashMap<Subject, Allowance>,
    pub(crate) earlier: Option<Earlier>,
}

/// What was last found out, which still holds if the document has the same version.
pub(crate) struct Earlier {
    pub(crate) version: Version,
    pub(crate) diagnostics: Arc<[Diagnostic]>,
    /// Keeping these also stops a cancelled evaluation from restarting unasked.
    pub(crate) outcomes: FxHashMap<Subject, Arc<Outcome>>,
}

/// What a pass finds when it checks a document.
pub(crate) struct Report {
    /// `None` if it could not be checked.
    pub(crate) version: Option<Version>,
    pub(crate) diagnostics: Arc<[Diagnostic]>,
    pub(crate) rows: Vec<Row>,
}

#[derive(Default)]
pub(crate) struct Changes {
    pub(crate) diagnostics: bool,
    pub(crate) hints: bool,
}

#[derive(Default)]
pub(crate) struct Results {
    selections: Vec<(Selection, Form)>,
    allowances: FxHashMap<Subject, Allowance>,
    /// The diagnostics that need no evaluation.
    diagnostics: Arc<[Diagnostic]>,
    rows: Vec<Row>,
    /// The version that the diagnostics and the rows belong to.
    version: Option<Version>,
    is_current: bool,
    changes: Changes,
}

impl Results {
    /// `None` from a change until a pass has checked the document again.
    pub(crate) fn rows(&self) -> Option<&[Row]> {
        self.is_current.then_some(&self.rows)
    }

    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let failures = self.rows.iter().filter_map(|row| row.failure.as_ref());
        self.diagnostics.iter().chain(failures).cloned().collect()
    }

    pub(crate) fn take_changes(&mut self) -> Changes {
        if self.is_current { mem::take(&mut self.changes) } else { Changes::default() }
    }

    pub(crate) fn invalidate(&mut self) {
        self.is_current = false;
    }

    /// The settings have changed, which the version does not show.
    pub(crate) fn forget(&mut self) {
        self.version = None;
    }

    /// The document's own text has changed.
    pub(crate) fn forget_places(&mut self) {
        self.rows.clear();
    }

    pub(crate) fn select(&mut self, selection: Selection, form: Form) {
        self.deselect(selection);
        self.selections.push((selection, form));
        self.evaluate_again(Subject::Selection(selection, form));
    }

    pub(crate) fn deselect(&mut self, selection: Selection) {
        self.selections.retain(|&(earlier, _)| earlier != selection);
        self.is_current = false;
    }

    pub(crate) fn clear_selections(&mut self) {
        self.selections.clear();
        self.is_current = false;
    }

    pub(crate) fn go_on(&mut self, subject: Subject, cause: Exhausted) {
        let allowance = self.allowances.entry(subject).or_default();
        match cause {
            Exhausted::Steps => allowance.step_raises += 1,
            Exhausted::Memory => allowance.memory_raises += 1,
            Exhausted::Size | Exhausted::Interrupted => {}
        }
        self.evaluate_again(subject);
    }

    fn evaluate_again(&mut self, subject: Subject) {
        self.rows.retain(|row| row.subject != subject);
        self.is_current = false;
    }

    pub(crate) fn plan(&self) -> Plan {
        let outcomes = self.rows.iter().filter_map(|row| Some((row.subject, row.outcome.clone()?)));
        let earlier = self.version.map(|version| Earlier {
            version,
            diagnostics: self.diagnostics.clone(),
            outcomes: outcomes.collect(),
        });
        Plan { selections: self.selections.clone(), allowances: self.allowances.clone(), earlier }
    }

    pub(crate) fn checked(&mut self, Report { version, diagnostics, mut rows }: Report) {
        // A slow failure would otherwise blink at every keystroke in another file.
        let failures: FxHashMap<_, _> =
            self.rows.drain(..).filter_map(|row| Some((row.subject, row.failure?))).collect();
        for row in rows.iter_mut().filter(|row| row.outcome.is_none()) {
            row.failure = failures.get(&row.subject).cloned();
        }
        let alive: FxHashSet<_> = rows.iter().map(|row| row.subject).collect();
        self.selections.retain(|&(term, form)| alive.contains(&Subject::Selection(term, form)));
        self.allowances.retain(|subject, _| alive.contains(subject));
        (self.diagnostics, self.rows, self.is_current) = (diagnostics, rows, true);
        self.version = version;
        self.changes = Changes { diagnostics: true, hints: true };
    }

    pub(crate) fn evaluated(&mut self, index: usize, evaluated: Row) {
        let Some(row) = self.rows.get_mut(index) else { return };
        self.changes.diagnostics |= row.failure != evaluated.failure;
        self.changes.hints = true;
        *row = evaluated;
    }
}
