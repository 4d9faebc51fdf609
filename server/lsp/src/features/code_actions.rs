//! Edits to choose from, and the commands too, so that they work in an editor with no plugin.

use lazuli_ide::{ActionKind, Search};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Command, Diagnostic,
    Location, Range, TextEdit, Url,
};

use super::commands;
use super::evaluation::{self, Evaluate, Mode};
use crate::failure::{Answer, Failure};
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
    actions.sort_by_key(|action| action.is_preferred.is_none());
    let document = uri.clone();
    let on_results =
        server.until(&uri, move |it| Some(from_results(&document, it.results.rows()?, range)));
    // A file that is not open has no results.
    actions.splice(..0, on_results.await.unwrap_or_default());

    actions.retain(|action| is_wanted(action, params.context.only.as_deref()));
    let takes_literals = server.ask(|state| Ok(state.client.takes_action_literals)).await?;
    let offer = |action: CodeAction| match action.edit {
        _ if takes_literals => Some(action.into()),
        None => action.command.map(Into::into),
        Some(_) => None,
    };
    Ok(actions.into_iter().filter_map(offer).collect())
}

/// What a search that was put off needs to know.
#[derive(Clone, Deserialize, Serialize)]
struct Postponed {
    uri: Url,
    version: Option<i32>,
    range: Range,
}

/// Runs the whole search, and gives the action the edit of its best term.
pub(crate) async fn resolve(server: &Server, action: CodeAction) -> Result<CodeAction> {
    let postponed = action.data.as_ref().and_then(|it| Postponed::deserialize(it).ok());
    let Some(postponed) = postponed else { return Ok(action) };
    let search = |snapshot: &Snapshot, file: &File, Postponed { version, range, .. }| {
        if file.version != version {
            return Err(Failure::Cancelled);
        }
        let (span, budget) = (file.lines.span(range), snapshot.settings.hover_budget());
        let actions = snapshot.analysis.actions(&file.path, span, budget, Search::Whole)?;
        Ok(actions
            .into_iter()
            .find(|it| it.kind == ActionKind::Fill)
            .map(|it| convert(snapshot, file, it)))
    };
    let found = server.read(&postponed.uri.clone(), postponed, search).await?;
    if found.is_none() {
        server.tell(|state| state.inform("the search found no term for this hole".to_owned()));
    }
    let edit = Some(found.and_then(|it| it.edit).unwrap_or_default());
    Ok(CodeAction { edit, ..action })
}

fn edits(
    snapshot: &Snapshot,
    file: &File,
    (range, diagnostics): (Range, Vec<Diagnostic>),
) -> Answer<Vec<CodeAction>> {
    let search = if snapshot.client.resolves_action_edits { Search::Brief } else { Search::Whole };
    let (span, budget) = (file.lines.span(range), snapshot.settings.hover_budget());
    let offer = |(rank, action): (usize, lazuli_ide::Action)| {
        let kind = action.kind;
        let mut offered = convert(snapshot, file, action);
        match kind {
            ActionKind::SearchFurther => {
                let postponed = Postponed { uri: file.uri.clone(), version: file.version, range };
                (offered.edit, offered.data) = (None, Some(json!(postponed)));
            }
            ActionKind::Fix(mended) => {
                let mended = diagnostics.iter().filter(|it| it.range == file.lines.range(mended));
                let mended: Vec<_> = mended.cloned().collect();
                offered.diagnostics = (!mended.is_empty()).then_some(mended);
            }
            _ => {}
        }
        // VS Code sorts its menu by kind, with the quick fixes first.
        if rank == 0 && matches!(kind, ActionKind::Fix(_) | ActionKind::Fill | ActionKind::Rewrite)
        {
            (offered.kind, offered.is_preferred) = (Some(CodeActionKind::QUICKFIX), Some(true));
        }
        offered
    };
    Ok(snapshot
        .analysis
        .actions(&file.path, span, budget, search)?
        .into_iter()
        .enumerate()
        .map(offer)
        .collect())
}

fn convert(snapshot: &Snapshot, file: &File, action: lazuli_ide::Action) -> CodeAction {
    let kind = match action.kind {
        ActionKind::Fix(_) => CodeActionKind::QUICKFIX,
        ActionKind::Fill | ActionKind::SearchFurther | ActionKind::Rewrite => {
            CodeActionKind::REFACTOR_REWRITE
        }
        ActionKind::Extract => CodeActionKind::REFACTOR_EXTRACT,
        ActionKind::Inline => CodeActionKind::REFACTOR_INLINE,
    };
    let edits =
        action.edits.iter().map(|it| TextEdit::new(file.lines.range(it.range), it.text.clone()));
    let edits: Vec<TextEdit> = edits.collect();
    let hole = if snapshot.client.shows_documents { action.first_hole() } else { None };
    let select = hole.map(|hole| {
        let mut after = file.lines.clone();
        edits.iter().rev().for_each(|it| after.replace(Some(it.range), &it.new_text));
        command(
            "Go to the new hole",
            commands::SELECT,
            json!(Location::new(file.uri.clone(), after.range(hole))),
        )
    });
    CodeAction {
        title: action.title,
        kind: Some(kind),
        edit: Some(snapshot.workspace_edit([(file, edits)].into_iter())),
        command: select,
        ..CodeAction::default()
    }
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
