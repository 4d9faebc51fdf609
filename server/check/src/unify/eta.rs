//! η for records, where a meta is one or takes one.

use lazuli_engine::{Blocker, Halt, Neutral, NeutralHead, Value, View};
use lazuli_term::{Constructor, Kind, Pattern, Term};

use super::Unifier;
use crate::metas::lambdas;
use crate::quote::FieldOf;

/// Records inside each other are taken apart this deep. One may be cyclic.
const MOST_DEPTH: usize = 16;

impl Unifier<'_, '_> {
    /// If `value` waits for a field of a meta, solves that as a record of new metas.
    pub(super) fn expand_record(&mut self, mut value: Value) -> Result<bool, Halt> {
        loop {
            self.checker.machine.spend(1)?;
            value = self.checker.machine.force(value)?;
            let machine = &mut self.checker.machine;
            let View::Neutral(Neutral { head, arguments, blocker: blocker @ Blocker::Meta(_) }) =
                machine.view(value)
            else {
                return Ok(false);
            };
            let inner = match head {
                NeutralHead::Match { scrutinee, cases, .. } => {
                    if let Some(Pattern::Data(record)) = cases.arms.first().map(|arm| &arm.pattern)
                        && record.is_record
                        && self.solve_as_record(scrutinee, record)
                    {
                        return Ok(true);
                    }
                    Some(scrutinee)
                }
                NeutralHead::Leaf(leaf) if let Kind::Prim(prim, _) = *leaf.kind() => {
                    let mut operands = arguments.iter().take(prim.arity()).map(|it| it.0);
                    operands.find(|it| machine.blocker(*it) == Some(blocker))
                }
                _ => machine.stuck_body(value),
            };
            let Some(inner) = inner else { return Ok(false) };
            value = inner;
        }
    }

    fn solve_as_record(&mut self, value: Value, record: &Constructor) -> bool {
        let Some((meta, call)) =
            self.flexible(value).filter(|it| self.checker.metas.is_solvable(it.0))
        else {
            return false;
        };
        let (count, scope) = (call.arguments.len() as u32, self.checker.metas[meta].scope);
        let fields = record.fields.iter().map(|_| {
            let field = Term::new(Kind::Meta(self.checker.part_of_meta(meta, scope)));
            field.apply((0..count).rev().map(Term::var))
        });
        let solution = lambdas(count, Term::data(record).apply(fields));
        self.checker.assign(meta, solution);
        true
    }

    /// The variables that an evaluated argument of a meta is built of, if it is a record of nothing else.
    pub(super) fn record_of_variables(
        &mut self,
        argument: Value,
        place: u32,
    ) -> Option<Vec<FieldOf>> {
        let (mut todo, mut found) = (vec![(argument, Vec::new())], Vec::new());
        while let Some((value, path)) = todo.pop() {
            if let Some(variable) = value.as_variable() {
                found.push(FieldOf { variable, place, path });
                continue;
            }
            let View::Data { constructor, fields } = self.checker.machine.view(value) else {
                return None;
            };
            if !constructor.is_record || path.len() == MOST_DEPTH {
                return None;
            }
            for (at, field) in (0..).zip(fields) {
                todo.push((
                    self.if_quick(field)?,
                    [&path[..], &[(constructor.clone(), at)]].concat(),
                ));
            }
        }
        Some(found)
    }
}
