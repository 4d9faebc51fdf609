//! What the goals panel shows for a cursor. `editors/vscode/src/protocol.ts` has the types.

use lazuli_ide::{Budget, Goal, Status, Variable};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Position, Url};

use crate::failure::Answer;
use crate::labels;
use crate::snapshot::{File, Snapshot};

#[derive(Clone, Deserialize)]
pub(super) struct GoalsRequest {
    pub(super) uri: Url,
    position: Position,
    width: Option<usize>,
}

pub(super) fn goals(snapshot: &Snapshot, file: &File, request: GoalsRequest) -> Answer<Value> {
    let budget = Budget { width: request.width, ..snapshot.settings.hover_budget() };
    let goals = snapshot.analysis.goals(file.at(request.position), budget)?;
    let hole =
        |it: &Goal| json!({ "name": it.name, "type": it.ty, "range": file.lines.range(it.range) });
    let goal = goals.goal.map(|goal| {
        let mut described = hole(&goal);
        described["scope"] = scope(&goal.scope);
        if !goal.cases.is_empty() {
            described["cases"] = goal.cases.iter().map(ToString::to_string).collect();
        }
        described
    });
    let term = goals.term.map(|term| {
        let outcome = term.value.as_ref();
        json!({
            "text": term.text,
            "range": file.lines.range(term.range),
            "type": term.ty,
            "status": labels::status(outcome.map_or(Status::Value, |outcome| outcome.status)),
            "value": outcome.map_or(&term.text, |outcome| &outcome.value),
        })
    });
    let holes: Vec<_> = goals.holes.iter().map(hole).collect();
    Ok(json!({ "goal": goal, "scope": scope(&goals.scope), "term": term, "holes": holes }))
}

fn scope(variables: &[Variable]) -> Value {
    let describe = |variable: &Variable| {
        let mut described = json!({ "name": variable.name, "type": variable.ty });
        if let Some(value) = &variable.value {
            described["value"] = json!(value);
        }
        described
    };
    variables.iter().map(describe).collect()
}
