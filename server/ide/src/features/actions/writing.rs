//! Putting new text into a file: brackets, indentation, fresh names and constructors' notation.

use lazuli_check::Reference;
use lazuli_db::{Lowered, Viewpoint, layout};
use lazuli_syntax::surface::{Expr, Node, NodeId, Passing, Pattern};
use lazuli_syntax::{SyntaxKind, TextRange, TextSize};
use lazuli_term::print::{is_operator, prefix_name};
use lazuli_term::{Constructor, Name, builtin};
use rustc_hash::FxHashSet;

use crate::answers::Edit;
use crate::source::site::Site;

/// How far a phrase extends into the text beside it, which decides whether it needs brackets.
/// Ordered from tightest to loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Atom,
    Application,
    Open,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Phrase {
    pub(super) text: String,
    pub(super) reach: Reach,
}

impl Phrase {
    pub(super) fn new(text: impl Into<String>, reach: Reach) -> Self {
        Self { text: text.into(), reach }
    }

    pub(super) fn within(&self, room: Reach) -> String {
        if self.reach > room { format!("({})", self.text) } else { self.text.clone() }
    }

    pub(super) fn application(head: &str, arguments: &[impl AsRef<str>]) -> Self {
        if let ([left, right], true) = (arguments, is_operator(head)) {
            return Self::new(format!("{} {head} {}", left.as_ref(), right.as_ref()), Reach::Open);
        }
        let head = prefix_name(head);
        let words: Vec<&str> =
            [&*head].into_iter().chain(arguments.iter().map(AsRef::as_ref)).collect();
        Self::new(
            words.join(" "),
            if arguments.is_empty() { Reach::Atom } else { Reach::Application },
        )
    }

    /// As a term or a pattern. `parts` are atoms, one for each explicit field.
    pub(super) fn built(
        viewpoint: Viewpoint<'_>,
        constructor: &Constructor,
        parts: &[impl AsRef<str>],
    ) -> Self {
        let parts: Vec<&str> = parts.iter().map(AsRef::as_ref).collect();
        match parts[..] {
            [] if constructor.same(&builtin::NIL) => Self::new("[]", Reach::Atom),
            [] if constructor.same(&builtin::UNIT) => Self::new("()", Reach::Atom),
            [x, xs] if constructor.same(&builtin::CONS) => {
                Self::new(format!("{x} :: {xs}"), Reach::Open)
            }
            [a, b] if constructor.same(&builtin::PAIR) => {
                Self::new(format!("({a}, {b})"), Reach::Atom)
            }
            _ if constructor.is_record => {
                let fields = constructor.fields.iter().zip(parts).map(|(field, part)| {
                    if field.name == part {
                        part.to_owned()
                    } else {
                        format!("{} = {part}", prefix_name(&field.name))
                    }
                });
                Self::new(
                    format!("record {{ {} }}", fields.collect::<Vec<_>>().join(", ")),
                    Reach::Application,
                )
            }
            _ => {
                let reference = Reference::Constructor(constructor.family.clone(), constructor.tag);
                Self::application(&viewpoint.spelling(&constructor.name, &reference), &parts)
            }
        }
    }
}

/// The names that a new variable must not have.
#[derive(Clone)]
pub(super) struct Taken<'db> {
    pub(super) viewpoint: Viewpoint<'db>,
    pub(super) names: FxHashSet<Name>,
}

impl Taken<'_> {
    /// `hint` or a name like it, which is then taken too.
    pub(super) fn fresh(&mut self, hint: &str) -> Name {
        let hint = hint.split('✝').next().filter(|it| lazuli_syntax::is_name(it)).unwrap_or("x");
        let hint = if ["fst", "snd"].contains(&hint) { "x" } else { hint };
        let stem = hint.trim_end_matches(|it: char| it.is_ascii_digit());
        let siblings: &[&str] = match stem {
            "x" => &["y", "z"],
            "xs" => &["ys", "zs"],
            "n" => &["m", "k"],
            "f" => &["g", "h"],
            "p" => &["q"],
            _ => &[],
        };
        let numbered = (1..).map(|number| Name::from(format!("{stem}{number}")));
        let mut names =
            [hint].into_iter().chain(siblings.iter().copied()).map(Name::from).chain(numbered);
        let is_free = |name: &Name| {
            !self.names.contains(name)
                && self.viewpoint.resolve_constructor(name) == lazuli_check::Resolution::Unknown
        };
        let name = names.find(is_free).expect("there are numbers without end");
        self.names.insert(name.clone());
        name
    }

    /// A record's pattern spells out its fields, so no variable gets the name of another field.
    pub(super) fn for_fields(&mut self, constructor: &Constructor, hints: &[Name]) -> Vec<Name> {
        let is_spelt = constructor.is_record && !constructor.same(&builtin::PAIR);
        let name = |hint: &Name| match is_spelt && self.names.contains(hint) {
            true => self.fresh(&format!("{hint}'")),
            false => self.fresh(hint),
        };
        hints.iter().map(name).collect()
    }

    pub(super) fn all_fresh(&mut self, hints: &[Name]) -> Vec<Name> {
        hints.iter().map(|hint| self.fresh(hint)).collect()
    }
}

