//! Why a request has no answer.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lazuli_ide::Cancelled;
use tower_lsp::jsonrpc::{Error, ErrorCode};

const REQUEST_FAILED: i64 = -32803;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// An edit overtook it.
    Cancelled,
    /// The message is for the user.
    Refused(String),
    /// The message is that of the panic.
    Panicked(String),
}

pub(crate) type Answer<T> = Result<T, Failure>;

/// Runs `work`, so that a panic in it goes no further.
pub(crate) fn contain<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let literal = payload.downcast_ref::<&str>().copied();
        let cause = literal.or_else(|| Some(payload.downcast_ref::<String>()?.as_str()));
        Err(Failure::Panicked(cause.unwrap_or("a panic").to_owned()))
    })
}

pub(crate) fn bug_report(cause: &str) -> String {
    format!("internal error: {cause}. This is a bug in Lazuli; please report it")
}

impl From<Cancelled> for Failure {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let (code, message) = match failure {
            Failure::Cancelled => return Error::content_modified(),
            Failure::Refused(message) => (ErrorCode::ServerError(REQUEST_FAILED), message),
            Failure::Panicked(cause) => (ErrorCode::InternalError, bug_report(&cause)),
        };
        Error { code, message: message.into(), data: None }
    }
}
