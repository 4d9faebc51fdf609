//! What the goals panel shows for a cursor. `editors/vscode/src/protocol.ts` has the types.

use std::sync::Arc;

use lazuli_ide::{Budget, Calls, Diagnostic, Goal, Outcome, Severity, Status, Variable};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{Position, Url};

use crate::failure::Answer;
use crate::labels;
use crate::main_loop::Server;
use crate::results::{Row, Subject};
use crate::snapshot::{File, Snapshot};

/// A longer result is cut.
const RESULT_CHARACTERS: usize = 20_000;

#[derive(Clone, Deserialize)]
pub(super) struct GoalsRequest {
    uri: Url,
    position: Position,
    width: Option<usize>,
    #[serde(default)]
    form: Form,
    #[serde(default)]
    implicits: bool,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Form {
    Written,
    #[default]
    Simplified,
    Normal,
}

pub(super) async fn goals(server: &Server, request: GoalsRequest) -> Result<Value> {
    let (uri, line) = (request.uri.clone(), request.position.line);
    // Only a directive that has finished is evaluated again, so the panel never waits for long.
    let finished = server.ask(move |state| {
        let rows = state.document(&uri).ok().and_then(|it| it.results.rows()).unwrap_or_default();
        let is_here = |row: &&Row| (row.range.start.line..=row.anchor.line).contains(&line);
        let is_directive = |row: &&Row| matches!(row.subject, Subject::Directive(..));
        Ok(rows.iter().filter(is_directive).find(is_here).and_then(|it| it.outcome.clone()))
    });
    let inline = finished.await?;
    server.read(&request.uri.clone(), (request, inline), describe).await
}

fn describe(
    snapshot: &Snapshot,
    file: &File,
    (request, inline): (GoalsRequest, Option<Arc<Outcome>>),
) -> Answer<Value> {
    let budget = Budget {
        width: request.width,
        implicits: request.implicits,
        ..snapshot.settings.hover_budget()
    };
    let calls = match request.form {
        Form::Written => Calls::AsWritten,
        Form::Simplified => Calls::Reduced,
        Form::Normal => Calls::Normalised,
    };
    let goals = snapshot.analysis.goals(file.at(request.position), budget, calls)?;
    let mut result = inline.as_deref().cloned();
    if let (Some(site), None | Some(Outcome { status: Status::Value, .. })) =
        (&goals.directive, &result)
    {
        let usual = snapshot.settings.inline_budget();
        let limits = if inline.is_some() { usual.limits } else { budget.limits };
        let budget = Budget { width: request.width, limits, ..usual.cut_at(RESULT_CHARACTERS) };
        let whole = snapshot.analysis.run(&file.path, site.id, budget)?;
        result = whole.filter(|it| !matches!(it.status, Status::Paused(_))).or(result);
    }
    let result = result.filter(|it| !it.is_ill_formed);
    let result = result
        .map(|it| json!({ "status": labels::status(it.status), "value": it.value, "type": it.ty }));
    let problem = |it: &Diagnostic| {
        let severity = if it.severity == Severity::Error { "error" } else { "warning" };
        json!({ "severity": severity, "message": labels::message(it), "range": file.lines.range(it.range) })
    };
    let problems: Value = goals.problems.iter().map(problem).collect();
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
    Ok(
        json!({ "goal": goal, "scope": scope(&goals.scope), "term": term, "holes": holes, "expected": goals.expected, "problems": problems, "result": result }),
    )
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
