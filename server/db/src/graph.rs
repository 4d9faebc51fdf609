//! Which items of a file use which: their cycles, and a digest of all that each one reaches.
//!
//! Inside a cycle each header and each whole item has a rank, and may only ask for what has a
//! lower one. So the queries themselves never form a cycle.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::quality::FixedState;
use lazuli_check::{Reference, Resolution};
use lazuli_syntax::Mentions;
use lazuli_syntax::surface::DeclarationKind;
use lazuli_term::{Global, Name};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use crate::changes::{Version, version_of_imports};
use crate::chunks::Source;
use crate::scopes::{Names, Namespace};
use crate::{Db, Entry, File, Item, Layout, Viewpoint, layout, meaning};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ranks {
    /// `None` if the header does not give the whole type.
    pub(crate) header: Option<u32>,
    pub(crate) whole: u32,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Cycle {
    pub(crate) members: Arc<[Global]>,
    pub(crate) ranks: FxHashMap<Global, Ranks>,
}

/// A hash of the chunks of an item, and of those of every item of its file that it reaches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Digest(u64);

pub(crate) struct Graph {
    cycles: FxHashMap<Global, Arc<Cycle>>,
    /// One for each entry of the layout.
    pub(crate) digests: Vec<Digest>,
}

/// All of a declaration that the graph and its resolutions need, so that the rest can be dropped.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Links {
    pub(crate) mentions: Arc<Mentions>,
    /// A short hash of each mention, in order, to rule out quickly the names that the file lacks.
    hashes: Box<[u16]>,
    /// Whether its header gives its whole type.
    has_header: bool,
    is_family: bool,
}

/// They depend on nothing but the item's `source`, which keeps them.
pub(crate) fn links<'s>(db: &dyn Db, item: Item<'_>, source: &'s Source) -> &'s Links {
    source.links.get_or_init(|| {
        db.unwind_if_cancelled();
        let meaning = meaning(db, item);
        let (has_header, is_family) = match &meaning.declaration.kind {
            DeclarationKind::Definition(definition) => (definition.result.is_some(), false),
            DeclarationKind::Data(_) | DeclarationKind::Record(_) => (true, true),
            _ => (false, false),
        };
        let Mentions { header, body, patterns, fields } = &*meaning.mentions;
        let names = || header.iter().chain(body).chain(patterns).chain(fields);
        let hashes = names().map(|name| short_hash(name)).collect();
        Links { mentions: meaning.mentions.clone(), hashes, has_header, is_family }
    })
}

fn short_hash(name: &str) -> u16 {
    FxBuildHasher.hash_one(name) as u16
}

/// A mention of another item of the same file.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Use {
    /// The index of the used item among the file's named entries.
    place: usize,
    in_header: bool,
    /// It mentions a constructor or a field, so the item's signature is not enough.
    needs_members: bool,
}

/// Finds which items of a file use which. It agrees with `resolutions`, but avoids that query,
/// which a new name would recompute for every item.
struct UseFinder<'db> {
    db: &'db dyn Db,
    file: File,
    names: &'db Names,
    /// By [`short_hash`], whether the file may declare such a name.
    is_declared: Vec<bool>,
}

impl<'db> UseFinder<'db> {
    fn new(db: &'db dyn Db, file: File, names: &'db Names) -> Self {
        let mut is_declared = vec![false; 1 << u16::BITS];
        names.all().for_each(|name| is_declared[usize::from(short_hash(name))] = true);
        Self { db, file, names, is_declared }
    }

    fn uses(&self, place: usize, Links { mentions, hashes, .. }: &Links) -> Uses {
        let Self { db, file, names, .. } = *self;
        let find = |name: &str, namespace, in_header| {
            let (place, reference) = names.nearest(name, place, namespace)?;
            let needs_members = matches!(reference, Reference::Constructor(..));
            Some(Use { place: *place, in_header, needs_members })
        };
        let (mut uses, mut hashes) = (Uses::new(), hashes.iter());
        let mut may_be_local =
            |_: &&Name| hashes.next().is_some_and(|it| self.is_declared[usize::from(*it)]);
        for name in mentions.header.iter().filter(&mut may_be_local) {
            uses.extend(find(name, Namespace::Terms, true));
        }
        for name in mentions.body.iter().filter(&mut may_be_local) {
            uses.extend(find(name, Namespace::Terms, false));
        }
        for name in mentions.patterns.iter().filter(&mut may_be_local) {
            if let Some(as_term) = find(name, Namespace::Terms, false)
                && let Resolution::Found(_) =
                    (Viewpoint { db, file, place }).resolve_constructor(name)
            {
                uses.push(as_term);
                uses.extend(find(name, Namespace::Constructors, false));
            }
        }
        for field in mentions.fields.iter().filter(&mut may_be_local) {
            let record = names.nearest_record(field, place);
            uses.extend(record.map(|&(place, _)| Use {
                place,
                in_header: false,
                needs_members: true,
            }));
        }
        uses
    }
}

type Uses = SmallVec<[Use; 4]>;

/// What each entry of a file uses. That holds while these names and imports do.
pub(crate) struct KnownUses {
    names: Arc<Names>,
    imports: Version,
    entries: Vec<EntryUses>,
}

struct EntryUses {
    /// That of the entry's source.
    serial: u64,
    place: usize,
    uses: Uses,
}

