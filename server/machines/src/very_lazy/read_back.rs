//! From atoms on the stack to terms, by making every request that they could make.

use lazuli_term::Term;
use lazuli_term::graph::NodeId;
use rustc_hash::FxHashMap;

use super::flat::{Atom, FunctionId, Place, Scope, Type};
use super::values::{Stuck, Value, application};
use super::{Status, VeryLazy, Waiting};
use crate::code::Kind;
use crate::output::{Body, Output};

pub(super) fn state(machine: &VeryLazy) -> Term {
    let Some(hole) = machine.output.hole else { return machine.output.term() };
    let mut output = machine.output.clone();
    let mut reader = Reader::new(machine);
    let position = machine.position;
    let head = match &machine.status {
        Status::Request(index) => Atom::At(Place { token: position, index: *index }),
        Status::Served(atom) => atom.clone(),
    };
    let value = Value { head, position, arguments: machine.arguments().collect() };
    let mut inside = match value.head {
        Atom::Function(id) if machine.flat[id].parameters.len() > machine.available => {
            reader.partial_application(&mut output, id, &value)
        }
        _ => reader.value(&mut output, &value),
    };
    for continuation in machine.continuations.iter().rev() {
        let (node, token) = (output.reserve(), continuation.token);
        match &continuation.waiting {
            Waiting::Case => reader.cases(&mut output, node, inside, token),
            Waiting::Operator { op, arity, operands } => {
                let mut parts: Vec<_> =
                    operands.iter().map(|it| reader.value(&mut output, it)).collect();
                parts.push(inside);
                for index in operands.len() + 2..=*arity {
                    parts.push(reader.atom(&mut output, &Atom::At(Place { token, index }), token));
                }
                output.compose(node, &parts, |terms| op.term(terms));
            }
        }
        inside = reader.apply(&mut output, node, machine.surplus(continuation));
    }
    let parts = machine.parts.iter().map(|(hole, it)| (*hole, reader.value(&mut output, it)));
    for (hole, node) in parts.chain([(hole, inside)]).collect::<Vec<_>>() {
        output.alias(hole, node);
    }
    reader.finish(&mut output);
    output.term()
}

/// Fills the arms of the match at `token` as they stand, and tells how much work that was.
pub(super) fn arms(machine: &mut VeryLazy, token: usize, arms: &[Body]) -> u64 {
    let empty = Output::new(machine.output.goal);
    let mut output = std::mem::replace(&mut machine.output, empty);
    let mut reader = Reader::new(machine);
    reader.arms(&mut output, token, arms);
    let work = reader.finish(&mut output);
    machine.output = output;
    work
}

/// For an atom that refers to nothing on the stack.
pub(super) fn leaf(output: &mut Output, hole: NodeId, atom: &Atom) {
    let term = match atom {
        Atom::Literal(literal) => literal.term(),
        Atom::Constructor(constructor) => Term::data(constructor),
        Atom::Neutral(term) => term.clone(),
        Atom::Bound(variable) => return output.alias(hole, *variable),
        _ => unreachable!("it refers to the stack"),
    };
    output.compose(hole, &[], |_| term);
}

/// What gets one node, however it is reached.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Closure {
    /// With the token of the function that it is written in.
    Function(FunctionId, usize),
    Stuck(usize),
}

/// The tables keep a long chain of tokens from being walked once for each of them.
struct Reader<'m> {
    machine: &'m VeryLazy,
    served_at: FxHashMap<Place, Place>,
    ancestors: FxHashMap<(usize, FunctionId), (usize, FunctionId)>,
    arguments: FxHashMap<Place, NodeId>,
    nodes: FxHashMap<Closure, NodeId>,
    todo: Vec<(NodeId, Closure)>,
    work: usize,
}

/// The end of the chain from `start`.
fn follow<T: Copy + Eq + std::hash::Hash>(
    ends: &mut FxHashMap<T, T>,
    start: T,
    next: impl Fn(T) -> Option<T>,
) -> T {
    let (mut path, mut end) = (Vec::new(), start);
    while let Some(further) = ends.get(&end).copied().or_else(|| next(end)) {
        path.push(std::mem::replace(&mut end, further));
    }
    ends.extend(path.into_iter().map(|passed| (passed, end)));
    end
}

impl<'m> Reader<'m> {
    fn new(machine: &'m VeryLazy) -> Self {
        let (served_at, ancestors, arguments, nodes, todo) = Default::default();
        Self { machine, served_at, ancestors, arguments, nodes, todo, work: 0 }
    }

    fn locate(&mut self, place: Place) -> Place {
        follow(&mut self.served_at, place, |place| Some(self.machine.forward(place)?.0))
    }

    fn backtrack(&mut self, token: usize, to: FunctionId) -> usize {
        let parent = |(position, _)| {
            let token = self.machine.token(position);
            (token.function != to).then_some((token.parent, to))
        };
        follow(&mut self.ancestors, (token, to), parent).0
    }

    /// The token whose parameters a function that `token` has served can use.
    fn owner(&mut self, id: FunctionId, token: usize) -> usize {
        match self.machine.flat[id].ty {
            Type::TopLevel => 0,
            Type::Alternative => token,
            Type::Regular(owner) => self.backtrack(token, owner),
        }
    }

