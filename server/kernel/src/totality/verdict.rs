//! A declaration is total if it has no obstacle, its calls terminate, and all that it uses is total.
//!
//! One that compares values of a type parameter is total only at the types that hold no function, so
//! that condition goes to each of its uses.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use lazuli_term::Global;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::findings::{Callee, Change, Findings, Obstacle};
use super::size_change::{self, Failure, Graph};

#[derive(Clone, Debug, Default)]
pub struct Verdict {
    /// Why it is not total, with any type for its parameters.
    cause: Option<Cause>,
    /// The type parameters that have to be comparable, each with the first reason for that.
    pub compared: BTreeMap<u32, Reason>,
    /// The postulates that it rests on.
    pub assumptions: BTreeSet<Global>,
}

#[derive(Clone, Copy, Debug)]
pub struct Cause {
    pub reason: Reason,
    /// Only holes and errors stand in the way, and those are reported where they are.
    pub is_unfinished: bool,
}

/// Each has a place in the list of the declaration's [`Findings`] that it names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Obstacle(usize),
    /// The call is part of a cycle in which nothing keeps getting smaller.
    Call(usize),
    /// The call's cycle has too many compositions to check.
    TooManyCalls(usize),
    /// What is used is not total.
    Use(usize),
    /// The use closes a cycle, and nothing is known of its arguments.
    UnseenCall(usize),
    /// What is used compares values of a type that may hold a function.
    UseAtType(usize),
    Compared(usize),
}

/// One step of the chain of uses that leads to a cause.
#[derive(Clone, Debug)]
pub struct Link {
    pub global: Global,
    pub reason: Reason,
}

impl Verdict {
    pub fn is_total(&self) -> bool {
        self.cause.is_none() && self.compared.is_empty()
    }

    /// Whether it is total at the types that hold no function, and perhaps at all.
    pub fn is_total_where_comparable(&self) -> bool {
        self.cause.is_none()
    }

    /// A hole is the cause only if there is no other.
    pub fn cause(&self) -> Option<Cause> {
        let compares =
            self.compared.values().next().map(|it| Cause { reason: *it, is_unfinished: false });
        [self.cause, compares].into_iter().flatten().min_by_key(|it| it.is_unfinished)
    }

    /// Whether something other than a hole, an error or a comparison at a parameter stands in the way.
    pub fn is_obstructed(&self) -> bool {
        self.cause.is_some_and(|it| !it.is_unfinished)
    }

    /// Keeps the first cause, unless that is a hole and this is not. Says whether it took this one.
    fn blame(&mut self, reason: Reason, is_unfinished: bool) -> bool {
        let is_news = self.cause.is_none_or(|old| old.is_unfinished && !is_unfinished);
        if is_news {
            self.cause = Some(Cause { reason, is_unfinished });
        }
        is_news
    }
}

type Source<'a> = Box<dyn Fn(&Global) -> Arc<Findings> + 'a>;

/// Gives verdicts, and remembers them.
pub struct Judge<'a> {
    findings: Source<'a>,
    verdicts: FxHashMap<Global, Verdict>,
}

type Member = (Global, Arc<Findings>);

impl<'a> Judge<'a> {
    pub fn new(findings: impl Fn(&Global) -> Arc<Findings> + 'a) -> Self {
        Self { findings: Box::new(findings), verdicts: FxHashMap::default() }
    }

    pub fn verdict(&mut self, global: &Global) -> &Verdict {
        if !self.verdicts.contains_key(global) {
            self.unjudged_groups(global).iter().for_each(|group| self.judge_group(group));
        }
        &self.verdicts[global]
    }

    /// From `global` down to the declaration that has the cause. It is empty if `global` is total.
    pub fn chain(&mut self, global: &Global) -> Vec<Link> {
        let (mut chain, mut global) = (Vec::new(), global.clone());
        let mut next = self.verdict(&global).cause();
        while let Some(Cause { reason, .. }) = next.take() {
            chain.push(Link { global: global.clone(), reason });
            if let Reason::Use(place) = reason {
                global = (self.findings)(&global).uses[place].global.clone();
                next = self.verdicts[&global].cause;
            }
        }
        chain
    }

    /// The strongly connected components of what `root` reaches, each after those that it uses.
    fn unjudged_groups(&self, root: &Global) -> Vec<Vec<Member>> {
        let mut graph = DiGraph::<Member, ()>::new();
        let first = graph.add_node((root.clone(), (self.findings)(root)));
        let mut nodes = FxHashMap::from_iter([(root.clone(), first)]);
        let mut next = 0;
        while let Some((_, findings)) = graph.node_weight(NodeIndex::new(next)).cloned() {
            for used in findings.uses.iter().map(|it| &it.global) {
                if !self.verdicts.contains_key(used) {
                    let new = || graph.add_node((used.clone(), (self.findings)(used)));
                    let node = *nodes.entry(used.clone()).or_insert_with(new);
                    graph.add_edge(NodeIndex::new(next), node, ());
                }
            }
            next += 1;
        }
        let members = |component: Vec<NodeIndex>| {
            let mut members: Vec<Member> =
                component.into_iter().map(|it| graph[it].clone()).collect();
            // Which call is blamed must not depend on which member was asked about first.
            members.sort_by(|left, right| left.0.cmp(&right.0));
            members
        };
        kosaraju_scc(&graph).into_iter().map(members).collect()
    }

