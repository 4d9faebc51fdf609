//! What one pattern asks of a value of a given type.

use lazuli_engine::Value;
use lazuli_syntax::surface::{self, Argument, Ident, NodeId, Passing, Pattern};
use lazuli_term::{Constructor, Literal, Name, Plicity, Term, builtin};
use num_traits::ToPrimitive;

use crate::checker::{Checker, Head};
use crate::elaborate::names::untyped_constructor;
use crate::environment::{Reference, Resolution};
use crate::probe::Target;
use crate::problem::ProblemKind;

const LARGEST_NAT_PATTERN: u32 = 256;

/// A pattern, or what is left of one that stands for nested constructors.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Node(NodeId),
    Any,
    /// A numeral pattern of type `Nat`, counted down to this.
    Nat(NodeId, u32),
    /// A list pattern from this element on.
    Tail(NodeId, usize),
}

pub(super) enum Shape {
    Any,
    Variable(Name, NodeId),
    /// With one part for each field.
    Data(Constructor, Vec<Part>),
    Literal(Literal),
    /// Its mistake has been reported.
    Broken,
}

impl Checker<'_> {
    pub(crate) fn is_constructor(&self, name: &str) -> bool {
        matches!(
            self.environment.resolve_constructor(name),
            Resolution::Found(_) | Resolution::Ambiguous(_)
        ) || (!self.is_typed() && untyped_constructor(name).is_some())
    }

    /// The node of the name that a variable pattern declares.
    pub(crate) fn binder_node(&self, pattern: NodeId) -> NodeId {
        match self.source.pattern(pattern) {
            Pattern::Name { head, .. } => head.node,
            _ => pattern,
        }
    }

    /// The variables of a pattern, as far as they can be told without its type.
    pub(super) fn variables_of(&self, part: Part, variables: &mut Vec<(Name, NodeId)>) {
        let mut todo = match part {
            Part::Node(node) | Part::Tail(node, _) => vec![node],
            Part::Any | Part::Nat(..) => Vec::new(),
        };
        while let Some(node) = todo.pop() {
            match self.source.pattern(node) {
                Pattern::Variable(name) => variables.push((name.clone(), node)),
                Pattern::Name { head, arguments }
                    if arguments.is_empty() && !self.is_constructor(&head.name) =>
                {
                    variables.push((head.name.clone(), head.node));
                }
                Pattern::Name { arguments, .. } => todo.extend(arguments.iter().map(|it| it.node)),
                Pattern::Pair(first, second) | Pattern::Cons(first, second) => {
                    todo.extend([first, second])
                }
                Pattern::List(elements) => todo.extend(elements),
                Pattern::Record { fields } => todo.extend(fields.iter().map(|it| it.1)),
                Pattern::Missing | Pattern::Wildcard | Pattern::Literal(_) | Pattern::Unit => {}
            }
        }
    }

    /// `is_alone` if no other clause could cover what this pattern leaves out.
    pub(super) fn shape(&mut self, part: Part, ty: Value, is_alone: bool) -> Shape {
        let source = self.source;
        let (node, skipped) = match part {
            Part::Any => return Shape::Any,
            Part::Nat(_, 0) => return Shape::Data(builtin::ZERO.clone(), Vec::new()),
            Part::Nat(node, count) => {
                return Shape::Data(builtin::SUC.clone(), vec![Part::Nat(node, count - 1)]);
            }
            Part::Node(node) => (node, 0),
            Part::Tail(node, skipped) => (node, skipped),
        };
        let (constructor, parts) = match source.pattern(node) {
            Pattern::Missing => {
                self.is_lenient = true;
                return Shape::Broken;
            }
            Pattern::Wildcard => return Shape::Any,
            Pattern::Variable(name) => {
                return match self.only_constructor(node, ty) {
                    Some(it) => Shape::Data(it.clone(), vec![Part::Any; it.fields.len()]),
                    None => Shape::Variable(name.clone(), node),
                };
            }
            Pattern::Name { head, arguments } => {
                return self.named_shape(node, head, arguments, ty, is_alone);
            }
            Pattern::Literal(literal) => return self.literal_shape(node, literal, ty),
            Pattern::Record { fields } => return self.record_pattern(node, fields, ty),
            Pattern::Unit => (&builtin::UNIT, Vec::new()),
            Pattern::Pair(first, second) => {
                (&builtin::PAIR, vec![Part::Node(*first), Part::Node(*second)])
            }
            Pattern::Cons(first, rest) => {
                (&builtin::CONS, vec![Part::Node(*first), Part::Node(*rest)])
            }
            Pattern::List(elements) => match elements.get(skipped) {
                Some(first) => {
                    (&builtin::CONS, vec![Part::Node(*first), Part::Tail(node, skipped + 1)])
                }
                None => (&builtin::NIL, Vec::new()),
            },
        };
        if self.pattern_fits(node, ty, constructor) {
            Shape::Data((*constructor).clone(), parts)
        } else {
            Shape::Broken
        }
    }

    /// The constructor that a variable is named after, if all values of `ty` are just that. So
    /// `refl ← proof` matches, though a name before `←` is otherwise a variable.
    pub(crate) fn only_constructor(&mut self, pattern: NodeId, ty: Value) -> Option<Constructor> {
        let Pattern::Variable(name) = self.source.pattern(pattern) else { return None };
        let Head::Family(family, _) = self.head(ty) else { return None };
        let family = self.environment.family(&family)?;
        let [only] = &family.members[..] else { return None };
        let is_bare = only.constructor.fields.iter().all(|it| it.plicity == Plicity::Implicit);
        (is_bare && only.constructor.name == *name).then(|| only.constructor.clone())
    }

    /// Whether `constructor` builds values of type `ty`; reports it if not.
    pub(crate) fn pattern_fits(
        &mut self,
        node: NodeId,
        ty: Value,
        constructor: &Constructor,
    ) -> bool {
        match self.known_head(ty) {
            Head::Family(family, _) if family == constructor.family => true,
            Head::Unknown => true,
            head => {
                let instance = self.fresh_instance(node, &constructor.family);
                (matches!(head, Head::Flexible(_)) && self.convertible(ty, instance))
                    || self.wrong_pattern(node, instance, ty)
            }
        }
    }

    fn wrong_pattern(&mut self, node: NodeId, found: Value, expected: Value) -> bool {
        let (pattern_type, expected) = (self.show(found), self.show(expected));
        self.report(node, ProblemKind::WrongPattern { pattern_type, expected });
        false
    }

    fn literal_shape(&mut self, node: NodeId, literal: &surface::Literal, ty: Value) -> Shape {
        let head = self.known_head(ty);
        let (literal, name) = match literal {
            surface::Literal::Int(value) if head.is("Nat") => {
                let Some(count) = value.to_u32().filter(|count| *count <= LARGEST_NAT_PATTERN)
                else {
                    self.report(node, ProblemKind::LargeNatPattern { most: LARGEST_NAT_PATTERN });
                    return Shape::Broken;
                };
                return self.shape(Part::Nat(node, count), ty, false);
            }
            surface::Literal::Int(value) if head.is("Float") => {
                (Literal::Float(value.to_f64().unwrap_or(f64::NAN).to_bits()), "Float")
            }
            surface::Literal::Int(value) => (Literal::Int(value.clone()), "Int"),
            surface::Literal::Float(bits) => (Literal::Float(*bits), "Float"),
            surface::Literal::String(text) => (Literal::String(text.as_str().into()), "String"),
        };
        let own = self.named_type(name);
        if self.convertible(ty, own) || self.wrong_pattern(node, own, ty) {
            Shape::Literal(literal)
        } else {
            Shape::Broken
        }
    }

    fn record_pattern(&mut self, node: NodeId, fields: &[(Ident, NodeId)], ty: Value) -> Shape {
        let constructor = match self
            .record_shape(node, ty, |this| this.record_for_field(&fields.first()?.0.name))
        {
            Ok(shape) => shape.constructor,
            Err(complain) => {
                let ty = self.show(ty);
                complain.then(|| self.report(node, ProblemKind::NotARecord { ty }));
                return Shape::Broken;
            }
        };
        let mut parts = vec![Part::Any; constructor.fields.len()];
        for (field, pattern) in fields {
            let Some(place) = self.find_field(&constructor, ty, field) else {
                return Shape::Broken;
            };
            parts[place] = Part::Node(*pattern);
        }
        Shape::Data(constructor, parts)
    }

    fn named_shape(
        &mut self,
        node: NodeId,
        head: &Ident,
        arguments: &[Argument],
        ty: Value,
        is_alone: bool,
    ) -> Shape {
        let variable = Shape::Variable(head.name.clone(), head.node);
        let builtin = untyped_constructor(&head.name).filter(|_| !self.is_typed());
        let (constructor, siblings) =
            match (self.environment.resolve_constructor(&head.name), builtin) {
                (Resolution::Found(Reference::Constructor(item, tag)), _) => {
                    let family = self.environment.family(&item);
                    let Some(member) = family.as_ref().and_then(|it| it.members.get(tag as usize))
                    else {
                        self.report(head.node, ProblemKind::FamilyNotReady { name: item.name });
                        return Shape::Broken;
                    };
                    (
                        member.constructor.clone(),
                        family.as_ref().map_or(0, |it| it.members.len() - 1),
                    )
                }
                (Resolution::Unknown, Some(constructor)) => (constructor.clone(), 1),
                (Resolution::Unknown | Resolution::Unavailable, _) if arguments.is_empty() => {
                    return variable;
                }
                (Resolution::Unknown, None) => {
                    let candidates = self.constructor_names(ty);
                    self.report(
                        head.node,
                        ProblemKind::UnknownConstructor { name: head.name.clone(), candidates },
                    );
                    return Shape::Broken;
                }
                (resolution, _) => {
                    self.resolved(head.node, &head.name, resolution);
                    return Shape::Broken;
                }
            };
        if arguments.is_empty() && self.is_rather_a_variable(&constructor, siblings, ty, is_alone) {
            return variable;
        }
        self.record_name(head.node, || {
            Target::Top(Reference::Constructor(constructor.family.clone(), constructor.tag))
        });
        if self.is_wanted(head.node) {
            let reference = Reference::Constructor(constructor.family.clone(), constructor.tag);
            let ty = if builtin.is_some() {
                self.unknown
            } else {
                self.reference(head.node, &reference).1
            };
            self.record(head.node, &Term::data(&constructor), ty);
        }
        if !self.pattern_fits(node, ty, &constructor) {
            return Shape::Broken;
        }
        self.field_parts(node, &constructor, arguments)
            .map_or(Shape::Broken, |parts| Shape::Data(constructor, parts))
    }

    /// Whether a lone name can only be meant as a variable, though a constructor has it too:
    /// `z` in `fold f z xs`, or `left` in `node left right`.
    fn is_rather_a_variable(
        &mut self,
        constructor: &Constructor,
        siblings: usize,
        ty: Value,
        is_alone: bool,
    ) -> bool {
        let needs_arguments =
            constructor.fields.iter().any(|field| field.plicity == Plicity::Explicit);
        match self.head(ty) {
            Head::Family(family, _) if family == constructor.family => {
                needs_arguments && family.module == lazuli_term::ModuleId::PRELUDE
            }
            Head::Family(..) | Head::Flexible(_) | Head::Unknown => {
                needs_arguments || (is_alone && siblings > 0)
            }
            _ => true,
        }
    }

    pub(super) fn constructor_names(&mut self, ty: Value) -> Vec<Name> {
        let Head::Family(family, _) = self.head(ty) else { return Vec::new() };
        let members =
            self.environment.family(&family).map(|it| it.members.clone()).unwrap_or_default();
        members.into_iter().map(|member| member.constructor.name.clone()).collect()
    }

    /// Lines the arguments up with the fields. Implicit fields may be left out.
    fn field_parts(
        &mut self,
        node: NodeId,
        constructor: &Constructor,
        arguments: &[Argument],
    ) -> Option<Vec<Part>> {
        let mut rest = arguments;
        let parts = constructor.fields.iter().map(|field| {
            let taken = take_argument(&mut rest, &field.name, field.plicity);
            taken.map(Part::Node).or((field.plicity == Plicity::Implicit).then_some(Part::Any))
        });
        let parts: Option<Vec<Part>> = parts.collect();
        if parts.is_some() && rest.is_empty() {
            return parts;
        }
        let expected =
            constructor.fields.iter().filter(|it| it.plicity == Plicity::Explicit).count();
        let found = arguments.iter().filter(|it| it.passing == Passing::Explicit).count();
        match rest.first().filter(|it| it.passing != Passing::Explicit) {
            Some(Argument { node, passing }) => {
                let name =
                    if let Passing::Named(name) = passing { Some(name.name.clone()) } else { None };
                self.report(
                    *node,
                    ProblemKind::NoImplicitParameter { name, ty: constructor.name.to_string() },
                );
            }
            None => {
                let constructor = constructor.name.clone();
                self.report(node, ProblemKind::PatternArity { constructor, expected, found });
            }
        }
        None
    }
}

/// Takes the first argument if it is meant for a parameter with this name and plicity.
pub(super) fn take_argument(
    arguments: &mut &[Argument],
    name: &str,
    plicity: Plicity,
) -> Option<NodeId> {
    let (first, rest) = arguments.split_first()?;
    let is_meant = match &first.passing {
        Passing::Explicit => plicity == Plicity::Explicit,
        Passing::Implicit => plicity == Plicity::Implicit,
        Passing::Named(given) => plicity == Plicity::Implicit && given.name == name,
    };
    is_meant.then(|| {
        *arguments = rest;
        first.node
    })
}
