//! Comparing two values by their outsides. The rules are the kernel's.

use lazuli_engine::{Blocker, Halt, Level, Neutral, NeutralHead, View};
use lazuli_kernel::{Part, parts};

use super::{Equation, Mode, Step, Unifier};

impl Unifier<'_, '_> {
    pub(super) fn structure(&mut self, equation: Equation) -> Step {
        let Equation { left, right, depth } = equation;
        let machine = &mut self.checker.machine;
        let Some(parts) = parts(machine, left, right, Level(depth)) else {
            return self.outsides_differ(equation);
        };
        // A scrutinee or an operand may be of any type, and an arm knows more than its match.
        if machine.is_computation(left) {
            self.is_guessing = true;
            self.is_in_arm |= matches!(
                machine.view(left),
                View::Neutral(Neutral { head: NeutralHead::Match { .. }, .. })
            );
        }
        if parts.last().is_some_and(|part| part.binders == 1) {
            let name = [left, right].into_iter().find_map(|side| match machine.view(side) {
                View::Lambda { name, .. } | View::Pi { name, .. } => Some(name),
                _ => None,
            });
            self.binders.resize((depth - self.outer) as usize, "x".into());
            self.binders.extend(name);
        }
        for Part { sides: [left, right], binders } in parts.into_iter().rev() {
            self.push(left, right, depth + binders);
        }
        Ok(())
    }

    fn outsides_differ(&mut self, equation: Equation) -> Step {
        if self.mode != Mode::Speculative && self.holds_anyway(equation)? {
            return Ok(());
        }
        let machine = &self.checker.machine;
        let failure = [equation.left, equation.right].into_iter().find_map(|side| {
            match machine.blocker(side)? {
                Blocker::Failed(failure) => Some(machine.failure(failure).clone()),
                _ => None,
            }
        });
        match failure {
            Some(halt) if self.mode != Mode::Speculative && !self.is_in_arm => Err(halt.into()),
            _ => Err(self.different(equation)),
        }
    }

    /// Their type has only one value, or this is an arm for a scrutinee that computes to another.
    fn holds_anyway(&mut self, Equation { left, right, depth }: Equation) -> Result<bool, Halt> {
        let (mut kernel, facts) =
            (self.checker.kernel(&self.assumptions, depth), &self.assumptions.facts);
        if kernel.has_one_value(left, facts)? || kernel.has_one_value(right, facts)? {
            return Ok(true);
        }
        for [a, b] in kernel.clashes(facts).into_iter().flat_map(|[a, b]| [[a, b], [b, a]]) {
            if kernel.are_equal(left, a, facts)? && kernel.are_equal(right, b, facts)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
