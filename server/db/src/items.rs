//! The items of a file, and where each is now.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use lazuli_syntax::Outline;
use lazuli_term::{Global, ModuleId, Name};
use rustc_hash::{FxHashMap, FxHasher};

use crate::chunks::{Placed, Source, chunks};
use crate::fixities::{core_fixity, operators};
use crate::scopes::Names;
use crate::{Db, File, file_of};

/// A declaration or a directive, by the name that it keeps while its text changes.
#[salsa::tracked(debug)]
pub struct Item<'db> {
    pub global: Global,
    #[tracked]
    pub source: Arc<Source>,
}

/// A global as the key of a query. Keys are never freed, so only names that are used get one.
#[salsa::interned(revisions = usize::MAX)]
pub(crate) struct Key<'db> {
    pub(crate) global: Global,
}

impl<'db> Item<'db> {
    /// `None` for what is built in, or no longer in its file.
    pub fn of(db: &'db dyn Db, global: &Global) -> Option<Self> {
        if global.module == ModuleId::BUILTIN {
            return None;
        }
        item_named(db, Key::new(db, global))
    }

    pub fn file(self, db: &'db dyn Db) -> File {
        file_of(db, self.global(db).module)
    }
}

/// It is a query, so that whoever asks does not depend on the rest of the layout.
#[salsa::tracked(returns(copy))]
fn item_named<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<Item<'db>> {
    let global = key.global(db);
    Some(layout(db, file_of(db, global.module)).entry(global)?.item)
}

/// An item at its present place in the file.
#[derive(Debug, salsa::SalsaValue)]
pub struct Entry<'db> {
    pub item: Item<'db>,
    pub global: Global,
    /// A hash of its tokens, which tells it from the other entries until it is edited.
    pub fingerprint: u64,
    /// Indices into [`Layout::chunks`].
    pub chunks: Vec<usize>,
    pub(crate) source: Arc<Source>,
    /// How many entries before it have a name.
    pub(crate) place: usize,
}

#[derive(Debug, salsa::SalsaValue)]
pub struct Layout<'db> {
    /// They tile the text.
    pub chunks: Vec<Placed>,
    pub entries: Vec<Entry<'db>>,
    /// The entry that each chunk belongs to, if any.
    pub owners: Vec<Option<usize>>,
    pub(crate) names: Arc<Names>,
    /// The index of the entry at each place.
    pub(crate) named: Vec<usize>,
    pub(crate) unnamed: FxHashMap<Global, usize>,
    by_fingerprint: ByFingerprint,
}

/// The index of each entry by its fingerprint, built on first use.
#[derive(Debug, Default)]
struct ByFingerprint(OnceLock<FxHashMap<u64, usize>>);

impl<'db> Layout<'db> {
    pub fn entry(&self, global: &Global) -> Option<&Entry<'db>> {
        let index = match self.names.place_of(global) {
            Some(place) => self.named[place],
            None => *self.unnamed.get(global)?,
        };
        Some(&self.entries[index])
    }

    pub fn with_fingerprint(&self, fingerprint: u64) -> Option<&Entry<'db>> {
        let all = || self.entries.iter().map(|entry| entry.fingerprint).zip(0..).collect();
        self.by_fingerprint.0.get_or_init(all).get(&fingerprint).map(|index| &self.entries[*index])
    }

    pub fn outline(&self, entry: &Entry<'_>) -> &Outline {
        &self.chunks[entry.chunks[0]].chunk.summary().outline
    }
}

/// The items of a file that have a name, in order.
pub(crate) struct Declared {
    items: Vec<DeclaredItem>,
    names: Arc<Names>,
}

struct DeclaredItem {
    global: Global,
    outline: Outline,
}

impl Declared {
    /// The same as last time if the outlines are, as after most keys.
    fn of<'o>(
        db: &dyn Db,
        file: File,
        outlines: impl Iterator<Item = &'o Outline> + Clone,
    ) -> Arc<Self> {
        let (module, operators) = (file.module(db), operators(db, file));
        let has_same_fixity =
            |it: &DeclaredItem| it.global.fixity == core_fixity(operators, &it.global.name);
        if let Some(old) = db.shared().with_hints(file, |hints| hints.declared.clone())
            && old.items.iter().map(|it| &it.outline).eq(outlines.clone())
            && old.items.iter().all(has_same_fixity)
        {
            return old;
        }
        let count = outlines.clone().count();
        let (mut items, mut names) = (Vec::with_capacity(count), Names::with_capacity(count));
        for (outline, name) in outlines.filter_map(|it| Some((it, it.name()?))) {
            let (occurrence, fixity) = (names.occurrences(name), core_fixity(operators, name));
            let global = Global { module, name: name.clone(), occurrence, fixity };
            names.declare(&global, outline, items.len());
            items.push(DeclaredItem { global, outline: outline.clone() });
        }
        let new = Arc::new(Self { items, names: Arc::new(names) });
        db.shared().with_hints(file, |hints| hints.declared = Some(new.clone()));
        new
    }
}

#[salsa::tracked(no_eq)]
pub fn layout<'db>(db: &'db dyn Db, file: File) -> Layout<'db> {
    let (module, operators) = (file.module(db), operators(db, file));
    let place = |it: &Placed| Placed { range: it.range, chunk: it.chunk.among(operators) };
    let chunks: Vec<Placed> = chunks(db, file).iter().map(place).collect();
    let summary = |chunk: usize| chunks[chunk].chunk.summary();
    let groups = lazuli_syntax::group(chunks.iter().map(|it| &it.chunk.summary().outline));
    let (mut entries, mut owners) = (Vec::with_capacity(groups.len()), vec![None; chunks.len()]);
    let heads = groups.iter().map(|group| &summary(group[0]).outline);
    let declared = Declared::of(db, file, heads.filter(|it| it.name().is_some()));
    let (mut unnamed, mut repeats) = (FxHashMap::default(), FxHashMap::<u64, u32>::default());
    let mut named = Vec::with_capacity(groups.len());
    for (index, group) in groups.into_iter().enumerate() {
        let mut hasher = FxHasher::default();
        for &chunk in &group {
            summary(chunk).fingerprint.hash(&mut hasher);
            owners[chunk] = Some(index);
        }
        let place = named.len();
        let global = if summary(group[0]).outline.name().is_some() {
            named.push(index);
            declared.items[place].global.clone()
        } else {
            // A directive has no name, so it is known by what it says.
            let name = Name::from(format!("#{:x}", hasher.finish()));
            let count = repeats.entry(hasher.finish()).and_modify(|it| *it += 1).or_default();
            let global = Global { occurrence: *count, ..Global::new(module, name) };
            unnamed.insert(global.clone(), index);
            global
        };
        global.occurrence.hash(&mut hasher);
        let source = Source::of(group.iter().map(|it| &chunks[*it].chunk));
        let (item, fingerprint) = (Item::new(db, global.clone(), source.clone()), hasher.finish());
        entries.push(Entry { item, global, fingerprint, chunks: group, source, place });
    }
    let (names, by_fingerprint) = (declared.names.clone(), ByFingerprint::default());
    Layout { chunks, entries, owners, names, named, unnamed, by_fingerprint }
}
