//! Edits to choose from, and the commands too, so that they work in an editor with no plugin.

use lazuli_ide::ActionKind;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Command, Diagnostic, Range,
    TextEdit, Url, WorkspaceEdit,
};

use super::commands;
use super::evaluation::{self, Evaluate, Mode};
use crate::failure::Answer;
use crate::main_loop::Server;
use crate::results::{Row, Subject};
use crate::snapshot::{File, Snapshot};

pub(crate) async fn code_actions(
    server: &Server,
    params: CodeActionParams,
) -> Result<Vec<CodeActionOrCommand>> {
    let (uri, range) = (params.text_document.uri, params.range);
    let mut actions = server.read(&uri, range, evaluations).await?;
    actions.extend(server.read(&uri, (range, params.context.diagnostics), edits).await?);
    actions.extend(server.read(&uri, range, comparison).await?);
    let document = uri.clone();
    let on_results =
        server.until(&uri, move |it| Some(from_results(&document, it.results.rows()?, range)));
    // A file that is not open has no results.
    actions.splice(..0, on_results.await.unwrap_or_default());

    actions.retain(|action| is_wanted(action, params.context.only.as_deref()));
    let takes_literals = server.ask(|state| Ok(state.client.takes_action_literals)).await?;
    let offer = |action: CodeAction| {
        if takes_literals { Some(action.into()) } else { action.command.map(Into::into) }
    };
    Ok(actions.into_iter().filter_map(offer).collect())
}

fn edits(
    snapshot: &Snapshot,
    file: &File,
    (range, diagnostics): (Range, Vec<Diagnostic>),
) -> Answer<Vec<CodeAction>> {
    let budget = snapshot.settings.hover_budget();
    let actions = snapshot.analysis.actions(&file.path, file.lines.span(range), budget)?;
    let convert = |action: lazuli_ide::Action| {
        let (kind, mended) = match action.kind {
            ActionKind::Fix(range) => (CodeActionKind::QUICKFIX, Some(file.lines.range(range))),
            ActionKind::Rewrite => (CodeActionKind::REFACTOR_REWRITE, None),
            ActionKind::Extract => (CodeActionKind::REFACTOR_EXTRACT, None),
            ActionKind::Inline => (CodeActionKind::REFACTOR_INLINE, None),
        };
        let mended: Vec<_> =
            diagnostics.iter().filter(|it| Some(it.range) == mended).cloned().collect();
        let edits =
            action.edits.into_iter().map(|it| TextEdit::new(file.lines.range(it.range), it.text));
        CodeAction {
            title: action.title,
            kind: Some(kind),
            diagnostics: (!mended.is_empty()).then_some(mended),
            edit: Some(WorkspaceEdit::new([(file.uri.clone(), edits.collect())].into())),
            ..CodeAction::default()
        }
    };
    Ok(actions.into_iter().map(convert).collect())
}

fn evaluations(snapshot: &Snapshot, file: &File, range: Range) -> Answer<Vec<CodeAction>> {
    // A bare cursor is nearly always on some term, and would keep the light bulb lit.
    if range.start == range.end || evaluation::select(snapshot, file, range)?.is_none() {
        return Ok(Vec::new());
    }
    let evaluate = |title, mode| {
        action(command(
            title,
            commands::EVALUATE,
            json!(Evaluate { uri: file.uri.clone(), range, mode }),
        ))
    };
    Ok(vec![
        evaluate("Evaluate the selection", Mode::Nf),
        evaluate("Evaluate the selection to weak head normal form", Mode::Whnf),
    ])
}

fn comparison(snapshot: &Snapshot, file: &File, range: Range) -> Answer<Option<CodeAction>> {
    let span = file.lines.span(range);
    let has_term = if span.is_empty() {
        let sites = snapshot.analysis.directives(&file.path)?;
        sites.iter().any(|it| it.directive.evaluates() && it.range.contains_range(span))
    } else {
        evaluation::select(snapshot, file, range)?.is_some()
    };
    let argument = json!({ "uri": file.uri, "range": range, "announce": true });
    Ok(has_term.then(|| action(command("Compare strategies", commands::COMPARE, argument))))
}

fn from_results(uri: &Url, rows: &[Row], range: Range) -> Vec<CodeAction> {
    let is_selection_here = |row: &Row| {
        let shares_a_line =
            row.range.start.line <= range.end.line && range.start.line <= row.range.end.line;
        shares_a_line && matches!(row.subject, Subject::Selection(..))
    };
    let paused = evaluation::paused_at(rows, range.start);
    let go_on = paused.map(|row| evaluation::continue_command(uri, row));
    let clear = rows.iter().any(is_selection_here).then(|| {
        command("Clear the results of selections", commands::CLEAR, json!({ "uri": uri }))
    });
    go_on.into_iter().chain(clear).map(action).collect()
}

/// A kind also covers those below it, as `refactor` does `refactor.extract`.
fn is_wanted(action: &CodeAction, only: Option<&[CodeActionKind]>) -> bool {
    let kind = action.kind.as_ref().map_or("", CodeActionKind::as_str);
    let covers = |wanted: &CodeActionKind| {
        let rest = kind.strip_prefix(wanted.as_str());
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    only.is_none_or(|only| only.is_empty() || only.iter().any(covers))
}

fn command(title: &str, name: &str, argument: Value) -> Command {
    Command::new(title.to_owned(), name.to_owned(), Some(vec![argument]))
}

fn action(command: Command) -> CodeAction {
    CodeAction { title: command.title.clone(), command: Some(command), ..CodeAction::default() }
}
