//! Renaming across files, or saying why that would change the program.

use std::sync::Arc;

use lazuli_ide::{Refusal, Renaming};
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{
    Position, PrepareRenameResponse, RenameParams, TextDocumentPositionParams, TextEdit,
    WorkspaceEdit,
};

use crate::failure::{Answer, Failure, contain};
use crate::main_loop::Server;
use crate::snapshot::{File, Snapshot};

pub(crate) fn prepare(
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<Option<PrepareRenameResponse>> {
    let range = snapshot.analysis.prepare_rename(file.at(position))?.map_err(refused)?;
    Ok(Some(PrepareRenameResponse::Range(file.lines.range(range))))
}

pub(crate) async fn rename(server: &Server, params: RenameParams) -> Result<WorkspaceEdit> {
    let TextDocumentPositionParams { text_document, position } = params.text_document_position;
    let question = (position, Arc::from(params.new_name));
    let Proposal { renaming, edit, files } =
        server.read(&text_document.uri, question, propose).await?;
    // Verify without holding a snapshot: this cannot be cancelled, so it would block the next edit.
    let (reply, verdict) = oneshot::channel();
    server.spawn(move || drop(reply.send(contain(|| renaming.verify().map_err(refused)))));
    verdict.await.map_err(|_| Error::internal_error())??;
    server
        .ask(move |state| {
            let is_fresh = files.iter().all(|file| state.version(&file.uri) == file.version);
            is_fresh.then_some(edit).ok_or(Failure::Cancelled)
        })
        .await
}

struct Proposal {
    renaming: Renaming,
    edit: WorkspaceEdit,
    files: Vec<File>,
}

fn propose(
    snapshot: &Snapshot,
    file: &File,
    (position, name): (Position, Arc<str>),
) -> Answer<Proposal> {
    let renaming = snapshot.analysis.rename(file.at(position), &name, &snapshot.workspace())?;
    let renaming = renaming.map_err(refused)?;
    let (mut files, mut changes) = (Vec::new(), Vec::new());
    for (path, edits) in &renaming.edits {
        let unreachable = || Failure::Refused(format!("cannot edit {}", path.display()));
        let file = snapshot.reachable(path)?.ok_or_else(unreachable)?;
        let edits =
            edits.iter().map(|it| TextEdit::new(file.lines.range(it.range), it.text.clone()));
        changes.push(edits.collect::<Vec<_>>());
        files.push(file);
    }
    let edit = snapshot.workspace_edit(files.iter().zip(changes));
    Ok(Proposal { renaming, edit, files })
}

fn refused(refusal: Refusal) -> Failure {
    Failure::Refused(format!("Cannot rename: {refusal}."))
}
