//! The frames that wait, and the control, as nodes.

use lazuli_term::graph::{Edge, Node, NodeId};
use lazuli_term::{Plicity, Term, Use};

use super::{Reader, Source, edge, leaf};
use crate::code::{Piece, Unit, Visibility};
use crate::compile::plicity_in;
use crate::link::lambda_arity;
use crate::machine::{Continuation, Control};
use crate::value::Value;
use crate::watch::Focus;

impl Reader<'_, '_> {
    pub(super) fn frame(&mut self, mut number: usize) -> Node {
        let machine = self.machine;
        while machine.continuations.get(number).is_some_and(|it| self.adds_nothing(it)) {
            number += 1;
        }
        let Some(frame) = machine.continuations.get(number) else {
            let control = self.control();
            return self.focused_if(matches!(machine.paused, Some(Control::Apply { .. })), control);
        };
        let slots = machine.frame_slots(number);
        match frame.pc {
            Continuation::CALL => {
                let unit = &machine.program.units[frame.site as usize];
                let arguments = self.values(slots, |place| unit.parameter(place).plicity);
                let mut call = self.application(unit.label.clone(), &arguments);
                self.name_arguments(&mut call, unit);
                self.focused_if(self.focus() == Some(Focus::Cover(number)), call)
            }
            Continuation::APPLY => {
                let mut parts = vec![(self.later(Source::Frame(number + 1)), Plicity::Explicit)];
                parts.extend(self.values(slots, |place| plicity_in(frame.site, place)));
                self.application(None, &parts)
            }
            Continuation::UPDATE | Continuation::UNFOLD => {
                self.call(&slots[..1], |_| Plicity::Explicit)
            }
            _ => self.layers(frame.site, slots, number + 1, usize::MAX),
        }
    }

    fn adds_nothing(&self, frame: &Continuation) -> bool {
        match frame.pc {
            Continuation::CALL if !self.machine.is_stepping() => {
                let unit = &self.machine.program.units[frame.site as usize];
                self.reading.is_for_machine || unit.visibility != Visibility::Machinery
            }
            pc => pc == Continuation::FOLD || pc == Continuation::REVEAL,
        }
    }

    /// Gives the last edges of a call the names of the parameters, in case they need a `let`.
    pub(super) fn name_arguments(&self, call: &mut Node, unit: &Unit) {
        let Node::Template { edges, .. } = call else { return };
        let arity = lambda_arity(&unit.stack, unit.start) as usize;
        for (place, edge) in (0..arity).rev().zip(edges.iter_mut().rev()) {
            edge.name = Some(unit.parameter(place).name.clone());
        }
    }

    fn control(&mut self) -> Node {
        let machine = self.machine;
        match machine.paused.expect("only a halted machine is read above its frames") {
            Control::Enter(value) | Control::Return(value) => {
                self.call(&[value], |_| Plicity::Explicit)
            }
            Control::Apply { function, count, implicit } => {
                let parts = [&[function], &machine.stack[machine.base..][..count]].concat();
                // Machine code passes no mask to a function that takes just these arguments.
                let function = machine.heap.follow(function);
                let unit = (machine.heap.tag(function) == Some(crate::value::Tag::FUNCTION))
                    .then(|| machine.unit_of(function))
                    .filter(|it| lambda_arity(&it.stack, it.start) as usize == count);
                self.call(&parts, |place| {
                    unit.map_or(plicity_in(implicit, place), |it| it.parameter(place).plicity)
                })
            }
        }
    }

    fn focus(&self) -> Option<Focus> {
        self.machine.watch.stepping.next.as_ref().map(|it| it.1)
    }

    pub(super) fn focused_if(&mut self, is_redex: bool, node: Node) -> Node {
        if !(is_redex && self.reading.focuses && self.machine.watch.stepping.next.is_some()) {
            return node;
        }
        if let Node::Template { term, edges } = &node
            && edges.is_empty()
        {
            return leaf(term.clone().focused());
        }
        let edges = [edge(0, self.add(node))].into_iter().collect();
        Node::Template { term: Term::var(0).focused(), edges }
    }

    pub(super) fn redex(&mut self) -> Node {
        let machine = self.machine;
        let last = machine.continuations.len() - 1;
        match self.focus() {
            Some(Focus::LastFrame) => self.layers(
                machine.continuations[last].site,
                machine.frame_slots(last),
                last + 1,
                1,
            ),
            Some(Focus::Cover(number)) => self.frame(number),
            _ => self.control(),
        }
    }

