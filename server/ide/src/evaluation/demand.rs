//! What a directive never needed, and where its time and memory went.

use std::cell::{Cell, RefCell};
use std::path::Path;

use lazuli_check::Interest;
use lazuli_db::{Db, Program, file_at};
use lazuli_engine::{Cost, Evaluation, Form, Halt, Limits, Watching};
use lazuli_syntax::TextRange;
use lazuli_syntax::surface::{DeclarationKind, NodeId};
use lazuli_term::{Global, ModuleId, Term};
use rustc_hash::FxHashMap;

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Directive, Fingerprint, Location, Status};
use crate::evaluation::watched::Annotated;
use crate::source::site::Site;

/// On reaching this many heap samples, every other one is dropped and the interval doubles.
const MOST_SAMPLES: usize = 400;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Demand {
    pub directive: String,
    pub status: Status,
    /// The largest terms in the file that were never evaluated, in order.
    pub unforced: Vec<TextRange>,
    /// The definitions in the file that ran.
    pub spent: Vec<Spent>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spent {
    /// `None` for the evaluated term itself.
    pub name: Option<String>,
    /// Its name in its source.
    pub at: Option<Location>,
    pub calls: u64,
    pub steps: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Profile {
    /// The dearest first.
    pub spent: Vec<Spent>,
    /// Steps, and the bytes that were live then.
    pub heap: Vec<(u64, usize)>,
}

/// What a profile records. Sampling the heap takes a full collection each time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measures {
    Steps,
    StepsAndHeap,
}

impl Analysis {
    /// `None` if the directive is gone.
    pub fn demand(
        &self,
        directive: (&Path, Fingerprint),
        path: &Path,
        budget: Budget,
    ) -> Cancellable<Option<Demand>> {
        self.ask(|db| {
            let (watched, file) = (self.watched(db, directive)?, file_at(db, path));
            let (firsts, next) = (RefCell::new(FxHashMap::default()), Cell::new(0));
            let interest = |global: &Global| {
                let site = Site::of(db, global).filter(|site| site.file == file)?;
                let first = next.replace(next.get() + site.declaration().nodes.len() as u32);
                firsts.borrow_mut().insert(global.clone(), first);
                Some(Interest::Demand { first })
            };
            let program = Annotated::new(db, &interest);
            let (evaluation, status) = program.run(&watched, budget)?;

            let mut unforced = Vec::new();
            for site in Site::all(db, file) {
                let instrumented = program.instrumented.borrow();
                match (instrumented.get(site.global()), &site.declaration().kind) {
                    (Some(it), _) => {
                        let first = firsts.borrow()[site.global()];
                        let is_unforced =
                            |node: &&NodeId| evaluation.recording(first + node.0).count == 0;
                        unforced.extend(
                            it.noted.iter().filter(is_unforced).map(|node| site.range(*node)),
                        );
                    }
                    (None, DeclarationKind::Definition(it)) => {
                        unforced.extend(it.clauses.iter().map(|it| site.range(it.body)))
                    }
                    _ => {}
                }
            }
            unforced.sort_by_key(|range| (range.start(), std::cmp::Reverse(range.end())));
            unforced.dedup_by(|inner, outer| outer.contains_range(*inner));

            let term = watched.site.checked().definition.as_ref()?.term();
            let mut spent = profile(db, term, watched.form, budget, Measures::Steps).spent;
            spent.retain(|it| it.at.as_ref().is_some_and(|at| at.path == path));
            Some(Demand { directive: watched.source(), status, unforced, spent })
        })
    }

    pub fn profile_directive(
        &self,
        directive: (&Path, Fingerprint),
        budget: Budget,
        measures: Measures,
    ) -> Cancellable<Option<Profile>> {
        self.ask(|db| {
            let watched = self.watched(db, directive)?;
            Some(profile(
                db,
                watched.site.checked().definition.as_ref()?.term(),
                watched.form,
                budget,
                measures,
            ))
        })
    }

    pub fn profile_term(
        &self,
        path: &Path,
        text: &str,
        form: Form,
        budget: Budget,
        measures: Measures,
    ) -> Cancellable<Option<Profile>> {
        self.ask(|db| {
            let definition = self.check_term(db, path, text, Directive::Eval).checked.definition?;
            Some(profile(db, definition.term(), form, budget, measures))
        })
    }
}

fn profile(db: &dyn Db, term: &Term, form: Form, budget: Budget, measures: Measures) -> Profile {
    let program = Program(db);
    let mut evaluation = Evaluation::new(&program, term, budget.settings(form, Watching::Costs));
    let heap = match measures {
        Measures::Steps => Vec::new(),
        Measures::StepsAndHeap => sample(&mut evaluation, budget.limits),
    };
    drop(evaluation.run(budget.limits));
    let describe = |Cost { definition, calls, steps }| {
        let site = definition
            .as_ref()
            .filter(|it: &&Global| it.module != ModuleId::BUILTIN)
            .and_then(|it| Site::of(db, it));
        let at = site.and_then(|site| Some(site.location(site.main_node()?)));
        Spent { name: definition.map(|it| it.name.to_string()), at, calls, steps }
    };
    Profile { spent: evaluation.costs().into_iter().map(describe).collect(), heap }
}

fn sample(evaluation: &mut Evaluation<'_>, limits: Limits) -> Vec<(u64, usize)> {
    let (mut samples, mut interval, mut steps) = (Vec::new(), 1, 1);
    while steps < limits.steps
        && evaluation.run(Limits { steps, ..limits }) == Err(Halt::OutOfSteps)
        && let Some(bytes) = evaluation.live_bytes()
    {
        samples.push((evaluation.stats().steps, bytes));
        if samples.len() == MOST_SAMPLES {
            samples = samples.into_iter().step_by(2).collect();
            interval *= 2;
        }
        // Measuring copies all that is live, so a large heap is measured less often.
        steps = evaluation.stats().steps + interval.max(bytes as u64 / 400);
    }
    samples
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};

    fn check(source: &str, expect: Expect) {
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        let directive = (&*fixture.path, analysis.directives(&fixture.path).unwrap()[0].id);
        let demand = analysis.demand(directive, &fixture.path, BUDGET).unwrap().unwrap();
        let mut text = fixture.text.clone();
        for range in demand.unforced.iter().rev() {
            text.insert(range.end().into(), '⟧');
            text.insert(range.start().into(), '⟦');
        }
        let spent = demand.spent.iter().map(|it| {
            format!("\n{}: {} calls, {} steps", it.name.as_ref().unwrap(), it.calls, it.steps)
        });
        expect.assert_eq(&format!("{text}{}\n", spent.collect::<String>()));

        let profile = analysis
            .profile_directive(directive, BUDGET, super::Measures::StepsAndHeap)
            .unwrap()
            .unwrap();
        let outcome = analysis.run(directive.0, directive.1, BUDGET).unwrap().unwrap();
        assert_eq!(profile.spent.iter().map(|it| it.steps).sum::<u64>(), outcome.stats.steps);
    }

    #[test]
    fn only_what_was_never_forced_is_marked() {
        check(
            "\
size : {A} → List A → Int
size [] = 0
size (_ :: xs) = 1 + size xs
unused (n : Int) = n + 1
pick (b : Bool) (x y : Int) : Int = let spare = x * y in match b with | true => x | false => y
#eval pick (1 < 2 || 2 < 1) (size [6 * 7, unused 1]) (1 / 0)",
            expect![[r#"
                size : {A} → List A → Int
                size [] = 0
                size (_ :: xs) = 1 + size xs
                unused (n : Int) = ⟦n + 1⟧
                pick (b : Bool) (x y : Int) : Int = let spare = ⟦x * y⟧ in match b with | true => x | false => ⟦y⟧
                #eval pick (1 < 2 || ⟦2 < 1⟧) (size [⟦6 * 7⟧, ⟦unused 1⟧]) (⟦1 / 0⟧)
                size: 3 calls, 3 steps
                pick: 1 calls, 1 steps
            "#]],
        );
    }

    #[test]
    fn an_untyped_file() {
        check(
            "--- Main.lam\nk x y = x\nomega = (λ x. x x) (λ x. x x)\nk a omega",
            expect![[r#"
            k x y = x
            omega = ⟦(λ x. x x) (λ x. x x)⟧
            k a ⟦omega⟧
            k: 1 calls, 1 steps
        "#]],
        );
    }
}
