//! What top-level names mean, seen from one place in a file.
//!
//! A name is the nearest earlier item of that name, else this item or the first later one, else
//! an import's, else the prelude's.

use lazuli_check::{Reference, Resolution};
use lazuli_syntax::Outline;
use lazuli_term::builtin::is_internal;
use lazuli_term::{Global, ModuleId, Name};
use rustc_hash::FxHashMap;

use super::items::{Item, Meaning, layout, meaning};
use super::modules::{imported, imports};
use crate::database::{Db, File, file_of};

/// Each list is in the order of the file, and gives the place of the declaration.
type Table<T> = FxHashMap<Name, Vec<(usize, T)>>;

/// What a file declares. Places count only declarations that have a name, so adding or editing a
/// directive changes nothing here.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Names {
    pub(crate) terms: Table<Reference>,
    fields: Table<Global>,
    places: FxHashMap<Global, usize>,
}

#[salsa::tracked]
pub(crate) fn names(db: &dyn Db, file: File) -> Names {
    let layout = layout(db, file);
    let mut names = Names::default();
    let named = layout.entries.iter().filter(|entry| layout.outline(entry).name().is_some());
    for (place, entry) in named.enumerate() {
        let global = &entry.global;
        names.places.insert(global.clone(), place);
        let mut declare =
            |name: &Name, it| names.terms.entry(name.clone()).or_default().push((place, it));
        declare(&global.name, Reference::Item(global.clone()));
        match layout.outline(entry) {
            Outline::Data { constructors, .. } => {
                (0..).zip(constructors).for_each(|(tag, name)| {
                    declare(name, Reference::Constructor(global.clone(), tag));
                })
            }
            Outline::Record { fields, .. } => fields.iter().for_each(|field| {
                names.fields.entry(field.clone()).or_default().push((place, global.clone()));
            }),
            _ => {}
        }
    }
    names
}

/// In alphabetical order. Each unknown name is compared with them, so they are sorted only once.
#[salsa::tracked]
fn listed_names(db: &dyn Db, file: File) -> Vec<Name> {
    let all = names(db, file).terms.keys().filter(|it| !is_internal(file.module(db), it));
    let mut all: Vec<Name> = all.cloned().collect();
    all.sort_unstable();
    all
}

/// How many named declarations come before each of the others.
#[salsa::tracked]
fn unnamed_places(db: &dyn Db, file: File) -> FxHashMap<Global, usize> {
    let layout = layout(db, file);
    let mut named = 0;
    let place = |entry: &super::Entry| {
        let is_named = layout.outline(entry).name().is_some();
        named += usize::from(is_named);
        (!is_named).then(|| (entry.global.clone(), named))
    };
    layout.entries.iter().filter_map(place).collect()
}

fn nearest<'t, T>(
    table: &'t Table<T>,
    name: &str,
    place: usize,
    wanted: impl Fn(&T) -> bool,
) -> Option<&'t T> {
    let (earlier, later) = {
        let all = table.get(name)?;
        all.split_at(all.partition_point(|it| it.0 < place))
    };
    earlier.iter().rev().chain(later).map(|it| &it.1).find(|it| wanted(it))
}

/// One place in a file, from which names are looked up.
#[derive(Clone, Copy)]
pub(crate) struct Viewpoint<'db> {
    pub(crate) db: &'db dyn Db,
    pub(crate) file: File,
    place: usize,
}

impl<'db> Viewpoint<'db> {
    pub(crate) fn after_all(db: &'db dyn Db, file: File) -> Self {
        Self { db, file, place: usize::MAX }
    }

    pub(crate) fn of(db: &'db dyn Db, global: &Global) -> Self {
        let file = file_of(db, global.module);
        let place =
            names(db, file).places.get(global).or_else(|| unnamed_places(db, file).get(global));
        Self { db, file, place: place.copied().unwrap_or(usize::MAX) }
    }

    fn prelude(&self) -> Option<File> {
        let has_prelude = self.file.is_typed(self.db)
            && self.file.module(self.db) != ModuleId::PRELUDE
            && self.file.outer(self.db).is_none();
        has_prelude.then(|| file_of(self.db, ModuleId::PRELUDE))
    }

    pub(crate) fn resolve(&self, name: &str, constructors_only: bool) -> Resolution {
        let mut resolutions = self.and_outer().map(|it| it.resolve_here(name, constructors_only));
        resolutions.find(|it| *it != Resolution::Unknown).unwrap_or(Resolution::Unknown)
    }

