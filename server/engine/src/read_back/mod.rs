//! A machine's state as a term: the paper's `get_ast`.
//!
//! Each object and each waiting frame becomes a node of a graph, made from the stack that it was
//! compiled from. A thunk under evaluation is the frames above its update frame.

mod frames;

use lazuli_term::graph::{Edge, Graph, Node, NodeId, Sharing};
use lazuli_term::print::{Options, print};
use lazuli_term::{
    Binder, Ctor, Free, Global, Index, Kind, Mark, Match, Plicity, Stack, Term, Use, builtin,
};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::Captures;
use crate::compile::plicity_in;
use crate::machine::{Continuation, Control, Machine};
use crate::value::{Tag, Value};

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) sharing: Sharing,
    pub(crate) implicits: bool,
    pub(crate) most_nodes: usize,
    pub(crate) thunks: Thunks,
    /// Whether what a stepper has stopped before is marked.
    pub(crate) focuses: bool,
    /// Whether it is to be evaluated and never shown.
    pub(crate) is_for_machine: bool,
}

/// What stands for a part that is not evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Thunks {
    Shown,
    Elided,
    /// `_`
    Blank,
}

impl Reading {
    pub(crate) fn new(sharing: Sharing, most_nodes: usize) -> Self {
        Self {
            sharing,
            implicits: false,
            most_nodes,
            thunks: Thunks::Shown,
            focuses: false,
            is_for_machine: false,
        }
    }
}

#[derive(Clone, Copy)]
enum Source {
    Value(Value),
    /// What continuation number `n` waits to finish; past the last one, the control.
    Frame(usize),
    /// What a stepper has stopped before.
    Redex,
}

struct Reader<'m, 'h> {
    machine: &'m Machine<'h>,
    reading: Reading,
    graph: Graph,
    nodes: FxHashMap<Value, NodeId>,
    /// Nodes that have a number but no content yet.
    todo: Vec<(NodeId, Source)>,
    /// The continuation above the update frame of each thunk under evaluation.
    evaluations: FxHashMap<Value, usize>,
    templates: FxHashMap<(usize, u32), Term>,
    /// The value being read, which is shown unfolded even if it has a name.
    root: Value,
}

impl Machine<'_> {
    pub(crate) fn read_back(&self, value: Value, reading: Reading) -> Term {
        self.read_from(Some(value), reading)
    }

    /// Without a value, the redex that a stepper has stopped before.
    pub(crate) fn read_from(&self, value: Option<Value>, reading: Reading) -> Term {
        let updates =
            self.continuations.iter().enumerate().filter(|(_, it)| it.pc == Continuation::UPDATE);
        let updates = updates.take(if self.paused.is_some() { reading.most_nodes } else { 0 });
        let mut reader = Reader {
            machine: self,
            reading,
            graph: Graph::default(),
            nodes: FxHashMap::default(),
            todo: Vec::new(),
            evaluations: updates.map(|(at, it)| (self.stack[it.base as usize], at + 1)).collect(),
            templates: FxHashMap::default(),
            root: value.map_or(Value::NONE, |value| self.heap.follow(value)),
        };
        let root = match value {
            Some(value) => reader.value(value),
            None => reader.later(Source::Redex),
        };
        let mut budget = reading.most_nodes;
        while let Some((id, source)) = reader.todo.pop() {
            let waiting = reader.todo.len();
            reader.graph.nodes[id.0 as usize] = match source {
                Source::Value(value) if !value.is_object() => reader.object(value),
                _ if budget == 0 => leaf(Term::ctor(Ctor::Elided)),
                Source::Value(value) => {
                    let is_entered = matches!(self.paused, Some(Control::Enter(it)) if self.heap.follow(it) == value);
                    let node = reader.object(value);
                    reader.focused_if(is_entered, node)
                }
                Source::Frame(frame) => reader.frame(frame),
                Source::Redex => reader.redex(),
            };
            budget = budget.saturating_sub(1);
            // Leftmost first, so that what is elided is what would be cut from the text.
            reader.todo[waiting..].reverse();
        }
        for (global, value) in self.globals() {
            let node = reader.nodes.get(&self.heap.follow(value));
            reader.graph.names.extend(node.map(|node| (*node, global.name.clone())));
        }
        reader.graph.names.sort();
        reader.graph.to_term(root, reading.sharing, reading.implicits)
    }

    /// The beginning of a value as it stands.
    pub(crate) fn glimpse(&self, value: Value, most_nodes: usize) -> Term {
        self.read_back(value, Reading::new(Sharing::Keep, most_nodes))
    }

    /// A few words of a value, for an error message.
    pub(crate) fn describe(&self, value: Value) -> String {
        print(&self.glimpse(value, 40), &[], Options::cut_at(60))
    }
}

