//! An editor with open documents. A place in one is named by a piece of its text: the last match.

use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use url::Url;

use super::{Connection, Folder, PATIENCE};

/// What a modern editor announces.
pub(crate) fn capabilities() -> Value {
    json!({
        "workspace": { "inlayHint": { "refreshSupport": true } },
        "textDocument": {
            "publishDiagnostics": { "versionSupport": true, "relatedInformation": true },
            "hover": { "contentFormat": ["markdown", "plaintext"] },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } } },
        },
    })
}

struct Document {
    uri: String,
    text: String,
    version: u64,
}

pub(crate) struct Editor {
    pub(crate) server: Connection,
    pub(crate) folder: Folder,
    counts_bytes: bool,
    /// The methods act on the last.
    documents: Vec<Document>,
}

impl Editor {
    /// A modern editor that shows `text` as `Main.lzl`.
    pub(crate) fn showing(text: &str) -> Self {
        Self::configured(Value::Null, text)
    }

    pub(crate) fn configured(settings: Value, text: &str) -> Self {
        let mut editor = Self::start(capabilities(), settings);
        editor.open("Main.lzl", text);
        editor
    }

    pub(crate) fn start(capabilities: Value, settings: Value) -> Self {
        let folder = Folder::new();
        let mut server = Connection::start(folder.lazuli(&["lsp", "--stdio"]));
        let params = json!({
            "rootUri": Url::from_file_path(folder.path()).unwrap().as_str(),
            "capabilities": capabilities,
            "initializationOptions": settings,
        });
        let offer = server.request("initialize", params);
        server.notify("initialized", json!({}));
        let counts_bytes = offer["capabilities"]["positionEncoding"] == "utf-8";
        Self { server, folder, counts_bytes, documents: Vec::new() }
    }

    /// `name` is a file in the folder, or a whole URI.
    pub(crate) fn uri_of(&self, name: &str) -> String {
        let in_folder = |_| Url::from_file_path(self.folder.path().join(name)).unwrap();
        Url::parse(name).unwrap_or_else(in_folder).into()
    }

    pub(crate) fn open(&mut self, name: &str, text: &str) {
        let uri = self.uri_of(name);
        let item = json!({ "uri": uri, "languageId": "lazuli", "version": 1, "text": text });
        self.server.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self.documents.push(Document { uri, text: text.to_owned(), version: 1 });
    }

    pub(crate) fn switch_to(&mut self, name: &str) {
        let uri = self.uri_of(name);
        self.documents.sort_by_key(|document| document.uri == uri);
    }

    pub(crate) fn close(&mut self) {
        let uri = self.documents.pop().unwrap().uri;
        self.server.notify("textDocument/didClose", json!({ "textDocument": { "uri": uri } }));
    }

    fn document(&self) -> &Document {
        self.documents.last().unwrap()
    }

    pub(crate) fn uri(&self) -> String {
        self.document().uri.clone()
    }

    fn position(&self, offset: usize) -> Value {
        let before = self.document().text[..offset].replace("\r\n", "\n").replace('\r', "\n");
        let line = before.rsplit('\n').next().unwrap();
        let column = if self.counts_bytes { line.len() } else { line.encode_utf16().count() };
        json!({ "line": before.matches('\n').count(), "character": column })
    }

    fn range(&self, range: std::ops::Range<usize>) -> Value {
        json!({ "start": self.position(range.start), "end": self.position(range.end) })
    }

    fn find(&self, piece: &str) -> std::ops::Range<usize> {
        let start = self.document().text.rfind(piece).unwrap_or_else(|| panic!("no `{piece}`"));
        start..start + piece.len()
    }

    pub(crate) fn at(&self, piece: &str) -> Value {
        self.position(self.find(piece).start)
    }

    pub(crate) fn span(&self, piece: &str) -> Value {
        self.range(self.find(piece))
    }

    pub(crate) fn replace(&mut self, old: &str, new: &str) {
        let found = self.find(old);
        let change = json!({ "range": self.range(found.clone()), "text": new });
        let document = self.documents.last_mut().unwrap();
        document.text.replace_range(found, new);
        document.version += 1;
        let name = json!({ "uri": document.uri, "version": document.version });
        let params = json!({ "textDocument": name, "contentChanges": [change] });
        self.server.notify("textDocument/didChange", params);
    }

