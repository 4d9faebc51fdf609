//! The erased programs that the machines run: λ terms with de Bruijn indices, `let`, `letrec`,
//! literals, data, matches and primitives.
//!
//! Annotations are gone. Implicit arguments stay, since a program may compute with them; their
//! [`Plicity`] matters only to normalising and reading back.

use std::cell::OnceCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use lazuli_term::{
    self as core, Arm, Binder, Constructor, Ctor, Match, MatchStyle, Name, Origin, Plicity, Term,
    with_stack,
};

use crate::counted::{Counted, count};
use crate::delta::Op;

/// A closed expression, and all the definitions that it can reach.
pub struct Program {
    pub(crate) main: Expr,
    /// Indexed by [`GlobalId`]. Each is closed, and a machine that shares evaluates it once.
    pub(crate) definitions: Vec<Definition>,
}

impl Program {
    /// The main expression as a core term again, without what erasure drops.
    pub fn term(&self) -> Term {
        self.main.term()
    }
}

pub(crate) struct Definition {
    pub(crate) name: Name,
    /// What a reference to it reads back as.
    pub(crate) reference: Term,
    pub(crate) body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GlobalId(pub(crate) usize);

#[derive(Clone)]
pub(crate) enum Kind {
    /// Counts binders outwards, from 0.
    Var(u32),
    /// With [`Definition::reference`].
    Global(GlobalId, Term),
    /// A hole, a free constant or a type. It is neutral, and reads back as this closed term.
    Atom(Term),
    Literal(Literal),
    Lambda(Name, Plicity, Expr),
    App(Expr, Expr, Plicity),
    Let(Name, Expr, Expr),
    /// The last binding has index 0.
    LetRec(Box<[(Name, Expr)]>, Expr),
    /// With all its fields, which are lazy.
    Data(Constructor, Box<[Expr]>),
    /// With all its operands, at least one. They are evaluated in order, and then
    /// [`crate::delta::reduce`] applies.
    Prim(Op, Box<[Expr]>),
    /// The scrutinee is evaluated, and then [`crate::delta::select`] applies.
    Match(Expr, Rc<Cases>),
}

pub(crate) struct Cases {
    /// An arm binds one variable for each of its `names`; the last has index 0.
    pub(crate) arms: Box<[Arm<Expr>]>,
    /// Whether an arm calls a definition or `letrec` that the match is part of. When such a match
    /// is stuck its arms are read back as they stand, since normalising them would never end.
    pub(crate) is_recursive: bool,
    pub(crate) style: MatchStyle,
    pub(crate) origin: Option<Arc<Origin>>,
}

impl Cases {
    /// The match with these parts, to read back.
    pub(crate) fn term(&self, scrutinee: Term, bodies: impl IntoIterator<Item = Term>) -> Term {
        let arms = self.arms.iter().zip(bodies);
        let arms = arms.map(|(arm, body)| Arm::new(arm.pattern.clone(), arm.names.clone(), body));
        let (style, origin) = (self.style, self.origin.clone());
        Term::new(core::Kind::Match(Match {
            style,
            scrutinee,
            arms: arms.collect(),
            ty: None,
            origin,
        }))
    }
}

/// A constructor with these fields, to read back.
pub(crate) fn data_term(constructor: &Constructor, fields: impl IntoIterator<Item = Term>) -> Term {
    let fields = fields.into_iter().zip(&constructor.fields);
    fields.fold(Term::data(constructor), |data, (field, it)| data.app(field, it.plicity))
}

/// A λ with this body, to read back.
pub(crate) fn lambda_term(name: &Name, plicity: Plicity, body: Term) -> Term {
    Term::lambda(Binder::new(name.clone(), plicity, None), body)
}

/// Cheap to clone, and safe to drop however deep it is.
#[derive(Clone)]
pub(crate) struct Expr(Rc<Node>);

struct Node {
    kind: Kind,
    loose: u32,
    term: OnceCell<Term>,
}

impl Expr {
    pub(crate) fn new(kind: Kind) -> Self {
        let mut loose = if let Kind::Var(index) = kind { index + 1 } else { 0 };
        kind.for_each_part(|part, bound| loose = loose.max(part.loose().saturating_sub(bound)));
        count(size_of::<Node>() as isize);
        Self(Rc::new(Node { kind, loose, term: OnceCell::new() }))
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// How many enclosing binders it needs; 0 if it is closed.
    pub(crate) fn loose(&self) -> u32 {
        self.0.loose
    }

    /// The same as a core term, with the same loose variables. It is built once.
    pub(crate) fn term(&self) -> Term {
        self.0.term.get_or_init(|| with_stack(|| self.kind().term())).clone()
    }
}

impl Kind {
    /// Visits each direct part with the number of variables that this node binds around it.
    pub(crate) fn for_each_part<'a>(&'a self, mut visit: impl FnMut(&'a Expr, u32)) {
        match self {
            Self::Var(_) | Self::Global(..) | Self::Atom(_) | Self::Literal(_) => {}
            Self::Lambda(_, _, body) => visit(body, 1),
            Self::App(function, argument, _) => {
                visit(function, 0);
                visit(argument, 0);
            }
            Self::Let(_, value, body) => {
                visit(value, 0);
                visit(body, 1);
            }
            Self::LetRec(group, body) => {
                group.iter().for_each(|(_, value)| visit(value, group.len() as u32));
                visit(body, group.len() as u32);
            }
            Self::Data(_, parts) | Self::Prim(_, parts) => parts.iter().for_each(|it| visit(it, 0)),
            Self::Match(scrutinee, cases) => {
                visit(scrutinee, 0);
                cases.arms.iter().for_each(|arm| visit(&arm.body, arm.names.len() as u32));
            }
        }
    }

