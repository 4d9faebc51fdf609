//! A machine's state as a term: the paper's `get_ast`.
//!
//! Each object and each waiting frame becomes a node of a graph, made from the stack that it was
//! compiled from. A thunk under evaluation is the frames above its update frame.

mod frames;
mod naming;
mod objects;
mod selections;

use lazuli_term::graph::{Edge, Graph, Node, NodeId, Sharing};
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, Index, Plicity, Stack, Term, Use};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::code::Captures;
use crate::machine::{Continuation, Control, Machine};
use crate::value::{Tag, Value};
use crate::watch::Named;

#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub(crate) sharing: Sharing,
    pub(crate) implicits: bool,
    pub(crate) most_nodes: usize,
    pub(crate) thunks: Thunks,
    /// Whether to mark the redex that the stepper has stopped before.
    pub(crate) focuses: bool,
    /// Whether the term is for another machine to evaluate, rather than for display.
    pub(crate) is_for_machine: bool,
    /// Whether the whole state is read. A part may lie inside, and refer back to, a function whose
    /// body is being normalised, so reading a part shows each function as it was before that.
    pub(crate) is_whole: bool,
    /// Whether all functions look alike, and all function types.
    pub(crate) hides_functions: bool,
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
            is_whole: false,
            hides_functions: false,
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
    /// How many more nodes may be read.
    budget: usize,
}

impl Machine<'_> {
    pub(crate) fn read_back(&self, value: Value, reading: Reading) -> Term {
        self.read_naming(Some(value), reading).0
    }

    /// Reads back `value`, or with `None` the redex that the stepper has stopped before. For the
    /// stepper it also returns which values got a binder.
    pub(crate) fn read_naming(&self, value: Option<Value>, reading: Reading) -> (Term, Named) {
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
            budget: reading.most_nodes,
        };
        let root = match value {
            Some(value) => reader.value(value),
            None => reader.later(Source::Redex),
        };
        let worked = self.worked_globals();
        while let Some((id, source)) = reader.todo.pop() {
            let (waiting, known) = (reader.todo.len(), reader.graph.nodes.len());
            reader.graph.nodes[id.0 as usize] = match source {
                Source::Value(value) if !value.is_object() => reader.object(value),
                _ if reader.budget == 0 => leaf(Term::ctor(Ctor::Elided)),
                Source::Value(value) => {
                    let is_entered = matches!(self.paused, Some(Control::Enter(it)) if self.heap.follow(it) == value);
                    let node = reader.object(value);
                    reader.focused_if(is_entered, node)
                }
                Source::Frame(frame) => reader.frame(frame),
                Source::Redex => reader.redex(),
            };
            reader.refer_to_heap(
                [id.0 as usize].into_iter().chain(known..reader.graph.nodes.len()),
                &worked,
            );
            reader.budget = reader.budget.saturating_sub(1);
            // Leftmost first, so that what is elided is what would be cut from the text.
            reader.todo[waiting..].reverse();
        }
        for (global, value) in self.globals() {
            let node = reader.nodes.get(&self.heap.follow(value));
            reader.graph.names.extend(node.map(|node| (*node, global.name.clone())));
        }
        reader.graph.names.sort();
        if self.is_stepping() && reading.sharing == Sharing::KeepWork {
            return reader.with_lasting_names(root, &worked);
        }
        (reader.graph.to_term(root, reading.sharing, reading.implicits), Named::default())
    }

    /// The beginning of a value as it stands.
    pub(crate) fn preview(&self, value: Value, most_nodes: usize) -> Term {
        self.read_back(value, Reading::new(Sharing::KeepWork, most_nodes))
    }

    /// A few words of a value, for an error message.
    pub(crate) fn describe(&self, value: Value) -> String {
        print(&self.preview(value, 40), &[], Options::cut_at(60))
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
        if self.machine.is_glued() || !self.reading.is_whole {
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
            let is_local_function =
                heap.tag(value) == Some(Tag::FUNCTION) && program.units[unit].label.is_none();
            self.graph
                .definitions
                .extend(name.filter(|_| is_local_function && value != self.root).map(|_| id));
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
}
