//! `let`, and local definitions that are not recursive.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Binding, Definition, Ident, NodeId, Pattern};
use lazuli_term::{Binder, Kind, Name, Plicity, Term, builtin, with_stack};

use super::functions::Body;
use crate::checker::{Checker, Expected};
use crate::problem::{Reason, Unknown};
use crate::zonk::SCRUTINEE;

/// The name of a value that a pattern takes apart lazily.
pub(super) const WHOLE: &str = "whole";

/// A `let` or `letrec` that is already in the context, and has yet to be wrapped around its body.
pub(super) enum Layer {
    Let(Binder, Term),
    Group(Box<[(Binder, Term)]>),
}

pub(super) type Lets = Vec<Layer>;

pub(super) fn wrap(lets: Lets, body: Term) -> Term {
    lets.into_iter().rfold(body, |body, layer| match layer {
        Layer::Let(binder, value) => Term::new(Kind::Let(binder, value, body)),
        Layer::Group(group) => Term::new(Kind::LetRec(group, body)),
    })
}

impl<'a> Checker<'a> {
    /// Whether each binding only defines variables, so that no match is needed.
    pub(super) fn are_definitions(&self, bindings: &[Binding]) -> bool {
        bindings.iter().all(|binding| match binding {
            Binding::Definition(_) => true,
            Binding::Pattern { pattern, .. } => self.is_lazy_pattern(*pattern),
        })
    }

    /// Pairs of variables are taken apart by projection, so the value is not needed until one is.
    fn is_lazy_pattern(&self, node: NodeId) -> bool {
        match self.source.pattern(node) {
            Pattern::Variable(_) | Pattern::Wildcard => true,
            Pattern::Name { head, arguments } => {
                arguments.is_empty() && !self.is_constructor(&head.name)
            }
            Pattern::Pair(first, second) | Pattern::As(first, second) => {
                with_stack(|| self.is_lazy_pattern(*first) && self.is_lazy_pattern(*second))
            }
            _ => false,
        }
    }

    pub(super) fn infer_let(&mut self, bindings: &[Binding], body: NodeId) -> (Term, Value) {
        self.scoped(|this| {
            let mut lets = Lets::new();
            bindings.iter().for_each(|binding| this.let_binding(binding, &mut lets));
            let (body, ty) = this.infer(body);
            (wrap(lets, body), ty)
        })
    }

    pub(super) fn let_in(
        &mut self,
        bindings: &[Binding],
        expected: Expected,
        body: Body<'_, 'a>,
    ) -> Term {
        self.scoped(|this| {
            let mut lets = Lets::new();
            for (place, binding) in bindings.iter().enumerate() {
                match binding {
                    Binding::Pattern { pattern, value } if !this.is_lazy_pattern(*pattern) => {
                        let (value, ty) = this.infer_applied(*value);
                        let (level, value) = this.bind_scrutinee(value, ty);
                        lets.push(Layer::Let(Binder::plain(SCRUTINEE), value));
                        let tests = [(level, *pattern)];
                        let rest = &bindings[place + 1..];
                        let mut rest =
                            |this: &mut Self, it| with_stack(|| this.let_in(rest, it, body));
                        return wrap(lets, this.match_all(*pattern, &tests, expected, &mut rest));
                    }
                    _ => this.let_binding(binding, &mut lets),
                }
            }
            wrap(lets, body(this, expected))
        })
    }

    fn let_binding(&mut self, binding: &Binding, lets: &mut Lets) {
        match binding {
            Binding::Definition(definition) => self.let_definition(definition, lets),
            Binding::Pattern { pattern, value } => self.bind_lazily(*pattern, *value, lets),
        }
    }

    /// Nothing is evaluated until a variable of the pattern is needed.
    pub(super) fn bind_lazily(&mut self, pattern: NodeId, value: NodeId, lets: &mut Lets) {
        let value = self.infer_applied(value);
        self.project_pattern(pattern, value, lets);
    }

    fn let_definition(&mut self, definition: &Definition, lets: &mut Lets) {
        // A first clause that matches everything is a whole definition, which the next one hides.
        if let [first, rest @ ..] = &definition.clauses[..]
            && !rest.is_empty()
            && self.source.guards_of(first).is_none()
            && first.patterns.iter().all(|it| self.is_lazy_pattern(it.node))
        {
            let hidden = Definition { clauses: vec![first.clone()], ..definition.clone() };
            let later = Definition { clauses: rest.to_vec(), result: None, ..definition.clone() };
            self.scoped(|this| this.let_definition(&hidden, &mut Lets::new()));
            return with_stack(|| self.let_definition(&later, lets));
        }
        self.bind_definition(definition, lets);
    }

