//! The objects of the heap as nodes.

use lazuli_term::graph::{Edge, Node, NodeId, Sharing};
use lazuli_term::{Binder, Ctor, Free, Global, Kind, Mark, Match, Plicity, Prim, Term, builtin};
use smallvec::SmallVec;

use super::{Reader, Thunks, edge, leaf};
use crate::code::{Unit, Visibility, next_match};
use crate::compile::plicity_in;
use crate::halt::Halt;
use crate::machine::Continuation;
use crate::value::{Tag, Value};

/// When a state is saved, an array element costs as much memory as this many nodes.
const NODES_A_SAVED_ELEMENT: usize = 3;

impl Reader<'_, '_> {
    pub(super) fn object(&mut self, value: Value) -> Node {
        let machine = self.machine;
        let (heap, program) = (&machine.heap, &machine.program);
        if let Some(literal) = heap.as_literal(value) {
            return leaf(Term::ctor(Ctor::Literal(literal)));
        }
        if let Some((id, fields)) = heap.as_data(value) {
            let constructor = machine.constructor(id);
            let fields = self.values(fields, |place| constructor.fields[place].plicity);
            return self.application(Some(Term::data(&constructor)), &fields);
        }
        if value.is_atom() {
            return leaf(program.atoms[value.index()].clone());
        }
        if let Some(level) = value.as_variable() {
            return leaf(Term::new(Kind::Free(Free { name: "_".into(), id: level.0 })));
        }
        let (header, fields) = (heap.header(value), heap.fields(value));
        let masked = |place| plicity_in(header.info(), place);
        match header.tag() {
            Tag::FUNCTION | Tag::PARTIAL | Tag::OPENED if self.reading.hides_functions => {
                leaf(Term::free("<function>"))
            }
            Tag::PI if self.reading.hides_functions => leaf(Term::free("<type>")),
            Tag::THUNK | Tag::APPLIED if self.reading.thunks == Thunks::Elided => {
                leaf(Term::ctor(Ctor::Elided))
            }
            Tag::THUNK | Tag::APPLIED if self.reading.thunks == Thunks::Blank => {
                leaf(Term::free("_"))
            }
            Tag::THUNK | Tag::FUNCTION => match &machine.unit_of(value).label {
                Some(label) if !self.is_unfolded(value, machine.unit_of(value)) => {
                    leaf(label.clone())
                }
                _ => self.closure(value, &[]),
            },
            Tag::PARTIAL => {
                let unit = machine.unit_of(fields[0]);
                let needs_binders = (0..fields.len() - 1).any(|it| unit.parameter(it).is_type_used);
                match &unit.label {
                    Some(_) if !self.is_unfolded(value, unit) => {}
                    None if needs_binders
                        || (unit.name.is_some() && !self.reading.is_for_machine) => {}
                    Some(_) if needs_binders => {}
                    _ => return self.closure(fields[0], &fields[1..]),
                }
                self.graph.partial_calls.extend(self.nodes.get(&value));
                self.call(fields, |place| unit.parameter(place).plicity)
            }
            Tag::BLACKHOLE => match self.evaluations.get(&value) {
                Some(frame) => self.frame(*frame),
                None => leaf(Term::ctor(Ctor::Elided)),
            },
            Tag::APPLIED => self.call(fields, masked),
            Tag::SUSPENDED
                if header.info() == Continuation::HALT
                    && let Halt::Error(error) =
                        &machine.failures[fields[0].as_small() as usize] =>
            {
                let fail = Term::new(Kind::Prim(Prim::Fail, error.origin.clone()));
                leaf(fail.apply([Term::string(&error.failure.to_string())]))
            }
            Tag::PI => self.function_type(fields[0], fields[1]),
            Tag::OPENED if heap.tag(fields[0]) == Some(Tag::STUCK_MATCH) => {
                self.opened_match(fields)
            }
            Tag::OPENED if self.is_about_to_open(fields) => {
                let function = self.call(&fields[..1], |_| Plicity::Explicit);
                self.focused_if(true, function)
            }
            Tag::OPENED => {
                let (binder, body) = self.opened_function(fields);
                let term = Term::lambda(binder, Term::var(1));
                Node::Template { term, edges: [body].into_iter().collect() }
            }
            Tag::ARRAY => {
                let cost = if self.reading.is_for_machine { NODES_A_SAVED_ELEMENT } else { 1 };
                // Half of the budget is left for what the elements hold.
                let count = match self.budget / cost {
                    room if fields.len() <= room => fields.len(),
                    _ if self.reading.is_for_machine => 0,
                    room => room / 2,
                };
                self.budget -= count * cost;
                let elements = self.values(&fields[..count], |_| Plicity::Explicit);
                let is_whole = count == fields.len();
                let end =
                    if is_whole { Term::data(&builtin::NIL) } else { Term::ctor(Ctor::Elided) };
                let mut list = self.add(leaf(end));
                for element in elements.into_iter().rev() {
                    let cell = [element, (list, Plicity::Explicit)];
                    let cell = self.application(Some(Term::data(&builtin::CONS)), &cell);
                    list = self.add(cell);
                }
                let function = Term::global(Global::prelude("arrayFromList"));
                // The type of the elements is not known, and is never looked at.
                let ty = if self.reading.is_for_machine { Ctor::Universe } else { Ctor::Elided };
                let function = function.app(Term::ctor(ty), Plicity::Implicit);
                self.application(Some(function), &[(list, Plicity::Explicit)])
            }
            Tag::NAMED => leaf(program.atoms[header.info() as usize].clone()),
            Tag::STUCK_CALL => self.call(machine.parts(value), masked),
            Tag::STUCK_PRIM => {
                let operands = self.values(machine.stuck_operands(value), |_| Plicity::Explicit);
                self.application(
                    Some(program.prim_calls[header.info() as usize].term.clone()),
                    &operands,
                )
            }
            Tag::STUCK_MATCH => {
                let parts = machine.parts(value);
                let scrutinee = self.value(parts[0]);
                self.cases(header.info(), scrutinee, |place| parts[1 + place])
            }
            Tag::FOLDED => {
                let call = &machine.parts(value)[1..];
                self.call(call, |place| machine.unit_of(call[0]).parameter(place).plicity)
            }
            _ => leaf(Term::ctor(Ctor::Elided)),
        }
    }

