//! What the editor is told of a declaration, from the records of checking it.

use std::sync::Arc;

use lazuli_engine::{Limits, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::print::{Options, print};
use lazuli_term::{Binder, Free, Kind, Name, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checker::{BUDGET, Checker};
use crate::context::{Context, LocalKind};
use crate::environment::{Environment, Subject};
use crate::probe::{Sighting, Target};

/// How much of a type is kept for showing.
const SHOWN_NODES: usize = 2_000;

/// A survey repeats a check that has been done, so it can skip conversions that take long.
const SURVEY_STEPS: u64 = 5_000_000;

/// A term to show, with the names of its loose variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shown {
    pub term: Term,
    pub names: Arc<[Name]>,
}

impl Shown {
    pub fn print(&self, options: Options) -> String {
        print(&self.term, &self.names[..], options)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: Name,
    /// Where the program binds it; `None` for one that the checker brought in.
    pub node: Option<NodeId>,
    pub ty: Option<Shown>,
    pub value: Option<Shown>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HoleInfo {
    pub node: NodeId,
    pub name: Name,
    pub ty: Option<Shown>,
    pub scope: Vec<Variable>,
    /// What a conversion needed it to be.
    pub forced: Option<Shown>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub ty: Option<Shown>,
    /// Closed: the parameters around it are free constants, and the definitions are `let`s.
    pub term: Term,
    pub scope: Vec<Variable>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Survey {
    pub findings: FxHashMap<NodeId, Finding>,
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
pub fn survey(environment: &dyn Environment, subject: Subject<'_>, nodes: &[NodeId]) -> Survey {
    let mut checker = Checker::surveying(environment, subject, nodes);
    let sightings = std::mem::take(&mut checker.records.sightings);
    let findings = sightings.into_iter().map(|it| (it.node, checker.finding(&it))).collect();
    Survey { findings, names: checker.records.names.unwrap_or_default() }
}

/// Checks the declaration again, for the types of `nodes` and for all implicit arguments.
pub fn inferences(
    environment: &dyn Environment,
    subject: Subject<'_>,
    nodes: &[NodeId],
) -> Inferences {
    let mut checker = Checker::new(environment, subject, survey_limits(subject));
    checker.records.supplied = Some(Vec::new());
    checker.records.wanted.extend(nodes);
    checker.declaration();
    let mut found = Inferences::default();
    for Sighting { node, ty, context, .. } in std::mem::take(&mut checker.records.sightings) {
        found.types.extend(checker.type_among(ty, &context.names().into()).map(|ty| (node, ty)));
    }
    // A body is checked once for each case that reaches it.
    let mut seen = FxHashSet::default();
    for it in checker.records.supplied.take().unwrap_or_default() {
        if seen.insert((it.function, it.parameter.clone())) {
            let value = checker.type_among(it.value, &it.names);
            found.arguments.extend(value.map(|value| (it.function, it.parameter, value)));
        }
    }
    found
}

fn survey_limits(subject: Subject<'_>) -> Limits {
    Limits { steps: SURVEY_STEPS + 1_000 * subject.declaration.nodes.len() as u64, ..BUDGET }
}

impl<'a> Checker<'a> {
    /// A checker that has been through the declaration.
    pub(crate) fn surveying(
        environment: &'a dyn Environment,
        subject: Subject<'a>,
        nodes: &[NodeId],
    ) -> Self {
        let mut checker = Checker::new(environment, subject, survey_limits(subject));
        checker.records.names = Some(FxHashMap::default());
        checker.records.wanted.extend(nodes);
        checker.declaration();
        checker
    }

    pub(crate) fn holes(&mut self) -> Vec<HoleInfo> {
        let holes = std::mem::take(&mut self.records.holes);
        let describe = |(name, Sighting { node, ty, context, .. })| {
            let names: Arc<[Name]> = context.names().into();
            let forced = self.records.forced.get(&node).copied();
            let forced = forced.and_then(|it| self.shown(it, context.size(), SHOWN_NODES, false));
            HoleInfo {
                node,
                name,
                ty: self.type_among(ty, &names),
                scope: self.scope(&context, &names),
                forced: forced.map(|term| Shown { term, names: names.clone() }),
            }
        };
        holes.into_iter().map(describe).collect()
    }

    fn type_among(&mut self, ty: Value, names: &Arc<[Name]>) -> Option<Shown> {
        let term =
            self.is_typed().then(|| self.shown_simplified(ty, names.len() as u32, SHOWN_NODES))?;
        Some(Shown { term, names: names.clone() })
    }

    /// The variables that the program can name, and those that their types may mention.
    fn scope(&mut self, context: &Context, names: &Arc<[Name]>) -> Vec<Variable> {
        let mut nodes = vec![None; context.locals.len()];
        context.aliases.iter().for_each(|alias| nodes[alias.level.0 as usize] = Some(alias.node));
        let mut variables = Vec::new();
        for (level, (local, node)) in context.locals.iter().zip(nodes).enumerate() {
            let is_named = local.hint != "_" && !local.hint.is_empty();
            let value = match &local.kind {
                LocalKind::Bound if node.is_some() || is_named => None,
                _ if node.is_none() => continue,
                LocalKind::Defined(term) => {
                    Some(self.zonk(term).shift(context.size() - level as u32))
                }
                _ => self.shown(local.value, context.size(), SHOWN_NODES, false),
            };
            variables.push(Variable {
                name: names[level].clone(),
                node,
                ty: self.type_among(local.ty, names),
                value: value.map(|term| Shown { term, names: names.clone() }),
            });
        }
        variables
    }

    pub(crate) fn finding(&mut self, Sighting { term, ty, context, .. }: &Sighting) -> Finding {
        let names: Arc<[Name]> = context.names().into();
        let size = context.size();
        let constant = |level: u32| {
            Term::new(Kind::Free(Free { name: names[level as usize].clone(), id: level }))
        };
        self.context = context.clone();
        let mut closed = term.clone();
        let members: FxHashMap<u32, Term> = (context.aliases.iter().rev())
            .filter_map(|it| Some((it.level.0, self.records.recursive.get(&it.node)?.clone())))
            .collect();
        for (level, local) in (0..size).zip(&context.locals).rev() {
            let value = match (&local.kind, members.get(&level)) {
                (LocalKind::Defined(term), _) | (_, Some(term)) => term.clone(),
                (LocalKind::Bound, _) => constant(level),
                (LocalKind::Refined, _) => (self.quote(local.value))
                    .replace_loose(&mut |used, _| constant(size - 1 - used.index().0)),
            };
            let binder = Binder {
                ty: local.annotation.clone(),
                ..Binder::plain(names[level as usize].clone())
            };
            closed = Term::new(Kind::Let(binder, value, closed));
        }
        Finding {
            ty: self.type_among(*ty, &names),
            term: self.zonk(&closed),
            scope: self.scope(context, &names),
        }
    }
}
