//! Machine words, and the layout of heap objects.

/// Counts binders inwards, from 0. Names a variable that has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Level(pub u32);

/// A value or a delayed computation. It means something only to the machine that made it.
///
/// The low bits say what the rest is: `1` a small integer, `000` the address of an object,
/// `0010` a constructor without fields, `1010` a short string, `100` an atom, `110` a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(pub(crate) u64);

pub(crate) const CONSTRUCTOR: u64 = 0b0010;
pub(crate) const SHORT_TEXT: u64 = 0b1010;
pub(crate) const LONGEST_SHORT_TEXT: usize = 7;
const ATOM: u64 = 0b100;
pub(crate) const VARIABLE: u64 = 0b110;

impl Value {
    /// Fills a slot whose content will not be needed.
    pub(crate) const NONE: Self = Self(!0b111 | VARIABLE);

    pub const fn variable(level: Level) -> Self {
        Self((level.0 as u64) << 3 | VARIABLE)
    }

    pub(crate) const fn small(value: i64) -> Self {
        Self((value as u64) << 1 | 1)
    }

    pub(crate) fn try_small(value: i64) -> Option<Self> {
        value.checked_mul(2).map(|doubled| Self(doubled as u64 | 1))
    }

    pub(crate) const fn object(address: usize) -> Self {
        Self((address as u64) << 3)
    }

    pub(crate) const fn constructor(id: u32) -> Self {
        Self((id as u64) << 4 | CONSTRUCTOR)
    }

    /// A string of at most [`LONGEST_SHORT_TEXT`] bytes. The bytes lie above the length, so
    /// comparing two such words compares their strings.
    #[inline]
    pub(crate) fn short_text(bytes: &[u8]) -> Self {
        // Two loads that may overlap take no loop.
        let word = match (bytes.first_chunk(), bytes.last_chunk(), bytes) {
            (Some(first), Some(last), _) => {
                u64::from(u32::from_be_bytes(*first)) << 32
                    | u64::from(u32::from_be_bytes(*last)) << (64 - 8 * bytes.len())
            }
            (.., []) => 0,
            _ => {
                let byte = |place: usize| u64::from(bytes[place]) << (56 - 8 * place);
                byte(0) | byte(bytes.len() / 2) | byte(bytes.len() - 1)
            }
        };
        Self(word | (bytes.len() as u64) << 4 | SHORT_TEXT)
    }

    /// Two short strings that are short together.
    pub(crate) const fn followed_by(self, other: Self) -> Self {
        let length = (self.short_length() + other.short_length()) as u64;
        let bytes = self.0 | (other.0 & !0xff) >> (8 * self.short_length());
        Self(bytes & !0xff | length << 4 | SHORT_TEXT)
    }

    pub(crate) const fn atom(id: u32) -> Self {
        Self((id as u64) << 3 | ATOM)
    }

    pub(crate) const fn is_small(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) const fn is_object(self) -> bool {
        self.0 & 0b111 == 0
    }

    pub(crate) const fn is_constructor(self) -> bool {
        self.0 & 0b1111 == CONSTRUCTOR
    }

    pub(crate) const fn is_short_text(self) -> bool {
        self.0 & 0b1111 == SHORT_TEXT
    }

    /// Whether it is a small integer, a short string or a constructor without fields.
    pub(crate) const fn is_plain_word(self) -> bool {
        self.is_small() || self.0 & 0b111 == CONSTRUCTOR
    }

    pub(crate) const fn as_constructor(self) -> u32 {
        (self.0 >> 4) as u32
    }

    pub(crate) const fn short_length(self) -> usize {
        (self.0 >> 4 & 0b111) as usize
    }

    pub(crate) const fn is_atom(self) -> bool {
        self.0 & 0b111 == ATOM
    }

    pub fn as_variable(self) -> Option<Level> {
        (self.0 & 0b111 == VARIABLE).then_some(Level(self.index() as u32))
    }

    pub(crate) const fn as_small(self) -> i64 {
        self.0 as i64 >> 1
    }

    /// The address, or the number of the atom or variable.
    pub(crate) const fn index(self) -> usize {
        (self.0 >> 3) as usize
    }
}

/// The kind of a heap object. Each tag's comment ends with its layout, as "`info`: fields", or just
/// the fields if the header's `info` is unused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tag(u8);

