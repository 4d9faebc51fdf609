//! Which items are recursive with which, and in what order the members of a cycle are checked.
//!
//! Inside a cycle each header and each whole item has a rank, and may only ask for what has a
//! lower one. So the queries themselves never form a cycle.

use std::sync::Arc;

use lazuli_syntax::surface::DeclarationKind;
use lazuli_term::Global;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashMap;

use super::items::{Item, layout, meaning};
use super::scopes::{Use, resolutions};
use crate::database::{Db, File};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Ranks {
    /// `None` if the header does not give the whole type.
    pub(super) header: Option<u32>,
    pub(super) whole: u32,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Cycle {
    pub(super) members: Arc<[Global]>,
    pub(super) ranks: FxHashMap<Global, Ranks>,
}

/// All that the order depends on, so that most edits leave it alone.
#[derive(Debug, PartialEq, Eq)]
struct Links {
    uses: Vec<Use>,
    has_header: bool,
    is_family: bool,
}

#[salsa::tracked]
fn links<'db>(db: &'db dyn Db, item: Item<'db>) -> Links {
    let (has_header, is_family) = match meaning(db, item).as_ref().map(|it| &it.declaration.kind) {
        Some(DeclarationKind::Definition(definition)) => (definition.result.is_some(), false),
        Some(DeclarationKind::Data(_) | DeclarationKind::Record(_)) => (true, true),
        _ => (false, false),
    };
    let module = item.global(db).module;
    let uses = resolutions(db, item).uses.iter().filter(|it| it.item.module == module);
    Links { uses: uses.cloned().collect(), has_header, is_family }
}

#[salsa::tracked]
fn named_items(db: &dyn Db, file: File) -> Vec<Global> {
    let layout = layout(db, file);
    let named = layout.entries.iter().filter(|entry| layout.outline(entry).name().is_some());
    named.map(|entry| entry.global.clone()).collect()
}

#[salsa::tracked]
fn order(db: &dyn Db, file: File) -> FxHashMap<Global, Arc<Cycle>> {
    let items = named_items(db, file);
    let links: Vec<&Links> = items.iter().map(|it| links(db, Item::of(db, it))).collect();
    let places: FxHashMap<&Global, NodeIndex> =
        items.iter().zip((0..).map(NodeIndex::new)).collect();
    let mut graph = DiGraph::<(), ()>::new();
    items.iter().for_each(|_| _ = graph.add_node(()));
    for (place, links) in links.iter().enumerate() {
        for used in links.uses.iter().filter_map(|it| places.get(&it.item)) {
            graph.add_edge(NodeIndex::new(place), *used, ());
        }
    }
    let mut cycles = FxHashMap::default();
    for mut component in petgraph::algo::kosaraju_scc(&graph) {
        if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
            component.sort_unstable();
            let members: Vec<_> =
                component.iter().map(|it| (&items[it.index()], links[it.index()])).collect();
            let cycle = Arc::new(rank(&members));
            cycles.extend(members.iter().map(|(global, _)| ((*global).clone(), cycle.clone())));
        }
    }
    cycles
}

/// Ranks by a depth-first walk, families first and otherwise in the order of the file. A need
/// that would close a loop ends up with the higher rank, and is refused with an error.
fn rank(members: &[(&Global, &Links)]) -> Cycle {
    let (header, whole) =
        (|place| NodeIndex::new(2 * place), |place| NodeIndex::new(2 * place + 1));
    let places: FxHashMap<&Global, usize> = members.iter().map(|it| it.0).zip(0..).collect();
    let mut graph = DiGraph::<(), ()>::new();
    (0..2 * members.len()).for_each(|_| _ = graph.add_node(()));
    for (place, (_, links)) in members.iter().enumerate() {
        graph.add_edge(whole(place), header(place), ());
        for (used, other) in links.uses.iter().filter_map(|it| Some((it, *places.get(&it.item)?))) {
            let needed = if members[other].1.has_header && !used.needs_members {
                header(other)
            } else {
                whole(other)
            };
            let user =
                if used.in_header && links.has_header { header(place) } else { whole(place) };
            graph.add_edge(user, needed, ());
        }
    }
    let mut starts: Vec<usize> = (0..members.len()).collect();
    starts.sort_by_key(|place| !members[*place].1.is_family);
    let (mut walk, mut ranks, mut count) =
        (DfsPostOrder::empty(&graph), vec![0; graph.node_count()], 0);
    for start in starts {
        walk.move_to(whole(start));
        while let Some(node) = walk.next(&graph) {
            (ranks[node.index()], count) = (count, count + 1);
        }
    }
    let ranked = members.iter().enumerate().map(|(place, (global, links))| {
        let header = links.has_header.then(|| ranks[header(place).index()]);
        ((*global).clone(), Ranks { header, whole: ranks[whole(place).index()] })
    });
    Cycle { members: members.iter().map(|it| it.0.clone()).collect(), ranks: ranked.collect() }
}

/// The cycle that an item is in.
#[salsa::tracked]
pub(super) fn placement<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Cycle>> {
    order(db, item.file(db)).get(item.global(db)).cloned()
}
