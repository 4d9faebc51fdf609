//! Reads the client's messages ahead of tower-lsp, which stops for good at the first one that it
//! cannot decode, and does not stop at `exit`.

use std::io;

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tower_lsp::jsonrpc::{Error, Id, Request};

use crate::transport::MALFORMED;

/// Passes on messages that tower-lsp can decode. The last is always `exit`, so that the end of the
/// input also ends the requests that are still waiting.
pub(super) async fn relay(input: impl AsyncRead + Unpin, mut output: impl AsyncWrite + Unpin) {
    let mut input = BufReader::with_capacity(64 << 10, input);
    while let Ok(Some(bytes)) = read_message(&mut input).await {
        let body = super::text::well_formed(&bytes);
        // A `Request` needs no method, so the client's answers pass for one too.
        let written = match serde_json::from_str::<Request>(&body) {
            Ok(request) if request.method() == "exit" => break,
            Ok(_) => write_message(&mut output, &body).await,
            Err(_) => write_message(&mut output, &stand_in(&body).to_string()).await,
        };
        if written.is_err() {
            return;
        }
    }
    let exit = Request::build("exit").finish().to_string();
    let _ = write_message(&mut output, &exit).await;
    let _ = output.shutdown().await;
}

fn stand_in(body: &str) -> Request {
    let (id, error) = match serde_json::from_str::<Value>(body) {
        Ok(message) => {
            let id = message.get("id").and_then(|id| serde_json::from_value(id.clone()).ok());
            (id.unwrap_or(Id::Null), Error::invalid_request())
        }
        Err(_) => (Id::Null, Error::parse_error()),
    };
    Request::build(MALFORMED).id(id).params(json!(error)).finish()
}

async fn read_message(
    input: &mut BufReader<impl AsyncRead + Unpin>,
) -> io::Result<Option<Vec<u8>>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).await? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // Not only at the start: after a wrong length, the rest of that body comes first.
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse::<u64>().ok();
        } else if let Some(length) = length
            && line.trim().is_empty()
        {
            break length;
        }
    };
    let mut body = Vec::new();
    let read = input.take(length).read_to_end(&mut body).await?;
    Ok((read as u64 == length).then_some(body))
}

async fn write_message(output: &mut (impl AsyncWrite + Unpin), body: &str) -> io::Result<()> {
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).await
}
