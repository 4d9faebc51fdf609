//! Conversion up to β, η and unfolding, solving metas on the way.
//!
//! It is a loop over a list of pairs, so the depth of the values does not matter. Two uses of one
//! definition are first compared by their arguments, and unfolded only if that fails.

mod solve;
mod structure;

use lazuli_engine::{Blocker, Halt, Neutral, NeutralHead, Value, View, Watermark};
use lazuli_term::{Ctor, Kind, MetaId, Name, Plicity};

use self::structure::same_head;
use crate::checker::Checker;

/// Two values under `depth` variables.
#[derive(Clone, Copy)]
pub(crate) struct Equation {
    pub(crate) left: Value,
    pub(crate) right: Value,
    pub(crate) depth: u32,
}

pub(crate) enum Conflict {
    /// `binders` name the variables passed on the way to the parts that differ.
    Different {
        parts: Equation,
        binders: Vec<Name>,
    },
    Infinite,
    Halt(Halt),
}

impl From<Halt> for Conflict {
    fn from(halt: Halt) -> Self {
        Self::Halt(halt)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// Leaves for later what is not a pattern.
    Careful,
    /// Nothing more will be learnt, so it guesses.
    Final,
    /// Unfolds no definition, and keeps its solutions on trial.
    Speculative,
}

/// A speculation gives up after this many pairs.
const SPECULATION_SIZE: u32 = 2_000;

/// After this many speculations have failed, each further failure puts off the next one. The wait
/// grows with the pairs compared so far, since a speculation is slow even when it succeeds.
const FREE_FAILURES: u32 = 32;
const SHORTEST_WAIT: u32 = 4096;

struct Unifier<'c, 'a> {
    checker: &'c mut Checker<'a>,
    mode: Mode,
    /// The pairs still to compare, flat so that a collection can update them, and their depths.
    values: Vec<Value>,
    depths: Vec<u32>,
    mark: Watermark,
    outer: u32,
    binders: Vec<Name>,
    postponed: Vec<Equation>,
    pairs: u32,
    failures: u32,
    /// The number of pairs at which speculating starts again.
    retry_at: u32,
}

type Step = Result<(), Conflict>;

impl Checker<'_> {
    /// Gives the equations that have to wait for other metas.
    pub(crate) fn unify(
        &mut self,
        equation: Equation,
        mode: Mode,
    ) -> Result<Vec<Equation>, Conflict> {
        let mut unifier = Unifier::new(self, mode, equation.depth);
        unifier.compare(equation)?;
        unifier.run()?;
        Ok(unifier.postponed)
    }
}

impl<'c, 'a> Unifier<'c, 'a> {
    fn new(checker: &'c mut Checker<'a>, mode: Mode, outer: u32) -> Self {
        let mark = checker.machine.watermark();
        let (values, depths, binders, postponed) = Default::default();
        Self {
            checker,
            mode,
            values,
            depths,
            mark,
            outer,
            binders,
            postponed,
            pairs: 0,
            failures: 0,
            retry_at: 0,
        }
    }

    fn run(&mut self) -> Step {
        while let Some(depth) = self.depths.pop() {
            self.pairs = self.pairs.saturating_add(1);
            self.checker.machine.spend(1)?;
            if self.mode != Mode::Speculative {
                self.checker.machine.collect_above(&mut self.mark, &mut self.values);
            }
            let [.., left, right] = self.values[..] else { break };
            self.values.truncate(self.values.len() - 2);
            let equation = Equation { left, right, depth };
            if self.mode == Mode::Speculative && self.pairs > SPECULATION_SIZE {
                return Err(self.different(equation));
            }
            self.compare(equation)?;
        }
        Ok(())
    }

    fn push(&mut self, left: Value, right: Value, depth: u32) {
        if left != right {
            self.values.extend([left, right]);
            self.depths.push(depth);
        }
    }

