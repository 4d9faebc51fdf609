//! A second chance for two types that differ, using what evaluation does not know: inside an arm
//! of `match f x`, what `f x` is, and everywhere, that a record is made of its fields.

use lazuli_engine::{Env, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{MatchStyle, Pattern, Term, with_stack};

use crate::checker::{Checker, Head};
use crate::quote::{Purpose, Quotation};

/// How many parts of one type are looked at.
const MOST_PARTS: u32 = 200;

/// That `scrutinee` is `known`. Both are terms over the first `scope` variables.
#[derive(Clone)]
pub(crate) struct Fact {
    pub(super) scrutinee: Term,
    pub(super) known: Term,
    pub(super) scope: u32,
}

struct Rewriting {
    /// Each term to replace and its replacement, in the current context.
    rules: Vec<(Term, Term)>,
    parts_left: u32,
    changes: u32,
}

impl<'a> Checker<'a> {
    pub(super) fn knowing<T>(
        &mut self,
        facts: impl IntoIterator<Item = Fact>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let count = self.pending.facts.len();
        self.pending.facts.extend(facts);
        let result = inside(self);
        self.pending.facts.truncate(count);
        result
    }

    /// The types in the light of what is known here, if that changes any.
    pub(crate) fn with_facts<const N: usize>(&mut self, types: [Value; N]) -> Option<[Value; N]> {
        self.briefly(|this| {
            let mut how = Rewriting { rules: this.rules(), parts_left: 0, changes: 0 };
            let types = types.map(|ty| {
                how.parts_left = MOST_PARTS;
                this.rewrite(ty, &mut how).unwrap_or(ty)
            });
            (how.changes > 0).then_some(types)
        })
    }

    fn rules(&mut self) -> Vec<(Term, Term)> {
        let mut rules = Vec::new();
        for Fact { scrutinee, known, scope } in self.pending.facts.clone() {
            let distance = self.context.size() - scope;
            let written = self.value(&scrutinee.shift(distance));
            // A type may have the call as it is written, or as far as it evaluates.
            for value in [Some(written), self.machine.force(written).ok()].into_iter().flatten() {
                rules.extend(self.try_quote(value).map(|term| (term, known.shift(distance))));
            }
        }
        rules
    }

    fn try_quote(&mut self, value: Value) -> Option<Term> {
        self.quote_with(value, &mut Quotation::new(Purpose::Plain, self.context.size()), 0).ok()
    }

    fn rewrite(&mut self, value: Value, how: &mut Rewriting) -> Result<Value, Halt> {
        let Some(parts_left) = how.parts_left.checked_sub(1) else { return Ok(value) };
        how.parts_left = parts_left;
        let value = self.machine.force(value)?;
        if let Some(next) = self.replace_scrutinees(value, how).or_else(|| self.expand(value)) {
            how.changes += 1;
            return with_stack(|| self.rewrite(next, how));
        }
        let changes = how.changes;
        let mut part = |this: &mut Self, value| with_stack(|| this.rewrite(value, how));
        Ok(match self.machine.view(value) {
            View::Data { constructor, fields } => {
                let fields = fields.into_iter().map(|field| part(self, field));
                let fields = fields.collect::<Result<Vec<_>, _>>()?;
                self.machine.construct(&constructor, &fields)
            }
            View::Neutral(Neutral { head: NeutralHead::Leaf(leaf), mut arguments, .. }) => {
                for argument in &mut arguments {
                    argument.0 = part(self, argument.0)?;
                }
                let head = self.machine.suspend(&leaf, Env::EMPTY);
                let call = self.machine.apply(head, &arguments);
                // With its new arguments it may get further.
                if how.changes > changes { with_stack(|| self.rewrite(call, how))? } else { value }
            }
            _ => value,
        })
    }

    /// Looks inside a recursive call that stayed folded too, since it may be stuck on a scrutinee.
    fn replace_scrutinees(&mut self, value: Value, how: &Rewriting) -> Option<Value> {
        if how.rules.is_empty() {
            return None;
        }
        [Some(value), self.machine.stuck_body(value)].into_iter().flatten().find_map(|value| {
            let term = self.try_quote(value)?;
            let replaced = replace(&term, &how.rules, 0);
            (replaced != term).then(|| self.value(&replaced))
        })
    }

    /// η: a match on a record takes its only arm, and a record without fields has only one value.
    fn expand(&mut self, value: Value) -> Option<Value> {
        if let Some(level) = value.as_variable() {
            let ty = self.context.locals.get(level.0 as usize)?.ty;
            let ty = self.machine.force(ty).ok()?;
            let Head::Family(family, _) = self.head(ty) else { return None };
            let constructor = self.environment.family(&family)?.as_record()?.constructor.clone();
            return constructor
                .fields
                .is_empty()
                .then(|| self.machine.construct(&constructor, &[]));
        }
        let opened = self.machine.stuck_body(value).unwrap_or(value);
        let View::Neutral(Neutral {
            head: NeutralHead::Match { stuck, scrutinee, cases },
            arguments,
            ..
        }) = self.machine.view(opened)
        else {
            return None;
        };
        let [arm] = &cases.arms[..] else { return None };
        let Pattern::Data(constructor) = &arm.pattern else { return None };
        if !constructor.is_record {
            return None;
        }
        let record = self.expand(scrutinee);
        // A projection is itself such a match, and would expand to itself.
        if record.is_none() && matches!(cases.style, MatchStyle::Field(_)) {
            return None;
        }
        let env = self.machine.extend(Env::EMPTY, record.unwrap_or(scrutinee));
        let fields: Vec<Value> = (0..constructor.fields.len() as u32)
            .map(|place| self.machine.suspend(&Term::var(0).project(constructor, place), env))
            .collect();
        let body = self.machine.open_arm(stuck, 0, &fields);
        Some(self.machine.apply(body, &arguments))
    }
}

fn replace(term: &Term, rules: &[(Term, Term)], depth: u32) -> Term {
    let applies = |from: &Term| from.size() == term.size() && from.shift(depth).alpha_eq(term);
    match rules.iter().find(|rule| applies(&rule.0)) {
        Some((_, to)) => to.shift(depth),
        None => with_stack(|| term.map_parts(|part, bound| replace(part, rules, depth + bound))),
    }
}
