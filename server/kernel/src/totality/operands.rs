//! What each primitive needs of its operands, and whether a use of it is known to meet that.
//!
//! Running out of memory, or past the size of a number or a string, does not count as failing.

use lazuli_engine::{Env, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{Arm, Kind, Literal, Pattern, Plicity, Prim, Term, builtin, with_stack};

use super::findings::Obstacle;
use super::observer::has_hole;
use crate::context::{Context, Kernel};
use crate::facts::{Fact, Facts};
use crate::typing::{Arguments, Shape};

/// For one question about one operand. Past this, the operand is not known to be safe.
const MOST_STEPS: u64 = 20_000;

/// The prelude's functions that fail only if their second argument is zero.
pub const DIVIDERS: [&str; 7] =
    ["div", "mod", "divMod", "quot", "rem", "natDivide", "natRemainder"];

/// When a primitive gives a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Requirement {
    Nothing,
    /// The second operand is a float, or is not zero.
    Divisor,
    /// The second operand is not negative.
    Count,
    /// The first operand is from 0 to 255.
    Digits,
    /// The operands hold no function and no type.
    Comparable,
    /// Something that is not checked, such as that an index is in range.
    Unchecked,
}

pub fn requirement(prim: Prim) -> Requirement {
    use Prim::*;
    match prim {
        Divide | Remainder => Requirement::Divisor,
        Power | ShiftLeft | ShiftRight => Requirement::Count,
        ShowFixed => Requirement::Digits,
        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => Requirement::Comparable,
        Fail | Floor | Pack | ByteAt | BytesSlice | ArrayAt | ArraySet => Requirement::Unchecked,
        // These are not even functions of their operands.
        CanMutate | NewCells | CopyCells | ReadCell | WriteCell => Requirement::Unchecked,
        Add | Subtract | Multiply | Negate | Concat | Render | Force | IntToNat | BitAnd
        | BitOr | BitXor | PopCount | ToFloat | Sqrt | Exp | Log | Sin | Cos | Tan | Atan2
        | FloatPower | ReadInt | ReadFloat | StringLength | Characters | CodePoints
        | FromCodePoint | ToUpper | ToLower | Normalize | Trim | Words | UnicodeWords | Lines
        | SplitOn | Contains | StartsWith | EndsWith | IsLetter | IsDigit | IsSpace | Join
        | Encode | Decode | BytesLength | ArrayFromList | ArrayLength => Requirement::Nothing,
    }
}

impl Requirement {
    /// What stands in the way of a use of `prim` that is not known to meet this.
    pub(super) fn obstacle(self, prim: Prim) -> Option<Obstacle> {
        match self {
            Self::Nothing => None,
            Self::Divisor => Some(Obstacle::MayDivideByZero),
            Self::Comparable => Some(Obstacle::MayCompareFunctions),
            _ if prim == Prim::Fail => Some(Obstacle::Fails),
            _ => Some(Obstacle::MayFail(prim)),
        }
    }
}

/// A set of whole numbers that an operand must stay out of.
#[derive(Clone, Copy)]
enum Forbidden {
    Zero,
    Negative,
}

impl Kernel<'_, '_> {
    /// A use of a primitive at the type `instance`, whose `operands` have been checked.
    pub(crate) fn observe_primitive(
        &mut self,
        context: &Context,
        prim: Prim,
        operands: &Arguments<'_>,
        instance: Option<Value>,
    ) {
        if self.observer.is_none() {
            return;
        }
        let operand = |place: usize| operands.get(place).map(|it| it.0);
        let requirement = requirement(prim);
        let is_met = match (requirement, instance) {
            (Requirement::Divisor, Some(ty)) => {
                matches!(self.shape(ty, &context.facts), Ok(Shape::Family(name, _)) if name.is_prelude("Float"))
                    || self.avoids(context, operand(1), Forbidden::Zero)
            }
            (Requirement::Count, _) => self.avoids(context, operand(1), Forbidden::Negative),
            (Requirement::Digits, _) => operand(0).is_some_and(|digits| {
                let digits = self.value(context, digits);
                matches!(self.known(context, digits), Some(View::Literal(Literal::Int(it))) if u8::try_from(&it).is_ok())
            }),
            (Requirement::Comparable, Some(ty)) => {
                let parameters = self.comparable(context, ty);
                parameters.zip(self.observer.as_mut()).map(|(found, it)| it.compares(found)).is_some()
            }
            _ => false,
        };
        if let (false, Some(obstacle), Some(observer)) =
            (is_met, requirement.obstacle(prim), &mut self.observer)
        {
            observer.obstruct(obstacle);
        }
    }

    /// A use of one of the [`DIVIDERS`].
    pub(super) fn observe_division(&mut self, context: &Context, divisor: Option<&Term>) {
        if !self.avoids(context, divisor, Forbidden::Zero) {
            self.observer.iter_mut().for_each(|it| it.obstruct(Obstacle::MayDivideByZero));
        }
    }

    /// The context of a default arm. After an arm for `0` it may divide by the scrutinee.
    pub(crate) fn in_default_arm(
        &mut self,
        context: &Context,
        scrutinee: Value,
        arms: &[Arm<Term>],
    ) -> Context {
        let is_zero = |arm: &Arm<Term>| arm.pattern == Pattern::Literal(Literal::Int(0.into()));
        if self.observer.is_none() || !arms.iter().any(is_zero) {
            return context.clone();
        }
        let zero = self.machine.suspend(&Term::int(0), Env::EMPTY);
        let test = self.comparison(Prim::Equal, [scrutinee, zero]);
        let outcome = self.machine.construct(&builtin::FALSE, &[]);
        Context { facts: context.facts.with_equation(test, outcome), ..context.clone() }
    }

