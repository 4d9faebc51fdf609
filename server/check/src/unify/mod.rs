//! Conversion up to β, η and unfolding, solving metas on the way.
//!
//! It is a loop over a list of pairs, so the depth of the values does not matter. Two uses of one
//! definition are first compared by their arguments, and unfolded only if that fails.

mod eta;
mod solve;
mod structure;

use lazuli_engine::{AtomId, Blocker, Halt, Neutral, NeutralHead, Value, View, Watermark};
use lazuli_kernel::same_leaf;
use lazuli_term::{Ctor, Kind, MetaId, Name, Plicity};

use crate::checker::Checker;
use crate::excuse::Excuse;

/// Which sides of an equation to unfold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sides {
    Left,
    Right,
    Both,
}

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

/// A speculation (comparing two calls by their arguments) gives up after this many pairs.
const SPECULATION_SIZE: u32 = 2_000;

/// After this many speculations have failed, each further failure puts off the next one. The wait
/// grows with the pairs compared so far, since a speculation is slow even when it succeeds.
const FREE_FAILURES: u32 = 32;
const SHORTEST_WAIT: u32 = 4096;

/// For the first this many pairs, calls unfold one step at a time, so that solutions keep names.
const SINGLE_UNFOLDINGS: u32 = 1_000;

struct Unifier<'c, 'a> {
    checker: &'c mut Checker<'a>,
    mode: Mode,
    assumptions: lazuli_kernel::Context,
    /// The two sides of a pair may be of different types, so a solution has to be checked.
    is_guessing: bool,
    is_in_arm: bool,
    /// The excuses that a speculation has relied on, which count only if it succeeds.
    excuses: Vec<Excuse>,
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

    /// Whether the two can be made equal with nothing unfolded. If not, no meta is solved.
    pub(crate) fn unify_as_written(&mut self, equation: Equation) -> bool {
        let Equation { left, right, depth } = equation;
        let mut unifier = Unifier::new(self, Mode::Careful, depth);
        unifier.is_guessing = true;
        unifier.speculate(equation, |trial| trial.push(left, right, depth)) == Ok(true)
    }

    /// Whether they are equal at a glance. A hole of another declaration is one value for all its
    /// uses, though its filling may depend on the variables around it.
    pub(crate) fn is_same(&self, left: Value, right: Value) -> bool {
        let is_foreign = |atom| {
            matches!(self.machine.atom(atom).kind(), Kind::Ctor(Ctor::Hole(hole))
            if hole.origin.as_ref().is_some_and(|it| it.item != *self.subject.global))
        };
        if left != right {
            return self.machine.is_same_closure(left, right);
        }
        !(self.machine.is_hole(left)
            && matches!(self.machine.blocker(left), Some(Blocker::Hole(atom)) if is_foreign(atom)))
    }
}