    /// Whether a global is shown as its body, which says more only if that is what the user wrote.
    fn is_unfolded(&self, value: Value, unit: &Unit) -> bool {
        // In a normal form the root is opened, and its name may well occur inside it.
        value == self.root
            && self.reading.sharing == Sharing::KeepWork
            && !self.machine.is_stepping()
            && unit.global().is_some()
            && unit.visibility == Visibility::Shown
            && unit.first_match().is_none()
    }

    /// The code of a thunk or function, with its first parameters bound to `arguments`.
    fn closure(&mut self, closure: Value, arguments: &[Value]) -> Node {
        let machine = self.machine;
        let unit = machine.unit_of(closure);
        let bound = arguments.len() as u32;
        let is_function = machine.heap.tag(closure) == Some(Tag::FUNCTION);
        let mut edges =
            self.captured(&unit.captures, bound, |place| machine.heap.field(closure, place));
        for (place, argument) in arguments.iter().enumerate() {
            let name = Some(unit.parameter(place).name.clone());
            edges.push(Edge { name, ..edge(bound - 1 - place as u32, self.value(*argument)) });
        }
        // The codomain of a Π is a function that has not captured the domain.
        let term = match unit.stack.context.get(unit.start as usize) {
            Some(first) if first.mark == Mark::Pi && !first.is_type_used && is_function => {
                let binder = Binder::new(first.name.clone(), first.plicity, None);
                Term::lambda(binder, self.template(&unit.stack, unit.start + 1))
            }
            _ => self.template(&unit.stack, unit.start + bound),
        };
        Node::Template { term, edges }
    }

