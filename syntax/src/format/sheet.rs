//! One item as flat lists of tokens and nodes, so that no pass recurses.

use rowan::{NodeOrToken, TextRange, TextSize, WalkEvent};

use crate::lexer::{column_after, is_blank, is_line_end};
use crate::{Parse, SyntaxKind, SyntaxKind::*};

pub(super) struct Sheet {
    pub(super) pieces: Vec<Piece>,
    /// Parents come before their children. The first is the item.
    pub(super) nodes: Vec<Node>,
    /// The blanks after the last piece.
    pub(super) last_gap: TextRange,
    pub(super) last_breaks: u8,
}

/// A token or a comment, with the blanks before it.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) kind: SyntaxKind,
    pub(super) width: u32,
    pub(super) is_multiline: bool,
    /// Its width then depends on its column, so nothing after it is lined up.
    pub(super) has_tab: bool,
    pub(super) is_backslash: bool,
    /// The node that holds the token itself.
    pub(super) parent: usize,
    /// The innermost node that began before it.
    pub(super) owner: usize,
    /// The child node of `owner` that starts with this piece. `None` if `owner` is `parent`.
    pub(super) begins: Option<usize>,

    pub(super) gap: TextRange,
    pub(super) old_column: u32,
    pub(super) old_margin: u32,
    pub(super) old_spaces: u32,

    /// Line ends before it: none, one, or two for an empty line.
    pub(super) breaks: u8,
    pub(super) starts_line: bool,
    pub(super) spaces: u32,
    pub(super) column: u32,
    /// The column in which its line starts.
    pub(super) margin: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) kind: SyntaxKind,
    pub(super) parent: usize,
    /// Its first piece.
    pub(super) first: usize,
    /// The piece after its last.
    pub(super) end: usize,
    /// How many nodes come before it in its parent.
    pub(super) ordinal: usize,
    /// Its first statement, binding, arm, member, guard or step.
    pub(super) first_entry: Option<usize>,
    /// The innermost such entry around it, itself included.
    pub(super) entry: Option<usize>,
    /// Its opening bracket, if its lines start with commas.
    pub(super) comma_anchor: Option<usize>,
}

impl Piece {
    pub(super) fn is_comment(&self) -> bool {
        self.kind.is_trivia()
    }

    pub(super) fn is_opener(&self) -> bool {
        matches!(self.kind, LeftParen | LeftBracket | LeftBrace)
    }

    pub(super) fn start_line(&mut self) {
        self.breaks = self.breaks.max(u8::from(!self.starts_line));
        self.starts_line = true;
    }
}

impl Sheet {
    pub(super) fn new(file: &str, range: TextRange, parse: &Parse) -> Self {
        let has_mark = range.start() == 0.into() && file.starts_with('\u{feff}');
        let start = if has_mark { TextSize::of('\u{feff}') } else { range.start() };
        let last_gap = TextRange::new(start, range.end());
        let mut sheet = Self { pieces: Vec::new(), nodes: Vec::new(), last_gap, last_breaks: 0 };
        // The open nodes, each with the number of its children so far.
        let mut path: Vec<(usize, usize)> = Vec::new();
        let mut column = 0;
        for event in parse.syntax().preorder_with_tokens() {
            match event {
                WalkEvent::Enter(NodeOrToken::Node(node)) => {
                    let (parent, ordinal) = path.last().copied().unwrap_or_default();
                    if let Some((_, children)) = path.last_mut() {
                        *children += 1;
                    }
                    path.push((sheet.nodes.len(), 0));
                    sheet.add_node(node.kind(), parent, ordinal);
                }
                WalkEvent::Leave(NodeOrToken::Node(_)) => {
                    if let Some((node, _)) = path.pop() {
                        sheet.nodes[node].end = sheet.pieces.len();
                    }
                }
                WalkEvent::Enter(NodeOrToken::Token(token)) if token.kind() != Whitespace => {
                    let start = range.start() + token.text_range().start();
                    let length = TextSize::of(token.text().trim_end_matches(is_blank));
                    let (parent, _) = path.last().copied().unwrap_or_default();
                    let range = TextRange::at(start, length);
                    column = sheet.add_piece(file, token.kind(), range, parent, column);
                }
                _ => {}
            }
        }
        sheet.last_breaks = match range.end() == TextSize::of(file) {
            _ if sheet.pieces.is_empty() => 0,
            true => 1,
            false => breaks_in(&file[sheet.last_gap]),
        };
        sheet
    }

    fn add_node(&mut self, kind: SyntaxKind, parent: usize, ordinal: usize) {
        let index = self.nodes.len();
        let mut entry = None;
        if let Some(outer) = self.nodes.get_mut(parent) {
            entry = outer.entry;
            if is_entry(kind, outer.kind) {
                entry = Some(index);
                outer.first_entry.get_or_insert(index);
            }
        }
        let first = self.pieces.len();
        self.nodes.push(Node {
            kind,
            parent,
            first,
            end: first,
            ordinal,
            first_entry: None,
            entry,
            comma_anchor: None,
        });
    }

    /// Takes the column at the end of the last piece, and returns that at the end of this one.
    fn add_piece(
        &mut self,
        file: &str,
        kind: SyntaxKind,
        range: TextRange,
        parent: usize,
        column: u32,
    ) -> u32 {
        let gap = TextRange::new(self.last_gap.start(), range.start());
        self.last_gap = TextRange::new(range.end(), self.last_gap.end());
        let (mut owner, mut begins) = (parent, None);
        while owner != 0 && self.nodes[owner].first == self.pieces.len() {
            (owner, begins) = (self.nodes[owner].parent, Some(owner));
        }
        let (text, is_first) = (&file[range], self.pieces.is_empty());
        let old_column = file[gap].chars().fold(column, column_after);
        let breaks = if is_first { 0 } else { breaks_in(&file[gap]) };
        let same_line = if breaks == 0 { self.pieces.last() } else { None };
        self.pieces.push(Piece {
            kind,
            width: text.chars().fold(0, column_after),
            is_multiline: text.contains(is_line_end),
            has_tab: text.contains('\t'),
            is_backslash: text == "\\",
            parent,
            owner,
            begins,
            gap,
            old_column,
            old_margin: same_line.map_or(old_column, |it| it.old_margin),
            old_spaces: if breaks == 0 { old_column.saturating_sub(column) } else { 0 },
            breaks,
            starts_line: is_first || breaks > 0,
            spaces: 0,
            column: 0,
            margin: 0,
        });
        text.chars().fold(old_column, column_after)
    }

    pub(super) fn first_piece(&self, node: usize) -> &Piece {
        &self.pieces[self.nodes[node].first]
    }

    /// The entry that a piece begins, if it does.
    pub(super) fn entry_at(&self, piece: &Piece) -> Option<usize> {
        piece.begins.filter(|&node| self.nodes[node].entry == Some(node))
    }
}

/// Whether it is one of the things that line up under each other in a block.
fn is_entry(kind: SyntaxKind, parent: SyntaxKind) -> bool {
    match parent {
        DoExpr => true,
        LetExpr | LetStatement | WhereBlock => matches!(kind, Definition | PatternBinding),
        _ => matches!(kind, Arm | Member | Guard | CalcStep),
    }
}

fn breaks_in(blanks: &str) -> u8 {
    (blanks.matches(is_line_end).count() - blanks.matches("\r\n").count()).min(2) as u8
}
