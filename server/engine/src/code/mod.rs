//! A machine's compiled code, and what is kept to read it back.

mod instructions;
mod selection;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::Arc;

use lazuli_term::{
    Binding, Constructor, Dtor, Global, Kind, ModuleId, Name, Plicity, Prim, Stack, Term, Use,
};
use smallvec::SmallVec;

pub(crate) use self::instructions::{
    Arithmetic, Comparison, MOST_ARGUMENTS, OnFloats, Op, Operand, Operands, Slot,
};
pub(crate) use self::selection::{Selection, Subject, next_match};
use crate::value::Value;

#[derive(Clone, Copy)]
pub(crate) struct Fork {
    /// The code for evaluating the argument as a thunk.
    pub(crate) unit: u32,
    /// The layer that awaits the argument, the slot for its value, and where the code resumes.
    pub(crate) site: u32,
    pub(crate) slot: Slot,
    pub(crate) done: u32,
}

pub(crate) enum Observation {
    /// This unit has been entered.
    Entry(u32),
    Note(u32, Operands),
    /// The λs of the stack at `site` are about to take their arguments.
    Beta {
        site: u32,
        free: Slot,
        names: Vec<Name>,
    },
    /// The test of this match, which is a guard, is about to be evaluated.
    Guard(u32),
}

/// A variable as compiled code knows it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub(crate) slot: Slot,
    /// An index into the program's names.
    pub(crate) name: u32,
    /// Whether this code is part of a `letrec` member that the variable leads back to.
    pub(crate) is_recursive: bool,
    /// The unit of the local function that it is bound to.
    pub(crate) function: Option<u32>,
}

/// Sorted by use.
pub(crate) type Captures = SmallVec<[(Use, Variable); 3]>;

/// The body of a function or thunk: the part of a stack from one binder on.
/// Its frame holds the arguments, then the captures, then the rest of its context.
pub(crate) struct Unit {
    pub(crate) stack: Stack,
    pub(crate) start: u32,
    pub(crate) captures: Captures,
    /// The global, constructor or primitive that it is the code of.
    pub(crate) label: Option<Term>,
    pub(crate) name: Option<u32>,
    /// The program constant that holds this unit's closure, if the unit is a global.
    pub(crate) own: Option<Operand>,
    /// Where a stepper keeps the function in its frame, after the captures.
    pub(crate) own_slot: Option<Slot>,
    pub(crate) visibility: Visibility,
    pub(crate) recursion: Recursion,
    /// The globals that the enclosing definition is recursive with.
    pub(crate) cycle: Option<Arc<[Global]>>,
    /// The enclosing definition.
    pub(crate) home: Option<Rc<Global>>,
    pub(crate) strictness: Option<Order>,
}

/// The indices of the arguments that a function is strict in, in the order that it forces them.
pub(crate) type Order = SmallVec<[u32; 6]>;

/// An argument or `let` that is evaluated before it is needed.
#[derive(Clone, Copy)]
pub(crate) struct Early {
    /// Where its value goes, and where the code then goes on.
    pub(crate) slot: Slot,
    pub(crate) done: u32,
}

/// How much of a call is shown.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Visibility {
    #[default]
    Shown,
    /// The result prints the same as the call, so there is no step to show.
    Builder,
    /// A prelude function whose body is hidden: the call is shown until it returns.
    Machinery,
}

/// How a recursive function finds its own closure, so that a stuck call can stay folded.
#[derive(Clone)]
pub(crate) enum Recursion {
    None,
    Global,
    /// A `letrec` member, which captures its whole `group` and is at `index` in it.
    Local {
        group: Rc<[Binding]>,
        index: u32,
    },
}

/// What the instruction loop needs of a [`Unit`].
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) pc: u32,
    pub(crate) arity: u32,
    /// The frame size. Before compilation it is [`Self::UNCOMPILED`], which fails any stack check.
    pub(crate) frame: u32,
    /// Whether a loop through it can be reported by name.
    pub(crate) is_named: bool,
}

impl Entry {
    pub(crate) const UNCOMPILED: u32 = u32::MAX;
}

/// One level of the term that a frame has yet to finish: `head` applied to `arguments`.
pub(crate) struct Layer {
    pub(crate) unit: u32,
    /// The enclosing layer, in which this layer is the [`Piece::Awaited`].
    pub(crate) outer: Option<u32>,
    pub(crate) head: Piece,
    pub(crate) arguments: Vec<(Piece, Plicity)>,
    /// Later strict arguments, in order, that do not depend on what this layer is still computing.
    pub(crate) forks: Vec<u32>,
    /// The innermost [`Early`] that it or an outer layer awaits, as a place in [`Program::early`].
    pub(crate) early: Option<u32>,
    /// The slots that it and the outer layers use, without and with those needed for folding.
    pub(crate) live: [OnceCell<Box<[Slot]>>; 2],
}

