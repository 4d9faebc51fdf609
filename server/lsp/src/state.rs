//! Everything that the main loop owns, and what each notification does to it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use lazuli_ide::{AnalysisHost, Counters};
use serde_json::Value;
use tower_lsp::lsp_types::notification::{PublishDiagnostics, ShowMessage};
use tower_lsp::lsp_types::request::ShowDocument;
use tower_lsp::lsp_types::request::{RegisterCapability, WorkspaceConfiguration};
use tower_lsp::lsp_types::{
    ConfigurationItem, ConfigurationParams, DidChangeTextDocumentParams, FileEvent, Location,
    MessageType, PublishDiagnosticsParams, RegistrationParams, ShowDocumentParams,
    ShowMessageParams, TextDocumentItem, Url,
};

use crate::background::{self, PassId, Passes};
use crate::capabilities::Capabilities;
use crate::disk::StampedDisk;
use crate::document::Document;
use crate::failure::{Answer, Failure};
use crate::features::watching::Watched;
use crate::main_loop::Server;
use crate::outbox::Outbox;
use crate::paths;
use crate::platform::{self, Store};
use crate::progress::Progress;
use crate::settings::{Configuration, SECTION};
use crate::snapshot::Snapshot;

/// With at most this many files read, the disk is polled before every answer. With more, it is
/// polled at most once per [`DISK_INTERVAL`].
const FEW_FILES: usize = 200;
const DISK_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct GlobalState {
    server: Server,
    outbox: Outbox,
    host: AnalysisHost,
    disk: Arc<StampedDisk>,
    looked_at_disk: Duration,
    store: Store,
    prelude: Arc<PathBuf>,
    folders: Vec<PathBuf>,
    /// Whether a change may have recoloured a document that the client has no cause to ask about.
    has_stale_tokens: bool,
    /// The one edited last comes first.
    documents: Vec<Document>,
    pub(crate) client: Capabilities,
    pub(crate) configuration: Configuration,
    pub(crate) passes: Passes,
    pub(crate) watched: Option<Watched>,
    /// Counts the changes to files and settings.
    pub(crate) revision: u64,
    /// No setting undoes `--no-jit`.
    may_use_jit: bool,
}

impl GlobalState {
    pub(crate) fn new(server: Server, outbox: Outbox) -> Self {
        let prelude = paths::prelude_path();
        let disk = Arc::new(StampedDisk::default());
        Self {
            server,
            outbox,
            host: AnalysisHost::new(disk.clone(), prelude.clone()),
            disk,
            looked_at_disk: platform::now(),
            prelude: Arc::new(prelude),
            folders: Vec::new(),
            has_stale_tokens: false,
            store: Store::default(),
            documents: Vec::new(),
            client: Capabilities::default(),
            configuration: Configuration::default(),
            passes: Passes::default(),
            watched: None,
            revision: 0,
            may_use_jit: lazuli_ide::allows_machine_code(),
        }
    }

    pub(crate) fn initialize(&mut self, client: Capabilities, options: Option<Value>) {
        self.client = client;
        self.configuration = Configuration::new(options.unwrap_or_default());
        self.apply_settings();
    }

    pub(crate) fn change_folders(&mut self, added: &[Url], removed: &[Url]) {
        self.folders.retain(|folder| removed.iter().all(|uri| paths::path_of(uri) != *folder));
        self.folders.extend(added.iter().map(paths::path_of));
    }

    /// Says what had to wait until the client had the answer to `initialize`.
    pub(crate) fn introduce(&mut self) {
        let registrations = self.client.registrations();
        if !registrations.is_empty() {
            self.outbox.request::<RegisterCapability>(RegistrationParams { registrations }, drop);
        }
        self.report_bad_settings();
        self.pull_configuration();
    }

    pub(crate) fn shut_down(&mut self) {
        self.documents.clear();
        self.passes.restart();
    }

