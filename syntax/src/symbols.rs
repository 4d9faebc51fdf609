//! Runs of symbols, and where an operator ends in one.
//!
//! `1+-2` adds and `f=\x.x` defines, so a run is one operator only if it is declared, or if it
//! could not be several tokens.

use logos::Logos;
use unicode_normalization::char::is_combining_mark;

use crate::surface::Operator;
use crate::{Operators, normalize_name};

/// In characters. Each token looks at the rest of its run, so this keeps lexing linear.
const LONGEST_OPERATOR: usize = 32;

/// The runs that belong to the grammar, and cannot be defined.
const RESERVED: [&str; 13] = ["=", ":", "|", "\\", "@", "?", "#", "->", "=>", "<-", "→", "←", "×"];

/// Common in other languages, and reported by the lexer unless they are declared.
const MISSPELLINGS: [&str; 2] = [":=", "/="];

#[derive(Logos, PartialEq)]
enum Class {
    #[regex(r"[\p{S}\p{Po}&&[^\x00-\x7f⊥⊤¬□◇⋆′″‴−´…✝\u{fffd}]]")]
    Symbol,
    /// A raised or lowered letter, which could also begin a name.
    #[regex(r"\p{Lm}")]
    Modifier,
}

fn class(c: char) -> Option<Class> {
    Class::lexer(c.encode_utf8(&mut [0; 4])).next()?.ok()
}

pub fn is_symbol(c: char) -> bool {
    match c {
        '!' | '#' | '$' | '%' | '&' | '*' | '+' | '-' | '/' | ':' | '<' | '=' | '>' => true,
        '?' | '@' | '\\' | '^' | '|' | '~' => true,
        _ => !c.is_ascii() && class(c) == Some(Class::Symbol),
    }
}

fn is_modifier(c: char) -> bool {
    !c.is_ascii() && class(c) == Some(Class::Modifier)
}

fn continues_operator(c: char) -> bool {
    is_symbol(c)
        || is_modifier(c)
        || matches!(c, '′' | '″' | '‴' | '₀'..='₉')
        || (!c.is_ascii() && is_combining_mark(c))
}

/// The symbols that `text` begins with, up to any comment. Empty if there are none.
pub(crate) fn run_of_symbols(text: &str) -> &str {
    if !text.starts_with(is_symbol) {
        return "";
    }
    let inside = (text.char_indices().take(LONGEST_OPERATOR))
        .take_while(|&(at, c)| continues_operator(c) && !text[at..].starts_with("--"));
    &text[..inside.last().map_or(0, |(at, c)| at + c.len_utf8())]
}

pub(crate) fn is_reserved(run: &str) -> bool {
    RESERVED.contains(&run)
}

/// Whether the whole text could be defined as an operator.
pub fn is_operator(text: &str) -> bool {
    !text.is_empty() && run_of_symbols(text) == text && !is_reserved(text)
}

/// Whether the run is one token whatever is declared.
pub(crate) fn is_fixed(run: &str) -> bool {
    is_reserved(run) || Operator::named(run).is_some()
}

/// The operator that `run` begins with, unless that is one of the fixed tokens.
pub(crate) fn leading_operator<'t>(run: &'t str, operators: &Operators) -> Option<&'t str> {
    // What may follow an operator with no blank between: a hole, a name, a minus sign and a λ.
    let before_operand = run.split(|c| c == '?' || is_modifier(c)).next().unwrap_or(run);
    let before_lambda = before_operand.strip_suffix('\\').unwrap_or(before_operand);
    let before_minus = before_lambda.strip_suffix('-').unwrap_or(before_lambda);
    for candidate in [run, before_operand, before_lambda, before_minus] {
        if candidate.is_empty() || is_fixed(candidate) {
            return None;
        }
        if operators.fixity(&normalize_name(candidate)).is_some() {
            return Some(candidate);
        }
        if MISSPELLINGS.contains(&candidate) {
            return None;
        }
    }
    (!run.starts_with('#')).then_some(before_operand)
}
