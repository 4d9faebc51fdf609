//! Parameters, λ, function and pair types, and definitions.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Definition, Expr, NodeId, Param, Passing, Pattern};
use lazuli_term::{Binder, Name, Plicity, Term, builtin, with_stack};

use crate::checker::{Checker, Expected, Head};
use crate::elaborate::Codomain;
use crate::excuse::{Excuse, no_type};
use crate::problem::{ProblemKind, Reason, Unknown};

/// Checks what comes after some binders, given the type that is left.
pub(crate) type Body<'b, 'a> = &'b mut dyn FnMut(&mut Checker<'a>, Expected) -> Term;

/// Parameters that are in the context now, and the type written after them.
pub(super) struct Header {
    /// Each has its type, except in an untyped file where none was written.
    pub(super) binders: Vec<Binder>,
    /// The parameters that are patterns, which the body has to match.
    pub(super) patterns: Vec<(Level, NodeId)>,
    pub(super) result: Option<Term>,
}

impl Header {
    pub(super) fn function_type(&self) -> Option<Term> {
        Some(self.around(self.result.clone()?))
    }

    pub(super) fn around(&self, result: Term) -> Term {
        self.binders.iter().rfold(result, |body, binder| {
            Term::pi(
                binder.name.clone(),
                binder.plicity,
                binder.ty.clone().unwrap_or_else(no_type),
                body,
            )
        })
    }
}

pub(crate) fn plicity_of(passing: &Passing) -> Plicity {
    if *passing == Passing::Explicit { Plicity::Explicit } else { Plicity::Implicit }
}

impl<'a> Checker<'a> {
    pub(crate) fn pattern_name(&self, node: NodeId) -> Name {
        match self.source.pattern(node) {
            Pattern::Variable(name) => name.clone(),
            Pattern::As(variable, _) => self.pattern_name(*variable),
            _ => Name::new_static("_"),
        }
    }

    /// Reports that the expected type has no parameter for the pattern `node`.
    pub(crate) fn no_parameter(
        &mut self,
        node: NodeId,
        passing: &Passing,
        expected: Expected,
    ) -> Excuse {
        let ty = self.show(expected.ty);
        let problem = match passing {
            Passing::Explicit => ProblemKind::TooManyParameters { ty, reason: expected.reason },
            Passing::Implicit => ProblemKind::NoImplicitParameter { name: None, ty },
            Passing::Named(it) => {
                ProblemKind::NoImplicitParameter { name: Some(it.name.clone()), ty }
            }
        };
        self.report(node, problem)
    }

    /// Names a parameter that was just bound. Says whether its pattern still has to be matched.
    fn name_parameter(&mut self, node: NodeId, level: Level, annotation: Option<&Term>) -> bool {
        if !self.is_typed() {
            self.context.locals[level.0 as usize].annotation = annotation.cloned();
        }
        let ty = self.context.local(level).ty;
        match self.source.pattern(node) {
            Pattern::Variable(name)
                if name == "refl" && self.only_constructor(node, ty).is_some() =>
            {
                return true;
            }
            Pattern::Variable(name) => {
                self.warn_if_constructor(node, name, ty);
                self.alias(name, level, node);
            }
            Pattern::Wildcard | Pattern::Missing => self.record_binder(node, level),
            _ => return true,
        }
        false
    }

    /// In `(n A : _)` each name has a type of its own.
    fn infers_each(&self, param: &Param) -> bool {
        let is_blank = param.ty.is_some_and(|ty| matches!(self.source.expr(ty), Expr::Infer));
        is_blank && param.patterns.len() > 1 && self.is_typed()
    }

