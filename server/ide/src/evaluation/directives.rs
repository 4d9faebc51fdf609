//! The results of `#eval`, `#whnf`, `#check`, `#assert` and `#total`, and of a term typed at a prompt.

use std::path::Path;

use lazuli_check::{Checked, ProblemKind};
use lazuli_db::{file_at, layout, meaning};
use lazuli_engine::Form;
use lazuli_syntax::Outline;
use lazuli_syntax::surface::{DeclarationKind, Directive};
use lazuli_term::{Ctor, Kind, Prim, Term, builtin};

use crate::Analysis;
use crate::answers::{
    Budget, Cancellable, Diagnostic, DirectiveSite, Exhausted, Fingerprint, Outcome, Severity,
    Status, TermOutcome,
};
use crate::evaluation::evaluate::{Evaluated, Reached};
use crate::evaluation::memo::{Evaluator, Question};
use crate::source::loose_terms::loose_global;
use crate::source::site::Site;

impl Analysis {
    pub fn directives(&self, path: &Path) -> Cancellable<Vec<DirectiveSite>> {
        self.ask(|db| {
            let layout = layout(db, file_at(db, path));
            let directive = |entry: &lazuli_db::Entry<'_>| {
                let Outline::Directive(directive) = *layout.outline(entry) else { return None };
                let range = Site::of(db, &entry.global)?.first_range();
                Some(DirectiveSite { id: Fingerprint(entry.fingerprint), directive, range })
            };
            layout.entries.iter().filter_map(directive).collect()
        })
    }

    /// The result is kept until something that it looked at changes.
    pub fn run(
        &self,
        path: &Path,
        id: Fingerprint,
        budget: Budget,
    ) -> Cancellable<Option<Outcome>> {
        self.ask(|db| {
            let site = Site::with_fingerprint(db, file_at(db, path), id)?;
            self.prepare([site.global()]);
            let mut outcome = self.result(site, site.budget(budget))?.located(db);
            if outcome.is_ill_formed {
                let mut diagnostics = crate::features::diagnostics::of_site(site);
                diagnostics.extend(self.totality_diagnostics(site, &mut lazuli_db::judge(db)));
                outcome.value = first_error(&diagnostics);
            }
            Some(outcome)
        })
    }

    /// Evaluates `text` as if it were a directive at the end of the file.
    pub fn evaluate_term(
        &self,
        path: &Path,
        text: &str,
        directive: Directive,
        budget: Budget,
    ) -> Cancellable<TermOutcome> {
        self.ask(|db| {
            let term = self.check_term(db, path, text, directive);
            let outcome = if term.has_errors() {
                Evaluated::ill_formed(first_error(&term.diagnostics))
            } else {
                let place = loose_global(db, file_at(db, path));
                Evaluator::new(self, &place).perform(directive, &term.checked, budget)
            };
            TermOutcome { diagnostics: term.diagnostics, outcome: outcome.located(db) }
        })
    }

    /// `None` if the item is no directive.
    fn result(&self, site: Site<'_>, budget: Budget) -> Option<Evaluated> {
        let (declaration, checked) = (&meaning(site.db, site.item).declaration, site.checked());
        let DeclarationKind::Directive { directive, .. } = declaration.kind else { return None };
        let is_sound = !declaration.has_syntax_errors
            && !checked.problems.iter().map(|it| &it.kind).any(ProblemKind::is_error);
        Some(match &checked.definition {
            None if is_sound && let Some(result) = self.total_result(site) => {
                Evaluated::at_once(Status::Value, result)
            }
            Some(definition) if is_sound => {
                let (term, ty) = (definition.term(), checked.shown_type.as_ref());
                self.memoised(site, Question::Directive, budget, term, ty, |evaluator| {
                    evaluator.perform(directive, checked, budget)
                })
            }
            _ => Evaluated::ill_formed(String::new()),
        })
    }
}

fn first_error(diagnostics: &[Diagnostic]) -> String {
    let errors = diagnostics.iter().filter(|it| it.severity == Severity::Error);
    errors.min_by_key(|it| it.range.start()).map(|it| it.message.clone()).unwrap_or_default()
}

/// Characters of each value in the message of an assertion that fails.
const SIDE_WIDTH: usize = 200;

impl Evaluator<'_> {
    fn perform(&self, directive: Directive, checked: &Checked, budget: Budget) -> Evaluated {
        let Some(term) = checked.definition.as_ref().map(|it| it.term()) else {
            return Evaluated::ill_formed(String::new());
        };
        let evaluated = match (directive, &checked.shown_type) {
            (Directive::Eval, _) => self.evaluate(term, Form::Normal, budget).evaluated,
            (Directive::Whnf, _) => self.evaluate(term, Form::Weak, budget).evaluated,
            (Directive::Assert, _) => self.assertion(term, Budget { width: None, ..budget }),
            (Directive::Check, Some(ty)) => {
                Evaluated::at_once(Status::Value, ty.print(budget.options()))
            }
            (Directive::Total, _) => Evaluated::ill_formed(String::new()),
            (Directive::Check, None) => {
                Evaluated::at_once(Status::Error, "an untyped file has no types to show".to_owned())
            }
        };
        evaluated.with_type(checked.shown_type.as_ref(), budget)
    }

    fn assertion(&self, term: &Term, budget: Budget) -> Evaluated {
        let Reached { mut evaluated, term: reached } = self.evaluate(term, Form::Normal, budget);
        let (Status::Value, Some(reached)) = (evaluated.outcome.status, reached) else {
            return evaluated;
        };
        let message = match reached.kind() {
            Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::TRUE) => return evaluated,
            Kind::Ctor(Ctor::Data(it)) if it.same(&builtin::FALSE) => {
                let side = |side| {
                    self.evaluate(side, Form::Normal, budget.cut_at(SIDE_WIDTH))
                        .evaluated
                        .outcome
                        .value
                };
                let (head, operands) = term.spine();
                match (head.kind(), &operands[..]) {
                    (Kind::Prim(prim, _), [left, right]) if Prim::is_comparison(*prim) => {
                        format!(
                            "assertion failed: `{} {} {}` is false",
                            side(left.0),
                            prim.name(),
                            side(right.0)
                        )
                    }
                    _ => "assertion failed: it is `false`".to_owned(),
                }
            }
            _ => format!(
                "assertion is not `true`: it gets as far as `{}`",
                crate::cut(&evaluated.outcome.value, SIDE_WIDTH)
            ),
        };
        (evaluated.outcome.status, evaluated.outcome.value) = (Status::Error, message);
        evaluated
    }
}

