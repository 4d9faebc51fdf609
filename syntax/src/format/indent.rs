//! The column of each line.
//!
//! The layout rules hold because the entries of a block start in one column, and every other line
//! of an entry starts to the right of it.

use rustc_hash::FxHashMap;

use super::sheet::{Piece, Sheet};
use super::{LAST_COLUMN, Obstacle};
use crate::{SyntaxKind, SyntaxKind::*};

const STEP: u32 = 2;
/// The width of `| `, which a first arm may leave out.
const BAR_WIDTH: u32 = 2;

pub(super) fn indent(sheet: &mut Sheet) -> Result<(), Obstacle> {
    let mut indenter = Indenter {
        heads: chain_heads(sheet),
        landmarks: FxHashMap::default(),
        broken_thens: FxHashMap::default(),
        sheet,
    };
    indenter.place_code()?;
    place_comments(sheet);
    Ok(())
}

struct Indenter<'a> {
    sheet: &'a mut Sheet,
    /// For each node, the outermost of its chain: `a → b → c` is indented as one list.
    heads: Vec<usize>,
    /// The new columns of the parts in the middle of a line, by their chain, role and old column.
    landmarks: FxHashMap<(usize, Role, u32), u32>,
    /// For each `if` whose `then` starts a line, the column of the `then`.
    broken_thens: FxHashMap<usize, u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Parameter,
    Term,
    Punctuation,
}

fn chain_heads(sheet: &Sheet) -> Vec<usize> {
    let mut heads = Vec::with_capacity(sheet.nodes.len());
    for (index, node) in sheet.nodes.iter().enumerate() {
        let is_chained = node.kind == sheet.nodes[node.parent].kind
            && match node.kind {
                BinaryExpr | PiExpr | SigmaExpr | BinaryPattern => true,
                LetExpr | RewriteExpr => !sheet.first_piece(index).starts_line,
                IfExpr => node.ordinal == 2 && !sheet.first_piece(index).starts_line,
                _ => false,
            };
        heads.push(if is_chained { heads[node.parent] } else { index });
    }
    heads
}