impl KnownUses {
    fn of(db: &dyn Db, file: File) -> Arc<Self> {
        let (Layout { entries, names, .. }, imports) =
            (layout(db, file), version_of_imports(db, file));
        let mut old = db.shared().with_hints(file, |hints| hints.uses.clone());
        old.take_if(|old| !Arc::ptr_eq(&old.names, names) || old.imports != imports);
        let finder = UseFinder::new(db, file, names);
        let entries = entries.iter().enumerate().map(|(index, entry)| {
            let (serial, place) = (entry.source.serial, entry.place);
            let uses = match old.as_ref().and_then(|old| old.entries.get(index)) {
                Some(old) if (old.serial, old.place) == (serial, place) => old.uses.clone(),
                _ => finder.uses(place, links(db, entry.item, &entry.source)),
            };
            EntryUses { serial, place, uses }
        });
        let new = Arc::new(Self { names: names.clone(), imports, entries: entries.collect() });
        db.shared().with_hints(file, |hints| hints.uses = Some(new.clone()));
        new
    }
}

struct Vertex<'a> {
    entry: &'a Entry<'a>,
    links: &'a Links,
    uses: &'a Uses,
}

/// The strongly connected components, each after those that it uses.
fn components(vertices: &[Vertex<'_>], named: &[usize]) -> Vec<SmallVec<[usize; 1]>> {
    let edges = || {
        let users = vertices.iter().enumerate();
        users.flat_map(|(user, it)| it.uses.iter().map(move |used| (user, named[used.place])))
    };
    if edges().all(|(user, used)| used <= user) {
        return (0..vertices.len()).map(|index| [index].into()).collect();
    }
    let mut graph = DiGraph::<(), ()>::new();
    vertices.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges().map(|(user, used)| (user as u32, used as u32)));
    let sorted = |mut component: Vec<NodeIndex>| {
        component.sort_unstable();
        component.into_iter().map(NodeIndex::index).collect()
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

#[salsa::tracked(no_eq)]
pub(crate) fn graph(db: &dyn Db, file: File) -> Graph {
    let (Layout { entries, named, .. }, known) = (layout(db, file), KnownUses::of(db, file));
    let vertices = entries.iter().zip(&known.entries).map(|(entry, known)| Vertex {
        entry,
        links: links(db, entry.item, &entry.source),
        uses: &known.uses,
    });
    let vertices: Vec<Vertex<'_>> = vertices.collect();
    let (mut cycles, mut digests) = (FxHashMap::default(), vec![Digest::default(); vertices.len()]);
    for component in components(&vertices, named) {
        let members = || component.iter().map(|index| &vertices[*index]);
        let mut hasher = FixedState::default().build_hasher();
        for Vertex { entry, uses, .. } in members() {
            // No two items or sources ever have the same identity.
            (entry.item, entry.source.serial).hash(&mut hasher);
            uses.iter().for_each(|used| digests[named[used.place]].hash(&mut hasher));
        }
        for &index in &component {
            digests[index] =
                Digest(FixedState::default().hash_one((hasher.finish(), entries[index].item)));
        }
        let position = |used: &Use| component.binary_search(&named[used.place]).ok();
        if members().any(|it| it.uses.iter().any(|used| position(used).is_some())) {
            let cycle = Arc::new(rank(&members().collect::<Vec<_>>(), position));
            cycles.extend(members().map(|it| (it.entry.global.clone(), cycle.clone())));
        }
    }
    Graph { cycles, digests }
}

/// Ranks by a depth-first walk, families first and otherwise in the order of the file. A need
/// that would close a loop ends up with the higher rank, and is refused with an error.
///
/// `position` says which of the members a use is of.
fn rank(members: &[&Vertex<'_>], position: impl Fn(&Use) -> Option<usize>) -> Cycle {
    let (header, whole) =
        (|member| NodeIndex::new(2 * member), |member| NodeIndex::new(2 * member + 1));
    let mut needs = DiGraph::<(), ()>::new();
    (0..2 * members.len()).for_each(|_| _ = needs.add_node(()));
    for (member, Vertex { links, uses, .. }) in members.iter().enumerate() {
        needs.add_edge(whole(member), header(member), ());
        let mut uses: Vec<_> = uses.iter().filter_map(|it| Some((position(it)?, it))).collect();
        uses.sort_unstable_by_key(|&(other, used)| (&members[other].entry.global, used));
        for (other, used) in uses {
            let needed = if members[other].links.has_header && !used.needs_members {
                header(other)
            } else {
                whole(other)
            };
            let user =
                if used.in_header && links.has_header { header(member) } else { whole(member) };
            needs.add_edge(user, needed, ());
        }
    }
    let mut starts: Vec<usize> = (0..members.len()).collect();
    starts.sort_by_key(|member| !members[*member].links.is_family);
    let (mut walk, mut ranks, mut count) =
        (DfsPostOrder::empty(&needs), vec![0; needs.node_count()], 0);
    for start in starts {
        walk.move_to(whole(start));
        while let Some(node) = walk.next(&needs) {
            (ranks[node.index()], count) = (count, count + 1);
        }
    }
    let ranked = members.iter().enumerate().map(|(member, Vertex { entry, links, .. })| {
        let header = links.has_header.then(|| ranks[header(member).index()]);
        (entry.global.clone(), Ranks { header, whole: ranks[whole(member).index()] })
    });
    let ranks = ranked.collect();
    Cycle { members: members.iter().map(|it| it.entry.global.clone()).collect(), ranks }
}

/// The cycle that an item is in.
#[salsa::tracked]
pub(crate) fn placement<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Cycle>> {
    graph(db, item.file(db)).cycles.get(item.global(db)).cloned()
}
