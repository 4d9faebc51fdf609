//! Opening a large or infinite result piece by piece. Only what is opened is evaluated.

use std::path::Path;

use lazuli_db::Program;
use lazuli_engine::{Evaluation, Form, Settings};
use lazuli_term::print::{Options, print};
use lazuli_term::{Ctor, Kind, builtin};

use crate::Analysis;
use crate::answers::{Budget, Cancellable, Selection, Status};
use crate::evaluation::evaluate::status_of;
use crate::source::site::excerpt;

const PART_WIDTH: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unfolded {
    pub source: String,
    pub status: Status,
    /// With `_` for what is not evaluated. For an error, the message.
    pub text: String,
    pub parts: Vec<UnfoldedPart>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnfoldedPart {
    pub name: String,
    pub text: String,
    pub can_open: bool,
    /// It is the rest of a list.
    pub is_tail: bool,
}

impl Analysis {
    /// `way` picks a part at each level. `None` if the declaration was edited, or there is no such part.
    pub fn unfold(
        &self,
        path: &Path,
        selection: Selection,
        way: &[usize],
        budget: Budget,
    ) -> Cancellable<Option<Unfolded>> {
        self.ask(|db| {
            let (site, node, node_info) = self.selection_info(db, path, selection)?;
            let program = Program(db);
            let mut evaluation =
                Evaluation::new(&program, node_info.term.as_ref()?, Settings::new(Form::Weak));
            let mut status = status_of(evaluation.run(budget.limits));
            for place in way {
                if status == Ok(Status::Value) {
                    evaluation.descend(*place).then_some(())?;
                    status = status_of(evaluation.run(budget.limits));
                }
            }
            let source = excerpt(site.text(node));
            let (status, (term, parts)) = match status {
                Ok(Status::Value) => (Status::Value, evaluation.parts(budget.most_nodes())),
                Ok(paused) => (paused, (evaluation.read(budget.most_nodes()), Vec::new())),
                Err(text) => {
                    return Some(Unfolded {
                        source,
                        status: Status::Error,
                        text,
                        parts: Vec::new(),
                    });
                }
            };
            let is_list = match term.spine().0.kind() {
                Kind::Ctor(Ctor::Data(it)) => it.same(&builtin::CONS),
                // A cycle or an array.
                _ => parts
                    .iter()
                    .map(|it| &it.name)
                    .eq(builtin::CONS.fields.iter().map(|it| &it.name)),
            };
            let parts = parts.iter().enumerate().map(|(place, part)| {
                let text = print(&part.term, &[], Options::cut_at(PART_WIDTH));
                let name = match part.name.as_str() {
                    _ if is_list => ["head", "tail"][place].to_owned(),
                    "_" | "" => (place + 1).to_string(),
                    name => name.to_owned(),
                };
                UnfoldedPart {
                    name,
                    can_open: part.is_compound || text.ends_with('…'),
                    text,
                    is_tail: is_list && place == 1,
                }
            });
            Some(Unfolded {
                source,
                status,
                text: print(&term, &[], Options { width: None, ..budget.options() }),
                parts: parts.collect(),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use crate::tests::fixture::{BUDGET, Fixture};

    fn check(source: &str, ways: &[&[usize]], expect: Expect) {
        let fixture = Fixture::new(source);
        let analysis = fixture.host.analysis();
        let selection = analysis.select_whole(&fixture.path, fixture.range).unwrap().unwrap();
        let lines = ways.iter().map(|way| {
            match analysis.unfold(&fixture.path, selection, way, BUDGET).unwrap() {
                Some(it) => {
                    let parts = it.parts.iter().map(|it| {
                        format!(" [{}{} {}]", if it.can_open { "+" } else { "" }, it.name, it.text)
                    });
                    format!("{:?} {}{}\n", it.status, it.text, parts.collect::<String>())
                }
                None => "nothing\n".to_owned(),
            }
        });
        expect.assert_eq(&lines.collect::<String>());
    }

    #[test]
    fn an_infinite_list_with_a_failure_in_it() {
        check(
            "$0#eval map (λ n. 6 / (n - 1)) (from 0)",
            &[&[], &[0], &[1, 0], &[1, 1, 0], &[2]],
            expect![[r#"
            Value _ :: _ [+head _] [+tail _]
            Value -6
            Error division by zero
            Value 6
            nothing
        "#]],
        );
    }

    #[test]
    fn records_arrays_functions_and_endless_parts() {
        let source = "record R | a : Array Int | f : Int → Int | n : Int\nspin (n : Int) : Int = spin n\n$0#eval record { a = tabulate 2 id, f = λ x. x, n = spin 0 }";
        check(
            source,
            &[&[], &[0], &[1], &[2]],
            expect![[r#"
            Value record R { a = _, f = λ x. x, n = _ } [+a _] [+f λ x. x] [+n _]
            Value arrayFromList [_, _] [+head _] [+tail [_]]
            Value λ x. x
            Paused(Steps) spin 0
        "#]],
        );
    }
}
