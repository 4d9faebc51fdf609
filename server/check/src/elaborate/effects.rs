//! `do` blocks, and the prelude's `pure` and `bind`, which pick their meaning from the monad.

use lazuli_engine::Value;
use lazuli_syntax::surface::{NodeId, Param, Passing, Statement};
use lazuli_term::{Binder, Ctor, Global, ModuleId, Name, Plicity, Term, with_stack};

use super::Overload;
use super::liveness::Liveness;
use crate::checker::{Checker, Expected, Head, error_term};
use crate::problem::{ProblemKind, Reason, Unknown};

/// For each, the prelude defines `pure` and `bind` with its name appended.
const MONADS: [&str; 5] = ["IO", "ST", "Maybe", "Either", "List"];

pub(super) fn is_overloaded(global: &Global) -> bool {
    global.is_prelude("pure") || global.is_prelude("bind")
}

/// The prelude's `name` for the monad `head`.
pub(super) fn instance(name: &Name, head: &Head) -> Option<Term> {
    let Head::Family(family, parameters) = head else { return None };
    MONADS.iter().find(|monad| family.is_prelude(monad))?;
    let name = format!("{name}{}", family.name).into();
    let function = Term::global(Global { module: ModuleId::PRELUDE, name, occurrence: 0 });
    // The monad's own parameters are types that no instance looks at, and the result must be closed.
    Some(
        parameters
            .iter()
            .fold(function, |it, _| it.app(Term::ctor(Ctor::Universe), Plicity::Implicit)),
    )
}

impl Checker<'_> {
    /// `ty` is the declared type, whose first parameter is the monad.
    pub(super) fn overloaded(&mut self, node: NodeId, global: &Global, ty: Value) -> (Term, Value) {
        let Head::Pi(pi) = self.head(ty) else { return (error_term(), self.unknown) };
        let (_, monad) = self.fresh(node, Unknown::Argument { name: pi.name.clone() });
        self.metas.newest().is_monad = true;
        let term = self.choose(node, Overload::Monadic(global.name.clone()), monad);
        (term, self.apply(pi.value, monad, pi.plicity))
    }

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
        let (bind, [first, continuation]) = self.bind_for(node, expected);
        let action = self.check(action, Expected::new(first, Reason::Statement));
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
                let ty = match head {
                    Head::Pi(pi) => this.enter(&"_".into(), &pi).1,
                    _ => {
                        this.bind(&"_".into(), this.unknown);
                        this.unknown
                    }
                };
                Term::lambda(Binder::plain("_"), rest(this, expected.with(ty)))
            }),
        };
        bind.apply([action, continuation])
    }

    /// The `bind` for a block of the expected type, and the types of its two arguments. The
    /// prelude's monads use the prelude's; any other type uses the one in scope.
    fn bind_for(&mut self, node: NodeId, expected: Expected) -> (Term, [Value; 2]) {
        let head = self.known_head(expected.ty);
        let is_builtin = MONADS.iter().any(|monad| head.is(monad));
        let bind =
            if is_builtin { self.prelude(node, "bind") } else { self.name(node, &"bind".into()) };
        let (bind, mut ty) = self.insert(node, bind);
        let domains = [(); 2].map(|()| {
            let Head::Pi(pi) = self.head(ty) else { return self.unknown };
            ty = self.apply(pi.value, self.unknown, pi.plicity);
            pi.domain
        });
        let is_open = matches!(head, Head::Flexible(_) | Head::Unknown);
        if is_builtin || is_open {
            self.require(node, ty, expected);
        } else if !self.convertible(ty, expected.ty) {
            let ty = self.show(expected.ty);
            return (self.fail(node, ProblemKind::NotAMonad { ty }).0, [self.unknown; 2]);
        }
        (bind, domains)
    }
}
