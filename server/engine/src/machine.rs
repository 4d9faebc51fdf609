//! The machine's state, its frames, and its limits.

use std::sync::atomic::{AtomicBool, Ordering};

use lazuli_term::{Term, Use};
use smallvec::SmallVec;

use crate::code::{Captures, Op, Operand, Program, Unit, Variable};
use crate::forks::Forks;
use crate::halt::Halt;
use crate::heap::{Heap, SMALLEST_ALLOWANCE, Watermark, make_room};
use crate::host::{Host, Limits};
use crate::link::Links;
use crate::mode::{Mode, Need, Openness};
use crate::native::Native;
use crate::simplify::Simplifier;
use crate::value::Value;
use crate::watch::Watch;

/// What the machine does next. Its result goes to the innermost continuation.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Control {
    Enter(Value),
    /// The arguments are on the stack, from `base` on.
    Apply {
        function: Value,
        count: usize,
        implicit: u32,
    },
    Return(Value),
}

/// A frame that waits for a value. It ends where the next begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Continuation {
    pub(crate) pc: u32,
    pub(crate) base: u32,
    /// A layer, for a frame of compiled code. The implicit mask, for [`Self::APPLY`].
    pub(crate) site: u32,
}

impl Continuation {
    /// The frame is empty.
    pub(crate) const HALT: u32 = 0;
    /// The frame holds the thunk to overwrite.
    pub(crate) const UPDATE: u32 = 1;
    /// The frame holds arguments for the value.
    pub(crate) const APPLY: u32 = 2;
    /// The frame holds a neutral value whose unfolding this is.
    pub(crate) const UNFOLD: u32 = 3;
    /// The frame holds a recursive function and its arguments, in case the callee gets stuck.
    pub(crate) const FOLD: u32 = 4;
    /// The frame holds the arguments of a call that is shown as a whole. Its site is the unit.
    pub(crate) const CALL: u32 = 5;
    /// The frame is empty. The stepper shows the work above it, though inside a hidden call.
    pub(crate) const REVEAL: u32 = 6;
    pub(crate) const FIRST_PC: u32 = 7;
}

/// When the JIT compiler turns instructions into machine code. It changes nothing but the speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Jit {
    Never,
    #[default]
    WhenHot,
    /// Slow; for comparing the two in tests.
    Always,
}

/// When garbage is collected. It changes nothing but the speed and the memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Collection {
    #[default]
    WhenDue,
    /// At the first step after any allocation, and what is freed is overwritten. For tests.
    Always,
}

static ALLOWS_MACHINE_CODE: AtomicBool = AtomicBool::new(true);

/// For every machine that this process makes from now on, the checker's too.
pub fn allow_machine_code(is_allowed: bool) {
    ALLOWS_MACHINE_CODE.store(is_allowed, Ordering::Relaxed);
}

pub fn allows_machine_code() -> bool {
    ALLOWS_MACHINE_CODE.load(Ordering::Relaxed)
}

/// Whether work may be done early, or left out, where no result could tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Optimisation {
    /// Plain call by need, with the space leaks that it has.
    Off,
    #[default]
    On,
}

/// Steps between looks at the limits and at cancellation.
const POLL_INTERVAL: u64 = 1 << 14;