impl<'c, 'a> Unifier<'c, 'a> {
    fn new(checker: &'c mut Checker<'a>, mode: Mode, outer: u32) -> Self {
        let mark = checker.machine.watermark();
        let (values, depths, binders, postponed) = Default::default();
        Self {
            assumptions: checker.assumptions(),
            // A postponed equation may have come from a place where its sides differ in type.
            is_guessing: checker.resumed_in.is_some(),
            is_in_arm: false,
            excuses: Vec::new(),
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
        if !self.checker.is_same(left, right) {
            self.values.extend([left, right]);
            self.depths.push(depth);
        }
    }

    /// So that they are compared from left to right.
    fn push_all(&mut self, left: &[(Value, Plicity)], right: &[(Value, Plicity)], depth: u32) {
        left.iter().zip(right).rev().for_each(|(left, right)| self.push(left.0, right.0, depth));
    }

    fn different(&mut self, parts: Equation) -> Conflict {
        self.binders.resize((parts.depth - self.outer) as usize, "x".into());
        Conflict::Different { parts, binders: std::mem::take(&mut self.binders) }
    }

    fn postpone(&mut self, equation: Equation) -> Step {
        if self.mode == Mode::Speculative {
            return Err(self.different(equation));
        }
        self.checker.machine.keep_values();
        self.postponed.push(equation);
        Ok(())
    }

    /// Whether `whole` holds because the pairs that `seed` pushes are equal as they stand. If so,
    /// keeps their solutions.
    fn speculate(
        &mut self,
        whole: Equation,
        seed: impl FnOnce(&mut Unifier<'_, 'a>),
    ) -> Result<bool, Halt> {
        let mut trial = Unifier::new(self.checker, Mode::Speculative, whole.depth);
        trial.is_guessing = self.is_guessing;
        seed(&mut trial);
        let (outcome, excuses) = (trial.run(), trial.excuses);
        let solutions = std::mem::take(&mut self.checker.metas.trial);
        match outcome {
            Ok(()) => {
                solutions.into_iter().for_each(|(meta, term)| self.checker.assign(meta, term));
                if let Some(excuse) = excuses.first() {
                    self.excuse(whole, *excuse);
                }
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
            && let Some(Blocker::Meta(meta)) = self.checker.machine.blocker(value)
            && let Some(solution) = self.checker.solution(meta).cloned()
            && let Some((_, neutral)) = self.flexible(value)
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
        if self.checker.is_same(folded.left, folded.right) {
            return Ok(());
        }
        let machine = &self.checker.machine;
        if machine.blocker(folded.left) == machine.blocker(folded.right)
            && let Some(left) = self.flexible(folded.left)
            && let Some(right) = self.flexible(folded.right)
            && (left.0, &left.1.arguments) == (right.0, &right.1.arguments)
        {
            return Ok(());
        }
        let (left, right) = (self.resolve(folded.left)?, self.resolve(folded.right)?);
        let equation = Equation { left, right, depth };
        if self.checker.is_same(left, right) || self.try_solving(equation, folded)? {
            return Ok(());
        }
        let blockers = [left, right].map(|it| self.checker.machine.blocker(it));
        match blockers {
            [Some(Blocker::Folded), Some(Blocker::Folded)] => return self.both_folded(equation),
            [Some(Blocker::Folded), Some(Blocker::Hole(_))]
            | [Some(Blocker::Hole(_)), Some(Blocker::Folded)]
                if self.checker.machine.is_hole(left) || self.checker.machine.is_hole(right) => {}
            [Some(Blocker::Folded), _] | [_, Some(Blocker::Folded)] => {
                return self.one_folded(equation);
            }
            _ if self.reduce(equation)? => return Ok(()),
            _ => {}
        }
        match blockers {
            [Some(Blocker::Hole(atom)), _] => self.absorb(equation, atom, [left, right]),
            [_, Some(Blocker::Hole(atom))] => self.absorb(equation, atom, [right, left]),
            [Some(Blocker::Meta(_)), _] | [_, Some(Blocker::Meta(_))] => {
                return self.blocked(equation);
            }
            _ => return self.structure(equation),
        }
        Ok(())
    }

    /// Takes one side further by η, or by what the enclosing arms have learnt. Says whether it did.
    fn reduce(&mut self, Equation { left, right, depth }: Equation) -> Result<bool, Halt> {
        let (facts, machine) = (&self.assumptions.facts, &self.checker.machine);
        if facts.is_empty() && !machine.is_computation(left) && !machine.is_computation(right) {
            return Ok(false);
        }
        let mut kernel = self.checker.kernel(&self.assumptions, depth);
        let sides = match kernel.reduce(left, facts)? {
            Some(next) => Some([next, right]),
            None => kernel.reduce(right, facts)?.map(|next| [left, next]),
        };
        Ok(sides.map(|[left, right]| self.push(left, right, depth)).is_some())
    }

    /// A hole or an error could be anything, so what is `stuck` on it agrees with `other`.
    fn absorb(&mut self, equation: Equation, atom: AtomId, [stuck, other]: [Value; 2]) {
        let excuse = self.checker.meet(atom);
        if self.mode == Mode::Speculative {
            return self.excuses.push(excuse);
        }
        self.excuse(equation, excuse);
        if let Kind::Ctor(Ctor::Hole(hole)) = self.checker.machine.atom(atom).clone().kind()
            && self.checker.machine.is_hole(stuck)
        {
            self.checker.record_forced(hole, other);
        }
    }

    /// Lets the equation pass, and marks it unless it holds whatever the hole is.
    fn excuse(&mut self, Equation { left, right, depth }: Equation, excuse: Excuse) {
        let (checker, assumptions) = (&mut *self.checker, &self.assumptions);
        checker.machine.keep_values();
        if !excuse.is_hole() {
            return;
        }
        checker.excuses.near_holes.extend([(left, depth), (right, depth)]);
        let is_needless = checker.briefly(|this| {
            let mut kernel = this.kernel(assumptions, depth);
            kernel.are_equal(left, right, &assumptions.facts) == Ok(true) && !kernel.has_met_hole()
        });
        if !is_needless {
            checker.lean_on(checker.node, excuse);
        }
    }

    /// Only one side is a folded call. The other has no name to preserve, so the call is unfolded
    /// fully, unless a side is blocked on a meta or unfolding is still step by step.
    fn one_folded(&mut self, equation: Equation) -> Step {
        let Equation { left, right, depth } = equation;
        let machine = &mut self.checker.machine;
        let waits = |it| matches!(machine.blocker(it), Some(Blocker::Meta(_)));
        if self.mode == Mode::Speculative
            || waits(left)
            || waits(right)
            || self.pairs < SINGLE_UNFOLDINGS
        {
            return self.unfold(equation, Sides::Both);
        }
        self.values.extend([machine.force(left)?, machine.force(right)?]);
        self.depths.push(depth);
        Ok(())
    }

    fn unfold(&mut self, equation: Equation, sides: Sides) -> Step {
        if self.mode == Mode::Speculative {
            return Err(self.different(equation));
        }
        let mut side = |value, own: Sides| -> Result<Value, Halt> {
            Ok(if sides == own || sides == Sides::Both {
                self.checker.machine.unfold(value)?.unwrap_or(value)
            } else {
                value
            })
        };
        let (left, right) =
            (side(equation.left, Sides::Left)?, side(equation.right, Sides::Right)?);
        // Not `push`: an endless unfolding of both sides alike must still use up the budget.
        self.values.extend([left, right]);
        self.depths.push(equation.depth);
        Ok(())
    }

    fn both_folded(&mut self, equation: Equation) -> Step {
        if self.pairs < self.retry_at && self.assumptions.facts.is_empty() {
            return self.without_speculating(equation);
        }
        let machine = &self.checker.machine;
        let (View::Neutral(left), View::Neutral(right)) =
            (machine.view(equation.left), machine.view(equation.right))
        else {
            unreachable!("a folded value is neutral")
        };
        if same_leaf(&left, &right) {
            // A shared solution has no type arguments, so its arguments may differ in type.
            self.is_guessing |=
                matches!(&left.head, NeutralHead::Leaf(it) if matches!(it.kind(), Kind::Shared(_)));
            let seed = |it: &mut Unifier<'_, 'a>| {
                it.push_all(&left.arguments, &right.arguments, equation.depth)
            };
            if self.mode == Mode::Speculative {
                seed(self);
                return Ok(());
            }
            return if self.speculate(equation, seed)? {
                Ok(())
            } else {
                self.unfold(equation, Sides::Both)
            };
        }
        if self.mode == Mode::Speculative {
            return Err(self.different(equation));
        }
        // One side may be a name for the other, so the likelier abbreviation goes first.
        self.count_failure();
        let weight = |it: &Neutral| (self.is_recursive(it), it.arguments.len());
        let sides = match weight(&left).cmp(&weight(&right)) {
            std::cmp::Ordering::Less => Sides::Left,
            std::cmp::Ordering::Equal => Sides::Both,
            std::cmp::Ordering::Greater => Sides::Right,
        };
        self.unfold(equation, sides)
    }

    /// Leaves the next pairs to the engine, which keeps nothing folded and so is far quicker.
    fn without_speculating(&mut self, equation: Equation) -> Step {
        let floor = self.values.len();
        self.unfold(equation, Sides::Both)?;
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
        if self.speculate(equation, seed)? {
            return Ok(());
        }
        if self.expand_record(equation.left)? || self.expand_record(equation.right)? {
            self.push(equation.left, equation.right, equation.depth);
            return Ok(());
        }
        self.postpone(equation)
    }
}
