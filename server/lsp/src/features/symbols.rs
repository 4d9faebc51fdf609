//! The outline of a file, and searching the workspace for a declaration.

use std::collections::hash_map::Entry;

use lazuli_ide::{Declared, NameKind};
use rustc_hash::FxHashMap;
use tower_lsp::lsp_types::{
    DocumentSymbol, DocumentSymbolResponse, Location, SymbolInformation, SymbolKind,
};

use crate::failure::Answer;
use crate::snapshot::{File, Snapshot};

pub(crate) fn of_document(
    snapshot: &Snapshot,
    file: &File,
    (): (),
) -> Answer<Option<DocumentSymbolResponse>> {
    let (outline, client) = (snapshot.analysis.outline(&file.path)?, snapshot.client);
    let has_all_kinds = client.has_all_outline_kinds;
    if client.nests_symbols {
        let nested = outline.iter().map(|it| nested(file, it, has_all_kinds));
        return Ok(Some(DocumentSymbolResponse::Nested(nested.collect())));
    }
    let all = outline.iter().flat_map(|outer| {
        [(outer, None)].into_iter().chain(outer.members.iter().map(|it| (it, Some(&outer.name))))
    });
    let all = all.map(|(it, container)| flat(file, it, container.cloned(), has_all_kinds));
    Ok(Some(DocumentSymbolResponse::Flat(all.collect())))
}

pub(crate) fn of_workspace(snapshot: &Snapshot, query: &str) -> Answer<Vec<SymbolInformation>> {
    let has_all_kinds = snapshot.client.has_all_search_kinds;
    let (mut files, mut symbols) = (FxHashMap::default(), Vec::new());
    for found in snapshot.analysis.find_declared(query, &snapshot.workspace())? {
        let file = match files.entry(found.path) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let file = snapshot.reachable(new.key())?;
                new.insert(file)
            }
        };
        let symbol = |file| flat(file, &found.declared, found.container, has_all_kinds);
        symbols.extend(file.as_ref().map(symbol));
    }
    Ok(symbols)
}

#[expect(deprecated, reason = "the field has to be given, if only as `None`")]
fn nested(file: &File, declared: &Declared, has_all_kinds: bool) -> DocumentSymbol {
    let members = declared.members.iter().map(|it| nested(file, it, has_all_kinds));
    DocumentSymbol {
        name: declared.name.clone(),
        detail: declared.detail.clone(),
        kind: kind(declared.kind, has_all_kinds),
        tags: None,
        deprecated: None,
        range: file.lines.range(declared.range),
        selection_range: file.lines.range(declared.name_range),
        children: (!declared.members.is_empty()).then(|| members.collect()),
    }
}

#[expect(deprecated, reason = "the field has to be given, if only as `None`")]
fn flat(
    file: &File,
    declared: &Declared,
    container_name: Option<String>,
    has_all_kinds: bool,
) -> SymbolInformation {
    SymbolInformation {
        name: declared.name.clone(),
        kind: kind(declared.kind, has_all_kinds),
        tags: None,
        deprecated: None,
        location: Location::new(file.uri.clone(), file.lines.range(declared.range)),
        container_name,
    }
}

/// A client that lists no kinds knows only those of the protocol's first version.
fn kind(kind: NameKind, has_all_kinds: bool) -> SymbolKind {
    match kind {
        NameKind::Module => SymbolKind::MODULE,
        NameKind::Data => SymbolKind::ENUM,
        NameKind::Record if has_all_kinds => SymbolKind::STRUCT,
        NameKind::Record | NameKind::Type => SymbolKind::CLASS,
        NameKind::Constructor => SymbolKind::CONSTRUCTOR,
        NameKind::Field => SymbolKind::FIELD,
        NameKind::Function => SymbolKind::FUNCTION,
        NameKind::Constant => SymbolKind::CONSTANT,
        NameKind::Variable | NameKind::Parameter | NameKind::ImplicitParameter => {
            SymbolKind::VARIABLE
        }
    }
}
