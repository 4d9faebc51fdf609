//! Evaluating a directive again, with notes in some of the definitions that it runs.

use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

use lazuli_check::{Instrumented, Interest};
use lazuli_db::{Db, Program, Surroundings, file_at};
use lazuli_engine::{Definition, Evaluation, Form, Host, Watching};
use lazuli_term::Global;
use rustc_hash::FxHashMap;

use crate::Analysis;
use crate::answers::{Budget, Fingerprint, Status};
use crate::evaluation::evaluate::status_of;
use crate::source::site::{Site, excerpt};

/// The program, with what `interest` asks of each definition.
pub(crate) struct Annotated<'a> {
    program: Program<'a>,
    interest: &'a dyn Fn(&Global) -> Option<Interest>,
    /// Only those that the evaluation has come to.
    pub(crate) instrumented: RefCell<FxHashMap<Global, Instrumented>>,
}

impl<'a> Annotated<'a> {
    pub(crate) fn new(db: &'a dyn Db, interest: &'a dyn Fn(&Global) -> Option<Interest>) -> Self {
        Self { program: Program(db), interest, instrumented: RefCell::default() }
    }

    pub(crate) fn run(
        &self,
        directive: &Watched<'_>,
        budget: Budget,
    ) -> Option<(Evaluation<'_>, Status)> {
        let definition = self.definition(directive.site.global())?;
        let mut evaluation = Evaluation::new(
            self,
            definition.term(),
            budget.settings(directive.form, Watching::Notes),
        );
        let status = status_of(evaluation.run(budget.limits)).unwrap_or(Status::Error);
        Some((evaluation, status))
    }
}

impl Host for Annotated<'_> {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        let (db, plain) = (self.program.0, self.program.definition(global)?);
        let Some(interest) = (self.interest)(global) else { return Some(plain) };
        let around = Surroundings::of(db, Site::of(db, global)?.item);
        let instrumented = lazuli_check::instrument(&around, around.subject(), interest);
        let definition = instrumented.definition.clone();
        self.instrumented.borrow_mut().insert(global.clone(), instrumented);
        definition.or(Some(plain))
    }

    fn is_cancelled(&self) -> bool {
        self.program.is_cancelled()
    }
}

/// A directive that is ready to be evaluated.
pub(crate) struct Watched<'db> {
    pub(crate) site: Site<'db>,
    pub(crate) form: Form,
}

impl Watched<'_> {
    pub(crate) fn source(&self) -> String {
        excerpt(&self.site.file.text(self.site.db)[self.site.first_range()])
    }
}

impl Analysis {
    pub(crate) fn watched<'db>(
        &self,
        db: &'db dyn Db,
        (path, id): (&Path, Fingerprint),
    ) -> Option<Watched<'db>> {
        let site = Site::with_fingerprint(db, file_at(db, path), id)?;
        self.prepare([site.global()]);
        Some(Watched { site, form: site.form()? })
    }
}
