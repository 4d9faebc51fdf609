//! Results other than constants. No token is ever popped, so a value can say where on the stack its
//! arguments are. To go on with one, the machine pushes a token that serves them again.

use lazuli_term::graph::NodeId;
use lazuli_term::{Plicity, Term};

use super::flat::{Atom, FunctionId, Place};
use super::{Continuation, Status, Token, VeryLazy, Waiting, read_back};
use crate::delta::{self, Op, Shape};
use crate::{Form, Halt, Meter, Step};

#[derive(Clone)]
pub(super) struct Value {
    pub(super) head: Atom,
    /// The token that served the head.
    pub(super) position: usize,
    pub(super) arguments: Vec<Place>,
}

#[derive(Clone)]
pub(super) enum Stuck {
    Match { scrutinee: Value, token: usize },
    Operation(Op, Vec<Value>),
}

/// `None` if it is neutral.
pub(super) fn shape(head: &Atom) -> Option<Shape<'_>> {
    match head {
        Atom::Literal(literal) => Some(Shape::Literal(literal)),
        Atom::Constructor(constructor) => Some(Shape::Data(constructor)),
        Atom::Function(_) => Some(Shape::Function),
        _ => None,
    }
}

impl VeryLazy {
    pub(super) fn atom_at(&self, place: Place) -> &(Atom, Plicity) {
        &self.function_at(place.token).atoms[place.index]
    }

    /// The requests for the arguments of the status.
    pub(super) fn arguments(&self) -> impl Iterator<Item = Place> + use<> {
        let token = self.evaluation.len();
        (1..=self.available).map(move |index| Place { token, index })
    }

    /// The requests for the arguments of what a continuation gives.
    pub(super) fn surplus(&self, it: &Continuation) -> impl Iterator<Item = Place> + use<> {
        let (token, taken) = match it.waiting {
            Waiting::Case => (it.token - 1, self.function_at(it.token).parameters.len()),
            Waiting::Operator { arity, .. } => (it.token, arity),
        };
        (taken + 1..=taken + it.surplus).map(move |index| Place { token, index })
    }

    /// Where a request is served.
    fn locate(&self, mut place: Place, meter: &mut Meter) -> Place {
        while let Some((next, _)) = self.forward(place) {
            meter.charge(1);
            place = next;
        }
        place
    }

    pub(super) fn value(&mut self, head: Atom, meter: &mut Meter) -> Value {
        meter.charge(self.available as u64);
        self.value_bytes += self.available * size_of::<Place>();
        Value { head, position: self.position, arguments: self.arguments().collect() }
    }

    /// Pushes a token that serves `places` and then `variables`, and no more.
    fn supply(
        &mut self,
        places: impl IntoIterator<Item = Place>,
        variables: &[NodeId],
        meter: &mut Meter,
    ) {
        let places = places.into_iter().map(|place| self.locate(place, meter));
        let mut atoms: Vec<_> = places.map(|it| (Atom::At(it), self.atom_at(it).1)).collect();
        atoms.extend(variables.iter().map(|it| (Atom::Bound(*it), Plicity::Explicit)));
        meter.charge(atoms.len() as u64);
        self.available = atoms.len();
        if !atoms.is_empty() {
            self.evaluation.push(Token { function: self.flat.supplier(atoms), parent: 0 });
        }
    }

    /// For a constant that has more arguments than fields: the field to apply in its place.
    pub(super) fn applied_field(&self, head: &Atom) -> Result<Option<(usize, usize)>, Halt> {
        let (shape, fields) = match head {
            Atom::Literal(literal) => (Shape::Literal(literal), 0),
            Atom::Constructor(it) => (Shape::Data(it), it.fields.len()),
            _ => return Ok(None),
        };
        (self.available > fields).then(|| Ok((delta::applied(shape)?, fields))).transpose()
    }

    pub(super) fn apply_field(&mut self, (field, fields): (usize, usize), meter: &mut Meter) {
        self.request(Place { token: self.evaluation.len(), index: field + 1 });
        self.supply(self.arguments().skip(fields), &[], meter);
    }

