//! Properties of the whole way from text to values and back.

use lazuli_syntax::surface::DeclarationKind;
use lazuli_term::generate::{any_term, typed_term};
use lazuli_term::print::{Options, print};
use lazuli_term::{Kind, Term, builtin};
use proptest::prelude::*;

use crate::source::loose_terms::LooseTerm;
use crate::source::site::Site;
use crate::tests::fixture::{BUDGET, Fixture};
use crate::*;

fn is_warning(diagnostic: &Diagnostic) -> bool {
    diagnostic.severity == Severity::Warning
}

proptest! {
    #![proptest_config(lazuli_term::generate::seeded(1000))]

    #[test]
    fn a_printed_term_reads_back_as_itself(term in any_term()) {
        let fixture = Fixture::new("--- Main.lam\n");
        let (analysis, text) = (fixture.host.analysis(), print(&term, &[], Options::EXACT));
        let LooseTerm { checked, diagnostics } = analysis.ask(|db| analysis.check_term(db, &fixture.path, &text, Directive::Eval)).unwrap();
        prop_assert!(diagnostics.iter().all(|it| it.severity == Severity::Hole), "{}: {:?}", text, diagnostics);
        let read = &checked.definition.unwrap().term().clone();
        prop_assert!(read.alpha_eq(&term), "{} reads as {:?}", text, read);
    }
}

#[test]
fn well_typed_programs_never_get_stuck_and_keep_their_type() {
    let fixture = Fixture::new("");
    let analysis = fixture.host.analysis();
    let run = |text: &str, steps| {
        let budget =
            Budget { characters: None, limits: Limits { steps, ..BUDGET.limits }, ..BUDGET };
        analysis.evaluate_term(&fixture.path, text, Directive::Eval, budget).unwrap()
    };
    proptest!(lazuli_term::generate::seeded(1000), |((term, ty) in typed_term(false), steps in 0..20u64)| {
        let typed = |text: &str| format!("({text} : {})", ty.term());
        let source = typed(&print(&term, &[], Options::EXACT));
        let TermOutcome { diagnostics, outcome } = run(&source, 2000);
        prop_assert!(diagnostics.iter().all(is_warning), "{}: {:?}", source, diagnostics);
        if outcome.status == Status::Error {
            prop_assert!(outcome.value.starts_with("infinite loop"), "{}: {}", source, outcome.value);
            return Ok(());
        }
        // Paused terms drop the annotations that would fix the types of unused variables.
        for state in [outcome, run(&source, steps).outcome].iter().filter(|it| it.value.len() < 2000) {
            let again = run(&typed(&state.value), 0).diagnostics;
            prop_assert!(again.iter().all(|it| is_warning(it) || it.message.starts_with("cannot infer")), "{}: {:?}", state.value, again);
        }
    });
}

#[test]
fn the_prelude_has_no_mistakes_and_documents_its_names() {
    let fixture = Fixture::new("");
    let (analysis, path) = (fixture.host.analysis(), std::path::Path::new("/Prelude.lzl"));
    assert_eq!(analysis.diagnostics(path).unwrap(), []);
    analysis
        .ask(|db| {
            let prelude = lazuli_db::file_at(db, path);
            let is_fixity =
                |it: &Site<'_>| matches!(it.declaration().kind, DeclarationKind::Fixity(_));
            for site in Site::all(db, prelude).filter(|it| !is_fixity(it)) {
                let (global, checked) = (site.global(), site.checked());
                let is_internal = lazuli_term::builtin::is_internal(global.module, &global.name);
                assert!(
                    is_internal || site.parses().any(|it| it.docs().is_some()),
                    "{} has no docs",
                    global.name
                );
                let is_primitive =
                    !matches!(checked.signature.as_ref().unwrap().head.kind(), Kind::Global(_));
                let is_special = ["pure", "bind", "^"].contains(&&*global.name)
                    || builtin::intrinsic(&global.name).is_some();
                assert!(
                    checked.definition.is_some() || is_primitive || is_special,
                    "{} has no body",
                    global.name
                );
            }
            let is_declared = |it: &&lazuli_term::Constructor| !it.same(&builtin::SUCCESSORS);
            for constructor in builtin::constructors().into_iter().filter(is_declared) {
                let family =
                    Site::of(db, &constructor.family).unwrap().checked().family.clone().unwrap();
                assert_eq!(&family.members[constructor.tag as usize].constructor, constructor);
            }
        })
        .unwrap();
}

#[test]
fn a_state_in_the_middle_of_run_st_is_a_term_with_the_same_value() {
    let fixture = Fixture::new(
        "swapped : Int × Int = runST (do
  row ← newArray 3 1
  total ← newRef 0
  forEachST [0, 1, 2] (λ i. do
    before ← readRef total
    writeArray row i (before + i)
    modifyRef total (+ 10))
  last ← readArray row 2
  sum ← readRef total
  pure (last, sum))",
    );
    let analysis = fixture.host.analysis();
    let reached = |term: &Term, steps| {
        let budget =
            Budget { characters: None, limits: Limits { steps, ..BUDGET.limits }, ..BUDGET };
        let budget = Budget { implicits: true, ..budget };
        let place = lazuli_term::Global::prelude("#");
        crate::evaluation::memo::Evaluator::new(&analysis, &place).evaluate(
            term,
            Form::Normal,
            budget,
        )
    };
    let checked =
        analysis.ask(|db| analysis.check_term(db, &fixture.path, "swapped", Directive::Eval));
    let term = checked.unwrap().sound().unwrap().clone();
    let whole = reached(&term, 100_000).evaluated.outcome;
    assert_eq!(whole.value, "(22, 30)");
    for steps in 0..whole.stats.steps {
        let state = reached(&term, steps).term.unwrap();
        assert_eq!(lazuli_term::wind(&state).check_invariants(0), Ok(()));
        assert_eq!(
            reached(&state, 100_000).evaluated.outcome.value,
            whole.value,
            "after {steps} steps"
        );
    }
}