    /// At a prompt, each earlier input is a file around this one.
    fn and_outer(&self) -> impl Iterator<Item = Self> + use<'db> {
        std::iter::successors(Some(*self), |it| Some(Self::after_all(it.db, it.file.outer(it.db)?)))
    }

    fn resolve_here(&self, name: &str, constructors_only: bool) -> Resolution {
        let db = self.db;
        let wanted =
            |it: &Reference| !constructors_only || matches!(it, Reference::Constructor(..));
        let find =
            |file, name: &str, place| nearest(&names(db, file).terms, name, place, wanted).cloned();
        let (module, name) =
            name.rsplit_once('.').map_or((None, name), |(module, name)| (Some(module), name));
        if let Some(found) = module.is_none().then(|| find(self.file, name, self.place)).flatten() {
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
            || find(self.prelude().filter(|_| is_meant("Prelude"))?, name, usize::MAX);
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
    pub(crate) fn visible_files(&self) -> impl Iterator<Item = File> + use<'db> {
        self.and_outer().flat_map(|it| {
            [it.file].into_iter().chain(imported(it.db, it.file)).chain(it.prelude())
        })
    }

    /// The nearest file's first, and without the prelude's helpers.
    pub(crate) fn visible_names(&self) -> impl Iterator<Item = &'db Name> + use<'db> {
        let db = self.db;
        self.visible_files().flat_map(move |file| listed_names(db, file))
    }

    /// `name`, with its module if it would mean something else without.
    pub(crate) fn spelling(&self, name: &Name, meant: &Reference) -> String {
        let qualified = (!self.means(name, meant)).then(|| self.qualified(name, meant));
        qualified.flatten().unwrap_or_else(|| name.to_string())
    }

    /// `None` for a name of this file, or of one that it does not import.
    pub(crate) fn qualified(&self, name: &Name, meant: &Reference) -> Option<String> {
        let imports = self.and_outer().flat_map(|it| imports(it.db, it.file));
        let modules = imports.map(|import| import.name.as_str()).chain(["Prelude"]);
        modules.map(|module| format!("{module}.{name}")).find(|it| self.means(it, meant))
    }

    fn means(&self, name: &str, meant: &Reference) -> bool {
        matches!(self.resolve(name, false), Resolution::Found(found) if found == *meant)
    }

    /// The names that mean one thing here: this file's from the nearest on, then the others'.
    pub(crate) fn meanings(&self) -> Vec<(&'db Name, Reference)> {
        let (own, mut seen) = (names(self.db, self.file), rustc_hash::FxHashSet::default());
        let mut all: Vec<&Name> = self.visible_names().filter(|name| seen.insert(*name)).collect();
        all.sort_by_cached_key(|name| {
            let places = own.terms.get(*name).into_iter().flatten();
            places.map(|it| it.0.abs_diff(self.place)).min().unwrap_or(usize::MAX)
        });
        let meaning = |name: &'db Name| match self.resolve(name, false) {
            Resolution::Found(reference) => Some((name, reference)),
            _ => None,
        };
        all.into_iter().filter_map(meaning).collect()
    }

    pub(crate) fn record_with_field(&self, field: &str) -> Option<Global> {
        self.visible_files().find_map(|file| {
            let place = if file == self.file { self.place } else { usize::MAX };
            nearest(&names(self.db, file).fields, field, place, |_| true).cloned()
        })
    }

    pub(crate) fn resolutions(&self, Meaning { mentions, .. }: &Meaning) -> Resolutions {
        let mut all = Resolutions::default();
        for (names, in_header) in [(&mentions.header, true), (&mentions.body, false)] {
            for name in names {
                let resolution = self.resolve(name, false);
                all.note(&resolution, in_header);
                all.terms.insert(name.clone(), resolution);
            }
        }
        for name in &mentions.patterns {
            let resolution = self.resolve(name, true);
            // A pattern's constructor may be used again in the body, where it counts as bound.
            if let Resolution::Found(_) = resolution {
                let as_term = all
                    .terms
                    .entry(name.clone())
                    .or_insert_with(|| self.resolve(name, false))
                    .clone();
                all.note(&as_term, false);
            }
            all.note(&resolution, false);
            all.constructors.insert(name.clone(), resolution);
        }
        for (field, record) in
            mentions.fields.iter().filter_map(|it| Some((it, self.record_with_field(it)?)))
        {
            all.uses.push(Use { item: record.clone(), in_header: false, needs_members: true });
            all.records.insert(field.clone(), record);
        }
        all.uses.sort_unstable();
        all.uses.dedup();
        all
    }
}

/// An item that a declaration mentions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Use {
    pub(crate) item: Global,
    pub(crate) in_header: bool,
    /// It mentions a constructor or a field, so the item's signature is not enough.
    pub(crate) needs_members: bool,
}

/// What the names in one declaration mean.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Resolutions {
    pub(super) terms: FxHashMap<Name, Resolution>,
    pub(super) constructors: FxHashMap<Name, Resolution>,
    pub(super) records: FxHashMap<Name, Global>,
    pub(crate) uses: Vec<Use>,
}

impl Resolutions {
    fn note(&mut self, resolution: &Resolution, in_header: bool) {
        if let Resolution::Found(
            reference @ (Reference::Item(item) | Reference::Constructor(item, _)),
        ) = resolution
        {
            let needs_members = matches!(reference, Reference::Constructor(..));
            self.uses.push(Use { item: item.clone(), in_header, needs_members });
        }
    }
}

#[salsa::tracked]
pub(crate) fn resolutions<'db>(db: &'db dyn Db, item: Item<'db>) -> Resolutions {
    let resolve =
        |meaning: &std::sync::Arc<Meaning>| Viewpoint::of(db, item.global(db)).resolutions(meaning);
    meaning(db, item).as_ref().map(resolve).unwrap_or_default()
}
