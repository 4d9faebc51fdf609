//! Evaluating a selection, and going on with, cancelling and clearing evaluations.
//!
//! These commands only change what the background pass works on. So an edit elsewhere does not
//! fail them: they answer when a pass has the result.

use lazuli_ide::{Exhausted, Form, Selection, Status};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{Command, Position, Range, TextDocumentIdentifier, Url};

use super::commands::{self, Place};
use crate::failure::{Answer, Failure};
use crate::labels;
use crate::main_loop::Server;
use crate::results::{Results, Row, Subject};
use crate::snapshot::{File, Snapshot};
use crate::state::GlobalState;

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mode {
    #[default]
    Nf,
    Whnf,
}

impl Mode {
    pub(super) fn of(form: Form) -> Self {
        if form == Form::Weak { Self::Whnf } else { Self::Nf }
    }

    pub(super) fn form(self) -> Form {
        match self {
            Self::Nf => Form::Normal,
            Self::Whnf => Form::Weak,
        }
    }
}

#[derive(Deserialize, Serialize)]
pub(super) struct Evaluate {
    pub(super) uri: Url,
    pub(super) range: Range,
    #[serde(default)]
    pub(super) mode: Mode,
}

#[derive(Serialize)]
pub(super) struct Evaluated {
    status: &'static str,
    value: String,
    #[serde(rename = "type")]
    ty: Option<String>,
    range: Range,
}

pub(super) async fn evaluate(server: &Server, argument: Evaluate) -> Result<Evaluated> {
    let Evaluate { uri, range, mode } = argument;
    let Some(selection) = server.read(&uri, range, select).await? else {
        let value = "there is no term here; select a term, or a part of one".to_owned();
        return Ok(Evaluated { status: labels::status(Status::Error), value, ty: None, range });
    };
    let form = mode.form();
    let document = uri.clone();
    let mut request = Unanswered { server, selection: Some((uri.clone(), selection)) };
    server.ask(move |state| replan(state, &document, |it| it.select(selection, form))).await?;
    let evaluated = outcome(server, &uri, Subject::Selection(selection, form)).await;
    request.selection = None;
    evaluated
}

/// Stops evaluating a selection if the client cancels the request for it.
struct Unanswered<'s> {
    server: &'s Server,
    selection: Option<(Url, Selection)>,
}

impl Drop for Unanswered<'_> {
    fn drop(&mut self) {
        if let Some((uri, selection)) = self.selection.take() {
            self.server.tell(move |state| drop(replan(state, &uri, |it| it.deselect(selection))));
        }
    }
}

pub(super) fn select(snapshot: &Snapshot, file: &File, range: Range) -> Answer<Option<Selection>> {
    let found = snapshot.analysis.select(&file.path, file.lines.span(range))?;
    Ok(found.map(|(selection, _)| selection))
}

pub(super) async fn go_on(server: &Server, Place { uri, position }: Place) -> Result<Evaluated> {
    let paused = server.until(&uri, move |document| {
        let row = paused_at(document.results.rows()?, position);
        Some(row.and_then(|row| Some((row.subject, row.pause()?))))
    });
    let nothing = || Failure::Refused("no evaluation is paused here".to_owned());
    let (subject, cause) = paused.await?.ok_or_else(nothing)?;
    let document = uri.clone();
    server.ask(move |state| replan(state, &document, |it| it.go_on(subject, cause))).await?;
    outcome(server, &uri, subject).await
}

/// The innermost paused row at `position`, or else one on its line.
pub(super) fn paused_at(rows: &[Row], position: Position) -> Option<&Row> {
    let is_on_line = |row: &&Row| (row.range.start.line..=row.anchor.line).contains(&position.line);
    rows.iter().filter(|row| row.pause().is_some()).filter(is_on_line).max_by_key(|row| {
        let Range { start, end } = row.range;
        ((start..=end).contains(&position), start, std::cmp::Reverse(end))
    })
}

pub(super) fn continue_command(uri: &Url, row: &Row) -> Command {
    let title = match row.pause() {
        Some(Exhausted::Steps) => "Continue with ten times the steps",
        Some(Exhausted::Memory) => "Continue with twice the memory",
        _ => "Continue the evaluation",
    };
    let argument = json!(Place { uri: uri.clone(), position: row.range.start });
    Command::new(title.to_owned(), commands::CONTINUE.to_owned(), Some(vec![argument]))
}

pub(super) async fn cancel(server: &Server) -> Result<()> {
    server
        .ask(|state| {
            state.passes.pause();
            Ok(())
        })
        .await
}

pub(super) async fn clear(server: &Server, document: TextDocumentIdentifier) -> Result<()> {
    server.ask(move |state| replan(state, &document.uri, Results::clear_selections)).await
}

fn replan(state: &mut GlobalState, uri: &Url, change: impl FnOnce(&mut Results)) -> Answer<()> {
    let document = state.document(uri)?;
    change(&mut document.results);
    // No edit prompts the client to ask for the new hints.
    document.client_keeps_hints = true;
    state.passes.restart();
    Ok(())
}

async fn outcome(server: &Server, uri: &Url, subject: Subject) -> Result<Evaluated> {
    let found = server.until(uri, move |document| {
        let Some(row) = document.results.rows()?.iter().find(|row| row.subject == subject) else {
            // Its declaration was edited.
            return Some(Err(Error::content_modified()));
        };
        let outcome = row.outcome.as_ref()?;
        let (value, ty) = (outcome.value.clone(), outcome.ty.clone());
        Some(Ok(Evaluated { status: labels::status(outcome.status), value, ty, range: row.range }))
    });
    found.await?
}
