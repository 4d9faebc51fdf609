//! The size-change principle of Lee, Jones and Ben-Amram (2001).
//!
//! A set of calls terminates if every infinite sequence of them would make some value smaller for
//! ever. That holds if, among all compositions of their graphs, each one that leads from a function
//! to itself and equals its own square has a parameter that descends strictly to itself.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::findings::{Change, Descent};

/// Compositions for one set of calls. Calls that permute nine arguments in every way take more.
const MOST_COMPOSITIONS: usize = 300_000;

/// A call between two functions, which are numbered from 0.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Graph {
    pub(super) caller: u32,
    pub(super) callee: u32,
    pub(super) descents: Vec<Descent>,
}

/// Calls are given by their places in the list.
pub(super) enum Failure {
    /// These calls can be repeated for ever, in this order.
    Cycle(Vec<usize>),
    /// The budget ran out in the cycle that has this call.
    OverBudget(usize),
}

pub(super) fn check(calls: &[Graph]) -> Result<(), Failure> {
    let functions = DiGraph::<(), ()>::from_edges(calls.iter().map(|it| (it.caller, it.callee)));
    let mut component = vec![0; functions.node_count()];
    for (number, members) in kosaraju_scc(&functions).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member.index()] = number);
    }
    // Each graph of the closure, with the one that it extends and the call that extends it.
    let mut closure: Vec<(Graph, Option<usize>, usize)> = Vec::new();
    let (mut seen, mut outgoing) = (FxHashSet::default(), FxHashMap::<u32, Vec<usize>>::default());
    for (number, call) in calls.iter().enumerate() {
        if component[call.caller as usize] == component[call.callee as usize]
            && seen.insert(call.clone())
        {
            outgoing.entry(call.caller).or_default().push(number);
            closure.push((call.clone(), None, number));
        }
    }
    let (mut next, mut budget) = (0, 0..MOST_COMPOSITIONS);
    while let Some((graph, _, last)) = closure.get(next).cloned() {
        let descends = |it: &Descent| it.from == it.to && it.change == Change::Smaller;
        if graph.caller == graph.callee
            && !graph.descents.iter().any(descends)
            && graph.then(&graph) == graph
        {
            let path = std::iter::successors(Some(next), |it| closure[*it].1);
            let mut path: Vec<usize> = path.map(|it| closure[it].2).collect();
            path.reverse();
            return Err(Failure::Cycle(path));
        }
        for &call in &outgoing[&graph.callee] {
            budget.next().ok_or(Failure::OverBudget(last))?;
            let longer = graph.then(&calls[call]);
            if seen.insert(longer.clone()) {
                closure.push((longer, Some(next), call));
            }
        }
        next += 1;
    }
    Ok(())
}

impl Graph {
    fn then(&self, next: &Self) -> Self {
        let mut descents = Vec::new();
        for first in &self.descents {
            let start = next.descents.partition_point(|it| it.from < first.to);
            for second in next.descents[start..].iter().take_while(|it| it.from == first.to) {
                descents.push(Descent {
                    from: first.from,
                    to: second.to,
                    change: first.change.max(second.change),
                });
            }
        }
        // Of two descents between the same parameters, the strict one stays.
        descents.sort_unstable_by_key(|it| (it.from, it.to, std::cmp::Reverse(it.change)));
        descents.dedup_by_key(|it| (it.from, it.to));
        Self { caller: self.caller, callee: next.callee, descents }
    }
}
