//! The machine as the checker uses it: one weak head normal form at a time, with globals and
//! metas kept folded beside their unfoldings.
//!
//! Each call collects only its own garbage, so values that the checker holds never move, except
//! in [`Machine::collect_above`]. A halt leaves every value as good as it was.

use lazuli_term::{Constructor, Index, Kind, MetaId, Plicity, Term};
use smallvec::SmallVec;

use crate::code::MOST_ARGUMENTS;
use crate::compile::implicit_mask;
use crate::halt::Halt;
use crate::heap::Watermark;
use crate::host::{Definition, Host, Limits};
use crate::machine::{Control, Machine};
use crate::mode::{Mode, Need, Openness};
use crate::stuck::Blocker;
use crate::value::{Tag, Value};

/// The values of the variables in scope, as a list in the heap.
#[derive(Clone, Copy, Debug)]
pub struct Env(Value);

impl Env {
    pub const EMPTY: Self = Self(Value::NONE);
}

/// Words that one call may allocate before it collects.
const ALLOWANCE: usize = 1 << 15;

/// After this many steps a run stops folding calls, which costs time and keeps every call alive.
const FOLDED_STEPS: u64 = 1 << 16;

/// [`Machine::force`] makes this many unfoldings one by one, and the rest in one run.
const SINGLE_UNFOLDINGS: u32 = 1 << 10;

impl<'h> Machine<'h> {
    pub fn for_checking(host: &'h dyn Host, limits: Limits) -> Self {
        let mut machine = Self {
            mode: Mode::Glued,
            openness: Openness::Open,
            need: Need::Conditional,
            ..Self::new(host, limits)
        };
        // Each declaration gets a machine, and growing these from nothing would show.
        machine.program.units.reserve(256);
        machine.program.entries.reserve(256);
        machine.program.ops.reserve(512);
        machine.program.operands.reserve(1024);
        machine.program.names.reserve(128);
        machine.program.constants.reserve(64);
        machine.heap.words.reserve(4096);
        machine
    }

    pub fn steps_taken(&self) -> u64 {
        self.steps
    }

    /// Allows `steps` more steps from now on.
    pub fn refuel(&mut self, steps: u64) {
        self.limits.steps = self.steps.saturating_add(steps);
        self.next_poll = self.next_poll.min(self.limits.steps);
    }

    /// Allows at most `steps` more. Gives the limit to hand to [`Self::widen`] afterwards.
    pub fn narrow(&mut self, steps: u64) -> Limits {
        let limits = self.limits;
        self.refuel(steps.min(self.steps_left()));
        limits
    }