    fn term(&self) -> Term {
        match self {
            Self::Var(index) => Term::var(*index),
            Self::Global(_, term) | Self::Atom(term) => term.clone(),
            Self::Literal(literal) => literal.term(),
            Self::Lambda(name, plicity, body) => lambda_term(name, *plicity, body.term()),
            Self::App(function, argument, it) => function.term().app(argument.term(), *it),
            Self::Let(name, value, body) => {
                Term::new(core::Kind::Let(Binder::plain(name.clone()), value.term(), body.term()))
            }
            Self::LetRec(group, body) => {
                let group = group.iter().map(|(name, it)| (Binder::plain(name.clone()), it.term()));
                Term::new(core::Kind::LetRec(group.collect(), body.term()))
            }
            Self::Data(constructor, fields) => {
                data_term(constructor, fields.iter().map(Expr::term))
            }
            Self::Prim(op, operands) => op.term(operands.iter().map(Expr::term)),
            Self::Match(scrutinee, cases) => {
                cases.term(scrutinee.term(), cases.arms.iter().map(|arm| arm.body.term()))
            }
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        count(-(size_of::<Self>() as isize));
        let kind = std::mem::replace(&mut self.kind, Kind::Var(0));
        with_stack(|| drop(kind));
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.term().fmt(out)
    }
}

/// A value without parts, which only [`crate::delta`] looks into. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Literal(Rc<(Term, Counted)>);

impl Literal {
    pub(crate) fn new(term: Term) -> Self {
        const NODE: usize = 128;
        let contents = match term.kind() {
            core::Kind::Ctor(Ctor::Literal(core::Literal::Int(it))) => it.bits() as usize / 8,
            core::Kind::Ctor(Ctor::Literal(core::Literal::String(it))) => it.len(),
            core::Kind::Ctor(Ctor::Literal(core::Literal::Bytes(it))) => it.len(),
            _ => term.size() as usize * NODE,
        };
        Self(Rc::new((term, Counted::new(NODE + contents))))
    }

    pub(crate) fn term(&self) -> Term {
        self.0.0.clone()
    }

    /// `None` for data that a primitive has gathered.
    pub(crate) fn plain(&self) -> Option<&core::Literal> {
        match self.0.0.kind() {
            core::Kind::Ctor(Ctor::Literal(literal)) => Some(literal),
            _ => None,
        }
    }
}

impl fmt::Debug for Literal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.0.fmt(out)
    }
}
