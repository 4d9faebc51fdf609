//! A frame that is still choosing a clause, as the call or the whole match that it came from.

use lazuli_term::graph::{Node, NodeId};
use lazuli_term::{Ctor, Pattern, Plicity, Term};

use super::{Reader, leaf};
use crate::code::{Layer, Slot, Subject};
use crate::value::Value;

impl Reader<'_, '_> {
    /// `None` if the layer is shown as what it has left to do.
    pub(super) fn selection(&mut self, layer: &Layer, slots: &[Value]) -> Option<Node> {
        let machine = self.machine;
        let (id, subject) = machine.program.selection_at(layer)?;
        match subject {
            _ if self.reading.is_for_machine || !machine.chooses_at_once(id) => None,
            Subject::Call => self.own_call(id, slots),
            Subject::Match(root) if root == id => None,
            Subject::Match(root) => {
                let cases = &machine.program.cases[root as usize];
                let scrutinee = self.value(slots[cases.scrutinee as usize]);
                Some(
                    self.cases(root, scrutinee, |place| {
                        slots[cases.captures[place].1.slot as usize]
                    }),
                )
            }
        }
    }

    /// `None` if the collector has taken a part that would be shown.
    fn own_call(&mut self, cases: u32, slots: &[Value]) -> Option<Node> {
        let machine = self.machine;
        let id = machine.program.cases[cases as usize].unit;
        let (unit, arity) =
            (&machine.program.units[id as usize], machine.program.entries[id as usize].arity);
        let mut parts = vec![(self.value(machine.own_function(id, slots)?), Plicity::Explicit)];
        for slot in 0..arity {
            let plicity = unit.parameter(slot as usize).plicity;
            parts.push((self.recovered(cases, slots, slot, plicity)?, plicity));
        }
        let mut call = self.application(None, &parts);
        self.name_arguments(&mut call, unit);
        Some(call)
    }

    /// What was in a slot. If that is no longer needed, an earlier match may still tell.
    fn recovered(
        &mut self,
        cases: u32,
        slots: &[Value],
        slot: Slot,
        plicity: Plicity,
    ) -> Option<NodeId> {
        if slots[slot as usize] != Value::NONE {
            return Some(self.value(slots[slot as usize]));
        }
        if plicity == Plicity::Implicit && !self.reading.implicits {
            return Some(self.add(leaf(Term::ctor(Ctor::Elided))));
        }
        let (matched, arm) =
            self.machine.program.way_to(cases).find(|it| it.0.scrutinee == slot)?;
        let node = match &arm.pattern {
            Pattern::Data(constructor) => {
                let fields =
                    (matched.first_field..).zip(&constructor.fields).map(|(slot, field)| {
                        Some((self.recovered(cases, slots, slot, field.plicity)?, field.plicity))
                    });
                let fields = fields.collect::<Option<Vec<_>>>()?;
                self.application(Some(Term::data(constructor)), &fields)
            }
            Pattern::Literal(literal) => leaf(Term::ctor(Ctor::Literal(literal.clone()))),
            Pattern::Default => return None,
        };
        Some(self.add(node))
    }
}
