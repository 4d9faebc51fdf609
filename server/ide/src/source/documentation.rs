//! The `-- |` comment that belongs to a name.

use lazuli_check::{Reference, Target};
use lazuli_db::Db;

use crate::source::site::{Site, item_of};

pub(crate) fn documentation(db: &dyn Db, target: &Target) -> Option<String> {
    let reference = match target {
        Target::Local(_) => return None,
        Target::Top(reference) => reference.clone(),
        Target::Field(record, place) => Reference::Constructor(record.clone(), *place),
    };
    let site = Site::of(db, item_of(&reference))?;
    match reference {
        Reference::Item(_) => site.parses().find_map(|parse| parse.docs()),
        Reference::Constructor(..) => {
            let name = lazuli_syntax::normalize_name(site.text(site.name_node(&reference)?));
            site.parses().find_map(|parse| parse.member_docs(&name))
        }
    }
}
