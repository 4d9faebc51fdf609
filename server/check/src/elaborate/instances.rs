//! The prelude's names that take their meaning from a type.
//!
//! For each monad the prelude has a `pure`, a `bind` and a record of both, each with the monad's
//! name appended. A function for any monad takes that record as an implicit argument, and the
//! checker supplies it once the monad is known.

use lazuli_engine::Value;
use lazuli_syntax::surface::NodeId;
use lazuli_term::{Binder, Global, Kind, ModuleId, Name, Plicity, Prim, Term};

use super::Overload;
use crate::checker::{Checker, Head, Pi};
use crate::problem::{ProblemKind, Unknown};

pub(super) const MONADS: [&str; 5] = ["IO", "ST", "Maybe", "Either", "List"];

/// The name of the instance record for monads that can fail without an error value.
pub(super) const MONAD_ZERO: &str = "monadZero";
const MONADS_WITH_ZERO: [&str; 2] = ["Maybe", "List"];

pub(super) fn is_overloaded(global: &Global) -> bool {
    ["pure", "bind", "^"].iter().any(|name| global.is_prelude(name))
}

impl Checker<'_> {
    /// The instance of `name` for the monad `head`, abstracted over the monad's parameter so that
    /// the term is closed. `parameter` is the metavariable that it is applied to.
    pub(super) fn instance(&mut self, name: &Name, head: &Head, parameter: Value) -> Option<Term> {
        let Head::Family(family, arguments) = head else { return None };
        let monads: &[&str] = if name == MONAD_ZERO { &MONADS_WITH_ZERO } else { &MONADS };
        monads.iter().find(|monad| family.is_prelude(monad))?;
        let name = format!("{name}{}", family.name).into();
        let mut function = Term::global(Global::new(ModuleId::PRELUDE, name));
        let argument = arguments.first().copied();
        if argument.is_some() {
            function = function.app(Term::var(0), Plicity::Implicit);
        }
        self.convertible(parameter, argument.unwrap_or(self.universe))
            .then(|| Term::lambda(Binder::plain("E"), function))
    }

    fn instance_for(&mut self, node: NodeId, name: Name, monad: Value) -> Term {
        let (argument, parameter) = self.fresh_type(node, Unknown::Type);
        self.choose(node, Overload::Monadic { name, parameter }, monad).apply([argument])
    }

    /// Elaborates `pure`, `bind` or `^`. The first parameters of its type `ty` pick the instance.
    pub(super) fn overloaded(&mut self, node: NodeId, global: &Global, ty: Value) -> (Term, Value) {
        let pi = match self.head(ty) {
            Head::Pi(pi) => pi,
            Head::Unknown(excuse) => return self.excused(excuse),
            _ => unreachable!("an overloaded name takes a type"),
        };
        if global.name == "^" {
            let [base, exponent] = [(); 2].map(|()| self.fresh_number_type(node));
            let types = [base, exponent].map(|it| (it, Plicity::Implicit));
            let term = self.choose(node, Overload::Power { exponent }, base);
            return (term, self.machine.apply(pi.value, &types));
        }
        let (_, monad) = self.fresh(node, Unknown::Argument { name: pi.name.clone() }, pi.domain);
        self.metas.newest().is_monad = true;
        (
            self.instance_for(node, global.name.clone(), monad),
            self.apply(pi.value, monad, pi.plicity),
        )
    }

    /// The argument for `pi`, if that asks for the record of a monad.
    pub(super) fn monad_argument(&mut self, node: NodeId, pi: &Pi) -> Option<Term> {
        if pi.name != "monad" {
            return None;
        }
        let head = self.head(pi.domain);
        let (name, monad) = match (head.as_prelude("Monad"), head.as_prelude("MonadZero")) {
            (Some(&[monad]), _) => ("monad", monad),
            (_, Some(&[monad])) => (MONAD_ZERO, monad),
            _ => return None,
        };
        if let Head::Flexible(meta) = self.head(monad) {
            (self.metas[meta].is_monad, self.metas[meta].is_passed_monad) = (true, true);
        }
        Some(self.instance_for(node, name.into(), monad))
    }

    /// `^` on numbers of the type `base`. The exponent of a `Nat` is a `Nat`, and any other an `Int`.
    pub(super) fn power(&mut self, node: NodeId, base: &Head, exponent: Value) -> Term {
        let (expected, function) = match base {
            _ if base.is("Nat") => ("Nat", Kind::Global(Global::prelude("natPower"))),
            _ if base.is("Float") => ("Int", Kind::Global(Global::prelude("floatPower"))),
            _ => ("Int", Kind::Prim(Prim::Power, self.origin(node))),
        };
        let wanted = self.named_type(expected);
        match base {
            Head::Family(family, _) if !self.convertible(exponent, wanted) => {
                let base = family.name.to_string();
                self.fail(node, ProblemKind::WrongExponent { base, expected }).0
            }
            _ => Term::new(function),
        }
    }
}
