//! An analysis that reads the corpus from disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use lazuli_engine::Jit;
use lazuli_ide::{AnalysisHost, Budget, Checking, Limits, Loader, Outcome, ReadError};
use lazuli_store::Driver;

pub(crate) const BUDGET: Budget = Budget::new(Limits { steps: 5_000, bytes: 1 << 26 }).cut_at(300);

pub(crate) const MAIN: &str = "/project/Main.lzl";

struct Disk;

impl Loader for Disk {
    fn read(&self, path: &Path) -> Result<String, ReadError> {
        std::fs::read_to_string(path).map_err(|_| ReadError::Missing)
    }

    fn source_files(&self, _: &Path) -> Vec<PathBuf> {
        Vec::new()
    }
}

pub(crate) fn host() -> AnalysisHost {
    let mut host = AnalysisHost::new(Arc::new(Disk), "/Prelude.lzl".into());
    host.set_checking(Checking { uses_kernel: true, ..Checking::default() });
    host
}

/// With a smaller budget for checking, so that a type that never ends is soon given up.
pub(crate) fn impatient_host() -> AnalysisHost {
    let (mut host, budget) = (host(), Limits { steps: 20_000_000, bytes: 1 << 30 });
    host.set_checking(Checking { budget, uses_kernel: true });
    host
}

pub(crate) fn driver(jit: Jit) -> Driver {
    let mut driver = Driver::default();
    driver.jit = jit;
    driver
}

#[track_caller]
pub(crate) fn assert_agree(interpreted: &Outcome, translated: &Outcome) {
    let seen = |it: &Outcome| (it.status, it.value.clone(), it.stats.steps, it.stats.betas);
    assert_eq!(seen(interpreted), seen(translated), "machine code differs from the loop");
}

/// One line for each diagnostic of `text`, then for each directive.
pub(crate) fn report(host: &mut AnalysisHost, text: &str, budget: Budget) -> String {
    let path = Path::new(MAIN);
    host.set_text(path, text);
    let analysis = host.analysis();
    let mut lines =
        Vec::from_iter(analysis.diagnostics(path).unwrap().into_iter().map(|it| it.message));
    for site in analysis.directives(path).unwrap() {
        let outcome = analysis.run(path, site.id, budget).unwrap().unwrap();
        lines.push(format!("{:?}: {}", outcome.status, outcome.value));
    }
    lines.join("\n")
}
