//! Checking one item, and the parts of the result that others depend on separately.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use lazuli_check::{
    Checked, Declarations, Environment, Family, Problem, Resolution, Severity, Signature, Subject,
    Typing,
};
use lazuli_engine::{Definition, Host, Limits};
use lazuli_syntax::surface::{Declaration, DeclarationKind, Directive};
use lazuli_term::{Ctor, Fixity, Global, ModuleId, Name, Named, Term, builtin, with_stack};
use rustc_hash::FxHashSet;

use crate::fixities::{core_fixity, operators};
use crate::graph::{Cycle, placement};
use crate::scopes::Resolutions;
use crate::{Db, Item, checking, file_of, meaning, resolutions};

/// Others read the parts below instead, and those that they have asked for are never dropped.
#[salsa::tracked(no_eq, lru = 4096)]
pub fn checked<'db>(db: &'db dyn Db, item: Item<'db>) -> Checked {
    let around = Surroundings::of(db, item);
    let _span = tracing::debug_span!("check", item = %around.global.name).entered();
    let checked = with_stack(|| lazuli_check::check(&around, around.subject()));
    if around.global.module != ModuleId::PRELUDE {
        db.shared().checked.fetch_add(1, Ordering::Relaxed);
    }
    checked
}

/// Whether an item has anything to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Clean,
    /// It is clean if it is total.
    Proof,
    /// It has a problem, a hole or an unused definition. Or it is a `#total`, whose answer depends on
    /// more than it names.
    Suspect,
}

#[salsa::tracked(returns(copy))]
pub(crate) fn standing<'db>(db: &'db dyn Db, item: Item<'db>) -> Standing {
    let checked = checked(db, item);
    if item.global(db).module == ModuleId::PRELUDE {
        return Standing::Clean;
    }
    let declaration = &meaning(db, item).declaration;
    if matches!(declaration.kind, DeclarationKind::Directive { directive: Directive::Total, .. })
        || !lazuli_syntax::unused_definitions(declaration).is_empty()
        || !checked.problems.is_empty()
        || !checked.holes.is_empty()
        || rechecked(db, item).is_some()
    {
        Standing::Suspect
    } else if crate::is_proof(db, item) {
        Standing::Proof
    } else {
        Standing::Clean
    }
}

/// What the kernel holds against an item, if it is in use.
pub fn rechecked<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<&'db Problem> {
    if checking(db).uses_kernel { kernel_problem(db, item).as_ref() } else { None }
}

#[salsa::tracked]
fn kernel_problem<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Problem> {
    let around = Surroundings::of(db, item);
    let problem =
        with_stack(|| lazuli_check::recheck(&around, around.subject(), checked(db, item)))?;
    (!rests_on_unchecked(db, item)).then_some(problem)
}

/// Whether something that the item uses, at any distance, has an error or leans on a hole. The kernel
/// takes the other declarations on trust, so it can then refuse what is not at fault.
fn rests_on_unchecked<'db>(db: &'db dyn Db, item: Item<'db>) -> bool {
    let (mut todo, mut seen) = (vec![item], FxHashSet::default());
    while let Some(item) = todo.pop() {
        let has_syntax_errors = meaning(db, item).declaration.has_syntax_errors;
        let mut problems = checked(db, item).problems.iter();
        if has_syntax_errors || problems.any(|it| it.kind.severity() != Severity::Warning) {
            return true;
        }
        let uses = resolutions(db, item).uses.iter().filter(|it| seen.insert(*it));
        todo.extend(uses.filter_map(|it| Item::of(db, it)));
    }
    false
}

#[salsa::tracked]
fn signature<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Signature>> {
    checked(db, item).signature.clone()
}

#[salsa::tracked]
fn body<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Definition>> {
    let global = item.global(db);
    match &checked(db, item).definition {
        None if global.module == ModuleId::PRELUDE => {
            builtin::intrinsic(&global.name).map(Definition::new)
        }
        definition => definition.clone(),
    }
}

#[salsa::tracked]
fn family<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Family>> {
    checked(db, item).family.clone()
}

/// The signature that the other members of the item's cycle see.
#[salsa::tracked]
fn declared<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Signature>> {
    let mut around = Surroundings::of(db, item);
    around.rank = around.cycle?.ranks.get(around.global)?.header?;
    with_stack(|| lazuli_check::declare(&around, around.subject()))
}

/// In an untyped file a use needs only to know whether the name is a type.
#[salsa::tracked]
fn untyped_signature<'db>(db: &'db dyn Db, item: Item<'db>) -> Option<Arc<Signature>> {
    let global = item.global(db).clone();
    let head = match meaning(db, item).declaration.kind {
        DeclarationKind::Definition(_) => Term::global(global),
        _ => Term::ctor(Ctor::Type(global)),
    };
    Some(Arc::new(Signature { head, erased: 0, ty: Definition::new(Term::ctor(Ctor::Error)) }))
}

