//! Any program gets answers. One that checks passes the kernel, meets no type error when it runs,
//! and runs alike as instructions and as machine code.

use lazuli_engine::Jit;
use lazuli_ide::{AnalysisHost, Budget, Diagnostic, FileKind, Outcome, Position, Severity, Status};

use crate::campaign::{self, Case};
use crate::corpus::{Source, pick, sources};
use crate::mutation::mutant;
use crate::project::{BUDGET, assert_agree, driver, impatient_host};

/// Parts of the messages of failures that types rule out.
const TYPE_ERRORS: [&str; 4] =
    ["but is not a function", "a condition must be", "no pattern matches", "cannot be applied to"];

/// So many cases in a row change one source, as an editor would, and share what they leave alone.
const CASES_A_SOURCE: u64 = 10;
const CASES_A_HOST: u64 = 1_000;

#[test]
fn checker() {
    let sources = sources();
    campaign::run("checker", 80, &["accepted", "rejected", "evaluated twice"], |runner| {
        let mut shared = None;
        runner.each(|case| {
            let kept = shared.take().filter(|_| case.number % CASES_A_HOST != 0);
            let mut host = kept.unwrap_or_else(impatient_host);
            let source =
                pick(&sources, &mut fastrand::Rng::with_seed(case.number / CASES_A_SOURCE));
            let text = mutant(source, &sources, case.rng.usize(..8) > 0, &mut case.rng);
            case.keep(&text);
            host.set_text(&source.path, &text);
            examine(&host, source, &text, case);
            host.close(&source.path);
            shared = Some(host);
        });
    });
}

/// Data may hold a function that its type does not show, and comparing fails on reaching it.
fn is_comparison(message: &str) -> bool {
    ["==", "!=", "<", "<=", ">", ">="]
        .iter()
        .any(|it| message.starts_with(&format!("`{it}` cannot")))
}

pub(crate) fn is_type_error(outcome: &Outcome) -> bool {
    outcome.status == Status::Error
        && TYPE_ERRORS.iter().any(|it| outcome.value.contains(it))
        && !is_comparison(&outcome.value)
}

pub(crate) fn assert_kernel_agrees(diagnostics: &[Diagnostic]) {
    let refusal = diagnostics.iter().find(|it| it.message.starts_with("the kernel"));
    assert!(refusal.is_none(), "{refusal:?}");
}

fn examine(host: &AnalysisHost, source: &Source, text: &str, case: &mut Case) {
    let (analysis, path) = (host.analysis(), &source.path);
    let diagnostics = analysis.diagnostics(path).unwrap();
    for it in &diagnostics {
        assert!(text.get(std::ops::Range::from(it.range)).is_some(), "{it:?} is out of place");
    }
    assert_kernel_agrees(&diagnostics);
    let is_accepted = diagnostics.iter().all(|it| it.severity != Severity::Error);
    case.count(if is_accepted { "accepted" } else { "rejected" });
    // A hole in a type agrees with any type, and an import may have errors of its own.
    let is_complete = analysis.holes(path).unwrap().is_empty() && !text.contains("import");
    let is_safe = is_accepted && is_complete && source.kind != FileKind::Untyped;

    let changed = text.char_indices().zip(source.text.chars()).find(|((_, a), b)| a != b);
    let offset = changed.map_or(0, |((offset, _), _)| offset as u32).into();
    analysis.hover(Position { path, offset }, BUDGET).unwrap();

    for site in analysis.directives(path).unwrap() {
        let run = |jit, budget| {
            let analysis = analysis.clone().with_driver(std::sync::Arc::new(driver(jit)));
            analysis.run(path, site.id, budget).unwrap().unwrap()
        };
        let outcome = run(Jit::Never, BUDGET);
        assert!(
            !(is_safe && is_type_error(&outcome)),
            "`{}`: {}",
            &text[site.range],
            outcome.value
        );

        // Another budget, or the answer would be the remembered one.
        let mut other: Budget = BUDGET;
        other.limits.bytes += 1;
        let before = host.counters().evaluated;
        assert_agree(&outcome, &run(Jit::Always, other));
        if host.counters().evaluated > before && !outcome.is_ill_formed {
            case.count("evaluated twice");
        }
    }
}