pub struct Machine<'h> {
    pub(crate) host: &'h dyn Host,
    pub(crate) limits: Limits,
    pub(crate) program: Program,
    pub(crate) native: Native,
    pub(crate) jit: Jit,
    pub(crate) watch: Watch,
    pub(crate) forks: Forks,
    pub(crate) links: Links,
    pub(crate) simplifier: Option<Simplifier<'h>>,
    pub(crate) heap: Heap,
    pub(crate) stack: Vec<Value>,
    pub(crate) base: usize,
    pub(crate) continuations: Vec<Continuation>,
    /// Where the machine was when it last halted.
    pub(crate) paused: Option<Control>,
    /// Values that its driver needs kept.
    pub(crate) roots: Vec<Value>,
    /// The terms of `Tag::DEFERRED` objects.
    pub(crate) deferred: Vec<Term>,
    /// Failures that became stuck values rather than halting the machine, indexed by `FailureId`.
    pub(crate) failures: Vec<Halt>,
    /// Nothing below this moves, whatever mark the checker collects above.
    pub(crate) kept: Watermark,
    /// The units whose strictness is known, in the order in which it was found.
    pub(crate) analysed: Vec<u32>,

    pub(crate) mode: Mode,
    pub(crate) openness: Openness,
    pub(crate) need: Need,
    /// Whether a call of something folded goes straight to its unfolding, if that is known.
    pub(crate) unfolds_calls: bool,
    /// The step at which `unfolds_calls` turns on, if the checker's run lasts that long.
    pub(crate) unfolds_from: u64,

    pub(crate) steps: u64,
    pub(crate) next_poll: u64,
    pub(crate) betas: u64,
    pub(crate) peak_bytes: usize,
}

impl<'h> Machine<'h> {
    /// The constant that holds [`Value::NONE`].
    pub(crate) const NO_VALUE: Operand = Operand::constant(0);

    pub(crate) fn new(host: &'h dyn Host, limits: Limits) -> Self {
        let mut program = Program::default();
        program.add_constant(Value::NONE);
        program.ops.resize(Continuation::FIRST_PC as usize, Op::Jump(0));
        let mut heap = Heap::default();
        heap.pin(heap.watermark(SMALLEST_ALLOWANCE));
        let mut machine = Self {
            host,
            limits,
            program,
            native: Default::default(),
            jit: Jit::default(),
            watch: Watch::default(),
            forks: Forks::default(),
            links: Links::default(),
            simplifier: None,
            heap,
            stack: vec![Value::NONE; 64],
            base: 0,
            continuations: Vec::new(),
            paused: None,
            roots: Vec::new(),
            deferred: Vec::new(),
            failures: Vec::new(),
            kept: Watermark::default(),
            analysed: Vec::new(),
            mode: Mode::Lazy,
            openness: Openness::Closed,
            need: Need::Certain,
            unfolds_calls: false,
            unfolds_from: u64::MAX,
            steps: 0,
            next_poll: 0,
            betas: 0,
            peak_bytes: 0,
        };
        machine.set_jit(Jit::default());
        machine
    }

    pub fn set_jit(&mut self, jit: Jit) {
        let is_allowed = allows_machine_code() && !self.is_stepping();
        self.jit = if is_allowed { jit } else { Jit::Never };
    }

    pub fn set_collection(&mut self, collection: Collection) {
        self.heap.collection = collection;
    }

    /// The value of a closed term that is not a definition, simplified if there is a simplifier.
    pub(crate) fn simplified(&mut self, term: &Term) -> Value {
        let stack = self
            .simplifier
            .as_mut()
            .map_or_else(|| lazuli_term::wind(term), |it| it.stack(term, None));
        self.closed(stack)
    }

    /// Whether a frame has to keep what it takes to show its own call.
    pub(crate) fn keeps_calls(&self) -> bool {
        self.is_open() || self.is_stepping()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.heap.bytes()
            + self.base * size_of::<Value>()
            + self.continuations.len() * size_of::<Continuation>()
    }

    /// The one place that looks at fuel, memory and cancellation.
    pub(crate) fn check_limits(&mut self) -> Result<(), Halt> {
        self.peak_bytes = self.peak_bytes.max(self.bytes());
        let is_held = self.watch.stepping.next.is_some() || self.forks.joining.is_some();
        if self.steps >= self.limits.steps || is_held {
            return Err(Halt::OutOfSteps);
        }
        // Frames are addressed in 32 bits.
        if self.bytes() > self.limits.bytes || self.base > i32::MAX as usize {
            return Err(Halt::OutOfMemory);
        }
        if self.host.is_cancelled() {
            return Err(Halt::Cancelled);
        }
        self.next_poll = self.limits.steps.min(self.steps + POLL_INTERVAL);
        self.unfolds_calls |= self.steps >= self.unfolds_from;
        self.consider_translating();
        Ok(())
    }

