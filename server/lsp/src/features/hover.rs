//! Pointing at a term shows its type, value and documentation; at a hole, its goal and scope.

use lazuli_ide::{Exhausted, Goal, Inspected, Status};
use tower_lsp::lsp_types::{Hover, HoverContents, Position};

use crate::failure::Answer;
use crate::labels::{self, PAUSED};
use crate::markup::Markup;
use crate::snapshot::{File, Snapshot};

pub(crate) fn hover(snapshot: &Snapshot, file: &File, position: Position) -> Answer<Option<Hover>> {
    let found = snapshot.analysis.hover(file.at(position), snapshot.settings.hover_budget())?;
    let Some(hover) = found else { return Ok(None) };
    let mut markup = Markup::new(snapshot.client.format);
    if let Some(goal) = &hover.goal {
        describe_goal(&mut markup, goal);
    }
    for term in &hover.terms {
        markup.rule();
        describe_term(&mut markup, term);
    }
    if let Some(docs) = &hover.docs {
        markup.rule();
        markup.prose(docs);
    }
    super::watching::add_live_values(&mut markup, snapshot, file, position)?;
    let contents = HoverContents::Markup(markup.finish());
    Ok(Some(Hover { contents, range: Some(file.lines.range(hover.range)) }))
}

pub(super) fn describe_goal(markup: &mut Markup, goal: &Goal) {
    markup.code(&judgement(&goal.name, goal.ty.as_deref(), None));
    if let Some(forced) = &goal.forced {
        markup.prose("The types around it say that it must be:");
        markup.code(forced);
    }
    if !goal.cases.is_empty() {
        markup.prose("Case by case:");
        markup.code(&goal.cases.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"));
    }
    if !goal.scope.is_empty() {
        let scope = goal.scope.iter();
        let lines = scope.map(|it| judgement(&it.name, it.ty.as_deref(), it.value.as_deref()));
        markup.prose("In scope:");
        markup.code(&lines.collect::<Vec<_>>().join("\n"));
    }
}

fn describe_term(markup: &mut Markup, term: &Inspected) {
    let typing = judgement(&term.text, term.ty.as_deref(), None);
    let Some(outcome) = &term.value else { return markup.code(&typing) };
    let value = outcome.value.replace('\n', "\n  ");
    match outcome.status {
        Status::Value => markup.code(&format!("{typing}\n= {value}")),
        Status::Paused(cause) => {
            markup.code(&format!("{typing}\n{PAUSED} {value}"));
            let steps = labels::grouped(outcome.stats.steps);
            markup.prose(&match cause {
                Exhausted::Steps => {
                    format!("Paused after {steps} steps. Select it and evaluate it to go on.")
                }
                _ => format!("Paused after {steps} steps."),
            });
        }
        Status::Error => {
            markup.code(&typing);
            markup.prose(&format!("✗ {}", outcome.value));
        }
    }
}

fn judgement(term: &str, ty: Option<&str>, value: Option<&str>) -> String {
    let ty = ty.map(|ty| format!(" : {ty}")).unwrap_or_default();
    let value = value.map(|value| format!(" = {value}")).unwrap_or_default();
    format!("{term}{ty}{value}").replace('\n', "\n  ")
}
