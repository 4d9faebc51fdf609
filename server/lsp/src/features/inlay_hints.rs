//! The types of holes, the results of directives and selections, and what was inferred, shown inline.

use std::time::Duration;

use lazuli_ide::{Directive, Exhausted, Inferred, Outcome, Status};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{
    InlayHint, InlayHintKind, InlayHintLabel, InlayHintLabelPart, InlayHintParams, Position, Range,
    Url,
};

use super::{evaluation, hover};
use crate::document::Document;
use crate::failure::{Answer, Failure};
use crate::labels::{self, PAUSED, PENDING};
use crate::main_loop::Server;
use crate::markup::{Format, Markup};
use crate::platform;
use crate::results::{Row, Subject};
use crate::snapshot::{File, Snapshot};
use crate::state::GlobalState;

/// How long an answer waits for results, so that quick ones do not blink as `…` at each keystroke.
const PATIENCE: Duration = Duration::from_millis(40);
/// The same for a client that cannot be told to ask again.
const PATIENCE_WITHOUT_REFRESH: Duration = Duration::from_secs(2);

pub(crate) async fn inlay_hints(
    server: &Server,
    params: InlayHintParams,
) -> Result<Vec<InlayHint>> {
    let (uri, range) = (params.text_document.uri, params.range);
    let mut asked_about = None;
    loop {
        let (mut hints, seen) = server.read(&uri, range, without_evaluating).await?;
        if *asked_about.get_or_insert(seen.version) != seen.version {
            return Err(Failure::Cancelled.into());
        }
        if seen.version.is_none() {
            return Ok(hints);
        }
        let is_evaluated = server.until(&uri, move |document| {
            let mut rows = document.results.rows()?.iter().filter(|row| holds(range, row.anchor));
            rows.all(|row| row.outcome.is_some()).then_some(())
        });
        // Whatever is still running after this is shown as pending.
        platform::wait_at_most(seen.patience, is_evaluated).await;
        server.until(&uri, |document| document.results.rows().map(drop)).await?;
        let uri = uri.clone();
        if let Some(results) = server.ask(move |state| results(state, &uri, range, seen)).await? {
            hints.extend(results);
            hints.sort_by_key(|hint| hint.position);
            return Ok(hints);
        }
    }
}

/// The state that the hints without evaluation were computed from, and how long to await results.
#[derive(Clone, Copy)]
struct Seen {
    version: Option<i32>,
    revision: u64,
    patience: Duration,
}

fn without_evaluating(
    snapshot: &Snapshot,
    file: &File,
    range: Range,
) -> Answer<(Vec<InlayHint>, Seen)> {
    let mut hints = inferred(snapshot, file, range)?;
    if snapshot.settings.shows_holes {
        for goal in snapshot.analysis.holes(&file.path)? {
            let position = file.lines.position(goal.range.end());
            if !holds(range, position) {
                continue;
            }
            let Some(ty) = goal.ty.as_ref() else { continue };
            let mut tooltip = Markup::new(snapshot.client.format);
            hover::describe_goal(&mut tooltip, &goal);
            let label = labels::hole(ty, snapshot.settings.hint_width());
            let kind = Some(InlayHintKind::TYPE);
            hints.push(InlayHint { kind, ..hint(position, label.into(), tooltip) });
        }
    }
    let patience =
        if snapshot.client.refreshes_hints { PATIENCE } else { PATIENCE_WITHOUT_REFRESH };
    Ok((hints, Seen { version: file.version, revision: snapshot.revision, patience }))
}