    /// Binds the parameters, and leaves them in the context.
    pub(super) fn header(&mut self, params: &[Param], result: Option<NodeId>) -> Header {
        let (mut binders, mut patterns) = (Vec::new(), Vec::new());
        for param in params {
            let written =
                if self.infers_each(param) { None } else { param.ty.map(|ty| self.check_type(ty)) };
            let value = written.as_ref().map(|ty| self.value(ty));
            for (distance, node) in (0..).zip(&param.patterns) {
                let name = self.pattern_name(*node);
                let (ty, value) = match written.as_ref().zip(value) {
                    Some((ty, value)) => (Some(ty.shift(distance)), value),
                    None if !self.is_typed() => (None, self.untyped().ty()),
                    None => {
                        let (ty, value) =
                            self.fresh_type(*node, Unknown::BinderType { name: name.clone() });
                        (Some(ty), value)
                    }
                };
                let level = self.bind(&name, value);
                if self.name_parameter(*node, level, ty.as_ref()) {
                    patterns.push((level, *node));
                }
                binders.push(Binder::new(name, plicity_of(&param.passing), ty));
            }
        }
        Header { binders, patterns, result: result.map(|ty| self.check_type(ty)) }
    }

    /// Only an untyped file evaluates the annotation of a λ, through `typeof`. A closed one is
    /// kept too, so that a paused evaluation can show it.
    fn lambdas(&self, binders: &[Binder], body: Term) -> Term {
        binders.iter().rfold(body, |body, binder| {
            let is_kept = |ty: &Term| !self.is_typed() || (ty.size() == 1 && ty.loose() == 0);
            Term::lambda(Binder { ty: binder.ty.clone().filter(is_kept), ..binder.clone() }, body)
        })
    }

    pub(super) fn function_type(&mut self, params: &[Param], body: NodeId) -> Term {
        self.scoped(|this| this.header(params, Some(body)).function_type())
            .expect("it has a result")
    }

    pub(super) fn pair_type(&mut self, params: &[Param], body: NodeId) -> Term {
        let Header { binders, result, .. } = self.scoped(|this| this.header(params, Some(body)));
        binders.into_iter().rfold(result.expect("it has a result"), |second, binder| {
            let family = Term::lambda(Binder::plain(binder.name), second);
            builtin::named_type("Sigma").apply([binder.ty.unwrap_or_else(no_type), family])
        })
    }

    pub(super) fn infer_lambda(
        &mut self,
        node: NodeId,
        params: &[Param],
        body: NodeId,
    ) -> (Term, Value) {
        let (term, ty) = self.scoped(|this| {
            let header = this.header(params, None);
            let (body, result) =
                this.infer_body(node, &header, |this| this.infer_applied(body), body);
            (this.lambdas(&header.binders, body), header.around(result))
        });
        (term, self.value(&ty))
    }

    /// The body under `header`, and its type as a term. `infer` is used if no pattern is in the way.
    fn infer_body(
        &mut self,
        node: NodeId,
        header: &Header,
        infer: impl FnOnce(&mut Self) -> (Term, Value),
        body: NodeId,
    ) -> (Term, Term) {
        if header.patterns.is_empty() {
            let (term, ty) = infer(self);
            return (term, self.quote(ty));
        }
        let (result, value) = self.fresh_type(body, Unknown::Type);
        let expected = Expected::new(value, Reason::Unstated);
        (
            self.match_all(node, &header.patterns, expected, &mut |this, it| this.check(body, it)),
            result,
        )
    }

    /// A function with these parameters, whose body `body` checks.
    pub(super) fn check_lambda(
        &mut self,
        node: NodeId,
        params: &[Param],
        expected: Expected,
        body: Body<'_, 'a>,
    ) -> Term {
        let parameters: Vec<_> = params
            .iter()
            .flat_map(|param| param.patterns.iter().map(move |it| (*it, param)))
            .collect();
        self.scoped(|this| this.check_parameters(node, &parameters, None, expected, body))
    }

