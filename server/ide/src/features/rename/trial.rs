//! Trying a rename: its edits are made in a copy of the project, and the declarations that spell
//! either name are compared with what they were.

use std::mem::{Discriminant, discriminant};
use std::path::PathBuf;

use lazuli_check::Reference;
use lazuli_db::{Database, Db, File, file_at, layout};
use lazuli_syntax::TextRange;
use lazuli_syntax::surface::{Expr, Name, Node};

use super::refusal::{Line, Refusal};
use crate::features::references::Sought;
use crate::source::lines::Lines;
use crate::source::site::Site;
use crate::source::symbol::{Occurrence, Spelling, Symbol};
use crate::{Analysis, AnalysisHost};

pub(super) struct Trial {
    pub(super) copy: AnalysisHost,
    pub(super) baselines: Vec<Baseline>,
}

/// A declaration as it was before the edits.
pub(super) struct Baseline {
    path: PathBuf,
    entry: usize,
    at: Line,
    errors: usize,
    shape: Vec<Discriminant<Expr>>,
    /// Each name's meaning, and what to say if that changes.
    names: Vec<(Option<Identity>, Suspect)>,
}

struct Suspect {
    new: Name,
    at: Line,
    is_renamed: bool,
    is_implied: bool,
    is_binder: bool,
}

/// A symbol, told without its name: its file, the number of its declaration, and its place there.
#[derive(PartialEq, Eq)]
struct Identity(PathBuf, usize, Part);

#[derive(PartialEq, Eq)]
enum Part {
    Whole,
    Constructor(u32),
    Field(u32),
    Variable(usize),
}

impl Trial {
    pub(super) fn new(db: &dyn Db) -> Self {
        Self { copy: AnalysisHost::of(Database::like(db)), baselines: Vec::new() }
    }

    pub(super) fn verify(&self) -> Result<(), Refusal> {
        let copy = self.copy.analysis();
        let compare = |db: &dyn Db| {
            let sites = self.baselines.iter().map(|before| {
                let entry = layout(db, file_at(db, &before.path)).entries.get(before.entry);
                let site = entry.and_then(|it| Site::of(db, &it.global));
                Ok((before, site.ok_or_else(|| before.broken())?))
            });
            let sites: Vec<_> = sites.collect::<Result<_, Refusal>>()?;
            for (before, site) in &sites {
                if before.shape != shape(*site) {
                    return Err(Refusal::ReadsOtherwise { at: before.at.clone() });
                }
                for ((meant, suspect), now) in before.names.iter().zip(copy.names_in(*site)) {
                    if *meant != copy.identity(db, now) {
                        return Err(suspect.refusal(now));
                    }
                }
            }
            let broken = sites.iter().find(|(before, site)| copy.errors(*site) > before.errors);
            broken.map_or(Ok(()), |(before, _)| Err(before.broken()))
        };
        copy.ask(compare).expect("nothing changes the copy")
    }
}

impl Analysis {
    pub(super) fn baselines(
        &self,
        db: &dyn Db,
        file: File,
        sought: &Sought,
        new: &Name,
    ) -> Vec<Baseline> {
        let lines = Lines::of(file.text(db));
        let line = |range: TextRange| Line {
            path: file.path(db).clone(),
            number: lines.number_at(range.start()),
        };
        let is_affected = |site: &Site<'_>| match &sought.confined_to {
            Some(item) => site.global() == item,
            None => [&sought.name, new]
                .iter()
                .any(|name| site.spells(name) || (*name == "bind" && site.spells("do"))),
        };
        let baseline = |(entry, site): (usize, Site<'_>)| {
            let describe = |it: &Occurrence| {
                let suspect = Suspect {
                    new: new.clone(),
                    at: line(site.name_range(it)),
                    is_renamed: it.symbol.as_ref() == Some(&sought.symbol),
                    is_implied: it.spelling == Spelling::Implied,
                    is_binder: it.symbol == Some(Symbol::Local(site.global().clone(), it.node)),
                };
                (self.identity(db, it), suspect)
            };
            Baseline {
                path: file.path(db).clone(),
                entry,
                at: line(site.first_range()),
                errors: self.errors(site),
                shape: shape(site),
                names: self.names_in(site).iter().map(describe).collect(),
            }
        };
        Site::all(db, file).enumerate().filter(|it| is_affected(&it.1)).map(baseline).collect()
    }

    fn errors(&self, site: Site<'_>) -> usize {
        self.prepare([site.global()]);
        site.checked().problems.len() + site.parses().map(|it| it.errors().len()).sum::<usize>()
    }

    fn identity(&self, db: &dyn Db, occurrence: &Occurrence) -> Option<Identity> {
        let symbol = occurrence.symbol.as_ref()?;
        let site = Site::of(db, symbol.item()?)?;
        let part = match symbol {
            Symbol::Top(Reference::Item(_)) | Symbol::Module(_) => Part::Whole,
            Symbol::Top(Reference::Constructor(_, place)) => Part::Constructor(*place),
            Symbol::Field(_, place) => Part::Field(*place),
            Symbol::Local(_, node) => {
                Part::Variable(self.names_in(site).partition_point(|it| it.node < *node))
            }
        };
        Some(Identity(site.file.path(db).clone(), site.entry.chunks[0], part))
    }
}

/// Columns decide what an arm or a statement belongs to, and a name of another length moves them.
fn shape(site: Site<'_>) -> Vec<Discriminant<Expr>> {
    let form = |node: &Node| match node {
        Node::Expr(expr) => Some(discriminant(expr)),
        Node::Pattern(_) | Node::Mark => None,
    };
    site.declaration().nodes.iter().filter_map(form).collect()
}

impl Baseline {
    fn broken(&self) -> Refusal {
        Refusal::Breaks { at: self.at.clone() }
    }
}

impl Suspect {
    fn refusal(&self, now: &Occurrence) -> Refusal {
        let (new, at) = (self.new.clone(), self.at.clone());
        if self.is_implied {
            Refusal::UsedByDo { at }
        } else if self.is_binder && now.symbol.is_none() {
            Refusal::Breaks { at }
        } else if self.is_binder && !matches!(now.symbol, Some(Symbol::Local(..))) {
            Refusal::BecomesConstructor { name: new, at }
        } else if self.is_renamed {
            Refusal::Captured { new, at }
        } else {
            Refusal::Captures { new, at }
        }
    }
}