    /// Collects if that is due, which may move the values in `control`, and checks the limits.
    pub(crate) fn poll(&mut self, control: &mut Control) -> Result<(), Halt> {
        if self.heap.is_due(&self.heap.floor) || self.bytes() > self.limits.bytes {
            self.collect_around(control);
            // A noted value may be the start of a stream that is otherwise used up as it comes.
            if self.bytes() > self.limits.bytes / 4 && self.release_notes() {
                self.collect_all(control);
            }
        }
        self.check_limits()
    }

    #[inline]
    pub(crate) fn poll_soon_if_due(&mut self) {
        if self.heap.is_due(&self.heap.floor) {
            self.next_poll = 0;
        }
    }

    pub(crate) fn collect_all(&mut self, control: &mut Control) {
        self.heap.most_old_words = 0;
        self.collect_around(control);
    }

    fn collect_around(&mut self, control: &mut Control) {
        let (value, count) = match control {
            Control::Enter(value) | Control::Return(value) => (value, 0),
            Control::Apply { function, count, .. } => (function, *count),
        };
        let arguments = self.base..self.base + count;
        let mut roots = SmallVec::<[Value; 8]>::from_slice(&self.stack[arguments.clone()]);
        roots.push(*value);
        self.collect_generation(&mut roots);
        self.stack[arguments].copy_from_slice(&roots[..count]);
        *value = roots[count];
    }

    /// Starts a run on an idle machine.
    pub(crate) fn begin(&mut self) {
        self.base = 0;
        self.continuations.clear();
        self.push_frame(Continuation::HALT, 0, &[]);
    }

    /// The unit of a function or thunk.
    pub(crate) fn unit_of(&self, closure: Value) -> &Unit {
        &self.program.units[self.heap.header(closure).info() as usize]
    }

    pub(crate) fn top_pc(&self) -> u32 {
        self.continuations.last().map_or(Continuation::HALT, |top| top.pc)
    }

    #[inline]
    pub(crate) fn reserve_stack(&mut self, slots: usize) {
        if self.base + slots > self.stack.len() {
            self.grow_stack(self.base + slots);
        }
    }

    #[cold]
    fn grow_stack(&mut self, length: usize) {
        // A short run may never be polled while its stack is deep.
        self.peak_bytes = self.peak_bytes.max(self.bytes());
        let length = length + length / 8 + 64;
        make_room(&mut self.stack, length);
        self.stack.resize(length, Value::NONE);
    }

    #[inline(always)]
    pub(crate) fn push_frame(&mut self, pc: u32, site: u32, values: &[Value]) {
        self.reserve_stack(values.len() + 1);
        self.stack[self.base..][..values.len()].copy_from_slice(values);
        self.wait(pc, site, values.len() as u32);
    }

    /// Makes the first `size` slots a waiting frame.
    pub(crate) fn wait(&mut self, pc: u32, site: u32, size: u32) {
        self.continuations.push(Continuation { pc, base: self.base as u32, site });
        self.base += size as usize;
    }

    pub(crate) fn call(&mut self, function: Value, arguments: &[Value], implicit: u32) -> Control {
        self.reserve_stack(arguments.len());
        self.stack[self.base..][..arguments.len()].copy_from_slice(arguments);
        Control::Apply { function, count: arguments.len(), implicit }
    }

    pub(crate) fn nameless(&mut self, uses: &[Use]) -> Captures {
        let name = self.program.add_name(&"x".into());
        let variable = Variable { slot: 0, name, is_recursive: false, function: None };
        uses.iter().map(|used| (*used, variable)).collect()
    }

    pub(crate) fn read(&self, operand: Operand) -> Value {
        match operand.as_slot() {
            Some(slot) => self.stack[self.base + slot as usize],
            None => self.constant(operand),
        }
    }
}
