//! From weak head normal forms to a normal form, which the thesis does not need. A λ or an arm is
//! applied to fresh constants, so only nodes at depth 0 are ever demanded from here.

use lazuli_engine::{Form, Halt};
use lazuli_term::Plicity;
use rustc_hash::FxHashMap;

use super::heap::{Address, Parts, Value};
use super::{Evaluator, Rule};

/// A part of a normal form, and the parameters that are bound around it.
pub(super) struct Opened {
    pub(super) parameters: Parts,
    pub(super) body: Address,
}

#[derive(Default)]
pub(super) struct Normalising {
    /// The next is last.
    pub(super) waiting: Vec<Address>,
    /// The nodes that have been visited, with each part that the normal form goes on into.
    pub(super) visited: FxHashMap<Address, Box<[Option<Opened>]>>,
    parts: usize,
}

impl Normalising {
    pub(super) fn new(root: Address) -> Self {
        Self { waiting: vec![root], ..Self::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        self.waiting.len() * size_of::<Address>()
            + self.visited.capacity() * size_of::<(Address, Box<[Opened]>)>()
            + self.parts * size_of::<Option<Opened>>()
    }

    pub(super) fn roots(&self) -> impl Iterator<Item = Address> {
        let opened = self.visited.values().flatten().flatten();
        let opened = opened.flat_map(|it| it.parameters.iter().chain([&it.body]));
        self.waiting.iter().chain(self.visited.keys()).chain(opened).copied()
    }
}

impl Evaluator {
    /// For when the stack is empty. `None` once the goal is reached.
    pub(super) fn normalise(&mut self) -> Result<Option<Rule>, Halt> {
        while let Some(&next) = self.normalising.waiting.last() {
            let next = self.heap.follow(next);
            if self.demand(next)? {
                return Ok(Some("demand"));
            }
            self.normalising.waiting.pop();
            let is_new = !self.normalising.visited.contains_key(&next);
            if self.goal.form == Form::Normal && is_new && !self.heap[next].parts.is_empty() {
                self.visit(next);
                return Ok(Some("normalise parts"));
            }
        }
        Ok(None)
    }

    fn visit(&mut self, address: Address) {
        let node = self.heap[address].clone();
        let shown = |plicity: Plicity| self.goal.shows(plicity).then_some(0);
        let binders = (0..node.parts.len()).map(|place| match (&node.value, place) {
            (Value::Lambda(_), _) => Some(1),
            (Value::Apply(plicity), 1) => shown(*plicity),
            (Value::Data(constructor), _) => shown(constructor.fields[place].plicity),
            (Value::Match(cases), 1..) if cases.is_recursive => None,
            (Value::Match(cases), 1..) => Some(cases.arms[place - 1].names.len()),
            _ => Some(0),
        });
        let binders: Vec<_> = binders.collect();
        let open = |(part, binders): (&Address, Option<usize>)| {
            let parameters = (0..binders?).map(|_| self.heap.add(Value::Parameter, &[], 0));
            let parameters: Parts = parameters.collect();
            let function = if matches!(node.value, Value::Lambda(_)) { address } else { *part };
            Some(Opened { body: self.bind_all(function, &parameters, 0), parameters })
        };
        let opened: Box<[_]> = node.parts.iter().zip(binders).map(open).collect();
        self.normalising.waiting.extend(opened.iter().rev().flatten().map(|it| it.body));
        self.normalising.parts += opened.len();
        self.normalising.visited.insert(address, opened);
    }
}
