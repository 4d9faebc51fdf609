//! Syntax errors, and all the words they are reported in.

use std::fmt;

use rowan::{TextRange, TextSize};
use smol_str::SmolStr;

use crate::{Fixity, MAX_DEPTH};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SyntaxError {
    pub kind: ErrorKind,
    /// Lies on the code of its own item.
    pub range: TextRange,
    opener: Option<TextRange>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ErrorKind {
    Expected {
        expected: Expected,
        found: Found,
    },
    UnclosedBracket {
        closer: char,
        found: Found,
    },
    UnopenedBracket(char),
    /// A token that can neither continue nor end what is before it.
    Unexpected(SmolStr),
    NeedsBrackets(SmolStr),
    Misaligned,
    ChainedComparison,
    /// Two operators of one level that do not group the same way.
    MixedOperators(Box<[(SmolStr, Fixity); 2]>),
    /// A clause for a built-in operator that has no signature.
    BuiltInOperator(SmolStr),
    LoneBacktick,
    SpacedDot,
    BareTerm,
    UnknownDirective(SmolStr),
    UnknownCharacter(char),
    CurlyQuote(char),
    TypographicDash(char),
    UnterminatedString,
    UnterminatedComment,
    UnknownEscape(char),
    MalformedUnicodeEscape,
    MalformedNumber,
    IntTooLarge,
    FloatTooLarge,
    TooDeep,
    Habit(Habit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Expected {
    Item,
    Expression,
    Type,
    Pattern,
    Name,
    ModuleName,
    FieldName,
    FieldType,
    Member,
    Parameter,
    LambdaDot,
    Equals,
    Binding,
    In,
    Then,
    Else,
    With,
    ArmArrow,
    Statement,
    Fields,
    ArrowAfterImplicit,
    Level,
    Operator,
    Test,
    GuardEquals,
    Qualifier,
    RewriteIn,
    By,
    PostulateType,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Found {
    Token(SmolStr),
    Keyword(SmolStr),
    /// The construct stops short, after this token.
    NothingAfter(SmolStr),
    Nothing,
}

/// Something that is right in Haskell, Agda or Lean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Habit {
    DoubleColon,
    ColonEquals,
    SlashEquals,
    SingleQuotes,
    Fun,
    DefinitionKeyword,
    DataEquals,
    CaseOf,
    InnerWhere,
    GeneratorIn,
    IfGuard,
    EqualsBeforeGuard,
    Mixfix,
    SymbolsInName,
    PostulateBlock,
    EqualsInDo,
    AbsurdPattern,
    AgdaHole,
    Class,
    ModuleHeader,
    Inductive,
    Structure,
}

impl SyntaxError {
    pub(crate) fn new(kind: ErrorKind, range: TextRange) -> Self {
        Self { kind, range, opener: None }
    }

    pub(crate) fn opened_at(self, opener: TextRange) -> Self {
        Self { opener: (opener != self.range).then_some(opener), ..self }
    }

    pub(crate) fn shifted(self, by: TextSize) -> Self {
        Self { range: self.range + by, opener: self.opener.map(|range| range + by), ..self }
    }

    /// Whether more text after the end could mend it.
    pub fn is_cut_short(&self) -> bool {
        match &self.kind {
            ErrorKind::Expected { found, .. } | ErrorKind::UnclosedBracket { found, .. } => {
                matches!(found, Found::NothingAfter(_))
            }
            kind => *kind == ErrorKind::UnterminatedComment,
        }
    }

    /// A second place to show, with its label.
    pub fn related(&self) -> Option<(TextRange, &'static str)> {
        let label = match self.kind {
            ErrorKind::UnclosedBracket { .. } => "the bracket opens here",
            _ => "it belongs to this keyword",
        };
        Some((self.opener?, label))
    }

    /// What to do about it, where the message does not already say.
    pub fn help(&self) -> Option<&'static str> {
        Some(match &self.kind {
            ErrorKind::Expected { expected, found } => return expected.help(found),
            ErrorKind::UnclosedBracket { found: Found::NothingAfter(_), .. } => {
                "close the bracket; if the term goes on in the next line, indent that line"
            }
            ErrorKind::Unexpected(token) => match token.as_str() {
                "=" => {
                    "`a == b` compares, and `a ≡ b` is a type; a new definition starts its line, or lines up with its `let` or `where` block"
                }
                ":" => "an annotation needs brackets, as in `(e : Int)`",
                "<-" | "←" => "it belongs in a `do` block; to compare, leave a blank: `x < -1`",
                "," => "a pair needs brackets, as in `(a, b)`",
                ".." => "a range needs square brackets, as in `[1 .. 10]`",
                "@" => "`name@pattern` belongs in a pattern; an implicit argument goes in braces",
                "where" => "it belongs after the whole value of a definition",
                _ => return None,
            },
            ErrorKind::Misaligned => "start every statement of a `do` block in the same column",
            ErrorKind::ChainedComparison => "join two comparisons with `&&`: `a < b && b < c`",
            ErrorKind::SpacedDot => "write `r.x` for a field; to compose, write `f ∘ g`",
            ErrorKind::BareTerm => "write `name = …` to define it, or `#eval …` to see its value",
            ErrorKind::MixedOperators(_) => "put brackets around the one that goes first",
            ErrorKind::BuiltInOperator(_) => {
                "to hide it, give yours a signature, as in `(+) : …`; a negative pattern needs brackets"
            }
            ErrorKind::LoneBacktick => "write a name between two, as in ``12 `gcd` 18``",
            ErrorKind::UnknownDirective(_) => {
                "the directives are `#eval`, `#whnf`, `#check`, `#assert` and `#total`; `--` starts a comment"
            }
            ErrorKind::UnknownCharacter('\u{fffd}' | '\0') => {
                "the file may be in another encoding; save it as UTF-8"
            }
            ErrorKind::CurlyQuote(_) => {
                "word processors and PDFs put these in; replace them with straight quotes, `\"`"
            }
            ErrorKind::TypographicDash(_) => {
                "word processors and PDFs put these in; type `-` for minus, or `--` for a comment"
            }
            ErrorKind::UnterminatedString => "end it with `\"`; write `\\n` for a line break",
            ErrorKind::UnterminatedComment => "end it with `-}`; comments nest, so each needs one",
            ErrorKind::UnknownEscape(_) => r#"the escapes are \n \t \r \0 \\ \" and \u{…}"#,
            ErrorKind::MalformedUnicodeEscape => r"write the code in hexadecimal, as in `\u{3bb}`",
            ErrorKind::MalformedNumber => "numbers look like `1_000`, `0xff`, `1.5` or `2.5e-3`",
            ErrorKind::TooDeep => "move some of the inner parts into definitions of their own",
            ErrorKind::Habit(habit) => habit.words().1,
            _ => return None,
        })
    }
}

impl std::error::Error for SyntaxError {}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use ErrorKind::*;
        match &self.kind {
            Expected { expected, found } => write!(f, "expected {}{found}", expected.words()),
            UnclosedBracket { closer, found } => write!(f, "expected a closing `{closer}`{found}"),
            UnopenedBracket(c) => write!(f, "this `{c}` has no opening bracket"),
            Unexpected(token) => write!(f, "`{token}` cannot continue what comes before it"),
            NeedsBrackets(word) => write!(f, "`{word}` needs brackets around it as an argument"),
            Misaligned => f.write_str("this line does not line up with the lines before it"),
            ChainedComparison => f.write_str("comparisons cannot be chained"),
            SpacedDot => f.write_str("a `.` needs a field name after it and no blank around it"),
            BareTerm => f.write_str("expected a definition, but this has no `=` or `:`"),
            MixedOperators(operators) => match &**operators {
                [(first, fixity), (second, _)] if first == second => {
                    write!(f, "`{first}` is `{fixity}`, so it cannot be chained")
                }
                [(first, of_first), (second, of_second)] => write!(
                    f,
                    "`{first}` (`{of_first}`) and `{second}` (`{of_second}`) do not group together"
                ),
            },
            BuiltInOperator(symbol) => write!(f, "this would define `{symbol}`, which is built in"),
            LoneBacktick => f.write_str("this backtick is not closed after a name"),
            UnknownDirective(name) => write!(f, "there is no directive `{name}`"),
            UnknownCharacter(c) if c.is_ascii_graphic() => {
                write!(f, "`{c}` has no meaning in Lazuli")
            }
            UnknownCharacter(c) => {
                write!(f, "`{}` (U+{:04X}) has no meaning in Lazuli", c.escape_debug(), *c as u32)
            }
            CurlyQuote(c) => write!(f, "`{c}` is a curly quote, and strings need straight ones"),
            TypographicDash(c) => {
                let name = match c {
                    '–' => "an en dash",
                    '—' => "an em dash",
                    '−' => "a typographic minus sign",
                    _ => "a typographic dash",
                };
                write!(f, "`{c}` is {name} (U+{:04X}), not the `-` of the keyboard", *c as u32)
            }
            UnterminatedString => f.write_str("this string is not closed on its line"),
            UnterminatedComment => f.write_str("this comment is never closed"),
            UnknownEscape(c) => write!(f, "`\\{c}` is not an escape"),
            MalformedUnicodeEscape => f.write_str("this escape names no Unicode character"),
            MalformedNumber => f.write_str("this is not a number, and no name starts with a digit"),
            IntTooLarge => {
                let most = crate::literal::MOST_DIGITS;
                write!(f, "this number is too large: the limit is {most} decimal digits")
            }
            FloatTooLarge => f.write_str("this number is too large for a `Float`"),
            TooDeep => write!(f, "this is nested too deeply: the limit is {MAX_DEPTH} levels"),
            Habit(habit) => f.write_str(habit.words().0),
        }
    }
}

