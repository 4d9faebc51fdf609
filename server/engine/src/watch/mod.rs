//! Looking on while the machine runs. Code that nobody watches has none of this in it.

mod covers;
mod depth;
mod notes;
mod profile;
mod redexes;
mod steps;

pub use self::depth::DeepRecursion;
pub use self::notes::{Noted, Recording};
pub use self::profile::Cost;
pub use self::redexes::{Equation, Redex};
pub(crate) use self::steps::{Focus, Named, Stepping};
pub use self::steps::{Grain, Until};
use crate::code::Observation;
use crate::machine::{Control, Machine};
use crate::value::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Watching {
    #[default]
    Nothing,
    /// It can stop before each reduction, and evaluates nothing early.
    Steps(Grain),
    /// The term has notes in it. Nothing is evaluated early, so that they show true demand.
    Notes,
    /// It counts calls and steps by definition, and otherwise runs as usual.
    Costs,
    /// It offers strict arguments to be evaluated elsewhere, and otherwise runs as usual.
    Forks,
}

#[derive(Default)]
pub(crate) struct Watch {
    pub(crate) kind: Watching,
    pub(crate) stepping: Stepping,
    pub(crate) notes: notes::Notes,
    costs: profile::Costs,
}

impl Machine<'_> {
    pub(crate) fn is_stepping(&self) -> bool {
        matches!(self.watch.kind, Watching::Steps(_))
    }

    /// Gives where the frame goes on, or the transition to make.
    pub(crate) fn observe(&mut self, pc: u32, id: u32) -> Result<u32, Control> {
        match self.program.observations[id as usize] {
            Observation::Entry(unit) => self.watch.costs.enter(unit, self.steps),
            Observation::Note(id, values) => self.note(id, values),
            Observation::Guard(cases) => self.begin_guard(cases),
            Observation::Beta { site, free, ref names } => {
                let redex = Redex::beta(None, names.iter());
                if self.stops_in_frame(|_| Some(redex), pc, site, free) {
                    return Err(Control::Return(Value::small(0)));
                }
            }
        }
        Ok(pc + 1)
    }
}
