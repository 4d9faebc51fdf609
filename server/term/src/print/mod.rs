//! Terms as source text that reads back as the same term.
//!
//! `layout` turns a term into tokens, and `names` then picks a name for each binder. Both are
//! loops, since a result can be millions of nodes deep.

mod layout;
mod lists;
mod literal;
mod names;
mod notation;
mod operators;
mod precedence;

use std::borrow::Cow;

use crate::{Kind, Name, Plicity, Term};

pub use literal::{float, quoted};
pub use precedence::{is_operator, prefix_name};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub implicits: bool,
    /// Shows the types on λ and `let` binders.
    pub annotations: bool,
    /// Cuts the text with `…` at this many characters.
    pub limit: Option<usize>,
}

impl Options {
    /// Hides nothing.
    pub const EXACT: Self = Self { implicits: true, annotations: true, limit: None };

    pub fn cut_at(limit: usize) -> Self {
        Self { limit: Some(limit), ..Self::default() }
    }

    /// Whether `part`, a direct part of `parent`, appears in the text.
    pub(crate) fn shows(self, parent: &Kind, part: &Term) -> bool {
        let is = |other: &Term| std::ptr::eq(other, part);
        match parent {
            Kind::App(_, argument, Plicity::Implicit) => self.implicits || !is(argument),
            Kind::Bind(crate::Mark::Lambda, _, body) => self.annotates(body) || is(body),
            Kind::Let(_, value, body) => self.annotates(body) || is(value) || is(body),
            _ => true,
        }
    }

    /// A `typeof` in the scope of a binder may need its annotation.
    fn annotates(self, scope: &Term) -> bool {
        self.annotations || scope.has_type_of()
    }
}

/// `scope` names the loose variables, outermost first.
pub fn print(term: &Term, scope: &[Name], options: Options) -> String {
    let layout = layout::lay_out(term, scope, options);
    let text = names::spell(&layout);
    match options.limit {
        Some(limit) => cut(&text, limit).into_owned(),
        None => text,
    }
}

/// No name has this character, and a string literal spells it as an escape.
const FOCUS_EDGE: &str = "\0";

/// The text before, of, and after the part that is [`Term::focused`].
pub fn print_focused(term: &Term, options: Options) -> [String; 3] {
    let text = print(term, &[], options);
    let mut parts = text.splitn(3, FOCUS_EDGE);
    [(); 3].map(|()| parts.next().unwrap_or_default().replace(FOCUS_EDGE, ""))
}

/// At most `limit` characters, ending in `…` if any were dropped.
pub fn cut(text: &str, limit: usize) -> Cow<'_, str> {
    let mut ends = text.char_indices().map(|(at, _)| at).skip(limit.saturating_sub(1));
    match (ends.next(), ends.next()) {
        (Some(end), Some(_)) => format!("{}…", &text[..end]).into(),
        _ => text.into(),
    }
}

/// Numbers the binders of one printed term, beginning with those of its scope.
#[derive(Clone, Copy, PartialEq, Eq)]
struct BinderId(usize);

enum Token<'a> {
    Text(Cow<'a, str>),
    /// A top-level name, which no binder may capture.
    Constant(&'a str),
    Declare(BinderId),
    Refer(BinderId),
    /// The binder comes into scope.
    Open(BinderId),
    /// The innermost binder goes out of scope.
    Close,
    /// The next name stands between its operands. Elsewhere an operator is put in brackets.
    Infix,
    /// The qualifiers of a comprehension begin. They are laid out first, since they bind.
    Qualifiers,
    /// Its element begins.
    Element,
    /// The element ends, and moves before the qualifiers.
    EndOfElement,
}

struct Layout<'a> {
    tokens: Vec<Token<'a>>,
    /// The name that the programmer gave each binder.
    binders: Vec<&'a str>,
}
