//! Terms, values and frames for the machines that keep their bindings in the evaluation context:
//! `name`, `need` and `ck-plus`. Their papers have the pure λ calculus, and [`rules`] has the rest.
//!
//! A term is never renamed. It is paired with the bindings that its variables stand for.

mod read_back;
mod rules;

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use lazuli_term::graph::NodeId;
use lazuli_term::{Constructor, Name, Plicity, Term};
use smallvec::SmallVec;

use crate::code::{Cases, Expr, Kind, data_term};
use crate::counted::Counted;
use crate::delta::{Op, Shape};
use crate::output::Output;

/// Copying or visiting this many variables takes about as long as a transition.
pub(crate) const VARIABLES_IN_A_STEP: usize = 16;

/// Identifies a binding of the context.
pub(crate) type Var = u32;

#[derive(Clone)]
pub(crate) struct Configuration<C> {
    pub(crate) control: Closure,
    pub(crate) context: C,
    pub(crate) output: Output,
}

/// An evaluation context: frames, and bindings between them.
pub(crate) trait Context: Clone {
    fn push(&mut self, frame: Frame);

    /// Takes the innermost frame from under the bindings inside it.
    fn pop(&mut self) -> Option<Frame>;

    /// What the next binding will be.
    fn fresh(&self) -> Var;

    fn bind(&mut self, name: Name, definiens: Closure) -> Var;

    fn bind_recursively(&mut self, group: Vec<(Name, Closure)>);

    /// The variable's name and definiens. The definiens is `None` while it is being evaluated.
    fn binding(&self, var: Var) -> (&Name, Option<&Closure>);

    /// Goes back to where a variable was needed, with the [`Frame::Needed`] just popped.
    fn resume(&mut self, needed: &[Var], definiens: Closure) -> Var;
}

#[derive(Clone)]
pub(crate) struct Closure {
    pub(crate) code: Code,
    pub(crate) vars: Vars,
}

/// All but the first are values. Their parts are variables, so copying one copies no work.
#[derive(Clone)]
pub(crate) enum Code {
    /// The last variable has index 0.
    Term(Expr),
    /// The variables are the fields.
    Data(Constructor),
    /// The variable of a λ or an arm that is being normalised.
    Bound(NodeId, Name),
    /// The variables are the function and the argument.
    StuckApp(Plicity),
    /// The variables are the operands.
    StuckPrim(Op),
    /// The variables are those of the arms, and then the scrutinee.
    StuckMatch(Rc<Cases>),
}

#[derive(Clone)]
pub(crate) enum Frame {
    /// `[] T`
    Argument(Closure, Plicity),
    /// `let x be [] in E[x]`, with the variables through which the machine finds `x` and `E`.
    Needed(Vars),
    /// `match [] with …`
    Scrutinee(Rc<Cases>, Vars),
    /// `op V … [] T …`
    Operand(Box<Operands>),
    /// A part of the normal form that is evaluated later.
    Part(NodeId, Closure),
}

#[derive(Clone)]
pub(crate) struct Operands {
    op: Op,
    values: Vec<Closure>,
    /// The operands still to evaluate, in reverse order.
    waiting: Vec<Closure>,
    _bytes: Counted,
}

impl Closure {
    /// Keeps only as much of `scope` as `expr` can reach.
    pub(crate) fn new(expr: &Expr, scope: &[Var]) -> Self {
        let vars = scope[scope.len() - expr.loose() as usize..].iter().copied().collect();
        match expr.kind() {
            Kind::Data(it, fields) if fields.is_empty() => Self::of(Code::Data(it.clone()), []),
            _ => Self { code: Code::Term(expr.clone()), vars },
        }
    }

    /// For an `expr` under binders for `inner`.
    pub(crate) fn under(expr: &Expr, scope: &[Var], inner: &[Var]) -> Self {
        Self::new(expr, &scope.iter().chain(inner).copied().collect::<SmallVec<[_; 16]>>())
    }

    fn of(code: Code, vars: impl IntoIterator<Item = Var>) -> Self {
        Self { code, vars: vars.into_iter().collect() }
    }

    fn variable(var: Var) -> Self {
        Self::of(Code::Term(Expr::new(Kind::Var(0))), [var])
    }

    pub(crate) fn kind(&self) -> Option<&Kind> {
        if let Code::Term(expr) = &self.code { Some(expr.kind()) } else { None }
    }

    pub(crate) fn var(&self, index: u32) -> Var {
        self.vars[self.vars.len() - 1 - index as usize]
    }