    /// Whether an `Int` or a `Nat` is known not to be `forbidden`: by its value, or because an
    /// enclosing `if` or guard has compared it with a constant.
    fn avoids(&mut self, context: &Context, operand: Option<&Term>, forbidden: Forbidden) -> bool {
        let Some(operand) = operand else { return false };
        if has_hole(operand) {
            self.observer.iter_mut().for_each(|it| it.obstruct(Obstacle::Hole));
            return true;
        }
        let is_natural =
            matches!(operand.spine().0.kind(), Kind::Global(it) if it.is_prelude("fromNat"));
        let value = self.value(context, operand);
        match (self.known(context, value), forbidden) {
            (Some(View::Literal(Literal::Int(number))), Forbidden::Zero) => number != 0.into(),
            (Some(View::Literal(Literal::Int(number))), Forbidden::Negative) => number >= 0.into(),
            (Some(View::Data { fields, .. }), _) => !fields.is_empty(),
            (_, Forbidden::Negative) if is_natural => true,
            _ => !context.facts.is_empty() && self.is_guarded(context, value, forbidden),
        }
    }

    fn is_guarded(&mut self, context: &Context, operand: Value, forbidden: Forbidden) -> bool {
        let tests = context.facts.newest_first().filter_map(|(fact, _)| match *fact {
            Fact::Unsolved([test, outcome]) | Fact::Rewrite([test, outcome]) => {
                Some((test, outcome))
            }
            Fact::Clash(_) => None,
        });
        tests.into_iter().any(|(test, outcome)| {
            let search = |this: &mut Self| match this.truth(outcome)? {
                Some(outcome) => this.rules_out(test, outcome, operand, forbidden),
                None => Ok(false),
            };
            self.within(MOST_STEPS, search) == Some(true)
        })
    }

    /// Whether `test` could not have had this `outcome` if `operand` were `forbidden`.
    fn rules_out(
        &mut self,
        test: Value,
        outcome: bool,
        operand: Value,
        forbidden: Forbidden,
    ) -> Result<bool, Halt> {
        self.machine.spend(1)?;
        let test = self.machine.force(test)?;
        let View::Neutral(Neutral { head, arguments, .. }) = self.machine.view(test) else {
            return Ok(false);
        };
        match (&head, &arguments[..]) {
            (NeutralHead::Leaf(leaf), &[(left, _), (right, _)])
                if let Kind::Prim(prim, _) = leaf.kind()
                    && prim.is_comparison() =>
            {
                for (side, sides) in [[left, right], [right, left]].into_iter().enumerate() {
                    if self.are_equal(sides[0], operand, &Facts::default())? {
                        return self.excludes(*prim, side, sides[1], outcome, forbidden);
                    }
                }
                Ok(false)
            }
            // As with `&&`, `||` and `not`: if one arm gives the other outcome, the other arm was taken.
            (NeutralHead::Match { stuck, scrutinee, cases }, []) if cases.style.is_choice() => {
                let arms = [0, 1].map(|arm| self.machine.open_arm(*stuck, arm, &[]));
                for (taken, other, condition) in
                    [(arms[0], arms[1], true), (arms[1], arms[0], false)]
                {
                    if self.truth(other)? == Some(!outcome) {
                        return with_stack(|| {
                            Ok(self.rules_out(*scrutinee, condition, operand, forbidden)?
                                || self.rules_out(taken, outcome, operand, forbidden)?)
                        });
                    }
                }
                Ok(false)
            }
            _ => match self.machine.stuck_body(test) {
                Some(body) => with_stack(|| self.rules_out(body, outcome, operand, forbidden)),
                None => Ok(false),
            },
        }
    }

    /// Whether no `forbidden` number on this `side` of a comparison with `bound` gives `outcome`.
    fn excludes(
        &mut self,
        prim: Prim,
        side: usize,
        bound: Value,
        outcome: bool,
        forbidden: Forbidden,
    ) -> Result<bool, Halt> {
        let bound = self.machine.force(bound)?;
        let examples = match (self.machine.view(bound), forbidden) {
            (View::Data { .. }, _) => vec![Term::data(&builtin::ZERO)],
            (View::Literal(Literal::Int(_)), Forbidden::Zero) => vec![Term::int(0)],
            // Every negative number compares with the bound as one of these does.
            (View::Literal(Literal::Int(bound)), Forbidden::Negative) => {
                let nearest = bound.min((-1).into());
                vec![Term::int(-1), Term::int(&nearest - 1), Term::int(nearest)]
            }
            _ => return Ok(false),
        };
        for example in examples {
            let mut operands = [bound; 2];
            operands[side] = self.machine.suspend(&example, Env::EMPTY);
            let test = self.comparison(prim, operands);
            if self.truth(test)? != Some(!outcome) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn truth(&mut self, value: Value) -> Result<Option<bool>, Halt> {
        let value = self.machine.force(value)?;
        Ok(match self.machine.view(value) {
            View::Data { constructor, .. } if constructor.family == builtin::TRUE.family => {
                Some(constructor.same(&builtin::TRUE))
            }
            _ => None,
        })
    }

    fn comparison(&mut self, prim: Prim, operands: [Value; 2]) -> Value {
        let function = self.machine.suspend(&Term::prim(prim), Env::EMPTY);
        self.machine.apply(function, &operands.map(|it| (it, Plicity::Explicit)))
    }

    fn known(&mut self, context: &Context, value: Value) -> Option<View> {
        let whnf = |this: &mut Self| -> Result<Value, Halt> { this.whnf(value, &context.facts) };
        self.within(MOST_STEPS, whnf).map(|value| self.machine.view(value))
    }
}