    /// The rest of a compiled frame's work, around the frame numbered `next`. Only the innermost
    /// `most` layers are read.
    fn layers(&mut self, site: u32, slots: &[Value], next: usize, most: usize) -> Node {
        let program = &self.machine.program;
        // The outermost layer stands for the unit as a whole, and adds nothing.
        let layers: Vec<_> =
            program.layers_from(site).filter(|layer| layer.outer.is_some()).take(most).collect();
        let mut is_redex =
            next == self.machine.continuations.len() && self.focus() == Some(Focus::LastFrame);
        let (mut inner, mut outer) = (None, &layers[..]);
        // Whatever is inside the choice of a clause is not shown.
        let selection = layers
            .iter()
            .enumerate()
            .rev()
            .find_map(|(place, it)| Some((place, self.selection(it, slots)?)));
        if let Some((place, node)) = selection {
            let is_redex =
                std::mem::take(&mut is_redex) || self.focus() == Some(Focus::Cover(next - 1));
            (inner, outer) = (Some(self.focused_if(is_redex, node)), &layers[place + 1..]);
        }
        for layer in outer {
            let mut awaited = |this: &mut Self| match inner.take() {
                Some(node) => this.add(node),
                None => this.later(Source::Frame(next)),
            };
            let mut parts = Vec::new();
            let pieces = layer.arguments.iter().map(|(piece, plicity)| (piece, *plicity));
            for (piece, plicity) in [(&layer.head, Plicity::Explicit)].into_iter().chain(pieces) {
                parts.extend(self.piece(piece, slots, &mut awaited).map(|id| (id, plicity)));
            }
            let mut node = match layer.head {
                Piece::Arms(id) => {
                    let captures = &program.cases[id as usize].captures;
                    self.cases(id, parts[0].0, |place| slots[captures[place].1.slot as usize])
                }
                _ => self.application(None, &parts),
            };
            self.name_operands(&mut node, layer.arguments.iter().map(|it| &it.0), &parts);
            inner = Some(self.focused_if(std::mem::take(&mut is_redex), node));
        }
        inner.unwrap_or_else(|| {
            let awaited = self.later(Source::Frame(next));
            self.application(None, &[(awaited, Plicity::Explicit)])
        })
    }

    /// Passes the names of variables on to the edges that lead to their values.
    fn name_operands<'p>(
        &self,
        node: &mut Node,
        pieces: impl DoubleEndedIterator<Item = &'p Piece>,
        parts: &[(NodeId, Plicity)],
    ) {
        let Node::Template { edges, .. } = node else { return };
        for (piece, (target, _)) in pieces.rev().zip(parts.iter().rev()) {
            if let Piece::Operand(_, Some(name)) = piece {
                let name = &self.machine.program.names[*name as usize];
                let leading = edges.iter_mut().filter(|edge| edge.target == *target);
                leading.for_each(|edge| edge.name = Some(name.clone()));
            }
        }
    }

    /// `None` for the arms of a match, which are no term by themselves.
    fn piece(
        &mut self,
        piece: &Piece,
        slots: &[Value],
        awaited: &mut impl FnMut(&mut Self) -> NodeId,
    ) -> Option<NodeId> {
        Some(match piece {
            Piece::Arms(_) => return None,
            Piece::Awaited => awaited(self),
            Piece::Leaf(term) => self.add(leaf(term.clone())),
            Piece::Operand(operand, _) => self.value(match operand.as_slot() {
                Some(slot) => slots[slot as usize],
                None => self.machine.constant(*operand),
            }),
            Piece::Source { stack, start, captures, awaits } => {
                let mut edges =
                    self.captured(captures, 0, |it| slots[captures[it].1.slot as usize]);
                if *awaits {
                    let name = Some(stack.context[*start as usize - 1].name.clone());
                    edges.push(Edge { name, ..edge(0, awaited(self)) });
                }
                let term = self.template(stack, *start);
                match (Use::of(term.kind()), &edges[..]) {
                    (Some(_), [only]) => only.target,
                    _ => self.add(Node::Template { term, edges }),
                }
            }
        })
    }
}