impl Tag {
    /// Unit: captures, or one unused field that an update can take.
    pub(crate) const THUNK: Self = Self(0);
    /// An evaluated thunk: its value.
    pub(crate) const INDIRECTION: Self = Self(1);
    /// A function or stuck match in a normal form: itself, then its variables and bodies.
    pub(crate) const OPENED: Self = Self(2);
    /// A thunk under evaluation. Unit, or [`NO_UNIT`]: nothing that is still needed.
    pub(crate) const BLACKHOLE: Self = Self(3);
    /// A thunk whose term is not wound yet. Term: environment.
    pub(crate) const DEFERRED: Self = Self(4);
    /// A thunk for an application. Implicit mask: function, arguments.
    pub(crate) const APPLIED: Self = Self(5);
    /// A thunk for a frame that was waiting when the checker's machine halted, or one that halts
    /// again. Its place in the code: its site, what it waits for, its slots.
    pub(crate) const SUSPENDED: Self = Self(6);

    /// Constructor: its fields.
    pub(crate) const DATA: Self = Self(7);
    /// Unit: captures.
    pub(crate) const FUNCTION: Self = Self(8);
    /// A function, and fewer arguments than it takes.
    pub(crate) const PARTIAL: Self = Self(9);
    /// The domain, and the codomain as a function.
    pub(crate) const PI: Self = Self(10);
    /// The bits, which are not a value.
    pub(crate) const FLOAT: Self = Self(11);
    /// The number of a large integer, string or byte array: nothing.
    pub(crate) const BLOB: Self = Self(12);
    /// A string. Its length in bytes: those bytes, as short strings of which only the last has room.
    pub(crate) const TEXT: Self = Self(13);
    /// A long string that `++` has not copied yet. Its length in bytes: its two parts.
    pub(crate) const ROPE: Self = Self(14);
    /// The elements. Also links environments.
    pub(crate) const ARRAY: Self = Self(15);

    // Neutral values. Each begins with two more fields: its blocker, and its unfolding if known.
    /// A global, shared term or meta that is kept folded. Atom: nothing.
    pub(crate) const NAMED: Self = Self(16);
    /// Implicit mask: a neutral function, arguments.
    pub(crate) const STUCK_CALL: Self = Self(17);
    /// Cases: scrutinee, captures.
    pub(crate) const STUCK_MATCH: Self = Self(18);
    /// Primitive: operands, and for the checker perhaps the same before they were unfolded.
    pub(crate) const STUCK_PRIM: Self = Self(19);
    /// A recursive call that stays folded: the match it got stuck on if any, function, arguments.
    pub(crate) const FOLDED: Self = Self(20);

    /// Only during a collection: the rest of the header is the new address.
    pub(crate) const MOVED: Self = Self(21);

    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    pub(crate) fn code(self) -> i32 {
        self.0.into()
    }

    pub(crate) fn is_evaluated(self) -> bool {
        self >= Self::DATA
    }

    pub(crate) fn is_neutral(self) -> bool {
        self >= Self::NAMED
    }
}

pub(crate) const NO_UNIT: u32 = u32::MAX;

/// The first word of an object: 5 bits of tag, a mark, 26 bits of length and 32 of information.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header(pub(crate) u64);

impl Header {
    pub(crate) const MOST_FIELDS: usize = (1 << 26) - 1;
    pub(crate) const LENGTH_SHIFT: u32 = 6;
    pub(crate) const TAG: u64 = 0b1_1111;
    const VISITED: u64 = 0b10_0000;

    pub(crate) fn new(tag: Tag, info: u32, length: usize) -> Self {
        debug_assert!(length <= Self::MOST_FIELDS);
        Self(u64::from(info) << 32 | (length as u64) << Self::LENGTH_SHIFT | u64::from(tag.0))
    }

    pub(crate) fn moved(to: Value) -> Self {
        Self(to.0 << 3 | u64::from(Tag::MOVED.0))
    }

    pub(crate) fn destination(self) -> Value {
        Value::object((self.0 >> 6) as usize)
    }

    pub(crate) fn tag(self) -> Tag {
        Tag((self.0 & Self::TAG) as u8)
    }

    pub(crate) fn length(self) -> usize {
        (self.0 as u32 >> Self::LENGTH_SHIFT) as usize
    }

    pub(crate) fn info(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Whether normalisation has been here.
    pub(crate) fn is_visited(self) -> bool {
        self.0 & Self::VISITED != 0
    }

    pub(crate) fn visited(self) -> Self {
        Self(self.0 | Self::VISITED)
    }
}
