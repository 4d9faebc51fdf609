//! Trying out an edited declaration, and finding what could be written at one place in it.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Constructor, Ctor, Hole, Name, Plicity, Term};

use crate::checker::{Checker, Head};
use crate::context::{Context, LocalKind};
use crate::environment::{Environment, Reference, Subject};
use crate::info::NodeInfo;
use crate::problem::{Problem, Unknown};
use crate::rounds::Rounds;
use crate::unify::{Equation, Mode};

/// A type may have parameters without end.
const MOST_PARAMETERS: usize = 16;

/// What comparing one candidate with the goal may take.
const STEPS_A_CANDIDATE: u64 = 100_000;

/// The place to look at.
#[derive(Clone, Copy)]
pub struct Focus<'a> {
    pub node: NodeId,
    /// Candidates, besides the local variables and the constructors of the goal.
    pub globals: &'a [Reference],
    /// Whether [`Refinements::node_info`] and [`Refinements::splits`] are wanted.
    pub is_detailed: bool,
}

pub struct CheckedDraft {
    pub problems: Vec<Problem>,
    pub refinements: Option<Refinements>,
    /// The engine steps that checking the draft took.
    pub steps: u64,
}

#[derive(Default)]
pub struct Refinements {
    /// The explicit parameters of the goal, with a name that suits each.
    pub parameters: Vec<Name>,
    /// If the goal is a record.
    pub record: Option<Constructor>,
    /// Constructors, then variables from the inside out, then globals.
    pub fits: Vec<Fit>,
    pub splits: Vec<Split>,
    pub node_info: Option<NodeInfo>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Candidate {
    Constructor(Constructor),
    /// With the node that binds it.
    Variable(Name, NodeId),
    Field(Name, Name),
    /// A place in [`Focus::globals`].
    Global(usize),
}

pub struct Fit {
    pub candidate: Candidate,
    /// How many explicit arguments give it the goal's type.
    pub arguments: usize,
    /// It would fit any goal, as `id` does, or the goal is not known.
    pub is_vague: bool,
}

/// The constructors that can have built a variable.
pub struct Split {
    pub name: Name,
    pub node: NodeId,
    /// Each with a name for each of its explicit fields.
    pub cases: Vec<(Constructor, Vec<Name>)>,
}

pub fn check_draft(
    environment: &dyn Environment,
    subject: Subject<'_>,
    focus: Option<Focus<'_>>,
) -> CheckedDraft {
    let prepare =
        |checker: &mut Checker<'_>| checker.records.wanted.extend(focus.map(|it| it.node));
    let mut rounds = Rounds::run(environment, subject, &prepare);
    let problems = std::mem::take(&mut rounds.checker.problems);
    let steps = rounds.checker.machine.steps_taken();
    let refinements = focus.and_then(|focus| {
        // What is written here has to suit only the cases that reach it.
        let by_cases = rounds.by_cases([focus.node].into_iter(), &prepare);
        // A clause is split on its own patterns, whatever its cases know of them.
        let (mut checker, general) = match by_cases {
            Some(checker) => (checker, Some(rounds.checker)),
            None => (rounds.checker, None),
        };
        let judgements = checker.records.judgements.remove(&focus.node)?;
        let node_info = focus.is_detailed.then(|| checker.node_info(&judgements));
        // What fits one case is only a candidate, and is tried in all before it is offered.
        let first = judgements.cases.into_iter().next()?;
        let mut refinements = checker.refinements(focus, first.context, first.ty);
        if let (Some(mut general), true) = (general, focus.is_detailed)
            && let Some(own) = general.records.judgements.remove(&focus.node)
            && let Some(first) = own.cases.into_iter().next()
        {
            let focus = Focus { globals: &[], ..focus };
            refinements.splits = general.refinements(focus, first.context, first.ty).splits;
        }
        Some(Refinements { node_info, ..refinements })
    });
    CheckedDraft { problems, refinements, steps }
}

impl Checker<'_> {
    fn refinements(&mut self, focus: Focus<'_>, context: Context, mut goal: Value) -> Refinements {
        // Solving one of these for one candidate would change the goal for the next.
        self.metas.all.iter_mut().for_each(|meta| meta.is_frozen = true);
        self.machine.refuel(STEPS_A_CANDIDATE);
        self.context = context;
        let variables = self.reachable_variables();
        let splits =
            variables.iter().filter(|_| focus.is_detailed).filter_map(|(name, node, level)| {
                Some(Split { name: name.clone(), node: *node, cases: self.cases_of(*level, goal)? })
            });
        let mut refinements = Refinements { splits: splits.collect(), ..Refinements::default() };
        for _ in 0..MOST_PARAMETERS {
            let Some(pi) = self.implicit_function(goal) else { break };
            goal = self.enter(&pi.name, &pi).1;
        }
        refinements.parameters = self.parameters(goal);

        let mut candidates: Vec<(Candidate, Value)> = Vec::new();
        for (constructor, ty) in self.constructors_of(goal) {
            refinements.record = constructor.is_record.then(|| constructor.clone());
            candidates.push((Candidate::Constructor(constructor), ty));
        }
        for (name, node, level) in variables {
            let ty = self.context.local(level).ty;
            candidates.push((Candidate::Variable(name.clone(), node), ty));
            for (field, ty) in self.field_types(focus.node, &self.context.variable(level), ty) {
                candidates.push((Candidate::Field(name.clone(), field), ty));
            }
        }
        for (place, reference) in focus.globals.iter().enumerate() {
            candidates.push((Candidate::Global(place), self.reference(focus.node, reference).1));
        }

        let is_unknown = matches!(self.head(goal), Head::Flexible(_) | Head::Unknown(_));
        for (candidate, ty) in candidates {
            self.machine.refuel(STEPS_A_CANDIDATE);
            let arity = self.parameters(ty).len();
            let fewest = arity.saturating_sub(refinements.parameters.len());
            let counts = [fewest].into_iter().chain((fewest < arity).then_some(arity));
            let mut fits =
                counts.filter_map(|count| Some((count, self.fit(focus.node, ty, count, goal)?)));
            refinements.fits.extend(fits.next().map(|(arguments, is_vague)| Fit {
                candidate,
                arguments,
                is_vague: is_vague || is_unknown,
            }));
        }
        refinements
    }

