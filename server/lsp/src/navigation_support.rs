//! What the client has announced about navigation and colouring, and what it is offered of them.

use serde_json::Value;
use tower_lsp::lsp_types::*;

use crate::features::semantic_tokens;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NavigationSupport {
    pub(crate) takes_versioned_edits: bool,
    pub(crate) nests_symbols: bool,
    pub(crate) has_all_outline_kinds: bool,
    pub(crate) has_all_search_kinds: bool,
    pub(crate) most_folds: Option<usize>,
    /// One bit for each entry of the legend that it knows.
    pub(crate) token_types: u32,
    pub(crate) token_modifiers: u32,
    pub(crate) refreshes_tokens: bool,
    pub(crate) takes_label_offsets: bool,
    pub(crate) takes_markdown_signatures: bool,
    prepares_renames: bool,
    has_folders: bool,
}

impl NavigationSupport {
    pub(crate) fn new(client: &Value) -> Self {
        let (document, workspace) = (&client["textDocument"], &client["workspace"]);
        let signature = &document["signatureHelp"]["signatureInformation"];
        let bits = |list: &str, legend: &[&str]| {
            // One that lists nothing, and asks all the same, goes by the legend.
            let Some(known) = document["semanticTokens"][list].as_array() else { return u32::MAX };
            let places = known.iter().filter_map(|name| legend.iter().position(|it| name == it));
            places.fold(0, |bits, place| bits | 1 << place)
        };
        Self {
            takes_versioned_edits: workspace["workspaceEdit"]["documentChanges"] == true,
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            has_all_outline_kinds: document["documentSymbol"]["symbolKind"]["valueSet"].is_array(),
            has_all_search_kinds: workspace["symbol"]["symbolKind"]["valueSet"].is_array(),
            most_folds: document["foldingRange"]["rangeLimit"].as_u64().map(|it| it as usize),
            token_types: bits("tokenTypes", &semantic_tokens::TYPES),
            token_modifiers: bits("tokenModifiers", &semantic_tokens::MODIFIERS),
            refreshes_tokens: workspace["semanticTokens"]["refreshSupport"] == true,
            takes_label_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            takes_markdown_signatures: signature["documentationFormat"][0] == "markdown",
            prepares_renames: document["rename"]["prepareSupport"] == true,
            has_folders: workspace["workspaceFolders"] == true,
        }
    }

    pub(crate) fn offer(&self) -> ServerCapabilities {
        let rename = RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: <_>::default(),
        };
        let tokens = SemanticTokensOptions {
            legend: semantic_tokens::legend(),
            range: Some(true),
            full: Some(SemanticTokensFullOptions::Bool(true)),
            ..Default::default()
        };
        let folders = WorkspaceFoldersServerCapabilities {
            supported: Some(true),
            change_notifications: Some(OneOf::Left(true)),
        };
        ServerCapabilities {
            definition_provider: Some(OneOf::Left(true)),
            type_definition_provider: Some(true.into()),
            references_provider: Some(OneOf::Left(true)),
            document_highlight_provider: Some(OneOf::Left(true)),
            rename_provider: Some(match self.prepares_renames {
                true => OneOf::Right(rename),
                false => OneOf::Left(true),
            }),
            document_symbol_provider: Some(OneOf::Left(true)),
            workspace_symbol_provider: Some(OneOf::Left(true)),
            folding_range_provider: Some(true.into()),
            selection_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(tokens.into()),
            signature_help_provider: Some(SignatureHelpOptions {
                trigger_characters: Some([" ", "("].map(str::to_owned).to_vec()),
                ..Default::default()
            }),
            workspace: self.has_folders.then_some(WorkspaceServerCapabilities {
                workspace_folders: Some(folders),
                file_operations: None,
            }),
            ..Default::default()
        }
    }
}
