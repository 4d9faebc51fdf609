//! The server's capabilities, given those that the client has announced.

use lazuli_ide::FileKind;
use serde_json::json;
use tower_lsp::lsp_types::notification::{
    DidChangeConfiguration, DidChangeWatchedFiles, Notification,
};
use tower_lsp::lsp_types::*;

use crate::capabilities::Capabilities;
use crate::features::{commands, semantic_tokens};
use crate::positions::Encoding;
use crate::settings::SECTION;

impl Capabilities {
    pub(crate) fn offer(&self) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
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
            position_encoding: Some(match self.encoding {
                Encoding::Utf8 => PositionEncodingKind::UTF8,
                Encoding::Utf16 => PositionEncodingKind::UTF16,
                Encoding::Characters => PositionEncodingKind::UTF32,
            }),
            text_document_sync: Some(sync.into()),
            hover_provider: Some(true.into()),
            document_formatting_provider: Some(OneOf::Left(true)),
            document_range_formatting_provider: Some(OneOf::Left(true)),
            inlay_hint_provider: Some(OneOf::Left(true)),
            document_on_type_formatting_provider: Some(DocumentOnTypeFormattingOptions {
                first_trigger_character: "\n".to_owned(),
                more_trigger_character: Some(["|", "#"].map(str::to_owned).into()),
            }),
            code_action_provider: Some(match self.resolves_action_edits {
                true => {
                    CodeActionOptions { resolve_provider: Some(true), ..Default::default() }.into()
                }
                false => true.into(),
            }),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".to_owned(), "#".to_owned()]),
                ..Default::default()
            }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: commands::ALL.iter().map(|name| (*name).to_owned()).collect(),
                ..Default::default()
            }),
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

    /// What cannot be asked for in the answer to `initialize`.
    pub(crate) fn registrations(&self) -> Vec<Registration> {
        let sources = [FileKind::Lazuli, FileKind::Smalltt, FileKind::Untyped]
            .map(|kind| format!("**/*.{}", in_any_case(kind.extension())));
        let patterns = sources.iter().map(String::as_str).chain(["**/lazuli.toml"]);
        let mut watchers: Vec<_> =
            patterns.map(|pattern| json!({ "globPattern": pattern })).collect();
        // A folder that is deleted or renamed is reported without its files.
        watchers.push(json!({ "globPattern": "**/*", "kind": WatchKind::Delete }));
        [
            (self.watches_files, DidChangeWatchedFiles::METHOD, json!({ "watchers": watchers })),
            (
                self.registers_configuration,
                DidChangeConfiguration::METHOD,
                json!({ "section": SECTION }),
            ),
        ]
        .into_iter()
        .filter(|&(is_supported, ..)| is_supported)
        .map(|(_, method, options)| Registration {
            id: method.to_owned(),
            method: method.to_owned(),
            register_options: Some(options),
        })
        .collect()
    }
}

fn in_any_case(word: &str) -> String {
    word.chars().flat_map(|letter| ['[', letter, letter.to_ascii_uppercase(), ']']).collect()
}
