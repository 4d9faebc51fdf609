//! Terms as immutable, shared syntax trees with de Bruijn indices.

use std::fmt;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::print::{Options, print};
use crate::{Constructor, Ctor, Free, Global, Literal, Name, Origin, Prim, builtin};

/// Counts binders outwards from a variable, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Index(pub u32);

/// An unknown of the item being checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct MetaId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Plicity {
    Explicit,
    Implicit,
}

/// Π is a mark on a λ binder: applying a function type gives its result type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Lambda,
    Pi,
}

/// Occurs only in the name of a [`Binder::operand`]. Names survive in every form of a term, so the
/// mark does too.
pub const OPERAND_MARK: char = '§';

#[derive(Clone, Debug)]
pub struct Binder {
    pub name: Name,
    pub plicity: Plicity,
    /// Always present on a Π. In a `letrec` the whole group is in scope in it.
    pub ty: Option<Term>,
}

impl Binder {
    pub fn new(name: impl Into<Name>, plicity: Plicity, ty: Option<Term>) -> Self {
        Self { name: name.into(), plicity, ty }
    }

    pub fn plain(name: impl Into<Name>) -> Self {
        Self::new(name, Plicity::Explicit, None)
    }

    /// For an operand that a section such as `(+ 1)` leaves out.
    pub fn operand(name: &str) -> Self {
        Self::plain(format!("{name}{OPERAND_MARK}"))
    }
}

#[derive(Clone, Debug)]
pub enum Kind {
    Var(Index),
    /// The annotation on a variable's binder: the paper's `VarT`.
    TypeOf(Index),
    Global(Global),
    /// A closed term that is evaluated once and stays folded, like a global with no name.
    Shared(Term),
    Meta(MetaId),
    Free(Free),
    Ctor(Ctor),
    Prim(Prim, Option<Arc<Origin>>),
    App(Term, Term, Plicity),
    Bind(Mark, Binder, Term),
    Let(Binder, Term, Term),
    /// The last binding has index 0.
    LetRec(Box<[(Binder, Term)]>, Term),
    Match(Match<Term>),
}

/// One level of a case tree: the paper's `Dtor`.
#[derive(Clone, Debug)]
pub struct Match<T> {
    pub style: MatchStyle,
    pub scrutinee: T,
    pub arms: Box<[Arm<T>]>,
    /// The type of the whole match, for the kernel. See [`Term::erased`].
    pub ty: Option<T>,
    pub origin: Option<Arc<Origin>>,
}

/// How a match was written. It affects only what is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MatchStyle {
    Match,
    /// These four have an arm for `true`, then one for `false`.
    If,
    /// Its origin is the test.
    Guard,
    And,
    Or,
    /// One arm, the default.
    Seq,
    /// One arm, which returns this field.
    Field(u32),
}

#[derive(Clone, Debug)]
pub struct Arm<T> {
    pub pattern: Pattern,
    /// One for each field of the constructor; the last has index 0.
    pub names: Box<[Name]>,
    pub body: T,
    pub role: Role,
}

/// What an arm has to do with the clauses that its match was compiled from. It affects only what is
/// shown. A `depth` is the place of the arm's own match on the way from the root of the case tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Plain,
    /// The body is a further match of the same tree.
    Split { depth: u8 },
    /// The body is that of the clause whose left side is `node`, in the item of the match's origin.
    Clause {
        depth: u8,
        node: u32,
        /// Bit `n` says that the clause's own patterns ask for the match at depth `n`.
        tested: u64,
        is_guarded: bool,
    },
    /// The arm for a guard that fails. The body is the next guard of the clause.
    NextGuard,
}

impl<T> Arm<T> {
    pub fn new(pattern: Pattern, names: impl Into<Box<[Name]>>, body: T) -> Self {
        Self { pattern, names: names.into(), body, role: Role::Plain }
    }
}

impl Role {
    /// For an arm whose body has been evaluated, which may have decided a guard that it began with.
    pub fn once_evaluated(self, has_same_match: bool) -> Self {
        let has_guard = matches!(self, Self::Clause { is_guarded: true, .. } | Self::NextGuard);
        if has_guard && !has_same_match { Self::Plain } else { self }
    }
}

impl MatchStyle {
    /// Whether it has an arm for `true`, then one for `false`.
    pub fn is_choice(self) -> bool {
        matches!(self, Self::If | Self::Guard | Self::And | Self::Or)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Data(Constructor),
    Literal(Literal),
    /// Anything else, once it is evaluated. Comes last.
    Default,
}

impl<T> Match<T> {
    /// `part` is also given the number of variables that the match binds around it.
    pub fn map<U>(&self, mut part: impl FnMut(&T, u32) -> U) -> Match<U> {
        let scrutinee = part(&self.scrutinee, 0);
        let arms = self.arms.iter().map(|arm| Arm {
            pattern: arm.pattern.clone(),
            names: arm.names.clone(),
            body: part(&arm.body, arm.names.len() as u32),
            role: arm.role,
        });
        let arms = arms.collect();
        let ty = self.ty.as_ref().map(|ty| part(ty, 0));
        Match { style: self.style, scrutinee, arms, ty, origin: self.origin.clone() }
    }
}

/// Variables are the commonest leaves, so each thread makes those with a low index only once.
pub(crate) const SHARED_VARIABLES: usize = 64;

#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    loose: u32,
    size: u32,
    has_meta: bool,
    has_let: bool,
    has_type_of: bool,
    has_annotation: bool,
    has_internals: bool,
}

