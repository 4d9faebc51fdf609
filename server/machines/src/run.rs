//! Drives a machine within a budget, and keeps its counters.

use lazuli_engine::{Halt, Host, Limits, Stats};
use lazuli_term::Term;

use crate::counted::live_bytes;
use crate::{Machine, Meter, Step, stand_ins};

const STEPS_BETWEEN_POLLS: u64 = 4096;

pub struct Run {
    machine: Box<dyn Machine>,
    meter: Meter,
    /// What the expressions and literals made since the start hold.
    made: isize,
    peak_bytes: usize,
    next_poll: u64,
    rule: Option<&'static str>,
    end: Option<Result<(), Halt>>,
}

impl Run {
    pub(crate) fn new(machine: Box<dyn Machine>) -> Self {
        let (meter, peak_bytes) = (Meter::UNLIMITED, machine.bytes());
        Self { machine, meter, made: 0, peak_bytes, next_poll: 0, rule: None, end: None }
    }

    /// Evaluates until it is done or has used `limits`, which count from the start. After
    /// anything but an error it can be run again with higher limits.
    pub fn run(&mut self, host: &dyn Host, limits: Limits) -> Result<(), Halt> {
        while self.step(host, limits)? != Step::Done {}
        Ok(())
    }

    pub fn step(&mut self, host: &dyn Host, limits: Limits) -> Result<Step, Halt> {
        if let Some(end) = &self.end {
            return end.clone().map(|()| Step::Done);
        }
        self.check_limits(host, limits)?;
        (self.meter.most_bytes, self.meter.free_bytes) =
            (limits.bytes, limits.bytes - self.bytes());
        let before = live_bytes();
        let step = self.machine.step(&mut self.meter);
        self.made += live_bytes() - before;
        self.peak_bytes = self.peak_bytes.max(self.bytes());
        match &step {
            Ok(Step::Rule(rule)) => {
                self.meter.steps += 1;
                self.rule = Some(rule);
            }
            Err(Halt::OutOfMemory) => {}
            end => self.end = Some(end.clone().map(|_| ())),
        }
        step
    }

    fn check_limits(&mut self, host: &dyn Host, limits: Limits) -> Result<(), Halt> {
        if self.meter.steps >= limits.steps {
            return Err(Halt::OutOfSteps);
        }
        if self.bytes() > limits.bytes {
            return Err(Halt::OutOfMemory);
        }
        if self.meter.steps >= self.next_poll {
            if host.is_cancelled() {
                return Err(Halt::Cancelled);
            }
            self.next_poll = self.meter.steps + STEPS_BETWEEN_POLLS;
        }
        Ok(())
    }

    pub fn bytes(&self) -> usize {
        self.machine.bytes() + self.made.max(0).unsigned_abs()
    }

    pub fn stats(&self) -> Stats {
        Stats { steps: self.meter.steps, betas: self.meter.betas, peak_bytes: self.peak_bytes }
    }

    /// The last rule applied.
    pub fn rule(&self) -> Option<&'static str> {
        self.rule
    }

    /// The result, or the state reached, as a term with the same meaning.
    pub fn term(&self) -> Term {
        stand_ins::restore(&self.machine.read_back())
    }

    /// The machine's own state, cut to `characters`.
    pub fn state(&self, characters: usize) -> String {
        // Halved, so that whoever prints can add to it.
        let text = self.machine.describe(characters.min(usize::MAX / 2));
        match text.char_indices().nth(characters) {
            Some((end, _)) => format!("{}…", &text[..end]),
            None => text,
        }
    }
}
