//! Checking a term that is in no file, such as one typed at a prompt, in the scope of a file.

use std::path::Path;

use lazuli_check::Checked;
use lazuli_db::{Db, File, Lowered, Surroundings, Viewpoint, file_at, operators};
use lazuli_syntax::surface::{Declaration, DeclarationKind, Directive};
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::{Global, Term};

use crate::Analysis;
use crate::answers::{Diagnostic, Severity};
use crate::features::diagnostics::{Clauses, Searches, Text, syntax_diagnostics};

pub(crate) struct LooseTerm {
    pub(crate) checked: Checked,
    /// Their ranges are in the term's own text.
    pub(crate) diagnostics: Vec<Diagnostic>,
}

impl LooseTerm {
    pub(crate) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|it| it.severity == Severity::Error)
    }

    /// `None` if it has errors.
    pub(crate) fn sound(&self) -> Option<&Term> {
        if self.has_errors() { None } else { self.checked.definition.as_ref().map(|it| it.term()) }
    }
}

/// The identity of a term that is in no file. It matches no item, so it sees all of them.
pub(crate) fn loose_global(db: &dyn Db, file: File) -> Global {
    Global::new(file.module(db), "#".into())
}

impl Analysis {
    /// As if it were a directive at the end of the file.
    pub(crate) fn check_term(
        &self,
        db: &dyn Db,
        path: &Path,
        text: &str,
        directive: Directive,
    ) -> LooseTerm {
        let file = file_at(db, path);
        let parse = lazuli_syntax::parse_term(text, file.kind(db), operators(db, file));
        let lowered = Lowered::new(&[&parse], file.kind(db));
        let mut declaration = lowered.meaning.declaration.clone();
        if let DeclarationKind::Directive { directive: written, .. } = &mut declaration.kind {
            *written = directive;
        }
        let (viewpoint, declaration) = (Viewpoint::after_all(db, file), &declaration);
        let checked = self.surround(viewpoint, &lowered, declaration, |around| {
            lazuli_check::check(around, around.subject())
        });

        let range = &|node| lowered.map.location(node).range;
        let source = Text {
            db,
            path: Path::new(""),
            text,
            range,
            viewpoint,
            searches: &Searches::default(),
            declaration,
        };
        let whole = TextRange::up_to(TextSize::of(text));
        let mut diagnostics = syntax_diagnostics(source.path, whole, &parse);
        diagnostics.extend(source.diagnostics(&checked, Clauses::Whole));
        LooseTerm { checked, diagnostics }
    }

    /// Calls `check` with the environment for `declaration`, whose free names are `lowered`'s.
    pub(crate) fn surround<T>(
        &self,
        viewpoint: Viewpoint<'_>,
        lowered: &Lowered,
        declaration: &Declaration,
        check: impl FnOnce(&Surroundings<'_>) -> T,
    ) -> T {
        let Viewpoint { db, file, .. } = viewpoint;
        let resolutions = viewpoint.resolutions(&lowered.meaning.mentions);
        self.prepare(&resolutions.uses);
        let global = loose_global(db, file);
        check(&Surroundings::apart(db, &global, declaration, &resolutions))
    }
}