/// The end of a sentence that starts with "expected …".
impl fmt::Display for Found {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Token(token) => write!(f, ", found `{token}`"),
            Self::Keyword(word) => write!(f, ", found the keyword `{word}`"),
            Self::NothingAfter(token) => write!(f, " after `{token}`"),
            Self::Nothing => Ok(()),
        }
    }
}

impl Expected {
    fn words(self) -> &'static str {
        match self {
            Self::Item => "a definition or a directive",
            Self::Expression => "an expression",
            Self::Type => "a type",
            Self::Pattern => "a pattern",
            Self::Name => "a name",
            Self::ModuleName => "the name of a module",
            Self::FieldName => "the name of a field",
            Self::FieldType => "`:` and the type of the field",
            Self::Member => "`|` and a constructor or field",
            Self::Parameter => "a parameter",
            Self::LambdaDot => "`.` and the body of the function",
            Self::Equals => "`=` and a value",
            Self::Binding => "a name to define",
            Self::In => "`in` and the body of the `let`",
            Self::Then => "`then`",
            Self::Else => "`else`",
            Self::With => "`with`",
            Self::ArmArrow => "`=>` and the result of the arm",
            Self::Statement => "a statement",
            Self::Fields => "`{` and the fields of the record",
            Self::ArrowAfterImplicit => "`→` and a result type",
            Self::Level => "a level from 0 to 9",
            Self::Operator => "an operator",
            Self::Test => "a condition",
            Self::GuardEquals => "`=` and the value for this guard",
            Self::Qualifier => "a generator or a condition",
            Self::RewriteIn => "`in` and a proof of the rewritten goal",
            Self::By => "`by` and the reason for this step",
            Self::PostulateType => "`:` and the type of the postulate",
        }
    }

    fn help(self, found: &Found) -> Option<&'static str> {
        Some(match (self, found) {
            (
                Self::Item | Self::Name | Self::FieldName | Self::Parameter | Self::Binding,
                Found::Keyword(_),
            ) => "a keyword cannot be a name; add a `'` to make it one",
            (Self::Expression | Self::Type, Found::Token(token)) if token == "!" => {
                "write `not b` to negate"
            }
            (Self::Expression | Self::Type, Found::Token(token)) if token == "∀" => {
                "write `(x : A) → B` or `{x} → B`"
            }
            (Self::Item, _) => "a definition starts with its name; `#eval …` shows a value",
            (Self::Expression | Self::Type, Found::NothingAfter(_)) => {
                "write `?` for a part to fill in later; if it is on the next line, indent that line"
            }
            (Self::ModuleName, _) => "`import Geometry.Shapes` reads Geometry/Shapes.lzl",
            (Self::Member, _) => "each is written `| name : type`, as in `| suc : Nat → Nat`",
            (Self::Parameter | Self::LambdaDot, _) => {
                "a function is written `λ x y. body` or `λ (x : Int). body`"
            }
            (Self::In, _) => "write `let x = 1 in body` or `let x = 1; body`",
            (Self::Then, Found::Token(token)) if token == "=" => "`==` compares; `=` defines",
            (Self::Equals, Found::Token(token)) if token == "::" => {
                "a list pattern needs brackets here: `(x :: xs)`"
            }
            (Self::Expression, Found::Token(token)) if token == "{" => {
                "a record starts with its keyword: `record { x = 1 }`"
            }
            (Self::GuardEquals, Found::Token(token)) if token == "," => "join conditions with `&&`",
            (Self::GuardEquals | Self::Test, _) => "a guard is written `| condition = value`",
            (Self::ArmArrow, Found::Token(token)) if token == "|" => {
                "an arm's guard follows `if`: `| pattern if condition => result`"
            }
            (Self::Level | Self::Operator, _) => "write `infixl 6 <+>`, or ``infixl 7 `div` ``",
            (Self::Qualifier, _) => "write `[f x | x ← xs, test x]`",
            (Self::RewriteIn, _) => "write `rewrite equation in proof`",
            (Self::By, _) => "each step is `≡ term by reason`; write `by ?` to see what is needed",
            (Self::Then | Self::Else, _) => "write `if c then a else b`; both branches are needed",
            (Self::With | Self::ArmArrow, _) => "write `match e with | pattern => result`",
            (Self::Fields, _) => "write `record { x = 1 }` or `record { r with x = 1 }`",
            (Self::ArrowAfterImplicit, _) => "braces here bind an implicit parameter: `{A} → A`",
            _ => return None,
        })
    }
}

