//! From values back to terms: plainly, for display, or as the solution of a meta.

use lazuli_engine::{Annotations, Blocker, Halt, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::{
    Arm, Binder, Constructor, Ctor, Global, Head, Kind, Match, MetaId, Plicity, Prim, Role, Term,
    builtin, with_stack,
};

use crate::checker::Checker;
use crate::display::Calls;
use crate::elaborate::Occurrences;
use crate::metas::{Meta, lambdas};
use crate::problem::{ProblemKind, Unknown};

/// Building a node takes memory too, so it counts as this many steps.
const NODE_COST: u64 = 50;

/// Each level takes native stack, on the heap. An infinite value ends here.
const MOST_DEPTH: u32 = 250_000;

pub(crate) enum Obstacle {
    /// The term mentions a variable that the meta cannot see.
    Scope,
    Occurs,
    /// It might work once other metas are solved.
    Undecided,
    Halt(Halt),
}

impl From<Halt> for Obstacle {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

pub(crate) enum Purpose<'r> {
    /// Keeps globals and solved metas folded.
    Plain,
    /// Unfolds metas, and elides what comes after `nodes` nodes. `calls` says what else is unfolded.
    Display { nodes: usize, calls: Calls },
    /// As `Plain`, but with a variable for each occurrence of a value.
    Abstract(Box<Occurrences>),
    /// `parameters` gives the place among the meta's `count` parameters of each outer variable.
    Solve {
        meta: MetaId,
        parameters: &'r [Option<u32>],
        fields: &'r [FieldOf],
        count: u32,
        may_prune: bool,
    },
}

/// A variable that is a field, at some depth, of the record that a meta takes at `place`.
#[derive(Clone)]
pub(crate) struct FieldOf {
    pub(crate) variable: Level,
    pub(crate) place: u32,
    pub(crate) path: Vec<(Constructor, u32)>,
}

pub(crate) struct Quotation<'r> {
    purpose: Purpose<'r>,
    /// How many variables are in scope outside the value.
    pub(crate) outer: u32,
    depth: u32,
}

impl<'r> Quotation<'r> {
    pub(crate) fn new(purpose: Purpose<'r>, outer: u32) -> Self {
        Self { purpose, outer, depth: 0 }
    }

    pub(crate) fn occurrences(&mut self) -> &mut Occurrences {
        let Purpose::Abstract(it) = &mut self.purpose else {
            unreachable!("it is not abstracting")
        };
        it
    }
}

pub(crate) type Quoted = Result<Term, Obstacle>;

