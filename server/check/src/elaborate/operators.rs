//! Numerals and operators, whose meaning depends on a type.

use lazuli_engine::Value;
use lazuli_syntax::surface::{NodeId, Operator};
use lazuli_term::{
    Binder, Ctor, Global, Kind, Literal, MatchStyle, ModuleId, Name, Plicity, Prim, Term, builtin,
};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::instances::{MONAD_ZERO, MONADS};
use crate::annotate::has_own_type;
use crate::checker::{Checker, Expected, Head};
use crate::display::Implicits;
use crate::excuse::Excuse;
use crate::problem::{Problem, ProblemKind, Reason, Unknown};

/// How deep the parameters of a type are searched for something that cannot be compared.
const COMPARED_DEPTH: u32 = 8;

#[derive(Clone)]
pub(crate) enum Overload {
    Numeral(BigInt),
    /// Any operator but `::`, `&&` and `||`.
    Operator(Operator),
    Negate,
    /// `^`. The type is that of the base.
    Power {
        exponent: Value,
    },
    /// `pure`, `bind` or the record of both. The type is a monad without its last argument, and `parameter` is a meta
    /// for the one before that.
    Monadic {
        name: Name,
        parameter: Value,
    },
}

impl Overload {
    pub(crate) fn default_type(&self) -> &'static str {
        match self {
            Self::Operator(Operator::Append) => "String",
            Self::Monadic { name, .. } if name == MONAD_ZERO => "List",
            Self::Monadic { .. } => "IO",
            _ => "Int",
        }
    }

    pub(crate) fn provisional(&self) -> Term {
        match self {
            Self::Numeral(value) => Term::int(value.clone()),
            Self::Operator(operator) => Term::prim(prim_of(*operator)),
            Self::Negate => Term::prim(Prim::Negate),
            Self::Power { .. } => Term::prim(Prim::Power),
            Self::Monadic { name, .. } => {
                Term::global(Global::new(ModuleId::PRELUDE, name.clone()))
            }
        }
    }
}

fn prim_of(operator: Operator) -> Prim {
    Prim::named(operator.symbol()).expect("an overloaded operator is a primitive")
}

/// An operand, which a section may leave to a parameter.
#[derive(Clone, Copy)]
enum Operand {
    Written(NodeId),
    Parameter,
}

