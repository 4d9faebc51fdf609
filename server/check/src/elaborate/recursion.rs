//! `letrec` and `where`, whose bindings see each other.
//!
//! A `where` is first sorted into its smallest recursive groups. So whatever is not recursive is an
//! ordinary `let`: its type is inferred, and it unfolds in the types of the others.

use lazuli_engine::{Level, Value};
use lazuli_syntax::local_uses;
use lazuli_syntax::surface::{Binding, Definition, NodeId};
use lazuli_term::{Binder, Kind, Name, Plicity, Term};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use rustc_hash::FxHashSet;

use super::bindings::{Layer, Lets, WHOLE, wrap};
use crate::checker::{Checker, Expected};
use crate::excuse::Excuse;
use crate::problem::{ProblemKind, Reason, Unknown};

/// Each member of a group holds the whole group, here and in the engine.
const MOST_MEMBERS: usize = 3_000;

/// One binder of a core `letrec`.
struct Member<'s> {
    name: Name,
    /// The node that declares it.
    node: NodeId,
    source: Source<'s>,
}

#[derive(Clone, Copy)]
enum Source<'s> {
    Definition(&'s Definition),
    /// The value of a pattern binding.
    Whole(NodeId),
    /// A variable of this pattern, whose value is the member at the place `whole`.
    Part {
        pattern: NodeId,
        whole: usize,
    },
}

struct Group<'s> {
    bindings: Vec<&'s Binding>,
    is_recursive: bool,
}

