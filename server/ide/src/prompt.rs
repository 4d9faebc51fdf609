//! What a line typed at a prompt is, and the scope that such lines build up.

use std::path::Path;

use lazuli_syntax::{DefinitionForm, FileKind, Outline, Parse, TextSize};

use crate::Analysis;
use crate::answers::Cancellable;
use crate::database::{extension, file_at};
use crate::queries::Viewpoint;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Typed {
    /// Otherwise it is a term.
    pub is_declaration: bool,
    /// Whether more lines could be meant to follow.
    pub is_unfinished: bool,
    /// Whether it stops in the middle of a term.
    pub is_cut_short: bool,
}

impl Typed {
    pub fn classify(text: &str, kind: FileKind) -> Self {
        let as_term = lazuli_syntax::parse_term(text, kind);
        let as_item = lazuli_syntax::parse_item(text, kind);
        let (is_declaration, awaits_more) = match as_item.outline() {
            _ if as_term.errors().is_empty() => (false, false),
            Outline::Definition { form: DefinitionForm::Signature, .. } => (true, true),
            Outline::Definition { .. } => (progress(&as_item) > progress(&as_term), false),
            Outline::Data { constructors: members, .. }
            | Outline::Record { fields: members, .. } => (true, members.is_empty()),
            Outline::Directive(_) => (text.trim_start().starts_with('#'), false),
            Outline::Import { .. } | Outline::Blank => (true, false),
            Outline::Unreadable => (false, false),
        };
        let parse = if is_declaration { &as_item } else { &as_term };
        let is_cut_short = parse.errors().first().is_some_and(|it| it.is_cut_short());
        Self { is_declaration, is_unfinished: awaits_more || is_cut_short, is_cut_short }
    }
}

/// How far the parser came without an error.
fn progress(parse: &Parse) -> TextSize {
    parse.errors().first().map_or(u32::MAX.into(), |error| error.range.start())
}

impl Analysis {
    /// Adds a file that sees all the names of `outer`, and cannot change their meaning there.
    /// `path` must be new.
    pub fn extend(&self, outer: Option<&Path>, path: &Path, text: &str) -> Cancellable<()> {
        self.ask(|db| extension(db, outer.map(|outer| file_at(db, outer)), path, text))
    }

    /// Those that a term at the end of the file can use, in alphabetical order.
    pub fn visible_names(&self, path: &Path) -> Cancellable<Vec<String>> {
        self.ask(|db| {
            let viewpoint = Viewpoint::after_all(db, file_at(db, path));
            let mut names: Vec<String> =
                viewpoint.visible_names().map(|it| it.to_string()).collect();
            names.sort_unstable();
            names.dedup();
            names
        })
    }
}
