//! What the checker accepts, the kernel does too. It proves no falsehood, and does not go wrong.

use std::path::Path;

use lazuli_ide::Severity;

use crate::campaign;
use crate::checker::{assert_kernel_agrees, is_type_error};
use crate::grammar::{LIBRARY, attempt};
use crate::project::{BUDGET, MAIN, host};

const CASES_A_HOST: u64 = 1_000;

#[test]
fn proofs() {
    campaign::run("proofs", 600, &["accepted", "rejected", "falsehood"], |runner| {
        let (mut shared, path) = (None, Path::new(MAIN));
        runner.each(|case| {
            let kept = shared.take().filter(|_| case.number % CASES_A_HOST != 0);
            let (mut host, attempt) = (kept.unwrap_or_else(host), attempt(&mut case.rng));
            let text = format!("{LIBRARY}{}", attempt.text);
            case.keep(&text);
            host.set_text(path, &text);

            let analysis = host.analysis();
            let diagnostics = analysis.diagnostics(path).unwrap();
            assert_kernel_agrees(&diagnostics);
            assert!(diagnostics.iter().all(|it| usize::from(it.range.start()) >= LIBRARY.len()));
            let is_accepted = diagnostics.iter().all(|it| it.severity != Severity::Error);
            assert!(!(is_accepted && attempt.is_false), "a falsehood is proved");
            case.count(match (is_accepted, attempt.is_false) {
                (true, _) => "accepted",
                (false, true) => "falsehood",
                (false, false) => "rejected",
            });
            for site in analysis.directives(path).unwrap().iter().filter(|_| is_accepted) {
                let outcome = analysis.run(path, site.id, BUDGET).unwrap().unwrap();
                assert!(!is_type_error(&outcome), "{}", outcome.value);
            }
            drop(analysis);
            shared = Some(host);
        });
    });
}
