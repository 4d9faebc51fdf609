//! The rules for variables, functions, applications and local definitions.

use lazuli_engine::{Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{
    Binder, Ctor, Global, Index, Kind, Literal, Mark, Plicity, Term, builtin, with_stack,
};
use smallvec::SmallVec;

use crate::context::{Context, Kernel};
use crate::facts::Facts;
use crate::refusal::{Fault, Judged, Refusal, require};

/// The type that a term was found to have. `None` if none was expected, and it has none of its own.
pub(crate) type Typed = Judged<Option<Value>>;

pub(crate) type Arguments<'t> = [(&'t Term, Plicity)];

/// The outside of a type.
pub(crate) enum Shape {
    Pi(Pi),
    Universe,
    /// A data, record or primitive type, with its parameters and indices.
    Family(Global, SmallVec<[Value; 4]>),
    Other,
}

#[derive(Clone, Copy)]
pub(crate) struct Pi {
    /// Applied to an argument, it gives the codomain.
    pub(crate) value: Value,
    pub(crate) domain: Value,
    pub(crate) is_dependent: bool,
}

impl Kernel<'_, '_> {
    /// `Γ ⊢ term ⇐ ty`, for a term from outside the kernel.
    pub fn accept(&mut self, context: &Context, term: &Term, ty: Option<Value>) -> Judged<()> {
        self.require_finished(context, term)?;
        let judged =
            self.judge(context, term, ty).and_then(|it| require(it.is_some(), Fault::NoType));
        judged.map_err(|refusal| Refusal { is_unfinished: self.met_hole, ..refusal })
    }

    pub(crate) fn require_finished(&self, context: &Context, term: &Term) -> Judged<()> {
        require(term.loose() <= context.size && !term.has_meta(), Fault::NotCore)
    }

    pub(crate) fn check(&mut self, context: &Context, term: &Term, ty: Value) -> Judged<()> {
        self.judge(context, term, Some(ty)).map(drop)
    }

    pub(crate) fn infer(&mut self, context: &Context, term: &Term) -> Typed {
        self.judge(context, term, None)
    }

    /// `Γ ⊢ term ⇐ Type`, and its value.
    pub(crate) fn check_type(&mut self, context: &Context, term: &Term) -> Judged<Value> {
        let universe = self.universe();
        self.check(context, term, universe)?;
        Ok(self.value(context, term))
    }

    /// ```text
    /// Γ ⊢ e ⇒ T    T ≡ U
    /// ──────────────────
    ///     Γ ⊢ e ⇐ U
    /// ```
    pub(crate) fn judge(
        &mut self,
        context: &Context,
        term: &Term,
        expected: Option<Value>,
    ) -> Typed {
        let judged = with_stack(|| {
            self.machine.spend(1)?;
            let found = self.at(term, |this| this.judge_form(context, term, expected))?;
            if let Some(expected) = expected {
                let found = found.ok_or(Fault::NoType)?;
                require(self.are_equal(found, expected, &context.facts)?, Fault::WrongType)?;
            }
            Ok(found)
        });
        judged.map_err(|it: Refusal| Refusal { term: it.term.or_else(|| Some(term.clone())), ..it })
    }

