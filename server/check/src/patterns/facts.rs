//! What an arm knows of a scrutinee that is no parameter: inside an arm of `match f x`, what `f x` is.
//!
//! Nothing is rewritten. A type that gets stuck asks the facts, as in the kernel, so `f x` is known
//! wherever it turns up, in the goal or the scope and however much is unfolded on the way.

use lazuli_engine::{Level, Value};
use lazuli_kernel::Facts;
use lazuli_term::{Name, Term};

use crate::checker::Checker;
use crate::zonk::SCRUTINEE;

#[derive(Clone)]
pub(crate) struct Fact {
    /// Two terms that are equal, over the first `scope` variables.
    sides: [Term; 2],
    scope: u32,
    /// This fact and those before it, as values.
    pub(crate) so_far: Facts,
}

impl Checker<'_> {
    /// Adds to the context that two terms over it are equal.
    pub(super) fn learn(&mut self, sides: [Term; 2]) {
        if self.is_typed() {
            if sides[0].has_meta() {
                // A numeral in it may still wait for its type.
                self.advance();
            }
            self.push_fact(sides, self.context.size());
        }
    }

    fn push_fact(&mut self, sides: [Term; 2], scope: u32) {
        let env = self.context.env_of(scope);
        let [left, right]: [Value; 2] = sides.each_ref().map(|it| self.machine.suspend(it, env));
        let so_far = self.context.for_kernel().facts.with_equation(left, right);
        self.context.facts.push(Fact { sides, scope, so_far });
    }

    /// After a variable has been given a value.
    pub(super) fn refresh_facts(&mut self) {
        for Fact { sides, scope, .. } in std::mem::take(&mut self.context.facts) {
            self.push_fact(sides, scope);
        }
    }

    /// A parameter that stands for `term`, for patterns to refine; and the term to bind it to.
    pub(crate) fn bind_scrutinee(&mut self, term: Term, ty: Value) -> (Level, Term) {
        let term = self.with_own_type(term, ty);
        let level = self.bind(&Name::new_static(SCRUTINEE), ty);
        self.learn([term.shift(1), Term::var(0)]);
        (level, term)
    }
}
