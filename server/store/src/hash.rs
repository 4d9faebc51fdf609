//! The address of a term: a hash of it and of all the definitions that it needs, whatever their
//! bound variables are called and whichever numbers their modules have in this process.
//!
//! A stored result refers to those names and numbers by their places in the term, so it comes back
//! with today's.

use lazuli_term::{ModuleId, Term};
use prost::Message;
use rustc_hash::FxHashMap;

use crate::bundle::Bundle;
use crate::format::schema::{Code, Form};
use crate::format::{self, Refusal};

pub(crate) struct Address {
    pub(crate) hash: blake3::Hash,
    /// The name of each binder, and the number of each module, in the order of the encoding.
    names: Vec<String>,
    modules: Vec<u32>,
}

/// Begins a name that stands for the name of a binder. No real name can.
const REFERENCE: char = '#';

impl Address {
    pub(crate) fn of(bundle: &Bundle, term: &Term) -> Self {
        let mut code = format::encode(&bundle.definitions, &[term]);
        let (table, mut names) = (std::mem::take(&mut code.names), Vec::new());
        let mut forget = |name: &mut u32| names.push(table[std::mem::take(name) as usize].clone());
        for form in code.nodes.iter_mut().filter_map(|node| node.form.as_mut()) {
            match form {
                Form::Lambda(binder) | Form::Pi(binder) | Form::Let(binder) => {
                    forget(&mut binder.name)
                }
                Form::LetRec(group) => group.binders.iter_mut().for_each(|it| forget(&mut it.name)),
                _ => {}
            }
        }
        code.matches
            .iter_mut()
            .flat_map(|it| &mut it.arms)
            .flat_map(|arm| &mut arm.names)
            .for_each(forget);

        let mut modules = vec![ModuleId::PRELUDE.0, ModuleId::BUILTIN.0];
        number_modules(&mut code, &mut modules);
        Self { hash: blake3::hash(&code.encode_to_vec()), names, modules }
    }

    pub(crate) fn abstracted(&self, result: &Term) -> Code {
        let mut code = format::encode(&[], &[result]);
        let places: FxHashMap<&String, usize> =
            self.names.iter().enumerate().rev().map(|(place, name)| (name, place)).collect();
        for name in &mut code.names {
            if let Some(place) = places.get(name) {
                *name = format!("{REFERENCE}{place}");
            }
        }
        number_modules(&mut code, &mut self.modules.clone());
        code
    }

    pub(crate) fn restored(&self, mut code: Code, bundle: &Bundle) -> Result<Term, Refusal> {
        let foreign = Refusal::Malformed("it belongs to another term");
        for name in code.names.iter_mut().filter(|name| name.starts_with(REFERENCE)) {
            *name = name[1..]
                .parse()
                .ok()
                .and_then(|place: usize| self.names.get(place))
                .ok_or(foreign.clone())?
                .clone();
        }
        for global in &mut code.globals {
            global.module = *self.modules.get(global.module as usize).ok_or(foreign.clone())?;
        }
        format::decode(&code, &bundle.constructors)?.only_term()
    }
}

/// Replaces each module by its place in `modules`, to which a new one is added.
fn number_modules(code: &mut Code, modules: &mut Vec<u32>) {
    let mut places: FxHashMap<u32, u32> = modules.iter().copied().zip(0..).collect();
    for global in &mut code.globals {
        global.module = *places.entry(global.module).or_insert_with(|| {
            modules.push(global.module);
            modules.len() as u32 - 1
        });
    }
}
