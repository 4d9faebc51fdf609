//! What top-level names mean, seen from one place in a file.
//!
//! A name is the nearest earlier item of that name, else this item or the first later one, else
//! an import's, else the prelude's.

use std::sync::Arc;

use lazuli_check::{Reference, Resolution};
use lazuli_syntax::{Mentions, Outline};
use lazuli_term::builtin::is_internal;
use lazuli_term::{Global, ModuleId, Name};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::graph::links;
use crate::modules::imported;
use crate::{Db, File, Item, file_of, imports, layout};

/// Each list is in the order of the file, and gives the place of the declaration.
type Table<T> = FxHashMap<Name, SmallVec<[(usize, T); 1]>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Namespace {
    Terms,
    /// What the head of a pattern can be.
    Constructors,
}

/// What a file declares. Places count only declarations that have a name, so adding or editing a
/// directive changes nothing here.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Names {
    pub terms: Table<Reference>,
    fields: Table<Global>,
}

/// It is a query, so that whoever asks does not depend on the rest of the layout.
#[salsa::tracked]
pub fn names(db: &dyn Db, file: File) -> Arc<Names> {
    layout(db, file).names.clone()
}

/// In alphabetical order. Each unknown name is compared with them, so they are sorted only once.
#[salsa::tracked]
pub(crate) fn listed_names(db: &dyn Db, file: File) -> Vec<Name> {
    let all = names(db, file).terms.keys().filter(|it| !is_internal(file.module(db), it));
    let mut all: Vec<Name> = all.cloned().collect();
    all.sort_unstable();
    all
}

/// For each item without a name, how many named declarations come before it.
#[salsa::tracked]
fn unnamed_places(db: &dyn Db, file: File) -> FxHashMap<Global, usize> {
    let layout = layout(db, file);
    layout
        .unnamed
        .iter()
        .map(|(global, index)| (global.clone(), layout.entries[*index].place))
        .collect()
}

fn nearest<'t, T>(
    table: &'t Table<T>,
    name: &str,
    place: usize,
    wanted: impl Fn(&T) -> bool,
) -> Option<&'t (usize, T)> {
    let all = table.get(name)?;
    let (earlier, later) = all.split_at(all.partition_point(|(declared, _)| *declared < place));
    earlier.iter().rev().chain(later).find(|(_, it)| wanted(it))
}

impl Names {
    pub(crate) fn with_capacity(items: usize) -> Self {
        Self {
            terms: Table::with_capacity_and_hasher(items, Default::default()),
            fields: Table::default(),
        }
    }

    /// Adds an item, with its constructors or fields, after all the others.
    pub(crate) fn declare(&mut self, global: &Global, outline: &Outline, place: usize) {
        let mut declare =
            |name: &Name, it| self.terms.entry(name.clone()).or_default().push((place, it));
        declare(&global.name, Reference::Item(global.clone()));
        match outline {
            Outline::Data { constructors, .. } => {
                for (tag, name) in (0..).zip(constructors) {
                    declare(name, Reference::Constructor(global.clone(), tag));
                }
            }
            Outline::Record { fields, .. } => {
                for field in fields {
                    self.fields.entry(field.clone()).or_default().push((place, global.clone()));
                }
            }
            _ => {}
        }
    }

    /// Those of items, constructors and fields.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Name> {
        self.terms.keys().chain(self.fields.keys())
    }

    /// How many items have this name.
    pub(crate) fn occurrences(&self, name: &str) -> u32 {
        let mut latest_first = self.terms.get(name).into_iter().flatten().rev();
        let count = latest_first.find_map(|(_, reference)| match reference {
            Reference::Item(global) => Some(global.occurrence + 1),
            Reference::Constructor(..) => None,
        });
        count.unwrap_or(0)
    }

    pub(crate) fn place_of(&self, global: &Global) -> Option<usize> {
        // The item is at index `occurrence`, or later if constructors of the same name precede it.
        let mut candidates =
            self.terms.get(&global.name)?.get(global.occurrence as usize..)?.iter();
        let (place, _) =
            candidates.find(|(_, it)| matches!(it, Reference::Item(it) if it == global))?;
        Some(*place)
    }

    /// What `name` means at `place`, with the place of its declaration.
    pub(crate) fn nearest(
        &self,
        name: &str,
        place: usize,
        namespace: Namespace,
    ) -> Option<&(usize, Reference)> {
        nearest(&self.terms, name, place, |it| {
            namespace == Namespace::Terms || matches!(it, Reference::Constructor(..))
        })
    }

    pub(crate) fn nearest_record(&self, field: &str, place: usize) -> Option<&(usize, Global)> {
        nearest(&self.fields, field, place, |_| true)
    }
}

