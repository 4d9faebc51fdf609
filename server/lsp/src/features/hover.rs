//! Pointing at a term shows its type, value and documentation; at a hole, its goal and scope.

use lazuli_ide::{Budget, Exhausted, Goal, Inspected, Status};
use tower_lsp::lsp_types::{Hover, HoverContents, Position};

use crate::failure::Answer;
use crate::labels::{self, PAUSED};
use crate::markup::Markup;
use crate::snapshot::{File, Snapshot};

/// What both editors have room for without scrolling.
const HOVER_WIDTH: usize = 70;

pub(crate) fn hover(snapshot: &Snapshot, file: &File, position: Position) -> Answer<Option<Hover>> {
    let budget = Budget { width: Some(HOVER_WIDTH), ..snapshot.settings.hover_budget() };
    let found = snapshot.analysis.hover(file.at(position), budget)?;
    let Some(hover) = found else { return Ok(None) };
    let mut markup = Markup::new(snapshot.client.format);
    if let Some(goal) = &hover.goal {
        describe_goal(&mut markup, goal);
    }
    for (place, term) in hover.terms.iter().enumerate() {
        markup.rule();
        let (docs, source) = if place == 0 {
            (hover.docs.as_deref(), hover.source.as_deref())
        } else {
            (None, None)
        };
        describe_term(&mut markup, term, docs);
        source.iter().for_each(|source| markup.code(source));
        if let (0, Some(verdict)) = (place, &hover.totality) {
            markup.prose(verdict);
        }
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

fn describe_term(markup: &mut Markup, term: &Inspected, docs: Option<&str>) {
    let mut lines = vec![judgement(&term.text, term.ty.as_deref(), None)];
    if let Some(docs) = docs {
        markup.code(&lines.remove(0));
        markup.prose(docs);
    }
    let value = term.value.as_ref().and_then(|outcome| match outcome.status {
        Status::Value => Some(("=", &outcome.value)),
        Status::Paused(_) => Some((PAUSED, &outcome.value)),
        Status::Error => None,
    });
    let values = value.into_iter().chain(term.whole.iter().map(|whole| ("=", whole)));
    lines.extend(values.map(|(sign, text)| format!("{sign} {}", text.replace('\n', "\n  "))));
    if !lines.is_empty() {
        markup.code(&lines.join("\n"));
    }
    let Some(outcome) = &term.value else { return };
    let paused = format!("Paused after {} steps.", labels::grouped(outcome.stats.steps));
    match outcome.status {
        Status::Value => {}
        Status::Paused(Exhausted::Steps) => {
            markup.prose(&format!("{paused} Select it and evaluate it to go on."))
        }
        Status::Paused(_) => markup.prose(&paused),
        Status::Error => markup.prose(&format!("✗ {}", outcome.value)),
    }
    outcome.diagnosis.iter().for_each(|it| markup.prose(&format!("{it}.")));
}

/// A type that takes several lines begins on one of its own.
fn judgement(term: &str, ty: Option<&str>, value: Option<&str>) -> String {
    let ty = ty
        .map(|ty| format!(" :{}{ty}", if ty.contains('\n') { '\n' } else { ' ' }))
        .unwrap_or_default();
    let value = value.map(|value| format!(" = {value}")).unwrap_or_default();
    format!("{term}{ty}{value}").replace('\n', "\n  ")
}
