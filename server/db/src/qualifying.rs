//! How to write a top-level name so that it means what it should, where it is shown.

use lazuli_check::{Reference, Resolution};
use lazuli_term::{Global, Kind, ModuleId, Name, Named, Term};

use crate::items::Key;
use crate::{Db, Viewpoint, file_of, names};

/// What the key's name means throughout the key's module, unless that depends on the place. It is
/// a query, so that what shows a name does not depend on every other name of its file.
#[salsa::tracked]
fn sole_meaning<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<Resolution> {
    let Global { module, name, .. } = key.global(db);
    let file = file_of(db, *module);
    let declarations = names(db, file).terms.get(name).map_or(0, |all| all.len());
    (declarations <= 1).then(|| Viewpoint::after_all(db, file).resolve(name))
}

/// `None` if the name will do as it is, in `place`. With `is_shadowed`, a variable there has it too.
pub fn spelling(db: &dyn Db, place: &Global, named: &Named, is_shadowed: bool) -> Option<Name> {
    let Named { name, item, tag } = named;
    // An untyped file has the prelude's constructors without the prelude.
    if item.module == ModuleId::BUILTIN
        || (item.module == ModuleId::PRELUDE && !file_of(db, place.module).is_typed(db))
    {
        return None;
    }
    let meant = match tag {
        Some(tag) => Reference::Constructor(item.clone(), *tag),
        None => Reference::Item(item.clone()),
    };
    let resolution = sole_meaning(db, Key::new(db, Global::new(place.module, name.clone())));
    let is_clear =
        match resolution.clone().unwrap_or_else(|| Viewpoint::of(db, place).resolve(name)) {
            Resolution::Found(found) => found == meant,
            Resolution::Ambiguous(_) => false,
            Resolution::Unknown | Resolution::Unavailable => true,
        };
    if is_clear && !is_shadowed {
        return None;
    }
    // A qualified name means the same throughout a file.
    let qualified = Viewpoint::after_all(db, file_of(db, place.module)).qualified(name, &meant);
    Some(qualified.unwrap_or_else(|| format!("{name}✝")).into())
}

/// A closed term to print in `place`. Its free constants are the variables around it.
pub fn qualified(db: &dyn Db, place: &Global, term: &Term) -> Term {
    qualified_by(term, |named, is_shadowed| spelling(db, place, named, is_shadowed))
}

/// The same, with something else in the role of [`spelling`].
pub fn qualified_by(term: &Term, spelling: impl Fn(&Named, bool) -> Option<Name>) -> Term {
    term.qualified(|named| {
        spelling(named, term.any(|kind| matches!(kind, Kind::Free(it) if it.name == named.name)))
    })
}
