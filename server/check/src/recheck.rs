//! Having the kernel check what the elaborator has accepted.

use lazuli_engine::{Halt, Limits};
use lazuli_kernel::{Declaration, Fault, check_declaration};
use lazuli_syntax::surface::{DeclarationKind, NodeId};

use crate::elaborate::Checked;
use crate::environment::{Environment, Subject, Typing};
use crate::problem::{Problem, ProblemKind};

/// The disagreement, if the kernel refuses a declaration that has no error and leans on no hole.
pub fn recheck(
    environment: &dyn Environment,
    subject: Subject<'_>,
    checked: &Checked,
) -> Option<Problem> {
    if has_error(subject, checked) || checked.is_excused || subject.typing == Typing::Untyped {
        return None;
    }
    let (node, declaration) = core_declaration(subject, checked)?;
    let limits = kernel_budget(environment);
    let refusal = check_declaration(environment, subject.global, declaration, limits).err()?;
    let kind = match refusal.fault {
        Fault::Halted(Halt::OutOfSteps | Halt::OutOfMemory) => ProblemKind::KernelGivesUp,
        _ => ProblemKind::KernelRefuses(refusal.to_string()),
    };
    (!refusal.is_unfinished).then_some(Problem { node, kind })
}

pub(crate) fn has_error(subject: Subject<'_>, checked: &Checked) -> bool {
    subject.declaration.has_syntax_errors || checked.problems.iter().any(|it| it.kind.is_error())
}

/// The kernel also checks the implicit arguments, which the elaborator only found.
pub(crate) fn kernel_budget(environment: &dyn Environment) -> Limits {
    let budget = environment.budget();
    Limits { steps: budget.steps.saturating_mul(2), ..budget }
}

/// What the kernel is given, and the node to blame if it refuses.
pub(crate) fn core_declaration<'c>(
    subject: Subject<'_>,
    checked: &'c Checked,
) -> Option<(NodeId, Declaration<'c>)> {
    let ty = checked.signature.as_ref().map(|it| &it.ty.annotated);
    let body = checked.definition.as_ref().map(|it| &it.annotated);
    Some(match &subject.declaration.kind {
        DeclarationKind::Definition(it) => {
            (it.name.node, Declaration::Definition { ty: ty?, body })
        }
        DeclarationKind::Data(it) | DeclarationKind::Record(it) => {
            (it.name.node, Declaration::Family { sort: ty?, family: checked.family.as_ref()? })
        }
        DeclarationKind::Directive { term, .. } => (*term, Declaration::Term(body?)),
        DeclarationKind::Import { .. } | DeclarationKind::Fixity(_) => return None,
        DeclarationKind::Unreadable => return None,
    })
}