impl Term {
    #[inline]
    pub fn new(kind: Kind) -> Self {
        let mut loose = match kind {
            Kind::Var(index) | Kind::TypeOf(index) => index.0 + 1,
            _ => 0,
        };
        let mut size = 1u32;
        let mut has_meta = matches!(kind, Kind::Meta(_));
        let mut has_let = matches!(kind, Kind::Let(..));
        let mut has_type_of = matches!(kind, Kind::TypeOf(_));
        let mut has_annotation = kind.is_annotated();
        let mut has_internals = kind.is_internal();
        kind.for_each_part(|part, bound| {
            has_internals |= part.0.has_internals;
            loose = loose.max(part.0.loose.saturating_sub(bound));
            size = size.saturating_add(part.0.size);
            has_meta |= part.0.has_meta;
            has_let |= part.0.has_let;
            has_type_of |= part.0.has_type_of;
            has_annotation |= part.0.has_annotation;
        });
        Self(Arc::new(Node {
            kind,
            loose,
            size,
            has_meta,
            has_let,
            has_type_of,
            has_annotation,
            has_internals,
        }))
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// How many enclosing binders it needs; 0 for a closed term.
    pub fn loose(&self) -> u32 {
        self.0.loose
    }

    /// The number of nodes, with a [`Kind::Shared`] as one.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn has_meta(&self) -> bool {
        self.0.has_meta
    }

    pub fn has_let(&self) -> bool {
        self.0.has_let
    }

    pub fn has_type_of(&self) -> bool {
        self.0.has_type_of
    }

    pub(crate) fn has_annotation(&self) -> bool {
        self.0.has_annotation
    }

    pub(crate) fn has_internals(&self) -> bool {
        self.0.has_internals
    }

    /// Identifies this allocation for as long as a clone of it is held.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    pub fn var(index: u32) -> Self {
        thread_local! {
            static NEAR: [Term; SHARED_VARIABLES] =
                std::array::from_fn(|index| Term::new(Kind::Var(Index(index as u32))));
        }
        let near = NEAR.with(|near| near.get(index as usize).cloned());
        near.unwrap_or_else(|| Self::new(Kind::Var(Index(index))))
    }

    pub fn global(global: Global) -> Self {
        Self::new(Kind::Global(global))
    }

    /// A constant that is known by its name alone.
    pub fn free(name: impl Into<Name>) -> Self {
        Self::new(Kind::Free(Free { name: name.into(), id: u32::MAX }))
    }

    pub fn ctor(ctor: Ctor) -> Self {
        Self::new(Kind::Ctor(ctor))
    }

    pub fn data(constructor: &Constructor) -> Self {
        Self::ctor(Ctor::Data(constructor.clone()))
    }

    pub fn int(value: impl Into<num_bigint::BigInt>) -> Self {
        Self::ctor(Ctor::Literal(Literal::Int(value.into())))
    }

    pub fn string(text: &str) -> Self {
        Self::ctor(Ctor::Literal(Literal::String(text.into())))
    }

    pub fn prim(prim: Prim) -> Self {
        Self::new(Kind::Prim(prim, None))
    }

    pub fn lambda(binder: Binder, body: Self) -> Self {
        Self::new(Kind::Bind(Mark::Lambda, binder, body))
    }

    pub fn pi(name: impl Into<Name>, plicity: Plicity, domain: Self, codomain: Self) -> Self {
        Self::new(Kind::Bind(Mark::Pi, Binder::new(name, plicity, Some(domain)), codomain))
    }

    pub fn app(self, argument: Self, plicity: Plicity) -> Self {
        Self::new(Kind::App(self, argument, plicity))
    }

    pub fn apply(self, arguments: impl IntoIterator<Item = Self>) -> Self {
        arguments.into_iter().fold(self, |function, arg| function.app(arg, Plicity::Explicit))
    }

    pub fn matching(style: MatchStyle, scrutinee: Self, arms: Vec<Arm<Self>>) -> Self {
        let arms = arms.into();
        Self::new(Kind::Match(Match { style, scrutinee, arms, ty: None, origin: None }))
    }

    pub fn branch(style: MatchStyle, condition: Self, then: Self, otherwise: Self) -> Self {
        let arm = |value, body| Arm::new(Pattern::Data(builtin::boolean(value).clone()), [], body);
        Self::matching(style, condition, vec![arm(true, then), arm(false, otherwise)])
    }

    /// Field number `field` of a record built by `constructor`.
    pub fn project(self, constructor: &Constructor, field: u32) -> Self {
        let names: Box<[Name]> = constructor.fields.iter().map(|it| it.name.clone()).collect();
        let body = Self::var(names.len() as u32 - 1 - field);
        let arm = Arm::new(Pattern::Data(constructor.clone()), names, body);
        Self::matching(MatchStyle::Field(field), self, vec![arm])
    }

    /// The function at the bottom of an application, and its arguments in order.
    pub fn spine(&self) -> (&Self, SmallVec<[(&Self, Plicity); 4]>) {
        let (mut head, mut arguments) = (self, SmallVec::new());
        while let Kind::App(function, argument, plicity) = head.kind() {
            arguments.push((argument, *plicity));
            head = function;
        }
        arguments.reverse();
        (head, arguments)
    }

    /// The same node with each direct part replaced, in the order of [`Kind::for_each_part`].
    pub fn map_parts(&self, mut part: impl FnMut(&Self, u32) -> Self) -> Self {
        fn annotation(
            it: &Binder,
            bound: u32,
            part: &mut impl FnMut(&Term, u32) -> Term,
        ) -> Binder {
            Binder::new(it.name.clone(), it.plicity, it.ty.as_ref().map(|ty| part(ty, bound)))
        }
        Self::new(match self.kind() {
            Kind::App(function, argument, plicity) => {
                Kind::App(part(function, 0), part(argument, 0), *plicity)
            }
            Kind::Bind(mark, binder, body) => {
                Kind::Bind(*mark, annotation(binder, 0, &mut part), part(body, 1))
            }
            Kind::Let(binder, value, body) => {
                Kind::Let(annotation(binder, 0, &mut part), part(value, 0), part(body, 1))
            }
            Kind::LetRec(group, body) => {
                let bound = group.len() as u32;
                let group = group.iter().map(|(binder, value)| {
                    (annotation(binder, bound, &mut part), part(value, bound))
                });
                Kind::LetRec(group.collect(), part(body, bound))
            }
            Kind::Match(cases) => Kind::Match(cases.map(part)),
            _ => return self.clone(),
        })
    }
}

