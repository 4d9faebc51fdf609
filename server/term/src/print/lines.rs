//! Breaking a text into lines. The text says where, in control characters, which no name has and
//! which a string literal spells as escapes.

use pretty::{Arena, Doc, DocAllocator, DocBuilder};

/// The further lines of a group are indented from the column in which it begins.
pub(super) const BEGIN: char = '\u{3}';
pub(super) const END: char = '\u{4}';
const FIRST_BREAK: u8 = 0x10;
const FIRST_WRAP: u8 = 0x18;

/// Beyond this many groups inside each other, indenting would leave no room for the text.
const MOST_DEPTH: usize = 40;

/// Makes the blank after it a new line, indented so far, unless the whole group fits on one.
pub(super) fn break_with_group(indent: u8) -> char {
    char::from(FIRST_BREAK + indent)
}

/// The same, unless what follows fits up to the group's next break.
pub(super) fn wrap(indent: u8) -> char {
    char::from(FIRST_WRAP + indent)
}

pub(super) fn is_signal(character: char) -> bool {
    character < ' ' && character != '\u{1}'
}

type Document<'a> = DocBuilder<'a, Arena<'a>>;

struct Group<'a> {
    done: Document<'a>,
    /// The last break with what has come since, its indent, and whether it was a wrap.
    piece: Document<'a>,
    indent: u8,
    is_wrapped: bool,
}

impl<'a> Group<'a> {
    fn new(arena: &'a Arena<'a>) -> Self {
        Self { done: arena.nil(), piece: arena.nil(), indent: 0, is_wrapped: false }
    }

    fn add(&mut self, part: Document<'a>) {
        self.piece = self.piece.clone().append(part);
    }

    fn whole(&self) -> Document<'a> {
        let piece = self.piece.clone().nest(self.indent.into());
        self.done.clone().append(if self.is_wrapped { piece.group() } else { piece })
    }
}

pub(super) fn broken(text: &str, width: usize) -> String {
    let arena = Arena::new();
    let (mut current, mut outer, mut too_deep) = (Group::new(&arena), Vec::new(), 0_usize);
    let mut is_after_break = false;
    for part in text.split_inclusive(is_signal) {
        let signal = part.chars().next_back().filter(|it| is_signal(*it));
        let words = &part[usize::from(is_after_break && part.starts_with(' '))
            ..part.len() - usize::from(signal.is_some())];
        current.add(arena.text(words));
        is_after_break = false;
        match signal {
            Some(BEGIN) if outer.len() == MOST_DEPTH => too_deep += 1,
            Some(END) if too_deep > 0 => too_deep -= 1,
            Some(BEGIN) => outer.push(std::mem::replace(&mut current, Group::new(&arena))),
            Some(END) => current = closed(current, &mut outer),
            Some(signal) if let Some(code) = (signal as u8).checked_sub(FIRST_BREAK) => {
                let (piece, indent) = (arena.line(), code % 8);
                let is_wrapped = signal as u8 >= FIRST_WRAP || too_deep > 0;
                (current, is_after_break) =
                    (Group { done: current.whole(), piece, indent, is_wrapped }, true);
            }
            Some(_) => {
                let mark = arena.text(&part[part.len() - 1..]).into_doc();
                current.add(DocBuilder(&arena, Doc::RenderLen(0, mark).into()));
            }
            None => {}
        }
    }
    // The text may have been cut short.
    while !outer.is_empty() {
        current = closed(current, &mut outer);
    }
    current.whole().group().pretty(width).to_string()
}

fn closed<'a>(inner: Group<'a>, outer: &mut Vec<Group<'a>>) -> Group<'a> {
    let Some(mut group) = outer.pop() else { return inner };
    group.add(inner.whole().group().align());
    group
}
