//! What a name is made of, and when two names are the same.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::{Operators, SyntaxKind, lexer, surface::Name};

/// The words that cannot be names, with their tokens.
pub const KEYWORDS: [(&str, SyntaxKind); 14] = [
    ("let", SyntaxKind::Let),
    ("letrec", SyntaxKind::LetRec),
    ("in", SyntaxKind::In),
    ("match", SyntaxKind::Match),
    ("with", SyntaxKind::With),
    ("if", SyntaxKind::If),
    ("then", SyntaxKind::Then),
    ("else", SyntaxKind::Else),
    ("data", SyntaxKind::Data),
    ("record", SyntaxKind::Record),
    ("import", SyntaxKind::Import),
    ("do", SyntaxKind::Do),
    ("typeof", SyntaxKind::TypeOf),
    ("Type", SyntaxKind::Type),
];

/// The words that are keywords only where a name would be a syntax error.
pub const SOFT_KEYWORDS: [&str; 8] =
    ["where", "rewrite", "calc", "by", "postulate", "infix", "infixl", "infixr"];

/// Whether the whole text is one name, and so no keyword, no operator and not `_`.
pub fn is_name(text: &str) -> bool {
    let lexed = lexer::lex(text, &Operators::default());
    matches!(lexed.lexemes.as_slice(), [token] if token.kind == SyntaxKind::Name)
}

/// The name that a token spells, in normal form C, since editors differ in how they save accents.
pub fn normalize_name(text: &str) -> Name {
    if text.is_ascii() { text.into() } else { text.nfc().collect() }
}

/// The length in bytes of the run of name characters that starts the text.
pub(crate) fn name_length(text: &str) -> usize {
    let plain = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
    text[plain..].find(|c| !continues_name(c)).map_or(text.len(), |rest| plain + rest)
}

pub fn continues_name(c: char) -> bool {
    match c {
        'λ' => false,
        '_' | '\'' | '′' | '″' | '‴' | '⊥' | '⊤' | '¬' | '□' | '◇' | '₀'..='ₜ' => {
            true
        }
        _ => c.is_alphanumeric() || (!c.is_ascii() && is_combining_mark(c)),
    }
}