    /// (Apply Operator)
    pub(super) fn apply_operator(
        &mut self,
        continuation: &Continuation,
        meter: &mut Meter,
    ) -> Result<&'static str, Halt> {
        let Waiting::Operator { op, operands, .. } = &continuation.waiting else {
            unreachable!("only an operator has operands")
        };
        let shapes: Option<Vec<_>> = operands.iter().map(|it| shape(&it.head)).collect();
        let Some(shapes) = shapes else {
            self.value_bytes += size_of_val(&operands[..]);
            let stuck = Stuck::Operation(op.clone(), operands.clone());
            return Ok(self.get_stuck(stuck, continuation, meter));
        };
        let result = delta::reduce(op, &shapes, meter)?;
        let data = operands.iter().filter(|it| matches!(it.head, Atom::Constructor(_)));
        let fields = data.flat_map(|it| &it.arguments).copied();
        self.status = Status::Served(self.flat.result(&result, fields));
        self.supply(self.surplus(continuation), &[], meter);
        Ok("apply operator")
    }

    pub(super) fn get_stuck(
        &mut self,
        stuck: Stuck,
        continuation: &Continuation,
        meter: &mut Meter,
    ) -> &'static str {
        self.status = Status::Served(Atom::Stuck(self.stuck.len()));
        self.stuck.push(stuck);
        self.supply(self.surplus(continuation), &[], meter);
        "stuck"
    }

    /// Writes the outside of the value in the status register, and starts on the next part.
    pub(super) fn normalise(&mut self, head: Atom, meter: &mut Meter) -> Step {
        if self.output.goal.form != Form::Normal {
            return Step::Done;
        }
        let Some(hole) = self.output.hole else {
            return Step::Done;
        };
        let parts = match head {
            Atom::Function(id) => vec![self.write_function(hole, id, meter)],
            _ => self.write_application(hole, &head, meter),
        };
        self.parts.extend(parts.into_iter().rev());
        (self.output.hole, self.available) = (None, 0);
        match self.parts.pop() {
            Some((hole, Value { head, position, arguments })) => {
                self.supply(arguments, &[], meter);
                (self.output.hole, self.is_reopened) = (Some(hole), true);
                (self.status, self.position) = (Status::Served(head), position);
            }
            None => self.is_reopened = true,
        }
        Step::Rule("normalise")
    }

    fn write_function(
        &mut self,
        mut hole: NodeId,
        id: FunctionId,
        meter: &mut Meter,
    ) -> (NodeId, Value) {
        let mut variables = Vec::new();
        for (name, plicity) in &self.flat[id].parameters[self.available..] {
            let body = self.output.lambda(hole, name, *plicity);
            variables.extend(body.variables);
            hole = body.hole;
        }
        self.supply(self.arguments(), &variables, meter);
        (hole, self.value(Atom::Function(id), meter))
    }

    fn write_application(
        &mut self,
        hole: NodeId,
        head: &Atom,
        meter: &mut Meter,
    ) -> Vec<(NodeId, Value)> {
        let (mut nodes, mut plicities, mut parts) = (vec![self.output.reserve()], vec![], vec![]);
        for place in self.arguments() {
            let place = self.locate(place, meter);
            let plicity = self.atom_at(place).1;
            let (node, is_shown) = self.output.argument(plicity);
            nodes.push(node);
            plicities.push(plicity);
            let part = Value { head: Atom::At(place), position: 0, arguments: Vec::new() };
            parts.extend(is_shown.then_some((node, part)));
        }
        meter.charge(plicities.len() as u64);
        self.output.compose(hole, &nodes, |terms| application(terms, plicities));
        let Atom::Stuck(stuck) = head else {
            read_back::leaf(&mut self.output, nodes[0], head);
            return parts;
        };
        self.write_stuck(nodes[0], *stuck, meter).into_iter().chain(parts).collect()
    }

    fn write_stuck(&mut self, hole: NodeId, id: usize, meter: &mut Meter) -> Vec<(NodeId, Value)> {
        match self.stuck[id].clone() {
            Stuck::Operation(op, operands) => {
                let holes: Vec<_> = operands.iter().map(|_| self.output.reserve()).collect();
                self.output.compose(hole, &holes, |terms| op.term(terms));
                holes.into_iter().zip(operands).collect()
            }
            Stuck::Match { scrutinee, token } => {
                let mut parts = vec![(self.output.reserve(), scrutinee)];
                let alternatives = self.alternatives_at(token);
                let (cases, functions) =
                    (alternatives.cases.clone(), alternatives.functions.clone());
                let arms = self.output.cases(hole, parts[0].0, &cases);
                meter.charge(arms.len() as u64);
                if cases.is_recursive {
                    meter.charge(read_back::arms(self, token, &arms));
                    return parts;
                }
                for (arm, function) in arms.iter().zip(functions) {
                    self.position = token;
                    self.supply([], &arm.variables, meter);
                    parts.push((arm.hole, self.value(Atom::Function(function), meter)));
                }
                parts
            }
        }
    }
}

/// The first of `terms` applied to the others.
pub(super) fn application(mut terms: Vec<Term>, plicities: Vec<Plicity>) -> Term {
    let head = terms.remove(0);
    terms.into_iter().zip(plicities).fold(head, |head, (it, plicity)| head.app(it, plicity))
}
