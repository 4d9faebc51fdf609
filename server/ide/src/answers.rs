//! What the analysis answers with. Ranges are byte offsets, and all text is plain text.

use std::path::PathBuf;

use lazuli_syntax::{TextRange, TextSize};

pub use lazuli_db::Cancelled;
pub use lazuli_engine::{Form, Grain, Limits, Stats};
pub use lazuli_machines::Strategy;
pub use lazuli_syntax::surface::Directive;

pub type Cancellable<T> = Result<T, Cancelled>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub path: PathBuf,
    pub range: TextRange,
}

/// Replaces a range of one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub range: TextRange,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Hole,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub range: TextRange,
    pub severity: Severity,
    /// One line that stands by itself.
    pub message: String,
    /// A few words to put under the range.
    pub label: Option<String>,
    /// Other places that explain it, such as where an expectation came from.
    pub related: Vec<(Location, String)>,
    /// Further detail. A note may have several lines.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
}

/// How much to compute of a value, and how to show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Budget {
    pub limits: Limits,
    /// Only this many characters are computed and shown. `None` never cuts a value short.
    pub characters: Option<usize>,
    /// Of a term that is not finished, only this many characters are read back and shown.
    pub paused_characters: Option<usize>,
    /// Without `characters`, a value with more parts is too large to print.
    pub most_parts: usize,
    /// Lines are broken to fit this many columns. Without it a term is one line.
    pub width: Option<usize>,
    pub implicits: bool,
    /// For results and the stepper. Live values, profiles and unfolding are the engine's.
    pub machine: Strategy,
    pub optimisation: crate::Optimisation,
}

impl Budget {
    /// For whole values on one line, from the engine.
    pub const fn new(limits: Limits) -> Self {
        Self {
            limits,
            characters: None,
            paused_characters: None,
            most_parts: usize::MAX,
            width: None,
            implicits: false,
            machine: Strategy::ENGINE,
            optimisation: crate::Optimisation::On,
        }
    }

    pub const fn cut_at(self, characters: usize) -> Self {
        Self { characters: Some(characters), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Value,
    /// `value` is the term reached so far.
    Paused(Exhausted),
    /// `value` is the message.
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exhausted {
    Steps,
    Memory,
    /// An uncut normal form grew past what can be printed.
    Size,
    /// By [`crate::Interrupt::pause`].
    Interrupted,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub status: Status,
    /// For `#check` the type, and for an `#assert` that holds `true`.
    pub value: String,
    /// `None` in an untyped file.
    pub ty: Option<String>,
    pub stats: Stats,
    /// Where a failure at run time arose, if that is known.
    pub failed_at: Option<Location>,
    /// Whether the status is `Error` because of a mistake that has its own diagnostic.
    pub is_ill_formed: bool,
    /// What a pause may be due to.
    pub diagnosis: Option<String>,
}

/// Identifies a declaration for as long as it is not edited, wherever it moves in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fingerprint(pub(crate) u64);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DirectiveSite {
    pub id: Fingerprint,
    pub directive: Directive,
    /// From the `#` to the end of the term.
    pub range: TextRange,
}

/// A term inside a declaration. It survives edits to other declarations, and comments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Selection {
    pub(crate) declaration: Fingerprint,
    pub(crate) node: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    /// `None` in an untyped file.
    pub ty: Option<String>,
    /// For a `let`, or a variable that a pattern has fixed.
    pub value: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    /// With its `?`.
    pub name: String,
    pub range: TextRange,
    /// `None` in an untyped file.
    pub ty: Option<String>,
    /// Outermost first.
    pub scope: Vec<Variable>,
    /// What the types around it say that the hole must be.
    pub forced: Option<String>,
    /// The cases that reach the hole's clause, if their goals differ from the common goal.
    pub cases: Vec<Case>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The variables that have a value, or a type, in this case alone.
    pub known: Vec<Variable>,
    pub ty: Option<String>,
}

/// A term with its type and its weak head normal form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Inspected {
    /// The source on one line, cut if long.
    pub text: String,
    pub range: TextRange,
    pub ty: Option<String>,
    /// `None` if it would only repeat the source.
    pub value: Option<Outcome>,
    /// The normal form, if that says more.
    pub whole: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub range: TextRange,
    pub goal: Option<Goal>,
    /// The term under the cursor, then the application that it is the head of.
    pub terms: Vec<Inspected>,
    /// Of the first of them.
    pub docs: Option<String>,
    /// The clauses of a function, or the declaration of a type, as they are written.
    pub source: Option<String>,
    /// Whether the definition that the name stands for is total, in one line.
    pub totality: Option<String>,
}

/// What a goals panel shows for a cursor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Goals {
    /// That of the nearest hole in the cursor's clause.
    pub goal: Option<Goal>,
    /// Without a goal, the type that the term at the cursor should have.
    pub expected: Option<String>,
    /// The errors and warnings of the cursor's declaration.
    pub problems: Vec<Diagnostic>,
    pub directive: Option<DirectiveSite>,
    pub scope: Vec<Variable>,
    pub term: Option<Inspected>,
    pub holes: Vec<Goal>,
}

/// What came of a term that is not in any file, such as that of `-e`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TermOutcome {
    /// Their ranges are in the term's own text.
    pub diagnostics: Vec<Diagnostic>,
    pub outcome: Outcome,
}

/// What came of running `main`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Exited(u8),
    Failed {
        message: String,
        at: Option<Location>,
    },
    Stopped(Exhausted),
    NoMain,
    /// `ty` is `None` in an untyped file, which has no `IO`.
    NotAnAction {
        ty: Option<String>,
        at: Option<Location>,
    },
}

/// A number with commas between its thousands.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// A place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<'a> {
    pub path: &'a std::path::Path,
    pub offset: TextSize,
}
