//! Conversion up to β, η and unfolding, solving metas on the way.
//!
//! It is a loop over a list of pairs, so the depth of the values does not matter. Two uses of one
//! definition are first compared by their arguments, and unfolded only if that fails.

mod solve;

use lazuli_engine::{Blocker, Halt, Level, Neutral, NeutralHead, Value, View, Watermark};
use lazuli_term::{Constructor, Ctor, Kind, MetaId, Name, Pattern, Plicity, Term};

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

/// After this many speculations have failed, one more is tried for each [`RETRY_INTERVAL`] pairs.
const FREE_FAILURES: u32 = 32;
const RETRY_INTERVAL: u32 = 4096;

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
            Err(_) => self.failures += 1,
        }
        Ok(outcome.is_ok())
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
        if self.failures > FREE_FAILURES + self.pairs / RETRY_INTERVAL {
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
        self.failures += 1;
        let weight = |it: &Neutral| (self.is_recursive(it), it.arguments.len());
        let order = weight(&left).cmp(&weight(&right));
        self.unfold(equation, order.is_le(), order.is_ge())
    }

    /// Leaves the next pairs to the engine, which keeps nothing folded and so is far quicker.
    fn without_speculating(&mut self, equation: Equation) -> Step {
        let floor = self.values.len();
        self.unfold(equation, true, true)?;
        let machine = &mut self.checker.machine;
        let done =
            machine.compare_unfolded(&mut self.values, floor, RETRY_INTERVAL, &mut self.mark)?;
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

    /// Compares the bodies of two functions, or of a function and anything else by η.
    fn under_binder(&mut self, equation: Equation, name: Name, plicity: Plicity) {
        self.binders.resize((equation.depth - self.outer) as usize, "x".into());
        self.binders.push(name);
        let variable = Value::variable(Level(equation.depth));
        let [left, right] =
            [equation.left, equation.right].map(|it| self.checker.apply(it, variable, plicity));
        self.push(left, right, equation.depth + 1);
    }

    fn project(&mut self, record: Value, constructor: &Constructor, field: usize) -> Value {
        let machine = &mut self.checker.machine;
        let env = machine.extend(lazuli_engine::Env::EMPTY, record);
        machine.suspend(&Term::var(0).project(constructor, field as u32), env)
    }

    fn structure(&mut self, equation: Equation) -> Step {
        let Equation { left, right, depth } = equation;
        match (self.checker.machine.view(left), self.checker.machine.view(right)) {
            (View::Neutral(left), View::Neutral(right)) => {
                return self.neutrals(equation, &left, &right);
            }
            (
                View::Pi { name, plicity, domain, .. },
                View::Pi { plicity: other, domain: right, .. },
            ) if plicity == other => {
                self.under_binder(equation, name, plicity);
                self.push(domain, right, depth);
            }
            (View::Lambda { name, plicity }, View::Lambda { .. } | View::Neutral(_))
            | (View::Neutral(_), View::Lambda { name, plicity }) => {
                self.under_binder(equation, name, plicity)
            }
            (
                View::Data { constructor, fields },
                View::Data { constructor: other, fields: right },
            ) if constructor.same(&other) => {
                fields
                    .into_iter()
                    .zip(right)
                    .rev()
                    .for_each(|(left, right)| self.push(left, right, depth));
            }
            (View::Data { constructor, fields }, View::Neutral(_)) if constructor.is_record => {
                for (place, field) in fields.into_iter().enumerate().rev() {
                    let projected = self.project(right, &constructor, place);
                    self.push(field, projected, depth);
                }
            }
            (View::Neutral(_), View::Data { constructor, fields }) if constructor.is_record => {
                for (place, field) in fields.into_iter().enumerate().rev() {
                    let projected = self.project(left, &constructor, place);
                    self.push(projected, field, depth);
                }
            }
            (View::Literal(left), View::Literal(right)) if left == right => {}
            (View::Array(left), View::Array(right)) if left.len() == right.len() => {
                left.into_iter()
                    .zip(right)
                    .rev()
                    .for_each(|(left, right)| self.push(left, right, depth));
            }
            _ => return Err(self.different(equation)),
        }
        Ok(())
    }

    fn neutrals(&mut self, equation: Equation, left: &Neutral, right: &Neutral) -> Step {
        let depth = equation.depth;
        if same_head(left, right) {
            self.push_all(&left.arguments, &right.arguments, depth);
            if let NeutralHead::Match { stuck: a, scrutinee: of_a, cases } = &left.head
                && let NeutralHead::Match { stuck: b, scrutinee: of_b, .. } = &right.head
                && a != b
            {
                for (place, arm) in cases.arms.iter().enumerate().rev() {
                    let count = arm.names.len() as u32;
                    let [a, b] =
                        [*a, *b].map(|stuck| self.checker.open_arm(stuck, place, depth, count));
                    self.push(a, b, depth + count);
                }
                self.push(*of_a, *of_b, depth);
            }
            return Ok(());
        }
        // A recursive call that stayed folded equals the match that it got stuck on.
        let is_match = |it: &Neutral| matches!(it.head, NeutralHead::Match { .. });
        let machine = &mut self.checker.machine;
        let opened = match (is_match(left), is_match(right)) {
            (false, true) => machine.stuck_body(equation.left).map(|it| (it, equation.right)),
            (true, false) => machine.stuck_body(equation.right).map(|it| (equation.left, it)),
            _ => None,
        };
        let (left, right) = opened.ok_or_else(|| self.different(equation))?;
        self.push(left, right, depth);
        Ok(())
    }
}

/// Whether the two can be compared part by part.
fn same_head(left: &Neutral, right: &Neutral) -> bool {
    let same_pattern = |a: &Pattern, b: &Pattern| match (a, b) {
        (Pattern::Data(a), Pattern::Data(b)) => a.same(b),
        _ => a == b,
    };
    left.arguments.len() == right.arguments.len()
        && match (&left.head, &right.head) {
            (NeutralHead::Variable(a), NeutralHead::Variable(b)) => a == b,
            (NeutralHead::Leaf(a), NeutralHead::Leaf(b)) => match (a.kind(), b.kind()) {
                _ if a.address() == b.address() => true,
                (Kind::Shared(_), _) => false,
                _ => a.alpha_eq(b),
            },
            (NeutralHead::Recursive(a), NeutralHead::Recursive(b)) => a.alpha_eq(b),
            (NeutralHead::Match { cases: a, .. }, NeutralHead::Match { cases: b, .. }) => {
                a.arms.len() == b.arms.len()
                    && a.arms.iter().zip(&b.arms).all(|(a, b)| same_pattern(&a.pattern, &b.pattern))
            }
            _ => false,
        }
}
