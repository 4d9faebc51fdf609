//! Puts parameters in the one form that tower-lsp takes, where real clients differ.

use serde_json::{Value, json};
use tower_lsp::jsonrpc::Request;
use tower_lsp::lsp_types::Url;

pub(super) fn as_expected(request: Request) -> Request {
    let mut mended = match (request.method(), request.params()) {
        ("shutdown", _) => Request::build("shutdown"),
        ("initialized", _) => Request::build("initialized").params(json!({})),
        ("initialize", Some(params)) => Request::build("initialize").params(introduction(params)),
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
        let root_path = || Url::from_file_path(params["rootPath"].as_str()?).ok();
        folders.extend(uri(&params["rootUri"]).or_else(root_path));
    }
    json!({
        "processId": params["processId"].as_u64().and_then(|id| u32::try_from(id).ok()),
        "workspaceFolders": Value::from_iter(folders.iter().map(|it| json!({ "uri": it, "name": "" }))),
        "capabilities": { "experimental": params["capabilities"] },
        "initializationOptions": params["initializationOptions"],
    })
}
