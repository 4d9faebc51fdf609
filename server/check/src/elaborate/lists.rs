//! List literals, ranges and comprehensions.

use lazuli_engine::Value;
use lazuli_syntax::surface::{NodeId, Statement};
use lazuli_term::{Binder, MatchStyle, Plicity, Term, builtin, with_stack};

use crate::checker::{Checker, Expected};
use crate::problem::{Reason, Unknown};

impl Checker<'_> {
    /// Checks a list that `build` makes, given what its elements must be.
    fn list_of(
        &mut self,
        node: NodeId,
        expected: Expected,
        build: impl FnOnce(&mut Self, Expected) -> Term,
    ) -> Term {
        if let Some(&[element]) = self.head(expected.ty).as_prelude("List") {
            return build(self, expected.with(element));
        }
        let element = self.fresh_type(node, Unknown::Type).1;
        let list = build(self, Expected::new(element, Reason::Unstated));
        let ty = self.applied_type("List", &[element]);
        self.coerce(node, (list, ty), expected)
    }

    pub(super) fn check_list(
        &mut self,
        node: NodeId,
        elements: &[NodeId],
        expected: Expected,
    ) -> Term {
        self.list_of(node, expected, |this, mut element| {
            let mut terms = Vec::with_capacity(elements.len());
            for node in elements {
                terms.push(this.check(*node, element));
                element = this.like(element, elements[0]);
            }
            builtin::list(terms.into_iter())
        })
    }

    pub(super) fn range(
        &mut self,
        first: NodeId,
        second: Option<NodeId>,
        last: Option<NodeId>,
    ) -> (Term, Value) {
        let int = self.named_type("Int");
        let function = Term::global(match (second, last) {
            (None, None) => builtin::FROM,
            (None, Some(_)) => builtin::FROM_TO,
            (Some(_), None) => builtin::FROM_THEN,
            (Some(_), Some(_)) => builtin::FROM_THEN_TO,
        });
        let bounds = [first].into_iter().chain(second).chain(last);
        let term =
            function.apply(bounds.map(|it| self.check(it, Expected::new(int, Reason::Bound))));
        (term, self.applied_type("List", &[int]))
    }

    pub(super) fn check_comprehension(
        &mut self,
        node: NodeId,
        qualifiers: &[Statement],
        element: NodeId,
        expected: Expected,
    ) -> Term {
        self.list_of(node, expected, |this, each| {
            let list = this.applied_type("List", &[each.ty]);
            this.qualified(qualifiers, element, each.with(list))
        })
    }

    /// `[element | qualifiers]`. The type that is expected is that of a list.
    fn qualified(&mut self, qualifiers: &[Statement], element: NodeId, expected: Expected) -> Term {
        let [first, later @ ..] = qualifiers else {
            let each = expected.with(self.element_type(expected.ty));
            return builtin::list([self.check(element, each)].into_iter());
        };
        let nil = Term::data(&builtin::NIL);
        let mut rest = |this: &mut Self, it| with_stack(|| this.qualified(later, element, it));
        match first {
            Statement::Let(binding) => {
                self.let_in(std::slice::from_ref(binding), expected, &mut rest)
            }
            Statement::Run(test) => {
                let boolean = self.named_type("Bool");
                let condition = self.check(*test, Expected::new(boolean, Reason::Condition));
                let then = self.assuming(&condition, true, expected, rest);
                let term = self.located(*test, Term::branch(MatchStyle::If, condition, then, nil));
                self.with_match_type(term, expected.ty)
            }
            Statement::Bind { pattern, action } => {
                let drawn = self.fresh_type(*pattern, Unknown::Type).1;
                let list = self.applied_type("List", &[drawn]);
                let source = self.check(*action, Expected::new(list, Reason::Generator));
                let name = self.name_for_pattern(*pattern);
                let body = self.scoped(|this| {
                    let tests = [(this.bind(&name, drawn), *pattern)];
                    this.match_all_or(*pattern, &tests, Some(nil), expected, &mut rest)
                });
                let types =
                    [drawn, self.element_type(expected.ty)].map(|ty| self.type_argument(ty));
                (types.into_iter())
                    .fold(Term::global(builtin::GENERATOR), |call, ty| {
                        call.app(ty, Plicity::Implicit)
                    })
                    .apply([source, Term::lambda(Binder::plain(name), body)])
            }
        }
    }

    /// A type that is unknown stands for that of its elements too.
    fn element_type(&mut self, list: Value) -> Value {
        self.head(list).as_prelude("List").and_then(|it| it.first().copied()).unwrap_or(list)
    }

    fn type_argument(&mut self, ty: Value) -> Term {
        if self.is_typed() { self.quote(ty) } else { Term::data(&builtin::UNIT) }
    }
}
