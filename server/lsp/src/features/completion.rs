//! The list of names that pops up while typing.

use lazuli_ide::CompletionKind;
use tower_lsp::lsp_types::{
    CompletionItem, CompletionItemKind, CompletionList, CompletionResponse, Documentation,
    Position, TextEdit,
};

use crate::failure::Answer;
use crate::snapshot::{File, Snapshot};

pub(crate) fn completion(
    snapshot: &Snapshot,
    file: &File,
    position: Position,
) -> Answer<Option<CompletionResponse>> {
    let found = snapshot.analysis.completions(file.at(position))?;
    let range = file.lines.range(found.range);
    let items = found.items.into_iter().enumerate().map(|(rank, item)| CompletionItem {
        kind: Some(match item.kind {
            CompletionKind::Variable => CompletionItemKind::VARIABLE,
            CompletionKind::Function => CompletionItemKind::FUNCTION,
            CompletionKind::Value => CompletionItemKind::VALUE,
            CompletionKind::Type => CompletionItemKind::CLASS,
            CompletionKind::Constructor => CompletionItemKind::CONSTRUCTOR,
            CompletionKind::Field => CompletionItemKind::FIELD,
            CompletionKind::Module => CompletionItemKind::MODULE,
            CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        }),
        detail: item.ty,
        // A plain string is never read as Markdown.
        documentation: item.docs.map(Documentation::String),
        sort_text: Some(format!("{rank:05}")),
        text_edit: Some(TextEdit::new(range, item.name.clone()).into()),
        label: item.name,
        ..CompletionItem::default()
    });
    Ok(Some(CompletionList { is_incomplete: found.is_incomplete, items: items.collect() }.into()))
}
