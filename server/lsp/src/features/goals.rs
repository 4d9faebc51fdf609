//! What the goals panel shows for a cursor. `editors/vscode/src/protocol.ts` has the types.

use lazuli_ide::{Goal, Status, Variable};
use serde_json::{Value, json};
use tower_lsp::lsp_types::Position;

use crate::failure::Answer;
use crate::labels;
use crate::snapshot::{File, Snapshot};

pub(super) fn goals(snapshot: &Snapshot, file: &File, position: Position) -> Answer<Value> {
    let goals = snapshot.analysis.goals(file.at(position), snapshot.settings.hover_budget())?;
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
