//! The content address of a term: a hash of the term and all the definitions that it needs,
//! independent of bound variables' names and of this process's module numbers.
//!
//! A stored result refers to names and modules by their positions in the term, so it loads with the
//! current ones. A name's binder is unknown, so it lists every binder that has that name.

use lazuli_term::{ModuleId, Term};
use prost::Message;
use rustc_hash::FxHashMap;

use crate::bundle::Bundle;
use crate::format::schema::{Code, Form};
use crate::format::{self, Refusal};

pub(crate) struct ContentAddress {
    pub(crate) hash: blake3::Hash,
    /// The name of each binder, and the number of each module, in the order of the encoding.
    names: Vec<String>,
    modules: Vec<u32>,
}

/// Prefixes each binder position in a stored name, as in `#3#7`. No real name contains it.
const REFERENCE: char = '#';

impl ContentAddress {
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
        let mut references = FxHashMap::<&String, String>::default();
        for (place, name) in self.names.iter().enumerate() {
            *references.entry(name).or_default() += &format!("{REFERENCE}{place}");
        }
        for name in &mut code.names {
            if let Some(reference) = references.get(name) {
                name.clone_from(reference);
            }
        }
        number_modules(&mut code, &mut self.modules.clone());
        code
    }

    /// Decodes a stored result with the current names. `None` if binders that shared one of its
    /// names no longer do.
    pub(crate) fn restored(
        &self,
        mut code: Code,
        bundle: &Bundle,
    ) -> Result<Option<Term>, Refusal> {
        let foreign = Refusal::Malformed("it belongs to another term");
        for name in code.names.iter_mut().filter(|name| name.starts_with(REFERENCE)) {
            let today = |place: &str| self.names.get(place.parse::<usize>().ok()?);
            let names: Option<Vec<_>> = name.split(REFERENCE).skip(1).map(today).collect();
            let names = names.ok_or(foreign.clone())?;
            if names.iter().any(|it| *it != names[0]) {
                return Ok(None);
            }
            name.clone_from(names[0]);
        }
        for global in &mut code.globals {
            global.module = *self.modules.get(global.module as usize).ok_or(foreign.clone())?;
        }
        format::decode(&code, &bundle.constructors)?.only_term().map(Some)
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
