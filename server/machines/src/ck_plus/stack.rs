//! The stack of stacks: `bind` frames that can be indexed, each on a stack of other frames.

use lazuli_term::Name;
use rustc_hash::FxHashMap;

use super::compaction::{DROPPED, LEAST_ALLOWANCE};
use crate::closures::{Closure, Context, Frame, Var, Vars};

/// The inner stacks lie end to end in `frames`. So an answer finds the nearest frame, and its
/// `bind`s move out of that frame, in constant time.
#[derive(Clone)]
pub(super) struct Stack {
    pub(super) binds: Vec<Bind>,
    /// Each with the number of `bind`s below it.
    pub(super) frames: Vec<(usize, Frame)>,
    /// The `K′` of each `op` frame. They are resumed last first.
    suspended: Vec<Suspended>,
    suspended_bytes: usize,
    /// How many of the lowest `bind`s are definitions, whose addresses are fixed.
    pub(super) definitions: usize,
    groups: u64,
    /// How many more `bind`s may be pushed before the next compaction.
    pub(super) allowance: usize,
    /// Frames and addresses visited that have not been charged for.
    pub(super) work: usize,
}

#[derive(Clone)]
pub(super) struct Bind {
    pub(super) name: Name,
    pub(super) argument: Option<Closure>,
    /// Identifies the `letrec` that the frame belongs to, whose frames are adjacent.
    group: Option<u64>,
}

/// The top of a stack, saved with relocatable addresses: an even one indexes its own `bind`s, and
/// an odd one the addresses in its `op` frame. Only the `op` frame is renumbered while this waits,
/// so nested suspensions are never visited.
#[derive(Clone)]
struct Suspended {
    binds: Vec<Bind>,
    frames: Vec<(usize, Frame)>,
    /// The needed variable's `letrec`, if any; the variable is then the first address in the `op`
    /// frame. Otherwise it is the first of `binds`.
    group: Option<u64>,
}

impl Stack {
    pub(super) fn new(definitions: Vec<(Name, Closure)>) -> Self {
        let mut stack = Self {
            binds: Vec::new(),
            frames: Vec::new(),
            suspended: Vec::new(),
            suspended_bytes: 0,
            definitions: definitions.len(),
            groups: 0,
            allowance: LEAST_ALLOWANCE + definitions.len(),
            work: 0,
        };
        stack.bind_recursively(definitions);
        stack
    }

    /// Puts all that is above a `bind` into an `op` frame, and gives the argument to evaluate.
    pub(super) fn suspend(&mut self, address: Var) -> Closure {
        let Bind { argument, group, .. } = &mut self.binds[address as usize];
        let (argument, group) = (argument.take().expect("it is not being evaluated"), *group);
        let base = if group.is_some() { self.end_of(group) } else { address as usize };
        let lower_frames = self.frames.partition_point(|(height, _)| *height <= base);
        let (binds, frames) = (self.binds.drain(base..), self.frames.drain(lower_frames..));
        let mut top = Suspended { binds: binds.collect(), frames: frames.collect(), group };

        let mut outside: Vec<_> = group.map(|_| address).into_iter().collect();
        let mut places = FxHashMap::default();
        top.frames.iter_mut().for_each(|(height, _)| *height -= base);
        self.work += top.renumber(|address| match address.checked_sub(base as Var) {
            Some(own) => 2 * own,
            None => *places.entry(address).or_insert_with(|| {
                outside.push(address);
                2 * outside.len() as Var - 1
            }),
        });
        self.suspended_bytes += top.bytes();
        self.suspended.push(top);
        self.push(Frame::Needed(outside.into_iter().collect()));
        argument
    }

    /// The height just above `group`. The search passes only frames that the caller then moves or
    /// changes, so it adds no asymptotic cost.
    fn end_of(&self, group: Option<u64>) -> usize {
        self.binds.iter().rposition(|bind| bind.group == group).expect("one is needed") + 1
    }

    pub(super) fn bytes(&self) -> usize {
        self.binds.capacity() * size_of::<Bind>()
            + self.frames.capacity() * size_of::<(usize, Frame)>()
            + self.suspended.capacity() * size_of::<Suspended>()
            + self.suspended_bytes
    }

    fn push_bind(&mut self, bind: Bind) {
        self.allowance = self.allowance.saturating_sub(1);
        self.binds.push(bind);
    }
}

impl Suspended {
    fn renumber(&mut self, new: impl FnMut(Var) -> Var) -> usize {
        renumber(&mut self.binds, &mut self.frames, new)
    }

    fn bytes(&self) -> usize {
        self.binds.capacity() * size_of::<Bind>()
            + self.frames.capacity() * size_of::<(usize, Frame)>()
    }
}

/// Changes every address in these frames, and tells how much work that was.
pub(super) fn renumber(
    binds: &mut [Bind],
    frames: &mut [(usize, Frame)],
    mut new: impl FnMut(Var) -> Var,
) -> usize {
    let mut work = 2 * (binds.len() + frames.len());
    let mut change = |vars: &mut Vars| {
        work += vars.len();
        vars.iter_mut().filter(|it| **it != DROPPED).for_each(|it| *it = new(*it));
    };
    binds.iter_mut().flat_map(|bind| &mut bind.argument).for_each(|it| change(&mut it.vars));
    frames.iter_mut().for_each(|(_, frame)| frame.for_each_scope(|_, vars| change(vars)));
    work
}

impl Context for Stack {
    fn push(&mut self, frame: Frame) {
        self.frames.push((self.binds.len(), frame));
    }

    fn pop(&mut self) -> Option<Frame> {
        self.frames.pop().map(|(_, frame)| frame)
    }

    fn fresh(&self) -> Var {
        self.binds.len() as Var
    }

    fn bind(&mut self, name: Name, argument: Closure) -> Var {
        self.push_bind(Bind { name, argument: Some(argument), group: None });
        self.fresh() - 1
    }

    fn bind_recursively(&mut self, group: Vec<(Name, Closure)>) {
        self.groups += 1;
        for (name, argument) in group {
            self.push_bind(Bind { name, argument: Some(argument), group: Some(self.groups) });
        }
    }

    fn binding(&self, address: Var) -> (&Name, Option<&Closure>) {
        let bind = &self.binds[address as usize];
        (&bind.name, bind.argument.as_ref())
    }

    fn resume(&mut self, outside: &[Var], value: Closure) -> Var {
        let mut top = self.suspended.pop().expect("each `op` frame has one");
        self.suspended_bytes -= top.bytes();
        let base = self.fresh();
        let mut address = base;
        if top.group.is_some() {
            let end = self.end_of(top.group);
            self.work += self.binds.len() - end;
            self.binds[end..].iter_mut().for_each(|bind| bind.group = top.group);
            address = outside[0];
        }
        self.work +=
            top.renumber(|it| if it % 2 == 0 { base + it / 2 } else { outside[it as usize / 2] });
        top.binds.into_iter().for_each(|bind| self.push_bind(bind));
        let frames = top.frames.into_iter();
        self.frames.extend(frames.map(|(height, frame)| (base as usize + height, frame)));
        self.binds[address as usize].argument = Some(value);
        address
    }
}
