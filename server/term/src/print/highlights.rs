//! Printing a state with its redex, and with what replaced the one before.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Options, print_as_it_is};
use crate::marks::Highlight;
use crate::{Ctor, Kind, Term, with_stack};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Highlighted {
    pub text: String,
    /// In bytes. Each is empty if there is none.
    pub redex: Range<usize>,
    pub reduct: Range<usize>,
}

/// A run of the text that is marked alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment<'a> {
    pub text: &'a str,
    pub is_redex: bool,
    pub is_reduct: bool,
}

impl Highlighted {
    /// What is before the redex, the redex, and what is after it.
    pub fn around_redex(&self) -> [&str; 3] {
        let Range { start, end } = self.redex;
        if start == end {
            [&self.text, "", ""]
        } else {
            [&self.text[..start], &self.text[start..end], &self.text[end..]]
        }
    }

    pub fn segments(&self) -> Vec<Segment<'_>> {
        let Self { text, redex, reduct } = self;
        let mut edges = [0, redex.start, redex.end, reduct.start, reduct.end, text.len()];
        edges.sort_unstable();
        let runs = edges.windows(2).filter(|it| it[0] < it[1]);
        runs.map(|it| Segment {
            text: &text[it[0]..it[1]],
            is_redex: redex.contains(&it[0]),
            is_reduct: reduct.contains(&it[0]),
        })
        .collect()
    }
}

/// The highlighted subterms, by address. Marks left in the term would stop notation from matching.
#[derive(Default)]
pub(super) struct Places(FxHashMap<usize, Vec<Highlight>>);

impl Highlight {
    /// The character that stands at both its ends.
    pub(super) fn edge(self) -> char {
        match self {
            Self::Redex => '\0',
            Self::Reduct => '\u{2}',
        }
    }
}

impl Places {
    pub(super) fn at(&self, term: &Term) -> &[Highlight] {
        if self.0.is_empty() { &[] } else { self.0.get(&term.address()).map_or(&[], |it| it) }
    }

    fn take_marks(&mut self, term: &Term) -> Term {
        let Some((highlight, inner)) = term.highlighted() else {
            return with_stack(|| term.map_parts(|part, _| self.take_marks(part)));
        };
        let mut inner = self.take_marks(inner);
        if self.at(&inner).is_empty() {
            // A leaf may stand in other places too.
            inner = Term::new(inner.kind().clone());
        }
        self.0.entry(inner.address()).or_default().push(highlight);
        inner
    }
}

/// For a term that is [`Term::focused`] or [`Term::with_reduct`].
pub fn print_highlighted(term: &Term, options: Options) -> Highlighted {
    let (mut places, mut term) = (Places::default(), term.public(options.implicits));
    if term.any(|kind| matches!(kind, Kind::Ctor(Ctor::Focus | Ctor::Note { .. }))) {
        term = places.take_marks(&term);
    }
    let (mut text, mut edges) = (String::new(), [Vec::new(), Vec::new()]);
    for character in print_as_it_is(&term, &[], options, &places).chars() {
        match [Highlight::Redex, Highlight::Reduct].iter().position(|it| it.edge() == character) {
            Some(place) => edges[place].push(text.len()),
            None => text.push(character),
        }
    }
    // A shared term may be written in several branches. One that is cut short has no end.
    let [redex, reduct] = edges.map(|edges| match edges[..] {
        [start, end, ..] => start..end,
        [start] => start..text.len(),
        [] => 0..0,
    });
    Highlighted { text, redex, reduct }
}
