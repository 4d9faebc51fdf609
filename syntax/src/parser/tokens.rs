//! The tokens as the grammar sees them: without trivia, with columns and with brackets paired.

use rowan::{TextRange, TextSize};

use crate::lexer::{Lexeme, column_after, is_line_end};
use crate::{FileKind, SyntaxKind, SyntaxKind::*};

#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) kind: SyntaxKind,
    pub(super) range: TextRange,
    pub(super) is_flawed: bool,
    pub(super) column: u32,
    pub(super) starts_line: bool,
    /// The index of the matching bracket. Lookahead jumps by it, and so stays linear.
    pub(super) partner: Option<usize>,
}

/// The last token is always [`End`].
pub(super) fn prepare(text: &str, lexemes: &[Lexeme], file: FileKind) -> Vec<Token> {
    let mut tokens = Vec::with_capacity(lexemes.len() / 2 + 2);
    let (mut column, mut starts_line) = (0, true);
    for &Lexeme { kind, range, is_flawed } in lexemes {
        if !kind.is_trivia() {
            tokens.push(Token { kind, range, is_flawed, column, starts_line, partner: None });
            starts_line = false;
        }
        for c in text[range].chars() {
            starts_line |= is_line_end(c);
            column = column_after(column, c);
        }
    }
    tokens.push(Token {
        kind: End,
        range: TextRange::empty(TextSize::of(text)),
        // An unclosed comment may hide what the parser is about to miss.
        is_flawed: lexemes.last().is_some_and(|last| last.is_flawed),
        column: 0,
        starts_line: true,
        partner: None,
    });
    pair_brackets(&mut tokens);
    match file {
        FileKind::Lazuli => {}
        FileKind::Smalltt => demote_smalltt_names(&mut tokens),
        FileKind::Untyped => demote_unanswered(&mut tokens, If, Then),
    }
    if matches!(tokens[0].kind, Data | Record)
        && let Some(token) = tokens.iter_mut().find(|token| &text[token.range] == "where")
    {
        token.kind = Where;
    }
    tokens
}

/// A closer takes the nearest opener of its shape; openers inside that pair stay unclosed.
fn pair_brackets(tokens: &mut [Token]) {
    let mut open: [Vec<usize>; 3] = Default::default();
    for index in 0..tokens.len() {
        let kind = tokens[index].kind;
        let shape = match kind {
            LeftParen | RightParen => 0,
            LeftBracket | RightBracket => 1,
            LeftBrace | RightBrace => 2,
            _ => continue,
        };
        if !kind.is_closer() {
            open[shape].push(index);
        } else if let Some(opener) = open[shape].pop() {
            tokens[opener].partner = Some(index);
            tokens[index].partner = Some(opener);
            for others in &mut open {
                while others.pop_if(|other| *other > opener).is_some() {}
            }
        }
    }
}

/// Makes a name of each `keyword` that no `answer` follows within the same brackets.
fn demote_unanswered(tokens: &mut [Token], keyword: SyntaxKind, answer: SyntaxKind) {
    let mut waiting = Vec::new();
    let mut depth = 0;
    for index in 0..tokens.len() {
        let Token { kind, partner, .. } = tokens[index];
        if kind == keyword {
            tokens[index].kind = Name;
            waiting.push((index, depth));
        } else if kind == answer {
            if let Some((asker, _)) = waiting.pop_if(|(_, asked_at)| *asked_at == depth) {
                tokens[asker].kind = keyword;
            }
        } else if partner.is_some() && kind.is_closer() {
            while waiting.pop_if(|(_, asked_at)| *asked_at == depth).is_some() {}
            depth -= 1;
        } else if partner.is_some() {
            depth += 1;
        }
    }
}

/// smalltt reserves fewer words, so the others are names where they cannot be keywords.
fn demote_smalltt_names(tokens: &mut [Token]) {
    if matches!(tokens[0].kind, If | Match)
        && matches!(tokens[1].kind, Colon | Equals | LeftBracket)
    {
        tokens[0].kind = Name;
    }
    demote_unanswered(tokens, If, Then);
    demote_unanswered(tokens, Match, With);
    let has = |kind| tokens.iter().any(|token| token.kind == kind);
    let (has_if, has_with_owner) = (has(If), has(Match) || has(Record));
    for index in 0..tokens.len() {
        let is_name = match tokens[index].kind {
            Data | Import => index > 0 || tokens[1].kind != Name,
            Then | Else => !has_if,
            With => !has_with_owner,
            _ => false,
        };
        if is_name {
            tokens[index].kind = Name;
        }
    }
}
