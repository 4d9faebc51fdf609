//! The state of checking one declaration, and its dealings with the engine.

use std::cell::OnceCell;
use std::sync::Arc;

use lazuli_engine::{Blocker, Level, Machine, Neutral, NeutralHead, Value, View};
use lazuli_kernel::Kernel;
use lazuli_syntax::LocalUse;
use lazuli_syntax::surface::{Declaration, NodeId};
use lazuli_term::{Ctor, Global, Kind, MetaId, Name, Origin, Plicity, Term, builtin};

use crate::context::Context;
use crate::environment::{Environment, Subject, Typing};
use crate::excuse::{Excuse, Excuses};
use crate::instrument::Instrumentation;
use crate::metas::Metas;
use crate::pending::Pending;
use crate::problem::{Problem, Reason};
use crate::recording::Records;
use crate::rounds::Clauses;

/// The step limit for evaluating a value that no type may need, such as a scrutinee or an argument
/// of a metavariable. Such a value may diverge.
const BRIEF_STEPS: u64 = 100_000;

/// The type that a term must have, and why.
#[derive(Clone, Copy)]
pub(crate) struct Expected {
    pub(crate) ty: Value,
    pub(crate) reason: Reason,
}

impl Expected {
    pub(crate) fn new(ty: Value, reason: Reason) -> Self {
        Self { ty, reason }
    }

    pub(crate) fn with(self, ty: Value) -> Self {
        Self { ty, ..self }
    }
}

pub(crate) struct Checker<'a> {
    pub(crate) environment: &'a dyn Environment,
    pub(crate) subject: Subject<'a>,
    pub(crate) source: &'a Declaration,
    pub(crate) machine: Machine<'a>,
    pub(crate) context: Context,
    pub(crate) metas: Metas,
    pub(crate) pending: Pending,
    pub(crate) records: Records,
    pub(crate) instrumentation: Option<Box<Instrumentation>>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) excuses: Excuses,
    pub(crate) clauses: Clauses,
    /// While a postponed problem is retried, the context in which it arose.
    pub(crate) resumed_in: Option<lazuli_kernel::Context>,
    /// The node to blame if the engine halts.
    pub(crate) node: NodeId,
    /// A dummy argument, for a function that ignores its argument.
    pub(crate) irrelevant: Value,
    pub(crate) universe: Value,
    /// The subject's own type, once its header is checked.
    pub(crate) own_type: Option<Value>,
    /// What [`Self::afford_scope`] has counted.
    pub(crate) scope_work: usize,
    /// For each enclosing guarded clause, the variable that stands for the clauses after it.
    pub(crate) fallthroughs: Vec<(NodeId, Level)>,
    /// All uses of local names in the declaration, computed when a `where` first needs them.
    pub(crate) local_uses: OnceCell<Vec<LocalUse>>,
    /// Whether the declaration writes equations with `≡` alone.
    pub(crate) prefers_infix_equality: OnceCell<bool>,
    /// A cache: the variable names that a term was last printed under, as a list and as a set.
    pub(crate) shown_among: (Arc<[Name]>, rustc_hash::FxHashSet<Name>),
}

impl<'a> Checker<'a> {
    pub(crate) fn new(environment: &'a dyn Environment, subject: Subject<'a>) -> Self {
        let mut machine = Machine::for_checking(environment, environment.budget());
        let context = Context::default();
        Self {
            environment,
            subject,
            source: subject.declaration,
            excuses: Excuses::new(&mut machine),
            irrelevant: machine.suspend(&Term::free("_"), context.env()),
            universe: machine.suspend(&Term::ctor(Ctor::Universe), context.env()),
            machine,
            context,
            metas: Metas::default(),
            pending: Pending::default(),
            records: Records::default(),
            instrumentation: None,
            problems: Vec::new(),
            clauses: Clauses::default(),
            resumed_in: None,
            node: NodeId(0),
            own_type: None,
            scope_work: 0,
            fallthroughs: Vec::new(),
            local_uses: OnceCell::new(),
            prefers_infix_equality: OnceCell::new(),
            shown_among: Default::default(),
        }
    }

    pub(crate) fn is_typed(&self) -> bool {
        self.subject.typing == Typing::Typed
    }

    /// The variables and facts that the values at hand are under.
    pub(crate) fn assumptions(&self) -> lazuli_kernel::Context {
        self.resumed_in.clone().unwrap_or_else(|| self.context.for_kernel())
    }