    fn function_type(&mut self, domain: Value, codomain: Value) -> Node {
        let machine = self.machine;
        let domain = self.value(domain);
        let codomain = if self.reading.is_whole { codomain } else { machine.heap.follow(codomain) };
        let (binder, body, mut edges, index) = if machine.heap.tag(codomain) == Some(Tag::OPENED) {
            let (binder, body) = self.opened_function(machine.heap.fields(codomain));
            (binder, Term::var(1), [body].into_iter().collect(), 1)
        } else {
            let unit = machine.unit_of(codomain);
            let edges =
                self.captured(&unit.captures, 0, |place| machine.heap.field(codomain, place));
            let index = unit.captures.last().map_or(0, |(used, _)| used.index().0 + 1);
            let parameter = unit.parameter(0);
            let binder = Binder::new(parameter.name.clone(), parameter.plicity, None);
            (binder, self.template(&unit.stack, unit.start + 1), edges, index)
        };
        edges.push(edge(index, domain));
        Node::Template {
            term: Term::pi(binder.name, binder.plicity, Term::var(index), body),
            edges,
        }
    }

    /// Whether a stepper has stopped before the call that gives this opened function its body. Then
    /// `λ x. f x` would be a term that nobody wrote.
    fn is_about_to_open(&self, opened: &[Value]) -> bool {
        let (heap, stepping) = (&self.machine.heap, &self.machine.watch.stepping);
        let call = |it: Value| heap.as_function(it).map(|(code, held)| (code, held.len()));
        let mut opened = opened;
        while stepping.is_opening && stepping.next.is_some() {
            let inner = match heap.tag(opened[2]) {
                Some(Tag::OPENED) => heap.fields(opened[2]),
                tag => return tag == Some(Tag::BLACKHOLE),
            };
            if call(inner[0]) != call(opened[0]).map(|(code, held)| (code, held + 1)) {
                break;
            }
            opened = inner;
        }
        false
    }

    /// The binder of an opened function, and the edge from variable 0 to its body.
    fn opened_function(&mut self, fields: &[Value]) -> (Binder, Edge) {
        let (code, held) = self.machine.heap.as_function(fields[0]).expect("a function was opened");
        let parameter = self.machine.unit_of(code).parameter(held.len());
        let binds = [self.variable(fields[1])].into();
        let binder = Binder::new(parameter.name.clone(), parameter.plicity, None);
        (binder, Edge { binds, ..edge(0, self.value(fields[2])) })
    }

    fn opened_match(&mut self, fields: &[Value]) -> Node {
        let machine = self.machine;
        let dtor = &machine.program.cases[machine.heap.header(fields[0]).info() as usize].dtor;
        let mut edges: SmallVec<[Edge; 2]> = SmallVec::new();
        let (mut rest, mut bodies) = (&fields[1..], Vec::new());
        let mut cases: Match<Term> = Match { ty: None, ..Match::clone(dtor) }.map(|_, bound| {
            let index = edges.len() as u32;
            edges.push(if index == 0 {
                edge(0, self.value(machine.parts(fields[0])[0]))
            } else {
                let (variables, after) = rest.split_at(bound as usize);
                let binds = variables.iter().map(|it| self.variable(*it)).collect();
                rest = &after[1..];
                bodies.push(machine.heap.follow(after[0]));
                Edge { binds, ..edge(index, self.value(after[0])) }
            });
            Term::var(index + bound)
        });
        for ((arm, before), body) in cases.arms.iter_mut().zip(&dtor.arms).zip(bodies) {
            let stuck = (machine.heap.tag(body) == Some(Tag::STUCK_MATCH))
                .then(|| machine.heap.header(body));
            let after = stuck.map(|it| &machine.program.cases[it.info() as usize].dtor.origin);
            arm.role = arm.role.once_evaluated(after == next_match(before).map(|it| &it.origin));
        }
        Node::Template { term: Term::new(Kind::Match(cases)), edges }
    }

    pub(super) fn cases(
        &mut self,
        id: u32,
        scrutinee: NodeId,
        capture: impl Fn(usize) -> Value,
    ) -> Node {
        let machine = self.machine;
        let (whole, used) = machine.whole_match(id);
        let mut edges = self.captured(&machine.program.cases[id as usize].captures, 0, capture);
        edges.push(edge(used.index().0, scrutinee));
        Node::Template { term: self.template(whole, 0), edges }
    }
}