#[derive(Clone)]
pub(crate) enum Piece {
    /// The result of the inner layer, or of the next frame.
    Awaited,
    Operand(Operand, Option<u32>),
    Leaf(Term),
    /// The part of a stack from a binder on. With `awaits`, its variable 0 is what is awaited.
    Source {
        stack: Stack,
        start: u32,
        captures: Captures,
        awaits: bool,
    },
    /// The arms of a match, as a function of the scrutinee.
    Arms(u32),
}

impl Piece {
    pub(crate) fn cases(&self) -> Option<u32> {
        if let Self::Arms(id) = self { Some(*id) } else { None }
    }
}

pub(crate) struct Cases {
    pub(crate) dtor: Arc<Dtor>,
    /// What the arms use.
    pub(crate) captures: Captures,
    pub(crate) unit: u32,
    /// The layer in which the scrutinee is an operand.
    pub(crate) site: u32,
    /// The slot of the scrutinee, and that of the first field which an arm binds.
    pub(crate) scrutinee: Slot,
    pub(crate) first_field: Slot,
    pub(crate) selection: Option<Selection>,
    pub(crate) arms: Vec<u32>,
    /// Where the result goes and the code goes on, unless the match ends its unit.
    pub(crate) join: Option<(Slot, u32)>,
    /// The whole match, with the scrutinee as the variable after all that the arms use.
    pub(crate) whole: OnceCell<(Stack, Use)>,
    pub(crate) is_recursive: OnceCell<bool>,
}

/// One arm of a [`Op::Match`]: a small integer or a constructor, or [`Value::NONE`] for the default.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub(crate) key: Value,
    pub(crate) pc: u32,
}

pub(crate) struct PrimCall {
    pub(crate) prim: Prim,
    /// `prim` as a term, with its origin in the source.
    pub(crate) term: Term,
    pub(crate) on_floats: Option<OnFloats>,
    /// Set once the instruction loop sees floats here, as a hint for the JIT compiler.
    pub(crate) has_met_floats: Cell<bool>,
    pub(crate) operands: Operands,
    pub(crate) to: Slot,
    /// Where to go on once an operand is evaluated: at the short cut, if there is one.
    pub(crate) retry: u32,
    /// The first slot above the operands.
    pub(crate) free: Slot,
    /// The layer that holds the operands, and the one around it.
    pub(crate) site: u32,
    pub(crate) outer: u32,
    /// Whether its result is that of the frame.
    pub(crate) is_tail_call: bool,
}

/// What a comparison needs of a constructor.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(crate) struct Shape {
    /// Its place among those of its type.
    pub(crate) tag: u32,
    /// The number of the first constructor of its type to be linked.
    pub(crate) family: u32,
    /// Whether comparison can just go field by field: not for `Map`, a run of successors, or a
    /// constructor with implicit fields.
    pub(crate) is_plain: bool,
}

/// A selector thunk: it only projects one field out of its single capture.
#[derive(Clone, Copy)]
pub(crate) struct Selector {
    pub(crate) constructor: u32,
    pub(crate) field: u32,
}

/// All the code of one machine.
#[derive(Default)]
pub(crate) struct Program {
    pub(crate) ops: Vec<Op>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) targets: Vec<Target>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) units: Vec<Unit>,
    pub(crate) layers: Vec<Layer>,
    pub(crate) cases: Vec<Cases>,
    pub(crate) prim_calls: Vec<PrimCall>,
    /// Maps the pc of a call through a variable to the unit that it probably calls, for the JIT.
    pub(crate) local_callees: rustc_hash::FxHashMap<u32, u32>,
    pub(crate) forks: Vec<Fork>,
    pub(crate) early: Vec<Early>,
    pub(crate) observations: Vec<Observation>,
    pub(crate) constants: Vec<Value>,
    pub(crate) constructors: Vec<Constructor>,
    /// One for each constructor.
    pub(crate) shapes: Vec<Shape>,
    /// Indexed by unit. It may be shorter than `units`; the missing units are not selectors.
    pub(crate) selectors: Vec<Option<Selector>>,
    /// Leaves that evaluation cannot take apart, and the names of `Tag::NAMED` objects.
    pub(crate) atoms: Vec<Term>,
    pub(crate) names: Vec<Name>,
}

