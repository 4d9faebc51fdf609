//! What the JIT compiler needs of a processor: its registers, addresses, conditions and labels.

use dynasmrt::{DynasmLabelApi, VecAssembler};

use super::processor::Relocation;

pub(super) type Label = dynasmrt::DynamicLabel;

/// Code that works at any address. Its operations are in the processor's own module.
pub(super) struct Assembler {
    pub(super) code: VecAssembler<Relocation>,
    #[cfg_attr(target_arch = "x86_64", expect(dead_code, reason = "its jumps all reach far"))]
    pub(super) reach: Reach,
}

/// How far a conditional jump must be able to go. A near one may be shorter and quicker.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Near,
    Far,
}

impl Assembler {
    pub(super) fn new(reach: Reach) -> Self {
        Self { code: VecAssembler::new(0), reach }
    }

    /// `None` if a jump does not reach its label.
    pub(super) fn finish(self) -> Option<Vec<u8>> {
        self.code.finalize().ok()
    }

    pub(super) fn label(&mut self) -> Label {
        self.code.new_dynamic_label()
    }

    pub(super) fn labels<const N: usize>(&mut self) -> [Label; N] {
        [(); N].map(|()| self.label())
    }

    pub(super) fn place(&mut self, label: Label) {
        self.code.dynamic_label(label);
    }

    pub(super) fn here(&mut self) -> Label {
        let label = self.label();
        self.place(label);
        label
    }

    pub(super) fn offset_of(&self, label: Label) -> usize {
        self.code.labels().resolve_dynamic(label).map_or(0, |it| it.0)
    }

    pub(super) fn jump_if(
        &mut self,
        left: Register,
        condition: Condition,
        right: impl Into<Source>,
        to: Label,
    ) {
        self.compare(left, right);
        self.jump_when(condition, to);
    }
}

/// `A` to `E` are scratch registers, and values are passed in `A`. The others have fixed roles.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Register {
    A,
    B,
    C,
    D,
    E,
    Registers,
    Fuel,
    Stack,
    Returns,
    Betas,
    Constants,
    Heap,
    Top,
    Base,
    Waiting,
}

/// One of eight registers for a float, or for any word that is only kept.
#[derive(Clone, Copy)]
pub(super) struct FloatRegister(pub(super) u8);

#[derive(Clone, Copy)]
pub(super) struct Address {
    pub(super) base: Register,
    pub(super) index: Index,
    pub(super) offset: i32,
}

#[derive(Clone, Copy)]
pub(super) enum Index {
    None,
    Bytes(Register),
    Words(Register),
}

impl Register {
    pub(super) fn at(self, offset: i32) -> Address {
        Address { base: self, index: Index::None, offset }
    }

    pub(super) fn bytes_on(self, index: Self) -> Address {
        Address { base: self, index: Index::Bytes(index), offset: 0 }
    }

    pub(super) fn words_on(self, index: Self) -> Address {
        Address { base: self, index: Index::Words(index), offset: 0 }
    }
}

impl Address {
    pub(super) fn plus(self, bytes: i32) -> Self {
        Self { offset: self.offset + bytes, ..self }
    }
}

/// The second operand of an operation.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Register(Register),
    Number(i32),
    Memory(Address),
}

impl From<Register> for Source {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

impl From<i32> for Source {
    fn from(number: i32) -> Self {
        Self::Number(number)
    }
}

impl From<Address> for Source {
    fn from(address: Address) -> Self {
        Self::Memory(address)
    }
}

/// `Below` and `Above` compare without sign.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Below,
    BelowEqual,
    Above,
    AboveEqual,
}

impl Condition {
    pub(super) fn without_sign(self) -> Self {
        match self {
            Self::Less => Self::Below,
            Self::LessEqual => Self::BelowEqual,
            Self::Greater => Self::Above,
            Self::GreaterEqual => Self::AboveEqual,
            other => other,
        }
    }
}
