//! What the JIT compiler needs of a processor: its registers, addresses and conditions.

pub(super) type Label = dynasmrt::DynamicLabel;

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