impl Unit {
    pub(crate) fn new(stack: Stack, start: u32, captures: Captures) -> Self {
        let (label, name, own, own_slot, visibility, cycle, home, strictness) = Default::default();
        Self {
            stack,
            start,
            captures,
            label,
            name,
            own,
            own_slot,
            visibility,
            recursion: Recursion::None,
            cycle,
            home,
            strictness,
        }
    }

    /// A unit for another part of the same definition.
    pub(crate) fn beside(&self, stack: Stack, start: u32, captures: Captures) -> Self {
        Self {
            cycle: self.cycle.clone(),
            home: self.home.clone(),
            ..Self::new(stack, start, captures)
        }
    }

    /// The global that it is the code of.
    pub(crate) fn global(&self) -> Option<&Global> {
        match self.label.as_ref()?.kind() {
            Kind::Global(global) => Some(global),
            _ => None,
        }
    }

    pub(crate) fn is_in_prelude(&self) -> bool {
        self.home.as_ref().is_some_and(|it| it.module == ModuleId::PRELUDE)
    }

    pub(crate) fn parameter(&self, place: usize) -> &Binding {
        &self.stack.context[self.start as usize + place]
    }

    /// The place among the captures of a local recursive function's pointer to itself.
    pub(crate) fn own_capture(&self) -> Option<usize> {
        let Recursion::Local { index, .. } = self.recursion else { return None };
        let own = Use::value(lazuli_term::Index(index));
        self.captures.iter().position(|(used, _)| *used == own)
    }
}

impl Program {
    #[inline(always)]
    pub(crate) fn add_unit(&mut self, unit: Unit, arity: u32) -> u32 {
        self.entries.push(Entry { pc: 0, arity, frame: Entry::UNCOMPILED, is_named: false });
        self.units.push(unit);
        self.units.len() as u32 - 1
    }

    pub(crate) fn add_constant(&mut self, value: Value) -> Operand {
        self.constants.push(value);
        Operand::constant(self.constants.len() - 1)
    }

    pub(crate) fn add_name(&mut self, name: &Name) -> u32 {
        self.names.push(name.clone());
        self.names.len() as u32 - 1
    }

    /// The slots, in order, that a frame waiting at `site` still needs. With `may_fold` they
    /// include what it takes to rebuild the frame's own call.
    pub(crate) fn live_slots(&self, site: u32, may_fold: bool) -> &[Slot] {
        let innermost = &self.layers[site as usize];
        innermost.live[usize::from(may_fold)].get_or_init(|| {
            let mut live = Vec::new();
            let slots =
                |captures: &Captures| captures.iter().map(|it| it.1.slot).collect::<Vec<_>>();
            let unit = &self.units[innermost.unit as usize];
            let mut needs_call = !matches!(unit.recursion, Recursion::None);
            for layer in self.layers_from(site) {
                let selection = if may_fold { self.selection_at(layer) } else { None };
                match selection.map(|it| it.1) {
                    Some(Subject::Call) => needs_call = true,
                    Some(Subject::Match(root)) if layer.head.cases() != Some(root) => {
                        let root = &self.cases[root as usize];
                        live.extend(slots(&root.captures).into_iter().chain([root.scrutinee]));
                    }
                    _ => {}
                }
                for piece in layer.arguments.iter().map(|it| &it.0).chain([&layer.head]) {
                    match piece {
                        Piece::Operand(operand, _) => live.extend(operand.as_slot()),
                        Piece::Source { captures, .. } => live.extend(slots(captures)),
                        Piece::Arms(id) => live.extend(slots(&self.cases[*id as usize].captures)),
                        Piece::Awaited | Piece::Leaf(_) => {}
                    }
                }
            }
            if may_fold && needs_call {
                let arity = self.entries[innermost.unit as usize].arity;
                live.extend((0..arity).chain(unit.own_capture().map(|it| arity + it as u32)));
                live.extend(unit.own_slot);
            }
            live.sort_unstable();
            live.dedup();
            live.into()
        })
    }

    /// The match that the layer is, and what it is a part of choosing a clause for.
    pub(crate) fn selection_at(&self, layer: &Layer) -> Option<(u32, Subject)> {
        let id = layer.head.cases()?;
        Some((id, self.cases[id as usize].selection?.subject))
    }

    /// Innermost first.
    pub(crate) fn layers_from(&self, site: u32) -> impl Iterator<Item = &Layer> {
        let layer = |id: u32| &self.layers[id as usize];
        std::iter::successors(Some(layer(site)), move |it| it.outer.map(layer))
    }
}
