//! The definitions that a term needs, apart from any source.

use std::sync::{Arc, OnceLock};

use lazuli_engine::{Definition, Host};
use lazuli_term::{Constructor, Ctor, Global, Kind, ModuleId, Pattern, Prim, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::format::{self, Content};

#[derive(Debug, Default)]
pub(crate) struct Bundle {
    /// In the order in which the term leads to them.
    pub(crate) definitions: Vec<(Global, Arc<Definition>)>,
    pub(crate) constructors: Vec<Constructor>,
    bodies: FxHashMap<Global, Arc<Definition>>,
    encoded: OnceLock<(blake3::Hash, Vec<u8>)>,
}

impl Bundle {
    pub(crate) fn new(
        definitions: Vec<(Global, Arc<Definition>)>,
        constructors: Vec<Constructor>,
    ) -> Self {
        Self {
            bodies: definitions.iter().cloned().collect(),
            definitions,
            constructors,
            encoded: OnceLock::new(),
        }
    }

    pub(crate) fn of(host: &dyn Host, root: &Term) -> Self {
        let (mut definitions, mut constructors) = (Vec::new(), FxHashSet::default());
        let (mut globals, mut shared) = (FxHashSet::default(), FxHashSet::default());
        let mut todo = vec![root.clone()];
        while let Some(term) = todo.pop() {
            term.kind().for_each_part(|part, _| todo.push(part.clone()));
            match term.kind() {
                Kind::Global(global)
                    if global.module != ModuleId::BUILTIN && globals.insert(global.clone()) =>
                {
                    let definition = host.definition(global);
                    todo.extend(definition.iter().map(|it| it.term().clone()));
                    definitions.extend(definition.map(|it| (global.clone(), it)));
                }
                Kind::Shared(inner) if shared.insert(term.address()) => todo.push(inner.clone()),
                // That is how an array reads back.
                Kind::Prim(Prim::ArrayFromList, _) => {
                    todo.push(Term::global(Global::prelude("arrayFromList")))
                }
                Kind::Ctor(Ctor::Data(constructor)) => _ = constructors.insert(constructor.clone()),
                Kind::Match(cases) => {
                    constructors.extend(cases.arms.iter().filter_map(|arm| match &arm.pattern {
                        Pattern::Data(constructor) => Some(constructor.clone()),
                        _ => None,
                    }))
                }
                _ => {}
            }
        }
        Self::new(definitions, constructors.into_iter().collect())
    }

    pub(crate) fn encoded_as(self, hash: blake3::Hash, bytes: Vec<u8>) -> Self {
        Self { encoded: (hash, bytes).into(), ..self }
    }

    /// As workers fetch it.
    pub(crate) fn encoded(&self) -> &(blake3::Hash, Vec<u8>) {
        self.encoded.get_or_init(|| {
            let bytes = format::frame(Content::Program, &format::encode(&self.definitions, &[]));
            (blake3::hash(&bytes), bytes)
        })
    }
}

impl Host for Bundle {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        self.bodies.get(global).cloned()
    }
}

/// A bundle, for an evaluation that can be cancelled.
pub(crate) struct Cancellable<'a>(pub(crate) &'a Bundle, pub(crate) &'a dyn Fn() -> bool);

impl Host for Cancellable<'_> {
    fn definition(&self, global: &Global) -> Option<Arc<Definition>> {
        self.0.definition(global)
    }

    fn is_cancelled(&self) -> bool {
        self.1()
    }
}
