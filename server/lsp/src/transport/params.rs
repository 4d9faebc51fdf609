//! Puts parameters in the one form that tower-lsp takes, where real clients differ.

use serde_json::{Value, json};
use tower_lsp::jsonrpc::Request;
use tower_lsp::lsp_types::Url;

use crate::platform;

const OPEN: &str = "textDocument/didOpen";
const CHANGE: &str = "textDocument/didChange";

pub(super) fn as_expected(request: Request) -> Request {
    let mut mended = match (request.method(), request.params()) {
        ("shutdown", _) => Request::build("shutdown"),
        ("initialized", _) => Request::build("initialized").params(json!({})),
        ("initialize", Some(params)) => Request::build("initialize").params(introduction(params)),
        (OPEN, Some(params)) => Request::build(OPEN).params(opening(params.clone())),
        (CHANGE, Some(params)) => Request::build(CHANGE).params(edit(params.clone())),
        _ => return request,
    };
    if let Some(id) = request.id() {
        mended = mended.id(id.clone());
    }
    mended.finish()
}

/// Only what the server uses, since one value that tower-lsp does not know would fail the whole
/// session. The capabilities travel as `experimental`, which it leaves alone.
fn introduction(params: &Value) -> Value {
    let uri = |value: &Value| Url::parse(value.as_str()?).ok();
    let folders = params["workspaceFolders"].as_array().into_iter().flatten();
    let mut folders: Vec<Url> = folders.filter_map(|folder| uri(&folder["uri"])).collect();
    if folders.is_empty() {
        let root_path = || platform::file_uri(params["rootPath"].as_str()?.as_ref());
        folders.extend(uri(&params["rootUri"]).or_else(root_path));
    }
    json!({
        "processId": params["processId"].as_u64().and_then(|id| u32::try_from(id).ok()),
        "workspaceFolders": Value::from_iter(folders.iter().map(|it| json!({ "uri": it, "name": "" }))),
        "clientInfo": { "name": params["clientInfo"]["name"].as_str().unwrap_or_default() },
        "capabilities": { "experimental": params["capabilities"] },
        "initializationOptions": params["initializationOptions"],
    })
}

fn opening(mut params: Value) -> Value {
    if let Some(document) = params.get_mut("textDocument").and_then(Value::as_object_mut) {
        // The language id is unused: the file extension decides the kind of file.
        document.insert("languageId".to_owned(), json!(""));
    }
    mend_version(&mut params);
    params
}

/// tower-lsp drops an edit with a number out of range, and every later one would land elsewhere.
fn edit(mut params: Value) -> Value {
    mend_version(&mut params);
    let changes = params.get_mut("contentChanges").and_then(Value::as_array_mut);
    for change in changes.into_iter().flatten() {
        change.as_object_mut().map(|it| it.remove("rangeLength"));
        for place in ["start/line", "start/character", "end/line", "end/character"] {
            if let Some(number) = change.pointer_mut(&format!("/range/{place}")) {
                *number = json!(number.as_f64().map(|it| it as u32));
            }
        }
    }
    params
}

fn mend_version(params: &mut Value) {
    if let Some(document) = params.get_mut("textDocument").and_then(Value::as_object_mut) {
        let version = document.get("version").and_then(Value::as_f64).unwrap_or(0.0);
        document.insert("version".to_owned(), json!(version as i32));
    }
}
