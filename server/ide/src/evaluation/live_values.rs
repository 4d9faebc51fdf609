//! The values that a parameter or a subterm took while a directive was evaluated.

use std::path::Path;

use lazuli_check::{Interest, Target, instrument};
use lazuli_db::{Surroundings, file_at};
use lazuli_engine::Noted;
use lazuli_syntax::surface::NodeId;
use lazuli_term::print::{Options, print};
use lazuli_term::{Global, Name};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Fingerprint, Position, Status};
use crate::evaluation::watched::Annotated;
use crate::source::site::{Site, excerpt};

const WIDTH: usize = 120;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LiveValues {
    /// The directive, and the term that was looked at.
    pub directive: String,
    pub subject: String,
    /// How the directive's evaluation ended.
    pub status: Status,
    /// How often evaluation came here.
    pub count: u64,
    /// For the first few times and then the last: one value, or for a hole one for each variable.
    pub rows: Vec<Vec<LiveValue>>,
    /// Memory ran short, so some show less than was demanded in the end.
    pub is_early: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LiveValue {
    /// That of a variable at a hole.
    pub name: Option<String>,
    /// With `_` for each part that was not demanded.
    pub text: String,
    /// At a hole, which has demanded nothing yet: the same with what those parts stand for.
    pub delayed: Option<String>,
}

impl Analysis {
    /// `None` if the directive is gone, did not run the declaration, or evaluates nothing at `position`.
    pub fn live_values(
        &self,
        directive: (&Path, Fingerprint),
        position: Position<'_>,
        budget: Budget,
    ) -> Cancellable<Option<LiveValues>> {
        self.ask(|db| {
            let watched = self.watched(db, directive)?;
            let (site, node) = Site::node_at(db, file_at(db, position.path), position.offset)?;
            self.prepare([site.global()]);
            let (info_table, terms) = site.terms_at(node);
            let subject = *terms.last()?;
            // A variable that is only matched on leaves no term, so its binder stands for it.
            let binder = match info_table.names.get(&subject) {
                Some(Target::Local(binder)) => Some(*binder),
                _ => None,
            };
            let around = Surroundings::of(db, site.item);
            let has_note = |node: &NodeId| {
                !instrument(&around, around.subject(), Interest::Values(*node)).noted.is_empty()
            };
            let node = [subject]
                .into_iter()
                .chain(binder)
                .map(|it| site.right_hand_side(it).unwrap_or(it))
                .find(has_note)?;
            let interest =
                |global: &Global| (global == site.global()).then_some(Interest::Values(node));
            let program = Annotated::new(db, &interest);
            let (evaluation, status) = program.run(&watched, budget)?;
            let instrumented = program.instrumented.borrow();
            let names = &instrumented.get(site.global())?.variables;
            let recording = evaluation.recording(0);
            let row = |row: &Vec<Noted>| {
                row.iter().enumerate().map(|(place, it)| value(names.get(place), it)).collect()
            };
            Some(LiveValues {
                directive: watched.source(),
                subject: excerpt(site.text(subject)),
                status,
                count: recording.count,
                rows: recording.rows.iter().map(row).collect(),
                is_early: recording.is_early,
            })
        })
    }
}

fn value(name: Option<&Name>, noted: &Noted) -> LiveValue {
    let [text, whole] =
        [&noted.demanded, &noted.whole].map(|it| print(it, &[], Options::cut_at(WIDTH)));
    LiveValue {
        name: name.map(Name::to_string),
        delayed: name.and(Some(whole).filter(|it| *it != text)),
        text,
    }
}

impl Site<'_> {
    /// If `name` is that of a definition without parameters.
    fn right_hand_side(self, name: NodeId) -> Option<NodeId> {
        let definition =
            self.definitions().find(|it| it.name.node == name && it.params.is_empty())?;
        let is_local = self.main_node() != Some(name);
        match &definition.clauses[..] {
            [only] if is_local && only.patterns.is_empty() => Some(only.body),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};
    use crate::*;

    fn check(source: &str, expect: Expect) {
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        let id = analysis.directives(&fixture.path).unwrap()[0].id;
        let Some(found) =
            analysis.live_values((&fixture.path, id), fixture.position(), BUDGET).unwrap()
        else {
            return expect.assert_eq("nothing");
        };
        let value = |it: &LiveValue| {
            [it.name.clone(), Some(it.text.clone()), it.delayed.clone()]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" = ")
        };
        let rows: Vec<String> = found
            .rows
            .iter()
            .map(|row| row.iter().map(value).collect::<Vec<_>>().join(", "))
            .collect();
        let early = if found.is_early { " early" } else { "" };
        expect.assert_eq(&format!(
            "{:?} {}×{early}: {}",
            found.status,
            found.count,
            rows.join(" | ")
        ));
    }

    #[test]
    fn a_parameter_and_a_subterm_give_the_first_few_and_the_last() {
        check(
            "fact ($0n : Int) : Int = if n == 0 then 1 else n * fact (n - 1)\n#eval fact 9",
            expect!["Value 10×: 9 | 8 | 7 | 6 | 0"],
        );
        check(
            "fact (n : Int) : Int = if n == 0 then 1 else n * $0fact (n - 1)\n#eval fact 3",
            expect!["Value 3×: 2 | 1 | 1"],
        );
        check(
            "f (n : Int) = let $0k = n * 2 in k + k\n#eval f 1 + f 2",
            expect!["Value 2×: 2 | 4"],
        );
        check("--- Main.lam\ntwice f $0x = f (f x)\ntwice (λ n. n + 1) 5", expect!["Value 1×: 5"]);
    }

    #[test]
    fn looking_forces_nothing() {
        check(
            "size : List Int → Int\nsize [] = 0\nsize (_ :: $0xs) = 1 + size xs\n#eval size (map (1 /) [0, 0])",
            expect!["Value 2×: [_] | []"],
        );
        check("first (a $0b : Int) = a\n#eval first 1 (1 / 0)", expect!["Value 1×: _"]);
        check(
            "two ($0xs : List Int) = index xs 1\n#eval two (map negate (from 1))",
            expect!["Value 1×: _ :: -2 :: _"],
        );
    }

    #[test]
    fn what_was_not_run_says_so() {
        check("f (b : Bool) = if b then 1 else 2 $0+ 3\n#eval f true", expect!["Value 0×: "]);
        check("f ($0b : Bool) = b\n#eval 1", expect!["nothing"]);
        check("f (b : $0Bool) = b\n#eval f true", expect!["nothing"]);
    }

    #[test]
    fn a_hole_shows_its_variables() {
        check(
            "f : List Int → Int → Int\nf [] _ = 0\nf (x :: xs) k = $0?\n#eval f [1, 2] (3 + 4)",
            expect!["Value 1×: x = 1, xs = [2], k = _ = 3 + 4"],
        );
    }

    #[test]
    fn statements_and_dependent_code() {
        check(
            "m : Maybe Int = do\n  $0x ← just (1 + 1)\n  y ← just x\n  pure (x + y)\n#eval m",
            expect!["Value 1×: 2"],
        );
        check(
            "h : {n} → Vec Int (suc n) → Int\nh v = match $0v with | vcons x _ => x\n#eval h (vcons 1 vnil)",
            expect!["Value 1×: vcons 1 vnil"],
        );
    }

    #[test]
    fn a_noted_stream_does_not_fill_the_memory() {
        let budget = Budget { limits: Limits { steps: 50_000_000, bytes: 4 << 20 }, ..BUDGET };
        let source = "go : Int → List Int → Int\ngo k xs = if null (drop k $0xs) then 0 else 1\n#eval go 500000 (from 1)";
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        let id = analysis.directives(&fixture.path).unwrap()[0].id;
        let found =
            analysis.live_values((&fixture.path, id), fixture.position(), budget).unwrap().unwrap();
        assert_eq!((found.status, found.is_early), (Status::Value, true));
        assert!(found.rows[0][0].text.starts_with("[1, 2, 3"), "{found:?}");
    }
}
