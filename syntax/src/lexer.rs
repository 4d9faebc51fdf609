//! Text to tokens, with the errors that can be seen inside a single token.

use std::collections::BTreeSet;

use logos::Logos;
use rowan::TextRange;
use unicode_normalization::char::is_combining_mark;

use crate::surface::Name;
use crate::symbols::{is_fixed, is_reserved, leading_operator, run_of_symbols};
use crate::{
    Associativity, ErrorKind, Habit, KEYWORDS, Operators, SyntaxError, SyntaxKind, literal,
    normalize_name, text_range,
};

const TAB_WIDTH: u32 = 8;

/// Further into an item no fixity declaration is looked for, which keeps lexing linear.
const MOST_LEXEMES_IN_FIXITY: usize = 1_000;

#[derive(Clone, Copy)]
pub(crate) struct Lexeme {
    pub(crate) kind: SyntaxKind,
    pub(crate) range: TextRange,
    /// Something is wrong with it, so the parser should not blame what follows.
    pub(crate) is_flawed: bool,
}

#[derive(Default)]
pub(crate) struct Lexed {
    /// They tile the text.
    pub(crate) lexemes: Vec<Lexeme>,
    /// At most one for each line, since a paste spoils many tokens.
    pub(crate) errors: Vec<SyntaxError>,
    /// The runs of symbols in which a declaration could make a difference.
    pub(crate) symbols: BTreeSet<Name>,
}

/// In any piece of a program, and not in a string or a comment.
pub fn first_hole(text: &str) -> Option<TextRange> {
    let lexemes = lex(text, &Operators::default()).lexemes;
    lexemes.iter().find(|it| it.kind == SyntaxKind::Hole).map(|it| it.range)
}

pub fn has_comment(text: &str) -> bool {
    let lexemes = lex(text, &Operators::default()).lexemes;
    lexemes.iter().any(|it| matches!(it.kind, SyntaxKind::LineComment | SyntaxKind::BlockComment))
}

pub(crate) fn lex(text: &str, operators: &Operators) -> Lexed {
    let mut lexed = Lexed { lexemes: Vec::with_capacity(text.len() * 2 / 3), ..Lexed::default() };
    let (mut offset, mut line_has_error) = (0, false);
    while let Some((kind, length)) = lexed.next_token(text, offset, operators) {
        let spelling = &text[offset..offset + length];
        let kind = refine(kind, spelling);
        let range = text_range(offset..offset + length);
        let flaw = flaw(kind, spelling);
        lexed.lexemes.push(Lexeme { kind, range, is_flawed: flaw.is_some() });
        match flaw {
            Some(error) if !line_has_error => {
                lexed.errors.push(error.shifted(range.start()));
                line_has_error = true;
            }
            _ if line_has_error && spelling.contains(is_line_end) => line_has_error = false,
            _ => {}
        }
        offset += length;
    }
    lexed
}

impl Lexed {
    /// The kind and the length of the token at `offset`.
    fn next_token(
        &mut self,
        text: &str,
        offset: usize,
        operators: &Operators,
    ) -> Option<(SyntaxKind, usize)> {
        let rest = &text[offset..];
        let run = run_of_symbols(rest);
        if !run.is_empty() && !is_reserved(run) {
            self.symbols.insert(normalize_name(run));
            if !is_fixed(run) && self.is_declaring(text, &rest[run.len()..]) {
                return Some((SyntaxKind::Operator, run.len()));
            }
            if let Some(operator) = leading_operator(run, operators) {
                return Some((SyntaxKind::Operator, operator.len()));
            }
        }
        let mut lexer = SyntaxKind::lexer(rest);
        Some((lexer.next()?.unwrap_or(SyntaxKind::Unknown), lexer.span().end))
    }

    /// Whether the run of symbols that comes next, before `after`, is being declared.
    fn is_declaring(&self, text: &str, after: &str) -> bool {
        let code = || self.lexemes.iter().filter(|it| !it.kind.is_trivia());
        let (mut from_start, mut from_here) = (code(), code().rev().map(|it| &text[it.range]));
        if from_here.next() == Some("(") && after.starts_with(')') {
            return match from_here.next() {
                Some(before) => matches!(before, "data" | "record" | "postulate" | "|"),
                None => after.contains([':', '=']),
            };
        }
        self.lexemes.len() < MOST_LEXEMES_IN_FIXITY
            && from_start.next().is_some_and(|it| Associativity::named(&text[it.range]).is_some())
            && from_start.next().is_some_and(|it| it.kind == SyntaxKind::Int)
            && from_start.all(|it| it.kind != SyntaxKind::Equals && !it.kind.is_literal())
    }
}

fn refine(kind: SyntaxKind, text: &str) -> SyntaxKind {
    match kind {
        SyntaxKind::Name if text == "_" => SyntaxKind::Underscore,
        SyntaxKind::Name => KEYWORDS.iter().find(|(word, _)| *word == text).map_or(kind, |it| it.1),
        SyntaxKind::Int if !literal::is_hexadecimal(text) && text.contains(['.', 'e', 'E']) => {
            SyntaxKind::Float
        }
        _ => kind,
    }
}