/// One place in a file, from which names are looked up.
#[derive(Clone, Copy)]
pub struct Viewpoint<'db> {
    pub db: &'db dyn Db,
    pub file: File,
    pub(crate) place: usize,
}

impl<'db> Viewpoint<'db> {
    pub fn after_all(db: &'db dyn Db, file: File) -> Self {
        Self { db, file, place: usize::MAX }
    }

    pub fn of(db: &'db dyn Db, global: &Global) -> Self {
        let file = file_of(db, global.module);
        let unnamed = || unnamed_places(db, file).get(global).copied();
        Self {
            db,
            file,
            place: names(db, file).place_of(global).or_else(unnamed).unwrap_or(usize::MAX),
        }
    }

    fn prelude(&self) -> Option<File> {
        let has_prelude = self.file.is_typed(self.db)
            && self.file.module(self.db) != ModuleId::PRELUDE
            && self.file.outer(self.db).is_none();
        has_prelude.then(|| file_of(self.db, ModuleId::PRELUDE))
    }

    pub fn resolve(&self, name: &str) -> Resolution {
        self.resolve_in(Namespace::Terms, name)
    }

    pub fn resolve_constructor(&self, name: &str) -> Resolution {
        self.resolve_in(Namespace::Constructors, name)
    }

    fn resolve_in(&self, namespace: Namespace, name: &str) -> Resolution {
        let mut resolutions = self.and_outer().map(|it| it.resolve_here(namespace, name));
        resolutions.find(|it| *it != Resolution::Unknown).unwrap_or(Resolution::Unknown)
    }