impl Kind {
    /// Whether it could stand for anything: a hole, an error, or a part that was left out.
    pub fn acts_as_hole(&self) -> bool {
        matches!(self, Self::Ctor(Ctor::Hole(_) | Ctor::Error | Ctor::Elided))
    }

    /// Visits each direct part with the number of variables that this node binds around it.
    /// The inside of a [`Kind::Shared`] is not a part.
    pub fn for_each_part<'a>(&'a self, mut visit: impl FnMut(&'a Term, u32)) {
        match self {
            Self::App(function, argument, _) => {
                visit(function, 0);
                visit(argument, 0);
            }
            Self::Bind(_, binder, body) => {
                binder.ty.iter().for_each(|ty| visit(ty, 0));
                visit(body, 1);
            }
            Self::Let(binder, value, body) => {
                binder.ty.iter().for_each(|ty| visit(ty, 0));
                visit(value, 0);
                visit(body, 1);
            }
            Self::LetRec(group, body) => {
                let bound = group.len() as u32;
                for (binder, value) in group {
                    binder.ty.iter().for_each(|ty| visit(ty, bound));
                    visit(value, bound);
                }
                visit(body, bound);
            }
            Self::Match(cases) => {
                visit(&cases.scrutinee, 0);
                cases.arms.iter().for_each(|arm| visit(&arm.body, arm.names.len() as u32));
                cases.ty.iter().for_each(|ty| visit(ty, 0));
            }
            _ => {}
        }
    }

    fn into_parts(self, parts: &mut Vec<Term>) {
        match self {
            Self::Shared(term) => parts.push(term),
            Self::App(function, argument, _) => parts.extend([function, argument]),
            Self::Bind(_, binder, body) => parts.extend(binder.ty.into_iter().chain([body])),
            Self::Let(binder, value, body) => {
                parts.extend(binder.ty.into_iter().chain([value, body]));
            }
            Self::LetRec(group, body) => {
                parts.push(body);
                for (binder, value) in group {
                    parts.extend(binder.ty.into_iter().chain([value]));
                }
            }
            Self::Match(cases) => {
                parts.push(cases.scrutinee);
                parts.extend(cases.arms.into_iter().map(|arm| arm.body).chain(cases.ty));
            }
            _ => {}
        }
    }
}

/// A term can be millions of nodes deep, so large ones are taken apart in a loop.
impl Drop for Node {
    fn drop(&mut self) {
        const SHALLOW: u32 = 64;
        if self.size <= SHALLOW && !matches!(self.kind, Kind::Shared(_)) {
            return;
        }
        let take = |node: &mut Self| std::mem::replace(&mut node.kind, Kind::Var(Index(0)));
        let mut parts = Vec::new();
        take(self).into_parts(&mut parts);
        while let Some(part) = parts.pop() {
            if let Some(mut node) = Arc::into_inner(part.0) {
                take(&mut node).into_parts(&mut parts);
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&print(self, &[], Options::default()))
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&print(self, &[], Options::EXACT))
    }
}
