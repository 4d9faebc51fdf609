//! Runs the programs of `examples/thesis`, for its tables and for their tests.

use lazuli_ide::{Budget, Directive, Status};
use lazuli_machines::{Form, Halt, Limits, NoDefinitions, Stats, Strategy};

use crate::support::Source;

pub(crate) const MACHINES: [&str; 4] = ["stack", "full", "complete", "optimal"];

pub(crate) fn program(name: &str) -> Source {
    let path = format!("{}/../../examples/thesis/{name}.lam", env!("CARGO_MANIFEST_DIR"));
    Source::untyped(&std::fs::read_to_string(path).expect("the program is in the repository"))
}

/// The weak head normal form and its cost, or `None` if that is more than `limits`.
pub(crate) fn measure(
    source: &Source,
    machine: &str,
    term: &str,
    limits: Limits,
) -> Option<(String, Stats)> {
    if machine == Strategy::ENGINE.name() {
        let budget = Budget::new(limits).cut_at(80);
        let answer =
            source.host.analysis().evaluate_term(&source.path, term, Directive::Whnf, budget);
        let outcome = answer.expect("nothing cancels it").outcome;
        assert_ne!(outcome.status, Status::Error, "`{term}`: {}", outcome.value);
        return (outcome.status == Status::Value).then_some((outcome.value, outcome.stats));
    }
    let mut run = source.start(machine, term, Form::Weak);
    match run.run(&NoDefinitions, limits) {
        Ok(()) => Some((run.term().to_string(), run.stats())),
        Err(Halt::Error(error)) => panic!("`{term}` on {machine}: {}", error.failure),
        Err(_) => None,
    }
}
