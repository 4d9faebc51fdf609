//! Where each message goes.
//!
//! A handler must reach the main loop before it first waits, since that is what keeps the order.
//! None may wait for the client: that is the job of the outbox.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Value;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::*;

use crate::capabilities::Capabilities;
use crate::features::formatting;
use crate::features::{code_actions, commands, hover, inlay_hints};
use crate::main_loop::Server;

pub(crate) struct Routes {
    pub(crate) server: Server,
    pub(crate) was_shut_down: Arc<AtomicBool>,
}

#[tower_lsp::async_trait]
impl LanguageServer for Routes {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let client = Capabilities::new(&params.capabilities);
        self.server.tell(move |state| state.initialize(client, params.initialization_options));
        let version = Some(env!("CARGO_PKG_VERSION").to_owned());
        let server_info = Some(ServerInfo { name: "lazuli".to_owned(), version });
        Ok(InitializeResult { capabilities: client.offer(), server_info })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.server.tell(|state| state.introduce());
    }

    async fn shutdown(&self) -> Result<()> {
        self.was_shut_down.store(true, Ordering::Relaxed);
        self.server.tell(|state| state.shut_down());
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.server.tell(|state| state.open(params.text_document));
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.server.tell(|state| state.edit(params));
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.server.tell(move |state| state.close(&params.text_document.uri));
    }

    async fn did_change_watched_files(&self, params: DidChangeWatchedFilesParams) {
        self.server.tell(move |state| state.reload(&params.changes));
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        self.server.tell(|state| state.configuration_changed(params.settings));
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } =
            params.text_document_position_params;
        self.server.read(&text_document.uri, position, hover::hover).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.server.read(&params.text_document.uri, None, formatting::format).await
    }

    async fn range_formatting(
        &self,
        params: DocumentRangeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        self.server.read(&params.text_document.uri, Some(params.range), formatting::format).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        inlay_hints::inlay_hints(&self.server, params).await.map(Some)
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        self.server
            .read(&text_document.uri, position, crate::features::completion::completion)
            .await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        code_actions::code_actions(&self.server, params).await.map(Some)
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        commands::execute(&self.server, params).await.map(Some)
    }
}
