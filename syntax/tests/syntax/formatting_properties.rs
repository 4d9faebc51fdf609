//! Formatting settles, keeps every comment and keeps the meaning, without the help of its guard.

use std::cell::Cell;

use lazuli_syntax::format::{self, Obstacle};
use lazuli_syntax::{FileKind, Outline};
use proptest::{prelude::*, sample::select, test_runner::TestRunner};

use crate::{lower_file, parse_items, properties::token_soup, seeded};

// In a form, `@` is a term and a space is any gap. `⟦` and `⟧` enclose a block, and `¶` starts a
// line in its column. `＠` is the `@` of a pattern.
const ATOMS: &[&str] = &["x", "long", "1", "?h", "\"s--\"", "p.1.q", "( )", "[ ]", "( + )", "é𝔹"];
const TERMS: &[&str] = &[
    "f ( @ ) y",
    "f { @ } ( @ )",
    "( @ , @ )",
    "( @ : @ )",
    "[ @ , @ , @ ]",
    "[ ⟦@ ,¶@⟧ ]",
    "⟦[ @¶, @¶]⟧",
    "record { a = @ , bb = @ }",
    "x + @",
    "( @ ) * y - @",
    "- x :: @",
    "⟦( a : @ )¶( bb : A ) → @⟧",
    "A × B → @",
    "λ x { y } . @",
    "f \\ x -> @",
    "if @ then @ else @",
    "⟦if @ then @¶else @⟧",
    "let x = @ in @",
    "⟦let x = @ ;¶@⟧",
    "let ⟦x = @¶( a , b ) = @⟧ in @",
    "letrec ⟦f : A¶f x = @ ; g = @⟧ in @",
    "match @ with ⟦| 0 => @¶| c -1 => @⟧",
    "match @ with ⟦| [ ] => @ | _ => @⟧",
    "match x with a :: b => @ | _ => @",
    "do ⟦x ← @¶@⟧",
    "do ⟦let ⟦y = @¶zz = @⟧¶f x ; g y¶@⟧",
    "f ( do ⟦@¶@⟧ )",
    "( @ ) +++ y `g` z ∘ @",
    "( +++ x ) ( y `g` ) ( +++ )",
    "[ @ .. @ ]",
    "[ x , @ .. ]",
    "[ ( @ ) ⟦| a :: _ ← @¶, let y = x , @⟧ ]",
    "match @ with ⟦| all＠( a :: _ ) if ( @ ) => x¶| _ => @⟧",
    "( rewrite p x in @ )",
    "( calc x ⟦≡ ( @ ) by p¶≡ long by ( @ )⟧ )",
];
const ITEMS: &[&str] = &[
    "f = @",
    "g ( x : A ) { B } : @ = @",
    "h [ ] y = @\nh ( x :: xs ) _ = @",
    "#eval @",
    "data T ( A : U ) ⟦| a : @¶| bb : T⟧",
    "record R where ⟦a : @¶bb : A⟧",
    "record P ⟦| a b : @¶| c : A⟧",
    "data S ⟦| tip A¶| fork S ( @ )¶| S :+: S⟧",
    "k x ⟦| p x = ( @ )¶| otherwise = ( @ )¶where ⟦y : A¶y = @⟧⟧",
    "m x = ( @ ) where ⟦( a , b ) = ( @ )¶go 0 | p = x¶go n = @⟧",
    "infixr 5 +++ `g`",
    "[ ] +++ ys = @\n( x :: xs ) +++ ys = @",
    "postulate p : @",
];
const GAPS: &[&str] =
    &["  ", "    ", "\t", "", "\n", "\n", "\n", "\n\n\n", " -- c\n", "   -- d\n", " {- e -} "];
const RARE_GAPS: &[&str] = &["\n-- f\n", "\n   -- | g\n", " {- h\n -} ", "\n   {- i -} "];

fn filled(
    forms: &'static [&str],
    term: impl Strategy<Value = String>,
) -> impl Strategy<Value = String> {
    (select(forms), prop::collection::vec(term, 3)).prop_map(|(form, terms)| {
        terms.iter().fold(form.into(), |it: String, term| it.replacen('@', term, 1))
    })
}

/// Mostly well-formed, and laid out with no care.
fn program() -> impl Strategy<Value = String> {
    let atom = select(ATOMS).prop_map(String::from);
    let term = atom.prop_recursive(4, 24, 2, |term| filled(TERMS, term));
    let gap = prop_oneof![40 => Just(" "), 12 => select(GAPS), 1 => select(RARE_GAPS)];
    let items = prop::collection::vec(filled(ITEMS, term), 1..4);
    (items, prop::collection::vec((gap, 1..7usize), 97), select(&["\n", "\r\n"][..]))
        .prop_map(|(items, gaps, ending)| lay_out(&items.join("\n"), &gaps).replace('\n', ending))
}

fn lay_out(forms: &str, gaps: &[(&str, usize)]) -> String {
    let column = |text: &str| {
        let line = text.rsplit('\n').next().unwrap_or_default();
        line.chars().fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 })
    };
    let (mut text, mut blocks, mut gaps) = (String::new(), Vec::new(), gaps.iter().cycle());
    for c in forms.chars() {
        let block = blocks.last().copied().unwrap_or(0);
        match c {
            '⟦' => blocks.push(column(&text)),
            '⟧' => drop(blocks.pop()),
            '¶' => text += &format!("\n{}", " ".repeat(block)),
            ' ' => {
                let &(gap, indent) = gaps.next().unwrap();
                text += gap;
                if gap.ends_with('\n') {
                    text += &" ".repeat(block + indent);
                }
            }
            '＠' => text.push('@'),
            _ => text.push(c),
        }
    }
    text
}

/// Returns how many items there are, and how many of them were changed.
fn check(text: &str, kind: FileKind) -> (usize, usize) {
    let items = crate::format_items(text, kind);
    let once = format::apply(text, &items);
    for item in &items {
        let is_formatted = matches!(item.changes, Ok(_) | Err(Obstacle::SyntaxError(_)));
        assert!(is_formatted, "{:?} for\n{}", item.changes, &text[item.range]);
    }
    let twice = format::apply(&once, &crate::format_items(&once, kind));
    assert!(once == twice, "from\n{text}\nfirst\n{once}\nthen\n{twice}");
    assert!(format::comments(&once).eq(format::comments(text)), "other comments in\n{once}");
    let meaning = |text| {
        let items = parse_items(text, kind).into_iter().filter(|it| it.outline() != Outline::Blank);
        let declarations = lower_file(text, kind).into_iter().map(|(declaration, _)| declaration);
        (declarations.collect::<Vec<_>>(), items.map(|it| it.docs()).collect::<Vec<_>>())
    };
    assert!(meaning(&once) == meaning(text), "from\n{text}\nto\n{once}");
    let changed = items.iter().filter(|it| it.changes.as_ref().is_ok_and(|it| !it.is_empty()));
    (items.len(), changed.count())
}

#[test]
fn careless_programs() {
    let (all, changed) = (Cell::new(0), Cell::new(0));
    let result = TestRunner::new(seeded(500)).run(&program(), |text| {
        let counts = check(&text, FileKind::Lazuli);
        all.set(all.get() + counts.0);
        changed.set(changed.get() + counts.1);
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!(changed.get() * 2 > all.get(), "only {changed:?} of {all:?} items were changed");
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn any_tokens(text in token_soup()) {
        for kind in [FileKind::Lazuli, FileKind::Smalltt, FileKind::Untyped] {
            check(&text, kind);
        }
    }
}