impl Checker<'_> {
    /// The value as a term in the current context.
    pub(crate) fn quote(&mut self, value: Value) -> Term {
        let mut quotation = Quotation::new(Purpose::Plain, self.context.size());
        self.quote_with(value, &mut quotation, 0).unwrap_or_else(|obstacle| {
            let excuse = match obstacle {
                Obstacle::Halt(halt) => self.halted(halt),
                _ => self.report(self.node, ProblemKind::CannotInfer(Unknown::Type)),
            };
            self.excused(excuse).0
        })
    }

    /// The value as a term over `depth` variables, if that can be done in the steps that are left.
    pub(crate) fn try_quote(&mut self, value: Value, depth: u32) -> Option<Term> {
        self.quote_with(value, &mut Quotation::new(Purpose::Plain, depth), 0).ok()
    }

    /// `inner` counts the binders passed inside the value.
    pub(crate) fn quote_with(
        &mut self,
        value: Value,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        if let Purpose::Abstract(_) = how.purpose {
            self.machine.spend(NODE_COST)?;
            return with_stack(|| self.quote_abstracting(value, how, inner));
        }
        if let Some(level) = value.as_variable() {
            return variable(level, how, inner);
        }
        self.machine.spend(NODE_COST)?;
        let value = match &mut how.purpose {
            Purpose::Display { nodes: 0, .. } => return Ok(Term::ctor(Ctor::Elided)),
            Purpose::Display { nodes, calls } => {
                *nodes -= 1;
                let value = self.machine.resolve(value)?;
                let value = match *calls {
                    Calls::AsWritten => value,
                    Calls::Reduced => self.simplified(value, how.outer + inner)?,
                    Calls::Normalised => {
                        let value = self.simplified(value, how.outer + inner)?;
                        self.machine.force(value)?
                    }
                };
                self.machine.with_operands_as_written(value)
            }
            _ => self.machine.evaluate(value)?,
        };
        self.quote_evaluated(value, how, inner)
    }

    pub(crate) fn quote_evaluated(
        &mut self,
        value: Value,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        if how.depth >= MOST_DEPTH {
            return Err(Halt::OutOfMemory.into());
        }
        how.depth += 1;
        let quoted = with_stack(|| self.quote_view(value, how, inner));
        how.depth -= 1;
        quoted
    }

    fn quote_briefly(&mut self, value: Value, how: &mut Quotation<'_>, inner: u32) -> Quoted {
        match value.as_variable() {
            Some(level) => variable(level, how, inner),
            None => self.briefly(|this| this.quote_with(value, how, inner)),
        }
    }

    fn quote_view(&mut self, value: Value, how: &mut Quotation<'_>, inner: u32) -> Quoted {
        let body = |this: &mut Self, plicity, how: &mut Quotation<'_>| {
            let body = this.apply(value, Value::variable(Level(how.outer + inner)), plicity);
            this.quote_with(body, how, inner + 1)
        };
        Ok(match self.machine.view(value) {
            View::Lambda { name, plicity } => {
                Term::lambda(Binder::new(name, plicity, None), body(self, plicity, how)?)
            }
            View::Pi { name, plicity, domain, .. } => {
                let domain = self.quote_with(domain, how, inner)?;
                Term::pi(name, plicity, domain, body(self, plicity, how)?)
            }
            View::Data { constructor, fields } => {
                let plicities = constructor.fields.iter().map(|field| field.plicity);
                let fields: Vec<_> = fields.into_iter().zip(plicities).collect();
                self.quote_arguments(Term::data(&constructor), &fields, how, inner)?
            }
            View::Literal(literal) => Term::ctor(Ctor::Literal(literal)),
            View::Array(elements) => {
                let elements = elements.into_iter().map(|it| self.quote_with(it, how, inner));
                let elements = elements.collect::<Result<Vec<_>, _>>()?;
                if matches!(how.purpose, Purpose::Display { .. }) {
                    let function = Term::global(Global::prelude("arrayFromList"));
                    let function = function.app(Term::ctor(Ctor::Elided), Plicity::Implicit);
                    function.apply([builtin::list(elements.into_iter())])
                } else {
                    array(elements)
                }
            }
            View::Neutral(neutral) => return self.quote_neutral(value, &neutral, how, inner),
        })
    }

    pub(crate) fn quote_arguments(
        &mut self,
        head: Term,
        arguments: &[(Value, Plicity)],
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        arguments.iter().try_fold(head, |call, (argument, plicity)| {
            Ok(call.app(self.quote_with(*argument, how, inner)?, *plicity))
        })
    }

    fn quote_neutral(
        &mut self,
        value: Value,
        neutral: &Neutral,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        if let NeutralHead::Leaf(leaf) = &neutral.head
            && let Kind::Meta(meta) = *leaf.kind()
        {
            return self.quote_meta(value, meta, &neutral.arguments, how, inner);
        }
        // Unfold a value whose blocking meta has since been solved. For display, also unfold a
        // shared solution, which has no name to print.
        let is_nameless = matches!(how.purpose, Purpose::Display { .. })
            && matches!(&neutral.head, NeutralHead::Leaf(it) if matches!(it.kind(), Kind::Shared(_)));
        if (is_nameless || matches!(neutral.blocker, Blocker::Meta(_)))
            && let Some(unfolding) = self.machine.unfold(value)?
        {
            return self.quote_with(unfolding, how, inner);
        }
        let head = match &neutral.head {
            NeutralHead::Variable(level) => variable(*level, how, inner),
            NeutralHead::Leaf(term) if matches!(how.purpose, Purpose::Display { .. }) => {
                Ok(self.as_written(term, neutral.arguments.len()))
            }
            NeutralHead::Leaf(term) => Ok(term.clone()),
            NeutralHead::Recursive(function) => self.quote_local(*function, how, inner),
            NeutralHead::Match { stuck, scrutinee, cases } => {
                self.quote_match(*stuck, *scrutinee, cases, how, inner)
            }
        };
        let quoted =
            head.and_then(|head| self.quote_arguments(head, &neutral.arguments, how, inner));
        match (quoted, neutral.blocker) {
            // The offending argument may not survive unfolding.
            (Err(Obstacle::Scope | Obstacle::Occurs), Blocker::Folded) if may_prune(how) => {
                let unfolding = self.machine.unfold(value)?.expect("a folded value unfolds");
                self.quote_with(unfolding, how, inner)
            }
            (Err(Obstacle::Scope | Obstacle::Occurs), Blocker::Meta(_)) => Err(Obstacle::Undecided),
            (quoted, _) => quoted,
        }
    }

    /// Quotes a type annotation, which only the kernel needs and can sometimes do without. So this
    /// may give up, and prunes no meta.
    fn quote_annotation(
        &mut self,
        how: &mut Quotation<'_>,
        quote: impl FnOnce(&mut Self, &mut Quotation<'_>) -> Quoted,
    ) -> Option<Term> {
        if matches!(how.purpose, Purpose::Display { .. }) {
            return None;
        }
        let could_prune = set_pruning(how, false);
        let quoted = self.briefly(|this| quote(this, how));
        set_pruning(how, could_prune);
        quoted.ok()
    }

    /// A local recursive function, applied to what it captured.
    fn quote_local(&mut self, function: Value, how: &mut Quotation<'_>, inner: u32) -> Quoted {
        let quote = |this: &mut Self, how: &mut Quotation<'_>, annotations| {
            let (term, captures) = this.machine.lifted(function, annotations);
            this.quote_arguments(term, &captures, how, inner)
        };
        match self.quote_annotation(how, |this, how| quote(this, how, Annotations::Kept)) {
            Some(annotated) => Ok(annotated),
            None => quote(self, how, Annotations::Erased),
        }
    }

    fn quote_match(
        &mut self,
        stuck: Value,
        scrutinee: Value,
        cases: &lazuli_term::Dtor,
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        let scrutinee = self.quote_with(scrutinee, how, inner)?;
        let mut arms = Vec::new();
        for (place, arm) in cases.arms.iter().enumerate() {
            let bound = arm.names.len() as u32;
            let body = self.machine.open_arm_from(stuck, place, Level(how.outer + inner));
            let body = self.quote_with(body, how, inner + bound)?;
            let is_shown = matches!(how.purpose, Purpose::Display { .. });
            let has_same_match = matches!((&arm.body.stack.head, body.kind()),
                (Head::Dtor(before), Kind::Match(after)) if before.origin == after.origin);
            let role = if is_shown { arm.role.once_evaluated(has_same_match) } else { Role::Plain };
            arms.push(Arm { role, ..Arm::new(arm.pattern.clone(), arm.names.clone(), body) });
        }
        let ty = self.quote_annotation(how, |this, how| {
            let ty = this.machine.match_type(stuck).ok_or(Obstacle::Undecided)?;
            this.quote_with(ty, how, inner)
        });
        let origin = cases.origin.clone();
        Ok(Term::new(Kind::Match(Match {
            style: cases.style,
            scrutinee,
            arms: arms.into(),
            ty,
            origin,
        })))
    }

    fn quote_meta(
        &mut self,
        value: Value,
        meta: MetaId,
        arguments: &[(Value, Plicity)],
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        let head = Term::new(Kind::Meta(meta));
        let solving = match how.purpose {
            Purpose::Plain | Purpose::Abstract(_) => None,
            Purpose::Display { .. } => {
                let own = arguments.get(self.metas[meta].scope as usize..).unwrap_or(&[]);
                return self.quote_arguments(self.display_meta(meta), own, how, inner);
            }
            Purpose::Solve { meta, .. } => Some(meta),
        };
        if Some(meta) == solving {
            return Err(Obstacle::Occurs);
        }
        let Some(solution) = self.solution(meta).cloned() else {
            return self.quote_flexible(meta, arguments, how, inner);
        };
        // A large solution stays folded if it can: that is what keeps types small.
        if self.is_large(meta, &solution) && !solving.is_some_and(|it| self.reaches(meta, it)) {
            let could_prune = set_pruning(how, false);
            let folded = arguments.iter().try_fold(head, |call, (argument, plicity)| {
                Ok(call.app(self.quote_briefly(*argument, how, inner)?, *plicity))
            });
            set_pruning(how, could_prune);
            if folded.is_ok() {
                return folded;
            }
        }
        let unfolding = match self.machine.unfold(value)? {
            Some(unfolding) => unfolding,
            None => self.apply_solution(&solution, arguments),
        };
        self.quote_with(unfolding, how, inner)
    }

    fn is_large(&self, meta: MetaId, solution: &Term) -> bool {
        const SMALL: u32 = 4;
        solution.size() > self.metas[meta].scope + SMALL
    }

    /// For a solution on trial, which the engine must not remember.
    pub(crate) fn apply_solution(
        &mut self,
        solution: &Term,
        arguments: &[(Value, Plicity)],
    ) -> Value {
        let function = self.machine.suspend(solution, lazuli_engine::Env::EMPTY);
        self.machine.apply(function, arguments)
    }

    /// An unsolved meta is pruned of the variables that a solution cannot see, and of arguments that
    /// take long to evaluate.
    fn quote_flexible(
        &mut self,
        meta: MetaId,
        arguments: &[(Value, Plicity)],
        how: &mut Quotation<'_>,
        inner: u32,
    ) -> Quoted {
        let was_pruning = set_pruning(how, false);
        let is_plain = matches!(how.purpose, Purpose::Plain);
        let could_prune = (was_pruning || is_plain) && self.metas.is_solvable(meta);
        let mut kept = Vec::new();
        let mut outcome = Ok(());
        for (place, (argument, plicity)) in arguments.iter().enumerate() {
            match self.quote_briefly(*argument, how, inner) {
                Ok(term) => kept.push((place, term, *plicity)),
                // The overall budget ran out, which does not show that this argument is expensive.
                Err(Obstacle::Halt(halt)) if self.machine.steps_left() == 0 => {
                    outcome = Err(halt.into())
                }
                Err(Obstacle::Halt(_)) if could_prune => {}
                Err(Obstacle::Scope) if could_prune && !is_plain => {}
                Err(_) => outcome = Err(Obstacle::Undecided),
            }
        }
        set_pruning(how, was_pruning);
        outcome?;
        let places: Vec<usize> = kept.iter().map(|it| it.0).collect();
        let meta = if kept.len() < arguments.len() {
            self.prune(meta, arguments.len(), &places)
        } else {
            meta
        };
        let head = Term::new(Kind::Meta(meta));
        Ok(kept.into_iter().fold(head, |call, (_, argument, plicity)| call.app(argument, plicity)))
    }

    /// Solves `meta`, of `count` parameters, by a new one that takes only those at `kept`.
    pub(crate) fn prune(&mut self, meta: MetaId, count: usize, kept: &[usize]) -> MetaId {
        let Meta { scope, is_numeric, is_monad, .. } = self.metas[meta];
        let new =
            self.part_of_meta(meta, kept.iter().filter(|it| **it < scope as usize).count() as u32);
        (self.metas[new].is_numeric, self.metas[new].is_monad) = (is_numeric, is_monad);
        let arguments = kept.iter().map(|place| Term::var((count - 1 - place) as u32));
        self.assign(meta, lambdas(count as u32, Term::new(Kind::Meta(new)).apply(arguments)));
        new
    }
}

