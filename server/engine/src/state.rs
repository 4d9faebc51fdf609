//! A paused evaluation as a term that another machine can go on with.

use std::sync::Arc;

use lazuli_term::graph::Sharing;
use lazuli_term::{
    Constructor, ConstructorInfo, Ctor, Field, Global, Kind, ModuleId, Plicity, Term, wind,
};

use crate::halt::{Failure, Halt};
use crate::machine::{Control, Machine};
use crate::read_back::Reading;
use crate::value::{Tag, Value};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suspension {
    /// A tuple of the term and of the values of `globals`, which may share parts.
    pub parts: Term,
    /// The definitions on which work has been done, and would otherwise be done again.
    pub globals: Vec<Global>,
}

impl Suspension {
    /// The state of an evaluation of `term` that has not started.
    pub fn of(term: Term) -> Self {
        Self { parts: Term::data(&tuple(1)).apply([term]), globals: Vec::new() }
    }
}

fn tuple(size: usize) -> Constructor {
    let field = Field { name: "_".into(), plicity: Plicity::Explicit };
    let family =
        Global { occurrence: size as u32, ..Global::new(ModuleId::BUILTIN, "state".into()) };
    Arc::new(ConstructorInfo {
        fixity: None,
        family,
        tag: 0,
        name: "state".into(),
        fields: vec![field; size],
        is_record: false,
    })
}

impl Machine<'_> {
    /// `None` if it would have more than `most_nodes` nodes, or has a part that is being evaluated
    /// while the machine is not paused.
    pub(crate) fn read_exactly(&self, value: Value, most_nodes: usize) -> Option<Term> {
        let reading = Reading {
            implicits: true,
            is_for_machine: true,
            is_whole: true,
            ..Reading::new(Sharing::Keep, most_nodes)
        };
        Some(self.read_back(value, reading))
            .filter(|it| !it.any(|kind| matches!(kind, Kind::Ctor(Ctor::Elided))))
    }

    pub(crate) fn state(&mut self, root: Value, most_nodes: usize) -> Option<Suspension> {
        let is_as_defined = |value: Value| {
            let is_closure = matches!(self.heap.tag(value), Some(Tag::THUNK | Tag::FUNCTION));
            value.is_atom() || (is_closure && self.unit_of(value).label.is_some())
        };
        let mut worked: Vec<(Global, Value)> = self
            .globals()
            .filter(|it| !is_as_defined(it.1))
            .map(|it| (it.0.clone(), it.1))
            .collect();
        worked.sort_by(|a, b| a.0.cmp(&b.0));
        let (globals, mut values): (Vec<Global>, Vec<Value>) = worked.into_iter().unzip();
        values.insert(0, root);
        let parts = self.construct(&tuple(values.len()), &values);
        Some(Suspension { parts: self.read_exactly(parts, most_nodes)?, globals })
    }

    /// Builds the state in an idle machine, and gives its term.
    pub(crate) fn restore(&mut self, state: &Suspension) -> Result<Value, Halt> {
        let parts = self.closed(wind(&state.parts));
        // The tuple is one step away, and only allocates.
        self.limits = crate::Limits { steps: 2, bytes: usize::MAX };
        self.begin();
        let parts = self.run(Control::Enter(parts)).ok().and_then(|it| self.heap.as_data(it));
        let values = parts.map(|it| it.1.to_vec()).filter(|it| it.len() == state.globals.len() + 1);
        let values = values.ok_or_else(|| Failure::NotAState.at(None))?;
        for (global, value) in state.globals.iter().zip(&values[1..]) {
            let constant = self.link(&Term::global(global.clone()));
            self.program.constants[constant.constant_index()] = *value;
        }
        (self.steps, self.betas) = (0, 0);
        Ok(values[0])
    }
}
