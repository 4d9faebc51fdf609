//! What a name can stand for, and where in a file it is written.

use lazuli_check::Reference;
use lazuli_db::{Db, File, file_of};
use lazuli_syntax::surface::NodeId;
use lazuli_syntax::{TextRange, TextSize};
use lazuli_term::{Global, ModuleId};

use crate::Analysis;
use crate::answers::Location;
use crate::source::occurrences::{needs_types, occurrences};
use crate::source::site::{Site, declared_at, item_of};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    /// The variable that this node of this declaration binds.
    Local(Global, NodeId),
    Top(Reference),
    Field(Global, u32),
    Module(ModuleId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Occurrence {
    pub(crate) node: NodeId,
    /// `None` for a name that means nothing, or a constant of an untyped file.
    pub(crate) symbol: Option<Symbol>,
    pub(crate) role: Role,
    pub(crate) spelling: Spelling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Declaration,
    Parameter {
        is_implicit: bool,
    },
    /// A clause repeats the name that it defines.
    Clause,
    Use,
}

/// How a name is related to the text of its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    Plain,
    /// Before the last dot.
    Qualifier,
    /// After the last dot.
    Qualified,
    /// The `x` of `record { x }` is both of these.
    PunnedField,
    PunnedValue,
    /// The `bind` that a `do` stands for.
    Implied,
}

impl Symbol {
    /// The declaration that it is in.
    pub(crate) fn item(&self) -> Option<&Global> {
        match self {
            Self::Local(item, _) | Self::Field(item, _) => Some(item),
            Self::Top(reference) => Some(item_of(reference)),
            Self::Module(_) => None,
        }
        .filter(|item| item.module != ModuleId::BUILTIN)
    }

    pub(crate) fn file(&self, db: &dyn Db) -> Option<File> {
        match self {
            Self::Module(module) => Some(file_of(db, *module)),
            _ => Some(file_of(db, self.item()?.module)),
        }
    }

    pub(crate) fn declared_at(&self, db: &dyn Db) -> Option<Location> {
        let path = self.file(db)?.path(db).clone();
        match self {
            Self::Local(item, node) => Some(Site::of(db, item)?.location(*node)),
            Self::Top(reference) => declared_at(db, reference),
            Self::Field(record, place) => {
                declared_at(db, &Reference::Constructor(record.clone(), *place))
            }
            Self::Module(_) => Some(Location { path, range: TextRange::default() }),
        }
    }
}

impl Spelling {
    /// The name itself, given the range of its node in `text`.
    pub(crate) fn narrow(self, text: &str, range: TextRange) -> TextRange {
        let parts = || text[range].rsplit_once('.').unwrap_or(("", &text[range]));
        match self {
            Self::Qualifier => TextRange::at(range.start(), TextSize::of(parts().0.trim_end())),
            Self::Qualified => {
                let from_name =
                    parts().1.trim_start_matches(|c: char| c == '(' || c.is_whitespace());
                let name = from_name.trim_end_matches(|c: char| c == ')' || c.is_whitespace());
                TextRange::at(range.end() - TextSize::of(from_name), TextSize::of(name))
            }
            _ => range,
        }
    }
}

impl Site<'_> {
    pub(crate) fn name_range(self, occurrence: &Occurrence) -> TextRange {
        occurrence.spelling.narrow(self.file.text(self.db), self.range(occurrence.node))
    }
}

impl Analysis {
    pub(crate) fn prepare_names(&self, site: Site<'_>) {
        if needs_types(site.db, site.item) {
            self.prepare([site.global()]);
        }
    }

    pub(crate) fn names_in<'db>(&self, site: Site<'db>) -> &'db [Occurrence] {
        self.prepare_names(site);
        occurrences(site.db, site.item)
    }

    /// The name that the cursor touches. A pun is its variable, and then its field.
    pub(crate) fn names_at<'db>(
        &self,
        db: &'db dyn Db,
        file: File,
        offset: TextSize,
    ) -> Vec<(TextRange, &'db Occurrence)> {
        let Some((site, ..)) = Site::at(db, file, offset) else { return Vec::new() };
        let written = self.names_in(site).iter().filter(|it| it.spelling != Spelling::Implied);
        let placed = written.map(|it| (site.name_range(it), it));
        placed.filter(|(range, _)| range.contains_inclusive(offset)).collect()
    }
}