    fn judge_form(&mut self, context: &Context, term: &Term, expected: Option<Value>) -> Typed {
        let (head, arguments) = term.spine();
        let ty = match (head.kind(), &arguments[..]) {
            // x : T ∈ Γ  gives  Γ ⊢ x ⇒ T,  and likewise for what is declared.
            (Kind::Var(index), _) => self.machine.lookup(context.types, *index),
            (Kind::Global(global), _) if *global == builtin::APPEND => {
                return self.append(context, term, &arguments, expected);
            }
            (Kind::Global(global) | Kind::Ctor(Ctor::Type(global)), _) => {
                self.declared_type(global, head)?
            }
            // Γ ⊢ Type ⇒ Type
            (Kind::Ctor(Ctor::Universe), _) => self.universe(),
            (Kind::Ctor(Ctor::Literal(literal)), _) => self.literal_type(literal),
            (Kind::Ctor(Ctor::Data(constructor)), _) => {
                return self.constructor(context, term, constructor, &arguments, expected);
            }
            (Kind::Prim(prim, _), _) => {
                return self.primitive(context, term, *prim, &arguments, expected);
            }
            (Kind::Ctor(Ctor::Ascription), [(ty, _), (inner, _), rest @ ..]) => {
                let ty = self.ascription(context, inner, ty)?;
                return self.applied(context, ty, rest).map(Some);
            }
            // Γ ⊢ ?h ⇐ T:  a hole is a postulate.
            (Kind::Ctor(Ctor::Hole(_)), []) if expected.is_some() => return Ok(expected),
            (Kind::Ctor(Ctor::Hole(_) | Ctor::Error), _) => {
                self.met_hole = true;
                return if expected.is_some() { Err(Fault::NotCore.into()) } else { Ok(None) };
            }
            (Kind::Bind(Mark::Pi, binder, body), _) => self.function_type(context, binder, body)?,
            (Kind::Bind(Mark::Lambda, _, body), []) => return self.lambda(context, body, expected),
            (Kind::Bind(Mark::Lambda, binder, body), [(argument, _), rest @ ..]) => {
                return self.local(
                    context,
                    binder,
                    argument,
                    &applied_under(body, rest, 1),
                    expected,
                );
            }
            (Kind::Let(binder, value, body), rest) => {
                return self.local(context, binder, value, &applied_under(body, rest, 1), expected);
            }
            (Kind::LetRec(group, body), rest) => {
                let body = applied_under(body, rest, group.len() as u32);
                return self.recursive(context, group, &body, expected);
            }
            (Kind::Shared(inner), rest) => {
                return self.shared(context, head, inner, rest, expected);
            }
            (Kind::Match(cases), []) => return self.matching(context, cases, expected),
            (Kind::Match(cases), _) => match self.matching(context, cases, None)? {
                Some(ty) => ty,
                None => return Ok(None),
            },
            _ => return Err(Fault::NotCore.into()),
        };
        let ty = self.applied(context, ty, &arguments)?;
        match head.kind() {
            Kind::Var(index) => self.observe_variable(context, *index, &arguments),
            Kind::Global(global) => self.observe_item(context, global, &arguments),
            Kind::Ctor(Ctor::Type(global)) => self.observe_family(global),
            _ => {}
        }
        Ok(Some(ty))
    }

    pub(crate) fn literal_type(&mut self, literal: &Literal) -> Value {
        self.prelude_type(match literal {
            Literal::Int(_) => "Int",
            Literal::Float(_) => "Float",
            Literal::String(_) => "String",
            Literal::Bytes(_) => "Bytes",
        })
    }

    /// ```text
    /// Γ ⊢ T ⇐ Type    Γ ⊢ e ⇐ T
    /// ─────────────────────────
    ///      Γ ⊢ (e : T) ⇒ T
    /// ```
    fn ascription(&mut self, context: &Context, term: &Term, ty: &Term) -> Judged<Value> {
        let ty = self.check_type(context, ty)?;
        self.check(context, term, ty)?;
        Ok(ty)
    }

    /// ```text
    /// Γ ⊢ A ⇐ Type    Γ, x : A ⊢ B ⇐ Type
    /// ───────────────────────────────────
    ///       Γ ⊢ (x : A) → B ⇒ Type
    /// ```
    fn function_type(
        &mut self,
        context: &Context,
        binder: &Binder,
        codomain: &Term,
    ) -> Judged<Value> {
        let domain = self.check_type(context, binder.ty.as_ref().ok_or(Fault::NotCore)?)?;
        let (inside, universe) = (self.bind(context, domain)?.0, self.universe());
        self.check(&inside, codomain, universe)?;
        Ok(universe)
    }

    /// ```text
    ///    Γ, x : A ⊢ e ⇐ B
    /// ────────────────────────
    /// Γ ⊢ λ x. e ⇐ (x : A) → B
    /// ```
    pub(crate) fn lambda(
        &mut self,
        context: &Context,
        body: &Term,
        expected: Option<Value>,
    ) -> Typed {
        let Some(ty) = expected else { return Ok(None) };
        let pi = self.as_pi(ty, &context.facts)?;
        let (inside, variable) = self.bind(context, pi.domain)?;
        let codomain = self.apply(pi.value, variable);
        self.check(&inside, body, codomain)?;
        Ok(expected)
    }

    /// ```text
    /// Γ ⊢ f ⇒ (x : A) → B    Γ ⊢ a ⇐ A
    /// ────────────────────────────────
    ///        Γ ⊢ f a ⇒ B[a/x]
    /// ```
    pub(crate) fn applied(
        &mut self,
        context: &Context,
        mut ty: Value,
        arguments: &Arguments<'_>,
    ) -> Judged<Value> {
        for (argument, _) in arguments {
            let pi = self.as_pi(ty, &context.facts)?;
            self.check(context, argument, pi.domain)?;
            let value = if pi.is_dependent { self.value(context, argument) } else { pi.domain };
            ty = self.apply(pi.value, value);
        }
        Ok(ty)
    }

