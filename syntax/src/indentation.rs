//! The column for a line that is being begun. It goes by tokens alone, since the item is unfinished.

use crate::lexer::{column_after, is_line_end, lex};
use crate::{Operators, SyntaxKind, SyntaxKind::*};

const STEP: u32 = 2;
/// Only so much of a long item is looked at.
const MOST_BYTES: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Token {
    kind: SyntaxKind,
    column: u32,
    starts_line: bool,
}

/// Something that is still open at the end of the text, whose entries line up in `column`.
#[derive(Clone, Copy)]
struct Block {
    kind: BlockKind,
    column: u32,
    /// The column of the token that opened it, and the margin of that token's line.
    opener: u32,
    margin: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BlockKind {
    Bracket,
    Let,
    /// Those of a `do` or a `where`, or the steps of a `calc`.
    Entries,
    /// Arms, guards or constructors whose bars start lines.
    Bars,
    /// The same, where the first bar is in the middle of a line.
    InlineBars,
}

/// The column for the last line of `text`, if that is blank or holds only `|`, `#`, `where`, or `in`
/// and a space. Indentation has meaning, so any other line stays where it is.
pub fn indentation(text: &str) -> Option<u32> {
    let start = text.rfind(is_line_end).map_or(0, |it| it + 1);
    let (above, line) = text.split_at(start);
    let word = line.trim_start();
    let is_bar = word == "|";
    if !["", "|", "#", "where", "in "].contains(&word) {
        return None;
    }
    let previous = above.strip_suffix('\n').unwrap_or(above);
    let previous = previous.strip_suffix('\r').unwrap_or(previous).rsplit(is_line_end).next()?;
    // An empty line ends an item, and a comment at the margin comes before the next one.
    if !is_bar && (previous.trim().is_empty() || previous.starts_with("--")) {
        return matches!(word, "" | "#").then_some(0);
    }
    let tokens = tokens(last_item(above)?)?;
    let (blocks, margin) = open_blocks(&tokens);
    let last = *tokens.last()?;
    let is_data = matches!(tokens[0].kind, Data | Record);
    // The column that whatever continues the last line must stay to the right of.
    let floor = blocks.iter().rev().find(|it| it.kind != BlockKind::InlineBars);
    let floor =
        floor.filter(|it| it.kind != BlockKind::Bracket).map_or(0, |it| it.column).max(margin);

    let own = line[..line.len() - word.len()].chars().fold(0, column_after);
    match word {
        "#" => return Some(0),
        "in " => return blocks.iter().rfind(|it| it.kind == BlockKind::Let).map(|it| it.opener),
        // It belongs to the clause, so it leaves the statements or arms of the body.
        "where" if tokens.iter().all(|it| it.kind != Where) => return Some(STEP),
        "where" => return None,
        _ => {}
    }
    if is_bar {
        let innermost = |wanted: &dyn Fn(&Block) -> bool| {
            let inside = blocks.iter().rev().take_while(|it| it.kind != BlockKind::Bracket);
            inside.filter(|it| wanted(it)).map(|it| it.column).next()
        };
        if last.kind == With {
            return Some(floor + STEP);
        }
        // A bar that the user has moved to the left belongs to an outer match.
        return innermost(&|it| it.kind == BlockKind::Bars && (it.column <= own || own == 0))
            .or_else(|| innermost(&|it| it.kind == BlockKind::InlineBars))
            .or(Some(if blocks.last().is_some_and(|it| it.kind == BlockKind::Bracket) {
                own
            } else {
                floor + STEP
            }));
    }
    let has_header_only = is_data && tokens.iter().all(|it| it.kind != Bar);
    let has_calc = tokens
        .iter()
        .rev()
        .take_while(|it| !it.starts_line)
        .chain(tokens.iter().rfind(|it| it.starts_line))
        .any(|it| it.kind == Calc);
    Some(match blocks.iter().rfind(|it| it.kind != BlockKind::InlineBars) {
        _ if last.kind == In => floor.max(STEP),
        // A list of operands or of arrows goes on in one column.
        _ if is_infix(last.kind) && margin > 0 && continues(&tokens) => floor,
        Some(Block { kind: BlockKind::Bracket, column, .. }) if last.kind == Comma => *column,
        _ if awaits_more(last.kind) || has_header_only || has_calc => floor + STEP,
        Some(block) => block.column,
        None => margin,
    })
}

/// From the last line that has code in column 0.
fn last_item(text: &str) -> Option<&str> {
    let starts = text.rmatch_indices(is_line_end).map(|it| it.0 + 1).chain([0]);
    let is_item = |start: &usize| {
        let rest = &text[*start..];
        rest.starts_with(|it: char| !it.is_whitespace()) && !rest.starts_with("--")
    };
    let start = starts.take_while(|it| text.len() - it <= MOST_BYTES).find(is_item)?;
    Some(&text[start..])
}

/// `None` inside a block comment.
fn tokens(item: &str) -> Option<Vec<Token>> {
    let (mut tokens, mut column, mut starts_line) = (Vec::new(), 0, true);
    for lexeme in lex(item, &Operators::default()).lexemes {
        let text = &item[lexeme.range];
        if lexeme.kind == BlockComment && !text.trim_end().ends_with("-}") {
            return None;
        }
        if !lexeme.kind.is_trivia() {
            let kind = match (lexeme.kind, text) {
                (Name, "where") => Where,
                (Name, "calc") => Calc,
                (Name, "by") => By,
                (kind, _) => kind,
            };
            tokens.push(Token { kind, column, starts_line: std::mem::take(&mut starts_line) });
        }
        starts_line |= text.contains(is_line_end);
        column = text
            .chars()
            .fold(column, |column, it| if is_line_end(it) { 0 } else { column_after(column, it) });
    }
    Some(tokens)
}

/// Also the margin of the last line, which is that of the opening line once a block is closed.
fn open_blocks(tokens: &[Token]) -> (Vec<Block>, u32) {
    let (mut blocks, mut margin) = (Vec::<Block>::new(), 0);
    for (index, token) in tokens.iter().enumerate() {
        let Token { kind, column, starts_line, .. } = *token;
        margin = if starts_line { column } else { margin };
        let closes = |block: &Block| match block.kind {
            BlockKind::Let => kind == In,
            BlockKind::Bracket => kind.is_closer(),
            _ => false,
        };
        if let Some(place) = blocks.iter().rposition(closes) {
            margin = blocks[place].margin;
            blocks.truncate(place);
        }
        while starts_line
            && blocks.pop_if(|it| it.kind != BlockKind::Bracket && it.column > column).is_some()
        {
        }
        let innermost = blocks.last().copied();
        let opened = match kind {
            LeftParen | LeftBracket | LeftBrace => BlockKind::Bracket,
            // After a `let` statement comes another statement, more often than another binding.
            Let if innermost
                .is_some_and(|it| it.kind == BlockKind::Entries && it.column == column) =>
            {
                continue;
            }
            Let | LetRec => BlockKind::Let,
            Do | Where => BlockKind::Entries,
            Bar => {
                let is_first = index > 0 && tokens[index - 1].kind == With;
                let goes_on = innermost.is_some_and(|it| match it.kind {
                    BlockKind::Bars => it.column == column || !starts_line,
                    kind => kind == BlockKind::InlineBars && !starts_line,
                });
                if is_first || !goes_on {
                    let kind = if starts_line { BlockKind::Bars } else { BlockKind::InlineBars };
                    blocks.push(Block { kind, column, opener: column, margin });
                }
                continue;
            }
            _ => continue,
        };
        match tokens.get(index + 1) {
            Some(first) => {
                blocks.push(Block { kind: opened, column: first.column, opener: column, margin })
            }
            None if opened == BlockKind::Bracket => {
                blocks.push(Block { kind: opened, column, opener: column, margin })
            }
            None => {}
        }
    }
    (blocks, margin)
}

fn is_infix(kind: SyntaxKind) -> bool {
    matches!(
        kind,
        Arrow
            | Times
            | Star
            | Slash
            | Percent
            | Plus
            | Minus
            | ColonColon
            | PlusPlus
            | AndAnd
            | OrOr
            | Operator
    )
}

/// Whether the line before the last one also ends in the middle of something.
fn continues(tokens: &[Token]) -> bool {
    let start = tokens.iter().rposition(|it| it.starts_line).unwrap_or(0);
    tokens[..start].last().is_some_and(|it| is_infix(it.kind) || matches!(it.kind, Colon | Equals))
}

fn awaits_more(kind: SyntaxKind) -> bool {
    is_infix(kind)
        || matches!(
            kind,
            With | Do
                | Then
                | Else
                | Let
                | LetRec
                | Where
                | By
                | Equals
                | Colon
                | Dot
                | FatArrow
                | LeftArrow
        )
        || matches!(kind, LeftParen | LeftBracket | LeftBrace)
}

#[cfg(test)]
mod tests {
    use super::indentation;