fn leaf(term: Term) -> Node {
    Node::Template { term, edges: SmallVec::new() }
}

fn edge(index: u32, target: NodeId) -> Edge {
    Edge { from: Use::value(Index(index)), target, name: None, binds: Box::default() }
}

impl Reader<'_, '_> {
    fn add(&mut self, node: Node) -> NodeId {
        self.graph.nodes.push(node);
        NodeId(self.graph.nodes.len() as u32 - 1)
    }

    fn later(&mut self, source: Source) -> NodeId {
        let id = self.add(Node::Variable);
        self.todo.push((id, source));
        id
    }

    fn value(&mut self, mut value: Value) -> NodeId {
        let heap = &self.machine.heap;
        while heap.tag(value) == Some(Tag::INDIRECTION) {
            value = heap.field(value, 0);
        }
        if self.machine.is_glued {
            value = self.machine.unfolded(value);
        }
        if let Some(id) = self.nodes.get(&value) {
            return *id;
        }
        let id = self.later(Source::Value(value));
        self.nodes.insert(value, id);
        if let Some(Tag::THUNK | Tag::FUNCTION | Tag::BLACKHOLE) = heap.tag(value) {
            let (program, unit) = (&self.machine.program, heap.header(value).info() as usize);
            let name = program.units.get(unit).and_then(|unit| unit.name);
            self.graph.names.extend(name.map(|name| (id, program.names[name as usize].clone())));
        }
        id
    }

    /// Registers a variable that an opened function or arm binds.
    fn variable(&mut self, variable: Value) -> NodeId {
        let id = self.add(Node::Variable);
        self.nodes.insert(variable, id);
        id
    }

    /// `head` applied to `arguments`. The head is a closed term, or with `None` the first of them.
    fn application(&mut self, head: Option<Term>, arguments: &[(NodeId, Plicity)]) -> Node {
        let mut variables = (0..).zip(arguments).map(|(index, it)| (Term::var(index), it.1));
        let head = head.or_else(|| variables.next().map(|it| it.0)).expect("there is a head");
        let term = variables.fold(head, |term, (argument, plicity)| term.app(argument, plicity));
        let edges = (0..).zip(arguments).map(|(index, it)| edge(index, it.0)).collect();
        Node::Template { term, edges }
    }

    fn values(
        &mut self,
        values: &[Value],
        plicity: impl Fn(usize) -> Plicity,
    ) -> Vec<(NodeId, Plicity)> {
        values.iter().enumerate().map(|(place, it)| (self.value(*it), plicity(place))).collect()
    }

    /// `parts` are a function and its arguments.
    fn call(&mut self, parts: &[Value], plicity: impl Fn(usize) -> Plicity) -> Node {
        let parts =
            self.values(parts, |place| place.checked_sub(1).map_or(Plicity::Explicit, &plicity));
        self.application(None, &parts)
    }

    fn template(&mut self, stack: &Stack, start: u32) -> Term {
        let entry = self.templates.entry((stack.address(), start));
        entry.or_insert_with(|| stack.unwind_needed(start)).clone()
    }