    /// `group` is the type written for the previous parameter, if this one shares it.
    fn check_parameters(
        &mut self,
        node: NodeId,
        parameters: &[(NodeId, &Param)],
        group: Option<(Term, Value)>,
        expected: Expected,
        body: Body<'_, 'a>,
    ) -> Term {
        let [(pattern, param), rest @ ..] = parameters else { return body(self, expected) };
        let plicity = plicity_of(&param.passing);
        let pi = match self.as_function(*pattern, expected.ty, &param.passing, Codomain::Dependent)
        {
            Head::Pi(pi) => {
                let is_meant = match &param.passing {
                    Passing::Named(name) => pi.plicity == plicity && pi.name == name.name,
                    _ => pi.plicity == plicity,
                };
                if !is_meant && pi.plicity == Plicity::Implicit {
                    let (_, codomain) = self.enter(&pi.name, &pi);
                    let (group, expected) =
                        (group.map(|(ty, value)| (ty.shift(1), value)), expected.with(codomain));
                    let spent = self.machine.spend(1_000).map(|()| expected.ty);
                    let expected = expected.with(self.or_reported(spent));
                    let body = with_stack(|| {
                        self.check_parameters(node, parameters, group, expected, body)
                    });
                    return Term::lambda(Binder::new(pi.name, pi.plicity, None), body);
                }
                if is_meant { Ok(pi) } else { Err(None) }
            }
            Head::Unknown(excuse) => Err(Some(excuse)),
            _ => Err(None),
        };
        let is_broken = matches!(pi, Err(None));
        let pi = pi.map_err(|it| {
            it.unwrap_or_else(|| self.no_parameter(*pattern, &param.passing, expected))
        });

        let written = group.or_else(|| {
            if self.infers_each(param) {
                return None;
            }
            let ty = self.check_type(param.ty?);
            Some((ty.clone(), self.value(&ty)))
        });
        let mut domain = written.as_ref().map(|it| it.1);
        if let (Ok(pi), Some(found), Some(annotation)) = (&pi, domain, param.ty)
            && let Err(excuse) = self.require(annotation, found, expected.with(pi.domain))
        {
            domain = Some(excuse.ty());
        }
        let name = self.pattern_name(*pattern);
        let given = pi.as_ref().map_or_else(|it| it.ty(), |pi| pi.domain);
        let level = self.bind(&name, domain.unwrap_or(given));
        let codomain = pi
            .clone()
            .map_or_else(Excuse::ty, |pi| self.apply(pi.value, Value::variable(level), plicity));
        let binder = Binder::new(name, plicity, written.as_ref().map(|it| it.0.clone()));
        let needs_match = self.name_parameter(*pattern, level, binder.ty.as_ref());
        let group = if rest.first().is_some_and(|next| std::ptr::eq(next.1, *param)) {
            written
        } else {
            None
        };
        let mut inner = |this: &mut Self, expected| {
            let group =
                group.clone().map(|(ty, value)| (ty.shift(this.context.size() - level.0), value));
            with_stack(|| this.check_parameters(node, rest, group, expected, body))
        };
        let expected = expected.with(codomain);
        let body = if needs_match {
            self.match_all(node, &[(level, *pattern)], expected, &mut inner)
        } else {
            inner(self, expected)
        };
        match pi {
            Err(excuse) if is_broken => self.excused(excuse).0,
            _ => self.lambdas(&[binder], body),
        }
    }

    /// The body and the type of a definition, as terms. `on_type` is told the type if the header
    /// gives all of it, before the body is checked.
    pub(super) fn definition(
        &mut self,
        definition: &Definition,
        on_type: impl FnOnce(&mut Self, &Term),
    ) -> (Term, Term) {
        self.scoped(|this| {
            let header = this.definition_header(definition);
            if let Some(ty) = header.function_type() {
                on_type(this, &ty);
            }
            let (body, result) = match (&header.result, &definition.clauses[..]) {
                (None, [only]) if only.patterns.is_empty() => this.infer_body(
                    definition.name.node,
                    &header,
                    |this| this.infer(only.body),
                    only.body,
                ),
                _ => {
                    let result = match &header.result {
                        Some(result) => result.clone(),
                        None => this.fresh_type(definition.name.node, Unknown::Type).0,
                    };
                    let reason = definition.result.map_or(Reason::Unstated, Reason::Annotation);
                    let expected = Expected::new(this.value(&result), reason);
                    (this.clauses(definition, &header.patterns, expected), result)
                }
            };
            (this.lambdas(&header.binders, body), header.around(result))
        })
    }
}
