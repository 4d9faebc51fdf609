//! Programs from source text, for the tests of the machines.
// Each test file uses its own part of this.
#![allow(dead_code, unreachable_pub)]

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use lazuli_ide::{AnalysisHost, Loader, ReadError};
use lazuli_machines::{Form, Goal, Halt, Limits, NoDefinitions, Program, Run, Stats, Strategy};

pub const LIMITS: Limits = Limits { steps: 50_000_000, bytes: 1 << 30 };

/// Every machine but the engine.
pub fn others() -> impl Iterator<Item = Strategy> {
    Strategy::all().filter(|it| *it != Strategy::ENGINE)
}

struct NoDisk;

impl Loader for NoDisk {
    fn read(&self, _: &Path) -> Result<String, ReadError> {
        Err(ReadError::Missing)
    }

    fn source_files(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

/// One file of definitions, in whose scope terms are run.
pub struct Source {
    pub host: AnalysisHost,
    pub path: PathBuf,
}

impl Source {
    pub fn untyped(text: &str) -> Self {
        Self::named("/project/Main.lam", text)
    }

    pub fn typed(text: &str) -> Self {
        Self::named("/project/Main.lzl", text)
    }

    fn named(path: &str, text: &str) -> Self {
        let mut host = AnalysisHost::new(Arc::new(NoDisk), "/Prelude.lzl".into());
        host.set_text(Path::new(path), text);
        Self { host, path: path.into() }
    }

    pub fn program(&self, term: &str) -> Rc<Program> {
        let erased = self.host.analysis().erase_term(&self.path, term).unwrap();
        erased.unwrap_or_else(|mistakes| panic!("`{term}` has mistakes: {mistakes:?}"))
    }

    /// Step it with [`NoDefinitions`] as the host.
    pub fn start(&self, machine: &str, term: &str, form: Form) -> Run {
        let strategy: Strategy = machine.parse().unwrap();
        strategy.start(self.program(term), Goal::new(form)).expect("not the engine")
    }

    /// The result as text, or what stopped it within [`LIMITS`].
    pub fn evaluate(&self, machine: &str, term: &str, form: Form) -> (String, Stats) {
        let mut run = self.start(machine, term, form);
        let text = match run.run(&NoDefinitions, LIMITS) {
            Ok(()) => run.term().to_string(),
            Err(Halt::Error(error)) => format!("error: {}", error.failure),
            Err(halt) => format!("{halt:?}"),
        };
        (text, run.stats())
    }
}
