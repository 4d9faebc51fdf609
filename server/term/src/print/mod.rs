//! Terms as source text that reads back as the same term.
//!
//! `layout` turns a term into tokens, and `names` then picks a name for each binder. Both are
//! loops, since a result can be millions of nodes deep. `lines` breaks the text if it is too wide.

mod blocks;
mod clauses;
mod highlights;
mod layout;
mod lines;
mod lists;
mod literal;
mod names;
mod notation;
mod operators;
mod precedence;

use std::borrow::Cow;

use crate::{Kind, Name, Plicity, Term};

pub use highlights::{Highlighted, Segment, print_highlighted};
pub use literal::{float, quoted};
pub(crate) use notation::has_notation;
pub use precedence::{is_operator, prefix_name};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    pub implicits: bool,
    /// Shows the types on λ and `let` binders.
    pub annotations: bool,
    /// Cuts the text with `…` at this many characters.
    pub limit: Option<usize>,
    /// Breaks lines to fit this many columns. Without it the text is one line.
    pub width: Option<usize>,
}

impl Options {
    /// Hides nothing.
    pub const EXACT: Self = Self { implicits: true, annotations: true, limit: None, width: None };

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
    pub(crate) fn annotates(self, scope: &Term) -> bool {
        self.annotations || scope.has_type_of()
    }
}

/// `scope` names the loose variables, outermost first.
pub fn print(term: &Term, scope: &[Name], options: Options) -> String {
    if options == Options::EXACT {
        return print_as_it_is(term, scope, options, &Default::default());
    }
    print_as_it_is(&term.public(options.implicits), scope, options, &Default::default())
}

/// The text has the characters that bound the `places`.
fn print_as_it_is(
    term: &Term,
    scope: &[Name],
    options: Options,
    places: &highlights::Places,
) -> String {
    let layout = layout::lay_out(term, scope, options, places);
    let mut text = names::spell(&layout);
    let visible = text.char_indices().filter(|it| !lines::is_signal(it.1)).map(|it| it.0);
    if let Some(end) = options.limit.and_then(|limit| place_to_cut(visible, limit)) {
        text.replace_range(end.., "…");
    }
    match options.width {
        Some(width) => lines::broken(&text, width),
        None => text,
    }
}

/// `starts` are those of the characters. One more place is left for the `…`.
fn place_to_cut(starts: impl Iterator<Item = usize>, limit: usize) -> Option<usize> {
    let mut ends = starts.skip(limit.saturating_sub(1));
    match (ends.next(), ends.next()) {
        (end, Some(_)) => end,
        (_, None) => None,
    }
}

/// At most `limit` characters, ending in `…` if any were dropped.
pub fn cut(text: &str, limit: usize) -> Cow<'_, str> {
    match place_to_cut(text.char_indices().map(|(at, _)| at), limit) {
        Some(end) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Numbers the binders of one printed term, beginning with those of its scope.
#[derive(Clone, Copy, PartialEq, Eq)]
struct BinderId(usize);

enum Token<'a> {
    Text(Cow<'a, str>),
    /// One of the characters that `lines` or `highlights` acts on, which take no room.
    Signal(char),
    /// A top-level name, which no binder may capture.
    Constant(&'a str),
    Declare(BinderId),
    Refer(BinderId),
    /// As `Refer`, but without any text.
    Use(BinderId),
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
    /// How many of `binders` belong to the enclosing scope.
    outer: usize,
    /// The implicit binders, in order. `{A = …}` needs their names, so others are renamed instead.
    passed_by_name: Vec<BinderId>,
}
