//! Changing a program by characters, by tokens and by subtrees.

use fastrand::Rng;
use lazuli_syntax::ast::{AstNode, Expr};

use crate::corpus::{Source, Span, pick};

const SCRAPS: &[&str] = &[
    "\n",
    "\n  ",
    "\n      ",
    "\r\n",
    "\r",
    "\t",
    " ",
    "   ",
    "\n\n\n",
    " -- c\n  ",
    " {- c -} ",
    "{- c\n -}",
    "\n-- | d\n",
    "{-",
    "-}",
    "--",
    "\"",
    "\\",
    "'",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    ".",
    ";",
    "|",
    "#",
    "-",
    "\0",
    "\u{feff}",
    "\u{301}",
    "\u{a0}",
    "\u{2028}",
    "𝔹",
    "0x",
    "1e",
    "\\u{",
    "`",
    "@",
    "..",
    " ≡ ",
    " by ",
    " where ",
    "\n  where ",
    " | otherwise = ",
    "rewrite ",
    "calc ",
    "\ninfixr 3 ",
];
const TERMS: &[&str] = &[
    "_",
    "?",
    "0",
    "1",
    "2",
    "(-1)",
    "4611686018427387903",
    "(-4611686018427387904)",
    "2147483648",
    "9223372036854775807",
    "(-9223372036854775808)",
    "1.5",
    "\"\"",
    "[]",
    "()",
    "Type",
    "refl",
];
/// `@` is the subtree, and `#` another of the same program. Most keep its type.
const WRAPPERS: &[&str] = &[
    "((λ v. v) (@))",
    "(let v = @ in v)",
    "(letrec v = @ in v)",
    "((@) : _)",
    "((@), #).1",
    "(if true then @ else #)",
    "(if false then @ else #)",
    "(match @ with | v => v)",
    "(seq (#) (@))",
    "(λ v. (@) v)",
    "((@) + (#))",
    "((@) * (#))",
    "((@) - (#))",
    "((@) / (#))",
    "((@) % (#))",
    "(if (@) < (#) then # else @)",
    "((@) (#))",
    "((@) {#})",
    "((@) : #)",
    "(id {_} (@))",
    "(subst _ refl (@))",
    "(let v : _ = _; p : Eq v (@) = refl in v)",
    "(let v : _ → _ = _; p : Eq (v (#)) (@) = refl in v (#))",
    "(match (refl : Eq (#) _) with | refl => @)",
    "(match # with | _ => @)",
    "(match (#) == (#) with | true => @ | false => @)",
    "(if length (range 1 900) == 900 then @ else #)",
    "(id $ @)",
    "((id ∘ id) (@))",
    "((@) `const` (#))",
    "(let v | false = # | otherwise = @ in v)",
    "(match # with | _ if false => # | _ => @)",
    "(letrec (v, w) = (w, @) in v)",
    "([@ | _ ← [1 ..], true] !! 1)",
    "(rewrite (refl : (#) ≡ _) in @)",
    "(subst _ (calc (#) ≡ _ by refl ≡ (#) by refl) (@))",
    "(let bind {A B} (v : A) (k : A → B) : B = k v in do v ← #; @)",
];

/// A gentle change mostly keeps the syntax right, and often the types.
pub(crate) fn mutant(
    source: &Source,
    sources: &[Source],
    is_gentle: bool,
    rng: &mut Rng,
) -> String {
    let changes = if is_gentle { 1 + rng.usize(..8) / 7 } else { rng.usize(1..6) };
    let mut edits: Vec<_> = (0..changes).map(|_| edit(source, sources, is_gentle, rng)).collect();
    edits.sort_by_key(|(span, _)| span.range.start);
    let (mut text, mut copied) = (String::new(), 0);
    for (span, new) in edits {
        if span.range.start >= copied {
            text += &source.text[copied..span.range.start];
            text += &new;
            copied = span.range.end;
        }
    }
    text + &source.text[copied..]
}

fn edit(source: &Source, sources: &[Source], is_gentle: bool, rng: &mut Rng) -> (Span, String) {
    let text = |source: &Source, span: &Span| source.text[span.range.clone()].to_owned();
    let any = |spans: &[Span], rng: &mut Rng| spans[rng.usize(..spans.len())].clone();
    let word = |words: &[&str], rng: &mut Rng| words[rng.usize(..words.len())].to_owned();
    let (token, node) = (any(&source.tokens, rng), any(&source.nodes, rng));
    let terms: Vec<Span> =
        source.nodes.iter().filter(|it| Expr::can_cast(it.kind)).cloned().collect();
    let node = if is_gentle && !terms.is_empty() { any(&terms, rng) } else { node };
    let donor = pick(sources, rng);
    match rng.usize(..if is_gentle { 10 } else { 18 }) {
        0 | 1 => (token.clone(), text(source, &relative(&source.tokens, &token, rng))),
        2 | 3 => (node.clone(), text(source, &relative(&source.nodes, &node, rng))),
        4 => (node.clone(), text(donor, &relative(&donor.nodes, &node, rng))),
        5 => (node, word(TERMS, rng)),
        6..=8 => {
            let other = text(source, &relative(&source.nodes, &node, rng));
            let wrapper = word(WRAPPERS, rng);
            let parts: Vec<String> = wrapper.split('@').map(|it| it.replace('#', &other)).collect();
            (node.clone(), parts.join(&text(source, &node)))
        }
        9 => (node, String::new()),
        10 => (token, String::new()),
        11 => (token, text(donor, &any(&donor.tokens, rng))),
        12 => (node.clone(), text(source, &node).repeat(2)),
        13 => (node, text(donor, &any(&donor.nodes, rng))),
        14 => {
            let mut characters: Vec<char> = text(source, &token).chars().collect();
            characters.insert(rng.usize(..=characters.len()), rng.char('\0'..'\u{400}'));
            (token, String::from_iter(characters))
        }
        _ => (token.clone(), word(SCRAPS, rng) + &text(source, &token)),
    }
}

/// Another span of the same kind if there is one. A near one is likelier to have its names in scope.
fn relative(spans: &[Span], to: &Span, rng: &mut Rng) -> Span {
    let mut alike: Vec<&Span> =
        spans.iter().filter(|it| it.kind == to.kind && it.range != to.range).collect();
    if alike.is_empty() {
        alike.extend(spans);
    }
    let reach = if rng.bool() { 6 } else { alike.len() };
    let place = alike.partition_point(|it| it.range.start < to.range.start);
    alike[rng.usize(place.saturating_sub(reach)..alike.len().min(place + reach))].clone()
}