impl Checker<'_> {
    pub(super) fn check_letrec(
        &mut self,
        bindings: &[Binding],
        body: NodeId,
        expected: Expected,
    ) -> Term {
        let group = Group { bindings: bindings.iter().collect(), is_recursive: true };
        self.check_groups(vec![group], body, expected)
    }

    pub(super) fn check_where(
        &mut self,
        bindings: &[Binding],
        body: NodeId,
        expected: Expected,
    ) -> Term {
        let mut seen = FxHashSet::default();
        for member in self.members(&bindings.iter().collect::<Vec<_>>()) {
            if !matches!(member.source, Source::Whole(_)) && !seen.insert(member.name.clone()) {
                self.report(member.node, ProblemKind::DefinedTwice { name: member.name });
            }
        }
        self.check_groups(self.groups(bindings), body, expected)
    }

    fn check_groups(&mut self, groups: Vec<Group<'_>>, body: NodeId, expected: Expected) -> Term {
        self.scoped(|this| {
            let mut lets = Lets::new();
            for group in groups {
                match (group.is_recursive, &group.bindings[..]) {
                    (false, [Binding::Definition(it)]) => this.bind_definition(it, &mut lets),
                    (false, [Binding::Pattern { pattern, value }]) => {
                        this.bind_lazily(*pattern, *value, &mut lets);
                    }
                    (_, bindings) => match this.bind_recursive(bindings) {
                        Ok(members) => lets.push(Layer::Group(members)),
                        Err(excuse) => return this.excused(excuse).0,
                    },
                }
            }
            wrap(lets, this.check(body, expected))
        })
    }

    /// Each comes after those that it uses, and otherwise in the order written.
    fn groups<'s>(&self, bindings: &'s [Binding]) -> Vec<Group<'s>> {
        let graph = self.dependencies(bindings);
        let mut components = petgraph::algo::kosaraju_scc(&graph);
        components.iter_mut().for_each(|component| component.sort_unstable());
        let mut owners = vec![0; bindings.len()];
        for (place, component) in components.iter().enumerate() {
            component.iter().for_each(|node| owners[node.index()] = place);
        }
        let mut unfinished: Vec<usize> = components.iter().map(Vec::len).collect();
        let (mut walk, mut groups) = (DfsPostOrder::empty(&graph), Vec::new());
        for start in graph.node_indices() {
            walk.move_to(start);
            while let Some(node) = walk.next(&graph) {
                let owner = owners[node.index()];
                unfinished[owner] -= 1;
                if unfinished[owner] == 0 {
                    groups.push(Group {
                        bindings: components[owner]
                            .iter()
                            .map(|it| &bindings[it.index()])
                            .collect(),
                        is_recursive: components[owner].len() > 1
                            || graph.contains_edge(node, node),
                    });
                }
            }
        }
        groups
    }

    /// An edge leads from each binding to each that it uses.
    fn dependencies(&self, bindings: &[Binding]) -> DiGraph<(), ()> {
        let uses = self.local_uses.get_or_init(|| local_uses(self.source));
        let ends: Vec<NodeId> = bindings.iter().map(Binding::last_node).collect();
        let owner = |node: NodeId| NodeIndex::new(ends.partition_point(|end| *end < node));
        let all: Vec<&Binding> = bindings.iter().collect();
        let binders: FxHashSet<NodeId> = self.members(&all).iter().map(|it| it.node).collect();
        let mut graph = DiGraph::new();
        bindings.iter().for_each(|_| _ = graph.add_node(()));
        if let (Some(first), Some(last)) = (binders.iter().min(), ends.last()) {
            let inside = &uses[uses.partition_point(|it| it.node < *first)..];
            for used in inside.iter().take_while(|it| it.node <= *last) {
                if binders.contains(&used.binder) {
                    graph.add_edge(owner(used.node), owner(used.binder), ());
                }
            }
        }
        graph
    }

    fn members<'s>(&self, bindings: &[&'s Binding]) -> Vec<Member<'s>> {
        let mut members = Vec::new();
        for binding in bindings {
            match binding {
                Binding::Definition(it) => members.push(Member {
                    name: it.name.name.clone(),
                    node: it.name.node,
                    source: Source::Definition(it),
                }),
                Binding::Pattern { pattern, value } => {
                    let source = Source::Part { pattern: *pattern, whole: members.len() };
                    let whole = Source::Whole(*value);
                    members.push(Member { name: WHOLE.into(), node: *value, source: whole });
                    let variables = self.pattern_variables(*pattern).into_iter();
                    members.extend(variables.map(|(name, node)| Member { name, node, source }));
                }
            }
        }
        members
    }

    /// Checks one group, and leaves its members defined in the context.
    fn bind_recursive(&mut self, bindings: &[&Binding]) -> Result<Box<[(Binder, Term)]>, Excuse> {
        let members = self.members(bindings);
        if let Some(extra) = members.get(MOST_MEMBERS) {
            return Err(self.report(extra.node, ProblemKind::LargeLetRec { most: MOST_MEMBERS }));
        }
        let types: Vec<Term> = members.iter().map(|it| self.member_type(it)).collect();
        let values: Vec<Value> = types.iter().map(|ty| self.value(ty)).collect();
        let (count, first) = (members.len() as u32, Level(self.context.size()));

        // While the bodies are checked, the members are parameters: they do not unfold.
        let mut bodies = self.scoped(|this| {
            for (member, ty) in members.iter().zip(&values) {
                let level = this.bind(&member.name, *ty);
                this.name_member(member, level);
            }
            // Patterns go first, since their values are all that gives their variables a type.
            let mut order: Vec<usize> = (0..members.len()).collect();
            order.sort_by_key(|it| matches!(members[*it].source, Source::Definition(_)));
            let body =
                |place: usize| (place, this.member_body(&members[place], first, values[place]));
            order.into_iter().map(body).collect::<Vec<_>>()
        });
        bodies.sort_by_key(|it| it.0);
        let binding = |((member, ty), (_, body)): ((&Member<'_>, &Term), (usize, Term))| {
            let is_written = matches!(member.source, Source::Definition(it) if it.result.is_some());
            let annotation = (self.is_typed() || is_written).then(|| ty.shift(count));
            (Binder::new(member.name.clone(), Plicity::Explicit, annotation), body)
        };
        let group: Box<[_]> = members.iter().zip(&types).zip(bodies).map(binding).collect();

        for (place, (member, ty)) in (0..).zip(members.iter().zip(values)) {
            let term =
                Term::new(Kind::LetRec(group.clone(), Term::var(count - 1 - place))).shift(place);
            self.records.recursive.insert(member.node, term.clone());
            let level = self.define(&member.name, ty, term);
            self.name_member(member, level);
        }
        Ok(group)
    }

    fn name_member(&mut self, member: &Member<'_>, level: Level) {
        if !matches!(member.source, Source::Whole(_)) {
            self.alias(&member.name, level, member.node);
        }
    }

    /// An unstated result does not depend on the parameters, so recursive calls can determine it.
    fn member_type(&mut self, member: &Member<'_>) -> Term {
        let Source::Definition(Definition { params, result, .. }) = member.source else {
            return self.fresh_type(member.node, Unknown::Type).0;
        };
        let unstated = result.is_none().then(|| self.fresh_type(member.node, Unknown::Type).0);
        let mut header = self.scoped(|this| this.signature_header(params, *result));
        let shift = header.binders.len() as u32;
        header.result = header.result.or(unstated.map(|ty| ty.shift(shift)));
        header.function_type().expect("it has a result")
    }

    /// The group's first member is at the level `first`.
    fn member_body(&mut self, member: &Member<'_>, first: Level, ty: Value) -> Term {
        let unstated = Expected::new(ty, Reason::Unstated);
        match member.source {
            Source::Definition(definition) => {
                let reason = definition.result.map_or(Reason::Unstated, Reason::Annotation);
                let mut clauses = |this: &mut Self, it| this.clauses(definition, &[], it);
                let expected = Expected::new(ty, reason);
                self.check_lambda(member.node, &definition.params, expected, &mut clauses)
            }
            Source::Whole(value) => self.check(value, unstated),
            Source::Part { pattern, whole } => {
                let whole = Level(first.0 + whole as u32);
                let whole = (self.context.variable(whole), self.context.local(whole).ty);
                let part = self.select(pattern, member.node, whole);
                self.coerce(member.node, part, unstated)
            }
        }
    }
}
