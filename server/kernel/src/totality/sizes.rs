//! Whether an argument is smaller than a parameter.
//!
//! A constructor's size is one more than the sum of its fields' sizes, and a function is as large as
//! any of its results. Both values are seen under the facts of the enclosing arms, so a parameter is
//! its pattern.

use lazuli_engine::{Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{Constructor, Dtor, MatchStyle, ModuleId, Pattern, with_stack};
use rustc_hash::FxHashSet;

use super::findings::Change;
use crate::context::{Context, Kernel};
use crate::matching::Scrutinee;
use crate::typing::Shape;

/// For one argument and one parameter. Past this, the argument is not known to be smaller.
const MOST_STEPS: u64 = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    Outermost,
    Field,
}

type Found<T> = Result<Option<T>, Halt>;

impl Kernel<'_, '_> {
    pub(super) fn change(
        &mut self,
        context: &Context,
        argument: Value,
        parameter: Value,
    ) -> Option<Change> {
        let search = |this: &mut Self| {
            let (mut value, mut so_far) = (argument, Change::Same);
            loop {
                if let Some(change) = this.structural_change(context, value, parameter)? {
                    return Ok(Some(change.max(so_far)));
                }
                let Some((outer, change)) = this.container(context, value)? else {
                    return Ok(None);
                };
                (value, so_far) = (outer, so_far.max(change));
            }
        };
        self.within(MOST_STEPS, search).flatten()
    }

    /// ```text
    ///               a ≤ bᵢ         each aᵢ ≤ bᵢ     and one aᵢ < bᵢ      d has no fields
    /// ─────      ───────────      ─────────────     ───────────────      ───────────────
    /// a ≤ a      a < c b₁…bₙ       c as ≤ c bs        c as < c bs          d < c b₁…bₙ
    /// ```
    fn structural_change(&mut self, context: &Context, part: Value, whole: Value) -> Found<Change> {
        self.machine.spend(1)?;
        let (part, whole) = (self.whnf(part, &context.facts)?, self.whnf(whole, &context.facts)?);
        if part == whole {
            return Ok(Some(Change::Same));
        }
        let View::Data { constructor, fields } = self.machine.view(whole) else { return Ok(None) };
        if let View::Data { constructor: own, fields: parts } = self.machine.view(part) {
            if parts.is_empty() && !fields.is_empty() {
                return Ok(Some(Change::Smaller));
            }
            let mut so_far = own.same(&constructor).then_some(Change::Same);
            for (part, field) in parts.iter().zip(&fields) {
                let Some(before) = so_far else { break };
                let change = with_stack(|| self.structural_change(context, *part, *field))?;
                so_far = change.map(|it| it.max(before));
            }
            if so_far.is_some() {
                return Ok(so_far);
            }
        }
        for field in fields {
            if with_stack(|| self.structural_change(context, part, field))?.is_some() {
                return Ok(Some(Change::Smaller));
            }
        }
        Ok(None)
    }