/// The range of the error is relative to the token.
fn flaw(kind: SyntaxKind, text: &str) -> Option<SyntaxError> {
    let first = text.chars().next()?;
    let error = match kind {
        SyntaxKind::Unknown if text.starts_with("{!") => ErrorKind::Habit(Habit::AgdaHole),
        SyntaxKind::Unknown => ErrorKind::UnknownCharacter(first),
        SyntaxKind::Minus if first != '-' => ErrorKind::TypographicDash(first),
        SyntaxKind::Equals if text == ":=" => ErrorKind::Habit(Habit::ColonEquals),
        SyntaxKind::NotEqual if text == "/=" => ErrorKind::Habit(Habit::SlashEquals),
        SyntaxKind::Int if !literal::is_int(text) => ErrorKind::MalformedNumber,
        SyntaxKind::Int if literal::is_too_long(text) => ErrorKind::IntTooLarge,
        SyntaxKind::Float => match literal::float(text) {
            None => ErrorKind::MalformedNumber,
            Some(value) if value.is_infinite() => ErrorKind::FloatTooLarge,
            Some(_) => return None,
        },
        SyntaxKind::String => match first {
            '"' => return literal::string(text).err(),
            '\'' => ErrorKind::Habit(Habit::SingleQuotes),
            _ => ErrorKind::CurlyQuote(first),
        },
        SyntaxKind::BlockComment if block_comment_end(text, 0).is_err() => {
            return Some(SyntaxError::new(ErrorKind::UnterminatedComment, text_range(0..2)));
        }
        _ => return None,
    };
    Some(SyntaxError::new(error, text_range(0..text.len())))
}

pub(crate) fn is_line_end(c: char) -> bool {
    matches!(c, '\n' | '\r')
}

/// A byte-order mark or a zero-width space: a blank that takes up no column.
pub(crate) fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}')
}

pub(crate) fn is_blank(c: char) -> bool {
    c.is_whitespace() || is_invisible(c)
}

/// Columns as the layout rules count them.
pub(crate) fn column_after(column: u32, c: char) -> u32 {
    match c {
        _ if is_line_end(c) => 0,
        '\t' => (column / TAB_WIDTH + 1).saturating_mul(TAB_WIDTH),
        _ if !c.is_ascii() && (is_invisible(c) || is_combining_mark(c)) => column,
        _ => column.saturating_add(1),
    }
}

pub(crate) fn line_length(text: &str) -> usize {
    text.bytes().position(|byte| matches!(byte, b'\n' | b'\r')).unwrap_or(text.len())
}

/// The length of a string after its opening quote. Without a closing quote it ends with its line.
pub(crate) fn string_length(text: &str) -> usize {
    let mut escaped = false;
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'\n' | b'\r' => return offset,
            b'"' if !escaped => return offset + 1,
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    text.len()
}

/// Where the comment that opens at `start` ends or, if it never does, the offsets of all the
/// `{-` from there on that stay open.
pub(crate) fn block_comment_end(text: &str, start: usize) -> Result<usize, Vec<usize>> {
    let mut open = vec![start];
    let mut offset = start + 2;
    while let Some(pair) = text.as_bytes().get(offset..offset + 2) {
        match pair {
            b"{-" => open.push(offset),
            b"-}" if open.len() == 1 => return Ok(offset + 2),
            b"-}" => open.truncate(open.len() - 1),
            _ => {
                offset += 1;
                continue;
            }
        }
        offset += 2;
    }
    Err(open)
}

/// Callbacks that extend a token whose start logos has matched.
pub(crate) mod rest {
    use super::{block_comment_end, is_blank, is_line_end, line_length, string_length};
    use crate::{SyntaxKind, literal, name::name_length};

    type Lexer<'a> = logos::Lexer<'a, SyntaxKind>;

    pub(crate) fn of_blanks(lexer: &mut Lexer) {
        let rest = lexer.remainder();
        lexer.bump(rest.find(|c| !is_blank(c)).unwrap_or(rest.len()));
    }

    pub(crate) fn of_line(lexer: &mut Lexer) {
        lexer.bump(line_length(lexer.remainder()));
    }

    pub(crate) fn of_block_comment(lexer: &mut Lexer) {
        let (text, span) = (lexer.source(), lexer.span());
        lexer.bump(block_comment_end(text, span.start).unwrap_or(text.len()) - span.end);
    }

    pub(crate) fn of_name(lexer: &mut Lexer) {
        lexer.bump(name_length(lexer.remainder()));
    }

    pub(crate) fn of_string(lexer: &mut Lexer) {
        lexer.bump(string_length(lexer.remainder()));
    }

    /// Takes the whole quotation, so that it is one mistake.
    pub(crate) fn of_wrong_quotes(lexer: &mut Lexer) {
        let closers: &[char] = match lexer.slice() {
            "“" | "”" | "„" => &['“', '”', '"'],
            _ => &['‘', '’', '\''],
        };
        let rest = lexer.remainder();
        lexer.bump(match rest.match_indices(|c| closers.contains(&c) || is_line_end(c)).next() {
            Some((offset, end)) if end.starts_with(is_line_end) => offset,
            Some((offset, end)) => offset + end.len(),
            None => rest.len(),
        });
    }

    pub(crate) fn of_agda_hole(lexer: &mut Lexer) {
        let rest = lexer.remainder();
        let end = rest.find(|c| matches!(c, '{' | '}') || is_line_end(c));
        lexer.bump(end.filter(|end| rest[*end..].starts_with('}')).map_or(0, |end| end + 1));
    }

    /// Takes any letters too, so that `12px` is one bad number and not an application.
    pub(crate) fn of_number(lexer: &mut Lexer) {
        of_name(lexer);
        if literal::is_hexadecimal(lexer.slice()) {
            return;
        }
        if !lexer.slice().contains(['e', 'E']) {
            digits_after(lexer, b".");
        }
        if lexer.slice().ends_with(['e', 'E']) {
            digits_after(lexer, b"+-");
        }
    }

    fn digits_after(lexer: &mut Lexer, signs: &[u8]) {
        if let [sign, b'0'..=b'9', ..] = lexer.remainder().as_bytes()
            && signs.contains(sign)
        {
            lexer.bump(1);
            of_name(lexer);
        }
    }
}
