//! Which nodes need a binder. Each function gives a flag for each node.

use super::plan::{Occurrence, Walk};
use super::{Graph, Node, NodeId};
use crate::{Ctor, Kind, Literal, Mark, Plicity, Term, Use, with_stack};

/// The largest term, in nodes, that is copied rather than named: about a list of ten numbers.
const LARGEST_COPIED: u32 = 45;
const LONGEST_COPIED_STRING: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Weight {
    Atom,
    /// Copying it repeats no work.
    Value,
    Work,
}

fn weight(node: &Node) -> Weight {
    let Node::Template { term, .. } = node else { return Weight::Atom };
    match term.kind() {
        Kind::Ctor(Ctor::Literal(Literal::String(text))) if text.len() > LONGEST_COPIED_STRING => {
            Weight::Value
        }
        Kind::Bind(Mark::Lambda, ..) => Weight::Value,
        _ if term.size() == 1 && term.loose() == 0 => Weight::Atom,
        _ => Weight::Work,
    }
}

/// Binds every shared node but an atom, so that the term has the graph's own shape.
pub(super) fn of_all_shared(graph: &Graph, walk: &Walk<'_>) -> Vec<bool> {
    let mut is_bound = walk.closes_cycle.clone();
    let mut is_referenced = vec![false; graph.nodes.len()];
    for Occurrence { edge, is_under_lambda } in walk.occurrences.iter().flatten() {
        let target = edge.target.index();
        let is_repeated = std::mem::replace(&mut is_referenced[target], true);
        is_bound[target] |= match weight(&graph.nodes[target]) {
            Weight::Atom => false,
            Weight::Value => is_repeated,
            Weight::Work => is_repeated || *is_under_lambda,
        };
    }
    is_bound
}

/// Binds only what is needed to avoid repeating work or a large text.
pub(super) fn of_work(graph: &Graph, walk: &Walk<'_>, root: NodeId) -> Vec<bool> {
    let mut weights: Vec<Weight> = graph.nodes.iter().map(weight_when_shown).collect();
    graph.partial_calls.iter().for_each(|node| weights[node.index()] = Weight::Value);
    let (mut is_bound, postorder) = break_cycles(graph, walk, &weights, root);

    // A function holds all of its `letrec`, though the term may not come to the other members.
    let definitions: rustc_hash::FxHashSet<&NodeId> = graph.definitions.iter().collect();
    postorder.iter().for_each(|node| is_bound[node.index()] |= definitions.contains(node));

    let mut sizes = vec![1_u32; graph.nodes.len()];
    for node in &postorder {
        let parts = walk.occurrences[node.index()].iter().map(|it| it.edge.target.index());
        // Work inside a value that is copied gets a name, so it counts as one.
        let is_value = weights[node.index()] == Weight::Value;
        let is_named = |it: usize| is_bound[it] || (is_value && weights[it] == Weight::Work);
        let parts = parts.map(|it| if is_named(it) { 0 } else { sizes[it] - 1 });
        sizes[node.index()] = parts.fold(own_size(&graph.nodes[node.index()]), u32::saturating_add);
    }

    // How often each node would be written, and how often evaluated, if it had no binder.
    let (mut copies, mut uses) = (vec![0_u32; graph.nodes.len()], vec![0_u32; graph.nodes.len()]);
    (copies[root.index()], uses[root.index()]) = (1, 1);
    let is_fixed = |node: &NodeId| graph.fixed_names.iter().any(|it| it.0 == *node);
    for node in postorder.iter().rev() {
        let place = node.index();
        let is_large = copies[place].saturating_sub(1).saturating_mul(sizes[place])
            > 3 * LARGEST_COPIED
            || (copies[place] > 1 && sizes[place] > LARGEST_COPIED);
        is_bound[place] |= match weights[place] {
            Weight::Atom => false,
            Weight::Value => is_large,
            Weight::Work => is_large || uses[place] > 1 || (copies[place] > 1 && is_fixed(node)),
        };
        let (own_copies, own_uses) =
            if is_bound[place] { (1, 1) } else { (copies[place], uses[place]) };
        let occurrences = &walk.occurrences[place];
        for (number, Occurrence { edge, is_under_lambda }) in occurrences.iter().enumerate() {
            let target = edge.target.index();
            copies[target] = copies[target].saturating_add(own_copies);
            let is_same = |other: &Occurrence<'_>| other.edge.from == edge.from;
            let each = match &graph.nodes[place] {
                _ if *is_under_lambda => 2,
                Node::Template { term, .. } if occurrences.len() <= MOST_COMPARED => {
                    match occurrences.iter().position(is_same) {
                        _ if occurrences.iter().filter(|it| is_same(it)).count() == 1 => 1,
                        first if first == Some(number) => uses_in_one_run(term, edge.from),
                        _ => 0,
                    }
                }
                _ => 1,
            };
            uses[target] = uses[target].saturating_add(own_uses.saturating_mul(each));
        }
    }
    is_bound
}

