//! What each binder is called, and under which variable it goes.

use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::{Edge, Graph, Node, NodeId, Scope, Sharing, binding, innermost_scopes, is_hidden};
use crate::{Kind, Name, OPERAND_MARK, Use};

/// One `let`, or one `letrec`.
pub(super) struct Group {
    pub(super) members: Vec<(NodeId, Name)>,
    pub(super) is_recursive: bool,
}

/// The groups to put just inside each variable, or at the top for `None`, outermost first.
pub(super) type Plan = FxHashMap<Option<NodeId>, Vec<Group>>;

pub(super) struct Occurrence<'a> {
    pub(super) edge: &'a Edge,
    pub(super) is_under_lambda: bool,
}

/// What a depth-first walk from the root finds.
pub(super) struct Walk<'a> {
    pub(super) occurrences: Vec<SmallVec<[Occurrence<'a>; 2]>>,
    pub(super) postorder: Vec<NodeId>,
    pub(super) closes_cycle: Vec<bool>,
    /// The edges that bind variables, with their nodes. Each comes after those whose scope it is in.
    binders: Vec<(NodeId, &'a Edge)>,
}

pub(super) fn plan(graph: &Graph, root: NodeId, sharing: Sharing, implicits: bool) -> Plan {
    let walk = walk(graph, root, implicits);
    let is_bound = match sharing {
        Sharing::ExpandUpTo(most) if expanded_size(graph, &walk) <= most => {
            walk.closes_cycle.clone()
        }
        Sharing::KeepWork => binding::of_work(graph, &walk, root),
        _ => binding::of_all_shared(graph, &walk),
    };
    let mut plan = Plan::default();
    if !is_bound.contains(&true) {
        return plan;
    }
    let (homes, mut names) = (homes(&walk), Names::new(graph, &walk));
    for component in components(&walk) {
        let is_recursive = component.iter().any(|node| walk.closes_cycle[node.index()]);
        let mut groups = FxHashMap::<_, Vec<_>>::default();
        for node in component.into_iter().filter(|node| is_bound[node.index()]) {
            groups.entry(homes[node.index()]).or_default().push((node, names.pick(node)));
        }
        for (home, mut members) in groups {
            members.sort_by_key(|it| graph.seniority(it.0));
            plan.entry(home).or_default().push(Group { members, is_recursive });
        }
    }
    plan
}

/// Gives each binder a distinct name, so that a reader need not tell shared values apart by scope.
struct Names<'a> {
    wanted: Vec<Option<&'a Name>>,
    fixed: FxHashMap<NodeId, &'a Name>,
    taken: FxHashSet<Name>,
    next_suffix: FxHashMap<Name, usize>,
}

impl<'a> Names<'a> {
    fn new(graph: &'a Graph, walk: &Walk<'a>) -> Self {
        let mut wanted = vec![None; graph.nodes.len()];
        graph.names.iter().for_each(|(node, name)| wanted[node.index()] = Some(name));
        for Occurrence { edge, .. } in walk.occurrences.iter().flatten() {
            let name = &mut wanted[edge.target.index()];
            *name = name.or(edge.name.as_ref().filter(|name| *name != "_"));
        }
        // A binder must not hide a global that is in the term.
        let mut taken = FxHashSet::default();
        for node in &walk.postorder {
            if let Node::Template { term, .. } = &graph.nodes[node.index()] {
                term.any(|kind| {
                    taken.extend(if let Kind::Global(it) = kind {
                        Some(it.name.clone())
                    } else {
                        None
                    });
                    false
                });
            }
        }
        let fixed = graph.fixed_names.iter().filter(|it| taken.insert(it.1.clone()));
        let fixed = fixed.map(|(node, name)| (*node, name)).collect();
        Self { wanted, fixed, taken, next_suffix: FxHashMap::default() }
    }

