//! Comparing two values by their outsides, with η for functions and records.

use lazuli_engine::{Env, Level, Neutral, NeutralHead, Value, View};
use lazuli_term::{Constructor, Kind, Name, Pattern, Plicity, Term};

use super::{Equation, Step, Unifier};

impl Unifier<'_, '_> {
    /// Compares the bodies of two functions, or of a function and anything else by η.
    fn under_binder(&mut self, equation: Equation, name: Name, plicity: Plicity) {
        self.binders.resize((equation.depth - self.outer) as usize, "x".into());
        self.binders.push(name);
        let variable = Value::variable(Level(equation.depth));
        let [left, right] =
            [equation.left, equation.right].map(|it| self.checker.apply(it, variable, plicity));
        self.push(left, right, equation.depth + 1);
    }

    fn project(&mut self, record: Value, constructor: &Constructor, field: usize) -> Value {
        let machine = &mut self.checker.machine;
        let env = machine.extend(Env::EMPTY, record);
        machine.suspend(&Term::var(0).project(constructor, field as u32), env)
    }

    pub(super) fn structure(&mut self, equation: Equation) -> Step {
        let Equation { left, right, depth } = equation;
        match (self.checker.machine.view(left), self.checker.machine.view(right)) {
            (View::Neutral(left), View::Neutral(right)) => {
                return self.neutrals(equation, &left, &right);
            }
            (
                View::Pi { name, plicity, domain, .. },
                View::Pi { plicity: other, domain: right, .. },
            ) if plicity == other => {
                self.under_binder(equation, name, plicity);
                self.push(domain, right, depth);
            }
            (View::Lambda { name, plicity }, View::Lambda { .. } | View::Neutral(_))
            | (View::Neutral(_), View::Lambda { name, plicity }) => {
                self.under_binder(equation, name, plicity)
            }
            (
                View::Data { constructor, fields },
                View::Data { constructor: other, fields: right },
            ) if constructor.same(&other) => {
                fields
                    .into_iter()
                    .zip(right)
                    .rev()
                    .for_each(|(left, right)| self.push(left, right, depth));
            }
            (View::Data { constructor, fields }, View::Neutral(_)) if constructor.is_record => {
                for (place, field) in fields.into_iter().enumerate().rev() {
                    let projected = self.project(right, &constructor, place);
                    self.push(field, projected, depth);
                }
            }
            (View::Neutral(_), View::Data { constructor, fields }) if constructor.is_record => {
                for (place, field) in fields.into_iter().enumerate().rev() {
                    let projected = self.project(left, &constructor, place);
                    self.push(projected, field, depth);
                }
            }
            (View::Literal(left), View::Literal(right)) if left == right => {}
            (View::Array(left), View::Array(right)) if left.len() == right.len() => {
                left.into_iter()
                    .zip(right)
                    .rev()
                    .for_each(|(left, right)| self.push(left, right, depth));
            }
            _ => return Err(self.different(equation)),
        }
        Ok(())
    }

    fn neutrals(&mut self, equation: Equation, left: &Neutral, right: &Neutral) -> Step {
        let depth = equation.depth;
        if same_head(left, right) {
            self.push_all(&left.arguments, &right.arguments, depth);
            if let NeutralHead::Match { stuck: a, scrutinee: of_a, cases } = &left.head
                && let NeutralHead::Match { stuck: b, scrutinee: of_b, .. } = &right.head
                && a != b
            {
                for (place, arm) in cases.arms.iter().enumerate().rev() {
                    let count = arm.names.len() as u32;
                    let [a, b] =
                        [*a, *b].map(|stuck| self.checker.open_arm(stuck, place, depth, count));
                    self.push(a, b, depth + count);
                }
                self.push(*of_a, *of_b, depth);
            }
            return Ok(());
        }
        // A recursive call that stayed folded equals the match that it got stuck on.
        let is_match = |it: &Neutral| matches!(it.head, NeutralHead::Match { .. });
        let machine = &mut self.checker.machine;
        let opened = match (is_match(left), is_match(right)) {
            (false, true) => machine.stuck_body(equation.left).map(|it| (it, equation.right)),
            (true, false) => machine.stuck_body(equation.right).map(|it| (equation.left, it)),
            _ => None,
        };
        let (left, right) = opened.ok_or_else(|| self.different(equation))?;
        self.push(left, right, depth);
        Ok(())
    }
}

/// Whether the two can be compared part by part.
pub(super) fn same_head(left: &Neutral, right: &Neutral) -> bool {
    let same_pattern = |a: &Pattern, b: &Pattern| match (a, b) {
        (Pattern::Data(a), Pattern::Data(b)) => a.same(b),
        _ => a == b,
    };
    left.arguments.len() == right.arguments.len()
        && match (&left.head, &right.head) {
            (NeutralHead::Variable(a), NeutralHead::Variable(b)) => a == b,
            (NeutralHead::Leaf(a), NeutralHead::Leaf(b)) => match (a.kind(), b.kind()) {
                _ if a.address() == b.address() => true,
                (Kind::Shared(_), _) => false,
                _ => a.alpha_eq(b),
            },
            (NeutralHead::Recursive(a), NeutralHead::Recursive(b)) => a.alpha_eq(b),
            (NeutralHead::Match { cases: a, .. }, NeutralHead::Match { cases: b, .. }) => {
                a.arms.len() == b.arms.len()
                    && a.arms.iter().zip(&b.arms).all(|(a, b)| same_pattern(&a.pattern, &b.pattern))
            }
            _ => false,
        }
}