    /// ```text
    /// x is a field of s                    no aᵢ can hold a type
    /// ─────────────────      ───────      ──────────────────────
    ///       x < s            r.i < r            f as ≤ f
    /// ```
    fn container(&mut self, context: &Context, value: Value) -> Found<(Value, Change)> {
        for value in [self.machine.force(value)?, self.whnf(value, &context.facts)?] {
            let View::Neutral(Neutral { head, arguments, .. }) = self.machine.view(value) else {
                continue;
            };
            if !arguments.is_empty() && self.predicative_type(context, value)?.is_none() {
                continue;
            }
            let found = match head {
                NeutralHead::Variable(level) if arguments.is_empty() => {
                    let scrutinee = self.observer.as_ref().and_then(|it| it.scrutinees.get(&level));
                    scrutinee.map(|it| (*it, Change::Smaller))
                }
                NeutralHead::Variable(level) => Some((Value::variable(level), Change::Same)),
                NeutralHead::Match { scrutinee, cases, .. } => {
                    as_projection(&cases).map(|_| (scrutinee, Change::Smaller))
                }
                _ => None,
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// The type of a variable with projections and arguments, unless an argument can hold a type.
    /// With `f : {A : Type} → A → A`, the value `f (wrap f)` may be `wrap f` itself. A variable may
    /// stand for `Type`, so `f : (i : I) → El i → El i` is ruled out too, by its result.
    fn predicative_type(&mut self, context: &Context, value: Value) -> Found<Value> {
        let value = self.machine.force(value)?;
        let View::Neutral(Neutral { head, arguments, .. }) = self.machine.view(value) else {
            return Ok(None);
        };
        let ty = match &head {
            NeutralHead::Variable(level) => self.variable_type(*level),
            NeutralHead::Match { scrutinee, cases, .. }
                if let Some((record, field)) = as_projection(cases) =>
            {
                let ty = with_stack(|| self.predicative_type(context, *scrutinee))?;
                let scrutinee = ty.map(|ty| Scrutinee { value: *scrutinee, ty });
                scrutinee.and_then(|it| self.projection(context, it, record, field).ok())
            }
            _ => None,
        };
        let Some(mut ty) = ty else { return Ok(None) };
        for (argument, _) in &arguments {
            let Shape::Pi(pi) = self.shape(ty, &context.facts)? else { return Ok(None) };
            if self.holds_types(context, pi.domain, &mut FxHashSet::default())? {
                return Ok(None);
            }
            ty = self.apply(pi.value, *argument);
        }
        let is_plain = arguments.is_empty()
            || self.is_plain_data(ty, Depth::Outermost, &mut FxHashSet::default())?;
        Ok(is_plain.then_some(ty))
    }

    /// Whether it is a data type, or a function to one, that holds no value of a computed type such
    /// as `El i`. The facts are not used, since they could say that `El i` is data.
    fn is_plain_data(
        &mut self,
        ty: Value,
        depth: Depth,
        seen: &mut FxHashSet<lazuli_term::Global>,
    ) -> Result<bool, Halt> {
        let empty = Context::default();
        let (name, arguments) = match self.shape(ty, &empty.facts)? {
            Shape::Pi(pi) => {
                let result = self.opened(pi.value)?;
                return with_stack(|| self.is_plain_data(result, depth, seen));
            }
            Shape::Family(name, arguments) => (name, arguments),
            Shape::Universe => return Ok(depth == Depth::Field),
            Shape::Other => {
                return Ok(depth == Depth::Field && self.machine.force(ty)?.as_variable().is_some());
            }
        };
        let (Some(family), true) = (self.declarations.family(&name), seen.insert(name)) else {
            return Ok(true);
        };
        for member in &family.members {
            let Some(fields) = self.field_types(&empty, &family, member, &arguments)? else {
                return Ok(false);
            };
            for field in fields {
                if !with_stack(|| self.is_plain_data(field, Depth::Field, seen))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether a value of this type can be a type, or contain or return one.
    fn holds_types(
        &mut self,
        context: &Context,
        ty: Value,
        seen: &mut FxHashSet<lazuli_term::Global>,
    ) -> Result<bool, Halt> {
        self.machine.spend(1)?;
        let ty = self.whnf(ty, &context.facts)?;
        let mut parts = Vec::new();
        match (self.machine.view(ty), self.shape(ty, &context.facts)?) {
            (_, Shape::Universe) => return Ok(true),
            (View::Lambda { .. } | View::Pi { .. }, _) => parts.push(self.opened(ty)?),
            (_, Shape::Family(name, arguments)) => {
                match self.declarations.family(&name) {
                    None if name.module != ModuleId::PRELUDE => return Ok(true),
                    Some(family) if seen.insert(name) => {
                        for member in &family.members {
                            let fields = self.field_types(context, &family, member, &arguments)?;
                            let Some(fields) = fields else { return Ok(true) };
                            parts.extend(fields);
                        }
                    }
                    _ => {}
                }
                parts.extend(arguments);
            }
            _ => {}
        }
        for part in parts {
            if with_stack(|| self.holds_types(context, part, seen))? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn as_projection(cases: &Dtor) -> Option<(&Constructor, usize)> {
    match (cases.style, &cases.arms.first()?.pattern) {
        (MatchStyle::Field(field), Pattern::Data(record)) => Some((record, field as usize)),
        _ => None,
    }
}
