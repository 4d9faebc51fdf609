//! The type and the scope of a node, as the editor shows them. Of one that is checked case by case,
//! only what holds in every case is said.

use std::sync::Arc;

use lazuli_engine::Value;
use lazuli_syntax::surface::NodeId;
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, Kind, Name, Term};
use rustc_hash::FxHashMap;

use crate::checker::Checker;
use crate::context::{Context, LocalKind};
use crate::display::Calls;
use crate::environment::{Environment, Subject};
use crate::recording::{Judgement, Judgements};
use crate::rounds::Rounds;

/// How much of a type is kept for showing.
const SHOWN_NODES: usize = 2_000;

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
    /// The term that a conversion check required the hole to equal.
    pub forced: Option<Shown>,
    /// The cases that reach its clause, if they have goals of their own.
    pub cases: Vec<Case>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The variables that have a value, or a type, in this case alone.
    pub known: Vec<Variable>,
    pub ty: Option<Shown>,
}

/// A type, and the variables in its scope.
#[derive(Clone)]
pub(crate) struct Goal {
    pub(crate) ty: Option<Shown>,
    pub(crate) scope: Vec<Variable>,
}

/// By their text, since each case numbers its variables in its own way.
pub(crate) fn look_alike(left: &Option<Shown>, right: &Option<Shown>) -> bool {
    let text = |it: &Option<Shown>| {
        it.as_ref().map(|it| it.print(Options { implicits: true, ..Options::default() }))
    };
    left == right || text(left) == text(right)
}

impl Variable {
    fn is_same_as(&self, other: &Self) -> bool {
        self.node == other.node && self.name == other.name
    }
}

impl Goal {
    /// What holds of both.
    fn meet(mut self, other: &Self) -> Self {
        let keep_if_alike = |own: &mut Option<Shown>, other| {
            *own = own.take().filter(|it| look_alike(&Some(it.clone()), other))
        };
        keep_if_alike(&mut self.ty, &other.ty);
        self.scope.retain_mut(|own| {
            let Some(other) = other.scope.iter().find(|it| it.is_same_as(own)) else {
                return false;
            };
            keep_if_alike(&mut own.ty, &other.ty);
            keep_if_alike(&mut own.value, &other.value);
            true
        });
        self
    }
}

impl HoleInfo {
    /// Keeps a goal for each case, unless all have the same types as the hole's common goal.
    pub(crate) fn take_cases(&mut self, goals: Vec<Goal>) {
        let own = |variable: &Variable| self.scope.iter().find(|it| it.is_same_as(variable));
        let has_own_type = |it: &Variable| own(it).is_some_and(|own| !look_alike(&own.ty, &it.ty));
        let adds =
            |goal: &Goal| !look_alike(&goal.ty, &self.ty) || goal.scope.iter().any(has_own_type);
        if !goals.iter().any(adds) {
            return;
        }
        let known = |variable: &Variable| {
            let own = own(variable)?;
            let value = if !look_alike(&own.value, &variable.value) {
                variable.value.clone()
            } else {
                None
            };
            let ty = if has_own_type(variable) { variable.ty.clone() } else { None };
            (value.is_some() || ty.is_some()).then(|| Variable { value, ty, ..variable.clone() })
        };
        let case =
            |goal: Goal| Case { known: goal.scope.iter().filter_map(known).collect(), ty: goal.ty };
        self.cases = goals.into_iter().map(case).collect();
    }

    /// For a hole whose cases have different goals, takes the goal and scope from `general`: the
    /// same hole with its clause checked only once.
    pub(crate) fn generalise(&mut self, general: Option<&Self>) {
        let is_sound = |ty: &Shown| !ty.term.any(|it| matches!(it, Kind::Ctor(Ctor::Error)));
        if let Some(general) = general.filter(|it| it.ty.as_ref().is_some_and(is_sound)) {
            (self.ty, self.scope) = (general.ty.clone(), general.scope.clone());
        }
    }
}

