//! What a name means: a variable, an item, a constructor, or a constant.

use lazuli_engine::{Level, Value};
use lazuli_syntax::surface::{Expr, Ident, NodeId, Operator};
use lazuli_term::{
    Binder, Constructor, Ctor, Global, Index, Kind, ModuleId, Name, Plicity, Term, builtin,
};

use super::Checked;
use crate::checker::Checker;
use crate::environment::{Reference, Resolution};
use crate::problem::ProblemKind;
use crate::recording::Target;

/// A module path has at most this many parts.
const LONGEST_PATH: usize = 64;

const MOST_SUGGESTED_LOCALS: usize = 100;

impl Checker<'_> {
    pub(crate) fn name(&mut self, node: NodeId, name: &Name) -> (Term, Value) {
        if let Some(alias) = self.context.lookup(name) {
            let (level, binder) = (alias.level, alias.node);
            self.record_name(node, || Target::Local(binder));
            return self.variable(level);
        }
        match self.environment.resolve(name) {
            Resolution::Unknown => self.undeclared(node, name),
            resolution => self.resolved(node, name, resolution),
        }
    }

    /// The names after `#total`, which `list` holds.
    pub(super) fn claims(&mut self, list: NodeId) -> Checked {
        let (source, mut claimed) = (self.source, Vec::new());
        let Expr::List(nodes) = source.expr(list) else { return Checked::default() };
        for &node in nodes {
            let (mut head, mut parts) = (node, Vec::new());
            while let Expr::Field { record, field } = source.expr(head) {
                parts.insert(0, field.name.as_str());
                head = *record;
            }
            let Expr::Name(first) = source.expr(head) else {
                self.report(node, ProblemKind::NotADefinition);
                continue;
            };
            parts.insert(0, first);
            let name = Name::from(parts.join("."));
            let Resolution::Found(reference) = self.environment.resolve(&name) else {
                let known = self.problems.len();
                self.infer(node);
                if self.problems.len() == known && self.excuses.error().is_none() {
                    self.report(node, ProblemKind::NotADefinition);
                }
                continue;
            };
            let (term, ty) = self.resolved(node, &name, Resolution::Found(reference.clone()));
            self.record(node, &term, ty);
            let (Reference::Item(item) | Reference::Constructor(item, _)) = reference;
            claimed.push((node, item));
        }
        Checked { claimed, ..Checked::default() }
    }

    fn variable(&self, level: Level) -> (Term, Value) {
        (self.context.variable(level), self.context.local(level).ty)
    }

    pub(crate) fn resolved(
        &mut self,
        node: NodeId,
        name: &Name,
        resolution: Resolution,
    ) -> (Term, Value) {
        match resolution {
            Resolution::Found(reference) => {
                self.record_name(node, || Target::Top(reference.clone()));
                self.warn_if_internal(node, name, &reference);
                self.reference(node, &reference)
            }
            Resolution::Ambiguous(modules) => {
                self.fail(node, ProblemKind::Ambiguous { name: name.clone(), modules })
            }
            Resolution::Unknown | Resolution::Unavailable => {
                let excuse = self.reported_elsewhere();
                self.excused(excuse)
            }
        }
    }

    /// The prelude's helpers can break what the types promise, and may change.
    pub(crate) fn warn_if_internal(&mut self, node: NodeId, written: &str, reference: &Reference) {
        let (Reference::Item(item) | Reference::Constructor(item, _)) = reference;
        let name = written.rsplit('.').next().unwrap_or(written);
        if builtin::is_internal(item.module, name)
            && self.subject.global.module != ModuleId::PRELUDE
        {
            self.remark(node, ProblemKind::InternalName { name: name.into() });
        }
    }

    /// An implicit parameter of the signature can be used without binding it again.
    fn implicit_parameter(&self, name: &str) -> Option<Level> {
        let place = self.context.locals.iter().rposition(|it| it.is_implicit && it.hint == name);
        place.map(|level| Level(level as u32))
    }

    pub(super) fn is_undeclared(&self, name: &str) -> bool {
        self.context.lookup(name).is_none()
            && self.environment.resolve(name) == Resolution::Unknown
            && self.implicit_parameter(name).is_none()
    }

    pub(super) fn is_unknown(&self, name: &str) -> bool {
        self.is_undeclared(name) && !is_universe(name)
    }

    /// Whether `node` is a name for this item of the prelude.
    pub(super) fn names_prelude(&self, node: NodeId, name: &str) -> bool {
        matches!(self.source.expr(node), Expr::Name(written) if written == name)
            && self.context.lookup(name).is_none()
            && matches!(self.environment.resolve(name),
                Resolution::Found(Reference::Item(item)) if item.is_prelude(name))
    }

    fn undeclared(&mut self, node: NodeId, name: &Name) -> (Term, Value) {
        if let Some(level) = self.implicit_parameter(name)
            && self.is_typed()
        {
            return self.variable(level);
        }
        if let Some(operator) = Operator::named(name) {
            return self.section(node, operator, None, None);
        }
        if !self.is_typed() {
            let term = match (untyped_constructor(name), name.as_str()) {
                (Some(constructor), _) => Term::data(constructor),
                (None, "⋆") => Term::ctor(Ctor::Universe),
                _ => Term::free(name.clone()),
            };
            return (term, self.untyped().ty());
        }
        if is_universe(name) {
            return (Term::ctor(Ctor::Universe), self.universe);
        }
        let innermost = self.context.aliases.rchunks(MOST_SUGGESTED_LOCALS).next().unwrap_or(&[]);
        let locals = innermost.iter().map(|alias| alias.name.clone()).collect();
        self.fail(node, ProblemKind::UnknownName { name: name.clone(), locals })
    }

    pub(crate) fn reference(&mut self, node: NodeId, reference: &Reference) -> (Term, Value) {
        let (head, erased, ty) = match reference {
            Reference::Item(item) if item == self.subject.global => return self.own_name(node),
            Reference::Item(item) => match self.environment.signature(item) {
                Some(signature) => (signature.head.clone(), signature.erased, signature.ty.clone()),
                None => {
                    return self
                        .fail(node, ProblemKind::NeedsSignature { name: item.name.clone() });
                }
            },
            Reference::Constructor(item, tag) => {
                let family = self.environment.family(item);
                let member = family
                    .as_ref()
                    .and_then(|it| Some((it.members.get(*tag as usize)?, it.parameters)));
                let Some((member, parameters)) = member else {
                    return self
                        .fail(node, ProblemKind::FamilyNotReady { name: item.name.clone() });
                };
                (Term::data(&member.constructor), parameters, member.ty.clone())
            }
        };
        let head = match head.kind() {
            Kind::Prim(prim, _) => Term::new(Kind::Prim(*prim, self.origin(node))),
            _ => head,
        };
        if !self.is_typed() {
            return (head, self.untyped().ty());
        }
        let ty = self.machine.suspend_shared(&ty);
        match head.kind() {
            Kind::Global(global) if super::instances::is_overloaded(global) => {
                self.overloaded(node, global, ty)
            }
            _ => ((0..erased).fold(head, ignoring_implicit), ty),
        }
    }

    pub(crate) fn prelude(&mut self, node: NodeId, name: &'static str) -> (Term, Value) {
        self.reference(node, &Reference::Item(Global::prelude(name)))
    }

    fn own_name(&mut self, node: NodeId) -> (Term, Value) {
        use lazuli_syntax::surface::DeclarationKind::Definition;
        let own = self.subject.global;
        let head = match self.source.kind {
            Definition(_) => Term::global(own.clone()),
            _ => self.own_former(),
        };
        match self.own_type {
            _ if !self.is_typed() => (head, self.untyped().ty()),
            Some(ty) => (head, ty),
            None => self.fail(node, ProblemKind::NeedsSignature { name: own.name.clone() }),
        }
    }

    /// `node` as a dotted name, if it is one whose first part is not a variable.
    pub(crate) fn qualified_name(&self, mut node: NodeId) -> Option<Name> {
        let mut parts = Vec::new();
        while parts.len() < LONGEST_PATH {
            match self.source.expr(node) {
                Expr::Field { record, field } => {
                    parts.push(field.name.as_str());
                    node = *record;
                }
                Expr::Name(first) if self.context.lookup(first).is_none() => {
                    parts.push(first);
                    parts.reverse();
                    return Some(parts.join(".").into());
                }
                _ => break,
            }
        }
        None
    }

    pub(crate) fn type_of(&mut self, Ident { name, node }: &Ident) -> Term {
        let (term, ty) = self.name(*node, name);
        self.record(*node, &term, ty);
        match *term.kind() {
            _ if self.is_typed() => self.quote(ty),
            Kind::Var(Index(index)) => Term::new(Kind::TypeOf(Index(index))),
            _ => self.fail(*node, ProblemKind::TypeOfGlobal { name: name.clone() }).0,
        }
    }
}

fn is_universe(name: &str) -> bool {
    name == "U" || name == "⋆"
}

/// The constructors that an untyped file has by name.
pub(crate) fn untyped_constructor(name: &str) -> Option<&'static Constructor> {
    [true, false].map(builtin::boolean).into_iter().find(|constructor| constructor.name == name)
}

/// Wraps `head` in an implicit λ, which `pass` removes together with the argument.
pub(super) fn ignoring_implicit(head: Term, _: u32) -> Term {
    Term::lambda(Binder::new("_", Plicity::Implicit, None), head)
}