    pub(super) fn bind_definition(&mut self, definition: &Definition, lets: &mut Lets) {
        let (value, ty) = self.definition(definition, |_, _| {});
        let annotation = (!self.is_typed() && definition.result.is_some()).then(|| ty.clone());
        let ty = self.value(&ty);
        let level = self.push_let(&definition.name.name, ty, value, annotation, lets);
        self.alias(&definition.name.name, level, definition.name.node);
    }

    fn push_let(
        &mut self,
        name: &Name,
        ty: Value,
        value: Term,
        annotation: Option<Term>,
        lets: &mut Lets,
    ) -> Level {
        let value = self.with_own_type(value, ty);
        let level = self.define(name, ty, value.clone());
        self.context.locals[level.0 as usize].annotation = annotation.clone();
        lets.push(Layer::Let(Binder::new(name.clone(), Plicity::Explicit, annotation), value));
        level
    }

    fn project_pattern(&mut self, node: NodeId, (value, ty): (Term, Value), lets: &mut Lets) {
        let source = self.source;
        match source.pattern(node) {
            Pattern::Variable(name) | Pattern::Name { head: Ident { name, .. }, .. }
                if self.is_lazy_pattern(node) =>
            {
                let level = self.push_let(name, ty, value, None, lets);
                self.alias(name, level, self.binder_node(node));
            }
            Pattern::Pair(first, second) => {
                let pair = self.push_let(&"pair".into(), ty, value, None, lets);
                let fits = self.pattern_fits(node, ty, &builtin::PAIR);
                for (place, part) in [*first, *second].into_iter().enumerate() {
                    let whole = self.context.variable(pair);
                    let projected = match fits {
                        Ok(()) => self.project(node, &whole, ty, &builtin::PAIR, place),
                        Err(excuse) => self.excused(excuse),
                    };
                    with_stack(|| self.project_pattern(part, projected, lets));
                }
            }
            Pattern::As(variable, pattern) => {
                self.project_pattern(*variable, (value, ty), lets);
                with_stack(|| self.project_pattern(*pattern, (Term::var(0), ty), lets));
            }
            Pattern::Wildcard => {}
            _ => {
                let whole = self.push_let(&WHOLE.into(), ty, value, None, lets);
                for (name, binder) in self.pattern_variables(node) {
                    let (part, ty) = self.select(node, binder, (self.context.variable(whole), ty));
                    let level = self.push_let(&name, ty, part, None, lets);
                    self.alias(&name, level, binder);
                }
            }
        }
    }

    /// The part of `value` that `pattern` gives to the variable at the node `binder`.
    pub(super) fn select(
        &mut self,
        pattern: NodeId,
        binder: NodeId,
        (value, ty): (Term, Value),
    ) -> (Term, Value) {
        // The nodes of a part come after those of the parts before it, and end with its own.
        let (inner, part) = match self.source.pattern(pattern) {
            _ if self.binder_node(pattern) == binder => return (value, ty),
            Pattern::As(variable, _) if *variable == binder => return (value, ty),
            Pattern::As(_, inner) => (*inner, Ok((value, ty))),
            Pattern::Pair(first, second) => {
                let place = usize::from(binder > *first);
                let fits = self.pattern_fits(pattern, ty, &builtin::PAIR);
                let part = fits.map(|()| self.project(pattern, &value, ty, &builtin::PAIR, place));
                ([*first, *second][place], part)
            }
            _ => return self.select_by_match(pattern, binder, (value, ty)),
        };
        let part = part.unwrap_or_else(|excuse| self.excused(excuse));
        with_stack(|| self.select(inner, binder, part))
    }

    fn select_by_match(
        &mut self,
        pattern: NodeId,
        binder: NodeId,
        (value, ty): (Term, Value),
    ) -> (Term, Value) {
        let result = self.fresh_type(binder, Unknown::Type).1;
        let mut variable = |this: &mut Self, expected| {
            let alias = this.context.aliases.iter().rfind(|alias| alias.node == binder);
            let found = match alias.map(|alias| alias.level) {
                Some(level) => (this.context.variable(level), this.context.local(level).ty),
                // It turned out to be the only constructor of its type.
                None => (Term::data(&builtin::UNIT), this.named_type("Unit")),
            };
            this.coerce(binder, found, expected)
        };
        let term = self.scoped(|this| {
            let (level, value) = this.bind_scrutinee(value, ty);
            let expected = Expected::new(result, Reason::Unstated);
            let body = this.match_all(pattern, &[(level, pattern)], expected, &mut variable);
            Term::new(Kind::Let(Binder::plain(SCRUTINEE), value, body))
        });
        (term, result)
    }
}