impl Checker<'_> {
    /// The type that a numeral or arithmetic has where `expected` is wanted.
    pub(super) fn number_type(&mut self, node: NodeId, expected: Option<Value>) -> Value {
        match expected.map(|ty| (ty, self.head(ty))) {
            _ if !self.is_typed() => self.untyped().ty(),
            Some((ty, head)) if head.is_numeric() => ty,
            Some((ty, Head::Flexible(meta))) if self.metas[meta].is_numeric => ty,
            _ => self.fresh_number_type(node),
        }
    }

    /// The term for `overload` at the type `ty`, whose head is known.
    pub(crate) fn meaning(
        &mut self,
        node: NodeId,
        overload: &Overload,
        head: &Head,
        ty: Value,
        names: Option<&[Name]>,
    ) -> Term {
        let prim = |this: &Self, prim| Term::new(Kind::Prim(prim, this.origin(node)));
        let show = |this: &mut Self| match names {
            Some(names) => {
                let mut names = names.to_vec();
                names.resize(this.assumptions().size as usize, "_".into());
                this.show_among(ty, &names, Implicits::Hidden)
            }
            None => this.show(ty),
        };
        if let Head::Unknown(excuse) = *head {
            self.lean_on(node, excuse);
        }
        let is_arithmetic = match overload {
            Overload::Operator(it) => *it != Operator::Append && !it.is_comparison(),
            Overload::Numeral(_) | Overload::Negate | Overload::Power { .. } => true,
            Overload::Monadic { .. } => false,
        };
        // Its type was stuck on a meta when it was taken to be numeric.
        if is_arithmetic && !head.is_numeric() && !matches!(head, Head::Unknown(_)) {
            let ty = show(self);
            return self.fail(node, ProblemKind::NotANumber { ty }).0;
        }
        let operator = match overload {
            Overload::Numeral(value) => return self.numeral(node, value, head),
            Overload::Negate if head.is("Nat") => {
                return self.fail(node, ProblemKind::NegativeNat).0;
            }
            Overload::Negate => return prim(self, Prim::Negate),
            Overload::Power { exponent } => return self.power(node, head, *exponent),
            Overload::Monadic { parameter, .. } if let Head::Unknown(excuse) = *head => {
                self.convertible(*parameter, self.universe);
                return self.excused(excuse).0;
            }
            Overload::Monadic { name, parameter } => {
                return self.instance(name, head, *parameter).unwrap_or_else(|| {
                    let ty = show(self);
                    let is_monad = MONADS.iter().any(|monad| head.is(monad));
                    let problem = if is_monad && name == MONAD_ZERO {
                        ProblemKind::CannotFail { ty }
                    } else {
                        ProblemKind::NotAMonad { ty }
                    };
                    self.fail(node, problem).0
                });
            }
            Overload::Operator(operator) => *operator,
        };
        let own = prim_of(operator);
        let on_nat = if head.is("Nat") {
            builtin::NAT_OPERATORS.iter().find(|it| it.0 == own)
        } else {
            None
        };
        match operator {
            Operator::Append if head.is("List") || matches!(head, Head::Unknown(_)) => {
                return Term::global(builtin::APPEND);
            }
            Operator::Append if head.is("String") || head.is("Bytes") => return prim(self, own),
            Operator::Append => {}
            _ if !operator.is_comparison() => {
                return on_nat
                    .map_or_else(|| prim(self, own), |it| Term::global(Global::prelude(it.1)));
            }
            _ if self.is_comparable(ty, COMPARED_DEPTH) => return prim(self, own),
            _ => {}
        }
        let is_variable = matches!(head, Head::Variable);
        let ty = show(self);
        self.fail(node, ProblemKind::NoOperator { operator, ty, is_variable }).0
    }

    fn numeral(&mut self, node: NodeId, value: &BigInt, head: &Head) -> Term {
        if head.is("Float") {
            return Term::ctor(Ctor::Literal(Literal::Float(
                value.to_f64().unwrap_or(f64::NAN).to_bits(),
            )));
        }
        if !head.is("Nat") {
            return Term::int(value.clone());
        }
        if value.is_negative() {
            self.fail(node, ProblemKind::NegativeNat).0
        } else {
            builtin::natural(value)
        }
    }

    /// Data is compared by its constructors and fields; functions, types and actions are not.
    fn is_comparable(&mut self, ty: Value, depth: u32) -> bool {
        match self.head(ty) {
            Head::Family(family, _) if family.is_prelude("IO") || family.is_prelude("ST") => false,
            Head::Family(family, mut arguments) => {
                if let (true, [_, second]) = (family.is_prelude("Sigma"), &mut arguments[..]) {
                    *second = self.apply(*second, self.irrelevant, Plicity::Explicit);
                }
                let mut are_types = self.parameter_sorts(&family, &arguments).into_iter();
                arguments
                    .retain(|_| family.is_prelude("Sigma") || are_types.next().unwrap_or(false));
                depth == 0 || arguments.into_iter().all(|it| self.is_comparable(it, depth - 1))
            }
            Head::Flexible(_) | Head::Unknown(_) => true,
            // The second type of a pair is stuck on the first value. Reaching a function still fails.
            Head::Other if self.is_stuck_on_irrelevant(ty) => true,
            // This is how the prelude defines `equal` and `compare`.
            Head::Variable => self.subject.global.module == ModuleId::PRELUDE,
            _ => false,
        }
    }

    fn is_stuck_on_irrelevant(&mut self, ty: Value) -> bool {
        self.machine.force(ty).is_ok_and(|it| self.machine.is_computation(it))
            && (self.briefly(|this| this.try_quote(ty, this.assumptions().size)))
                .is_some_and(|it| it.any(|kind| matches!(kind, Kind::Free(_))))
    }

    /// Which arguments of a family are types.
    fn parameter_sorts(&mut self, family: &Global, arguments: &[Value]) -> Vec<bool> {
        let signature =
            (!arguments.is_empty()).then(|| self.environment.signature(family)).flatten();
        let Some(mut ty) = signature.map(|it| self.machine.suspend_shared(&it.ty)) else {
            return Vec::new();
        };
        let sort = |argument: &Value| {
            let Head::Pi(pi) = self.head(ty) else { return false };
            ty = self.apply(pi.value, *argument, pi.plicity);
            matches!(self.head(pi.domain), Head::Universe)
        };
        arguments.iter().map(sort).collect()
    }

    pub(super) fn negate(
        &mut self,
        node: NodeId,
        operand: NodeId,
        expected: Option<Value>,
    ) -> (Term, Value) {
        let ty = self.number_type(node, expected);
        let operand = self.check(operand, Expected::new(ty, Reason::Operand(Operator::Subtract)));
        (self.choose(node, Overload::Negate, ty).apply([operand]), ty)
    }

    pub(super) fn binary(
        &mut self,
        node: NodeId,
        operator: Operator,
        left: NodeId,
        right: NodeId,
        expected: Option<Expected>,
    ) -> (Term, Value) {
        let operands = [left, right].map(Operand::Written);
        let (operands, types, result) = self.operands(node, operator, operands, expected);
        (
            self.operation(
                node,
                operator,
                operands.map(|it| it.expect("both are written")),
                types[0],
            ),
            result,
        )
    }

    /// `(+ 1)` is `λ x. x + 1`.
    pub(super) fn section(
        &mut self,
        node: NodeId,
        operator: Operator,
        left: Option<NodeId>,
        right: Option<NodeId>,
    ) -> (Term, Value) {
        let operands = [left, right].map(|it| it.map_or(Operand::Parameter, Operand::Written));
        let (operands, types, result) = self.operands(node, operator, operands, None);
        let count = operands.iter().filter(|it| it.is_none()).count() as u32;
        let mut ty = self.quote(result);
        for (_, parameter) in operands.iter().zip(types).rev().filter(|it| it.0.is_none()) {
            ty = Term::pi("_", Plicity::Explicit, self.quote(parameter), ty.shift(1));
        }
        let mut indices = (0..count).rev();
        let operands = operands.map(|it| {
            it.map_or_else(|| Term::var(indices.next().unwrap_or(0)), |it| it.shift(count))
        });
        let body = self.operation(node, operator, operands, types[0]);
        let names = ["x", "y"].into_iter().take(count as usize);
        (names.rfold(body, |body, name| Term::lambda(Binder::operand(name), body)), self.value(&ty))
    }

    /// The operands that are written, the types of both, and the type of the result.
    fn operands(
        &mut self,
        node: NodeId,
        operator: Operator,
        operands: [Operand; 2],
        expected: Option<Expected>,
    ) -> ([Option<Term>; 2], [Value; 2], Value) {
        let mut reason = Reason::Operand(operator);
        let head = expected.map(|it| self.head(it.ty));
        let fits =
            |names: &[&str]| head.as_ref().is_some_and(|head| names.iter().any(|it| head.is(it)));
        let (mut types, result) = match (operator, expected) {
            (Operator::And | Operator::Or, _) => {
                ([self.named_type("Bool"); 2], self.named_type("Bool"))
            }
            (Operator::Cons, _) => {
                let known = head.as_ref().and_then(|it| it.as_prelude("List")?.first().copied());
                let element = known.unwrap_or_else(|| self.fresh_type(node, Unknown::Type).1);
                let list = self.applied_type("List", &[element]);
                ([element, list], list)
            }
            (Operator::Append, Some(expected)) if fits(&["String", "List", "Bytes"]) => {
                ([expected.ty; 2], expected.ty)
            }
            (Operator::Append, _) => {
                let ty = self.fresh_type(node, Unknown::Type).1;
                ([ty; 2], ty)
            }
            _ if operator.is_comparison() => {
                ([self.fresh_type(node, Unknown::Type).1; 2], self.named_type("Bool"))
            }
            _ => {
                let ty = self.number_type(node, expected.map(|it| it.ty));
                ([ty; 2], ty)
            }
        };
        let (mut terms, before) = ([None, None], self.problems.len());
        for (place, operand) in operands.into_iter().enumerate() {
            let Operand::Written(operand) = operand else { continue };
            // `"a" + "b"` is one mistake.
            let is_mismatch = |it: &Problem| matches!(it.kind, ProblemKind::Mismatch(_));
            let excuse = self
                .excuses
                .error()
                .filter(|_| self.problems[before..].last().is_some_and(is_mismatch));
            let ty = excuse.map_or(types[place], Excuse::ty);
            terms[place] = Some(self.check(operand, Expected::new(ty, reason)));
            if operator.is_comparison() {
                reason = Reason::Like(operand);
            }
        }
        if let [Some(left), Some(right)] = &mut terms
            && operator.is_comparison()
            && !has_own_type(right)
        {
            *left = self.with_own_type(left.clone(), types[0]);
        }
        let has_failed = self.problems[before..].iter().any(|it| it.kind.is_error());
        let excuse = if has_failed { self.excuses.error() } else { None };
        match excuse {
            Some(excuse) if operator.is_comparison() => types[0] = excuse.ty(),
            Some(excuse) if !matches!(operator, Operator::Cons | Operator::Append) => {
                return (terms, types, excuse.ty());
            }
            _ => {}
        }
        (terms, types, result)
    }

    fn operation(
        &mut self,
        node: NodeId,
        operator: Operator,
        [left, right]: [Term; 2],
        ty: Value,
    ) -> Term {
        let constant = |value| Term::data(builtin::boolean(value));
        match operator {
            Operator::And => {
                self.located(node, Term::branch(MatchStyle::And, left, right, constant(false)))
            }
            Operator::Or => {
                self.located(node, Term::branch(MatchStyle::Or, left, constant(true), right))
            }
            Operator::Cons => Term::data(&builtin::CONS).apply([left, right]),
            _ => self.choose(node, Overload::Operator(operator), ty).apply([left, right]),
        }
    }
}
