//! Whether two values are equal: up to β, unfolding, η and the facts.
//!
//! It is a loop over a list of pairs, so the depth of the values does not matter. Which side is
//! unfolded when affects only the time that it takes.

use lazuli_engine::{Blocker, Halt, Level, Neutral, NeutralHead, Value, View, Watermark};
use lazuli_term::{Kind, with_stack};
use rustc_hash::FxHashSet;

use crate::context::Kernel;
use crate::facts::Facts;
use crate::structure::{parts, project, same_leaf};
use crate::typing::Shape;

/// Two calls of one definition are first compared by their arguments, for at most so many pairs.
const MOST_FOLDED_PAIRS: u32 = 100_000;

/// Once that has failed so often, the engine is left to unfold everything for a while.
const FREE_FAILURES: u32 = 32;
const SHORTEST_WAIT: u32 = 4096;

/// How deep records are searched for a field that can differ.
const UNIT_DEPTH: u32 = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Definitions {
    Unfold,
    StayFolded,
}

struct Conversion<'c, 'k, 'h> {
    kernel: &'c mut Kernel<'k, 'h>,
    /// For the left sides, and for the right ones.
    facts: [&'c Facts; 2],
    definitions: Definitions,
    /// The pairs still to compare, flat so that a collection can update them.
    values: Vec<Value>,
    /// The pairs whose parts have been listed. Values share parts, and may be huge as trees.
    opened: FxHashSet<[Value; 2]>,
    mark: Watermark,
    pairs: u32,
    failures: u32,
}

impl<'k, 'h> Kernel<'k, 'h> {
    pub fn are_equal(&mut self, left: Value, right: Value, facts: &Facts) -> Result<bool, Halt> {
        let is_same = left == right && !self.machine.is_hole(left);
        Ok(is_same || self.all_equal(vec![left, right], [facts; 2], Definitions::Unfold)?)
    }

    /// Whether two values are stuck in the same way. Only their parts are reduced, each side's
    /// under its own facts.
    pub(crate) fn is_same_stuck(
        &mut self,
        left: Value,
        right: Value,
        facts: [&Facts; 2],
    ) -> Result<bool, Halt> {
        let right = self.machine.force(right)?;
        let mut values = Vec::new();
        let are_stuck = self.machine.blocker(left).and(self.machine.blocker(right)).is_some();
        if !are_stuck || !self.push_parts(left, right, &mut values)? {
            return Ok(false);
        }
        // A folded call was opened, and the other side is still whole.
        if let [a, b] = values[..]
            && (a == left || b == right)
        {
            let (a, b) = (self.machine.force(a)?, self.machine.force(b)?);
            return with_stack(|| self.is_same_stuck(a, b, facts));
        }
        self.all_equal(values, facts, Definitions::Unfold)
    }

    fn all_equal(
        &mut self,
        values: Vec<Value>,
        facts: [&Facts; 2],
        definitions: Definitions,
    ) -> Result<bool, Halt> {
        let mut conversion = Conversion {
            mark: self.machine.watermark(),
            kernel: self,
            facts,
            definitions,
            values,
            opened: FxHashSet::default(),
            pairs: 0,
            failures: 0,
        };
        with_stack(|| conversion.run())
    }

    /// `false` if the outsides differ.
    fn push_parts(
        &mut self,
        left: Value,
        right: Value,
        values: &mut Vec<Value>,
    ) -> Result<bool, Halt> {
        let Some(parts) = parts(self.machine, left, right, Level(self.next_level)) else {
            return Ok(false);
        };
        self.reserve_levels(parts.iter().map(|it| it.binders).max().unwrap_or(0))?;
        values.extend(parts.iter().rev().flat_map(|it| it.sides));
        Ok(true)
    }

    /// ```text
    /// Γ ⊢ x as ⇒ R    R is a record, and so is the type of each of its fields
    /// ───────────────────────────────────────────────────────────────────────
    ///                              x as ≡ t
    /// ```
    pub fn has_one_value(&mut self, value: Value, facts: &Facts) -> Result<bool, Halt> {
        let View::Neutral(Neutral { head: NeutralHead::Variable(level), arguments, .. }) =
            self.machine.view(value)
        else {
            return Ok(false);
        };
        let Some(mut ty) = self.variable_type(level) else { return Ok(false) };
        for (argument, _) in arguments {
            let Shape::Pi(pi) = self.shape(ty, facts)? else { return Ok(false) };
            ty = self.apply(pi.value, argument);
        }
        self.is_unit(value, ty, facts, UNIT_DEPTH)
    }

    fn is_unit(
        &mut self,
        value: Value,
        ty: Value,
        facts: &Facts,
        depth: u32,
    ) -> Result<bool, Halt> {
        let (Shape::Family(name, arguments), 1..) = (self.shape(ty, facts)?, depth) else {
            return Ok(false);
        };
        let Some(family) = self.declarations.family(&name) else { return Ok(false) };
        let Some(record) = family.as_record() else { return Ok(false) };
        let mut rest = self.member_type(&family, record, &arguments);
        for place in 0..record.constructor.fields.len() {
            let Shape::Pi(pi) = self.shape(rest, facts)? else { return Ok(false) };
            let field = project(self.machine, value, &record.constructor, place);
            if !self.is_unit(field, pi.domain, facts, depth - 1)? {
                return Ok(false);
            }
            rest = self.apply(pi.value, field);
        }
        Ok(true)
    }
}

