//! The primitive operations. Each evaluates all its operands first.

macro_rules! primitives {
    ($($variant:ident $name:literal $arity:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Prim { $($variant,)* }

        impl Prim {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            /// The operator, or the name under which the prelude declares it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// How many operands it takes. It takes no implicit arguments.
            pub fn arity(self) -> usize {
                match self { $(Self::$variant => $arity,)* }
            }
        }
    };
}

primitives! {
    Add "+" 2,
    Subtract "-" 2,
    Multiply "*" 2,
    Divide "/" 2,
    Remainder "%" 2,
    Negate "negate" 1,
    Equal "==" 2,
    NotEqual "!=" 2,
    Less "<" 2,
    LessEqual "<=" 2,
    Greater ">" 2,
    GreaterEqual ">=" 2,
    Concat "++" 2,

    Fail "error" 1,
    Render "primRender" 1,
    Force "primForce" 1,
    IntToNat "toNat" 1,
    Power "power" 2,
    BitAnd "bitAnd" 2,
    BitOr "bitOr" 2,
    BitXor "bitXor" 2,
    ShiftLeft "shiftLeft" 2,
    ShiftRight "shiftRight" 2,
    PopCount "popCount" 1,

    ToFloat "toFloat" 1,
    Floor "floor" 1,
    Sqrt "sqrt" 1,
    Exp "exp" 1,
    Log "log" 1,
    Sin "sin" 1,
    Cos "cos" 1,
    Tan "tan" 1,
    Atan2 "atan2" 2,
    FloatPower "powerFloat" 2,
    ShowFixed "showFixed" 2,

    ReadInt "readInt" 1,
    ReadFloat "readFloat" 1,
    StringLength "stringLength" 1,
    Characters "characters" 1,
    CodePoints "codePoints" 1,
    FromCodePoint "fromCodePoint" 1,
    ToUpper "toUpper" 1,
    ToLower "toLower" 1,
    Normalize "normalize" 1,
    Trim "trim" 1,
    Words "words" 1,
    UnicodeWords "unicodeWords" 1,
    Lines "lines" 1,
    SplitOn "splitOn" 2,
    Contains "contains" 2,
    StartsWith "startsWith" 2,
    EndsWith "endsWith" 2,
    IsLetter "isLetter" 1,
    IsDigit "isDigit" 1,
    IsSpace "isSpace" 1,
    Join "primJoin" 2,

    Encode "encodeUtf8" 1,
    Decode "decodeUtf8" 1,
    Pack "primPack" 1,
    BytesLength "bytesLength" 1,
    ByteAt "byteAt" 2,
    BytesSlice "sliceBytes" 3,

    ArrayFromList "primArray" 2,
    ArrayLength "arrayLength" 1,
    ArrayAt "arrayAt" 2,
    ArraySet "arraySet" 3,

    CanMutate "primCanMutate" 1,
    NewCells "primNewCells" 2,
    CopyCells "primCopyCells" 1,
    ReadCell "primReadCell" 2,
    WriteCell "primWriteCell" 3,
}

impl Prim {
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|prim| prim.name() == name)
    }

    pub fn is_comparison(self) -> bool {
        use Prim::*;
        matches!(self, Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual)
    }
}