fn variable(level: Level, how: &Quotation<'_>, inner: u32) -> Quoted {
    let place = match how.purpose {
        Purpose::Solve { parameters, fields, count, may_prune, .. } if level.0 < how.outer => {
            let parameter = |place| Term::var(count + inner - 1 - place);
            if let Some(place) = parameters.get(level.0 as usize).copied().flatten() {
                return Ok(parameter(place));
            }
            // As an argument of another meta, a projection would keep that from being solved.
            let field = fields
                .iter()
                .find(|it| it.variable == level && may_prune)
                .ok_or(Obstacle::Scope)?;
            return Ok(field
                .path
                .iter()
                .fold(parameter(field.place), |it, (record, at)| it.project(record, *at)));
        }
        _ => (how.outer + inner).checked_sub(level.0 + 1),
    };
    place.map(Term::var).ok_or(Obstacle::Scope)
}

/// The primitive needs each cell of its list evaluated, as that of a `let` is.
fn array(elements: Vec<Term>) -> Term {
    let (count, cell) = (elements.len() as u32, |value, body| {
        Term::new(Kind::Let(Binder::plain("xs"), value, body))
    });
    let call = Term::prim(Prim::ArrayFromList).apply([Term::int(count), Term::var(0)]);
    let cells =
        elements.into_iter().zip((1..=count).rev()).fold(call, |body, (element, distance)| {
            cell(Term::data(&builtin::CONS).apply([element.shift(distance), Term::var(0)]), body)
        });
    cell(Term::data(&builtin::NIL), cells)
}

fn may_prune(how: &Quotation<'_>) -> bool {
    matches!(how.purpose, Purpose::Solve { may_prune: true, .. })
}

/// Gives the setting that it replaces.
fn set_pruning(how: &mut Quotation<'_>, allowed: bool) -> bool {
    match &mut how.purpose {
        Purpose::Solve { may_prune, .. } => std::mem::replace(may_prune, allowed),
        _ => false,
    }
}