impl Conversion<'_, '_, '_> {
    fn run(&mut self) -> Result<bool, Halt> {
        while !self.values.is_empty() {
            self.pairs = self.pairs.saturating_add(1);
            self.kernel.machine.spend(1)?;
            if self.definitions == Definitions::StayFolded && self.pairs > MOST_FOLDED_PAIRS {
                return Ok(false);
            }
            if self.kernel.machine.collect_above(&mut self.mark, &mut self.values) {
                self.forget_values();
            }
            let [.., left, right] = self.values[..] else { break };
            self.values.truncate(self.values.len() - 2);
            let is_hole = self.kernel.machine.is_hole(left);
            if (left != right || is_hole) && !self.compare(left, right)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// After a collection, which moves them.
    fn forget_values(&mut self) {
        self.opened.clear();
        self.kernel.reductions.clear();
    }

    /// Replaces a pair by those that it depends on. `false` if the two differ.
    fn compare(&mut self, left: Value, right: Value) -> Result<bool, Halt> {
        let (kernel, [facts, of_right]) = (&mut *self.kernel, self.facts);
        if kernel.machine.is_same_closure(left, right) {
            return Ok(true);
        }
        let (left, right) = (kernel.follow(left, facts)?, kernel.follow(right, of_right)?);
        if left != right || kernel.machine.is_hole(left) {
            [left, right].into_iter().for_each(|it| kernel.notice_hole(it));
        }
        if left == right || kernel.machine.is_same_closure(left, right) {
            return Ok(true);
        }
        if kernel.machine.can_unfold(left) || kernel.machine.can_unfold(right) {
            return self.folded(left, right);
        }
        if let Some(next) = kernel.reduce(left, facts)? {
            self.values.extend([next, right]);
        } else if let Some(next) = kernel.reduce(right, of_right)? {
            self.values.extend([left, next]);
        } else if self.opened.insert([left, right])
            && !kernel.push_parts(left, right, &mut self.values)?
        {
            return Ok(kernel.has_one_value(left, facts)? || kernel.has_one_value(right, of_right)?);
        }
        Ok(true)
    }

    /// ```text
    /// as ≡ bs          f = e is declared    e as ≡ t
    /// ───────────      ──────────────────────────────
    /// f as ≡ f bs                f as ≡ t
    /// ```
    fn folded(&mut self, left: Value, right: Value) -> Result<bool, Halt> {
        let calls = [left, right].map(|it| match self.kernel.machine.view(it) {
            View::Neutral(call) if call.blocker == Blocker::Folded => Some(call),
            _ => None,
        });
        let is_shared = calls.each_ref().map(|it| it.as_ref().is_some_and(is_shared));
        let mut is_wanted = is_shared;
        if let [Some(of_left), Some(of_right)] = &calls {
            if same_leaf(of_left, of_right) {
                let pairs = of_left.arguments.iter().zip(&of_right.arguments).rev();
                let values: Vec<Value> = pairs.flat_map(|(a, b)| [a.0, b.0]).collect();
                if self.definitions == Definitions::StayFolded {
                    if self.opened.insert([left, right]) {
                        self.values.extend(values);
                    }
                    return Ok(true);
                }
                if self.kernel.all_equal(values, self.facts, Definitions::StayFolded)? {
                    return Ok(true);
                }
            }
            if is_shared == [false; 2] {
                // One side may be a name for the other, so the likelier abbreviation goes first.
                let order = self.weight(of_left).cmp(&self.weight(of_right));
                is_wanted = [order.is_le(), order.is_ge()];
                self.failures += 1;
            }
        }
        if is_shared == [false; 2] && self.definitions == Definitions::StayFolded {
            return Ok(false);
        }
        let machine = &mut *self.kernel.machine;
        for (value, is_side_wanted) in [left, right].into_iter().zip(is_wanted) {
            self.values.push(match is_wanted {
                [false, false] => machine.force(value)?,
                _ if is_side_wanted => machine.unfold(value)?.unwrap_or(value),
                _ => value,
            });
        }
        if self.failures > FREE_FAILURES && is_shared == [false; 2] && self.facts[0].is_empty() {
            let (floor, most) = (self.values.len() - 2, (self.pairs / 8).max(SHORTEST_WAIT));
            let done = machine.compare_unfolded(&mut self.values, floor, most, &mut self.mark)?;
            self.pairs = self.pairs.saturating_add(done);
            self.forget_values();
        }
        Ok(true)
    }

    fn weight(&self, call: &Neutral) -> (bool, usize) {
        let is_recursive = matches!(&call.head, NeutralHead::Leaf(leaf)
            if matches!(leaf.kind(), Kind::Global(global)
                if self.kernel.declarations.definition(global).is_none_or(|it| !it.cycle.is_empty())));
        (is_recursive, call.arguments.len())
    }
}

/// A shared term has no name, so unfolding it is no loss.
fn is_shared(call: &Neutral) -> bool {
    matches!(&call.head, NeutralHead::Leaf(leaf) if matches!(leaf.kind(), Kind::Shared(_)))
}
