//! Evaluating one closed term for someone to read.

use lazuli_term::graph::Sharing;
use lazuli_term::{Name, Plicity, Term};

use crate::forks::ForkId;
use crate::halt::{Failure, Halt};
use crate::host::{Host, Limits};
use crate::machine::{Collection, Control, Jit, Machine, Optimisation};
use crate::mode::{Mode, Need, Openness};
use crate::normalise::{Job, Normaliser};
use crate::read_back::{Reading, Thunks};
use crate::simplify::{Audience, Simplifier};
use crate::state::Suspension;
use crate::stuck::Blocker;
use crate::value::{Tag, Value};
use crate::watch::{Cost, DeepRecursion, Recording, Redex, Until, Watching};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// Weak head normal form. Nothing is evaluated early, since the result would show it.
    Weak,
    Normal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Settings {
    pub form: Form,
    /// The result goes into a normal form, so even a weak one cannot show early evaluation.
    pub is_argument: bool,
    /// Whether to expect a hole from the start. It is slower, and every stuck call stays a call.
    pub is_open: bool,
    /// Whether implicit arguments are computed and read back.
    pub implicits: bool,
    /// Normalising stops after this many constructors, functions and stuck terms.
    pub most_parts: usize,
    pub optimisation: Optimisation,
    pub jit: Jit,
    pub collection: Collection,
    pub watching: Watching,
}

