//! Evaluating one closed term for someone to read.

use lazuli_term::graph::Sharing;
use lazuli_term::{Term, wind};

use crate::halt::Halt;
use crate::host::{Host, Limits};
use crate::machine::{Control, Machine, Translation};
use crate::normalise::Normaliser;
use crate::read_back::Reading;
use crate::value::Tag;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Weak head normal form. Nothing is evaluated early, since the result would show it.
    Weak,
    Normal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Settings {
    pub form: Form,
    /// Whether implicit arguments are computed and read back.
    pub implicits: bool,
    /// Normalising stops after this many constructors, functions and stuck terms.
    pub most_parts: usize,
    pub translation: Translation,
}

impl Settings {
    pub fn new(form: Form) -> Self {
        Self { form, implicits: false, most_parts: usize::MAX, translation: Translation::default() }
    }
}

/// How far an evaluation that did not halt has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Done,
    /// It has [`Settings::most_parts`] parts, and there are more.
    Cut,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    pub steps: u64,
    /// Arguments bound to parameters.
    pub betas: u64,
    /// The most that the heap, the stack and the collector held at once.
    pub peak_bytes: usize,
}

/// A finished normal form is shown with `let` if it would have more nodes than this without.
const LARGEST_EXPANSION: u64 = 20_000_000;

pub struct Evaluation<'h> {
    machine: Machine<'h>,
    settings: Settings,
    normaliser: Normaliser,
    outcome: Option<Result<Progress, Halt>>,
}

impl<'h> Evaluation<'h> {
    /// `term` must be closed and have no metas.
    pub fn new(host: &'h dyn Host, term: &Term, settings: Settings) -> Self {
        let mut machine = Machine::new(host, Limits { steps: 0, bytes: 0 });
        machine.optimises = settings.form == Form::Normal;
        machine.translation = settings.translation;
        let value = machine.closed(wind(term));
        let holder = machine.heap.allocate(Tag::ARRAY, 0, &[&[value]]);
        machine.roots.push(holder);
        machine.schedule(holder, &[0]);
        Self { machine, settings, normaliser: Normaliser::new(settings.implicits), outcome: None }
    }

    /// Evaluates until it is done or has used `limits`, which count from the start. After
    /// anything but an error it can be run again with higher limits.
    pub fn run(&mut self, limits: Limits) -> Result<Progress, Halt> {
        if !matches!(self.outcome, Some(Err(Halt::Error(_)))) {
            (self.machine.limits, self.machine.next_poll) = (limits, 0);
            self.outcome = Some(self.normalise());
        }
        self.outcome.clone().unwrap_or(Ok(Progress::Done))
    }

    fn normalise(&mut self) -> Result<Progress, Halt> {
        let machine = &mut self.machine;
        while let Some((object, field)) = machine.next_part() {
            let control = match machine.paused.take() {
                Some(control) => control,
                None if self.normaliser.size >= self.settings.most_parts => {
                    return Ok(Progress::Cut);
                }
                None => {
                    machine.begin();
                    Control::Enter(machine.heap.field(object, field))
                }
            };
            let value = machine.run(control)?;
            // A collection may have moved the object.
            let Some((object, field)) = machine.next_part() else { break };
            machine.roots.truncate(machine.roots.len() - 2);
            if self.settings.form == Form::Normal {
                self.normaliser.visit(machine, object, field, value);
            }
        }
        Ok(Progress::Done)
    }

    /// The result, or the state reached, as a term with the same meaning.
    pub fn term(&self) -> Term {
        self.read(usize::MAX)
    }

    /// The beginning of [`Self::term`]: about `most_nodes` nodes of it, with the rest elided.
    pub fn read(&self, most_nodes: usize) -> Term {
        let is_normal = self.settings.form == Form::Normal && matches!(self.outcome, Some(Ok(_)));
        let reading = Reading {
            sharing: if is_normal { Sharing::ExpandUpTo(LARGEST_EXPANSION) } else { Sharing::Keep },
            implicits: self.settings.implicits,
            most_nodes,
            elides_thunks: most_nodes < usize::MAX && self.outcome == Some(Ok(Progress::Cut)),
        };
        self.machine.read_back(self.machine.heap.field(self.machine.roots[0], 0), reading)
    }

    pub fn stats(&self) -> Stats {
        let machine = &self.machine;
        Stats {
            steps: machine.steps,
            betas: machine.betas.saturating_sub(self.normaliser.opened),
            peak_bytes: machine.peak_bytes.max(machine.bytes()),
        }
    }
}
