//! The watched directive: its live values in hovers, and what it demanded of a file.

use std::path::{Path, PathBuf};

use lazuli_ide::{Fingerprint, LiveValue, LiveValues, Status};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::Position;

use super::commands::Place;
use crate::failure::{Answer, Failure};
use crate::labels::{self, grouped};
use crate::main_loop::Server;
use crate::markup::Markup;
use crate::snapshot::{File, Snapshot};

/// It means nothing any more once the directive is edited.
#[derive(Clone)]
pub(crate) struct Watched(PathBuf, Fingerprint);

impl Watched {
    fn key(&self) -> (&Path, Fingerprint) {
        (&self.0, self.1)
    }
}

pub(super) async fn watch(server: &Server, Place { uri, position }: Place) -> Result<Value> {
    let (watched, source) = server.read(&uri, position, directive_at).await?;
    server.tell(move |state| state.watched = Some(watched));
    Ok(json!({ "source": source }))
}

fn directive_at(snapshot: &Snapshot, file: &File, position: Position) -> Answer<(Watched, String)> {
    let is_here = |range: tower_lsp::lsp_types::Range| {
        (range.start.line..=range.end.line).contains(&position.line)
    };
    let mut sites = snapshot.analysis.directives(&file.path)?.into_iter();
    let site = sites.find(|it| it.directive.evaluates() && is_here(file.lines.range(it.range)));
    let site = site.ok_or_else(|| {
        Failure::Refused("put the cursor on an #eval, #whnf or #assert to watch it".to_owned())
    })?;
    let source = lazuli_ide::excerpt(&file.lines.text()[site.range]);
    Ok((Watched(file.path.clone(), site.id), source))
}

pub(super) fn demand(snapshot: &Snapshot, file: &File, (): ()) -> Answer<Value> {
    let Some(watched) = &snapshot.watched else { return Ok(Value::Null) };
    let found =
        snapshot.analysis.demand(watched.key(), &file.path, snapshot.settings.inline_budget())?;
    let Some(demand) = found else { return Ok(Value::Null) };
    let definitions = demand.spent.iter().filter_map(|it| {
        let range = file.lines.range(it.at.as_ref()?.range);
        Some(json!({ "name": it.name, "range": range, "calls": it.calls, "steps": it.steps }))
    });
    Ok(json!({
        "source": demand.directive,
        "status": labels::status(demand.status),
        "unforced": demand.unforced.iter().map(|it| json!(file.lines.range(*it))).collect::<Value>(),
        "definitions": definitions.collect::<Value>(),
    }))
}

pub(super) fn add_live_values(
    markup: &mut Markup,
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<()> {
    let Some(watched) = &snapshot.watched else { return Ok(()) };
    let budget = snapshot.settings.inline_budget();
    if let Some(values) = snapshot.analysis.live_values(watched.key(), file.at(position), budget)? {
        markup.rule();
        describe(markup, &values);
    }
    Ok(())
}

fn describe(markup: &mut Markup, values: &LiveValues) {
    let LiveValues { directive, subject, count, rows, .. } = values;
    let times = match count {
        0 => "never needed".to_owned(),
        1 => "came once to".to_owned(),
        _ => format!("came {} times to", grouped(*count)),
    };
    let ending = match values.status {
        Status::Value => "",
        Status::Paused(_) => ", before it paused",
        Status::Error => ", before it failed",
    };
    markup.prose(&format!(
        "{directive} {times} {subject}{ending}{}",
        if rows.is_empty() { "." } else { ":" }
    ));
    let value = |it: &LiveValue| {
        let name = it.name.as_ref().map(|name| format!("{name} = ")).unwrap_or_default();
        let delayed =
            it.delayed.as_ref().map(|term| format!("  -- stands for {term}")).unwrap_or_default();
        format!("{name}{}{delayed}", it.text)
    };
    let lines = (1..).zip(rows).map(|(place, row)| {
        let number =
            format!("{}. ", grouped(if place == rows.len() { *count } else { place as u64 }));
        let gap = if place == rows.len() && *count > place as u64 { "…\n" } else { "" };
        let indented = format!("\n{}", " ".repeat(number.len()));
        format!("{gap}{number}{}", row.iter().map(value).collect::<Vec<_>>().join(&indented))
    });
    if !rows.is_empty() {
        markup.code(&lines.collect::<Vec<_>>().join("\n"));
    }
    if values.is_early {
        markup
            .prose("These were read early to save memory, so more of them may have been demanded.");
    }
}