    fn judge_group(&mut self, group: &[Member]) {
        let looping = looping_call(group);
        for (number, (global, findings)) in group.iter().enumerate() {
            let mut verdict = Verdict::default();
            if let Some((_, reason)) = looping.filter(|it| it.0 == number) {
                verdict.blame(reason, false);
            }
            for (place, (obstacle, _)) in findings.obstacles.iter().enumerate() {
                if !comes_last(obstacle) {
                    verdict.blame(Reason::Obstacle(place), *obstacle == Obstacle::Hole);
                }
            }
            for (place, (parameter, _)) in findings.compared.iter().enumerate() {
                verdict.compared.entry(*parameter).or_insert(Reason::Compared(place));
            }
            verdict.assumptions.extend(findings.is_postulate.then(|| global.clone()));
            self.verdicts.insert(global.clone(), verdict);
        }
        self.spread(group);
        for (global, findings) in group {
            let Some(verdict) = self.verdicts.get_mut(global) else { continue };
            for (place, (obstacle, _)) in findings.obstacles.iter().enumerate() {
                // The kernel may refuse a declaration for the sake of an error in another.
                if *obstacle == Obstacle::Fails || (comes_last(obstacle) && verdict.cause.is_none())
                {
                    verdict.blame(Reason::Obstacle(place), *obstacle == Obstacle::IllFormed);
                }
            }
        }
        self.spread(group);
    }

    /// Gives each member what follows from its uses, until there is nothing new.
    fn spread(&mut self, group: &[Member]) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (global, findings) in group {
                let mut verdict = self.verdicts[global].clone();
                let known = verdict.compared.len() + verdict.assumptions.len();
                for (place, used) in findings.uses.iter().enumerate() {
                    let other = &self.verdicts[&used.global];
                    if let Some(cause) = other.cause {
                        has_changed |= verdict.blame(Reason::Use(place), cause.is_unfinished);
                    }
                    // A use that is no call is one that the kernel did not reach, or a data type.
                    let compared = if used.is_call { &other.compared } else { &BTreeMap::new() };
                    for parameter in compared.keys() {
                        match used.comparable.iter().find(|it| it.0 == *parameter) {
                            Some((_, own)) => own.iter().for_each(|own| {
                                verdict.compared.entry(*own).or_insert(Reason::UseAtType(place));
                            }),
                            None => has_changed |= verdict.blame(Reason::UseAtType(place), false),
                        }
                    }
                    verdict.assumptions.extend(other.assumptions.iter().cloned());
                }
                has_changed |= verdict.compared.len() + verdict.assumptions.len() > known;
                self.verdicts.insert(global.clone(), verdict);
            }
        }
    }
}

/// Whether a use that is not total makes a better explanation. A call of `head`, for one, passes it
/// an `error` that nobody wrote.
fn comes_last(obstacle: &Obstacle) -> bool {
    matches!(obstacle, Obstacle::Fails | Obstacle::Refused(_) | Obstacle::IllFormed)
}

/// If the calls within a group may not terminate, the member to blame and why.
fn looping_call(group: &[Member]) -> Option<(usize, Reason)> {
    let members: FxHashMap<&Global, usize> = group.iter().map(|it| &it.0).zip(0..).collect();
    let mut numbers = FxHashMap::default();
    let mut function = |member: usize, local: u32| {
        let next = numbers.len() as u32;
        *numbers.entry((member, local)).or_insert(next)
    };
    let (mut graphs, mut sources) = (Vec::new(), Vec::new());
    for (member, (_, findings)) in group.iter().enumerate() {
        for (place, call) in findings.calls.iter().enumerate() {
            let callee = match &call.callee {
                Callee::Local(local, _) => function(member, *local),
                Callee::Item(global) if let Some(other) = members.get(global) => {
                    function(*other, 0)
                }
                Callee::Item(_) => continue,
            };
            graphs.push(Graph {
                caller: function(member, call.caller),
                callee,
                descents: call.descents.clone(),
            });
            sources.push((member, Reason::Call(place)));
        }
        // The observer compares sizes only in the cycle that it was told of, which is not trusted.
        for (place, used) in findings.uses.iter().enumerate() {
            let is_seen = || {
                findings
                    .calls
                    .iter()
                    .any(|it| matches!(&it.callee, Callee::Item(it) if *it == used.global))
            };
            if let Some(other) = members.get(&used.global)
                && used.is_call
                && !is_seen()
            {
                graphs.push(Graph {
                    caller: function(member, 0),
                    callee: function(*other, 0),
                    descents: Vec::new(),
                });
                sources.push((member, Reason::UnseenCall(place)));
            }
        }
    }
    Some(match size_change::check(&graphs).err()? {
        Failure::Cycle(path) => {
            let shrinks = |call: &&usize| {
                graphs[**call].descents.iter().any(|it| it.change == Change::Smaller)
            };
            sources[*path.iter().min_by_key(shrinks)?]
        }
        Failure::OverBudget(call) => match sources[call] {
            (member, Reason::Call(place)) => (member, Reason::TooManyCalls(place)),
            unseen => unseen,
        },
    })
}
