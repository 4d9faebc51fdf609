//! Picks the name of each binder: the programmer's own, unless it would capture something.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::lines::is_signal;
use super::{BinderId, Layout, Token, is_operator, prefix_name};

pub(super) fn spell(layout: &Layout<'_>) -> String {
    let names = Namer::new(layout).name_all();
    let mut text = String::new();
    // For each open comprehension, where its qualifiers begin and then where its element does.
    let mut comprehensions: Vec<(usize, Option<usize>)> = Vec::new();
    let mut is_infix = false;
    for token in &layout.tokens {
        let name: &str = match token {
            Token::Constant(name) => name,
            Token::Declare(binder) | Token::Refer(binder) => &names[binder.0],
            _ => "",
        };
        match token {
            Token::Text(piece) => {
                // `{-` would open a comment.
                if piece.starts_with('-') && text.trim_end_matches(is_signal).ends_with('{') {
                    text.push(' ');
                }
                text.push_str(piece);
            }
            Token::Signal(signal) => text.push(*signal),
            Token::Qualifiers => comprehensions.push((text.len(), None)),
            Token::Element => {
                comprehensions.last_mut().into_iter().for_each(|it| it.1 = Some(text.len()))
            }
            Token::EndOfElement => {
                comprehensions.pop().into_iter().for_each(|it| hoist(&mut text, it))
            }
            _ if is_infix || name.is_empty() => text.push_str(name),
            _ if name.contains('.') || is_operator(name) => text.push_str(&prefix_name(name)),
            _ => text.push_str(name),
        }
        is_infix = matches!(token, Token::Infix);
    }
    // Those that were cut short.
    comprehensions.into_iter().rev().for_each(|it| hoist(&mut text, it));
    text
}

/// Moves the element of a comprehension from the end of the text to before its qualifiers.
fn hoist(text: &mut String, (qualifiers, element): (usize, Option<usize>)) {
    let element = element.map_or_else(|| "…".to_owned(), |start| text.split_off(start));
    text.insert_str(qualifiers, &element);
}

/// Places are indices of tokens.
struct Namer<'a> {
    layout: &'a Layout<'a>,
    references: Vec<Vec<usize>>,
    constants: FxHashMap<&'a str, Vec<usize>>,
    scope_starts: Vec<usize>,
    scope_ends: Vec<usize>,
    implicits: FxHashMap<&'a str, Vec<BinderId>>,
    /// The binders in scope that have each name, innermost last.
    visible: FxHashMap<Cow<'a, str>, Vec<BinderId>>,
    /// Where the search for a free suffix stopped, so that thousands of `x` take linear time.
    next_suffix: FxHashMap<&'a str, u32>,
}

impl<'a> Namer<'a> {
    fn new(layout: &'a Layout<'a>) -> Self {
        let count = layout.binders.len();
        let mut references = vec![Vec::new(); count];
        let mut constants = FxHashMap::<_, Vec<_>>::default();
        let mut scope_ends = vec![layout.tokens.len(); count];
        let (mut open, mut scope_starts) = (Vec::new(), scope_ends.clone());
        for (place, token) in layout.tokens.iter().enumerate() {
            match token {
                Token::Refer(binder) | Token::Use(binder) => references[binder.0].push(place),
                Token::Constant(name) => constants.entry(*name).or_default().push(place),
                Token::Open(binder) => {
                    open.push(binder.0);
                    scope_starts[binder.0] = place;
                }
                Token::Close => open.pop().into_iter().for_each(|it| scope_ends[it] = place),
                _ => {}
            }
        }
        let (visible, next_suffix) = Default::default();
        let mut implicits = FxHashMap::<_, Vec<_>>::default();
        for binder in &layout.passed_by_name {
            implicits.entry(layout.binders[binder.0]).or_default().push(*binder);
        }
        Self {
            layout,
            references,
            constants,
            scope_starts,
            implicits,
            scope_ends,
            visible,
            next_suffix,
        }
    }

    fn name_all(mut self) -> Vec<Cow<'a, str>> {
        let mut names: Vec<_> = self.layout.binders.iter().map(|it| Cow::Borrowed(*it)).collect();
        let mut open = Vec::new();
        for (place, token) in self.layout.tokens.iter().enumerate() {
            match token {
                Token::Open(binder) => {
                    names[binder.0] = self.pick(*binder, place);
                    self.visible.entry(names[binder.0].clone()).or_default().push(*binder);
                    open.push(binder.0);
                }
                Token::Close => {
                    let same_name = open.pop().and_then(|it| self.visible.get_mut(&names[it]));
                    same_name.and_then(Vec::pop);
                }
                _ => {}
            }
        }
        names
    }

    fn pick(&mut self, binder: BinderId, start: usize) -> Cow<'a, str> {
        let wanted = match self.layout.binders[binder.0] {
            "_" if self.references[binder.0].is_empty() => return "_".into(),
            "_" => "x",
            name => name,
        };
        let end = self.scope_ends[binder.0];
        if !self.captures(wanted, start, end) && !self.is_in_the_way(binder, wanted) {
            return wanted.into();
        }
        const RETRIED: u32 = 8;
        let stem = wanted.trim_end_matches(|it: char| it.is_ascii_digit());
        let resume = self.next_suffix.get(stem).copied().unwrap_or(RETRIED);
        let (suffix, name) = (1..RETRIED)
            .chain(resume..)
            .map(|suffix| (suffix, numbered(stem, suffix)))
            .find(|(_, name)| !self.captures(name, start, end))
            .expect("finitely many names are taken");
        self.next_suffix.insert(stem, resume.max(suffix + 1));
        name.into()
    }

    /// Whether an implicit binder further in would have to give up its name for this one's sake.
    fn is_in_the_way(&self, binder: BinderId, name: &str) -> bool {
        const MOST_LOOKED_AT: usize = 100;
        if binder.0 < self.layout.outer {
            return false;
        }
        let Some(implicits) = self.implicits.get(name) else {
            return false;
        };
        let later = &implicits[implicits.partition_point(|it| it.0 < binder.0)..];
        later.first() != Some(&binder)
            && later.iter().take(MOST_LOOKED_AT).any(|it| {
                is_within(
                    &self.references[binder.0],
                    self.scope_starts[it.0],
                    self.scope_ends[it.0],
                )
            })
    }

    fn captures(&self, name: &str, start: usize, end: usize) -> bool {
        let within = |places: &Vec<usize>| is_within(places, start, end);
        let shadowed = self.visible.get(name).and_then(|binders| binders.last());
        shadowed.is_some_and(|binder| within(&self.references[binder.0]))
            || self.constants.get(name).is_some_and(within)
    }
}

/// Whether one of the ascending `places` is from `start` up to `end`.
fn is_within(places: &[usize], start: usize, end: usize) -> bool {
    places.get(places.partition_point(|&it| it < start)).is_some_and(|&it| it < end)
}

/// An operator can end only in lowered digits.
fn numbered(stem: &str, number: u32) -> String {
    let lowered = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
    let digits = number.to_string();
    if is_operator(stem) {
        stem.chars().chain(digits.chars().filter_map(lowered)).collect()
    } else {
        format!("{stem}{digits}")
    }
}
