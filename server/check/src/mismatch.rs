//! Describing two types that do not agree.

use lazuli_engine::{Value, View};
use lazuli_syntax::surface::{Expr, Node, NodeId};
use lazuli_term::{Name, Plicity};

use crate::checker::{Checker, Expected};
use crate::display::Implicits;
use crate::excuse::Excuse;
use crate::problem::{Mismatch, ProblemKind};
use crate::unify::Conflict;

/// What to say if an equation turns out to be false.
#[derive(Clone)]
pub(crate) struct Blame {
    pub(crate) node: NodeId,
    pub(crate) found: Value,
    pub(crate) expected: Expected,
    pub(crate) names: Vec<Name>,
    pub(crate) context: lazuli_kernel::Context,
}

impl Checker<'_> {
    /// Without a conflict, the equation was never decided.
    pub(crate) fn mismatch(&mut self, blame: &Blame, conflict: Option<Conflict>) -> Excuse {
        let both = |this: &mut Self, left, right, names: &[Name]| {
            let plain = (
                this.show_among(left, names, Implicits::Hidden),
                this.show_among(right, names, Implicits::Hidden),
            );
            if plain.0 != plain.1 {
                return plain;
            }
            (
                this.show_among(left, names, Implicits::Shown),
                this.show_among(right, names, Implicits::Shown),
            )
        };
        let (expected, found) = both(self, blame.expected.ty, blame.found, &blame.names);
        let difference = match &conflict {
            // Of 2 and 3, the parts that differ are `zero` and `suc zero`, which helps nobody.
            Some(Conflict::Different { parts, .. })
                if self.is_nat(parts.left) && self.is_nat(parts.right) =>
            {
                None
            }
            Some(Conflict::Different { parts, binders }) => {
                let mut names = [&blame.names[..], binders].concat();
                names.resize(parts.depth as usize, "x".into());
                Some(both(self, parts.left, parts.right, &names))
            }
            _ => None,
        };
        let mismatch = Mismatch {
            difference: difference.filter(|parts| (&parts.0, &parts.1) != (&expected, &found)),
            expected,
            found,
            sides: self.sides(blame),
            reason: blame.expected.reason,
            missing_arguments: self
                .arrows(blame.found)
                .saturating_sub(self.arrows(blame.expected.ty)),
            is_infinite: matches!(conflict, Some(Conflict::Infinite)),
            is_undecided: conflict.is_none(),
        };
        self.report(blame.node, ProblemKind::Mismatch(Box::new(mismatch)))
    }

    fn is_nat(&self, value: Value) -> bool {
        matches!(self.machine.view(value), View::Data { constructor, .. }
            if constructor.family.is_prelude("Nat"))
    }

    /// The two sides of the equation that `refl` was to prove, as far as they compute.
    fn sides(&mut self, blame: &Blame) -> Option<(String, String)> {
        let node = self.source.nodes.get(blame.node.0 as usize)?;
        if !matches!(node, Node::Expr(Expr::Name(name)) if name == "refl") {
            return None;
        }
        let head = self.head(blame.expected.ty);
        let &[_, left, right] = head.as_prelude("Eq")? else { return None };
        Some((self.show_computed(left, &blame.names), self.show_computed(right, &blame.names)))
    }

    /// How many explicit parameters a type shows without unfolding.
    fn arrows(&mut self, mut ty: Value) -> usize {
        let mut count = 0;
        while let Ok(resolved) = self.machine.resolve(ty)
            && let View::Pi { plicity, .. } = self.machine.view(resolved)
        {
            count += usize::from(plicity == Plicity::Explicit);
            ty = self.apply(resolved, self.irrelevant, plicity);
        }
        count
    }
}