    /// A kernel for values under `depth` variables, the outermost of which `assumptions` describes.
    pub(crate) fn kernel<'k>(
        &'k mut self,
        assumptions: &'k lazuli_kernel::Context,
        depth: u32,
    ) -> Kernel<'k, 'a> {
        let own = self.own_type.map(|ty| (self.subject.global, ty));
        Kernel::new(&mut self.machine, self.environment, assumptions, depth, BRIEF_STEPS)
            .declaring(own)
    }

    /// Runs `work` within [`BRIEF_STEPS`]. A halt must only lose information, never add any.
    pub(crate) fn briefly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        self.within(BRIEF_STEPS, work)
    }

    pub(crate) fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let limits = self.machine.narrow(steps);
        let result = work(self);
        self.machine.widen(limits);
        result
    }

    /// Unfolds the head as far as it goes, with what the enclosing arms know.
    pub(crate) fn whnf(&mut self, value: Value) -> Result<Value, lazuli_engine::Halt> {
        let value = self.machine.force(value)?;
        if !self.machine.is_computation(value) {
            return Ok(value);
        }
        let assumptions = self.assumptions();
        self.kernel(&assumptions, assumptions.size).whnf(value, &assumptions.facts)
    }

    pub(crate) fn origin(&self, node: NodeId) -> Option<Arc<Origin>> {
        Some(Arc::new(Origin { item: self.subject.global.clone(), node: node.0 }))
    }

    /// The value of a term in the current context. Nothing is evaluated yet, and in an untyped
    /// file nothing ever is.
    pub(crate) fn value(&mut self, term: &Term) -> Value {
        if self.is_typed() {
            self.machine.suspend(term, self.context.env())
        } else {
            self.untyped().ty()
        }
    }

    pub(crate) fn named_type(&mut self, name: &'static str) -> Value {
        self.value(&builtin::named_type(name))
    }

    pub(crate) fn apply(&mut self, function: Value, argument: Value, plicity: Plicity) -> Value {
        self.machine.apply(function, &[(argument, plicity)])
    }

    /// A prelude type applied to explicit arguments.
    pub(crate) fn applied_type(&mut self, name: &'static str, arguments: &[Value]) -> Value {
        let head = self.named_type(name);
        let arguments: Vec<_> = arguments.iter().map(|it| (*it, Plicity::Explicit)).collect();
        if self.is_typed() { self.machine.apply(head, &arguments) } else { head }
    }

    /// The outside of a type, unfolded as far as it goes.
    pub(crate) fn head(&mut self, ty: Value) -> Head {
        let value = match self.whnf(ty) {
            Ok(value) => value,
            Err(halt) => return Head::Unknown(self.halted(halt)),
        };
        match self.machine.view(value) {
            View::Pi { name, plicity, domain, is_dependent } => {
                Head::Pi(Pi { value, name, plicity, domain, is_dependent })
            }
            View::Neutral(Neutral { blocker: Blocker::Hole(atom), .. }) => {
                Head::Unknown(self.meet(atom))
            }
            View::Neutral(Neutral { blocker: Blocker::Failed(failure), .. }) => {
                Head::Unknown(self.halted(self.machine.failure(failure).clone()))
            }
            View::Neutral(Neutral { blocker: Blocker::Meta(meta), .. }) => Head::Flexible(meta),
            View::Neutral(Neutral { head: NeutralHead::Variable(_), .. }) => Head::Variable,
            View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), arguments, .. }) => {
                match leaf.kind() {
                    Kind::Ctor(Ctor::Universe) => Head::Universe,
                    Kind::Ctor(Ctor::Type(family)) => {
                        Head::Family(family.clone(), arguments.iter().map(|it| it.0).collect())
                    }
                    _ => Head::Other,
                }
            }
            _ => Head::Other,
        }
    }

    /// Like [`Self::head`], but retries the postponed problems if a metavariable blocks the type.
    pub(crate) fn known_head(&mut self, ty: Value) -> Head {
        match self.head(ty) {
            Head::Flexible(_) if self.advance() => self.head(ty),
            head => head,
        }
    }

    /// The codomain of `pi` at `argument`, which is evaluated only if the type looks at it.
    pub(crate) fn codomain(&mut self, pi: &Pi, argument: &Term) -> Value {
        let argument = if pi.is_dependent { self.value(argument) } else { self.irrelevant };
        self.apply(pi.value, argument, pi.plicity)
    }
}

pub(crate) enum Head {
    Pi(Pi),
    Universe,
    /// A data, record or primitive type, with its parameters and indices.
    Family(Global, Vec<Value>),
    Variable,
    /// Blocked by this unsolved meta.
    Flexible(MetaId),
    /// Stuck on a hole or an error.
    Unknown(Excuse),
    Other,
}

#[derive(Clone)]
pub(crate) struct Pi {
    pub(crate) value: Value,
    pub(crate) name: lazuli_term::Name,
    pub(crate) plicity: Plicity,
    pub(crate) domain: Value,
    pub(crate) is_dependent: bool,
}

impl Head {
    /// The arguments, if this is the prelude's type `name`.
    pub(crate) fn as_prelude(&self, name: &str) -> Option<&[Value]> {
        match self {
            Self::Family(family, arguments) if family.is_prelude(name) => Some(arguments),
            _ => None,
        }
    }

    pub(crate) fn is(&self, name: &str) -> bool {
        self.as_prelude(name).is_some()
    }

    pub(crate) fn is_numeric(&self) -> bool {
        self.is("Int") || self.is("Float") || self.is("Nat")
    }
}
