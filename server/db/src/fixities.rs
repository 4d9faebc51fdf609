//! The operators that a file is parsed with: its own, its imports' and the prelude's.

use lazuli_syntax::{Associativity, Operators, Outline, is_operator};
use lazuli_term::{Fixity, ModuleId};

use crate::chunks::chunks;
use crate::modules::find;
use crate::{Db, File, file_of};

fn outlines(db: &dyn Db, file: File) -> impl Iterator<Item = &Outline> + Clone {
    chunks(db, file).iter().map(move |it| {
        db.unwind_if_cancelled();
        &it.chunk.summary().outline
    })
}

/// The file's own operators. They depend on no other file, so an import cycle is no query cycle.
#[salsa::tracked]
fn declared(db: &dyn Db, file: File) -> Operators {
    Operators::declared(outlines(db, file))
}

/// The operators of the prelude and the imports. In the REPL, also those of the earlier inputs.
#[salsa::tracked]
pub fn imported_operators(db: &dyn Db, file: File) -> Operators {
    let mut table = match file.outer(db) {
        Some(outer) => lazuli_term::with_stack(|| operators(db, outer).clone()),
        None if file.is_typed(db) && file.module(db) != ModuleId::PRELUDE => {
            declared(db, file_of(db, ModuleId::PRELUDE)).clone()
        }
        None => Operators::default(),
    };
    for import in imported_files(db, file) {
        table.import(declared(db, *import));
    }
    table
}

#[salsa::tracked]
fn imported_files(db: &dyn Db, file: File) -> Vec<File> {
    let target = |outline: &Outline| match outline {
        Outline::Import { path } if !path.is_empty() => find(db, file, path).ok(),
        _ => None,
    };
    let files: Vec<File> = outlines(db, file).filter_map(target).collect();
    db.shared().with_hints(file, |hints| hints.imports.clone_from(&files));
    files
}

#[salsa::tracked]
pub fn operators(db: &dyn Db, file: File) -> Operators {
    imported_operators(db, file).clone().within(outlines(db, file))
}

/// What a term carries for the printer, if `name` is an operator.
pub(crate) fn core_fixity(operators: &Operators, name: &str) -> Option<Fixity> {
    if !is_operator(name) {
        return None;
    }
    let fixity = operators.fixity(name)?;
    let associativity = match fixity.associativity {
        Associativity::Left => lazuli_term::Associativity::Left,
        Associativity::Right => lazuli_term::Associativity::Right,
        Associativity::Neither => lazuli_term::Associativity::Neither,
    };
    Some(Fixity::new(associativity, fixity.level))
}
