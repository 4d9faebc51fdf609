//! One step at a time, on any directive or selection.
//!
//! Evaluation is deterministic, so a step is found by running to it from the start. Going back
//! therefore needs no history, and no view can outlive the program that it shows.

use std::ops::ControlFlow;
use std::path::Path;

use lazuli_check::{Reference, Resolution};
use lazuli_db::{Db, Program, Viewpoint, file_at, resolutions};
use lazuli_engine::{Form, Grain};
use lazuli_syntax::TextRange;
use lazuli_term::ModuleId;
use lazuli_term::print::Highlighted;
use rustc_hash::FxHashSet;

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Diagnostic, Directive, Selection, Status, Strategy};
use crate::evaluation::engine_steps::Walk;
use crate::evaluation::machine_steps::Trace;
use crate::evaluation::rules::Rule;
use crate::evaluation::stack_view::{StackView, Typing};
use crate::source::loose_terms::loose_global;
use crate::source::site::{Site, excerpt};

const MOST_DEFINITIONS: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Move {
    Stay,
    Forward,
    Back,
    /// To where the argument or call that is being evaluated has its value.
    Over,
    End,
    /// To the next call of the definition with this name.
    Call(String),
}

pub struct StepRequest {
    pub from: u64,
    pub movement: Move,
    /// How many steps before the one reached are wanted too.
    pub earlier: u64,
}

/// How to step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stepping {
    /// Without a form or a machine, a directive has its own.
    pub form: Option<Form>,
    pub machine: Option<Strategy>,
    pub grain: Grain,
    /// The definitions of which a call is one step.
    pub skipped: Vec<String>,
    pub has_stacks: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// How many steps have been made.
    pub number: u64,
    /// `None` while there is a next step.
    pub status: Option<Status>,
    /// The failure, or why a move came to nothing.
    pub message: Option<String>,
    pub term: Highlighted,
    /// The same for a trace, without the local functions that the step before has shown.
    pub line: Highlighted,
    /// The step just made, and the next.
    pub rule: Option<Rule>,
    pub next: Option<Rule>,
    pub redex: Option<String>,
    pub stacks: Vec<StackView>,
    /// That of a machine other than the engine, in its own notation.
    pub state: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StepView {
    /// Never empty: the last is the present step, and the others lead to it.
    pub trace: Vec<Step>,
    pub range: TextRange,
    pub source: String,
    pub form: Form,
    pub machine: Strategy,
    /// Those that the term may call.
    pub definitions: Vec<String>,
}

impl Analysis {
    /// `None` once the selection's declaration has been edited.
    pub fn step(
        &self,
        path: &Path,
        selection: Selection,
        stepping: &Stepping,
        StepRequest { from, movement, earlier }: &StepRequest,
        budget: Budget,
    ) -> Cancellable<Option<StepView>> {
        self.ask(|db| {
            let (site, node, node_info) = self.selection_info(db, path, selection)?;
            let (term, form) =
                (node_info.term.as_ref()?, stepping.form.unwrap_or(site.form_of(node)));
            let budget = stepping
                .machine
                .map_or(site.budget(budget), |machine| Budget { machine, ..budget });
            let trace = if let Some(trace) = Trace::new(db, term, form, budget) {
                trace.moved(*from, movement, *earlier)
            } else {
                let typing =
                    || Typing::new(self, site.viewpoint(), node_info.ty.as_ref(), &node_info.scope);
                let (program, typing) = (Program(db), stepping.has_stacks.then(typing));
                Walk { program, place: site.global(), term, form, stepping, budget, typing }
                    .moved(*from, movement, *earlier)
            };
            let (range, source) = (site.range(node), excerpt(site.text(node)));
            Some(StepView {
                trace,
                form,
                machine: budget.machine,
                range,
                source,
                definitions: callees(db, site),
            })
        })
    }

    /// Shows `visit` every step of `text`, a term in the file's scope, unless it has errors.
    pub fn each_step(
        &self,
        path: &Path,
        text: &str,
        stepping: &Stepping,
        budget: Budget,
        visit: &mut dyn FnMut(Step) -> ControlFlow<()>,
    ) -> Cancellable<Vec<Diagnostic>> {
        self.ask(|db| {
            let (loose, file) =
                (self.check_term(db, path, text, Directive::Eval), file_at(db, path));
            let Some(term) = loose.sound() else { return loose.diagnostics };
            let form = stepping.form.unwrap_or(Form::Normal);
            let budget = Budget { machine: stepping.machine.unwrap_or(budget.machine), ..budget };
            if let Some(trace) = Trace::new(db, term, form, budget) {
                trace.each_step(visit);
            } else {
                let ty = loose.checked.shown_type.as_ref();
                let typing = stepping
                    .has_stacks
                    .then(|| Typing::new(self, Viewpoint::after_all(db, file), ty, &[]));
                let place = &loose_global(db, file);
                Walk { program: Program(db), place, term, form, stepping, budget, typing }
                    .walk(0, None, visit);
            }
            loose.diagnostics
        })
    }

