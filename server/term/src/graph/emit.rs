//! Builds the term that a plan describes, bottom up and without recursion.

use super::plan::{Group, Plan};
use super::{Graph, Node, NodeId, is_hidden};
use crate::{Binder, Ctor, Kind, Term, Use};

/// `depth` counts the binders of the whole output around a task.
enum Task<'a> {
    /// A node, after the groups that go inside `variables`, which are the innermost binders.
    Scope {
        node: NodeId,
        variables: &'a [NodeId],
        depth: u32,
    },
    Reference {
        node: NodeId,
        depth: u32,
    },
    Content {
        node: NodeId,
        depth: u32,
    },
    /// A part of the template of `node`, under `inner` of the template's own binders.
    Part {
        node: NodeId,
        term: &'a Term,
        inner: u32,
        depth: u32,
    },
    Ready(Term),
    /// Pops the parts of this term.
    Rebuild(&'a Term),
    /// Pops the body and the values of this group.
    Wrap(&'a Group),
}

struct Emitter<'a> {
    graph: &'a Graph,
    plan: &'a Plan,
    implicits: bool,
    /// The de Bruijn level of each node that has a binder.
    levels: Vec<Option<u32>>,
    tasks: Vec<Task<'a>>,
    results: Vec<Term>,
}

pub(super) fn emit(graph: &Graph, plan: &Plan, root: NodeId, implicits: bool) -> Term {
    let levels = vec![None; graph.nodes.len()];
    let mut emitter =
        Emitter { graph, plan, implicits, levels, tasks: Vec::new(), results: Vec::new() };
    emitter.bind_groups(plan.get(&None).into_iter().flatten().collect(), root, 0);
    while let Some(task) = emitter.tasks.pop() {
        emitter.perform(task);
    }
    emitter.results.pop().expect("the root leaves one term")
}

impl<'a> Emitter<'a> {
    fn perform(&mut self, task: Task<'a>) {
        match task {
            Task::Scope { node, variables, depth } => {
                for (level, variable) in (depth - variables.len() as u32..).zip(variables) {
                    self.levels[variable.index()] = Some(level);
                }
                let groups = variables.iter().filter_map(|it| self.plan.get(&Some(*it)));
                self.bind_groups(groups.flatten().collect(), node, depth);
            }
            Task::Reference { node, depth } => match self.levels[node.index()] {
                Some(level) => self.results.push(Term::var(depth - 1 - level)),
                None => self.perform(Task::Content { node, depth }),
            },
            Task::Content { node, depth } => match &self.graph.nodes[node.index()] {
                Node::Template { term, .. } => self.part(node, term, 0, depth),
                Node::Variable => unreachable!("a variable is reached only through its binder"),
            },
            Task::Part { node, term, inner, depth } => self.part(node, term, inner, depth),
            Task::Ready(term) => self.results.push(term),
            Task::Rebuild(term) => {
                let mut count = 0;
                term.kind().for_each_part(|_, _| count += 1);
                let mut parts = self.results.drain(self.results.len() - count..);
                let rebuilt = term.map_parts(|_, _| parts.next().expect("one result a part"));
                drop(parts);
                self.results.push(rebuilt);
            }
            Task::Wrap(group) => self.wrap(group),
        }
    }

    fn bind_groups(&mut self, groups: Vec<&'a Group>, body: NodeId, mut depth: u32) {
        let mut values = Vec::new();
        for group in groups {
            self.tasks.push(Task::Wrap(group));
            let end = depth + group.members.len() as u32;
            for (level, (node, _)) in (depth..).zip(&group.members) {
                self.levels[node.index()] = Some(level);
                let depth = if group.is_recursive { end } else { depth };
                values.push(Task::Content { node: *node, depth });
            }
            depth = end;
        }
        self.tasks.push(Task::Reference { node: body, depth });
        self.tasks.extend(values.into_iter().rev());
    }

    fn part(&mut self, node: NodeId, term: &'a Term, inner: u32, depth: u32) {
        if term.loose() <= inner {
            return self.results.push(term.clone());
        }
        if let Some(used) = Use::of(term.kind()) {
            let edge = self.graph.edge(node, used.outside(inner));
            return self.tasks.push(Task::Scope {
                node: edge.target,
                variables: &edge.binds,
                depth,
            });
        }
        self.tasks.push(Task::Rebuild(term));
        let first = self.tasks.len();
        term.kind().for_each_part(|part, bound| {
            self.tasks.push(if is_hidden(term, part, self.implicits) {
                Task::Ready(Term::ctor(Ctor::Elided))
            } else {
                Task::Part { node, term: part, inner: inner + bound, depth: depth + bound }
            });
        });
        self.tasks[first..].reverse();
    }

    fn wrap(&mut self, group: &Group) {
        let body = self.results.pop().expect("a group has a body");
        let values = self.results.split_off(self.results.len() - group.members.len());
        let names = group.members.iter().map(|(_, name)| Binder::plain(name.clone()));
        let bindings = names.zip(values);
        self.results.push(if group.is_recursive {
            Term::new(Kind::LetRec(bindings.collect(), body))
        } else {
            bindings.rfold(body, |body, (binder, value)| Term::new(Kind::Let(binder, value, body)))
        });
    }
}
