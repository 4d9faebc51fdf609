//! The guards of a clause, as a chain of `if`s that ends in the later clauses.

use lazuli_syntax::surface::{Expr, Guard, NodeId};
use lazuli_term::{Arm, Ctor, Kind, MatchStyle, Pattern, Role, Term, builtin, with_stack};

use crate::checker::{Checker, Expected};
use crate::problem::{ProblemKind, Reason};

/// Whether it is the prelude's `true` or `otherwise`. An untyped file has only the latter's name.
fn always_holds(test: &Term) -> bool {
    match test.kind() {
        Kind::Ctor(Ctor::Data(constructor)) => constructor.same(&builtin::TRUE),
        Kind::Global(global) => global.is_prelude("otherwise"),
        Kind::Free(free) => free.name == "otherwise",
        _ => false,
    }
}

impl Checker<'_> {
    /// `guards` are the last ones of the expression `whole`.
    pub(super) fn check_guards(
        &mut self,
        whole: NodeId,
        guards: &[Guard],
        expected: Expected,
    ) -> Term {
        let [Guard { test, value }, rest @ ..] = guards else { return self.all_failed(whole) };
        let condition = Expected::new(self.named_type("Bool"), Reason::Condition);
        let term = self.check(*test, condition);
        if always_holds(&term) {
            let body = self.check(*value, expected);
            if let Some(next) = rest.first() {
                self.remark(next.test, ProblemKind::Unreachable);
                self.never_run(|this, _| {
                    for guard in rest {
                        this.check(guard.test, condition);
                        this.check(guard.value, expected);
                    }
                });
            }
            return body;
        }
        let later = self.like(expected, *value);
        let then = self.assuming(&term, true, expected, |this, it| this.check(*value, it));
        let otherwise = self.assuming(&term, false, later, |this, it| {
            with_stack(|| this.check_guards(whole, rest, it))
        });
        let role =
            if self.starts_with_guard(&otherwise, rest) { Role::NextGuard } else { Role::Plain };
        let arms = vec![
            Arm::new(Pattern::Data(builtin::TRUE.clone()), [], then),
            Arm { role, ..Arm::new(Pattern::Data(builtin::FALSE.clone()), [], otherwise) },
        ];
        let term = self.located(*test, Term::matching(MatchStyle::Guard, term, arms));
        self.with_match_type(term, expected.ty)
    }

    /// Whether `term`, after any local definitions, is the test of the first of `guards`.
    pub(crate) fn starts_with_guard(&self, mut term: &Term, guards: &[Guard]) -> bool {
        while let Kind::Let(_, _, body) | Kind::LetRec(_, body) = term.kind() {
            term = body;
        }
        let (Kind::Match(cases), Some(first)) = (term.kind(), guards.first()) else { return false };
        cases.style == MatchStyle::Guard && cases.origin == self.origin(first.test)
    }

    fn all_failed(&mut self, guards: NodeId) -> Term {
        if let Some((_, level)) = self.fallthroughs.last().filter(|it| it.0 == guards) {
            return self.context.variable(*level);
        }
        if !self.is_typed() {
            let failure =
                Term::matching(MatchStyle::Match, Term::data(&builtin::FALSE), Vec::new());
            return self.located(guards, failure);
        }
        // A misspelt `otherwise` is one mistake.
        let is_blamed = |test: NodeId| self.problems.iter().any(|it| it.node == test);
        match (self.source.expr(guards), self.excuses.error()) {
            (Expr::Guarded(all), Some(excuse)) if all.iter().any(|it| is_blamed(it.test)) => {
                self.excused(excuse).0
            }
            _ => self.fail(guards, ProblemKind::GuardsMayFail).0,
        }
    }
}