/// What can stand at `node` without new brackets. `text` is that of its file or draft.
pub(super) fn room(lowered: &Lowered, node: NodeId, text: &str, range: TextRange) -> Reach {
    let (before, after) = (&text[..range.start().into()], &text[range.end().into()..]);
    if before.trim_end().ends_with('(') && after.trim_start().starts_with(')') {
        return Reach::Open;
    }
    match lowered.parent_node(node) {
        _ if lowered.map.parent(node).is_some_and(|it| lowered.is_infix(it)) => Reach::Application,
        Some(Node::Expr(Expr::Guarded(guards))) if guards.iter().any(|it| it.test == node) => {
            Reach::Application
        }
        Some(Node::Expr(Expr::Calc { steps, .. })) if steps.iter().all(|it| it.reason != node) => {
            Reach::Application
        }
        Some(Node::Expr(Expr::Comprehension { element, .. })) if *element == node => {
            Reach::Application
        }
        Some(Node::Expr(Expr::Apply { function, .. })) if *function == node => Reach::Application,
        Some(Node::Expr(Expr::Apply { argument, .. })) if argument.passing != Passing::Explicit => {
            Reach::Open
        }
        Some(
            Node::Expr(Expr::Apply { .. } | Expr::Field { .. })
            | Node::Pattern(Pattern::Name { .. } | Pattern::As(..)),
        ) => Reach::Atom,
        Some(Node::Expr(Expr::Pi { body, .. })) if *body == node => Reach::Open,
        Some(
            Node::Expr(
                Expr::Binary { .. }
                | Expr::Section { .. }
                | Expr::RightSection { .. }
                | Expr::Negate(_)
                | Expr::Pi { .. }
                | Expr::Sigma { .. },
            )
            | Node::Pattern(Pattern::Cons(..)),
        ) => Reach::Application,
        _ => Reach::Open,
    }
}

pub(super) fn insertion(at: TextSize, text: String) -> Edit {
    Edit { range: TextRange::empty(at), text }
}

impl<'db> Site<'db> {
    pub(super) fn room_at(self, node: NodeId) -> Reach {
        room(self.lowered(), node, self.file.text(self.db), self.range(node))
    }

    /// With the brackets that it seems to need, and then with brackets in any case.
    pub(super) fn replacements(self, node: NodeId, phrase: &Phrase) -> [Edit; 2] {
        let (range, file) = (self.range(node), self.file.text(self.db));
        let is_bracketed = file[..range.start().into()].ends_with('(')
            && file[range.end().into()..].starts_with(')');
        let is_spaced = |at: TextSize| file[..usize::from(at) - 1].ends_with(' ');
        let plain = if phrase.reach == Reach::Atom && is_bracketed && is_spaced(range.start()) {
            let one = TextSize::new(1);
            Edit {
                range: TextRange::new(range.start() - one, range.end() + one),
                text: phrase.text.clone(),
            }
        } else {
            Edit { range, text: phrase.within(self.room_at(node)) }
        };
        [plain, Edit { range, text: format!("({})", phrase.text) }]
    }

    /// Without its ending.
    pub(super) fn line(self, offset: TextSize) -> TextRange {
        let (before, after) = self.file.text(self.db).split_at(offset.into());
        let start = before.rfind(['\n', '\r']).map_or(0, |ending| ending + 1);
        let end = before.len() + after.find(['\n', '\r']).unwrap_or(after.len());
        TextRange::new((start as u32).into(), (end as u32).into())
    }

    pub(super) fn indentation(self, offset: TextSize) -> &'db str {
        let line = &self.file.text(self.db)[self.line(offset)];
        &line[..line.len() - line.trim_start().len()]
    }

    /// A line break, and blanks up to the column of `offset`.
    pub(super) fn break_to(self, offset: TextSize) -> String {
        let before = &self.file.text(self.db)[TextRange::new(self.line(offset).start(), offset)];
        let blank = |c: char| if c == '\t' { c } else { ' ' };
        ['\n'].into_iter().chain(before.chars().map(blank)).collect()
    }

    pub(super) fn line_ending(self) -> &'static str {
        let text = self.file.text(self.db);
        match text.find(['\n', '\r']).map(|at| &text[at..]) {
            Some(rest) if rest.starts_with("\r\n") => "\r\n",
            Some(rest) if rest.starts_with('\r') => "\r",
            _ => "\n",
        }
    }

    /// The start of the declaration, with the comment lines directly above it.
    pub(super) fn top(self) -> TextSize {
        let text = self.file.text(self.db);
        let mut top = self.first_range().start();
        while let Some(above) = top.checked_sub(TextSize::of(self.line_ending()))
            && text.is_char_boundary(above.into())
            && text[self.line(above)].starts_with("--")
        {
            let start = self.line(above).start();
            // The last line of a block comment may look like a comment of its own.
            if self.block_comment_around(start).is_some() {
                break;
            }
            top = start;
        }
        top
    }

    /// The end of the line on which its last token ends.
    pub(super) fn bottom(self) -> TextSize {
        let (number, range) =
            self.chunks().map(|it| it.range).enumerate().last().expect("it has an item");
        let mut end = self.line(range.start() + self.lowered().map.extent(number).end()).end();
        while let Some(comment) = self.block_comment_around(end) {
            end = self.line(comment.end()).end();
        }
        end
    }

    fn block_comment_around(self, offset: TextSize) -> Option<TextRange> {
        let chunks = &layout(self.db, self.file).chunks;
        let placed =
            &chunks[chunks.partition_point(|it| it.range.start() <= offset).checked_sub(1)?];
        let (root, inner) = (placed.chunk.parse().syntax(), offset - placed.range.start());
        let token = root
            .text_range()
            .contains(inner)
            .then(|| root.token_at_offset(inner).right_biased())??;
        let range = token.text_range() + placed.range.start();
        (token.kind() == SyntaxKind::BlockComment && range.start() < offset).then_some(range)
    }
}
