//! Which declarations are total.
//!
//! While the kernel checks one declaration, an observer notes what it uses, the calls that it makes
//! and how their arguments compare with its parameters. A [`Judge`] then puts those [`Findings`]
//! together over all that a declaration reaches.
//!
//! | File | Decides |
//! |---|---|
//! | `findings` | Nothing: it is what the others record |
//! | `observer` | What each typing rule contributes |
//! | `sizes` | Whether an argument is smaller than a parameter |
//! | `operands`, `comparable` | Whether a primitive can fail |
//! | `positivity` | Whether a data type is strictly positive |
//! | `size_change` | Whether a set of calls terminates |
//! | `verdict` | Whether a declaration is total, and if not, why |

mod comparable;
mod findings;
mod observer;
mod operands;
mod positivity;
mod size_change;
mod sizes;
mod verdict;

use lazuli_engine::{Halt, Limits, Machine};
use lazuli_term::{Global, Kind, ModuleId, Term};
use rustc_hash::FxHashSet;

pub use self::findings::{
    Call, Callee, Change, Descent, Findings, Obstacle, Place, Places, Position, Use,
};
pub use self::observer::LocalFunctions;
pub(crate) use self::observer::Observer;
pub use self::operands::{DIVIDERS, Requirement, requirement};
pub use self::verdict::{Cause, Judge, Link, Reason, Verdict};
use crate::context::{Context, Kernel};
use crate::declarations::{Declaration, PATIENCE};
use crate::environment::Declarations;
use crate::refusal::Fault;

/// A declaration, and the program around it.
pub struct Examined<'a> {
    pub global: &'a Global,
    pub declaration: Declaration<'a>,
    /// The items that it is recursive with.
    pub cycle: &'a [Global],
    /// What it was checked against: in a cycle, some bodies are hidden.
    pub visible: &'a dyn Declarations,
    /// Every declaration, whole.
    pub program: &'a dyn Declarations,
    pub places: &'a Places,
}

/// Checks a declaration, and gives what its totality depends on.
pub fn examine(examined: &Examined<'_>, limits: Limits) -> Findings {
    let Examined { global, declaration, visible, .. } = *examined;
    let (mut machine, empty) = (Machine::for_checking(visible, limits), Context::default());
    let mut kernel = Kernel::new(&mut machine, visible, &empty, 0, PATIENCE);
    kernel.observer = Some(Box::new(Observer::new(examined)));
    let refusal = kernel.declaration(global, declaration).err();
    let mut findings = kernel.observer.take().map(|it| it.finish()).unwrap_or_default();
    if let Some(refusal) = refusal {
        let obstacle = match refusal.fault {
            _ if refusal.is_unfinished => Obstacle::IllFormed,
            Fault::Halted(Halt::OutOfSteps | Halt::OutOfMemory) => Obstacle::OverBudget,
            _ => Obstacle::Refused(refusal.to_string()),
        };
        findings.obstacles.push((obstacle, None));
        // The check stopped short, and the cause may lie in a use that it did not reach.
        if let Declaration::Definition { ty, body } = declaration {
            let mut seen: FxHashSet<Global> =
                findings.uses.iter().map(|it| it.global.clone()).collect();
            for term in body.into_iter().chain([ty]) {
                term.any(|kind| {
                    if let Kind::Global(global) = kind
                        && global.module != ModuleId::PRELUDE
                        && global.module != ModuleId::BUILTIN
                        && seen.insert(global.clone())
                    {
                        let (global, comparable) = (global.clone(), Vec::new());
                        findings.uses.push(Use { global, place: None, is_call: false, comparable });
                    }
                    false
                });
            }
        }
    }
    if let Declaration::Family { .. } = declaration {
        findings.obstacles.extend(positivity::negative_occurrence(examined));
    }
    findings
}

/// The findings for a name that the prelude declares without a body, and that `head` stands for.
pub fn examine_primitive(name: &str, head: &Term) -> Findings {
    let obstacle = match (head.kind(), name) {
        (Kind::Prim(prim, _), _) => requirement(*prim).obstacle(*prim),
        // `pure` and `bind` stand for one of the prelude's own instances, which are all total.
        (Kind::Ctor(_), _) | (_, "seq" | "pure" | "bind") => None,
        (_, "primCoerce") => Some(Obstacle::Coerces),
        _ => Some(Obstacle::Partial),
    };
    obstacle.map(Findings::of).unwrap_or_default()
}

/// One step of unfolding a type that is a call of a definition. Nothing is evaluated.
pub fn unfolded_alias(ty: &Term, program: &dyn Declarations) -> Option<Term> {
    let (head, arguments) = ty.spine();
    let mut body = match head.kind() {
        Kind::Global(global) => program.definition(global)?.term().clone(),
        Kind::Shared(inner) => inner.clone(),
        _ => return None,
    };
    let mut taken = Vec::new();
    while let (Kind::Bind(lazuli_term::Mark::Lambda, _, inside), Some(argument)) =
        (body.kind(), arguments.get(taken.len()))
    {
        taken.push(argument.0.clone());
        body = inside.clone();
    }
    let rest = arguments[taken.len()..].iter();
    Some(rest.fold(body.instantiate(&taken), |call, it| call.app(it.0.clone(), it.1)))
}