fn inferred(snapshot: &Snapshot, file: &File, range: Range) -> Answer<Vec<InlayHint>> {
    let (settings, mut hints) = (snapshot.settings, Vec::new());
    if !settings.shows_types && !settings.shows_implicit_arguments {
        return Ok(hints);
    }
    let width = settings.hint_width();
    for (offset, inferred) in snapshot.analysis.inferred(&file.path, file.lines.span(range))? {
        let (kind, label, whole) = match inferred {
            Inferred::Type(ty) if settings.shows_types => {
                (InlayHintKind::TYPE, labels::hole(&ty, width), ty)
            }
            Inferred::Argument { name, value } if settings.shows_implicit_arguments => {
                let label = format!("{{{name} = {}}}", lazuli_ide::cut(&value, width));
                (InlayHintKind::PARAMETER, label, value)
            }
            _ => continue,
        };
        let mut tooltip = Markup::new(snapshot.client.format);
        tooltip.code(&whole);
        let hint = hint(file.lines.position(offset), label.into(), tooltip);
        hints.push(InlayHint { kind: Some(kind), ..hint });
    }
    Ok(hints)
}

/// `None` if a change elsewhere means that the answer has to start again.
fn results(
    state: &mut GlobalState,
    uri: &Url,
    range: Range,
    seen: Seen,
) -> Answer<Option<Vec<InlayHint>>> {
    if state.version(uri) != seen.version {
        return Err(Failure::Cancelled);
    }
    let (settings, format) = (state.configuration.settings, state.client.format);
    let is_fresh = state.revision == seen.revision;
    let Document { results, client_keeps_hints, .. } = state.document(uri)?;
    if !is_fresh {
        return Ok(None);
    }
    let Some(rows) = results.rows() else { return Ok(None) };
    *client_keeps_hints = true;
    let is_wanted = |row: &&Row| {
        let is_enabled = settings.shows_results || matches!(row.subject, Subject::Selection(..));
        is_enabled && holds(range, row.anchor)
    };
    let rows = rows.iter().filter(is_wanted);
    let hints = rows.map(|row| result(uri, row, settings.hint_width(), format)).collect();
    state.confirm_hints(uri);
    Ok(Some(hints))
}

fn result(uri: &Url, row: &Row, width: usize, format: Format) -> InlayHint {
    let mut tooltip = Markup::new(format);
    let Some(outcome) = &row.outcome else {
        tooltip.prose("Evaluating.");
        return hint(row.anchor, PENDING.to_owned().into(), tooltip);
    };
    let directive = match row.subject {
        Subject::Directive(_, directive) => directive,
        Subject::Selection(..) => Directive::Eval,
    };
    describe(&mut tooltip, outcome);
    let label = labels::result(directive, outcome, width);
    let label = match label.strip_prefix(PAUSED) {
        Some(term) if row.pause().is_some() => {
            let part = |text: &str, command| InlayHintLabelPart {
                value: text.to_owned(),
                command,
                ..InlayHintLabelPart::default()
            };
            vec![part(PAUSED, Some(evaluation::continue_command(uri, row))), part(term, None)]
                .into()
        }
        _ => label.into(),
    };
    hint(row.anchor, label, tooltip)
}

fn describe(tooltip: &mut Markup, outcome: &Outcome) {
    let cause = match outcome.status {
        Status::Value => return tooltip.code(&outcome.value),
        Status::Error => return tooltip.prose(&outcome.value),
        Status::Paused(cause) => cause,
    };
    let how = format!("click {PAUSED} or choose the code action \"Continue\"");
    let advice = match cause {
        Exhausted::Steps => format!("To go on with ten times as many, {how}."),
        Exhausted::Memory => format!("It ran out of memory. To go on with twice as much, {how}."),
        Exhausted::Interrupted => format!("It was cancelled. To go on, {how}."),
        Exhausted::Size => "It is too large to show. Try `#whnf`, or a part of it.".to_owned(),
    };
    let steps = labels::grouped(outcome.stats.steps);
    tooltip.prose(&format!("Paused after {steps} steps. {advice}"));
    outcome.diagnosis.iter().for_each(|it| tooltip.prose(&format!("{it}.")));
    tooltip.code(&outcome.value);
}

fn hint(position: Position, label: InlayHintLabel, tooltip: Markup) -> InlayHint {
    InlayHint {
        position,
        label,
        kind: None,
        text_edits: None,
        tooltip: Some(tooltip.finish().into()),
        padding_left: Some(true),
        padding_right: None,
        data: None,
    }
}

fn holds(range: Range, position: Position) -> bool {
    (range.start..=range.end).contains(&position)
}
