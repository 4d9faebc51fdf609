//! The two judgements, checking and inferring, and the forms too small for a file of their own.

use lazuli_engine::Value;
use lazuli_syntax::surface::{Expr, Literal, NodeId};
use lazuli_term::{Binder, Ctor, Hole, MatchStyle, Plicity, Term, builtin, with_stack};

use super::Overload;
use crate::checker::{Checker, Expected, Head};
use crate::instrument::Usage;
use crate::problem::{Reason, Unknown};

impl Checker<'_> {
    pub(crate) fn check(&mut self, node: NodeId, expected: Expected) -> Term {
        self.node = node;
        let usage = if expected.reason == Reason::IsType { Usage::Type } else { Usage::Code };
        let (term, ()) = self
            .instrumented(node, usage, |this| (with_stack(|| this.check_form(node, expected)), ()));
        self.record(node, &term, expected.ty);
        term
    }

    /// Leaves trailing implicit parameters in the type.
    pub(crate) fn infer(&mut self, node: NodeId) -> (Term, Value) {
        self.node = node;
        let (term, ty) =
            self.instrumented(node, Usage::Code, |this| with_stack(|| this.infer_form(node)));
        self.record(node, &term, ty);
        (term, ty)
    }

    /// Infers, and supplies the implicit arguments that come next.
    pub(crate) fn infer_applied(&mut self, node: NodeId) -> (Term, Value) {
        let inferred = self.infer(node);
        if matches!(self.source.expr(node), Expr::Lambda { .. }) {
            inferred
        } else {
            self.insert(node, inferred)
        }
    }

    pub(crate) fn check_type(&mut self, node: NodeId) -> Term {
        let universe = if self.is_typed() { self.universe } else { self.untyped().ty() };
        self.check(node, Expected::new(universe, Reason::IsType))
    }

    /// The term if its type is the expected one, and otherwise an error term.
    pub(crate) fn coerce(
        &mut self,
        node: NodeId,
        (term, ty): (Term, Value),
        expected: Expected,
    ) -> Term {
        self.record(node, &term, ty);
        self.require(node, ty, expected).map_or_else(|excuse| self.excused(excuse).0, |()| term)
    }

    fn check_form(&mut self, node: NodeId, expected: Expected) -> Term {
        let source = self.source;
        let expr = source.expr(node);
        // These forms need no weak head normal form of the expected type. A λ inspects that type
        // one parameter at a time.
        match expr {
            Expr::Missing => return self.infer_form(node).0,
            Expr::Infer if self.is_typed() => {
                return self.fresh(node, Unknown::Underscore, expected.ty).0;
            }
            Expr::Hole(name) => {
                let term =
                    Term::ctor(Ctor::Hole(Hole { name: name.clone(), origin: self.origin(node) }));
                self.record_hole(node, name, &term, expected.ty);
                return term;
            }
            Expr::Lambda { params, body } => {
                return self
                    .check_lambda(node, params, expected, &mut |this, it| this.check(*body, it));
            }
            _ => {}
        }
        if let Some(pi) = self.implicit_function(expected.ty) {
            return self.scoped(|this| {
                let (_, codomain) = this.enter(&pi.name, &pi);
                let body = this.check(node, expected.with(codomain));
                Term::lambda(Binder::new(pi.name, Plicity::Implicit, None), body)
            });
        }
        match expr {
            Expr::Literal(Literal::Int(value)) => {
                let ty = self.number_type(node, Some(expected.ty));
                let term = self.choose(node, Overload::Numeral(value.clone()), ty);
                self.coerce(node, (term, ty), expected)
            }
            Expr::Let { bindings, body } => {
                self.let_in(bindings, expected, &mut |this, it| this.check(*body, it))
            }
            Expr::LetRec { bindings, body } => self.check_letrec(bindings, *body, expected),
            Expr::Where { bindings, body } => self.check_where(bindings, *body, expected),
            Expr::Guarded(guards) => self.check_guards(node, guards, expected),
            Expr::Comprehension { qualifiers, element } => {
                self.check_comprehension(node, qualifiers, *element, expected)
            }
            Expr::Rewrite { proof, body } => self.check_rewrite(node, *proof, *body, expected),
            Expr::Calc { first, steps } => self.check_calc(node, *first, steps, expected),
            Expr::If { condition, then, otherwise } => {
                self.check_if(node, [*condition, *then, *otherwise], expected)
            }
            Expr::Match { keyword, scrutinee, arms } => {
                self.check_match(*keyword, *scrutinee, arms, expected)
            }
            Expr::Pair(first, second) => self.check_pair(node, *first, *second, expected),
            Expr::List(elements) => self.check_list(node, elements, expected),
            Expr::Record { name, fields } => {
                self.check_record(node, name.as_ref(), fields, expected)
            }
            Expr::Do(statements) => self.check_do(node, statements, expected),
            Expr::Apply { .. } | Expr::Name(_) => self.application(node, Some(expected)).0,
            Expr::Binary { operator, left, right } => {
                let inferred = self.binary(node, *operator, *left, *right, Some(expected));
                self.coerce(node, inferred, expected)
            }
            Expr::Negate(operand) => {
                let inferred = self.negate(node, *operand, Some(expected.ty));
                self.coerce(node, inferred, expected)
            }
            _ => {
                let inferred = self.infer_applied(node);
                self.coerce(node, inferred, expected)
            }
        }
    }

    /// The type as a function type, if its first parameter is implicit.
    pub(crate) fn implicit_function(&mut self, ty: Value) -> Option<crate::checker::Pi> {
        match self.head(ty) {
            Head::Pi(pi) if pi.plicity == Plicity::Implicit => Some(pi),
            _ => None,
        }
    }

    fn infer_form(&mut self, node: NodeId) -> (Term, Value) {
        let source = self.source;
        let universe = if self.is_typed() { self.universe } else { self.untyped().ty() };
        let literal = |literal| Term::ctor(Ctor::Literal(literal));
        match source.expr(node) {
            Expr::Missing => {
                let excuse = self.reported_elsewhere();
                self.excused(excuse)
            }
            Expr::Infer if !self.is_typed() => {
                (Term::ctor(Ctor::Hole(Hole { name: "_".into(), origin: None })), universe)
            }
            Expr::Name(name) => self.name(node, name),
            Expr::TypeOf(variable) => (self.type_of(variable), universe),
            Expr::Universe => (Term::ctor(Ctor::Universe), universe),
            Expr::Literal(Literal::Float(bits)) => {
                (literal(lazuli_term::Literal::Float(*bits)), self.named_type("Float"))
            }
            Expr::Literal(Literal::String(text)) => (Term::string(text), self.named_type("String")),
            Expr::Literal(Literal::Int(value)) => {
                let ty = self.number_type(node, None);
                (self.choose(node, Overload::Numeral(value.clone()), ty), ty)
            }
            Expr::Unit => (Term::data(&builtin::UNIT), self.named_type("Unit")),
            Expr::Apply { .. } => self.application(node, None),
            Expr::Lambda { params, body } => self.infer_lambda(node, params, *body),
            Expr::Pi { params, body } => (self.function_type(params, *body), universe),
            Expr::Sigma { params, body } => (self.pair_type(params, *body), universe),
            Expr::Annotated { term, ty } => {
                let annotation = self.check_type(*ty);
                let value = self.value(&annotation);
                (self.check(*term, Expected::new(value, Reason::Annotation(*ty))), value)
            }
            Expr::Binary { operator, left, right } => {
                self.binary(node, *operator, *left, *right, None)
            }
            Expr::Section { operator, left, right } => self.section(node, *operator, *left, *right),
            Expr::RightSection { operator, operand } => self.right_section(*operator, *operand),
            Expr::Range { first, second, last } => self.range(*first, *second, *last),
            Expr::Negate(operand) => self.negate(node, *operand, None),
            Expr::Field { record, field } => self.field(node, *record, field),
            Expr::Update { record, fields } => self.update(*record, fields),
            Expr::Let { bindings, body } if self.are_definitions(bindings) => {
                self.infer_let(bindings, *body)
            }
            Expr::Infer
            | Expr::Hole(_)
            | Expr::Let { .. }
            | Expr::LetRec { .. }
            | Expr::Where { .. }
            | Expr::Guarded(_)
            | Expr::Comprehension { .. }
            | Expr::Rewrite { .. }
            | Expr::Calc { .. }
            | Expr::If { .. }
            | Expr::Match { .. }
            | Expr::Pair(..)
            | Expr::List(_)
            | Expr::Record { .. }
            | Expr::Do(_) => {
                let (_, ty) = self.fresh_type(node, Unknown::Type);
                (self.check(node, Expected::new(ty, Reason::Unstated)), ty)
            }
        }
    }

    /// The expectation for the branches or elements after `first`. If no type was stated, a
    /// mismatch cites `first` as the reason.
    pub(crate) fn like(&mut self, expected: Expected, first: NodeId) -> Expected {
        if expected.reason == Reason::Unstated {
            Expected::new(expected.ty, Reason::Like(first))
        } else {
            expected
        }
    }

    fn check_if(
        &mut self,
        node: NodeId,
        [condition, then, otherwise]: [NodeId; 3],
        expected: Expected,
    ) -> Term {
        let boolean = self.named_type("Bool");
        let test = self.check(condition, Expected::new(boolean, Reason::Condition));
        let later = self.like(expected, then);
        let [then, otherwise] =
            [(true, then, expected), (false, otherwise, later)].map(|(value, branch, expected)| {
                self.assuming(&test, value, expected, |this, expected| this.check(branch, expected))
            });
        let term = self.located(node, Term::branch(MatchStyle::If, test, then, otherwise));
        self.with_match_type(term, expected.ty)
    }

    /// Gives a match its place, for a stepper and to blame if it fails, as it can in an untyped file.
    pub(crate) fn located(&self, node: NodeId, term: Term) -> Term {
        match term.kind() {
            lazuli_term::Kind::Match(cases) => {
                let cases = lazuli_term::Match { origin: self.origin(node), ..cases.clone() };
                Term::new(lazuli_term::Kind::Match(cases))
            }
            _ => term,
        }
    }
}