impl Indenter<'_> {
    fn place_code(&mut self) -> Result<(), Obstacle> {
        let (mut column, mut margin) = (0, 0);
        for index in 0..self.sheet.pieces.len() {
            let mut piece = self.sheet.pieces[index];
            if piece.starts_line {
                margin = if piece.is_comment() { 0 } else { self.margin(index) };
                if margin > LAST_COLUMN {
                    return Err(Obstacle::TooDeep);
                }
                (column, piece.spaces) = (0, margin);
            }
            (piece.column, piece.margin) = (column + piece.spaces, margin);
            column = piece.column + piece.width;
            self.sheet.pieces[index] = piece;
            if piece.starts_line && piece.kind == Then {
                self.broken_thens.insert(piece.owner, piece.column);
            } else if !piece.starts_line && !piece.is_comment() {
                self.landmarks.insert(self.landmark(&piece), piece.column);
            }
        }
        Ok(())
    }

    fn landmark(&self, piece: &Piece) -> (usize, Role, u32) {
        let role = match piece.begins.map(|node| self.kind(node)) {
            Some(Param) => Role::Parameter,
            None | Some(TypeAnnotation | Body | WhereBlock) => Role::Punctuation,
            Some(_) => Role::Term,
        };
        (self.heads[piece.owner], role, piece.old_column)
    }

    fn kind(&self, node: usize) -> SyntaxKind {
        self.sheet.nodes[node].kind
    }

    /// The column of the entry around a node.
    fn floor(&self, node: usize) -> u32 {
        self.sheet.nodes[node].entry.map_or(0, |entry| {
            let block = self.block_column(self.sheet.nodes[entry].parent);
            self.sheet.first_piece(entry).column.max(block)
        })
    }

    /// Where the entries of a block start, once the first is placed.
    fn block_column(&self, block: usize) -> u32 {
        let entry = self.sheet.nodes[block].first_entry;
        entry.map_or(0, |it| self.sheet.first_piece(it).column.saturating_sub(self.missing_bar(it)))
    }

    fn missing_bar(&self, entry: usize) -> u32 {
        let is_missing = self.kind(entry) == Arm && self.sheet.first_piece(entry).kind != Bar;
        if is_missing { BAR_WIDTH } else { 0 }
    }

    /// The column that a node's further lines are indented from.
    fn base(&self, node: usize) -> u32 {
        self.sheet.first_piece(self.heads[node]).margin.max(self.floor(node))
    }

    /// Where the `else` of an `if`, or the `in` of a `let`, goes.
    fn keyword_column(&self, node: usize) -> u32 {
        let base = self.base(node);
        if self.sheet.first_piece(self.heads[node]).column == base { base } else { base + STEP }
    }

    /// Whether what follows a `do` block would be read as part of it, if they shared a column.
    fn could_go_on(&self, block: usize) -> bool {
        let rest = &self.sheet.pieces[self.sheet.nodes[block].end..];
        let next = rest.iter().find(|piece| !piece.is_comment());
        next.is_some_and(|piece| matches!(piece.kind, Equals | Colon | Minus))
    }

    fn margin(&self, index: usize) -> u32 {
        let piece = &self.sheet.pieces[index];
        let owner = piece.owner;
        if owner == 0 {
            return 0;
        }
        if let Some(entry) = self.sheet.entry_at(piece) {
            return match self.kind(owner) {
                _ if self.sheet.nodes[owner].first_entry != Some(entry) => self.block_column(owner),
                LetExpr => self.keyword_column(owner) + STEP,
                DoExpr if self.could_go_on(owner) => self.base(owner) + 2 * STEP,
                _ => self.base(owner) + STEP + self.missing_bar(entry),
            };
        }
        if piece.kind == Comma || piece.kind.is_closer() {
            let opener = self.sheet.nodes[owner].comma_anchor;
            return opener.map_or(self.base(owner), |opener| self.sheet.pieces[opener].column);
        }
        let floor = self.floor(owner);
        if piece.kind == Where && piece.begins.is_some() {
            return self.base(owner) + STEP;
        }
        // In any other column, the line would be read as the start of the next entry.
        let fits = |&column: &u32| {
            column > floor || (column == floor && matches!(piece.kind, Then | Else | In))
        };
        let chosen = self.as_aligned(index).filter(fits);
        chosen.or_else(|| Some(self.as_usual(index)).filter(fits)).unwrap_or(floor + STEP)
    }

    /// The column of the earlier part of the same construct that the author put the line under.
    fn as_aligned(&self, index: usize) -> Option<u32> {
        let piece = &self.sheet.pieces[index];
        let owner = &self.sheet.nodes[piece.owner];
        let head = self.sheet.first_piece(self.heads[piece.owner]);
        let is_under = |other: &Piece| other.old_column == piece.old_column;
        match owner.kind {
            BinaryExpr | PiExpr | SigmaExpr | BinaryPattern | LetExpr | RewriteExpr
                if is_under(head) =>
            {
                return Some(head.column);
            }
            IfExpr if piece.begins.is_none() && is_under(head) => return Some(head.column),
            // An operator hangs to the left, so that the operands line up.
            BinaryExpr | PiExpr | SigmaExpr if piece.begins.is_none() => {
                let operand = self.sheet.pieces.get(index + 1).filter(|it| !it.starts_line);
                if let Some(operand) = operand.filter(|it| it.old_column == head.old_column) {
                    return head.column.checked_sub(piece.width + operand.spaces);
                }
            }
            // A series of `cons x (cons y` or of `bind m λ x.` need not become a staircase.
            ApplyExpr | LambdaExpr
                if matches!(self.kind(owner.parent), ApplyExpr | ParenExpr)
                    && !head.starts_line
                    && head.old_margin == piece.old_column =>
            {
                return Some(head.margin);
            }
            _ => {}
        }
        let is_block = owner.first_entry.is_some();
        if !is_block { self.landmarks.get(&self.landmark(piece)).copied() } else { None }
    }

    fn as_usual(&self, index: usize) -> u32 {
        let piece = &self.sheet.pieces[index];
        let owner = piece.owner;
        let first = self.sheet.first_piece(owner);
        let is_parameter = piece.begins.is_some_and(|node| self.kind(node) == Param);
        match self.kind(owner) {
            DoExpr | LetExpr | LetStatement | WhereBlock if piece.kind == Semicolon => {
                self.block_column(owner)
            }
            LetExpr | RewriteExpr => self.keyword_column(owner),
            ComprehensionExpr if self.sheet.nodes[owner].comma_anchor.is_some() => first.column,
            IfExpr => match (piece.kind, self.broken_thens.get(&owner)) {
                (Then, _) => self.base(owner) + STEP,
                (Else, Some(&then)) => then,
                (Else, None) => self.keyword_column(owner),
                (_, Some(then)) => then + STEP,
                (_, None) => self.keyword_column(owner) + STEP,
            },
            MatchExpr if piece.kind == With => self.keyword_column(owner),
            Body | TypeAnnotation if !first.starts_line => {
                self.base(self.sheet.nodes[owner].parent) + STEP
            }
            // Further in than the body or the members that follow.
            Definition | DataDeclaration | RecordDeclaration if is_parameter => {
                self.base(owner) + 2 * STEP
            }
            ListExpr | ParenExpr if first.starts_line => {
                let next = &self.sheet.pieces[self.sheet.nodes[owner].first + 1];
                if next.starts_line || next.is_comment() {
                    first.column + STEP
                } else {
                    next.column
                }
            }
            _ => self.base(owner) + STEP,
        }
    }
}

/// A comment on a line of its own goes with the code below it, or else with the code above. One
/// in column 0 stays there, and no other goes there, where it would document the next item.
fn place_comments(sheet: &mut Sheet) {
    let last_code = sheet.pieces.iter().rfind(|piece| !piece.is_comment());
    let mut margin = last_code.map_or(0, |piece| piece.margin).max(STEP);
    for line in sheet.pieces.chunk_by_mut(|_, next| !next.starts_line).rev() {
        let first = line[0];
        if !first.is_comment() {
            let is_inside = first.kind.is_closer() || (first.margin == 0 && first.owner != 0);
            margin = first.margin + if is_inside { STEP } else { 0 };
        } else if first.old_column > 0 {
            line[0].spaces = margin;
            line.iter_mut().for_each(|comment| comment.column += margin);
        }
    }
}
