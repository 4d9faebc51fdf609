//! How to write a top-level name so that it means what it should, where it is shown.

use lazuli_check::{Reference, Resolution};
use lazuli_term::{Kind, ModuleId, Name, Named, Term};

use super::{Item, Viewpoint};
use crate::database::Db;

/// `None` if the name will do as it is, in `place`. It is a query, so that a result does not depend
/// on every other name of its file.
#[salsa::tracked]
pub(crate) fn spelling<'db>(
    db: &'db dyn Db,
    place: Item<'db>,
    named: Named,
    is_shadowed: bool,
) -> Option<Name> {
    let (viewpoint, Named { name, item, tag }) = (Viewpoint::of(db, place.global(db)), named);
    // An untyped file has the prelude's constructors without the prelude.
    if item.module == ModuleId::BUILTIN
        || (item.module == ModuleId::PRELUDE && !viewpoint.file.is_typed(db))
    {
        return None;
    }
    let meant = match tag {
        Some(tag) => Reference::Constructor(item, tag),
        None => Reference::Item(item),
    };
    let is_clear = match viewpoint.resolve(&name, false) {
        Resolution::Found(found) => found == meant,
        Resolution::Ambiguous(_) => false,
        Resolution::Unknown | Resolution::Unavailable => true,
    };
    (is_shadowed || !is_clear)
        .then(|| viewpoint.qualified(&name, &meant).unwrap_or_else(|| format!("{name}✝")).into())
}

/// A closed term to print in `place`. Its free constants are the variables around it.
pub(crate) fn qualified(db: &dyn Db, place: Item<'_>, term: &Term) -> Term {
    term.qualified(|named| {
        let is_shadowed = term.any(|kind| matches!(kind, Kind::Free(it) if it.name == named.name));
        spelling(db, place, named.clone(), is_shadowed).clone()
    })
}