    /// The λ that is left of a function with too few arguments.
    fn partial_application(&mut self, output: &mut Output, id: FunctionId, it: &Value) -> NodeId {
        let (expr, scope) = self.machine.flat[id].source.as_ref().expect("no atom is a supplier");
        let rest = it.arguments.iter().fold(expr, |function, _| match function.kind() {
            Kind::Lambda(_, _, body) => body,
            _ => unreachable!("each parameter is a λ"),
        });
        let variables = it.arguments.iter().map(|it| self.atom(output, &Atom::At(*it), 0));
        let body = Body { variables: variables.collect(), hole: output.reserve() };
        let token = self.owner(id, it.position);
        self.source(output, &body, rest.term(), *scope, token);
        body.hole
    }

    fn atom(&mut self, output: &mut Output, atom: &Atom, mut token: usize) -> NodeId {
        let (mut atom, mut path) = (atom, Vec::new());
        let node = loop {
            let request = match *atom {
                Atom::Parameter(of, index) => Place { token: self.backtrack(token, of) - 1, index },
                Atom::At(place) => place,
                Atom::Function(id) => {
                    let closure = Closure::Function(id, self.owner(id, token));
                    break self.closure(output, closure);
                }
                Atom::Stuck(id) => break self.closure(output, Closure::Stuck(id)),
                Atom::Bound(variable) => break variable,
                _ => {
                    let node = output.reserve();
                    leaf(output, node, atom);
                    break node;
                }
            };
            let place = self.locate(request);
            if let Some(node) = self.arguments.get(&place) {
                break *node;
            }
            path.push(place);
            (atom, token) = (&self.machine.atom_at(place).0, place.token);
        };
        self.arguments.extend(path.into_iter().map(|place| (place, node)));
        node
    }

    fn closure(&mut self, output: &mut Output, closure: Closure) -> NodeId {
        *self.nodes.entry(closure).or_insert_with(|| {
            let node = output.reserve();
            self.todo.push((node, closure));
            node
        })
    }

    fn value(&mut self, output: &mut Output, value: &Value) -> NodeId {
        let mut arguments = value.arguments.iter().copied();
        let head = match &value.head {
            Atom::At(place) => &self.machine.atom_at(self.locate(*place)).0,
            head => head,
        };
        let node = if let Atom::Operator(op, arity) = head {
            let operands = arguments.by_ref().take(*arity);
            let operands: Vec<_> = operands.map(|it| self.atom(output, &Atom::At(it), 0)).collect();
            let node = output.reserve();
            output.compose(node, &operands, |terms| op.term(terms));
            node
        } else {
            self.atom(output, &value.head, value.position)
        };
        self.apply(output, node, arguments)
    }

    fn apply(
        &mut self,
        output: &mut Output,
        head: NodeId,
        arguments: impl Iterator<Item = Place>,
    ) -> NodeId {
        arguments.fold(head, |function, place| {
            let plicity = self.machine.atom_at(self.locate(place)).1;
            let (node, argument) = (output.reserve(), self.atom(output, &Atom::At(place), 0));
            output.compose(node, &[function, argument], |terms| application(terms, vec![plicity]));
            self.work += 1;
            node
        })
    }

    fn cases(&mut self, output: &mut Output, hole: NodeId, scrutinee: NodeId, token: usize) {
        let arms = output.cases(hole, scrutinee, &self.machine.alternatives_at(token).cases);
        self.arms(output, token, &arms);
    }

    fn arms(&mut self, output: &mut Output, token: usize, arms: &[Body]) {
        let alternatives = self.machine.alternatives_at(token);
        for (body, arm) in arms.iter().zip(&alternatives.cases.arms) {
            self.source(output, body, arm.body.term(), alternatives.scope, token);
        }
    }

    /// `term` is written in `scope`, under the variables of `body`.
    fn source(&mut self, output: &mut Output, body: &Body, term: Term, scope: Scope, token: usize) {
        let outer: Vec<_> =
            self.machine.flat.variables(scope).take(term.loose() as usize).collect();
        self.work += outer.len() + term.size() as usize;
        let bound = body.variables.len();
        output.fill(body.hole, term, |output, index| match index.checked_sub(bound) {
            Some(index) => self.atom(output, outer[index], token),
            None => body.variables[bound - 1 - index],
        });
    }

    /// Fills the node of every closure met, and tells how much work it all was.
    fn finish(mut self, output: &mut Output) -> u64 {
        while let Some((hole, closure)) = self.todo.pop() {
            match closure {
                Closure::Function(id, token) => {
                    let function = &self.machine.flat[id];
                    let (expr, scope) = function.source.as_ref().expect("no atom is a supplier");
                    output.name(hole, &function.name);
                    let body = Body { variables: [].into(), hole };
                    let term = function.reference.clone().unwrap_or_else(|| expr.term());
                    self.source(output, &body, term, *scope, token);
                }
                Closure::Stuck(id) => match &self.machine.stuck[id] {
                    Stuck::Match { scrutinee, token } => {
                        let scrutinee = self.value(output, scrutinee);
                        self.cases(output, hole, scrutinee, *token);
                    }
                    Stuck::Operation(op, operands) => {
                        let parts: Vec<_> =
                            operands.iter().map(|it| self.value(output, it)).collect();
                        output.compose(hole, &parts, |terms| op.term(terms));
                    }
                },
            }
        }
        (self.work + self.served_at.len() + self.ancestors.len() + self.arguments.len()) as u64
    }
}
