//! The commands of `workspace/executeCommand`. Each takes at most one argument, an object.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{ExecuteCommandParams, Position, TextDocumentIdentifier, Url};

use super::{comparison, evaluation, goals, stepper, watching};
use crate::main_loop::Server;

pub(super) const EVALUATE: &str = "lazuli.evaluate";
pub(super) const CONTINUE: &str = "lazuli.continue";
const CANCEL: &str = "lazuli.cancel";
pub(super) const CLEAR: &str = "lazuli.clear";
const GOALS: &str = "lazuli.goals";
const STEP: &str = "lazuli.step";
const UNFOLD: &str = "lazuli.unfold";
const WATCH: &str = "lazuli.watch";
const UNWATCH: &str = "lazuli.unwatch";
const DEMAND: &str = "lazuli.demand";
pub(super) const COMPARE: &str = "lazuli.compare";
pub(super) const SELECT: &str = "lazuli.select";
const INDENT: &str = "lazuli.indent";
const STATS: &str = "lazuli.stats";

pub(crate) const ALL: &[&str] = &[
    EVALUATE, CONTINUE, CANCEL, CLEAR, GOALS, STEP, UNFOLD, WATCH, UNWATCH, DEMAND, COMPARE,
    SELECT, INDENT, STATS,
];

#[derive(Deserialize, Serialize)]
pub(super) struct Place {
    pub(super) uri: Url,
    pub(super) position: Position,
}

#[derive(Deserialize)]
struct Text {
    text: String,
}

pub(crate) async fn execute(server: &Server, params: ExecuteCommandParams) -> Result<Value> {
    Ok(match params.command.as_str() {
        EVALUATE => json!(evaluation::evaluate(server, argument(&params)?).await?),
        CONTINUE => json!(evaluation::go_on(server, argument(&params)?).await?),
        CANCEL => json!(evaluation::cancel(server).await?),
        CLEAR => json!(evaluation::clear(server, argument(&params)?).await?),
        GOALS => goals::goals(server, argument(&params)?).await?,
        STEP => {
            let request: stepper::StepParams = argument(&params)?;
            server.read(&request.target.uri.clone(), request, stepper::step).await?
        }
        UNFOLD => {
            let request: stepper::UnfoldRequest = argument(&params)?;
            server.read(&request.target.uri.clone(), request, stepper::unfold).await?
        }
        WATCH => watching::watch(server, argument(&params)?).await?,
        UNWATCH => {
            server.tell(|state| state.watched = None);
            Value::Null
        }
        DEMAND => {
            let TextDocumentIdentifier { uri } = argument(&params)?;
            server.read(&uri, (), watching::demand).await?
        }
        COMPARE => comparison::compare(server, argument(&params)?).await?,
        SELECT => {
            let place = argument(&params)?;
            server.tell(move |state| state.select(place));
            Value::Null
        }
        INDENT => json!(lazuli_ide::indentation(&argument::<Text>(&params)?.text)),
        STATS => {
            let counters = server.ask(|state| Ok(state.counters())).await?;
            json!({ "checked": counters.checked, "evaluated": counters.evaluated })
        }
        other => return Err(Error::invalid_params(format!("there is no command `{other}`"))),
    })
}

fn argument<T: DeserializeOwned>(params: &ExecuteCommandParams) -> Result<T> {
    T::deserialize(params.arguments.first().unwrap_or(&Value::Null)).map_err(|cause| {
        Error::invalid_params(format!("wrong argument for `{}`: {cause}", params.command))
    })
}
