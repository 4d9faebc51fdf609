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
use crate::features::{
    code_actions, commands, completion, formatting, hover, inlay_hints, navigation, rename,
    semantic_tokens, signature_help, structure, symbols,
};
use crate::main_loop::Server;
use crate::state::GlobalState;

pub(crate) struct Routes {
    pub(crate) server: Server,
    pub(crate) was_shut_down: Arc<AtomicBool>,
    /// Is told the id of the editor's process.
    pub(crate) watch_editor: Box<dyn Fn(u32) + Send + Sync>,
}

impl Routes {
    /// tower-lsp's trait lacks this notification.
    pub(crate) async fn cancel_progress(&self, params: WorkDoneProgressCancelParams) {
        self.server.tell(move |state| state.passes.cancel(&params.token));
    }
}

#[tower_lsp::async_trait]
impl LanguageServer for Routes {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        let name = params.client_info.as_ref().map(|it| it.name.as_str());
        let client = Capabilities::new(&params.capabilities.experimental.unwrap_or_default(), name);
        let folders: Vec<Url> =
            params.workspace_folders.into_iter().flatten().map(|it| it.uri).collect();
        params.process_id.into_iter().for_each(&self.watch_editor);
        self.server.tell(move |state| state.change_folders(&folders, &[]));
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

    async fn did_save(&self, _: DidSaveTextDocumentParams) {
        self.server.tell(GlobalState::look_at_disk);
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

    async fn did_change_workspace_folders(&self, params: DidChangeWorkspaceFoldersParams) {
        let [added, removed] = [params.event.added, params.event.removed]
            .map(|folders| folders.into_iter().map(|it| it.uri).collect::<Vec<_>>());
        self.server.tell(move |state| state.change_folders(&added, &removed));
    }

    async fn goto_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        let at = params.text_document_position_params;
        self.server.read(&at.text_document.uri, at.position, navigation::definition).await
    }

    async fn goto_type_definition(
        &self,
        params: GotoDefinitionParams,
    ) -> Result<Option<GotoDefinitionResponse>> {
        let at = params.text_document_position_params;
        self.server.read(&at.text_document.uri, at.position, navigation::type_definition).await
    }

    async fn document_highlight(
        &self,
        params: DocumentHighlightParams,
    ) -> Result<Option<Vec<DocumentHighlight>>> {
        let at = params.text_document_position_params;
        self.server.read(&at.text_document.uri, at.position, navigation::highlights).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        let at = params.text_document_position_params;
        self.server.read(&at.text_document.uri, at.position, signature_help::signature_help).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let at = params.text_document_position;
        let question = (at.position, params.context.include_declaration);
        self.server.read(&at.text_document.uri, question, navigation::references).await
    }

    async fn prepare_rename(
        &self,
        at: TextDocumentPositionParams,
    ) -> Result<Option<PrepareRenameResponse>> {
        self.server.read(&at.text_document.uri, at.position, rename::prepare).await
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        // Edits to a text that is out of date would spoil the file.
        self.server.tell(GlobalState::look_at_disk);
        rename::rename(&self.server, params).await.map(Some)
    }

    async fn document_symbol(
        &self,
        params: DocumentSymbolParams,
    ) -> Result<Option<DocumentSymbolResponse>> {
        self.server.read(&params.text_document.uri, (), symbols::of_document).await
    }

    async fn symbol(
        &self,
        params: WorkspaceSymbolParams,
    ) -> Result<Option<Vec<SymbolInformation>>> {
        self.server.search(move |it| symbols::of_workspace(it, &params.query)).await.map(Some)
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.server.read(&params.text_document.uri, (), structure::folds).await
    }

    async fn selection_range(
        &self,
        params: SelectionRangeParams,
    ) -> Result<Option<Vec<SelectionRange>>> {
        self.server
            .read(&params.text_document.uri, params.positions, structure::selection_ranges)
            .await
    }

    async fn semantic_tokens_full(
        &self,
        params: SemanticTokensParams,
    ) -> Result<Option<SemanticTokensResult>> {
        let tokens = self.server.read(&params.text_document.uri, None, semantic_tokens::tokens);
        Ok(Some(tokens.await?.into()))
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let (uri, range) = (params.text_document.uri, Some(params.range));
        Ok(Some(self.server.read(&uri, range, semantic_tokens::tokens).await?.into()))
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

    async fn on_type_formatting(
        &self,
        params: DocumentOnTypeFormattingParams,
    ) -> Result<Option<Vec<TextEdit>>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        // It needs only the text, and must not wait for a worker, since the next key voids it.
        self.server
            .ask(move |state| {
                Ok(formatting::indent(&state.document(&text_document.uri)?.file, position))
            })
            .await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        inlay_hints::inlay_hints(&self.server, params).await.map(Some)
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let TextDocumentPositionParams { text_document, position } = params.text_document_position;
        self.server.read(&text_document.uri, position, completion::completion).await
    }

    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        code_actions::code_actions(&self.server, params).await.map(Some)
    }

    async fn code_action_resolve(&self, action: CodeAction) -> Result<CodeAction> {
        code_actions::resolve(&self.server, action).await
    }

    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        commands::execute(&self.server, params).await.map(Some)
    }
}