    /// Whether `name` is a definition in the file's scope.
    pub fn is_defined(&self, path: &Path, name: &str) -> Cancellable<bool> {
        self.ask(|db| {
            let resolution = Viewpoint::after_all(db, file_at(db, path))
                .resolve(&lazuli_syntax::normalize_name(name));
            matches!(resolution, Resolution::Found(Reference::Item(_)) | Resolution::Ambiguous(_))
        })
    }
}

/// The definitions that a declaration leads to, nearest first, without going into the prelude's.
fn callees(db: &dyn Db, site: Site<'_>) -> Vec<String> {
    let (mut found, mut next) = (vec![site.global()], 0);
    let mut seen = FxHashSet::from_iter([site.global()]);
    while let Some(global) = found.get(next)
        && found.len() < MOST_DEFINITIONS
    {
        if global.module != ModuleId::PRELUDE || next == 0 {
            let uses =
                Site::of(db, global).into_iter().flat_map(|it| &resolutions(db, it.item).uses);
            found.extend(uses.filter(|it| seen.insert(*it)));
        }
        next += 1;
    }
    let has_body = |site: Site<'_>| site.form().is_none() && site.checked().definition.is_some();
    found
        .into_iter()
        .filter(|it| Site::of(db, it).is_some_and(has_body))
        .map(|it| it.name.to_string())
        .collect()
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;
    use crate::tests::fixture::{BUDGET, Fixture};

    const FACT: &str = "fact (n : Int) : Int = if n == 0 then 1 else n * fact (n - 1)\n";

    fn step(fixture: &Fixture, from: u64, movement: Move) -> Step {
        let analysis = fixture.host.analysis();
        let selection = analysis.select_whole(&fixture.path, fixture.range).unwrap().unwrap();
        let budget =
            Budget { limits: crate::Limits { steps: 5_000_000, ..BUDGET.limits }, ..BUDGET };
        let request = StepRequest { from, movement, earlier: 0 };
        let view = analysis.step(&fixture.path, selection, &Stepping::default(), &request, budget);
        view.unwrap().unwrap().trace.remove(0)
    }

    fn line(step: &Step) -> String {
        let [before, redex, after] = step.term.around_redex();
        let redex = if redex.is_empty() { String::new() } else { format!("⟦{redex}⟧") };
        let note = step
            .message
            .as_ref()
            .or(step.next.as_ref().map(|it| &it.text))
            .map(|it| format!("  -- {it}"));
        format!("{} {before}{redex}{after}{}\n", step.number, note.unwrap_or_default())
    }

    fn check(source: &str, expect: Expect) {
        let (fixture, mut lines) = (Fixture::new(source), String::new());
        for number in 0.. {
            let step = step(&fixture, number, Move::Stay);
            lines += &line(&step);
            if step.status.is_some() {
                break;
            }
        }
        expect.assert_eq(&lines);
    }

    #[test]
    fn an_argument_is_shared_and_evaluated_once() {
        check(
            "double (n : Int) = n + n\n$0#eval double (double (1 + 2))",
            expect![[r#"
                0 ⟦double (double (1 + 2))⟧  -- double n = n + n
                1 let n = ⟦double (1 + 2)⟧ in n + n  -- double n = n + n
                2 let n1 = ⟦1 + 2⟧; n = n1 + n1 in n + n  -- compute `+`
                3 let n = ⟦3 + 3⟧ in n + n  -- compute `+`
                4 ⟦6 + 6⟧  -- compute `+`
                5 12
            "#]],
        );
        check(
            &format!("{FACT}#eval $0fact 1"),
            expect![[r#"
                0 ⟦fact 1⟧  -- fact n = if n == 0 then 1 else n * fact (n - 1)
                1 if ⟦1 == 0⟧ then 1 else 1 * fact (1 - 1)  -- compute `==`
                2 ⟦if false then 1 else 1 * fact (1 - 1)⟧  -- take the `else` branch
                3 1 * ⟦fact (1 - 1)⟧  -- fact n = if n == 0 then 1 else n * fact (n - 1)
                4 let n = ⟦1 - 1⟧ in 1 * (if n == 0 then 1 else n * fact (n - 1))  -- compute `-`
                5 1 * (if ⟦0 == 0⟧ then 1 else 0 * fact (0 - 1))  -- compute `==`
                6 1 * ⟦(if true then 1 else 0 * fact (0 - 1))⟧  -- take the `then` branch
                7 ⟦1 * 1⟧  -- compute `*`
                8 1
            "#]],
        );
    }

    #[test]
    fn data_names_and_weak_head_normal_forms() {
        check(
            "xs = [1 / 0, 2]\n$0#eval (λ p. (null xs, p.snd)) (0, true || false)",
            expect![[r#"
                0 ⟦(λ p. (null xs, p.snd)) (0, true || false)⟧  -- apply the λ, binding `p`
                1 (null ⟦xs⟧, (0, true || false).snd)  -- xs = [1 / 0, 2]
                2 (⟦null [1 / 0, 2]⟧, (0, true || false).snd)  -- null (_ :: _) = false
                3 (false, ⟦(0, true || false).snd⟧)  -- take the field `snd`
                4 (false, ⟦true || false⟧)  -- skip the right operand, as the left one decides
                5 (false, true)
            "#]],
        );
        check(
            "$0#whnf map negate [1]",
            expect![[r#"
                0 ⟦map negate [1]⟧  -- map f (x :: xs) = f x :: map f xs
                1 -(1) :: map negate []
            "#]],
        );
    }

    #[test]
    fn under_binders_and_in_an_untyped_file() {
        check(
            "f (y : Int) = let k = 2 * 3 in $0k + k + y$1",
            expect![[r#"
            0 let k = ⟦2 * 3⟧ in k + k + y  -- compute `*`
            1 ⟦6 + 6⟧ + y  -- compute `+`
            2 12 + y
        "#]],
        );
        check(
            "--- Main.lam\n$0(λ f x. f (f x)) (λ y. y)",
            expect![[r#"
                0 ⟦(λ f x. f (f x)) (λ y. y)⟧  -- apply the λ, binding `f`
                1 λ x. ⟦(λ y. y) ((λ y. y) x)⟧  -- apply the λ, binding `y`
                2 λ x. ⟦(λ y. y) x⟧  -- apply the λ, binding `y`
                3 λ x. x
            "#]],
        );
    }

    #[test]
    fn a_failure_shows_the_redex_that_failed() {
        check(
            "$0#eval 1 + 2 / (3 - 3)",
            expect![[r#"
            0 1 + 2 / ⟦(3 - 3)⟧  -- compute `-`
            1 1 + ⟦2 / 0⟧  -- compute `/`
            2 1 + ⟦2 / 0⟧  -- division by zero
        "#]],
        );
    }

    #[test]
    fn moves() {
        let fixture = Fixture::new(&format!("{FACT}$0#eval fact 3 + fact 2"));
        let call = |name: &str| Move::Call(name.to_owned());
        let moves = [
            (0, Move::Back),
            (0, Move::Over),
            (0, call("fact")),
            (4, Move::Over),
            (2, call("sum")),
            (2, Move::End),
            (99, Move::Forward),
        ];
        expect![[r#"
            0 ⟦fact 3⟧ + fact 2  -- fact n = if n == 0 then 1 else n * fact (n - 1)
            18 6 + ⟦fact 2⟧  -- fact n = if n == 0 then 1 else n * fact (n - 1)
            3 3 * ⟦fact (3 - 1)⟧ + fact 2  -- fact n = if n == 0 then 1 else n * fact (n - 1)
            5 3 * (if ⟦2 == 0⟧ then 1 else 2 * fact (2 - 1)) + fact 2  -- compute `==`
            2 ⟦(if false then 1 else 3 * fact (3 - 1))⟧ + fact 2  -- `sum` is not called again
            32 8
            32 8
        "#]]
        .assert_eq(&moves.map(|(from, it)| line(&step(&fixture, from, it))).concat());
    }

    #[test]
    fn back_from_a_million_steps() {
        let fixture = Fixture::new(
            "count (n : Int) : Int = if n < 0 then 0 else count (n + 1)\n$0#eval count 0",
        );
        expect![[r#"
            1000000 let n = ⟦249999 + 1⟧ in if n < 0 then 0 else count (n + 1)  -- compute `+`
        "#]]
        .assert_eq(&line(&step(&fixture, 1_000_001, Move::Back)));
    }
}
