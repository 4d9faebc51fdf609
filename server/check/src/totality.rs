//! Having the kernel find what the totality of a declaration depends on.

use std::sync::Arc;

use lazuli_engine::Definition;
pub use lazuli_kernel::totality::{
    Call, Callee, Change, Findings, Judge, Link, Obstacle, Place, Position, Reason, Use, Verdict,
    unfolded_alias,
};
use lazuli_kernel::totality::{Examined, Places, examine, examine_primitive};
use lazuli_kernel::{Declaration, Declarations};
use lazuli_term::{Ctor, Kind, ModuleId, Term, with_stack};

use crate::elaborate::Checked;
use crate::environment::{Environment, Subject, Typing};
use crate::instrument::{Interest, with_notes};
use crate::recheck::{core_declaration, has_error, kernel_budget};

/// `program` shows all declarations whole, including those that `environment` hides in a cycle.
pub fn findings(
    environment: &dyn Environment,
    program: &dyn Declarations,
    subject: Subject<'_>,
    checked: &Checked,
) -> Findings {
    findings_at(environment, program, subject, checked, &Places::default())
}

/// The same findings, each with its node in the source. It elaborates the declaration again.
pub fn located_findings(
    environment: &dyn Environment,
    program: &dyn Declarations,
    subject: Subject<'_>,
    checked: &Checked,
) -> Findings {
    let (noted, mut places) =
        (with_notes(environment, subject, Interest::Places).0, Places::default());
    let Checked { mut signature, mut definition, mut family, .. } = noted;
    let mut strip = |it: &mut Arc<Definition>| {
        *it = Definition::recursive(without_notes(&it.annotated, &mut places), it.cycle.clone());
    };
    definition.iter_mut().for_each(&mut strip);
    signature.iter_mut().for_each(|it| strip(&mut Arc::make_mut(it).ty));
    let members = family.iter_mut().flat_map(|it| &mut Arc::make_mut(it).members);
    members.for_each(|it| strip(&mut it.ty));
    let checked = Checked { signature, definition, family, ..checked.clone() };
    findings_at(environment, program, subject, &checked, &places)
}

fn findings_at(
    environment: &dyn Environment,
    program: &dyn Declarations,
    subject: Subject<'_>,
    checked: &Checked,
    places: &Places,
) -> Findings {
    let (global, cycle) = (subject.global, subject.cycle);
    let declaration = match core_declaration(subject, checked) {
        _ if subject.typing == Typing::Untyped => return Findings::of(Obstacle::Untyped),
        Some((_, declaration)) if !has_error(subject, checked) => declaration,
        _ => return Findings::of(Obstacle::IllFormed),
    };
    let is_bodiless = matches!(declaration, Declaration::Definition { body: None, .. });
    if let (true, ModuleId::PRELUDE, Some(signature)) =
        (is_bodiless, global.module, &checked.signature)
    {
        return examine_primitive(&global.name, &signature.head);
    }
    let examined = Examined { global, declaration, cycle, visible: environment, program, places };
    let mut findings = examine(&examined, kernel_budget(environment));
    findings.is_postulate = is_bodiless;
    let unfinished = match checked.holes.first() {
        Some(hole) => Some((Obstacle::Hole, Some(hole.node.0))),
        None => checked.is_excused.then_some((Obstacle::IllFormed, None)),
    };
    findings.obstacles.splice(..0, unfinished);
    findings
}

/// Puts the number of each note into `places`, under the address of the term that it was on.
fn without_notes(term: &Term, places: &mut Places) -> Term {
    if let Kind::App(function, inner, _) = term.kind()
        && let Kind::Ctor(Ctor::Note { id, .. }) = function.kind()
    {
        // A name's term may be shared with its other uses.
        let bare = Term::new(with_stack(|| without_notes(inner, places)).kind().clone());
        places.insert(bare.address(), (bare.clone(), *id));
        return bare;
    }
    term.map_parts(|part, _| with_stack(|| without_notes(part, places)))
}