    /// Those that no other hides, innermost first.
    fn reachable_variables(&self) -> Vec<(Name, NodeId, Level)> {
        let mut seen = rustc_hash::FxHashSet::default();
        let aliases = self.context.aliases.iter().rev().filter(|it| seen.insert(&it.name));
        aliases.map(|it| (it.name.clone(), it.node, it.level)).collect()
    }

    /// Each with its type at the parameters of `ty`.
    fn constructors_of(&mut self, ty: Value) -> Vec<(Constructor, Value)> {
        let Head::Family(family, arguments) = self.head(ty) else { return Vec::new() };
        (0..).map_while(|tag| self.member_type_at(&family, &arguments, tag)).collect()
    }

    fn parameters(&mut self, mut ty: Value) -> Vec<Name> {
        self.scoped(|this| {
            let mut names = Vec::new();
            for _ in 0..MOST_PARAMETERS {
                let Head::Pi(pi) = this.head(ty) else { break };
                if pi.plicity == Plicity::Explicit {
                    names.push(this.suitable_name(&pi.name, pi.domain));
                }
                ty = this.enter(&pi.name, &pi).1;
            }
            names
        })
    }

    fn suitable_name(&mut self, given: &Name, ty: Value) -> Name {
        if given == "_" || given.is_empty() { self.name_for_type(ty) } else { given.clone() }
    }

    /// `None` unless `ty`, after `count` explicit arguments, unifies with `goal`. Otherwise whether
    /// the fit is vague; see [`Fit::is_vague`].
    fn fit(&mut self, node: NodeId, mut ty: Value, count: usize, goal: Value) -> Option<bool> {
        let mut taken = 0;
        for _ in 0..2 * MOST_PARAMETERS {
            match self.head(ty) {
                Head::Pi(pi) if pi.plicity == Plicity::Implicit || taken < count => {
                    let is_hole = pi.plicity == Plicity::Explicit;
                    taken += usize::from(is_hole);
                    let argument = if is_hole {
                        self.value(&Term::ctor(Ctor::Hole(Hole { name: "".into(), origin: None })))
                    } else {
                        self.fresh(node, Unknown::Type, pi.domain).1
                    };
                    ty = self.apply(pi.value, argument, pi.plicity);
                }
                _ => break,
            }
        }
        let is_vague = matches!(self.head(ty), Head::Flexible(_) | Head::Unknown(_));
        let equation = Equation { left: goal, right: ty, depth: self.context.size() };
        self.unify(equation, Mode::Careful).ok().map(|_| is_vague)
    }

    /// `None` unless the variable is of a data type, and not known yet.
    fn cases_of(&mut self, level: Level, goal: Value) -> Option<Vec<(Constructor, Vec<Name>)>> {
        let local = self.context.local(level).clone();
        let Head::Family(family, _) = self.head(local.ty) else { return None };
        if matches!(local.kind, LocalKind::Refined) {
            return None;
        }
        let family = self.environment.family(&family)?;
        let mut cases = Vec::new();
        for constructor in family.members.iter().map(|member| &member.constructor) {
            let (saved, first) = (self.context.clone(), self.context.size());
            let hints: Vec<Name> = constructor.fields.iter().map(|it| it.name.clone()).collect();
            if self.assume_constructor(level, constructor, &hints, &mut { goal }).is_ok() {
                let explicit = (first..)
                    .zip(&constructor.fields)
                    .filter(|it| it.1.plicity == Plicity::Explicit);
                let names = explicit.map(|(level, field)| {
                    self.suitable_name(&field.name, self.context.local(Level(level)).ty)
                });
                cases.push((constructor.clone(), names.collect()));
            }
            self.context = saved;
        }
        Some(cases)
    }
}