    pub fn widen(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// Counts work done outside the machine against its limits.
    pub fn spend(&mut self, steps: u64) -> Result<(), Halt> {
        self.steps += steps;
        if self.steps >= self.next_poll { self.check_limits() } else { Ok(()) }
    }

    pub fn steps_left(&self) -> u64 {
        self.limits.steps.saturating_sub(self.steps)
    }

    pub fn extend(&mut self, env: Env, value: Value) -> Env {
        Env(self.heap.allocate(Tag::ARRAY, 0, &[&[value, env.0]]))
    }

    pub fn lookup(&self, env: Env, index: Index) -> Value {
        self.heap.field((0..index.0).fold(env.0, |cell, _| self.heap.field(cell, 1)), 0)
    }

    /// The value of `term`, which is not looked at until it is needed. It may not hold `typeof`.
    pub fn suspend(&mut self, term: &Term, env: Env) -> Value {
        match term.kind() {
            Kind::Var(index) => self.lookup(env, *index),
            _ if term.size() == 1 => self.leaf_value(term),
            _ => {
                self.deferred.push(term.clone());
                self.heap.allocate(Tag::DEFERRED, self.deferred.len() as u32 - 1, &[&[env.0]])
            }
        }
    }

    /// The value of a closed term that other machines use too, such as a global's type.
    pub fn suspend_shared(&mut self, definition: &Definition) -> Value {
        if definition.annotated.size() == 1 {
            return self.leaf_value(&definition.annotated);
        }
        let operand = self.intern_term(&definition.annotated, |this| {
            this.closed(definition.annotated_stack().clone())
        });
        self.constant(operand)
    }

    /// The application, which is not evaluated until it is needed.
    pub fn apply(&mut self, function: Value, arguments: &[(Value, Plicity)]) -> Value {
        if let [(argument, plicity)] = *arguments {
            return self.applied(function, &[argument], implicit_mask([plicity].into_iter()));
        }
        arguments.chunks(MOST_ARGUMENTS).fold(function, |function, chunk| {
            let values: SmallVec<[Value; 16]> = chunk.iter().map(|it| it.0).collect();
            self.applied(function, &values, implicit_mask(chunk.iter().map(|it| it.1)))
        })
    }

    #[inline(always)]
    fn applied(&mut self, function: Value, values: &[Value], implicit: u32) -> Value {
        if self.heap.tag(function) == Some(Tag::PI) {
            let codomain = self.heap.field(function, 1);
            return self.heap.allocate(Tag::APPLIED, implicit, &[&[codomain], values]);
        }
        match self.blocker(function) {
            Some(blocker) => self.neutral(Tag::STUCK_CALL, implicit, blocker, &[function], values),
            None => self.heap.allocate(Tag::APPLIED, implicit, &[&[function], values]),
        }
    }

    pub fn construct(&mut self, constructor: &Constructor, fields: &[Value]) -> Value {
        let id = self.constructor_id(constructor);
        self.heap.data(id, fields)
    }

    pub fn new_meta(&mut self) -> (MetaId, Value) {
        let meta = MetaId(self.links.metas.len() as u32);
        let value = self.named(&Term::new(Kind::Meta(meta)), Blocker::Meta(meta));
        let constant = self.program.add_constant(value);
        self.links.metas.push((constant, None));
        (meta, value)
    }

    /// `solution` must be closed. It cannot be taken back, since unfoldings are remembered.
    pub fn solve(&mut self, meta: MetaId, solution: Term) {
        self.links.metas[meta.0 as usize].1 = Some(solution);
    }

    pub fn solution(&self, meta: MetaId) -> Option<&Term> {
        self.links.metas[meta.0 as usize].1.as_ref()
    }

    #[inline(never)]
    fn run_pinned(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<Value, Halt>,
    ) -> Result<Value, Halt> {
        self.heap.pin(self.heap.watermark(ALLOWANCE));
        self.begin();
        self.unfolds_from = self.steps.saturating_add(FOLDED_STEPS);
        let result = run(self);
        (self.unfolds_calls, self.unfolds_from) = (false, u64::MAX);
        match &result {
            Ok(_) => self.continuations.clear(),
            Err(halt) => self.suspend_frames(halt),
        }
        result
    }

    pub(crate) fn run_unfolding(&mut self, neutral: Value) -> Result<Value, Halt> {
        // Following a cached unfolding never polls the limits, so check them here.
        self.spend(0).inspect_err(|_| self.paused = Some(Control::Return(neutral)))?;
        let control = self.start_unfolding(neutral);
        self.run(control)
    }

    /// Weak head normal form, without unfolding a global or a meta at the head.
    #[inline]
    pub fn evaluate(&mut self, value: Value) -> Result<Value, Halt> {
        let value = self.heap.follow(value);
        if self.heap.is_evaluated(value) {
            Ok(value)
        } else {
            self.run_pinned(|this| this.run(Control::Enter(value)))
        }
    }

    /// One step of unfolding an evaluated value, if it is folded or its meta has been solved.
    #[inline]
    pub fn unfold(&mut self, value: Value) -> Result<Option<Value>, Halt> {
        if !self.can_unfold(value) {
            return Ok(None);
        }
        self.spend(1)?;
        match self.known_unfolding(value) {
            Some(unfolding) => Ok(Some(unfolding)),
            None => self.run_pinned(|this| this.run_unfolding(value)).map(Some),
        }
    }

    /// Evaluates, and sees through solved metas but not through globals.
    pub fn resolve(&mut self, value: Value) -> Result<Value, Halt> {
        let mut value = self.evaluate(value)?;
        while let Some(Blocker::Meta(_)) = self.blocker(value) {
            let Some(unfolding) = self.unfold(value)? else { break };
            value = unfolding;
        }
        Ok(value)
    }

    /// Evaluates, and unfolds the head as far as it goes.
    pub fn force(&mut self, value: Value) -> Result<Value, Halt> {
        let mut value = self.evaluate(value)?;
        for _ in 0..SINGLE_UNFOLDINGS {
            let Some(unfolding) = self.unfold(value)? else { return Ok(value) };
            value = unfolding;
        }
        self.run_pinned(|this| {
            this.unfolds_calls = true;
            while this.can_unfold(value) {
                value = this.run_unfolding(value)?;
            }
            Ok(value)
        })
    }

    /// Stops [`Self::collect_above`] from moving or freeing any value made so far, so that the
    /// caller can store one.
    pub fn keep_values(&mut self) {
        self.kept = self.watermark();
    }

    pub(crate) fn keep_kept(&self, mark: &mut Watermark) {
        if mark.words < self.kept.words {
            *mark = self.kept;
        }
    }

    pub fn watermark(&self) -> Watermark {
        self.heap.watermark(4 * ALLOWANCE)
    }

    /// If enough has been allocated since `mark`, collects garbage above it and returns `true`.
    /// Values made since `mark` are then invalid, except those in `roots`.
    pub fn collect_above(&mut self, mark: &mut Watermark, roots: &mut [Value]) -> bool {
        self.keep_kept(mark);
        let is_due = self.heap.is_due(mark);
        if is_due {
            self.collect(mark, roots);
            self.heap.resize(mark.words + mark.allowance);
        }
        is_due
    }
}