    /// ```text
    /// Γ ⊢ a ⇒ A    Γ, x : A = a ⊢ e : T      a has no type of its own    Γ ⊢ e[a/x] : T
    /// ─────────────────────────────────      ──────────────────────────────────────────
    ///     Γ ⊢ let x = a in e : T                      Γ ⊢ let x = a in e : T
    /// ```
    /// `(λ x. e) a` is the same. The second rule is sound as `a` is evaluated only where `x` is.
    fn local(
        &mut self,
        context: &Context,
        binder: &Binder,
        value: &Term,
        body: &Term,
        expected: Option<Value>,
    ) -> Typed {
        let mut functions = Vec::new();
        let found = match (value.kind(), value.as_ascription()) {
            // Another name for a local function would hide the arguments of its calls.
            (Kind::Var(index), _) if context.function_at(*index).is_some() => None,
            (_, Some((function, ty)))
                if matches!(function.kind(), Kind::Bind(Mark::Lambda, ..)) =>
            {
                let ty = self.check_type(context, ty)?;
                functions = self.local_functions(context, [&binder.name].into_iter());
                self.check_local_function(context, functions.first(), function, ty)?;
                Some(ty)
            }
            _ => self.infer(context, value)?,
        };
        let Some(ty) = found else {
            self.machine.spend(body.size().into())?;
            return self.judge(context, &body.instantiate(std::slice::from_ref(value)), expected);
        };
        let value = self.value(context, value);
        let inside = self.define(context, ty, value).with_functions(&functions);
        Ok(self.judge(&inside, body, expected)?.map(|found| expected.unwrap_or(found)))
    }

    /// ```text
    /// Γ ⊢ Aᵢ ⇐ Type    Γ, xs : As ⊢ aᵢ ⇐ Aᵢ    Γ, xs : As = their fixed point ⊢ e : T
    /// ───────────────────────────────────────────────────────────────────────────────
    ///                        Γ ⊢ letrec xs : As = as in e : T
    /// ```
    fn recursive(
        &mut self,
        context: &Context,
        group: &[(Binder, Term)],
        body: &Term,
        expected: Option<Value>,
    ) -> Typed {
        let (count, mut types) = (group.len() as u32, Vec::new());
        for (binder, _) in group {
            let ty = binder.ty.as_ref().ok_or(Fault::NoType)?;
            let mut mentions_group = false;
            let outside = ty.replace_loose(&mut |used, depth| {
                mentions_group |= used.index() < Index(count);
                Term::var(used.index().0.saturating_sub(count) + depth)
            });
            require(!mentions_group, Fault::NotCore)?;
            types.push(self.check_type(context, &outside)?);
        }
        let functions = self.local_functions(context, group.iter().map(|it| &it.0.name));
        let mut inside = context.clone().with_functions(&functions);
        for ty in &types {
            inside = self.bind(&inside, *ty)?.0;
        }
        for (place, ((_, value), ty)) in group.iter().zip(&types).enumerate() {
            self.check_local_function(&inside, functions.get(place), value, *ty)?;
        }
        inside = context.clone().with_functions(&functions);
        for (index, ty) in (0..count).rev().zip(types) {
            let member =
                self.value(context, &Term::new(Kind::LetRec(group.into(), Term::var(index))));
            inside = self.define(&inside, ty, member);
        }
        Ok(self.judge(&inside, body, expected)?.map(|found| expected.unwrap_or(found)))
    }

    pub(crate) fn shape(&mut self, ty: Value, facts: &Facts) -> Result<Shape, Halt> {
        let value = self.whnf(ty, facts)?;
        Ok(match self.machine.view(value) {
            View::Pi { domain, is_dependent, .. } => Shape::Pi(Pi { value, domain, is_dependent }),
            View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), arguments, .. }) => {
                match leaf.kind() {
                    Kind::Ctor(Ctor::Universe) => Shape::Universe,
                    Kind::Ctor(Ctor::Type(family)) => {
                        Shape::Family(family.clone(), arguments.iter().map(|it| it.0).collect())
                    }
                    _ => Shape::Other,
                }
            }
            _ => Shape::Other,
        })
    }

    pub(crate) fn as_pi(&mut self, ty: Value, facts: &Facts) -> Judged<Pi> {
        match self.shape(ty, facts)? {
            Shape::Pi(pi) => Ok(pi),
            _ => Err(Fault::NotAFunction.into()),
        }
    }
}

/// `function` applied to `arguments`, which come from outside the `binders` that it is under.
pub(crate) fn applied_under(function: &Term, arguments: &Arguments<'_>, binders: u32) -> Term {
    let apply = |call: Term, (argument, plicity): &(&Term, Plicity)| {
        call.app(argument.shift(binders), *plicity)
    };
    arguments.iter().fold(function.clone(), apply)
}