    pub(crate) fn is_value(&self) -> bool {
        matches!(self.kind(), None | Some(Kind::Lambda(..) | Kind::Literal(_) | Kind::Atom(_)))
    }

    /// The outside of a value, or `None` if it is neutral.
    fn shape(&self) -> Option<Shape<'_>> {
        match (&self.code, self.kind()) {
            (Code::Data(constructor), _) => Some(Shape::Data(constructor)),
            (_, Some(Kind::Literal(literal))) => Some(Shape::Literal(literal)),
            (_, Some(Kind::Lambda(..))) => Some(Shape::Function),
            _ => None,
        }
    }

    fn fields(&self) -> &[Var] {
        if let Code::Data(_) = self.code { &self.vars } else { &[] }
    }

    /// As a term whose loose variables are [`Self::vars`].
    fn template(&self) -> Term {
        let parts = (0..self.vars.len() as u32).rev().map(Term::var);
        match &self.code {
            Code::Term(expr) => expr.term(),
            Code::Data(constructor) => data_term(constructor, parts),
            Code::Bound(_, name) => Term::free(name.clone()),
            Code::StuckApp(plicity) => Term::var(1).app(Term::var(0), *plicity),
            Code::StuckPrim(op) => op.term(parts),
            Code::StuckMatch(cases) => {
                match_term(cases, Term::var(0), &|index| Term::var(index + 1))
            }
        }
    }

    pub(crate) fn term(&self, var: &impl Fn(Var) -> Term) -> Term {
        self.template().replace_loose(&mut |it, depth| var(self.var(it.index().0)).shift(depth))
    }
}

fn match_term(cases: &Cases, scrutinee: Term, outer: &impl Fn(u32) -> Term) -> Term {
    let bodies = cases.arms.iter().map(|arm| {
        let bound = arm.names.len() as u32;
        arm.body.term().replace_loose(&mut |used, depth| match used.index().0.checked_sub(bound) {
            Some(index) => outer(index).shift(depth + bound),
            None => used.inside(depth).term(),
        })
    });
    cases.term(scrutinee, bodies)
}

impl Frame {
    /// With `inside` in its hole. A frame that is not a term leaves `inside` as it is.
    pub(crate) fn plug(&self, inside: Term, var: &impl Fn(Var) -> Term) -> Term {
        match self {
            Self::Argument(argument, plicity) => inside.app(argument.term(var), *plicity),
            Self::Scrutinee(cases, vars) => {
                match_term(cases, inside, &|index| var(vars[vars.len() - 1 - index as usize]))
            }
            Self::Operand(it) => {
                let before = it.values.iter().map(|value| value.term(var));
                let after = it.waiting.iter().rev().map(|operand| operand.term(var));
                it.op.term(before.chain([inside]).chain(after))
            }
            Self::Needed(_) | Self::Part(..) => inside,
        }
    }

    /// Visits each list of variables, with the code that uses it if there is any.
    pub(crate) fn for_each_scope(&mut self, mut visit: impl FnMut(User<'_>, &mut Vars)) {
        match self {
            Self::Argument(it, _) | Self::Part(_, it) => visit(User::of(&it.code), &mut it.vars),
            Self::Needed(vars) => visit(User::All, vars),
            Self::Scrutinee(cases, vars) => visit(User::Arms(cases), vars),
            Self::Operand(operands) => {
                for it in operands.values.iter_mut().chain(&mut operands.waiting) {
                    visit(User::of(&it.code), &mut it.vars);
                }
            }
        }
    }
}

/// What decides which variables of a list are still in use.
#[derive(Clone, Copy)]
pub(crate) enum User<'a> {
    Term(&'a Expr),
    Arms(&'a Cases),
    All,
}

impl<'a> User<'a> {
    pub(crate) fn of(code: &'a Code) -> Self {
        if let Code::Term(expr) = code { Self::Term(expr) } else { Self::All }
    }
}

#[derive(Clone)]
pub(crate) struct Vars {
    list: SmallVec<[Var; 4]>,
    _bytes: Counted,
}

impl FromIterator<Var> for Vars {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Self {
        let list: SmallVec<_> = vars.into_iter().collect();
        let spilled = if list.spilled() { list.capacity() } else { 0 };
        Self { list, _bytes: Counted::new(spilled * size_of::<Var>()) }
    }
}

impl Deref for Vars {
    type Target = [Var];

    fn deref(&self) -> &[Var] {
        &self.list
    }
}

impl DerefMut for Vars {
    fn deref_mut(&mut self) -> &mut [Var] {
        &mut self.list
    }
}
