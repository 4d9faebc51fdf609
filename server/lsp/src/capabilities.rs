//! Which optional parts of the protocol the client has announced, and what the server offers it.

use lazuli_ide::FileKind;
use serde_json::{Value, json};
use tower_lsp::lsp_types::notification::{
    DidChangeConfiguration, DidChangeWatchedFiles, Notification,
};
use tower_lsp::lsp_types::*;

use crate::features::commands;
use crate::markup::Format;
use crate::navigation_support::NavigationSupport;
use crate::positions::Encoding;
use crate::settings::SECTION;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Capabilities {
    pub(crate) encoding: Encoding,
    /// For hovers, and for tooltips, which have no capability of their own.
    pub(crate) format: Format,
    pub(crate) refreshes_hints: bool,
    pub(crate) shows_related_information: bool,
    pub(crate) takes_action_literals: bool,
    pub(crate) answers_configuration: bool,
    registers_configuration: bool,
    pub(crate) navigation: NavigationSupport,
    pub(crate) shows_progress: bool,
    watches_files: bool,
}

impl Capabilities {
    pub(crate) fn new(client: &Value) -> Self {
        let has = |path| client.pointer(path).is_some_and(|it| it == true || it.is_object());
        let list = |path| client.pointer(path).and_then(|it| it.as_array()).into_iter().flatten();
        let takes_utf8 = list("/general/positionEncodings").any(|it| it == "utf-8");
        let preferred_format = list("/textDocument/hover/contentFormat").next();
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
            navigation: NavigationSupport::new(client),
            shows_progress: has("/window/workDoneProgress"),
            watches_files: has("/workspace/didChangeWatchedFiles/dynamicRegistration"),
        }
    }

    pub(crate) fn offer(&self) -> ServerCapabilities {
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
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
            code_action_provider: Some(true.into()),
            completion_provider: Some(CompletionOptions {
                trigger_characters: Some(vec![".".to_owned(), "#".to_owned()]),
                ..Default::default()
            }),
            execute_command_provider: Some(ExecuteCommandOptions {
                commands: commands::ALL.iter().map(|name| (*name).to_owned()).collect(),
                ..Default::default()
            }),
            ..self.navigation.offer()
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