    pub(crate) fn open(&mut self, item: TextDocumentItem) {
        let document = Document::new(item, self.client.encoding);
        self.take(&document.file.uri);
        self.documents.insert(0, document);
        self.invalidate();
    }

    pub(crate) fn edit(&mut self, params: DidChangeTextDocumentParams) {
        let Some(mut document) = self.take(&params.text_document.uri) else { return };
        document.edit(params.text_document.version, &params.content_changes);
        self.has_stale_tokens |= !self.documents.is_empty();
        self.documents.insert(0, document);
        self.invalidate();
    }

    pub(crate) fn close(&mut self, uri: &Url) {
        let Some(Document { file, .. }) = self.take(uri) else { return };
        self.invalidate();
        self.host.close(&file.path);
        self.has_stale_tokens |= !self.documents.is_empty();
        let nothing = PublishDiagnosticsParams::new(file.uri, Vec::new(), file.version);
        self.outbox.notify::<PublishDiagnostics>(nothing);
    }

    pub(crate) fn reload(&mut self, changes: &[FileEvent]) {
        self.read_again(changes.iter().map(|change| paths::path_of(&change.uri)));
        self.look_at_disk();
    }

    pub(crate) fn look_at_disk(&mut self) {
        self.read_again(self.disk.take_suspects());
        self.looked_at_disk = platform::now();
    }

    fn read_again(&mut self, paths: impl IntoIterator<Item = PathBuf>) {
        for path in paths {
            // Saving an open file changes nothing, and must not restart a long evaluation.
            let is_open = self.documents.iter().any(|document| document.file.path == path);
            if !is_open && self.host.reload(&path) {
                self.invalidate();
                self.has_stale_tokens |= !self.documents.is_empty();
            }
        }
    }

    pub(crate) fn configuration_changed(&mut self, settings: Value) {
        if settings.get(SECTION).is_none() && self.client.answers_configuration {
            self.pull_configuration();
        } else {
            self.configuration.supersede_pulls();
            self.configure(settings);
        }
    }

    fn pull_configuration(&mut self) {
        if !self.client.answers_configuration {
            return;
        }
        let (server, pull) = (self.server.clone(), self.configuration.supersede_pulls());
        let items = vec![ConfigurationItem { scope_uri: None, section: Some(SECTION.to_owned()) }];
        self.outbox.request::<WorkspaceConfiguration>(
            ConfigurationParams { items },
            move |found| {
                server.tell(move |state| {
                    if state.configuration.is_latest(pull) {
                        state.configure(found.into_iter().next().unwrap_or_default());
                    }
                });
            },
        );
    }

    fn configure(&mut self, values: Value) {
        let before = self.configuration.settings;
        self.configuration.update(&values);
        self.report_bad_settings();
        if self.configuration.settings != before {
            self.apply_settings();
            self.documents.iter_mut().for_each(|document| document.results.forget());
            self.invalidate();
        }
    }

    fn apply_settings(&mut self) {
        self.host.set_checking(self.configuration.settings.checking);
        lazuli_ide::allow_machine_code(self.may_use_jit && self.configuration.settings.uses_jit);
    }

    fn report_bad_settings(&mut self) {
        for problem in self.configuration.new_problems() {
            self.warn(problem);
        }
    }

    pub(crate) fn warn(&self, message: String) {
        self.outbox.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }

