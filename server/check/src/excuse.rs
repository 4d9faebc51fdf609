//! Reporting problems, and the only ways to get a type that agrees with every other.
//!
//! Three things must not be confused. An [`Excuse`] is an error that has been reported, or a hole.
//! [`Checker::irrelevant`] is a value that does not matter, and agrees only with itself. A halt is
//! neither, until it is reported.

use lazuli_engine::{AtomId, Env, Halt, Machine, Value};
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Ctor, Hole, Kind, Term};
use rustc_hash::FxHashSet;

use crate::checker::Checker;
use crate::problem::{Problem, ProblemKind, Severity};

/// Extra steps granted once the budget is spent, so that the rest of the declaration is checked.
const RESERVE: u64 = 2_000_000;

/// Evidence that an error or a hole has been reported, which permits the checker to skip a check.
#[derive(Clone, Copy)]
pub(crate) struct Excuse {
    ty: Value,
    /// `None` for an error.
    hole: Option<AtomId>,
}

impl Excuse {
    /// The type that agrees with every other.
    pub(crate) fn ty(self) -> Value {
        self.ty
    }

    pub(crate) fn is_hole(self) -> bool {
        self.hole.is_some()
    }
}

pub(crate) struct Excuses {
    error: Excuse,
    blamed: FxHashSet<(NodeId, Severity)>,
    /// Whether checking has met an error, here or elsewhere, that could explain further ones.
    has_error: bool,
    has_halted: bool,
    /// How many unreachable clauses enclose the term being checked.
    unreached: u32,
    /// Something passed only because of a hole or an error.
    pub(crate) are_used: bool,
    /// Values, with their scope sizes, whose metavariables might be solved by filling a hole.
    pub(crate) near_holes: Vec<(Value, u32)>,
}

impl Excuses {
    pub(crate) fn new(machine: &mut Machine<'_>) -> Self {
        let error =
            Excuse { ty: machine.suspend(&Term::ctor(Ctor::Error), Env::EMPTY), hole: None };
        let (blamed, has_error, has_halted, unreached, are_used, near_holes) = Default::default();
        Self { error, blamed, has_error, has_halted, unreached, are_used, near_holes }
    }

    pub(crate) fn is_unreached(&self) -> bool {
        self.unreached > 0
    }

    /// An excuse, if checking has already met an error.
    pub(crate) fn error(&self) -> Option<Excuse> {
        self.has_error.then_some(self.error)
    }
}

/// What an untyped file has where a type is left out.
pub(crate) fn no_type() -> Term {
    Term::ctor(Ctor::Error)
}

impl Checker<'_> {
    /// A node is blamed once, though a clause may be checked for several cases.
    pub(crate) fn remark(&mut self, node: NodeId, kind: ProblemKind) {
        if self.excuses.blamed.insert((node, kind.severity())) {
            self.problems.push(Problem { node, kind });
        }
    }

    pub(crate) fn report(&mut self, node: NodeId, error: ProblemKind) -> Excuse {
        assert!(error.is_error(), "only an error is an excuse");
        self.remark(node, error);
        self.reported_elsewhere()
    }

    /// For an error of the parser or of an import.
    pub(crate) fn reported_elsewhere(&mut self) -> Excuse {
        (self.excuses.has_error, self.excuses.are_used) = (true, true);
        self.excuses.error
    }

    /// The excuse for every type of an untyped file.
    pub(crate) fn untyped(&self) -> Excuse {
        assert!(!self.is_typed(), "a typed file needs a diagnostic");
        self.excuses.error
    }

    /// Reports an error, and gives what stands for the ill-formed term and its type.
    pub(crate) fn fail(&mut self, node: NodeId, error: ProblemKind) -> (Term, Value) {
        let excuse = self.report(node, error);
        self.excused(excuse)
    }

    /// What stands for a term that cannot be made, and its type.
    pub(crate) fn excused(&self, excuse: Excuse) -> (Term, Value) {
        let term = match self.hole_of(excuse) {
            Some(hole) => Ctor::Hole(Hole { name: "_".into(), ..hole }),
            None => Ctor::Error,
        };
        (Term::ctor(term), excuse.ty)
    }

    pub(crate) fn halted(&mut self, halt: Halt) -> Excuse {
        let is_exhausted = !matches!(halt, Halt::Error(_));
        if !(is_exhausted && self.excuses.has_halted) {
            self.report(self.node, ProblemKind::Halted(halt));
        }
        if is_exhausted {
            // Later halts get less, so that many infinite types take little longer than two.
            self.machine.refuel(if self.excuses.has_halted { RESERVE / 100 } else { RESERVE });
            self.excuses.has_halted = true;
        }
        self.excuses.error
    }

    pub(crate) fn is_within_budget(&self) -> bool {
        !self.excuses.has_halted
    }

    pub(crate) fn or_reported(&mut self, result: Result<Value, Halt>) -> Value {
        result.unwrap_or_else(|halt| self.halted(halt).ty())
    }

    /// The excuse for a value that is blocked by `atom`.
    pub(crate) fn meet(&mut self, atom: AtomId) -> Excuse {
        let leaf = self.machine.atom(atom).clone();
        if let Kind::Ctor(Ctor::Hole(_)) = leaf.kind() {
            return Excuse { ty: self.machine.suspend(&leaf, Env::EMPTY), hole: Some(atom) };
        }
        if self.excuses.is_unreached() { self.excuses.error } else { self.reported_elsewhere() }
    }

    fn hole_of(&self, excuse: Excuse) -> Option<Hole> {
        match self.machine.atom(excuse.hole?).kind() {
            Kind::Ctor(Ctor::Hole(hole)) => Some(hole.clone()),
            _ => None,
        }
    }

    /// Notes that `node` passes only thanks to `excuse`.
    pub(crate) fn lean_on(&mut self, node: NodeId, excuse: Excuse) -> Excuse {
        if let Some(hole) = self.hole_of(excuse) {
            self.lean_on_hole(node, hole);
        }
        excuse
    }

    pub(crate) fn lean_on_hole(&mut self, node: NodeId, hole: Hole) {
        self.excuses.are_used = true;
        self.remark(node, ProblemKind::LeansOnHole(hole));
    }

    /// Checks a clause that never runs, for its names and holes. Nothing of it is kept, so its
    /// types need not be known; and it decides nothing outside.
    pub(crate) fn never_run(&mut self, check: impl FnOnce(&mut Self, Excuse)) {
        self.excuses.unreached += 1;
        self.apart(|this| check(this, this.excuses.error));
        self.excuses.unreached -= 1;
    }
}