    /// Types the text without its indentation, as an editor would that asks whenever it may.
    fn typed(text: &str) -> String {
        let mut done = String::new();
        for line in text.lines().map(str::trim_start) {
            let mut column = indentation(&done).unwrap_or(0) as usize;
            if let Some(word) = ["|", "#", "where", "in "].iter().find(|it| line.starts_with(*it)) {
                column =
                    indentation(&format!("{done}{}{word}", " ".repeat(column))).unwrap() as usize;
            }
            done += format!("{}{line}", " ".repeat(column)).trim_end();
            done += "\n";
        }
        done
    }

    #[test]
    fn ordinary_code_is_typed_without_touching_its_indentation() {
        let text = "\
-- | A comment that ends in a full stop.
x = 1 -- So does this one.
one (b : Bool) = match b with | true => 1 | false => 0
data Shape
  | circle Float
  | square Float

size (xs : List Int) : Int =
  match xs with
    | [] =>
      let a = 1
          b = 2 in
      a + b
    | x :: _ => do
      y ← f x
      let z = y
      pure z
    | _ => 0

sign n
  | n < 0 =
    -1
  | otherwise = 1

area r = pi * square
y =
  a + b
  where a = 1
        b = 2

mean xs = t / c
  where t = sum xs
#eval mean [1]
size t =
  let a = 1
      b = 2
  in a + b
#eval size 1

long :
  Int →
  Int →
  Int

list = [1,
        2]
proof =
  calc a
    ≡ b by p
    ≡ c by q

main = do
  forEach xs λ x.
    print x
";
        assert_eq!(typed(text), text);
    }

    #[test]
    fn a_bar_that_was_moved_left_goes_to_the_outer_match() {
        let nested = "f =\n  match a with\n    | x =>\n      match b with\n        | y => 1\n";
        assert_eq!(indentation(&format!("{nested}        |")), Some(8));
        assert_eq!(indentation(&format!("{nested}      |")), Some(4));
    }

    #[test]
    fn a_line_with_code_and_the_inside_of_a_comment_stay() {
        assert_eq!(indentation("f =\n      1"), None);
        assert_eq!(indentation("f = {- note:\n"), None);
        assert_eq!(indentation("f =\r\n"), Some(2));
    }
}
