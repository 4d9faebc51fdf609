//! The tokens as the grammar sees them: without trivia, with columns and with brackets paired.

use rowan::{TextRange, TextSize};

use crate::lexer::{Lexeme, column_after, is_line_end};
use crate::surface::{self, Operator as BuiltIn};
use crate::{FileKind, Fixity, Operators, SyntaxKind, SyntaxKind::*, normalize_name};

/// One lexeme, except that `(+)` is one [`Name`] and `` `name` `` is one [`Operator`].
#[derive(Clone, Copy)]
pub(super) struct Token {
    pub(super) kind: SyntaxKind,
    pub(super) range: TextRange,
    /// The operator inside the brackets, or the last name inside the backticks. Otherwise `range`.
    pub(super) inner: TextRange,
    /// If it can stand between two operands.
    pub(super) fixity: Option<Fixity>,
    /// It is a built-in operator, in brackets or not, that no definition at the top level hides.
    pub(super) is_built_in: bool,
    pub(super) is_flawed: bool,
    pub(super) column: u32,
    pub(super) starts_line: bool,
    /// The index of the matching bracket. Lookahead jumps by it, and so stays linear.
    pub(super) partner: Option<usize>,
}

impl Token {
    fn new(Lexeme { kind, range, is_flawed }: Lexeme, column: u32, starts_line: bool) -> Self {
        let (inner, fixity, is_built_in, partner) = (range, None, false, None);
        Self { kind, range, inner, fixity, is_built_in, is_flawed, column, starts_line, partner }
    }

    pub(super) fn is_compound(&self) -> bool {
        self.inner != self.range
    }

    pub(super) fn is_backticked(&self) -> bool {
        self.kind == Operator && self.is_compound()
    }

    pub(super) fn name(&self, text: &str) -> surface::Name {
        normalize_name(&text[self.inner])
    }

    fn look_up(&mut self, text: &str, operators: &Operators) {
        let name = self.name(text);
        let declared = operators.fixity(&name);
        self.is_built_in = self.kind != Operator && declared.is_none();
        let usual = || BuiltIn::from_token(self.kind).map_or(Fixity::usual(&name), BuiltIn::fixity);
        self.fixity = Some(declared.unwrap_or_else(usual));
    }
}

/// Joins the last tokens into one, if they are `(+)` or `` `name` ``.
fn join_last(tokens: &mut Vec<Token>, text: &str, operators: &Operators) {
    let (first, kind) = match tokens[..] {
        [.., Token { kind: LeftParen, .. }, operator, Token { kind: RightParen, .. }]
            if operator.fixity.is_some() && !operator.is_compound() && !operator.is_flawed =>
        {
            (tokens.len() - 3, Name)
        }
        [.., Token { kind: Name, .. }, Token { kind: Backtick, .. }] => {
            let mut name = tokens.len() - 2;
            while name >= 2 && (tokens[name - 2].kind, tokens[name - 1].kind) == (Name, Dot) {
                name -= 2;
            }
            let is_plain = tokens[name..].iter().all(|it| !it.is_compound());
            match name.checked_sub(1) {
                Some(opener) if is_plain && tokens[opener].kind == Backtick => (opener, Operator),
                _ => return,
            }
        }
        _ => return,
    };
    let [.., inner, last] = tokens[..] else { return };
    tokens.truncate(first + 1);
    let joined = &mut tokens[first];
    (joined.kind, joined.range, joined.inner) = (kind, joined.range.cover(last.range), inner.range);
    joined.is_built_in = inner.is_built_in;
    if kind == Operator {
        joined.look_up(text, operators);
    }
}

/// The last token is always [`End`].
pub(super) fn prepare(
    text: &str,
    lexemes: &[Lexeme],
    file: FileKind,
    operators: &Operators,
) -> Vec<Token> {
    let mut tokens = Vec::with_capacity(lexemes.len() + 1);
    let (mut column, mut starts_line) = (0, true);
    for &lexeme in lexemes {
        if !lexeme.kind.is_trivia() {
            let mut token = Token::new(lexeme, column, std::mem::take(&mut starts_line));
            if token.kind == Operator || BuiltIn::from_token(token.kind).is_some() {
                token.look_up(text, operators);
            }
            tokens.push(token);
            join_last(&mut tokens, text, operators);
        }
        let spelling = &text[lexeme.range];
        if spelling.bytes().all(|it| matches!(it, b' '..=b'~')) {
            column = column.saturating_add(spelling.len() as u32);
            continue;
        }
        for c in spelling.chars() {
            starts_line |= is_line_end(c);
            column = column_after(column, c);
        }
    }
    // An unclosed comment may hide what the parser is about to miss.
    let is_flawed = lexemes.last().is_some_and(|last| last.is_flawed);
    let range = TextRange::empty(TextSize::of(text));
    tokens.push(Token::new(Lexeme { kind: End, range, is_flawed }, 0, true));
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
