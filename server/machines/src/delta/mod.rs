//! The rules that all machines share: primitives, the choice of an arm, and what goes wrong.
//!
//! A machine shows these only the outside of each value, as a [`Shape`]. They answer with an
//! expression whose variables are the fields, just as the arm of a match is. So work inside data,
//! as for `==` and `show`, is ordinary evaluation: it is lazy, and can get stuck or be stopped.

mod expansions;

use std::sync::Arc;

use lazuli_engine::{
    Definition, Evaluation, Failure, Form, Halt, Host, Limits, Progress, RuntimeError, Settings,
};
use lazuli_term::print::{Options, print};
use lazuli_term::{self as core, Constructor, Ctor, Global, Origin, Pattern, Prim, Term, builtin};
use num_traits::ToPrimitive;

use crate::Meter;
use crate::code::{Cases, Expr, Kind, Literal, data_term};
use crate::erase::erase_alone;
use crate::stand_ins::{ARRAY, BOX, PI};

/// The outside of a value that is not neutral.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape<'a> {
    Literal(&'a Literal),
    Data(&'a Constructor),
    Function,
}

/// A strict operation. Cheap to clone.
#[derive(Clone, Debug)]
pub(crate) struct Op(Operation, Option<Arc<Origin>>);

#[derive(Clone, Debug)]
enum Operation {
    Prim(Prim),
    /// Makes one literal of all of a value, for a primitive that reads it whole.
    Gather,
    /// Puts gathered fields together again.
    Assemble(Constructor),
    Fail(Arc<Failure>),
}

impl Op {
    /// The operation on these operands, to read back.
    pub(crate) fn term(&self, operands: impl IntoIterator<Item = Term>) -> Term {
        let mut operands = operands.into_iter();
        match &self.0 {
            Operation::Prim(prim) => {
                Term::new(core::Kind::Prim(*prim, self.1.clone())).apply(operands)
            }
            Operation::Gather => operands.next().expect("an operation has an operand"),
            Operation::Assemble(constructor) => data_term(constructor, operands),
            Operation::Fail(_) => Term::prim(Prim::Fail).apply(operands),
        }
    }

    pub(crate) fn name(&self) -> &str {
        match &self.0 {
            Operation::Prim(prim) => prim.name(),
            Operation::Gather => "gather",
            Operation::Assemble(constructor) => &constructor.name,
            Operation::Fail(_) => Prim::Fail.name(),
        }
    }

    pub(crate) fn call(prim: Prim, origin: Option<Arc<Origin>>, mut operands: Box<[Expr]>) -> Kind {
        if prim == Prim::ArrayFromList {
            return Kind::Data(ARRAY.clone(), operands);
        }
        match (prim, operands.last_mut()) {
            (Prim::Render | Prim::Join | Prim::Pack, Some(last)) => *last = gather(last.clone()),
            (Prim::ArraySet, Some(last)) => {
                *last = Expr::new(Kind::Data(BOX.clone(), [last.clone()].into()));
            }
            _ => {}
        }
        Kind::Prim(Self(Operation::Prim(prim), origin), operands)
    }

    pub(crate) fn failing(failure: Failure) -> Expr {
        let message = literal(Term::string(&failure.to_string()));
        Expr::new(Kind::Prim(Self(Operation::Fail(failure.into()), None), [message].into()))
    }
}

/// The δ rule, for operands of which none is neutral.
///
/// The answer is under one binder for each field of each operand, in order: index 0 is the last
/// field of the last operand that is data. It needs nothing else, and mentions no definition.
/// Most often it is a literal, or a constructor without fields.
pub(crate) fn reduce(op: &Op, operands: &[Shape<'_>], meter: &mut Meter) -> Result<Expr, Halt> {
    let prim = match (&op.0, operands) {
        (Operation::Prim(prim), _) => *prim,
        (Operation::Fail(failure), _) => return Err(fail((**failure).clone())),
        (Operation::Gather, [Shape::Data(constructor)]) if !constructor.fields.is_empty() => {
            return Ok(gather_fields(constructor));
        }
        (Operation::Gather, _) => return Ok(literal(operands[0].term())),
        (Operation::Assemble(_), _) => {
            return Ok(literal(op.term(operands.iter().map(|it| it.term()))));
        }
    };
    if let Some(result) = on_small_integers(prim, operands) {
        return Ok(result);
    }
    if let Some(term) = expansions::expand(prim, operands) {
        return Ok(erase_alone(&term));
    }
    let is_flat = |shape: &Shape<'_>| !matches!(shape, Shape::Function);
    if !operands.iter().all(is_flat) {
        let operands = operands.iter().map(|it| it.describe()).collect();
        return Err(fail_at(Failure::WrongOperands { operation: prim.name(), operands }, &op.1));
    }
    on_engine(op, operands, meter)
}

/// One primitive on finished operands ends soon, since the engine bounds their sizes. It cannot
/// stop halfway, so as on the engine it fails if its result alone would exceed the limit on memory.
fn on_engine(op: &Op, operands: &[Shape<'_>], meter: &mut Meter) -> Result<Expr, Halt> {
    /// What a cell of a list takes on its way to being an expression.
    const BYTES_A_PART: usize = 1024;
    const LEAST_BYTES: usize = 1 << 20;
    const BYTES_A_STEP: usize = 64;

    let call = op.term(operands.iter().map(|it| it.term()));
    let mut limits = Limits { steps: u64::MAX, bytes: meter.most_bytes.max(LEAST_BYTES) };
    let most_parts = limits.bytes / BYTES_A_PART;
    let settings = Settings { implicits: true, most_parts, ..Settings::new(Form::Normal) };
    let mut evaluation = Evaluation::new(&NoDefinitions, &call, settings);
    loop {
        match evaluation.run(limits) {
            Ok(Progress::Done) => break,
            Ok(Progress::Cut) => return Err(fail_at(Failure::NoRoom, &op.1)),
            // The engine holds copies of the operands too. A long text pauses the machine instead.
            Err(Halt::OutOfMemory) => limits.bytes = limits.bytes.saturating_mul(2),
            Err(halt) => return Err(halt),
        }
    }
    let result = evaluation.term();
    // The engine appends two strings without copying them, but here the result is in one piece.
    let copied = match result.kind() {
        core::Kind::Ctor(Ctor::Literal(core::Literal::String(text))) => text.len() / BYTES_A_STEP,
        _ => 0,
    };
    meter.charge(evaluation.stats().steps.saturating_sub(1) + copied as u64);
    Ok(erase_alone(&result))
}

/// The place of the arm that a match takes. If the arm has `names`, they are the value's fields.
pub(crate) fn select(cases: &Cases, value: Shape<'_>) -> Result<usize, Halt> {
    let taken = cases.arms.iter().position(|arm| match (&arm.pattern, value) {
        (Pattern::Data(wanted), Shape::Data(found)) => wanted.same(found),
        (Pattern::Literal(wanted), Shape::Literal(found)) => Some(wanted) == found.plain(),
        (pattern, _) => *pattern == Pattern::Default,
    });
    taken.ok_or_else(|| {
        let is_choice = cases.style.is_choice();
        let failure = if is_choice { Failure::NotABoolean } else { Failure::NoArm };
        fail_at(failure(value.describe()), &cases.origin)
    })
}

/// For a literal or data that meets an argument: the place of the field to apply instead.
/// Only a function type has one.
pub(crate) fn applied(value: Shape<'_>) -> Result<usize, Halt> {
    match value {
        Shape::Data(constructor) if constructor.same(&PI) => Ok(1),
        _ => Err(fail(Failure::NotAFunction(value.describe()))),
    }
}

/// For instance [`Failure::Loop`], when a value needs itself.
pub(crate) fn fail(failure: Failure) -> Halt {
    fail_at(failure, &None)
}

fn fail_at(failure: Failure, origin: &Option<Arc<Origin>>) -> Halt {
    Halt::Error(Box::new(RuntimeError { failure, origin: origin.clone() }))
}

impl Shape<'_> {
    fn term(self) -> Term {
        let elided = || Term::ctor(Ctor::Elided);
        match self {
            Self::Literal(literal) => literal.term(),
            Self::Data(it) => data_term(it, it.fields.iter().map(|_| elided())),
            Self::Function => Term::lambda(core::Binder::plain("x"), elided()),
        }
    }

    fn describe(self) -> String {
        print(&self.term(), &[], Options::cut_at(60))
    }
}

fn literal(term: Term) -> Expr {
    Expr::new(Kind::Literal(Literal::new(term)))
}

fn gather(value: Expr) -> Expr {
    Expr::new(Kind::Prim(Op(Operation::Gather, None), [value].into()))
}

fn gather_fields(constructor: &Constructor) -> Expr {
    let indices = (0..constructor.fields.len() as u32).rev();
    let fields = constructor.fields.iter().zip(indices).map(|(field, index)| match field.plicity {
        core::Plicity::Explicit => gather(Expr::new(Kind::Var(index))),
        core::Plicity::Implicit => literal(Term::ctor(Ctor::Elided)),
    });
    Expr::new(Kind::Prim(Op(Operation::Assemble(constructor.clone()), None), fields.collect()))
}

/// The common case, which is not worth starting the engine for.
fn on_small_integers(prim: Prim, operands: &[Shape<'_>]) -> Option<Expr> {
    let small = |shape: &Shape<'_>| match shape {
        Shape::Literal(literal) => match literal.plain()? {
            core::Literal::Int(value) => value.to_i64().map(i128::from),
            _ => None,
        },
        _ => None,
    };
    let [left, right] = operands else { return None };
    let (left, right) = (small(left)?, small(right)?);
    let number = |value: i128| Some(literal(Term::int(value)));
    let truth = |value| Some(Expr::new(Kind::Data(builtin::boolean(value).clone(), [].into())));
    match prim {
        Prim::Add => number(left + right),
        Prim::Subtract => number(left - right),
        Prim::Multiply => number(left * right),
        Prim::Divide if right > 0 => number(left.div_euclid(right)),
        Prim::Remainder if right > 0 => number(left.rem_euclid(right)),
        Prim::Equal => truth(left == right),
        Prim::NotEqual => truth(left != right),
        Prim::Less => truth(left < right),
        Prim::LessEqual => truth(left <= right),
        Prim::Greater => truth(left > right),
        Prim::GreaterEqual => truth(left >= right),
        _ => None,
    }
}

/// A host for terms that mention no definition, and that nothing cancels.
pub struct NoDefinitions;

impl Host for NoDefinitions {
    fn definition(&self, _: &Global) -> Option<Arc<Definition>> {
        None
    }
}
