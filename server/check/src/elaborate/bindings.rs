//! `let` and `letrec`.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Binding, Definition, Ident, NodeId, Pattern};
use lazuli_term::{Binder, Kind, Name, Plicity, Term, builtin, with_stack};

use super::functions::Body;
use crate::checker::{Checker, Expected};
use crate::problem::{ProblemKind, Reason, Unknown};
use crate::zonk::SCRUTINEE;

/// Each member of a `letrec` holds the whole group, here and in the engine.
const MOST_MEMBERS: usize = 3_000;

/// Definitions that are in the context, waiting for the body that they go around.
type Lets = Vec<(Binder, Term)>;

fn wrap(lets: Lets, body: Term) -> Term {
    lets.into_iter().rfold(body, |body, (binder, value)| Term::new(Kind::Let(binder, value, body)))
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
            Pattern::Pair(first, second) => {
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
                        lets.push((Binder::plain(SCRUTINEE), value));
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
            Binding::Pattern { pattern, value } => {
                let value = self.infer_applied(*value);
                self.project_pattern(*pattern, value, lets);
            }
        }
    }

    fn let_definition(&mut self, definition: &Definition, lets: &mut Lets) {
        // A first clause that matches everything is a whole definition, which the next one hides.
        if let [first, rest @ ..] = &definition.clauses[..]
            && !rest.is_empty()
            && first.patterns.iter().all(|it| self.is_lazy_pattern(it.node))
        {
            let hidden = Definition { clauses: vec![first.clone()], ..definition.clone() };
            let later = Definition { clauses: rest.to_vec(), result: None, ..definition.clone() };
            self.scoped(|this| this.let_definition(&hidden, &mut Lets::new()));
            return with_stack(|| self.let_definition(&later, lets));
        }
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
        lets.push((Binder::new(name.clone(), Plicity::Explicit, annotation), value));
        level
    }

    fn project_pattern(&mut self, node: NodeId, (value, ty): (Term, Value), lets: &mut Lets) {
        let source = self.source;
        match source.pattern(node) {
            Pattern::Variable(name) | Pattern::Name { head: Ident { name, .. }, .. } => {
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
            _ => {}
        }
    }

    pub(super) fn letrec(
        &mut self,
        definitions: &[Definition],
        body: impl FnOnce(&mut Self) -> Term,
    ) -> Term {
        if let Some(extra) = definitions.get(MOST_MEMBERS) {
            return self.fail(extra.name.node, ProblemKind::LargeLetRec { most: MOST_MEMBERS }).0;
        }
        let types: Vec<Term> = definitions.iter().map(|it| self.member_type(it)).collect();
        let values: Vec<Value> = types.iter().map(|ty| self.value(ty)).collect();
        let count = definitions.len() as u32;

        // While the bodies are checked, the members are parameters: they do not unfold.
        let group: Box<[(Binder, Term)]> = self.scoped(|this| {
            for (definition, ty) in definitions.iter().zip(&values) {
                let level = this.bind(&definition.name.name, *ty);
                this.alias(&definition.name.name, level, definition.name.node);
            }
            let members =
                definitions.iter().zip(&types).zip(&values).map(|((definition, ty), value)| {
                    let reason = definition.result.map_or(Reason::Unstated, Reason::Annotation);
                    let (node, expected) = (definition.name.node, Expected::new(*value, reason));
                    let mut clauses = |this: &mut Self, it| this.clauses(definition, &[], it);
                    let term = this.check_lambda(node, &definition.params, expected, &mut clauses);
                    let annotation =
                        (this.is_typed() || definition.result.is_some()).then(|| ty.shift(count));
                    (Binder::new(definition.name.name.clone(), Plicity::Explicit, annotation), term)
                });
            members.collect()
        });

        self.scoped(|this| {
            for (place, (definition, ty)) in (0..).zip(definitions.iter().zip(values)) {
                let member = Term::new(Kind::LetRec(group.clone(), Term::var(count - 1 - place)))
                    .shift(place);
                this.records.recursive.insert(definition.name.node, member.clone());
                let level = this.define(&definition.name.name, ty, member);
                this.alias(&definition.name.name, level, definition.name.node);
            }
            Term::new(Kind::LetRec(group.clone(), body(this)))
        })
    }

    /// An unstated result does not depend on the parameters, so recursive calls can determine it.
    fn member_type(&mut self, definition: &Definition) -> Term {
        let (node, params) = (definition.name.node, &definition.params);
        if let Some(result) = definition.result {
            return self.function_type(params, result);
        }
        let (result, _) = self.fresh_type(node, Unknown::Type);
        let header = self.scoped(|this| this.header(params, None));
        header.around(result.shift(header.binders.len() as u32))
    }
}
