//! On the examples, with a random term selected or replaced by a hole: no action changes a result,
//! or adds an error or a warning.

use fastrand::Rng;
use lazuli_check::totality::Obstacle;
use lazuli_db::{file_at, findings};
use lazuli_syntax::surface::{Expr, Node, NodeId};
use lazuli_term::Global;

use super::tests::applied;
use crate::source::site::Site;
use crate::tests::fixture::{BUDGET, Fixture};
use crate::*;

const EXAMPLES: [&str; 5] = [
    include_str!("../../../../../examples/proofs.lzl"),
    include_str!("../../../../../examples/relations.lzl"),
    include_str!("../../../../../examples/streams.lzl"),
    include_str!("../../../../../examples/interpreter.lzl"),
    include_str!("../../../../../examples/parser.lzl"),
];

struct Observed {
    /// Errors, then warnings.
    problems: [usize; 2],
    /// `None` for a result that is not finished.
    results: Vec<Option<String>>,
    /// Whether a declaration that was undecided has an error, which may show in a result.
    refutes: bool,
}

/// The declarations that pass only because of a hole in another. Any progress may refute them.
fn undecided(fixture: &mut Fixture, text: &str) -> Vec<Global> {
    fixture.host.set_text(&fixture.path, text);
    let waits = |site: &Site<'_>| {
        findings(site.db, site.global())
            .obstacles
            .first()
            .is_some_and(|it| it.0 == Obstacle::IllFormed)
    };
    let analysis = fixture.host.analysis();
    let found = analysis.ask(|db| {
        Site::all(db, file_at(db, &fixture.path))
            .filter(waits)
            .map(|it| it.global().clone())
            .collect()
    });
    found.unwrap()
}

fn observe(fixture: &mut Fixture, text: &str, undecided: &[Global]) -> Observed {
    fixture.host.set_text(&fixture.path, text);
    let analysis = fixture.host.analysis();
    let mut diagnostics = analysis.diagnostics(&fixture.path).unwrap();
    let is_decided = |diagnostic: &Diagnostic| {
        let owner = analysis.ask(|db| {
            let site = Site::at(db, file_at(db, &fixture.path), diagnostic.range.start());
            site.map(|it| it.0.global().clone())
        });
        !owner.unwrap().is_some_and(|it| undecided.contains(&it))
    };
    let all = diagnostics.len();
    diagnostics.retain(is_decided);
    let refutes = diagnostics.len() < all;
    let count = |severity| diagnostics.iter().filter(|it| it.severity == severity).count();
    let result = |site: DirectiveSite| {
        let outcome = analysis.run(&fixture.path, site.id, BUDGET).unwrap().unwrap();
        (outcome.status == Status::Value).then_some(outcome.value)
    };
    let results = analysis.directives(&fixture.path).unwrap().into_iter().map(result).collect();
    Observed { problems: [Severity::Error, Severity::Warning].map(count), results, refutes }
}

fn terms(fixture: &Fixture) -> Vec<TextRange> {
    let of_site = |site: Site<'_>| {
        let nodes = (0..).map(NodeId).zip(&site.declaration().nodes);
        let is_term = |node: &Node| matches!(node, Node::Expr(it) if !matches!(it, Expr::Guarded(_) | Expr::Where { .. }));
        let terms = nodes.filter(|it| is_term(it.1) && !site.lowered().is_infix(it.0));
        terms.map(|it| site.range(it.0)).collect::<Vec<_>>()
    };
    let analysis = fixture.host.analysis();
    analysis
        .ask(|db| Site::all(db, file_at(db, &fixture.path)).flat_map(of_site).collect())
        .unwrap()
}

#[test]
fn no_action_changes_a_result_or_adds_a_problem() {
    let rounds = 8 * std::env::var("LAZULI_STRESS").map_or(1, |it| it.parse().unwrap());
    let (mut random, mut fixture, mut tried) = (Rng::with_seed(1), Fixture::new(""), 0);
    for example in EXAMPLES {
        // `#total` would fail for any hole, which says nothing of an action.
        let example: String = example
            .lines()
            .filter(|it| !it.starts_with("#total"))
            .flat_map(|it| [it, "\n"])
            .collect();
        fixture.host.set_text(&fixture.path, &example);
        let terms = terms(&fixture);
        let original = observe(&mut fixture, &example, &[]).results;
        for _ in 0..rounds {
            let range = *random.choice(&terms).unwrap();
            let mut with_hole = example.clone();
            with_hole.replace_range(std::ops::Range::<usize>::from(range), "?");
            for (text, range) in [(&example, range), (&with_hole, TextRange::empty(range.start()))]
            {
                let undecided = undecided(&mut fixture, text);
                let before = observe(&mut fixture, text, &undecided);
                let actions =
                    fixture.host.analysis().actions(&fixture.path, range, BUDGET, Search::Brief);
                for action in actions.unwrap() {
                    let new = applied(text, &action);
                    let (after, title) = (observe(&mut fixture, &new, &undecided), &action.title);
                    let line = text[..range.start().into()].lines().count();
                    for (before, after) in before.problems.iter().zip(&after.problems) {
                        assert!(after <= before, "`{title}` on line {line} adds a problem:\n{new}");
                    }
                    // A result that the hole has changed may be stuck on it.
                    let results = before.results.iter().zip(&after.results).zip(&original);
                    for ((before, after), _) in
                        results.filter(|it| it.1.is_some() && it.0.0 == it.1 && !after.refutes)
                    {
                        assert_eq!(
                            before, after,
                            "`{title}` on line {line} changes a result:\n{new}"
                        );
                    }
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 5 * rounds, "{tried}");
}