    /// So that they are compared from left to right.
    fn push_all(&mut self, left: &[(Value, Plicity)], right: &[(Value, Plicity)], depth: u32) {
        left.iter().zip(right).rev().for_each(|(left, right)| self.push(left.0, right.0, depth));
    }

    /// Keeps every value made so far where it is, since one is about to be stored elsewhere.
    fn pin(&mut self) {
        self.mark = self.checker.machine.watermark();
    }

    fn different(&mut self, parts: Equation) -> Conflict {
        self.binders.resize((parts.depth - self.outer) as usize, "x".into());
        Conflict::Different { parts, binders: std::mem::take(&mut self.binders) }
    }

    fn postpone(&mut self, equation: Equation) -> Step {
        if self.mode == Mode::Speculative {
            return Err(self.different(equation));
        }
        self.pin();
        self.postponed.push(equation);
        Ok(())
    }

    /// Whether the pairs that `seed` pushes are equal as they stand. If so, keeps their solutions.
    fn speculate(
        &mut self,
        depth: u32,
        seed: impl FnOnce(&mut Unifier<'_, 'a>),
    ) -> Result<bool, Halt> {
        let mut trial = Unifier::new(self.checker, Mode::Speculative, depth);
        seed(&mut trial);
        let outcome = trial.run();
        let solutions = std::mem::take(&mut self.checker.metas.trial);
        match outcome {
            Ok(()) => {
                solutions.into_iter().for_each(|(meta, term)| self.checker.assign(meta, term))
            }
            Err(Conflict::Halt(halt)) => return Err(halt),
            Err(_) => self.count_failure(),
        }
        Ok(outcome.is_ok())
    }

    fn count_failure(&mut self) {
        self.failures += 1;
        if self.failures > FREE_FAILURES {
            self.retry_at = self.pairs.saturating_add((self.pairs / 8).max(SHORTEST_WAIT));
        }
    }

    /// Sees through solved metas, those on trial too.
    fn resolve(&mut self, value: Value) -> Result<Value, Halt> {
        let mut value = self.checker.machine.resolve(value)?;
        while !self.checker.metas.trial.is_empty()
            && let Some((meta, neutral)) = self.flexible(value)
            && let Some(solution) = self.checker.solution(meta).cloned()
        {
            let unfolding = self.checker.apply_solution(&solution, &neutral.arguments);
            value = self.checker.machine.resolve(unfolding)?;
        }
        Ok(value)
    }

    /// A meta applied to arguments.
    fn flexible(&self, value: Value) -> Option<(MetaId, Neutral)> {
        let Some(Blocker::Meta(_)) = self.checker.machine.blocker(value) else { return None };
        let View::Neutral(neutral) = self.checker.machine.view(value) else { return None };
        let NeutralHead::Leaf(leaf) = &neutral.head else { return None };
        let Kind::Meta(meta) = *leaf.kind() else { return None };
        Some((meta, neutral))
    }

    fn compare(&mut self, Equation { left, right, depth }: Equation) -> Step {
        let machine = &mut self.checker.machine;
        let folded =
            Equation { left: machine.evaluate(left)?, right: machine.evaluate(right)?, depth };
        if folded.left == folded.right {
            return Ok(());
        }
        if let Some(left) = self.flexible(folded.left)
            && let Some(right) = self.flexible(folded.right)
            && (left.0, &left.1.arguments) == (right.0, &right.1.arguments)
        {
            return Ok(());
        }
        let (left, right) = (self.resolve(folded.left)?, self.resolve(folded.right)?);
        let equation = Equation { left, right, depth };
        if left == right || self.try_solving(equation, folded)? {
            return Ok(());
        }
        let machine = &self.checker.machine;
        match (machine.blocker(left), machine.blocker(right)) {
            (Some(Blocker::Hole), _) => self.absorb(left, right),
            (_, Some(Blocker::Hole)) => self.absorb(right, left),
            (Some(Blocker::Folded), Some(Blocker::Folded)) => return self.both_folded(equation),
            (Some(Blocker::Folded), _) | (_, Some(Blocker::Folded)) => {
                return self.unfold(equation, true, true);
            }
            (Some(Blocker::Meta(_)), _) | (_, Some(Blocker::Meta(_))) => {
                return self.blocked(equation);
            }
            _ => return self.structure(equation),
        }
        Ok(())
    }