    pub(crate) fn inform(&self, message: String) {
        self.outbox.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::INFO, message });
    }

    pub(crate) fn counters(&self) -> Counters {
        self.host.counters()
    }

    pub(crate) fn document(&mut self, uri: &Url) -> Answer<&mut Document> {
        let index =
            self.index(uri).ok_or_else(|| Failure::Refused(format!("{uri} is not open")))?;
        Ok(&mut self.documents[index])
    }

    /// `None` if the file is not open.
    pub(crate) fn version(&self, uri: &Url) -> Option<i32> {
        self.documents[self.index(uri)?].file.version
    }

    /// The document that a pass reports on, unless a change has made the pass obsolete.
    pub(crate) fn subject_of(&mut self, pass: PassId, index: usize) -> Option<&mut Document> {
        if self.passes.is_current(pass) { self.documents.get_mut(index) } else { None }
    }

    fn index(&self, uri: &Url) -> Option<usize> {
        // By path, since clients differ in what they percent-encode, even from one message to the next.
        let path = paths::path_of(uri);
        self.documents.iter().position(|document| document.file.path == path)
    }

    fn take(&mut self, uri: &Url) -> Option<Document> {
        Some(self.documents.remove(self.index(uri)?))
    }

    /// Any result may have changed. The next pass finds out which have not.
    fn invalidate(&mut self) {
        self.revision += 1;
        for document in &mut self.documents {
            document.results.invalidate();
        }
        self.passes.restart();
    }

    pub(crate) fn snapshot(&mut self) -> Snapshot {
        for document in &mut self.documents {
            if let Some(text) = document.take_new_text() {
                self.host.set_text(&document.file.path, &text);
            }
        }
        if self.disk.files_read() <= FEW_FILES
            || platform::now() >= self.looked_at_disk + DISK_INTERVAL
        {
            self.look_at_disk();
        }
        Snapshot {
            analysis: self.store.attach(
                self.host.analysis(),
                &self.configuration.processors,
                &self.server,
            ),
            revision: self.revision,
            client: self.client,
            settings: self.configuration.settings,
            open: self.documents.iter().map(|document| document.file.clone()).collect(),
            prelude: self.prelude.clone(),
            folders: self.folders.clone(),
            watched: self.watched.clone(),
        }
    }

    /// Starts the pass that a change has called for, or the next part of the current one.
    pub(crate) fn advance_pass(&mut self) {
        if !self.passes.has_work() {
            return;
        }
        // First, since looking at the disk may restart the pass.
        let (snapshot, server) = (self.snapshot(), self.server.clone());
        if let Some(rest) = self.passes.take_rest() {
            return self.server.spawn(move || background::resume(&server, snapshot, rest));
        }
        let pass = self.passes.begin();
        let plans = self.documents.iter().map(|document| document.results.plan()).collect();
        let progress = if self.client.shows_progress {
            self.outbox.progress(pass.token())
        } else {
            Progress::unseen()
        };
        self.server.spawn(move || background::begin(&server, pass, snapshot, plans, progress));
    }

    /// Has the editor select a range of an open document.
    pub(crate) fn select(&mut self, Location { uri, range }: Location) {
        if self.client.shows_documents && self.document(&uri).is_ok() {
            let shown = ShowDocumentParams {
                uri,
                external: None,
                take_focus: Some(true),
                selection: Some(range),
            };
            self.outbox.request::<ShowDocument>(shown, drop);
        }
    }

    /// After an answer that a refresh asked for, asks for one more. If Neovim redraws before that
    /// answer, it takes the old hints for the new ones, and only another refresh corrects it.
    pub(crate) fn confirm_hints(&mut self, uri: &Url) {
        if self.document(uri).is_ok_and(|it| std::mem::take(&mut it.has_unconfirmed_hints)) {
            self.outbox.refresh_hints();
        }
    }

    /// Tells the client of all that has changed, once no more messages are waiting.
    pub(crate) fn publish(&mut self) {
        for document in &mut self.documents {
            let news = document.take_news();
            if let Some(diagnostics) = news.diagnostics {
                self.outbox.notify::<PublishDiagnostics>(diagnostics);
            }
            if news.has_stale_hints && self.client.refreshes_hints {
                document.has_unconfirmed_hints = true;
                self.outbox.refresh_hints();
            }
        }
        if std::mem::take(&mut self.has_stale_tokens) && self.client.refreshes_tokens {
            self.outbox.refresh_tokens();
        }
    }
}
