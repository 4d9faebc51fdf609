//! "Did you mean": the known names that are closest to a misspelt one.

use lazuli_db::Viewpoint;
use lazuli_term::Name;

const MOST_SUGGESTED: usize = 3;

/// Names from Haskell, Agda, Idris and Lean for which the prelude has another.
const HABITS: [(&str, &str); 34] = [
    ("∧", "&&"),
    ("&", "&&"),
    ("∨", "||"),
    ("≠", "!="),
    ("≤", "<="),
    ("≥", ">="),
    ("∷", "::"),
    ("**", "^"),
    ("===", "=="),
    ("⊥", "Empty"),
    ("¬", "Not"),
    ("Prop", "Type"),
    ("Integer", "Int"),
    ("Double", "Float"),
    ("Char", "String"),
    ("Option", "Maybe"),
    ("some", "just"),
    ("none", "nothing"),
    ("Void", "Empty"),
    ("succ", "suc"),
    ("S", "suc"),
    ("Z", "zero"),
    ("rfl", "refl"),
    ("return", "pure"),
    ("ℕ", "Nat"),
    ("ℤ", "Int"),
    ("Boolean", "Bool"),
    ("Some", "just"),
    ("None", "nothing"),
    ("println", "putStrLn"),
    ("toString", "show"),
    ("fromIntegral", "toFloat"),
    ("undefined", "?"),
    ("sorry", "?"),
];

/// The closest few, if any are close. Of equally close ones the earlier comes first.
pub(crate) fn closest<'n>(wrong: &str, known: impl IntoIterator<Item = &'n Name>) -> Vec<Name> {
    let (lower, length) = (wrong.to_lowercase(), wrong.chars().count());
    let (mut allowed, letters) = (length / 3, letters_of(wrong));
    let distance = |name: &'n Name| {
        let is_near =
            name.len().abs_diff(wrong.len()) <= 4 * allowed && name != wrong && length < 100;
        // Each letter that the name lacks takes an edit, and counting those is far quicker.
        let is_near = is_near && (letters & !letters_of(name)).count_ones() as usize <= allowed;
        let distance = is_near.then(|| strsim::osa_distance(&lower, &name.to_lowercase()))?;
        allowed = allowed.min(distance);
        (distance <= allowed).then_some((distance, name))
    };
    let mut near: Vec<(usize, &Name)> = known.into_iter().filter_map(distance).collect();
    let best = near.iter().map(|it| it.0).min();
    let mut seen = rustc_hash::FxHashSet::default();
    near.retain(|(distance, name)| Some(*distance) == best && seen.insert(*name));
    near.into_iter().take(MOST_SUGGESTED).map(|it| it.1.clone()).collect()
}

/// The ASCII characters of the name in lower case, as a set of bits.
fn letters_of(name: &str) -> u128 {
    name.bytes().filter(u8::is_ascii).fold(0, |set, it| set | 1 << it.to_ascii_lowercase())
}

pub(crate) fn for_name(viewpoint: &Viewpoint<'_>, wrong: &str, locals: &[Name]) -> Vec<Name> {
    if let Some((_, own)) = HABITS.iter().find(|habit| habit.0 == wrong) {
        return vec![Name::new_static(own)];
    }
    let universe = Name::new_static("Type");
    closest(wrong, locals.iter().rev().chain(viewpoint.visible_names()).chain([&universe]))
}

/// `a`, `a or b`, `a, b or c`, each in backticks.
pub(crate) fn listed(names: &[impl AsRef<str>], conjunction: &str) -> String {
    let quoted: Vec<String> = names.iter().map(|name| format!("`{}`", name.as_ref())).collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => {
            format!("{} {conjunction} {last}", others.join(", "))
        }
        _ => quoted.concat(),
    }
}
