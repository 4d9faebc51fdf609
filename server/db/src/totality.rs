//! The queries behind a verdict of totality. None runs until a verdict is wanted.

use std::sync::Arc;

use lazuli_check::Declarations;
use lazuli_check::totality::{self, Findings, Judge, Obstacle, unfolded_alias};
use lazuli_term::{Ctor, Global, Kind, Mark, Plicity, Term, with_stack};

use crate::{Db, Item, Program, Surroundings, checked};

/// The aliases that the end of a proof's type can be behind.
const MOST_UNFOLDINGS: usize = 16;

pub fn judge(db: &dyn Db) -> Judge<'_> {
    Judge::new(move |global| findings(db, global))
}

pub fn findings(db: &dyn Db, global: &Global) -> Arc<Findings> {
    match Item::of(db, global) {
        Some(item) => findings_of(db, item).clone(),
        None => Arc::new(Findings::of(Obstacle::IllFormed)),
    }
}

#[salsa::tracked]
fn findings_of<'db>(db: &'db dyn Db, item: Item<'db>) -> Arc<Findings> {
    let _span = tracing::debug_span!("totality", item = %item.global(db).name).entered();
    let (around, checked) = (Surroundings::of(db, item), checked(db, item));
    Arc::new(with_stack(|| totality::findings(&around, &Program(db), around.subject(), checked)))
}

/// With the place of each finding, for a message.
#[salsa::tracked]
pub fn located_findings<'db>(db: &'db dyn Db, item: Item<'db>) -> Findings {
    let (around, checked) = (Surroundings::of(db, item), checked(db, item));
    with_stack(|| totality::located_findings(&around, &Program(db), around.subject(), checked))
}

/// Whether it is a definition whose type ends in an equality or an empty type, as `Not P` does.
/// Such a definition is of no use unless it is total.
pub fn is_proof<'db>(db: &'db dyn Db, item: Item<'db>) -> bool {
    let (program, checked) = (Program(db), checked(db, item));
    let (Some(signature), Some(_)) = (&checked.signature, &checked.definition) else {
        return false;
    };
    let mut ty = signature.ty.term().clone();
    for _ in 0..MOST_UNFOLDINGS {
        let result = result_of(&ty);
        match result.spine().0.kind() {
            Kind::Ctor(Ctor::Type(name)) => {
                return is_proposition(&program, name, result.spine().1.len());
            }
            // Most aliases end in a variable, which is seen without putting in their arguments.
            Kind::Global(alias) if ends_in_bound_variable(&program, alias) => return false,
            _ => {}
        }
        let Some(unfolded) = unfolded_alias(result, &program) else { return false };
        ty = unfolded;
    }
    false
}

fn result_of(mut ty: &Term) -> &Term {
    while let Kind::Bind(Mark::Pi, _, codomain) = ty.kind() {
        ty = codomain;
    }
    ty
}

/// As a Church encoding does: the variable is one that the alias's own Π binds.
fn ends_in_bound_variable(program: &Program<'_>, alias: &Global) -> bool {
    let Some(definition) = lazuli_engine::Host::definition(program, alias) else { return false };
    let (mut ty, mut bound) = (definition.term(), 0);
    while let Kind::Bind(mark, _, inside) = ty.kind() {
        (ty, bound) = (inside, bound + u32::from(*mark == Mark::Pi));
    }
    matches!(ty.spine().0.kind(), Kind::Var(index) if index.0 < bound)
}

/// Whether a data type has no constructor, or like `Eq` has one that only says what its indices are.
fn is_proposition(program: &Program<'_>, name: &Global, arguments: usize) -> bool {
    program.family(name).is_some_and(|family| match &family.members[..] {
        [] => true,
        [only] => {
            arguments > family.parameters as usize
                && arguments >= 2
                && only.constructor.fields.iter().all(|it| it.plicity == Plicity::Implicit)
        }
        _ => false,
    })
}
