//! The type of a stack, as a fold: the type of its head, dressed in the same binders.

use crate::unwind::{Fold, Unwind};
use crate::{
    Binding, Ctor, Head, Kind, Literal, Mark, Pending, Rhs, Spine, Term, builtin, with_stack,
};

impl Spine {
    /// The type of a well-typed term whose binders are annotated, itself as a term to evaluate.
    ///
    /// `leaf_type` gives the types of globals, primitives, holes and constructors. The answer is
    /// `None` if it does not know one, or if the head is a variable of a pattern. A variable's
    /// type is `typeof` of it, and an application's is its function's Π applied to the argument.
    pub fn type_of(&self, leaf_type: &dyn Fn(&Term) -> Option<Term>) -> Option<Term> {
        self.fold(0, &TypeOf(leaf_type))
    }
}

struct TypeOf<'a>(&'a dyn Fn(&Term) -> Option<Term>);

impl Fold for TypeOf<'_> {
    type Output = Option<Term>;

    fn head(&self, head: &Head) -> Option<Term> {
        match head {
            Head::Var(index) => Some(Term::new(Kind::TypeOf(*index))),
            Head::VarT(_) => Some(Term::ctor(Ctor::Universe)),
            Head::Top(leaf) | Head::Prim(leaf) => self.0(leaf),
            Head::Ctor(leaf) => match leaf.kind() {
                Kind::Ctor(Ctor::Universe) => Some(leaf.clone()),
                Kind::Ctor(Ctor::Literal(literal)) => Some(builtin::named_type(match literal {
                    Literal::Int(_) => "Int",
                    Literal::Float(_) => "Float",
                    Literal::String(_) => "String",
                    Literal::Bytes(_) => "Bytes",
                })),
                _ => self.0(leaf),
            },
            // The type makes the same choice as the term.
            Head::Dtor(dtor) => {
                let mut cases = dtor.map(|part, _| part.stack.unwind());
                for (arm, source) in cases.arms.iter_mut().zip(&dtor.arms) {
                    arm.body = with_stack(|| source.body.stack.fold(0, self))?;
                    let bound = arm.names.len() as u32;
                    let mut is_untyped = false;
                    arm.body.replace_loose(&mut |used, depth| {
                        is_untyped |= used.is_annotation() && used.index().0 < bound;
                        used.inside(depth).term()
                    });
                    if is_untyped {
                        return None;
                    }
                }
                cases.style = crate::MatchStyle::Match;
                Some(Term::new(Kind::Match(cases)))
            }
        }
    }

    fn apply(&self, function: Option<Term>, pending: &Pending) -> Option<Term> {
        Some(Unwind::Whole.apply(function?, pending))
    }

    fn bind(&self, binders: &[Binding], body: Option<Term>) -> Option<Term> {
        let first = &binders[0];
        match (&first.rhs, first.mark) {
            (Rhs::Open(_), Mark::Pi) => Some(Term::ctor(Ctor::Universe)),
            (Rhs::Open(_), Mark::Lambda) => {
                let domain = first.ty.as_ref()?.stack.unwind();
                Some(Term::pi(first.name.clone(), first.plicity, domain, body?))
            }
            _ => Some(Unwind::Whole.bind(binders, body?)),
        }
    }
}