impl DirectiveSite {
    /// What to report for an evaluation that failed, or for an `#assert` that did not finish.
    pub fn diagnostic(&self, outcome: &Outcome) -> Option<Diagnostic> {
        let message = match (outcome.status, self.directive) {
            (Status::Error, _) if !outcome.is_ill_formed => outcome.value.clone(),
            (Status::Paused(Exhausted::Memory), Directive::Assert) => {
                "assertion ran out of memory".to_owned()
            }
            (Status::Paused(Exhausted::Steps), Directive::Assert) => {
                format!("assertion did not finish in {} steps", outcome.stats.steps)
            }
            _ => return None,
        };
        let related = outcome.failed_at.iter().map(|at| (at.clone(), "it failed here".to_owned()));
        Some(Diagnostic {
            related: related.collect(),
            notes: outcome.diagnosis.iter().cloned().collect(),
            ..Diagnostic::new(self.range, Severity::Error, message)
        })
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};
    use crate::*;

    fn check(source: &str, expect: Expect) {
        expect.assert_eq(&Fixture::new(source).report());
    }

    #[test]
    fn only_what_is_shown_is_computed() {
        let fixture = Fixture::new("#eval map (λ n. 100 / (90 - n)) (from 0)");
        let (analysis, budget) =
            (fixture.host.analysis(), Budget { characters: Some(20), ..BUDGET });
        let id = analysis.directives(&fixture.path).unwrap()[0].id;
        let outcome = analysis.run(&fixture.path, id, budget).unwrap().unwrap();
        assert_eq!((outcome.status, &*outcome.value), (Status::Value, "[1, 1, 1, 1, 1, 1, …"));
    }

    #[test]
    fn an_interrupted_result_is_not_kept() {
        let fixture = Fixture::new("#eval sum (range 1 100)");
        let (analysis, interrupt) = (fixture.host.analysis(), Interrupt::default());
        let id = analysis.directives(&fixture.path).unwrap()[0].id;
        interrupt.pause();
        let paused = analysis.clone().with_interrupt(interrupt).run(&fixture.path, id, BUDGET);
        assert_eq!(paused.unwrap().unwrap().status, Status::Paused(Exhausted::Interrupted));
        assert_eq!(fixture.report(), "Value: 5050\n");
    }

    #[test]
    fn endless_terms_and_types_and_loops_spare_the_rest() {
        let source = "spin (n : Int) : Int = spin (n + 1)\nloop : Int = loop + 1\nT : Type = T\nx : T = 1\n#eval spin 0\n#eval loop\n#eval 1 + 1";
        check(
            source,
            expect![[r#"
            Error at `1`: gave up computing a type: it ran out of steps
            Paused(Steps): spin 999999
            Error: infinite loop: `loop` needs its own value
            Value: 2
        "#]],
        );
    }

    #[test]
    fn cycles_and_sharing_print_as_let() {
        check(
            "ones : List Int = 1 :: ones\n#eval ones\n#whnf let x = 1 + 2 in λ (y : Int). x + y\n#whnf map (+ 1) [1, 2]",
            expect![[r#"
                Value: letrec ones = 1 :: ones in ones
                Value: let x = 1 + 2 in λ y. x + y
                Value: 1 + 1 :: map (+ 1) [2]
            "#]],
        );
    }

    #[test]
    fn a_recursive_call_that_would_get_stuck_stays_folded() {
        let source = "\
cond {A} (c : Bool) (a b : A) : A = if c then a else b
viaHelper (n : Int) : Int = cond (n == 0) 1 (n * viaHelper (n - 1))
inside (n : Int) : Int = 1 + (if n == 0 then 0 else inside (n - 1))
#eval λ n. viaHelper n + inside n
#eval λ (n m : Nat). suc n + m
#eval viaHelper (2 + ?)
#eval λ (xs : List Int). map (+ 1) (1 :: xs)
#eval letrec go : Int → Int = λ n. if n < 1 then 0 else go (n - 1) in λ k. go k";
        check(
            source,
            expect![[r#"
                Hole at `?`: ? : Int
                Value: λ n. viaHelper n + inside n
                Value: λ n m. suc (n + m)
                Value: viaHelper (2 + ?)
                Value: λ xs. 2 :: map (+ 1) xs
                Value: letrec go = λ n. if n < 1 then 0 else go (n - 1) in λ k. go k
            "#]],
        );
    }
}
