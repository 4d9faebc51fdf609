//! What the checker accepts, the kernel does too. It proves no falsehood, and does not go wrong.

use std::path::Path;

use lazuli_ide::{AnalysisHost, Budget, Checking, Limits, Outcome, Severity};

use crate::campaign::{self, Case};
use crate::checker::{assert_kernel_agrees, is_type_error};
use crate::project::{BUDGET, MAIN, impatient_host};
use crate::{equations, guesses};

const CASES_A_HOST: u64 = 1_000;

/// One case in so many is also tried with too few steps for checking.
const CASES_A_SHORTAGE: u64 = 50;

fn campaign(name: &str, attempt: impl Fn(&mut AnalysisHost, &mut Case) + Send) {
    campaign::run(name, 500, &["accepted", "rejected"], move |runner| {
        let mut shared = None;
        runner.each(|case| {
            let kept = shared.take().filter(|_| case.number % CASES_A_HOST != 0);
            let mut host = kept.unwrap_or_else(impatient_host);
            attempt(&mut host, case);
            shared = Some(host);
        });
    });
}

/// The results of its directives, if it has no errors.
fn examine(
    host: &mut AnalysisHost,
    library: &str,
    text: &str,
    case: &mut Case,
) -> Option<Vec<Outcome>> {
    let (text, path) = (format!("{library}{text}"), Path::new(MAIN));
    case.keep(&text);
    host.set_text(path, &text);
    let diagnostics = host.analysis().diagnostics(path).unwrap();
    assert_kernel_agrees(&diagnostics);
    assert!(diagnostics.iter().all(|it| usize::from(it.range.start()) >= library.len()));
    assert!(diagnostics.iter().all(|it| !it.message.starts_with("gave up")), "checking loops");

    let is_accepted = diagnostics.iter().all(|it| it.severity != Severity::Error);
    case.count(if is_accepted { "accepted" } else { "rejected" });
    if !is_accepted && case.number.is_multiple_of(CASES_A_SHORTAGE) {
        let (mut short, steps) = (impatient_host(), 1 << case.rng.u32(4..17));
        let budget = Limits { steps: case.rng.u64(steps..2 * steps), ..BUDGET.limits };
        short.set_checking(Checking { budget, uses_kernel: false });
        short.set_text(path, &text);
        let diagnostics = short.analysis().diagnostics(path).unwrap();
        assert!(
            diagnostics.iter().any(|it| it.severity == Severity::Error),
            "{budget:?} admits it"
        );
    }

    let analysis = host.analysis();
    let budget = Budget { limits: Limits { steps: 1_000_000, ..BUDGET.limits }, ..BUDGET };
    let sites = is_accepted.then(|| analysis.directives(path).unwrap())?;
    Some(sites.iter().map(|it| analysis.run(path, it.id, budget).unwrap().unwrap()).collect())
}

#[test]
fn guesses() {
    campaign("guesses", |host, case| {
        let attempt = guesses::attempt(&mut case.rng);
        let Some(outcomes) = examine(host, guesses::LIBRARY, &attempt.text, case) else { return };
        assert!(!attempt.is_false, "a falsehood is proved");
        assert!(!outcomes.iter().any(is_type_error), "{outcomes:?}");
    });
}

#[test]
fn equations() {
    campaign("equations", |host, case| {
        let text = equations::attempt(&mut case.rng);
        let Some(outcomes) = examine(host, equations::LIBRARY, &text, case) else { return };
        assert_eq!(outcomes[0].value, "true", "what is proved does not hold");
    });
}