/// In a template with more variable occurrences than this, each is assumed to be evaluated.
const MOST_COMPARED: usize = 64;

fn own_size(node: &Node) -> u32 {
    match node {
        Node::Template { term, .. } => match term.kind() {
            Kind::Ctor(Ctor::Literal(Literal::String(text)))
                if text.len() > LONGEST_COPIED_STRING =>
            {
                u32::MAX
            }
            _ => term.size(),
        },
        Node::Variable => 1,
    }
}

fn weight_when_shown(node: &Node) -> Weight {
    let Node::Template { term, .. } = node else { return Weight::Atom };
    let (head, arguments) = term.highlighted().map_or(term, |it| it.1).spine();
    let is_bare_name = matches!(head.kind(), Kind::Global(_))
        && arguments.iter().all(|it| it.1 == Plicity::Implicit);
    match weight(node) {
        Weight::Work if is_bare_name => Weight::Atom,
        Weight::Work if !arguments.is_empty() && is_data(term) => Weight::Value,
        weight => weight,
    }
}

/// Whether it is made of constructors, literals and variables alone.
fn is_data(term: &Term) -> bool {
    let (head, arguments) = term.spine();
    let are_fields_data = || arguments.iter().all(|it| it.1 == Plicity::Implicit || is_data(it.0));
    match head.kind() {
        _ if term.size() > LARGEST_COPIED => false,
        Kind::Ctor(Ctor::Data(_) | Ctor::Type(_)) => are_fields_data(),
        Kind::Var(_) | Kind::Ctor(_) => arguments.is_empty(),
        _ => false,
    }
}

/// The most times that evaluating `term` can come to a variable. Only one arm of a match is taken.
fn uses_in_one_run(term: &Term, variable: Use) -> u32 {
    if term.loose() <= variable.index().0 {
        return 0;
    }
    let within = |part: &Term, bound| with_stack(|| uses_in_one_run(part, variable.inside(bound)));
    match term.kind() {
        Kind::Match(cases) => {
            let arms = cases.arms.iter().map(|arm| within(&arm.body, arm.names.len() as u32));
            within(&cases.scrutinee, 0) + arms.max().unwrap_or(0)
        }
        Kind::App(function, _, Plicity::Implicit) => within(function, 0),
        kind => {
            let mut count = u32::from(Use::of(kind) == Some(variable));
            kind.for_each_part(|part, bound| count += within(part, bound));
            count
        }
    }
}

/// Binds enough nodes to leave no cycle, and orders the nodes so that each comes after the unbound
/// ones that it refers to. Those that are sure to have a name go first, since a cycle through one
/// needs no other.
fn break_cycles(
    graph: &Graph,
    walk: &Walk<'_>,
    weights: &[Weight],
    root: NodeId,
) -> (Vec<bool>, Vec<NodeId>) {
    let count = graph.nodes.len();
    let mut is_bound = vec![false; count];
    // A cycle through a binder has to be cut outside it, where the walk came in.
    let has_binders = walk.occurrences.iter().flatten().any(|it| !it.edge.binds.is_empty());
    if has_binders || !walk.closes_cycle.contains(&true) {
        return (walk.closes_cycle.clone(), walk.postorder.clone());
    }
    let mut parents = vec![(0, None); count];
    parents[root.index()].0 = 1;
    for (node, occurrences) in walk.occurrences.iter().enumerate() {
        for it in occurrences {
            let (count, last) = &mut parents[it.edge.target.index()];
            *count += u32::from(last.replace(node) != Some(node));
        }
    }
    for (place, (count, _)) in parents.iter().enumerate() {
        is_bound[place] = *count > 1 && weights[place] == Weight::Work;
    }
    for component in super::plan::components(walk) {
        let is_cycle = component.iter().any(|node| walk.closes_cycle[node.index()]);
        let is_fixed = |node: &&NodeId| graph.fixed_names.iter().any(|it| it.0 == **node);
        component
            .iter()
            .filter(|_| is_cycle)
            .filter(is_fixed)
            .for_each(|it| is_bound[it.index()] = true);
    }

    let (mut is_seen, mut is_done, mut postorder) =
        (vec![false; count], vec![false; count], Vec::new());
    let named: Vec<NodeId> =
        walk.postorder.iter().copied().filter(|it| is_bound[it.index()]).collect();
    for start in [root].into_iter().chain(named) {
        let mut path = Vec::from_iter((!is_seen[start.index()]).then_some((start, 0)));
        while let Some((node, next)) = path.pop() {
            is_seen[node.index()] = true;
            let Some(Occurrence { edge, .. }) = walk.occurrences[node.index()].get(next) else {
                is_done[node.index()] = true;
                postorder.push(node);
                continue;
            };
            path.push((node, next + 1));
            let target = edge.target.index();
            if !is_seen[target] && !is_bound[target] {
                path.push((edge.target, 0));
            } else if is_seen[target] && !is_done[target] {
                is_bound[target] = true;
            }
        }
    }
    (is_bound, postorder)
}
