//! Which optional parts of the protocol the client has announced.

use serde_json::Value;

use crate::features::semantic_tokens;
use crate::markup::Format;
use crate::positions::Encoding;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Capabilities {
    pub(crate) encoding: Encoding,
    /// For hovers, and for tooltips, which have no capability of their own.
    pub(crate) format: Format,
    pub(crate) refreshes_hints: bool,
    pub(crate) shows_related_information: bool,
    pub(crate) takes_action_literals: bool,
    pub(crate) answers_configuration: bool,
    pub(crate) registers_configuration: bool,
    pub(crate) shows_progress: bool,
    pub(crate) watches_files: bool,
    pub(crate) takes_versioned_edits: bool,
    pub(crate) nests_symbols: bool,
    pub(crate) has_all_outline_kinds: bool,
    pub(crate) has_all_search_kinds: bool,
    pub(crate) most_folds: Option<usize>,
    /// One bit for each token type in the server's legend that the client supports.
    pub(crate) token_types: u32,
    pub(crate) token_modifiers: u32,
    pub(crate) refreshes_tokens: bool,
    pub(crate) takes_label_offsets: bool,
    /// Neovim reads those offsets as bytes, where the protocol says UTF-16.
    pub(crate) counts_labels_in_bytes: bool,
    pub(crate) resolves_action_edits: bool,
    pub(crate) shows_documents: bool,
    pub(crate) dims_unused_code: bool,
    pub(crate) takes_markdown_signatures: bool,
    pub(crate) prepares_renames: bool,
    pub(crate) has_folders: bool,
}

impl Capabilities {
    pub(crate) fn new(client: &Value, name: Option<&str>) -> Self {
        let has = |path| client.pointer(path).is_some_and(|it| it == true || it.is_object());
        let list = |path| client.pointer(path).and_then(|it| it.as_array()).into_iter().flatten();
        let takes_utf8 = list("/general/positionEncodings").any(|it| it == "utf-8");
        let preferred_format = list("/textDocument/hover/contentFormat").next();
        let lists = |path| client.pointer(path).is_some_and(Value::is_array);
        let bits = |list: &str, legend: &[&str]| {
            // A client that sends no list is assumed to support the whole legend.
            let known = client["textDocument"]["semanticTokens"][list].as_array();
            let Some(known) = known else { return u32::MAX };
            let places = known.iter().filter_map(|name| legend.iter().position(|it| name == it));
            places.fold(0, |bits, place| bits | 1 << place)
        };
        let signature = &client["textDocument"]["signatureHelp"]["signatureInformation"];
        let most_folds = client["textDocument"]["foldingRange"]["rangeLimit"].as_u64();
        Self {
            encoding: if takes_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            format: match preferred_format {
                Some(format) if format == "markdown" => Format::Markdown,
                _ => Format::Plain,
            },
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            shows_related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            takes_action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            answers_configuration: has("/workspace/configuration"),
            registers_configuration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            shows_progress: has("/window/workDoneProgress"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            takes_versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            nests_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            has_all_outline_kinds: lists("/textDocument/documentSymbol/symbolKind/valueSet"),
            has_all_search_kinds: lists("/workspace/symbol/symbolKind/valueSet"),
            most_folds: most_folds.map(|it| it as usize),
            token_types: bits("tokenTypes", &semantic_tokens::TYPES),
            token_modifiers: bits("tokenModifiers", &semantic_tokens::MODIFIERS),
            refreshes_tokens: has("/workspace/semanticTokens/refreshSupport"),
            takes_label_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            counts_labels_in_bytes: name == Some("Neovim"),
            resolves_action_edits: list("/textDocument/codeAction/resolveSupport/properties")
                .any(|it| it == "edit"),
            shows_documents: has("/window/showDocument/support"),
            dims_unused_code: list("/textDocument/publishDiagnostics/tagSupport/valueSet")
                .any(|it| it == 1),
            takes_markdown_signatures: signature["documentationFormat"][0] == "markdown",
            prepares_renames: has("/textDocument/rename/prepareSupport"),
            has_folders: has("/workspace/workspaceFolders"),
        }
    }
}
