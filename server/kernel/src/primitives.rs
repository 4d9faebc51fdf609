//! The types of the primitives. A term does not hold the type that a polymorphic one is used at, so
//! that is read off its operands or its result.

use lazuli_engine::Value;
use lazuli_term::{Global, Kind, Prim, Term};

use crate::context::{Context, Kernel};
use crate::refusal::{Fault, Judged, require};
use crate::typing::{Arguments, Shape, Typed};

/// The type of an operand or a result, in terms of the one type variable.
#[derive(Clone, Copy)]
enum Slot {
    A,
    Of(&'static str),
    Just(&'static str),
}

struct Scheme {
    operands: &'static [Slot],
    result: Slot,
    /// The types that `A` may be; any, if there are none.
    among: &'static [&'static str],
}

/// `None` for a primitive that has just the type which the prelude declares.
fn scheme(prim: Prim) -> Option<Scheme> {
    use Slot::{A, Just, Of};
    let (operands, result, among): (&[Slot], _, &[_]) = match prim {
        Prim::Add | Prim::Subtract | Prim::Multiply | Prim::Divide | Prim::Remainder => {
            (&[A, A], A, &["Int", "Float"])
        }
        Prim::Negate => (&[A], A, &["Int", "Float"]),
        Prim::Concat => (&[A, A], A, &["String", "Bytes"]),
        _ if prim.is_comparison() => (&[A, A], Just("Bool"), &[]),
        Prim::Fail => (&[Just("String")], A, &[]),
        Prim::Force => (&[A], Just("Unit"), &[]),
        Prim::Render => (&[A], Just("String"), &[]),
        Prim::ArrayFromList => (&[Just("Int"), Of("List")], Of("Array"), &[]),
        Prim::ArrayLength => (&[Of("Array")], Just("Int"), &[]),
        Prim::ArrayAt => (&[Of("Array"), Just("Int")], A, &[]),
        Prim::ArraySet => (&[Of("Array"), Just("Int"), A], Of("Array"), &[]),
        _ => return None,
    };
    Some(Scheme { operands, result, among })
}

impl Kernel<'_, '_> {
    pub(crate) fn primitive(
        &mut self,
        context: &Context,
        term: &Term,
        prim: Prim,
        arguments: &Arguments<'_>,
        expected: Option<Value>,
    ) -> Typed {
        match (scheme(prim), term.kind()) {
            // `error m a` is `error m`, which has every type.
            (_, Kind::App(call, ..)) if prim == Prim::Fail && arguments.len() > 1 => {
                self.judge(context, call, expected)
            }
            (Some(scheme), _) => self.instance(context, term, &scheme, arguments, expected),
            (None, _) => {
                let ty = self.declared_type(&Global::prelude(prim.name()), term.spine().0)?;
                let ty = self.applied(context, ty, arguments)?;
                self.observe_primitive(context, prim, arguments, None);
                Ok(Some(ty))
            }
        }
    }

    /// `++` on lists.
    pub(crate) fn append(
        &mut self,
        context: &Context,
        term: &Term,
        arguments: &Arguments<'_>,
        expected: Option<Value>,
    ) -> Typed {
        const LIST: Slot = Slot::Of("List");
        let scheme = Scheme { operands: &[LIST, LIST], result: LIST, among: &[] };
        self.instance(context, term, &scheme, arguments, expected)
    }

    /// ```text
    /// p : Bs → C  for any A that it admits    Γ ⊢ as ⇐ Bs[T/A]
    /// ────────────────────────────────────────────────────────
    ///                   Γ ⊢ p as : C[T/A]
    /// ```
    fn instance(
        &mut self,
        context: &Context,
        term: &Term,
        scheme: &Scheme,
        arguments: &Arguments<'_>,
        expected: Option<Value>,
    ) -> Typed {
        let Some((operands, rest)) = arguments.split_at_checked(scheme.operands.len()) else {
            return self.expanded(context, term, expected);
        };
        let mut variable = match expected {
            Some(ty) if rest.is_empty() => self.variable_in(context, scheme.result, ty)?,
            _ => None,
        };
        let mut unchecked = Vec::new();
        for ((operand, _), slot) in operands.iter().zip(scheme.operands) {
            let is_telling = variable.is_none() && !matches!(slot, Slot::Just(_));
            match if is_telling { self.infer(context, operand)? } else { None } {
                Some(ty) => variable = self.variable_in(context, *slot, ty)?,
                None => unchecked.push((operand, *slot)),
            }
        }
        let Some(variable) = variable else { return Ok(None) };
        if !scheme.among.is_empty() {
            let is_admitted = matches!(self.shape(variable, &context.facts)?, Shape::Family(name, _)
                if scheme.among.iter().any(|it| name.is_prelude(it)));
            require(is_admitted, Fault::WrongType)?;
        }
        for (operand, slot) in unchecked {
            let ty = self.slot_type(slot, variable);
            self.check(context, operand, ty)?;
        }
        if let Kind::Prim(prim, _) = term.spine().0.kind() {
            self.observe_primitive(context, *prim, operands, Some(variable));
        }
        let result = self.slot_type(scheme.result, variable);
        self.applied(context, result, rest).map(Some)
    }

    /// What `A` is, if `slot` mentions it and is `ty`.
    fn variable_in(&mut self, context: &Context, slot: Slot, ty: Value) -> Judged<Option<Value>> {
        match slot {
            Slot::A => Ok(Some(ty)),
            Slot::Just(_) => Ok(None),
            Slot::Of(former) => match self.shape(ty, &context.facts)? {
                Shape::Family(name, arguments) if name.is_prelude(former) => {
                    Ok(arguments.first().copied())
                }
                _ => Err(Fault::WrongType.into()),
            },
        }
    }

    fn slot_type(&mut self, slot: Slot, variable: Value) -> Value {
        match slot {
            Slot::A => variable,
            Slot::Just(name) => self.prelude_type(name),
            Slot::Of(name) => {
                let former = self.prelude_type(name);
                self.apply(former, variable)
            }
        }
    }
}