    /// This viewpoint and those around it: in the REPL, each earlier input is an enclosing file.
    fn and_outer(&self) -> impl Iterator<Item = Self> + use<'db> {
        std::iter::successors(Some(*self), |it| Some(Self::after_all(it.db, it.file.outer(it.db)?)))
    }

    fn resolve_here(&self, namespace: Namespace, name: &str) -> Resolution {
        let db = self.db;
        let find = |file, name: &str, place| {
            names(db, file).nearest(name, place, namespace).map(|(_, found)| found.clone())
        };
        let (module, name) =
            name.rsplit_once('.').map_or((None, name), |(module, name)| (Some(module), name));
        if module.is_none()
            && let Some(found) = find(self.file, name, self.place)
        {
            return Resolution::Found(found);
        }
        // `Geometry.Shapes` can also be called `Shapes`.
        let is_meant = |import: &str| {
            module.is_none_or(|it| {
                import.strip_suffix(it).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
            })
        };
        let meant = || imports(db, self.file).iter().filter(|import| is_meant(&import.name));
        let mut found: Vec<(&Name, Reference)> = Vec::new();
        for import in meant() {
            let reference =
                import.target.as_ref().ok().and_then(|file| find(*file, name, usize::MAX));
            found.extend(
                reference
                    .filter(|new| found.iter().all(|it| it.1 != *new))
                    .map(|it| (&import.name, it)),
            );
        }
        let from_prelude =
            || if is_meant("Prelude") { find(self.prelude()?, name, usize::MAX) } else { None };
        match &found[..] {
            [(_, only)] => Resolution::Found(only.clone()),
            [] => from_prelude().map(Resolution::Found).unwrap_or_else(|| {
                if meant().any(|it| it.target.is_err()) {
                    Resolution::Unavailable
                } else {
                    Resolution::Unknown
                }
            }),
            _ => Resolution::Ambiguous(found.into_iter().map(|it| it.0.clone()).collect()),
        }
    }

    /// The file itself, what it imports, and the prelude.
    pub fn visible_files(&self) -> impl Iterator<Item = File> + use<'db> {
        self.and_outer().flat_map(|it| {
            [it.file].into_iter().chain(imported(it.db, it.file)).chain(it.prelude())
        })
    }

    /// The nearest file's first, and without the prelude's helpers.
    pub fn visible_names(&self) -> impl Iterator<Item = &'db Name> + use<'db> {
        let db = self.db;
        self.visible_files().flat_map(move |file| listed_names(db, file))
    }

    /// `name`, with its module if it would mean something else without.
    pub fn spelling(&self, name: &Name, meant: &Reference) -> String {
        let qualified = (!self.means(name, meant)).then(|| self.qualified(name, meant));
        qualified.flatten().unwrap_or_else(|| name.to_string())
    }

    /// `None` for a name of this file, or of one that it does not import.
    pub fn qualified(&self, name: &Name, meant: &Reference) -> Option<String> {
        let imports = self.and_outer().flat_map(|it| imports(it.db, it.file));
        let modules = imports.map(|import| import.name.as_str()).chain(["Prelude"]);
        modules.map(|module| format!("{module}.{name}")).find(|it| self.means(it, meant))
    }

    fn means(&self, name: &str, meant: &Reference) -> bool {
        matches!(self.resolve(name), Resolution::Found(found) if found == *meant)
    }

    /// The names that mean one thing here: this file's from the nearest on, then the others'.
    pub fn meanings(&self) -> Vec<(&'db Name, Reference)> {
        let (own, mut seen) = (names(self.db, self.file), rustc_hash::FxHashSet::default());
        let mut all: Vec<&Name> = self.visible_names().filter(|name| seen.insert(*name)).collect();
        all.sort_by_cached_key(|name| {
            let places = own.terms.get(*name).into_iter().flatten();
            places.map(|it| it.0.abs_diff(self.place)).min().unwrap_or(usize::MAX)
        });
        let meaning = |name: &'db Name| match self.resolve(name) {
            Resolution::Found(reference) => Some((name, reference)),
            _ => None,
        };
        all.into_iter().filter_map(meaning).collect()
    }

    pub fn record_with_field(&self, field: &str) -> Option<Global> {
        self.visible_files().find_map(|file| {
            let place = if file == self.file { self.place } else { usize::MAX };
            names(self.db, file).nearest_record(field, place).map(|(_, record)| record.clone())
        })
    }

    pub fn resolutions(&self, mentions: &Mentions) -> Resolutions {
        let known = |name: &Name, resolution| {
            (resolution != Resolution::Unknown).then(|| (name.clone(), resolution))
        };
        let constructors: Box<[_]> = mentions
            .patterns
            .iter()
            .filter_map(|it| known(it, self.resolve_constructor(it)))
            .collect();
        // A pattern's constructor may be used again in the body, where it counts as bound.
        let matched = constructors.iter().filter(|(_, it)| matches!(it, Resolution::Found(_)));
        let mut names: Vec<&Name> = matched.map(|(name, _)| name).collect();
        names.extend(mentions.header.iter().chain(&mentions.body));
        names.sort_unstable();
        names.dedup();
        let terms: Box<[_]> = names.iter().filter_map(|it| known(it, self.resolve(it))).collect();
        let record = |field: &Name| Some((field.clone(), self.record_with_field(field)?));
        let records: Box<[_]> = mentions.fields.iter().filter_map(record).collect();

        let mut uses: Vec<Global> = records.iter().map(|(_, record)| record.clone()).collect();
        for (_, resolution) in terms.iter().chain(&constructors) {
            if let Resolution::Found(Reference::Item(item) | Reference::Constructor(item, _)) =
                resolution
            {
                uses.push(item.clone());
            }
        }
        uses.sort_unstable();
        uses.dedup();
        Resolutions { terms, constructors, records, uses: uses.into() }
    }
}

/// What the names in one declaration mean. Each list is sorted.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Resolutions {
    terms: Box<[(Name, Resolution)]>,
    constructors: Box<[(Name, Resolution)]>,
    /// By the fields that they were found with.
    records: Box<[(Name, Global)]>,
    /// The items that it mentions.
    pub uses: Box<[Global]>,
}

impl Resolutions {
    pub(crate) fn term(&self, name: &str) -> Resolution {
        look_up(&self.terms, name).unwrap_or(Resolution::Unknown)
    }

    pub(crate) fn constructor(&self, name: &str) -> Resolution {
        look_up(&self.constructors, name).unwrap_or(Resolution::Unknown)
    }

    pub(crate) fn record(&self, field: &str) -> Option<Global> {
        look_up(&self.records, field)
    }
}

fn look_up<T: Clone>(sorted: &[(Name, T)], name: &str) -> Option<T> {
    let (_, found) = &sorted[sorted.binary_search_by(|(it, _)| it.as_str().cmp(name)).ok()?];
    Some(found.clone())
}

#[salsa::tracked]
pub fn resolutions<'db>(db: &'db dyn Db, item: Item<'db>) -> Resolutions {
    Viewpoint::of(db, item.global(db)).resolutions(&links(db, item, item.source(db)).mentions)
}
