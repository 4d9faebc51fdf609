//! `do` blocks.

use lazuli_engine::Value;
use lazuli_syntax::surface::{NodeId, Param, Passing, Statement};
use lazuli_term::{Binder, Plicity, Term, with_stack};

use super::instances::MONADS;
use super::liveness::Liveness;
use crate::checker::{Checker, Expected, Head, Pi};
use crate::elaborate::Codomain;
use crate::excuse::Excuse;
use crate::problem::{ProblemKind, Reason};

impl Checker<'_> {
    pub(super) fn check_do(
        &mut self,
        node: NodeId,
        statements: &[Statement],
        expected: Expected,
    ) -> Term {
        let mut liveness = Liveness::new(&self.context);
        self.statements(node, statements, expected, &mut liveness)
    }

    fn statements(
        &mut self,
        node: NodeId,
        statements: &[Statement],
        expected: Expected,
        liveness: &mut Liveness,
    ) -> Term {
        if let Some(Statement::Run(action) | Statement::Bind { action, .. }) = statements.first() {
            self.retire_unused(liveness, expected.ty);
            liveness.reach(*action);
        }
        let (pattern, action, rest) = match statements {
            [Statement::Run(last)] => return self.check(*last, expected),
            [] => return self.fail(node, ProblemKind::EndsInBinding).0,
            [Statement::Let(binding), rest @ ..] => {
                let mut rest =
                    |this: &mut Self, it| with_stack(|| this.statements(node, rest, it, liveness));
                return self.let_in(std::slice::from_ref(binding), expected, &mut rest);
            }
            [Statement::Bind { pattern, action }, rest @ ..] => (Some(*pattern), *action, rest),
            [Statement::Run(action), rest @ ..] => (None, *action, rest),
        };
        let (bind, may_be_monad, ty) = self.bind_for(node, expected);
        // Unify the result of `bind` with the block's type as early as possible: before checking
        // any argument that the result does not depend on.
        let conclude =
            |this: &mut Self, result| this.block_type(node, result, expected, may_be_monad);
        let early = self.result_after(ty, 2).map(|result| conclude(self, result));
        let ty = early.and_then(Result::err).map_or(ty, Excuse::ty);
        let first = self.bind_parameter(node, ty, expected);
        let action = self.check(action, Expected::new(domain_of(&first), Reason::Statement));
        let ty = first.map_or_else(Excuse::ty, |pi| self.codomain(&pi, &action));
        let early = early.or_else(|| self.result_after(ty, 1).map(|result| conclude(self, result)));
        let second = self.bind_parameter(node, ty, expected);
        let continuation = domain_of(&second);
        let mut rest = |this: &mut Self, it: Expected| {
            with_stack(|| {
                this.statements(node, rest, Expected::new(it.ty, expected.reason), liveness)
            })
        };
        let continuation = match (pattern, self.head(continuation)) {
            (Some(pattern), Head::Pi(pi))
                if self.only_constructor(pattern, pi.domain).is_some() =>
            {
                self.scoped(|this| {
                    let (level, ty) = this.enter(&"_".into(), &pi);
                    let body =
                        this.match_all(node, &[(level, pattern)], expected.with(ty), &mut rest);
                    Term::lambda(Binder::plain("_"), body)
                })
            }
            (Some(pattern), _) => {
                let param = Param { patterns: vec![pattern], passing: Passing::Explicit, ty: None };
                self.check_lambda(node, &[param], expected.with(continuation), &mut rest)
            }
            (None, head) => self.scoped(|this| {
                let pi = match head {
                    Head::Pi(pi) if pi.plicity == Plicity::Explicit => Ok(pi),
                    _ => this.bind_parameter(node, continuation, expected),
                };
                let ty = match pi {
                    Ok(pi) => this.enter(&"_".into(), &pi).1,
                    Err(excuse) => {
                        this.bind(&"_".into(), excuse.ty());
                        excuse.ty()
                    }
                };
                Term::lambda(Binder::plain("_"), rest(this, expected.with(ty)))
            }),
        };
        let fits = early.unwrap_or_else(|| {
            let result = second.map_or_else(Excuse::ty, |pi| self.codomain(&pi, &continuation));
            conclude(self, result)
        });
        let bind = fits.map_or_else(|excuse| self.excused(excuse).0, |()| bind);
        bind.apply([action, continuation])
    }

    /// The `bind` for a block, whether the block's type may be a prelude monad, and `bind`'s type.
    /// A prelude monad gets the prelude's `bind`, and any other type the `bind` in scope.
    fn bind_for(&mut self, node: NodeId, expected: Expected) -> (Term, bool, Value) {
        let head = self.known_head(expected.ty);
        let is_builtin = MONADS.iter().any(|monad| head.is(monad))
            || matches!(head, Head::Flexible(meta) if self.metas[meta].is_passed_monad);
        let bind =
            if is_builtin { self.prelude(node, "bind") } else { self.name(node, &"bind".into()) };
        let (bind, ty) = self.insert(node, bind);
        (bind, is_builtin || matches!(head, Head::Flexible(_) | Head::Unknown(_)), ty)
    }

    /// What a function gives after `count` arguments, if that does not depend on them.
    fn result_after(&mut self, mut ty: Value, count: usize) -> Option<Value> {
        for _ in 0..count {
            match self.head(ty) {
                Head::Pi(pi) if !pi.is_dependent => {
                    ty = self.apply(pi.value, self.irrelevant, pi.plicity)
                }
                _ => return None,
            }
        }
        Some(ty)
    }

    /// The next explicit parameter of `bind`, or of its continuation.
    fn bind_parameter(&mut self, node: NodeId, ty: Value, block: Expected) -> Result<Pi, Excuse> {
        match self.as_function(node, ty, &Passing::Explicit, Codomain::Constant) {
            Head::Pi(pi) if pi.plicity == Plicity::Explicit => Ok(pi),
            Head::Unknown(excuse) => Err(excuse),
            _ => Err(self.not_a_monad(node, block)),
        }
    }

    /// Requires the `result` of `bind` to be the type of the block.
    fn block_type(
        &mut self,
        node: NodeId,
        result: Value,
        block: Expected,
        may_be_monad: bool,
    ) -> Result<(), Excuse> {
        let is_alike = matches!((self.head(result), self.head(block.ty)),
            (Head::Family(given, _), Head::Family(wanted, _)) if given == wanted);
        if may_be_monad || is_alike {
            _ = self.require(node, result, block);
        } else if !self.convertible(result, block.ty) {
            return Err(self.not_a_monad(node, block));
        }
        Ok(())
    }

    fn not_a_monad(&mut self, node: NodeId, block: Expected) -> Excuse {
        let ty = self.show(block.ty);
        self.report(node, ProblemKind::NotAMonad { ty })
    }
}

fn domain_of(parameter: &Result<Pi, Excuse>) -> Value {
    parameter.as_ref().map_or_else(|excuse| excuse.ty(), |pi| pi.domain)
}