/// All declarations, whole, as an evaluation sees them.
pub struct Program<'db>(pub &'db dyn Db);

impl Host for Program<'_> {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        body(self.0, Item::of(self.0, global)?).clone()
    }

    /// An edit does not return from here: it unwinds to whoever asked the question.
    fn is_cancelled(&self) -> bool {
        self.0.unwind_if_cancelled();
        self.0.is_paused()
    }
}

impl Declarations for Program<'_> {
    fn signature(&self, global: &Global) -> Option<Arc<Signature>> {
        signature(self.0, Item::of(self.0, global)?).clone()
    }

    fn family(&self, global: &Global) -> Option<Arc<Family>> {
        family(self.0, Item::of(self.0, global)?).clone()
    }
}

/// The rest of the program, as the checker sees it from one declaration.
pub struct Surroundings<'db> {
    db: &'db dyn Db,
    global: &'db Global,
    declaration: &'db Declaration,
    resolutions: &'db Resolutions,
    cycle: Option<&'db Cycle>,
    members: Arc<[Global]>,
    rank: u32,
    typing: Typing,
}

impl<'db> Surroundings<'db> {
    /// For a declaration that nothing else can mention.
    pub fn apart(
        db: &'db dyn Db,
        global: &'db Global,
        declaration: &'db Declaration,
        resolutions: &'db Resolutions,
    ) -> Self {
        let typing =
            if file_of(db, global.module).is_typed(db) { Typing::Typed } else { Typing::Untyped };
        Self {
            db,
            global,
            declaration,
            resolutions,
            cycle: None,
            members: Arc::default(),
            rank: 0,
            typing,
        }
    }

    pub fn of(db: &'db dyn Db, item: Item<'db>) -> Self {
        let declaration = &meaning(db, item).declaration;
        let apart = Self::apart(db, item.global(db), declaration, resolutions(db, item));
        let Some(cycle) = placement(db, item).as_deref() else { return apart };
        let (members, rank) = (cycle.members.clone(), cycle.ranks[apart.global].whole);
        Self { cycle: Some(cycle), members, rank, ..apart }
    }

    /// The same place in the program, with another text.
    pub fn edited(self, declaration: &'db Declaration, resolutions: &'db Resolutions) -> Self {
        Self { declaration, resolutions, ..self }
    }

    pub fn subject(&self) -> Subject<'_> {
        Subject {
            declaration: self.declaration,
            global: self.global,
            typing: self.typing,
            cycle: &self.members,
        }
    }

    /// The item, if all of it can be checked before this declaration.
    fn earlier(&self, global: &Global) -> Option<Item<'db>> {
        let ranks = self.cycle.and_then(|cycle| cycle.ranks.get(global));
        let is_earlier = global != self.global && ranks.is_none_or(|ranks| ranks.whole < self.rank);
        if is_earlier { Item::of(self.db, global) } else { None }
    }
}

impl Host for Surroundings<'_> {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        body(self.db, self.earlier(global)?).clone()
    }

    fn is_cancelled(&self) -> bool {
        self.db.unwind_if_cancelled();
        false
    }
}

impl Environment for Surroundings<'_> {
    fn budget(&self) -> Limits {
        // Nobody would be told of an error in the prelude, and it would excuse all that uses it.
        if self.global.module == ModuleId::PRELUDE {
            lazuli_check::DEFAULT_BUDGET
        } else {
            checking(self.db).budget
        }
    }

    fn resolve(&self, name: &str) -> Resolution {
        self.resolutions.term(name)
    }

    fn resolve_constructor(&self, name: &str) -> Resolution {
        self.resolutions.constructor(name)
    }

    fn spelling(&self, named: &Named, is_shadowed: bool) -> Option<Name> {
        crate::spelling(self.db, self.global, named, is_shadowed)
    }

    fn fixity(&self, name: &str) -> Option<Fixity> {
        let file =
            lazuli_syntax::is_operator(name).then(|| file_of(self.db, self.global.module))?;
        core_fixity(operators(self.db, file), name)
    }

    fn record_with_field(&self, field: &str) -> Option<Global> {
        self.resolutions.record(field)
    }
}

impl Declarations for Surroundings<'_> {
    fn signature(&self, global: &Global) -> Option<Arc<Signature>> {
        let db = self.db;
        if self.typing == Typing::Untyped {
            return untyped_signature(db, Item::of(db, global)?).clone();
        }
        match self.cycle.and_then(|cycle| cycle.ranks.get(global)?.header) {
            Some(rank) if rank < self.rank => declared(db, Item::of(db, global)?).clone(),
            Some(_) => None,
            None => signature(db, self.earlier(global)?).clone(),
        }
    }

    fn family(&self, global: &Global) -> Option<Arc<Family>> {
        family(self.db, self.earlier(global)?).clone()
    }
}
