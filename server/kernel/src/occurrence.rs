//! Looking for one value inside another, so that no fact leads back to itself.

use lazuli_engine::{Annotations, Halt, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::with_stack;
use rustc_hash::FxHashSet;

use crate::context::Kernel;
use crate::facts::Facts;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Parts {
    /// No definition is unfolded. That is enough to find a variable.
    AsWritten,
    Reduced,
}

impl Kernel<'_, '_> {
    /// Whether `stuck` is a field of `value`, at any depth.
    pub(crate) fn is_inside(
        &mut self,
        stuck: Value,
        value: Value,
        facts: &Facts,
        depth: u32,
    ) -> Result<bool, Halt> {
        let (View::Data { fields, .. }, 1..) = (self.machine.view(value), depth) else {
            return Ok(false);
        };
        for field in fields {
            self.machine.spend(1)?;
            let field = self.whnf(field, facts)?;
            if self.is_same_stuck(field, stuck, [facts; 2])?
                || with_stack(|| self.is_inside(stuck, field, facts, depth - 1))?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(crate) fn head_variable(&self, value: Value) -> Option<Level> {
        match self.machine.view(value) {
            View::Neutral(Neutral { head: NeutralHead::Variable(level), .. }) => Some(level),
            _ => None,
        }
    }

    /// Whether `test` holds of `value` or of a part of it.
    pub(crate) fn any_part(
        &mut self,
        value: Value,
        facts: &Facts,
        parts: Parts,
        test: impl Fn(&mut Self, Value) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let (mut todo, mut seen) = (vec![value], FxHashSet::default());
        while let Some(value) = todo.pop() {
            self.machine.spend(1)?;
            let value = match parts {
                Parts::AsWritten => self.follow(value, facts)?,
                Parts::Reduced => self.whnf(value, facts)?,
            };
            if !seen.insert(value) {
                continue;
            }
            if test(self, value)? {
                return Ok(true);
            }
            match self.machine.view(value) {
                View::Literal(_) => {}
                View::Data { fields, .. } => todo.extend(fields),
                View::Array(elements) => todo.extend(elements),
                view @ (View::Lambda { .. } | View::Pi { .. }) => {
                    let variable = Value::variable(self.reserve_levels(1)?);
                    todo.push(self.apply(value, variable));
                    if let View::Pi { domain, .. } = view {
                        todo.push(domain);
                    }
                }
                View::Neutral(Neutral { head, arguments, .. }) => {
                    todo.extend(arguments.iter().map(|it| it.0));
                    self.parts_of_head(&head, &mut todo)?;
                    if parts == Parts::Reduced {
                        todo.extend(self.awaited_by(value)?);
                    }
                }
            }
        }
        Ok(false)
    }

    /// The scrutinee on which a recursive call is stuck.
    fn awaited_by(&mut self, call: Value) -> Result<Option<Value>, Halt> {
        let Some(body) = self.machine.stuck_body(call) else { return Ok(None) };
        let body = self.machine.force(body)?;
        Ok(match self.machine.view(body) {
            View::Neutral(Neutral { head: NeutralHead::Match { scrutinee, .. }, .. }) => {
                Some(scrutinee)
            }
            _ => None,
        })
    }

    fn parts_of_head(&mut self, head: &NeutralHead, parts: &mut Vec<Value>) -> Result<(), Halt> {
        match head {
            NeutralHead::Leaf(_) => {}
            NeutralHead::Variable(level) => parts.push(Value::variable(*level)),
            NeutralHead::Recursive(function) => {
                let (_, captures) = self.machine.lifted(*function, Annotations::Erased);
                parts.extend(captures.iter().map(|it| it.0));
            }
            NeutralHead::Match { stuck, scrutinee, cases } => {
                parts.push(*scrutinee);
                for (place, arm) in cases.arms.iter().enumerate() {
                    let first = self.reserve_levels(arm.names.len() as u32)?;
                    parts.push(self.machine.open_arm_from(*stuck, place, first));
                }
            }
        }
        Ok(())
    }
}