impl Habit {
    /// The message and the help.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::DoubleColon => {
                ("a type follows a single `:`", "write `name : Type`; `::` builds a list")
            }
            Self::ColonEquals => ("a value follows `=`, not `:=`", "write `name = value`"),
            Self::SlashEquals => ("there is no operator `/=`", "write `!=` for \"not equal\""),
            Self::SingleQuotes => {
                ("there are no character literals", "write a string, in double quotes: `\"c\"`")
            }
            Self::Fun => {
                ("a function starts with `λ` or `\\`", "write `λ x. body` or `\\x -> body`")
            }
            Self::DefinitionKeyword => {
                ("a definition starts with its name, without a keyword", "write `name x = value`")
            }
            Self::DataEquals => (
                "constructors follow `|`, not `=`",
                "write `data T | leaf : T | node : T → T → T`, giving each one's type",
            ),
            Self::CaseOf => ("there is no `case … of`", "write `match e with | pattern => result`"),
            Self::InnerWhere => (
                "a `where` belongs after the whole value of a definition",
                "inside brackets, write `let name = value in …`",
            ),
            Self::GeneratorIn => ("a generator has `←`, not `in`", "write `[f x | x ← xs]`"),
            Self::IfGuard => {
                ("the guard of a clause follows `|`, not `if`", "write `f x | condition = value`")
            }
            Self::EqualsBeforeGuard => {
                ("there is no `=` before a guard", "write `f x | condition = value`")
            }
            Self::Mixfix => (
                "an operator is named without underscores",
                "write `(≤)` in a signature, and `infix 4 ≤` for its level",
            ),
            Self::SymbolsInName => {
                ("a name has letters or symbols, but not both", "write `zeroLeast` for `z≤n`")
            }
            Self::PostulateBlock => {
                ("`postulate` declares one name", "start each with `postulate`, in its own item")
            }
            Self::AbsurdPattern => (
                "every clause needs `=`, and there is no absurd pattern",
                "leave an impossible clause out, or write `f p = match p with`, without arms",
            ),
            Self::AgdaHole => ("a hole has no braces", "write `?`, or `?name`"),
            Self::Class => (
                "there are no type classes",
                "`show`, `equal` and `compare` work on any data; pass other operations as arguments",
            ),
            Self::ModuleHeader => {
                ("a module has no header", "remove this line: a module is named after its file")
            }
            Self::Inductive => {
                ("a data type starts with `data`", "write `data T | leaf : T | node : T → T → T`")
            }
            Self::Structure => {
                ("a record type starts with `record`", "write `record Point | x : Int | y : Int`")
            }
            Self::EqualsInDo => (
                "a statement cannot define a name with `=` alone",
                "write `let x = value`, or `x ← action` to run an action",
            ),
        }
    }
}
