//! The state of checking one declaration, and its dealings with the engine.

use std::sync::Arc;

use lazuli_engine::{Blocker, Halt, Limits, Machine, Neutral, NeutralHead, Value, View};
use lazuli_syntax::surface::{Declaration, NodeId};
use lazuli_term::{Ctor, Global, Kind, MetaId, Origin, Plicity, Term, builtin};
use rustc_hash::FxHashSet;

use crate::context::Context;
use crate::environment::{Environment, Subject, Typing};
use crate::instrument::Instrumentation;
use crate::metas::Metas;
use crate::pending::Pending;
use crate::probe::Records;
use crate::problem::{Problem, ProblemKind, Reason};

/// What all the conversion tests of one declaration may use, in the editor as on the command line.
pub(crate) const BUDGET: Limits = Limits { steps: 500_000_000, bytes: 2 << 30 };

/// What is allowed after that has run out, so that the rest of the declaration is still checked.
const RESERVE: u64 = 2_000_000;

const GLANCE: u64 = 100_000;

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
    blamed: FxHashSet<NodeId>,
    /// The node to blame if the engine halts.
    pub(crate) node: NodeId,
    /// The type that agrees with every other.
    pub(crate) unknown: Value,
    pub(crate) universe: Value,
    /// The subject's own type, once its header is checked.
    pub(crate) own_type: Option<Value>,
    /// Whether a hole or an error stood in for something, so that an unsolved meta is no surprise.
    pub(crate) is_lenient: bool,
    has_halted: bool,
    /// What [`Self::afford_scope`] has counted.
    pub(crate) scope_work: usize,
}

pub(crate) fn error_term() -> Term {
    Term::ctor(Ctor::Error)
}

impl<'a> Checker<'a> {
    pub(crate) fn new(
        environment: &'a dyn Environment,
        subject: Subject<'a>,
        limits: Limits,
    ) -> Self {
        let mut machine = Machine::for_checking(environment, limits);
        let context = Context::default();
        let unknown = machine.suspend(&error_term(), context.env());
        let universe = machine.suspend(&Term::ctor(Ctor::Universe), context.env());
        Self {
            environment,
            subject,
            source: subject.declaration,
            machine,
            context,
            metas: Metas::default(),
            pending: Pending::default(),
            records: Records::default(),
            instrumentation: None,
            problems: Vec::new(),
            blamed: FxHashSet::default(),
            node: NodeId(0),
            unknown,
            universe,
            own_type: None,
            is_lenient: false,
            has_halted: false,
            scope_work: 0,
        }
    }

    pub(crate) fn is_typed(&self) -> bool {
        self.subject.typing == Typing::Typed
    }

    /// A node is blamed once, though a clause may be checked for several cases.
    pub(crate) fn report(&mut self, node: NodeId, kind: ProblemKind) {
        self.is_lenient |= kind.is_error();
        if self.blamed.insert(node) {
            self.problems.push(Problem { node, kind });
        }
    }

    /// Reports a problem, and gives what stands for the ill-formed term and its type.
    pub(crate) fn fail(&mut self, node: NodeId, kind: ProblemKind) -> (Term, Value) {
        self.report(node, kind);
        (error_term(), self.unknown)
    }

    pub(crate) fn halted(&mut self, halt: Halt) {
        let is_exhausted = !matches!(halt, Halt::Error(_));
        if !(is_exhausted && self.has_halted) {
            self.report(self.node, ProblemKind::Halted(halt));
        }
        if is_exhausted {
            // Each later failure gets less, so that many endless types take no longer than two.
            self.machine.refuel(if self.has_halted { RESERVE / 100 } else { RESERVE });
            self.has_halted = true;
        }
    }

    pub(crate) fn or_unknown(&mut self, result: Result<Value, Halt>) -> Value {
        result.unwrap_or_else(|halt| {
            self.halted(halt);
            self.unknown
        })
    }

    /// For looking at an argument of a meta. That may be any value of the program, even an endless
    /// one that no type needs, so it gets few steps.
    pub(crate) fn briefly<T>(&mut self, look: impl FnOnce(&mut Self) -> T) -> T {
        let left = self.machine.steps_left();
        self.machine.refuel(left.min(GLANCE));
        let seen = look(self);
        let used = left.min(GLANCE).saturating_sub(self.machine.steps_left());
        self.machine.refuel(left - used);
        seen
    }

    /// An argument of a meta, evaluated if that is quick and does not fail.
    pub(crate) fn glance(&mut self, value: Value) -> Value {
        if value.as_variable().is_some() {
            return value;
        }
        self.briefly(|this| this.machine.resolve(value)).unwrap_or(self.unknown)
    }

    pub(crate) fn origin(&self, node: NodeId) -> Option<Arc<Origin>> {
        Some(Arc::new(Origin { item: self.subject.global.clone(), node: node.0 }))
    }

    /// The value of a term in the current context. Nothing is evaluated yet, and in an untyped
    /// file nothing ever is.
    pub(crate) fn value(&mut self, term: &Term) -> Value {
        if self.is_typed() { self.machine.suspend(term, self.context.env()) } else { self.unknown }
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
        let forced = self.machine.force(ty);
        let value = self.or_unknown(forced);
        match self.machine.view(value) {
            View::Pi { name, plicity, domain, is_dependent } => {
                Head::Pi(Pi { value, name, plicity, domain, is_dependent })
            }
            View::Neutral(Neutral { blocker: Blocker::Hole, .. }) => {
                self.is_lenient = true;
                Head::Unknown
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

    /// [`Self::head`] where a choice depends on it, so that whatever could decide it is tried first.
    pub(crate) fn known_head(&mut self, ty: Value) -> Head {
        match self.head(ty) {
            Head::Flexible(_) if self.advance() => self.head(ty),
            head => head,
        }
    }

    /// The codomain of `pi` at `argument`, which is evaluated only if the type looks at it.
    pub(crate) fn codomain(&mut self, pi: &Pi, argument: &Term) -> Value {
        let argument = if pi.is_dependent { self.value(argument) } else { self.unknown };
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
    Unknown,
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