impl Checker<'_> {
    pub(crate) fn holes(&mut self) -> Vec<HoleInfo> {
        let holes = std::mem::take(&mut self.records.holes);
        let describe = |(node, (name, judgements)): (NodeId, (Name, Judgements))| {
            let goals = self.goals(&judgements);
            let Goal { ty, scope } = common(&goals, &judgements);
            let context = &judgements.cases[0].context;
            let forced =
                if goals.len() == 1 { self.records.forced.get(&node).copied() } else { None };
            let forced =
                forced.and_then(|it| self.shown(it, context.size(), SHOWN_NODES, Calls::AsWritten));
            let forced = forced.map(|term| self.among(&term, &context.names().into()));
            let mut hole = HoleInfo { node, name, ty, scope, forced, cases: Vec::new() };
            if goals.len() > 1 {
                hole.take_cases(goals);
            }
            hole
        };
        holes.into_iter().map(describe).collect()
    }

    pub(crate) fn cases_of_holes(&mut self) -> FxHashMap<NodeId, Vec<Goal>> {
        let holes = std::mem::take(&mut self.records.holes);
        holes.into_iter().map(|(node, (_, judgements))| (node, self.goals(&judgements))).collect()
    }

    /// The goal of a node in each case that it was checked in.
    pub(crate) fn goals(&mut self, judgements: &Judgements) -> Vec<Goal> {
        let goal = |Judgement { ty, context, .. }: &Judgement| {
            let names: Arc<[Name]> = context.names().into();
            self.resuming(context.for_kernel(), |this| Goal {
                ty: this.type_among(*ty, &names),
                scope: this.scope(context, &names),
            })
        };
        judgements.cases.iter().map(goal).collect()
    }

    pub(crate) fn type_among(&mut self, ty: Value, names: &Arc<[Name]>) -> Option<Shown> {
        if !self.is_typed() {
            return None;
        }
        let (outer, calls) = (names.len() as u32, self.records.calls);
        let asked =
            if calls == Calls::Reduced { None } else { self.shown(ty, outer, SHOWN_NODES, calls) };
        let term = asked.unwrap_or_else(|| self.shown_simplified(ty, outer, SHOWN_NODES));
        Some(self.among(&term, names))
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
                    Some(self.zonk(term).erased().shift(context.size() - level as u32))
                }
                _ => self.shown(local.value, context.size(), SHOWN_NODES, Calls::AsWritten),
            };
            let variable = Variable {
                name: names[level].clone(),
                node,
                ty: self.type_among(local.ty, names),
                value: value.map(|term| self.among(&term, names)),
            };
            variables.push((level, variable));
        }
        in_order_of_binding(variables, names.len())
    }
}

/// As the source binds them, which a case tree does not, but each after those that it mentions.
/// `variables` come with their levels, in a context of this `size`.
fn in_order_of_binding(variables: Vec<(usize, Variable)>, size: usize) -> Vec<Variable> {
    // One that the source does not bind stays where the checker brought it in.
    let mut latest = None;
    let mut order: Vec<_> = (variables.iter())
        .map(|(level, it)| {
            latest = it.node.or(latest);
            (latest, *level)
        })
        .collect();
    order.sort_unstable();
    let mut waiting: FxHashMap<usize, Variable> = variables.into_iter().collect();
    let (mut todo, mut ordered): (Vec<usize>, _) =
        (order.iter().rev().map(|it| it.1).collect(), Vec::new());
    let mut opened = rustc_hash::FxHashSet::default();
    while let Some(level) = todo.pop() {
        match waiting.get(&level) {
            Some(variable) if opened.insert(level) => {
                let mut used = Vec::new();
                for shown in variable.ty.iter().chain(&variable.value) {
                    shown.term.replace_loose(&mut |it, depth| {
                        used.extend(size.checked_sub(it.index().0 as usize + 1));
                        it.inside(depth).term()
                    });
                }
                used.sort_unstable();
                todo.push(level);
                todo.extend(used.into_iter().rev().filter(|it| !opened.contains(it)));
            }
            _ => ordered.extend(waiting.remove(&level)),
        }
    }
    ordered
}

/// The holes of a declaration, with the `calls` in their types unfolded as asked.
pub fn holes(environment: &dyn Environment, subject: Subject<'_>, calls: Calls) -> Vec<HoleInfo> {
    Rounds::run(environment, subject, &|checker| checker.records.calls = calls).holes()
}

/// What holds in all the cases.
pub(crate) fn common(goals: &[Goal], judgements: &Judgements) -> Goal {
    let mut goal = goals[1..].iter().fold(goals[0].clone(), Goal::meet);
    if judgements.is_cut {
        goal.ty = None;
        goal.scope.iter_mut().for_each(|it| (it.ty, it.value) = (None, None));
    }
    goal
}