    fn pick(&mut self, node: NodeId) -> Name {
        if let Some(name) = self.fixed.get(&node) {
            return (*name).clone();
        }
        // Some that the checker makes up have a blank or a mark.
        let wanted = self.wanted[node.index()].filter(|it| !it.contains([' ', OPERAND_MARK]));
        let stem = wanted.cloned().unwrap_or(Name::new_static("x"));
        let suffix = self.next_suffix.entry(stem.clone()).or_default();
        loop {
            let name = if *suffix == 0 { stem.clone() } else { format!("{stem}{suffix}").into() };
            *suffix += 1;
            if self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

fn walk(graph: &Graph, root: NodeId, implicits: bool) -> Walk<'_> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        Active,
        Done,
    }
    let count = graph.nodes.len();
    let mut walk = Walk {
        occurrences: (0..count).map(|_| SmallVec::new()).collect(),
        postorder: Vec::new(),
        closes_cycle: vec![false; count],
        binders: Vec::new(),
    };
    let mut visits = vec![Visit::New; count];
    let mut path = vec![(root, 0)];
    while let Some((node, next)) = path.pop() {
        if next == 0 {
            visits[node.index()] = Visit::Active;
            walk.occurrences[node.index()] = occurrences(graph, node, implicits);
        }
        let Some(&Occurrence { edge, .. }) = walk.occurrences[node.index()].get(next) else {
            visits[node.index()] = Visit::Done;
            walk.postorder.push(node);
            continue;
        };
        if !edge.binds.is_empty() {
            walk.binders.push((node, edge));
        }
        path.push((node, next + 1));
        match visits[edge.target.index()] {
            Visit::New => path.push((edge.target, 0)),
            Visit::Active => walk.closes_cycle[edge.target.index()] = true,
            Visit::Done => {}
        }
    }
    walk
}

fn occurrences(graph: &Graph, node: NodeId, implicits: bool) -> SmallVec<[Occurrence<'_>; 2]> {
    let mut found = SmallVec::new();
    let Node::Template { term, .. } = &graph.nodes[node.index()] else { return found };
    let mut todo = SmallVec::<[_; 8]>::from_elem((term, 0, false), 1);
    while let Some((term, depth, is_under_lambda)) = todo.pop() {
        if term.loose() <= depth {
            continue;
        }
        if let Some(used) = Use::of(term.kind()) {
            let edge = graph.edge(node, used.outside(depth));
            // A body that the machine opened belongs under its binder.
            found.push(Occurrence {
                edge,
                is_under_lambda: is_under_lambda && edge.binds.is_empty(),
            });
        }
        let is_function = matches!(term.kind(), Kind::Bind(..));
        term.kind().for_each_part(|part, bound| {
            if !is_hidden(term, part, implicits) {
                todo.push((part, depth + bound, is_under_lambda || (is_function && bound > 0)));
            }
        });
    }
    found.reverse();
    found
}

fn expanded_size(graph: &Graph, walk: &Walk<'_>) -> u64 {
    let mut sizes = vec![1u64; graph.nodes.len()];
    for node in &walk.postorder {
        let parts = walk.occurrences[node.index()].iter().map(|it| sizes[it.edge.target.index()]);
        sizes[node.index()] = parts.fold(1, u64::saturating_add);
    }
    walk.postorder.last().map_or(0, |root| sizes[root.index()])
}

/// The innermost variable that each node depends on.
fn homes(walk: &Walk<'_>) -> Vec<Option<NodeId>> {
    if walk.binders.is_empty() {
        return vec![None; walk.occurrences.len()];
    }
    let mut above = vec![SmallVec::<[u32; 4]>::new(); walk.occurrences.len()];
    for (node, occurrences) in (0..).zip(&walk.occurrences) {
        let plain = occurrences.iter().filter(|it| it.edge.binds.is_empty());
        plain.for_each(|it| above[it.edge.target.index()].push(node));
    }
    // Each variable's binder is a vertex of its own, on the edge that binds it.
    let mut scopes = Vec::new();
    for (node, edge) in &walk.binders {
        let mut outer = node.0;
        for variable in &edge.binds {
            above.push(SmallVec::from_slice(&[outer]));
            outer = above.len() as u32 - 1;
            scopes.push(Scope { variable: variable.0, binder: outer });
        }
        above[edge.target.index()].push(outer);
    }

    let mut homes = vec![None; above.len()];
    for (vertex, scope) in innermost_scopes(&above, scopes.into_iter().rev()) {
        homes[vertex as usize] = Some(NodeId(scope.variable));
    }
    homes
}

/// The strongly connected components, each after those that it refers to.
pub(super) fn components(walk: &Walk<'_>) -> Vec<Vec<NodeId>> {
    if !walk.closes_cycle.contains(&true) {
        return walk.postorder.iter().map(|node| vec![*node]).collect();
    }
    let mut references = DiGraph::<(), ()>::new();
    walk.occurrences.iter().for_each(|_| _ = references.add_node(()));
    for (node, occurrences) in walk.occurrences.iter().enumerate() {
        for it in occurrences {
            references.add_edge(NodeIndex::new(node), NodeIndex::new(it.edge.target.index()), ());
        }
    }
    let ids =
        |component: Vec<NodeIndex>| component.iter().map(|it| NodeId(it.index() as u32)).collect();
    petgraph::algo::kosaraju_scc(&references).into_iter().map(ids).collect()
}