    /// At the end, one key at a time.
    pub(crate) fn type_text(&mut self, text: &str) {
        for key in text.chars() {
            self.replace("", &key.to_string());
        }
    }

    /// Adds the document to the parameters of a request.
    pub(crate) fn about(&self, mut params: Value) -> Value {
        params["textDocument"] = json!({ "uri": self.uri() });
        params
    }

    pub(crate) fn ask(&mut self, method: &str, params: Value) -> Value {
        self.server.request(&format!("textDocument/{method}"), self.about(params))
    }

    pub(crate) fn begin_command(&mut self, name: &str, argument: Value) -> u64 {
        let params = json!({ "command": name, "arguments": [argument] });
        self.server.begin("workspace/executeCommand", params)
    }

    pub(crate) fn command(&mut self, name: &str, argument: Value) -> Value {
        self.execute(&json!({ "command": name, "arguments": [argument] }))
    }

    /// Runs a command that the server has offered.
    pub(crate) fn execute(&mut self, command: &Value) -> Value {
        self.server.request("workspace/executeCommand", command.clone())
    }

    pub(crate) fn selection(&self, piece: &str, mode: &str) -> Value {
        json!({ "uri": self.uri(), "range": self.span(piece), "mode": mode })
    }

    pub(crate) fn evaluate(&mut self, piece: &str, mode: &str) -> Value {
        self.command("lazuli.evaluate", self.selection(piece, mode))
    }

    pub(crate) fn hover(&mut self, piece: &str) -> String {
        let hover = self.ask("hover", json!({ "position": self.at(piece) }));
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub(crate) fn actions(&mut self, piece: &str) -> Vec<Value> {
        let params = json!({ "range": self.span(piece), "context": { "diagnostics": [] } });
        serde_json::from_value(self.ask("codeAction", params)).unwrap()
    }

    /// The hints as they are now, some perhaps pending.
    pub(crate) fn hints(&mut self) -> Vec<Value> {
        let range = self.range(0..self.document().text.len());
        serde_json::from_value(self.ask("inlayHint", json!({ "range": range }))).unwrap()
    }

    pub(crate) fn labels(&mut self) -> Vec<String> {
        let label = |hint: &Value| match &hint["label"] {
            Value::Array(parts) => parts.iter().map(|it| it["value"].as_str().unwrap()).collect(),
            label => label.as_str().unwrap().to_owned(),
        };
        self.hints().iter().map(label).collect()
    }

    /// Asks for the hints until their labels are as expected. A `*` ends a label that may go on.
    #[track_caller]
    pub(crate) fn expect_labels(&mut self, expected: &[&str]) {
        let fits = |(label, pattern): (&String, &&str)| match pattern.strip_suffix('*') {
            Some(start) => label.starts_with(start),
            None => label == pattern,
        };
        let deadline = Instant::now() + PATIENCE;
        loop {
            let labels = self.labels();
            if labels.len() == expected.len() && labels.iter().zip(expected).all(fits) {
                return;
            }
            assert!(Instant::now() < deadline, "the labels are {labels:?}, not {expected:?}");
            thread::sleep(Duration::from_millis(5));
        }
    }

    /// Waits until the diagnostics of the current version pass a test.
    pub(crate) fn diagnostics_when(&mut self, passes: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let (uri, version) = (self.uri(), self.document().version);
        self.server.until("the expected diagnostics", |server| {
            let latest =
                server.all("textDocument/publishDiagnostics").rfind(|it| it["uri"] == uri)?;
            let found = latest["diagnostics"].as_array()?;
            (latest["version"] == version && passes(found)).then(|| found.clone())
        })
    }

    pub(crate) fn diagnostics(&mut self) -> Vec<Value> {
        self.diagnostics_when(|_| true)
    }

    /// Lines count from 0.
    pub(crate) fn expect_errors_on(&mut self, lines: &[u64]) {
        self.diagnostics_when(|found| {
            let errors = found.iter().filter(|it| it["severity"] == 1);
            errors.map(|it| &it["range"]["start"]["line"]).eq(lines)
        });
    }
}
