//! The type of a value in a state, by the paper's fold over its stack.

use lazuli_check::Declarations;
use lazuli_term::{Ctor, Head, Kind, Mark, Name, Prim, Spine, Term, builtin, with_stack};

/// A binder around a stack.
pub(super) struct Bound {
    pub(super) name: Name,
    /// From 1, across all the stacks.
    pub(super) number: u32,
    /// Closed: it has a free constant for each variable that it mentions.
    pub(super) ty: Option<Term>,
}

/// `None` where the engine has dropped something that the fold needs: the annotation of a λ, or the
/// type arguments of a call.
pub(super) fn type_of(stack: &Spine, scope: &[Bound], known: &dyn Declarations) -> Option<Term> {
    if let (Head::Prim(leaf), [], [first, ..]) = (&stack.head, &*stack.context, &*stack.pending)
        && let Kind::Prim(prim, _) = leaf.kind()
        && stack.pending.len() == prim.arity()
    {
        // These are overloaded, and so have no one type to apply.
        use Prim::{Add, Concat, Divide, Multiply, Negate, Remainder, Subtract};
        if prim.is_comparison() {
            return Some(builtin::named_type("Bool"));
        } else if matches!(prim, Add | Subtract | Multiply | Divide | Remainder | Negate | Concat) {
            return with_stack(|| type_of(&first.argument.stack, scope, known));
        }
    }
    applied(&closed(&stack.type_of(&|leaf| leaf_type(leaf, known))?, scope)?)
}

/// Puts its name for each variable, and its type for `typeof` of it.
pub(super) fn closed(term: &Term, scope: &[Bound]) -> Option<Term> {
    let mut is_known = true;
    let term = term.replace_loose(&mut |used, _| {
        let bound = &scope[scope.len() - 1 - used.index().0 as usize];
        let found = if used.is_annotation() {
            bound.ty.clone()
        } else {
            Some(Term::free(bound.name.clone()))
        };
        is_known &= found.is_some();
        found.unwrap_or_else(|| Term::ctor(Ctor::Error))
    });
    let is_missing = |kind: &Kind| matches!(kind, Kind::Ctor(Ctor::Error | Ctor::Elided));
    (is_known && !term.has_type_of() && !term.any(is_missing)).then_some(term)
}

fn leaf_type(leaf: &Term, known: &dyn Declarations) -> Option<Term> {
    match leaf.kind() {
        Kind::Global(global) => {
            let signature = known.signature(global)?;
            (signature.erased == 0).then(|| signature.ty.term().clone())
        }
        Kind::Ctor(Ctor::Data(constructor)) => {
            let family = known.family(&constructor.family)?;
            let member = family.members.get(constructor.tag as usize)?;
            (family.parameters == 0).then(|| member.ty.term().clone())
        }
        _ => None,
    }
}

/// Applies each Π that the fold left applied, and unfolds nothing else, so that aliases stay.
fn applied(ty: &Term) -> Option<Term> {
    match ty.kind() {
        Kind::App(function, argument, plicity) => {
            let function = with_stack(|| applied(function))?;
            match function.kind() {
                Kind::Bind(Mark::Pi, binder, result) if binder.plicity == *plicity => {
                    Some(result.instantiate(std::slice::from_ref(argument)))
                }
                _ => None,
            }
        }
        Kind::Bind(Mark::Lambda, ..) | Kind::Let(..) | Kind::LetRec(..) | Kind::Match(_) => None,
        _ => Some(ty.clone()),
    }
}
