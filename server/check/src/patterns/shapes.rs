//! What one pattern asks of a value of a given type.

use lazuli_engine::Value;
use lazuli_syntax::surface::{self, Argument, Ident, NodeId, Passing, Pattern};
use lazuli_term::{Constructor, Literal, Name, Plicity, Term, builtin};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use crate::checker::{Checker, Head};
use crate::elaborate::names::untyped_constructor;
use crate::environment::{Reference, Resolution};
use crate::excuse::Excuse;
use crate::problem::ProblemKind;
use crate::recording::Target;

/// A numeral up to this is matched by constructors, so that it computes on `suc n` too.
const LARGEST_UNARY_PATTERN: u32 = 256;

/// A pattern, or what is left of one that stands for nested constructors.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Node(NodeId),
    Any,
    /// A numeral pattern of type `Nat`, with this many successors already matched.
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
    /// A large `Nat`, and the pattern for its predecessor.
    Numeral(BigInt, Part),
    Broken(Excuse),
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

    /// Each with the node that binds it, from left to right.
    pub(crate) fn pattern_variables(&self, pattern: NodeId) -> Vec<(Name, NodeId)> {
        let mut variables = Vec::new();
        self.variables_of(Part::Node(pattern), &mut variables);
        variables.sort_by_key(|it| it.1);
        variables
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
                Pattern::Pair(first, second)
                | Pattern::Cons(first, second)
                | Pattern::As(first, second) => todo.extend([first, second]),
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
            Part::Nat(node, taken) => return self.numeral_shape(node, taken),
            Part::Node(node) => (node, 0),
            Part::Tail(node, skipped) => (node, skipped),
        };
        let (constructor, parts) = match source.pattern(node) {
            Pattern::Missing => return Shape::Broken(self.reported_elsewhere()),
            Pattern::Wildcard => return Shape::Any,
            Pattern::As(..) => unreachable!("its variable is bound before its shape is asked for"),
            Pattern::Variable(name) => {
                return match self.only_constructor(node, ty) {
                    Some(it) => Shape::Data(it.clone(), vec![Part::Any; it.fields.len()]),
                    None => {
                        self.warn_if_constructor(node, name, ty);
                        Shape::Variable(name.clone(), node)
                    }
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
        let fits = self.pattern_fits(node, ty, constructor);
        fits.map_or_else(Shape::Broken, |()| Shape::Data((*constructor).clone(), parts))
    }

    fn numeral_shape(&self, node: NodeId, taken: u32) -> Shape {
        let Pattern::Literal(surface::Literal::Int(whole)) = self.source.pattern(node) else {
            unreachable!("the pattern is a numeral")
        };
        let (left, predecessor) = (whole - taken, Part::Nat(node, taken + 1));
        match left.to_u32() {
            Some(0) => Shape::Data(builtin::ZERO.clone(), Vec::new()),
            Some(..=LARGEST_UNARY_PATTERN) => Shape::Data(builtin::SUC.clone(), vec![predecessor]),
            _ => Shape::Numeral(left, predecessor),
        }
    }

    /// For a name in a place where it can only be a variable, as after `λ` or before `←`.
    pub(crate) fn warn_if_constructor(&mut self, node: NodeId, name: &Name, ty: Value) {
        if !self.is_constructor(name) {
            return;
        }
        let Head::Family(family, _) = self.known_head(ty) else { return };
        let members = self.environment.family(&family);
        let mut constructors = members.iter().flat_map(|it| &it.members).map(|it| &it.constructor);
        if constructors.any(|it| it.name == *name && !it.is_record && !has_explicit_fields(it)) {
            let (name, ty) = (name.clone(), self.show(ty));
            self.remark(node, ProblemKind::ConstructorAsVariable { name, family: family.name, ty });
        }
    }

    /// The constructor that a variable is named after, if all values of `ty` are just that. So
    /// `refl ← proof` matches, though a name before `←` is otherwise a variable.
    pub(crate) fn only_constructor(&mut self, pattern: NodeId, ty: Value) -> Option<Constructor> {
        let Pattern::Variable(name) = self.source.pattern(pattern) else { return None };
        let Head::Family(family, _) = self.head(ty) else { return None };
        let family = self.environment.family(&family)?;
        let [only] = &family.members[..] else { return None };
        let is_bare = !has_explicit_fields(&only.constructor);
        (is_bare && only.constructor.name == *name).then(|| only.constructor.clone())
    }

    /// Requires `constructor` to build values of type `ty`.
    pub(crate) fn pattern_fits(
        &mut self,
        node: NodeId,
        ty: Value,
        constructor: &Constructor,
    ) -> Result<(), Excuse> {
        match self.known_head(ty) {
            Head::Family(family, _) if family == constructor.family => {}
            Head::Unknown(excuse) => _ = self.lean_on(node, excuse),
            head => {
                let instance = self.fresh_instance(node, &constructor.family);
                if !(matches!(head, Head::Flexible(_)) && self.convertible(ty, instance)) {
                    return Err(self.wrong_pattern(node, instance, ty));
                }
            }
        }
        Ok(())
    }

    fn wrong_pattern(&mut self, node: NodeId, found: Value, expected: Value) -> Excuse {
        let (pattern_type, expected) = (self.show(found), self.show(expected));
        self.report(node, ProblemKind::WrongPattern { pattern_type, expected })
    }

    fn literal_shape(&mut self, node: NodeId, literal: &surface::Literal, ty: Value) -> Shape {
        let head = self.known_head(ty);
        let (literal, name) = match literal {
            surface::Literal::Int(value) if head.is("Nat") => {
                if value.is_negative() {
                    return Shape::Broken(self.report(node, ProblemKind::NegativeNat));
                }
                return self.numeral_shape(node, 0);
            }
            surface::Literal::Int(value) if head.is("Float") => {
                (Literal::Float(value.to_f64().unwrap_or(f64::NAN).to_bits()), "Float")
            }
            surface::Literal::Int(value) => (Literal::Int(value.clone()), "Int"),
            surface::Literal::Float(bits) => (Literal::Float(*bits), "Float"),
            surface::Literal::String(text) => (Literal::String(text.as_str().into()), "String"),
        };
        let own = self.named_type(name);
        if self.convertible(ty, own) {
            Shape::Literal(literal)
        } else {
            Shape::Broken(self.wrong_pattern(node, own, ty))
        }
    }

    fn record_pattern(&mut self, node: NodeId, fields: &[(Ident, NodeId)], ty: Value) -> Shape {
        let constructor = match self
            .record_shape(node, ty, |this| this.record_for_field(&fields.first()?.0.name))
        {
            Ok(shape) => shape.constructor,
            Err(Some(excuse)) => return Shape::Broken(excuse),
            Err(None) => {
                let ty = self.show(ty);
                return Shape::Broken(self.report(node, ProblemKind::NotARecord { ty }));
            }
        };
        let mut parts = vec![Part::Any; constructor.fields.len()];
        for (field, pattern) in fields {
            match self.find_field(&constructor, ty, field) {
                Ok(place) => parts[place] = Part::Node(*pattern),
                Err(excuse) => return Shape::Broken(excuse),
            }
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
        let builtin = if !self.is_typed() { untyped_constructor(&head.name) } else { None };
        let (constructor, siblings) =
            match (self.environment.resolve_constructor(&head.name), builtin) {
                (Resolution::Found(Reference::Constructor(item, tag)), _) => {
                    let family = self.environment.family(&item);
                    let Some(member) = family.as_ref().and_then(|it| it.members.get(tag as usize))
                    else {
                        let problem = ProblemKind::FamilyNotReady { name: item.name };
                        return Shape::Broken(self.report(head.node, problem));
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
                    let problem =
                        ProblemKind::UnknownConstructor { name: head.name.clone(), candidates };
                    return Shape::Broken(self.report(head.node, problem));
                }
                (Resolution::Ambiguous(modules), _) => {
                    let problem = ProblemKind::Ambiguous { name: head.name.clone(), modules };
                    return Shape::Broken(self.report(head.node, problem));
                }
                (Resolution::Unavailable, _) => return Shape::Broken(self.reported_elsewhere()),
                (Resolution::Found(Reference::Item(_)), _) => {
                    unreachable!("only constructors count")
                }
            };
        if arguments.is_empty() && self.is_rather_a_variable(&constructor, siblings, ty, is_alone) {
            if self.is_typed() && !has_explicit_fields(&constructor) {
                let (name, family) = (head.name.clone(), constructor.family.name.clone());
                let ty = self.show(ty);
                self.remark(head.node, ProblemKind::ConstructorAsVariable { name, family, ty });
            }
            return variable;
        }
        let reference = Reference::Constructor(constructor.family.clone(), constructor.tag);
        self.record_name(head.node, || Target::Top(reference.clone()));
        self.warn_if_internal(head.node, &head.name, &reference);
        if self.is_wanted(head.node) {
            let ty = if builtin.is_some() {
                self.untyped().ty()
            } else {
                self.reference(head.node, &reference).1
            };
            self.record(head.node, &Term::data(&constructor), ty);
        }
        let parts = self
            .pattern_fits(node, ty, &constructor)
            .and_then(|()| self.field_parts(node, &constructor, arguments));
        parts.map_or_else(Shape::Broken, |parts| Shape::Data(constructor, parts))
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
        let needs_arguments = has_explicit_fields(constructor);
        match self.head(ty) {
            Head::Family(family, _) if family == constructor.family => {
                needs_arguments && family.module == lazuli_term::ModuleId::PRELUDE
            }
            Head::Family(..) | Head::Flexible(_) | Head::Unknown(_) => {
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
    ) -> Result<Vec<Part>, Excuse> {
        let mut rest = arguments;
        let parts = constructor.fields.iter().map(|field| {
            let taken = take_argument(&mut rest, &field.name, field.plicity);
            taken.map(Part::Node).or((field.plicity == Plicity::Implicit).then_some(Part::Any))
        });
        let parts: Option<Vec<Part>> = parts.collect();
        if let (Some(parts), []) = (parts, rest) {
            return Ok(parts);
        }
        let expected =
            constructor.fields.iter().filter(|it| it.plicity == Plicity::Explicit).count();
        let found = arguments.iter().filter(|it| it.passing == Passing::Explicit).count();
        Err(match rest.first().filter(|it| it.passing != Passing::Explicit) {
            Some(Argument { node, passing }) => {
                let name =
                    if let Passing::Named(name) = passing { Some(name.name.clone()) } else { None };
                self.report(
                    *node,
                    ProblemKind::NoImplicitParameter { name, ty: constructor.name.to_string() },
                )
            }
            None => {
                let constructor = constructor.name.clone();
                self.report(node, ProblemKind::PatternArity { constructor, expected, found })
            }
        })
    }
}

fn has_explicit_fields(constructor: &Constructor) -> bool {
    constructor.fields.iter().any(|field| field.plicity == Plicity::Explicit)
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
