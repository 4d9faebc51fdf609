//! What the editor is told of any node, by checking its declaration again.

use std::sync::Arc;

use lazuli_syntax::surface::NodeId;
use lazuli_term::{Binder, Free, Kind, Name, Plicity, Term, with_stack};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::Checker;
use crate::context::LocalKind;
use crate::environment::{Environment, Subject};
use crate::goals::{Goal, Shown, Variable, common, look_alike};
use crate::recording::{Judgement, Judgements, Target};
use crate::rounds::Rounds;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NodeInfo {
    pub ty: Option<Shown>,
    /// Closed: the parameters around it are free constants, and the definitions are `let`s.
    /// `None` if it is another term in each case of its clause.
    pub term: Option<Term>,
    pub scope: Vec<Variable>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct InfoTable {
    pub by_node: FxHashMap<NodeId, NodeInfo>,
    /// Every name in the declaration that is known to mean something, binders included.
    pub names: FxHashMap<NodeId, Target>,
}

/// What the checker worked out by itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Inferences {
    pub types: FxHashMap<NodeId, Shown>,
    /// The implicit arguments that it gave to each function, with the names of their parameters.
    pub arguments: Vec<(NodeId, Name, Shown)>,
}

/// Checks the declaration again, and reports on `nodes` and on all names.
pub fn info_table(
    environment: &dyn Environment,
    subject: Subject<'_>,
    nodes: &[NodeId],
) -> InfoTable {
    let Rounds { mut checker, .. } = Rounds::run(environment, subject, &|checker| {
        checker.records.names = Some(FxHashMap::default());
        checker.records.wanted.extend(nodes);
    });
    let judgements = std::mem::take(&mut checker.records.judgements);
    let by_node = judgements.into_iter().map(|(node, it)| (node, checker.node_info(&it))).collect();
    InfoTable { by_node, names: checker.records.names.unwrap_or_default() }
}

/// Checks the declaration again, for the types of `nodes` and for all implicit arguments.
pub fn inferences(
    environment: &dyn Environment,
    subject: Subject<'_>,
    nodes: &[NodeId],
) -> Inferences {
    let Rounds { mut checker, .. } = Rounds::run(environment, subject, &|checker| {
        checker.records.supplied = Some(Vec::new());
        checker.records.wanted.extend(nodes);
    });
    let mut found = Inferences::default();
    for (node, judgements) in std::mem::take(&mut checker.records.judgements) {
        let show = |it: &Judgement| checker.type_among(it.ty, &it.context.names().into());
        let ty = if judgements.is_cut {
            None
        } else {
            the_same(judgements.cases.iter().map(show).collect())
        };
        found.types.extend(ty.map(|ty| (node, ty)));
    }
    let (mut order, mut values) = (Vec::new(), FxHashMap::<_, Vec<_>>::default());
    for it in checker.records.supplied.take().unwrap_or_default() {
        let all = values.entry((it.function, it.parameter.clone())).or_default();
        order.extend(all.is_empty().then_some((it.function, it.parameter)));
        all.push(checker.type_among(it.value, &it.names));
    }
    for key in order {
        let value = values.remove(&key).and_then(the_same);
        found.arguments.extend(value.map(|value| (key.0, key.1, value)));
    }
    found
}

/// The term that all the cases show, or `None` if they differ.
fn the_same(mut cases: Vec<Option<Shown>>) -> Option<Shown> {
    let last = cases.pop()?;
    if cases.iter().all(|it| look_alike(it, &last)) { last } else { None }
}

impl Checker<'_> {
    pub(crate) fn node_info(&mut self, judgements: &Judgements) -> NodeInfo {
        let Goal { ty, scope } = common(&self.goals(judgements), judgements);
        let [first, others @ ..] = &judgements.cases[..] else { unreachable!("there is a case") };
        if others.is_empty() {
            return NodeInfo { ty, term: Some(self.closed(first, None)), scope };
        }
        let agreed: FxHashSet<NodeId> =
            scope.iter().filter(|it| it.value.is_some()).filter_map(|it| it.node).collect();
        let text = self.own_text(first);
        let is_one_term = !judgements.is_cut && others.iter().all(|it| self.own_text(it) == text);
        NodeInfo { ty, term: is_one_term.then(|| self.closed(first, Some(&agreed))), scope }
    }

    /// The term and the definitions around it, with the literals and operators that they mean.
    fn own_text(&mut self, Judgement { term, context, .. }: &Judgement) -> Vec<Term> {
        let names = context.names();
        let definitions =
            (0..).zip(&context.locals).filter_map(|(level, local)| match &local.kind {
                LocalKind::Defined(term) => Some((term, level)),
                _ => None,
            });
        let named = |(term, size): (&Term, u32)| {
            let name = |index: u32| Term::free(names[(size - 1 - index) as usize].clone());
            without_implicits(&self.zonk(term).erased())
                .replace_loose(&mut |used, _| name(used.index().0))
        };
        definitions.chain([(term, context.size())]).map(named).collect()
    }

    /// Closes the term over its context. With `agreed`, only the variables bound at those nodes
    /// keep the values that patterns gave them.
    fn closed(
        &mut self,
        Judgement { term, context, .. }: &Judgement,
        agreed: Option<&FxHashSet<NodeId>>,
    ) -> Term {
        let names: Arc<[Name]> = context.names().into();
        let size = context.size();
        let constant = |level: u32| {
            Term::new(Kind::Free(Free { name: names[level as usize].clone(), id: level }))
        };
        let is_agreed = |level: u32| {
            agreed.is_none_or(|nodes| {
                context.aliases.iter().any(|it| it.level.0 == level && nodes.contains(&it.node))
            })
        };
        self.context = context.clone();
        let mut closed = term.clone();
        let members: FxHashMap<u32, Term> = (context.aliases.iter().rev())
            .filter_map(|it| Some((it.level.0, self.records.recursive.get(&it.node)?.clone())))
            .collect();
        for (level, local) in (0..size).zip(&context.locals).rev() {
            let value = match (&local.kind, members.get(&level)) {
                (LocalKind::Defined(term), _) => term.clone(),
                // Each case has its own copy of the group, and only the last is kept.
                (_, Some(term)) if agreed.is_none() => term.clone(),
                (LocalKind::Refined, _) if is_agreed(level) => (self.quote(local.value))
                    .replace_loose(&mut |used, _| constant(size - 1 - used.index().0)),
                _ => constant(level),
            };
            let binder = Binder {
                ty: local.annotation.clone(),
                ..Binder::plain(names[level as usize].clone())
            };
            closed = Term::new(Kind::Let(binder, value, closed));
        }
        self.zonk(&closed).erased()
    }
}

fn without_implicits(term: &Term) -> Term {
    with_stack(|| match term.kind() {
        Kind::App(function, _, Plicity::Implicit) => without_implicits(function),
        _ => term.map_parts(|part, _| without_implicits(part)),
    })
}
