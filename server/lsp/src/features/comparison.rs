//! "Compare strategies": one term on every machine.

use lazuli_ide::{Comparison, Form, Selection, Strategy};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;

use super::evaluation::Mode;
use super::stepper::Target;
use crate::failure::Answer;
use crate::labels::{self, COMPARISON_HEADING, comparison_line, comparison_row};
use crate::main_loop::Server;
use crate::snapshot::{File, Snapshot};

#[derive(Clone, Deserialize)]
pub(super) struct Request {
    #[serde(flatten)]
    target: Target,
    mode: Option<Mode>,
    /// For a client with no plugin, which does nothing with a command's answer.
    #[serde(default)]
    announce: bool,
}

pub(super) async fn compare(server: &Server, request: Request) -> Result<Value> {
    let (uri, announce) = (request.target.uri.clone(), request.announce);
    let Some((selection, comparison)) = server.read(&uri, request, run).await? else {
        return Ok(Value::Null);
    };
    let Comparison { source, form, rows } = comparison;
    let form = if form == Form::Weak { "weak head normal form" } else { "normal form" };
    let title = format!("{source}, to {form}");
    let mut lines = vec![title.clone(), String::new(), comparison_line(COMPARISON_HEADING)];
    lines.extend(rows.iter().map(|(machine, it)| comparison_line(comparison_row(*machine, it))));
    if announce {
        let message = lines.join("\n");
        server.tell(move |state| state.inform(message));
    }
    let rows = rows.iter().map(|(machine, outcome)| {
        json!({
            "machine": machine.name(),
            "status": labels::status(outcome.status),
            "value": outcome.value,
            "betas": outcome.stats.betas,
            "steps": outcome.stats.steps,
            "peakBytes": outcome.stats.peak_bytes,
            "cells": comparison_row(*machine, outcome),
        })
    });
    Ok(json!({
        "target": selection.to_string(),
        "source": source,
        "title": title,
        "heading": COMPARISON_HEADING,
        "rows": rows.collect::<Value>(),
        "table": lines,
        "legend": legend().collect::<Value>(),
    }))
}

/// What each column and each machine is.
fn legend() -> impl Iterator<Item = Value> {
    let columns = [
        ("β", "how often a function got an argument; fewer means more sharing"),
        ("steps", "moves of that machine, which are not the same size on another"),
        ("⏸", "it ran out of the budget"),
    ];
    let machines = Strategy::all().map(|it| (it.name(), it.summary()));
    columns
        .into_iter()
        .chain(machines)
        .map(|(term, meaning)| json!({ "term": term, "meaning": meaning }))
}

fn run(
    snapshot: &Snapshot,
    file: &File,
    request: Request,
) -> Answer<Option<(Selection, Comparison)>> {
    let Some(selection) = request.target.find(snapshot, file)? else { return Ok(None) };
    let (form, budget) = (request.mode.map(Mode::form), snapshot.settings.comparison_budget());
    Ok(Some(selection).zip(snapshot.analysis.compare(&file.path, selection, form, budget)?))
}