    /// A hole or an error could be anything, so it agrees with `other`.
    fn absorb(&mut self, stuck: Value, other: Value) {
        self.checker.is_lenient = true;
        if let View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), arguments, .. }) =
            self.checker.machine.view(stuck)
            && let (Kind::Ctor(Ctor::Hole(hole)), []) = (leaf.kind(), &arguments[..])
            && self.mode != Mode::Speculative
        {
            self.pin();
            self.checker.record_forced(hole, other);
        }
    }

    fn unfold(&mut self, equation: Equation, left: bool, right: bool) -> Step {
        if self.mode == Mode::Speculative {
            return Err(self.different(equation));
        }
        let mut side = |value, wanted: bool| -> Result<Value, Halt> {
            Ok(if wanted { self.checker.machine.unfold(value)?.unwrap_or(value) } else { value })
        };
        let (left, right) = (side(equation.left, left)?, side(equation.right, right)?);
        // Not `push`: an endless unfolding of both sides alike must still use up the budget.
        self.values.extend([left, right]);
        self.depths.push(equation.depth);
        Ok(())
    }

    fn both_folded(&mut self, equation: Equation) -> Step {
        if self.pairs < self.retry_at {
            return self.without_speculating(equation);
        }
        let machine = &self.checker.machine;
        let (View::Neutral(left), View::Neutral(right)) =
            (machine.view(equation.left), machine.view(equation.right))
        else {
            unreachable!("a folded value is neutral")
        };
        if same_head(&left, &right) {
            let seed = |it: &mut Unifier<'_, 'a>| {
                it.push_all(&left.arguments, &right.arguments, equation.depth)
            };
            if self.mode == Mode::Speculative {
                seed(self);
                return Ok(());
            }
            return if self.speculate(equation.depth, seed)? {
                Ok(())
            } else {
                self.unfold(equation, true, true)
            };
        }
        if self.mode == Mode::Speculative {
            return Err(self.different(equation));
        }
        // One side may be a name for the other, so the likelier abbreviation goes first.
        self.count_failure();
        let weight = |it: &Neutral| (self.is_recursive(it), it.arguments.len());
        let order = weight(&left).cmp(&weight(&right));
        self.unfold(equation, order.is_le(), order.is_ge())
    }

    /// Leaves the next pairs to the engine, which keeps nothing folded and so is far quicker.
    fn without_speculating(&mut self, equation: Equation) -> Step {
        let floor = self.values.len();
        self.unfold(equation, true, true)?;
        let (machine, most) = (&mut self.checker.machine, self.retry_at - self.pairs);
        let done = machine.compare_unfolded(&mut self.values, floor, most, &mut self.mark)?;
        self.pairs = self.pairs.saturating_add(done);
        self.depths.truncate(floor / 2);
        self.depths.resize(self.values.len() / 2, equation.depth);
        Ok(())
    }

    fn is_recursive(&self, neutral: &Neutral) -> bool {
        let NeutralHead::Leaf(leaf) = &neutral.head else { return false };
        let Kind::Global(global) = leaf.kind() else { return false };
        self.checker.environment.definition(global).is_none_or(|it| !it.cycle.is_empty())
    }

    /// A side is stuck on a meta, so a difference may yet go away.
    fn blocked(&mut self, equation: Equation) -> Step {
        if self.mode == Mode::Speculative {
            return self.structure(equation);
        }
        let seed =
            |it: &mut Unifier<'_, 'a>| it.push(equation.left, equation.right, equation.depth);
        if self.speculate(equation.depth, seed)? { Ok(()) } else { self.postpone(equation) }
    }
}
