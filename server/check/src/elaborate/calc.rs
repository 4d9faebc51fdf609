//! `calc`: a chain of equations, joined by `trans`.

use lazuli_syntax::surface::{CalcStep, NodeId};
use lazuli_term::{Global, Plicity, Term, builtin};

use crate::checker::{Checker, Expected};
use crate::problem::{ProblemKind, Reason, Unknown};

/// `function {a} {b} …`
pub(super) fn with_implicits<const N: usize>(function: Global, arguments: [&Term; N]) -> Term {
    let pass = |call: Term, argument: &Term| call.app(argument.clone(), Plicity::Implicit);
    arguments.into_iter().fold(Term::global(function), pass)
}

impl Checker<'_> {
    pub(super) fn check_calc(
        &mut self,
        node: NodeId,
        first: NodeId,
        steps: &[CalcStep],
        expected: Expected,
    ) -> Term {
        let goal = self.known_head(expected.ty).as_prelude("Eq").map(<[_]>::to_vec);
        let carrier = match goal.as_deref() {
            Some(&[carrier, ..]) => carrier,
            _ => self.fresh_type(node, Unknown::Type).1,
        };
        let mut broken = None;
        let mut terms = vec![self.check(first, Expected::new(carrier, Reason::Unstated))];
        for step in steps {
            self.infer(step.relation);
            if broken.is_none() && !self.names_prelude(step.relation, "≡") {
                broken = Some(self.report(step.relation, ProblemKind::HiddenEquality));
            }
            terms.push(self.check(step.term, Expected::new(carrier, Reason::Like(first))));
        }
        let (carrier, last) = (self.quote(carrier), &terms[steps.len()]);
        let equation = |this: &mut Self, left: &Term, right: &Term| {
            let relation = with_implicits(builtin::infix_equality(), [&carrier]);
            this.value(&relation.apply([left.clone(), right.clone()]))
        };

        // The ends come before the reasons, since the goal may say what a `_` there is.
        let start = self.value(&terms[0]);
        let begins_well =
            matches!(goal.as_deref(), Some(&[_, left, _]) if self.convertible(left, start));
        let blamed = match steps.last() {
            Some(step) if begins_well => step.term,
            _ => first,
        };
        let whole = equation(self, &terms[0], last);
        let fits = broken.map_or_else(|| self.require(blamed, whole, expected), Err);

        let reason = |(step, ends): (&CalcStep, &[Term])| {
            let ty = broken.map_or_else(|| equation(self, &ends[0], &ends[1]), |it| it.ty());
            self.check(step.reason, Expected::new(ty, Reason::Step(step.term)))
        };
        let mut reasons: Vec<Term> = steps.iter().zip(terms.windows(2)).map(reason).collect();
        let (Some(chain), Ok(())) = (reasons.pop(), fits) else {
            let excuse = fits.err().unwrap_or_else(|| self.reported_elsewhere());
            return self.excused(excuse).0;
        };
        reasons.into_iter().zip(terms.windows(2)).rfold(chain, |rest, (reason, ends)| {
            with_implicits(Global::prelude("trans"), [&carrier, &ends[0], &ends[1], last])
                .apply([reason, rest])
        })
    }
}