    /// The edges for captured variables, seen from under `bound` more binders.
    fn captured(
        &mut self,
        captures: &Captures,
        bound: u32,
        value: impl Fn(usize) -> Value,
    ) -> SmallVec<[Edge; 2]> {
        let names = &self.machine.program.names;
        let edges = captures.iter().enumerate().map(|(place, (used, variable))| Edge {
            from: used.inside(bound),
            target: self.value(value(place)),
            name: Some(names[variable.name as usize].clone()),
            binds: Box::default(),
        });
        edges.collect()
    }

    fn object(&mut self, value: Value) -> Node {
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
            Tag::THUNK | Tag::APPLIED if self.reading.thunks == Thunks::Elided => {
                leaf(Term::ctor(Ctor::Elided))
            }
            Tag::THUNK | Tag::APPLIED if self.reading.thunks == Thunks::Blank => {
                leaf(Term::free("_"))
            }
            Tag::THUNK | Tag::FUNCTION => match &machine.unit_of(value).label {
                Some(label) if !self.is_unfolded(value, label) => leaf(label.clone()),
                _ => self.closure(value, &[]),
            },
            Tag::PARTIAL => {
                let unit = machine.unit_of(fields[0]);
                let needs_binders = (0..fields.len() - 1).any(|it| unit.parameter(it).is_type_used);
                match &unit.label {
                    Some(label) if !self.is_unfolded(value, label) => {}
                    _ if needs_binders => {}
                    _ => return self.closure(fields[0], &fields[1..]),
                }
                self.call(fields, |place| unit.parameter(place).plicity)
            }
            Tag::BLACKHOLE => match self.evaluations.get(&value) {
                Some(frame) => self.frame(*frame),
                None => leaf(Term::ctor(Ctor::Elided)),
            },
            Tag::APPLIED => self.call(fields, masked),
            Tag::PI => self.function_type(fields[0], fields[1]),
            Tag::OPENED if heap.tag(fields[0]) == Some(Tag::STUCK_MATCH) => {
                self.opened_match(fields)
            }
            Tag::OPENED => {
                let (binder, body) = self.opened_function(fields);
                let term = Term::lambda(binder, Term::var(1));
                Node::Template { term, edges: [body].into_iter().collect() }
            }
            Tag::ARRAY => {
                let elements = self.values(fields, |_| Plicity::Explicit);
                let mut list = self.add(leaf(Term::data(&builtin::NIL)));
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
                let operands = self.values(machine.parts(value), |_| Plicity::Explicit);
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

    fn is_unfolded(&self, value: Value, label: &Term) -> bool {
        // In a normal form the root is opened, and its name may well occur inside it.
        value == self.root
            && self.reading.sharing == Sharing::Keep
            && !self.reading.is_for_machine
            && matches!(label.kind(), Kind::Global(_))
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
        let mut rest = &fields[1..];
        let cases: Match<Term> = dtor.map(|_, bound| {
            let index = edges.len() as u32;
            edges.push(if index == 0 {
                edge(0, self.value(machine.parts(fields[0])[0]))
            } else {
                let (variables, after) = rest.split_at(bound as usize);
                let binds = variables.iter().map(|it| self.variable(*it)).collect();
                rest = &after[1..];
                Edge { binds, ..edge(index, self.value(after[0])) }
            });
            Term::var(index + bound)
        });
        Node::Template { term: Term::new(Kind::Match(cases)), edges }
    }

    fn cases(&mut self, id: u32, scrutinee: NodeId, capture: impl Fn(usize) -> Value) -> Node {
        let machine = self.machine;
        let (whole, used) = machine.whole_match(id);
        let mut edges = self.captured(&machine.program.cases[id as usize].captures, 0, capture);
        edges.push(edge(used.index().0, scrutinee));
        Node::Template { term: self.template(whole, 0), edges }
    }
}
