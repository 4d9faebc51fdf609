//! Forks: strict arguments that could be evaluated on another thread or a distributed worker.
//!
//! An argument is a candidate when a frame is sure to come to it. If that frame is still busy with an
//! earlier argument at the next look, both are likely to be expensive. The frame's own code for
//! the argument stays, so an argument that nobody has finished is simply evaluated in its turn.

use lazuli_term::{Kind, Term, wind};
use smallvec::SmallVec;

use crate::code::Fork;
use crate::machine::{Continuation, Control, Machine};
use crate::value::Value;

/// How many frames are scanned for forks, oldest first since those have the most work ahead.
const MOST_FRAMES: usize = 10_000;
const MOST_CANDIDATES: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ForkId(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    New,
    /// Its frame has been busy since the previous scan, so the argument is worth handing out.
    Ripe,
    Refused,
    Taken(ForkId),
}

#[derive(Clone, Copy)]
struct Candidate {
    /// The number of its frame's continuation, and where that frame begins.
    depth: usize,
    base: usize,
    fork: u32,
    stage: Stage,
}

pub(crate) struct Forks {
    /// In reverse order of evaluation: the machine reaches the last candidate first.
    candidates: Vec<Candidate>,
    /// The `base` of the last candidate, so that running code needs only one comparison.
    pub(crate) next_base: usize,
    taken: u64,
    /// The machine has stopped at this argument, with a thunk for it as its control.
    pub(crate) joining: Option<ForkId>,
}

impl Default for Forks {
    fn default() -> Self {
        Self { candidates: Vec::new(), next_base: usize::MAX, taken: 0, joining: None }
    }
}

impl Forks {
    /// Drops all candidates. Needed when frames are discarded, as their numbers will be reused.
    pub(crate) fn forget(&mut self) {
        self.candidates.clear();
        self.changed();
    }

    fn changed(&mut self) {
        self.next_base = self.candidates.last().map_or(usize::MAX, |it| it.base);
    }
}

fn is_variable_of_st(kind: &Kind) -> bool {
    matches!(kind, Kind::Ctor(lazuli_term::Ctor::Data(it)) if it.family.is_prelude("Ref") || it.family.is_prelude("STArray"))
}

impl Machine<'_> {
    /// Scans a paused machine for candidates. Finds none once a hole or free variable has been met,
    /// since a stuck frame may return without needing its arguments.
    pub(crate) fn look_for_forks(&mut self) {
        let old = std::mem::take(&mut self.forks.candidates);
        let frames = self.continuations.iter().enumerate().take(if self.is_open() {
            0
        } else {
            MOST_FRAMES
        });
        for (depth, frame) in frames.filter(|(_, frame)| frame.pc >= Continuation::FIRST_PC) {
            let mut forks: SmallVec<[u32; 4]> =
                self.program.layers_from(frame.site).flat_map(|it| it.forks.clone()).collect();
            forks.reverse();
            for fork in forks {
                let stage = match old
                    .iter()
                    .find(|it| (it.depth, it.fork) == (depth, fork))
                    .map(|it| it.stage)
                {
                    None => Stage::New,
                    Some(Stage::New) => Stage::Ripe,
                    Some(stage) => stage,
                };
                self.forks.candidates.push(Candidate {
                    depth,
                    base: frame.base as usize,
                    fork,
                    stage,
                });
            }
            let is_open = |it: &&Candidate| matches!(it.stage, Stage::New | Stage::Ripe);
            let last_taken =
                old.iter().rfind(|it| matches!(it.stage, Stage::Taken(_))).map_or(0, |it| it.depth);
            if depth >= last_taken
                && self.forks.candidates.iter().filter(is_open).count() >= MOST_CANDIDATES
            {
                break;
            }
        }
        self.forks.changed();
    }

    /// The oldest ripe argument as a closed term, unless it is too large or needs the work in hand.
    pub(crate) fn take_fork(&mut self, most_nodes: usize) -> Option<(ForkId, Term)> {
        let place = self.forks.candidates.iter().position(|it| it.stage == Stage::Ripe)?;
        let Candidate { base, fork, .. } = self.forks.candidates[place];
        let thunk = self.fork_thunk(fork, base);
        let paused = self.paused.take();
        // An `ST` reference or array would lose its identity if it were copied.
        let term = self.read_exactly(thunk, most_nodes).filter(|it| !it.any(is_variable_of_st));
        self.paused = paused;
        self.forks.taken += 1;
        let id = ForkId(self.forks.taken);
        self.forks.candidates[place].stage =
            if term.is_some() { Stage::Taken(id) } else { Stage::Refused };
        Some((id, term?))
    }

    fn fork_thunk(&mut self, fork: u32, base: usize) -> Value {
        let unit = self.program.forks[fork as usize].unit;
        let captures = self.program.units[unit as usize].captures.iter();
        let values: Vec<Value> =
            captures.map(|(_, it)| self.stack[base + it.slot as usize]).collect();
        self.heap.thunk(unit, &values)
    }

    /// The frame of the last candidate, or another with its base, is at an [`crate::code::Op::Fork`].
    pub(crate) fn reach_fork(&mut self, pc: u32, fork: u32) -> Result<u32, Control> {
        if self.is_open() {
            self.forks.candidates.clear();
        }
        let depth = self.continuations.len();
        let reached = self.forks.candidates.pop_if(|it| (it.depth, it.fork) == (depth, fork));
        self.forks.changed();
        let Some(Stage::Taken(id)) = reached.map(|it| it.stage) else { return Ok(pc + 1) };
        let thunk = self.fork_thunk(fork, self.base);
        let Fork { site, slot, done, .. } = self.program.forks[fork as usize];
        self.wait(done, site, slot);
        (self.forks.joining, self.next_poll) = (Some(id), 0);
        Err(Control::Enter(thunk))
    }

    /// `value` is a closed term for the argument that the machine has stopped at.
    pub(crate) fn join(&mut self, value: &Term) {
        let value = match value.kind() {
            // New code would have to be translated again.
            Kind::Ctor(lazuli_term::Ctor::Literal(literal)) => self.heap.literal(literal.clone()),
            _ => self.closed(wind(value)),
        };
        self.paused = Some(Control::Enter(value));
    }
}