impl Settings {
    pub fn new(form: Form) -> Self {
        Self {
            form,
            is_argument: false,
            is_open: false,
            implicits: false,
            most_parts: usize::MAX,
            optimisation: Optimisation::On,
            jit: Jit::default(),
            collection: Collection::default(),
            watching: Watching::Nothing,
        }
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

/// A field of a constructor.
pub struct Part {
    pub name: Name,
    /// With `_` for what is not evaluated.
    pub term: Term,
    /// Whether there may be more to it than a number or a name.
    pub is_compound: bool,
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
        Self::start(host, settings, |machine| Ok(machine.simplified(term)))
    }

    pub fn resume(host: &'h dyn Host, state: &Suspension, settings: Settings) -> Self {
        Self::start(host, settings, |machine| machine.restore(state))
    }

    fn start(
        host: &'h dyn Host,
        settings: Settings,
        root: impl FnOnce(&mut Machine<'h>) -> Result<Value, Halt>,
    ) -> Self {
        let mut machine = Machine::new(host, Limits { steps: 0, bytes: 0 });
        let is_exact = matches!(settings.watching, Watching::Steps(_) | Watching::Notes);
        let may_optimise = (settings.form == Form::Normal || settings.is_argument)
            && !is_exact
            && settings.optimisation == Optimisation::On;
        machine.mode = if may_optimise { Mode::Optimised } else { Mode::Lazy };
        if machine.optimises() && !settings.implicits {
            machine.simplifier = Some(Simplifier::new(host, Audience::Reader));
        }
        machine.watch.kind = settings.watching;
        machine.openness = if settings.is_open { Openness::Open } else { Openness::Closed };
        machine.set_jit(settings.jit);
        machine.set_collection(settings.collection);
        let (value, outcome) = match root(&mut machine) {
            Ok(value) => (value, None),
            Err(halt) => (Value::NONE, Some(Err(halt))),
        };
        let holder = machine.heap.allocate(Tag::ARRAY, 0, &[&[value]]);
        machine.roots.push(holder);
        machine.schedule(holder, &[0], Need::Certain);
        Self { machine, settings, normaliser: Normaliser::new(settings.implicits), outcome }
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
        while let Some(Job { object, field, need }) = machine.next_job() {
            machine.need = need;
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
            // A failure deferred in a conditional part is raised once a needed part shares it.
            if need == Need::Certain
                && let Some(Blocker::Failed(failure)) = machine.blocker(value)
            {
                return Err(machine.failure(failure).clone());
            }
            // A collection may have moved the object.
            let Some(job) = machine.next_job() else { break };
            machine.roots.truncate(machine.roots.len() - 2);
            if self.settings.form == Form::Normal {
                self.normaliser.visit(machine, job, value);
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
        self.machine.read_back(self.root(), self.reading(most_nodes))
    }

    /// `None` if it has failed, or would have more than `most_nodes` nodes.
    pub fn state(&mut self, most_nodes: usize) -> Option<Suspension> {
        let has_failed = matches!(self.outcome, Some(Err(Halt::Error(_))));
        (!has_failed).then(|| self.machine.state(self.root(), most_nodes))?
    }

    /// The result with all that it shares, for another machine.
    pub fn read_exactly(&self, most_nodes: usize) -> Option<Term> {
        self.machine.read_exactly(self.root(), most_nodes)
    }

    fn root(&self) -> Value {
        self.machine.heap.field(self.machine.roots[0], 0)
    }

    fn reading(&self, most_nodes: usize) -> Reading {
        let is_normal = self.settings.form == Form::Normal && matches!(self.outcome, Some(Ok(_)));
        let is_cut = most_nodes < usize::MAX && self.outcome == Some(Ok(Progress::Cut));
        Reading {
            sharing: if is_normal {
                Sharing::ExpandUpTo(LARGEST_EXPANSION)
            } else {
                Sharing::KeepWork
            },
            implicits: self.settings.implicits,
            most_nodes,
            thunks: if is_cut { Thunks::Elided } else { Thunks::Shown },
            focuses: true,
            is_for_machine: false,
            is_whole: true,
            hides_functions: false,
        }
    }

    /// If paused in work that was started early, looks for a failure that lazy evaluation would
    /// have met before that work. The evaluation cannot be resumed afterwards.
    pub fn failure_behind_pause(&mut self) -> Option<Halt> {
        let failure = self.machine.failure_behind_pause();
        self.outcome = Some(Err(failure.clone().unwrap_or_else(|| Failure::Unfinished.at(None))));
        failure
    }

    /// Whether a primitive that would fail is shown, in a part that may never be needed.
    pub fn has_deferred_failure(&self) -> bool {
        !self.machine.failures.is_empty()
    }

    /// Whether [`Settings::is_open`] might have made the result read better.
    pub fn opened_late(&self) -> bool {
        self.machine.openness == Openness::OpenedLate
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

/// With [`Watching::Steps`]. A state that is read has its redex [`Term::focused`].
impl Evaluation<'_> {
    /// Makes each call of these globals one step. It must come before the first run.
    pub fn skip(&mut self, globals: Vec<Name>) {
        self.machine.watch.stepping.skipped = globals;
    }

    /// Like [`Self::read`], but what was shared one step ago keeps its name.
    pub fn read_step(&mut self, most_nodes: usize) -> Term {
        let (term, named) = self.machine.read_naming(Some(self.root()), self.reading(most_nodes));
        self.machine.watch.stepping.named = named;
        term
    }

    /// Like [`Self::run`], but it also halts before a reduction once `until` holds.
    pub fn run_until(&mut self, until: Until, limits: Limits) -> Result<Progress, Halt> {
        self.machine.watch.stepping.go(until);
        self.run(limits)
    }

    /// How many reductions have been made, and the last of them.
    pub fn reductions(&self) -> (u64, Option<&Redex>) {
        (self.machine.watch.stepping.count, self.machine.watch.stepping.last.as_ref())
    }

    /// The reduction that it has stopped before.
    pub fn next_redex(&self) -> Option<&Redex> {
        self.machine.watch.stepping.next.as_ref().map(|it| &it.0)
    }

    pub fn read_redex(&self, most_nodes: usize) -> Option<Term> {
        let reading = Reading { focuses: false, is_whole: false, ..self.reading(most_nodes) };
        self.next_redex().map(|_| self.machine.read_naming(None, reading).0)
    }
}

/// What the other kinds of [`Watching`] have found.
impl Evaluation<'_> {
    pub fn recording(&self, note: u32) -> Recording {
        self.machine.recording(note)
    }

    pub fn costs(&self) -> Vec<Cost> {
        self.machine.costs()
    }

    /// The function that most of a paused evaluation's stack is waiting in, if that is deep.
    pub fn deep_recursion(&self) -> Option<DeepRecursion> {
        self.machine.paused.and_then(|_| self.machine.deep_recursion())
    }

    /// What the heap and the stack of a paused evaluation hold that is still needed.
    pub fn live_bytes(&mut self) -> Option<usize> {
        let mut control = self.machine.paused?;
        self.machine.collect_all(&mut control);
        self.machine.paused = Some(control);
        Some(self.machine.bytes())
    }
}

/// Opening a result piece by piece, with [`Form::Weak`].
impl Evaluation<'_> {
    /// The result with `_` for what is not evaluated, and its parts. An array's are those of a list.
    pub fn parts(&mut self, most_nodes: usize) -> (Term, Vec<Part>) {
        let fields = self.fields();
        let (machine, sharing) = (&self.machine, Sharing::ExpandUpTo(LARGEST_EXPANSION));
        let read = |value| {
            machine.read_back(
                value,
                Reading { thunks: Thunks::Blank, ..Reading::new(sharing, most_nodes) },
            )
        };
        let parts = fields.into_iter().map(|(name, value)| {
            let is_compound = machine
                .heap
                .tag(machine.heap.follow(value))
                .is_some_and(|it| ![Tag::FLOAT, Tag::BLOB, Tag::TEXT, Tag::ROPE].contains(&it));
            Part { name, term: read(value), is_compound }
        });
        let parts: Vec<Part> = parts.collect();
        (if parts.is_empty() { self.read(most_nodes) } else { read(self.root()) }, parts)
    }

    /// Makes one of [`Self::parts`] the term to evaluate. `false` if there is none at `place`.
    pub fn descend(&mut self, place: usize) -> bool {
        let Some((_, value)) = self.fields().into_iter().nth(place) else { return false };
        let holder = self.machine.roots[0];
        self.machine.heap.set_field(holder, 0, value);
        self.machine.schedule(holder, &[0], Need::Certain);
        true
    }

    fn fields(&mut self) -> Vec<(Name, Value)> {
        let mut value = self.machine.heap.follow(self.root());
        if self.machine.heap.tag(value) == Some(Tag::ARRAY) {
            let elements = self.machine.heap.fields(value).to_vec();
            value = self.machine.list(&elements);
        }
        let Some((id, values)) = self.machine.heap.as_data(value) else { return Vec::new() };
        let constructor = self.machine.constructor(id);
        let explicit =
            constructor.fields.iter().zip(values).filter(|it| it.0.plicity == Plicity::Explicit);
        explicit.map(|(field, value)| (field.name.clone(), *value)).collect()
    }
}

/// With [`Watching::Forks`], while it is paused.
impl Evaluation<'_> {
    /// Records the strict arguments that lie ahead. One still ahead at the next call is *ripe*:
    /// worth evaluating in parallel.
    pub fn look_for_forks(&mut self) {
        self.machine.look_for_forks();
    }

    /// A ripe argument. The evaluation will halt when it comes to it, until [`Self::join`].
    pub fn take_fork(&mut self, most_nodes: usize) -> Option<(ForkId, Term)> {
        self.machine.take_fork(most_nodes)
    }

    pub fn awaited_fork(&self) -> Option<ForkId> {
        self.machine.forks.joining
    }

    /// Gives the awaited argument its value, and counts the work that went into that. Without one,
    /// the evaluation does the argument itself.
    pub fn join(&mut self, result: Option<(&Term, Stats)>) {
        self.machine.forks.joining = None;
        if let Some((value, stats)) = result {
            self.machine.join(value);
            self.machine.steps = self.machine.steps.saturating_add(stats.steps);
            self.machine.betas = self.machine.betas.saturating_add(stats.betas);
        }
    }
}
