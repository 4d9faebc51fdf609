//! The instructions that stacks are compiled to.

use lazuli_term::Prim;

use crate::naturals::NatFunction;
use crate::value::Header;

/// A place in the current frame.
pub(crate) type Slot = u32;

/// A slot, or with the top bit set one of the program's constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand(u32);

impl Operand {
    const CONSTANT: u32 = 1 << 31;

    pub(crate) fn slot(slot: Slot) -> Self {
        Self(slot)
    }

    pub(crate) const fn constant(index: usize) -> Self {
        Self(index as u32 | Self::CONSTANT)
    }

    pub(crate) fn as_slot(self) -> Option<Slot> {
        (self.0 & Self::CONSTANT == 0).then_some(self.0)
    }

    pub(crate) fn constant_index(self) -> usize {
        (self.0 & !Self::CONSTANT) as usize
    }
}

/// A run of the program's operands.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Operands {
    pub(crate) start: u32,
    pub(crate) count: u32,
}

impl Operands {
    pub(crate) fn range(self) -> std::ops::Range<usize> {
        self.start as usize..(self.start + self.count) as usize
    }
}

/// One call takes at most this many arguments, so that a mask can say which are implicit.
pub(crate) const MOST_ARGUMENTS: usize = 30;

/// Operations on small integers that the instruction loop does itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Arithmetic {
    pub(crate) fn of(prim: Prim) -> Option<Self> {
        Some(match prim {
            Prim::Add => Self::Add,
            Prim::Subtract => Self::Subtract,
            Prim::Multiply => Self::Multiply,
            Prim::Divide => Self::Divide,
            Prim::Remainder => Self::Remainder,
            _ => return None,
        })
    }
}

/// The outcomes for which a comparison holds: bit 0 for less, 1 for equal, 2 for greater.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comparison(u8);

impl Comparison {
    pub(crate) fn of(prim: Prim) -> Option<Self> {
        Some(Self(match prim {
            Prim::Less => 0b001,
            Prim::Equal => 0b010,
            Prim::LessEqual => 0b011,
            Prim::Greater => 0b100,
            Prim::NotEqual => 0b101,
            Prim::GreaterEqual => 0b110,
            _ => return None,
        }))
    }

    pub(crate) fn holds(self, ordering: std::cmp::Ordering) -> bool {
        self.0 >> (ordering as i8 + 1) & 1 == 1
    }
}

/// Operations on floats that the instruction loop does itself.
#[derive(Clone, Copy, Debug)]
pub(crate) enum OnFloats {
    Add,
    Subtract,
    Multiply,
    Divide,
    SquareRoot,
    FromInteger,
    Compare(Comparison),
}

impl OnFloats {
    pub(crate) fn of(prim: Prim) -> Option<Self> {
        Some(match prim {
            Prim::Add => Self::Add,
            Prim::Subtract => Self::Subtract,
            Prim::Multiply => Self::Multiply,
            Prim::Divide => Self::Divide,
            Prim::Sqrt => Self::SquareRoot,
            Prim::ToFloat => Self::FromInteger,
            _ => Self::Compare(Comparison::of(prim)?),
        })
    }
}

/// A callee's frame begins at slot `at` of its caller's, and leaves its result there.
/// `site` is the [`super::Layer`] that describes what the frame is waiting to do.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Op {
    Move {
        to: Slot,
        from: Operand,
    },
    Allocate {
        to: Slot,
        header: Header,
        fields: u32,
    },
    /// Gives an object of a `letrec` its fields, once the whole group is allocated.
    Fill {
        object: Slot,
        fields: Operands,
    },
    CountBetas(u32),
    Jump(u32),
    /// The operand is known to be evaluated.
    Return(Operand),
    /// Evaluates the operand and returns it.
    Enter(Operand),
    Force {
        value: Operand,
        at: Slot,
        site: u32,
    },
    Call {
        function: Operand,
        arguments: u32,
        count: u8,
        implicit: u32,
        at: Slot,
        site: u32,
    },
    /// `folds` if the caller is recursive and should stay folded when the callee gets stuck.
    TailCall {
        function: Operand,
        arguments: u32,
        count: u8,
        implicit: u32,
        folds: bool,
        unit: u32,
    },
    /// Copies the constructor's fields to the slots from `free` on, and jumps to its arm.
    Match {
        scrutinee: Slot,
        targets: Operands,
        free: Slot,
        cases: u32,
    },
    /// Evaluates its operands, and performs the primitive.
    Prim {
        call: u32,
    },
    /// The next three are short cuts for small integers. Each is followed by the general case.
    /// On success this one jumps to `done`, and otherwise to `general`.
    Compute {
        operation: Arithmetic,
        to: Slot,
        left: Operand,
        right: Operand,
        done: u32,
        general: u32,
    },
    Compare {
        comparison: Comparison,
        to: Slot,
        left: Operand,
        right: Operand,
    },
    Branch {
        comparison: Comparison,
        left: Operand,
        right: Operand,
        then: u32,
        otherwise: u32,
    },
    /// Starts a prelude function on `Nat`: a fast path that may do many clauses at once.
    OnNaturals(NatFunction),
    /// Starts the given unit, a global, by saving its call to show if it gets stuck or is stepped.
    RememberCall(u32),
    /// Precedes the code of a strict argument. Holds an index into [`super::Program::forks`].
    Fork(u32),
    /// Reports an event to `watch`. Holds an index into [`super::Program::observations`].
    Observe(u32),
    /// A `VarT` whose binder has no annotation.
    NoAnnotation {
        name: u32,
    },
}
