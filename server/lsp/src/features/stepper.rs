//! The stepper and the unfolding of results. `editors/vscode/src/protocol.ts` has the types.
//!
//! Neither keeps anything between requests: a client refreshes its view by asking again.

use lazuli_ide::{
    Budget, Exhausted, Grain, Move, Segment, Selection, StackView, Status, Step, StepRequest,
    Stepping, Strategy, SubView, TraceFormat,
};
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{Range, Url};

use super::evaluation::Mode;
use crate::failure::{Answer, Failure};
use crate::labels;
use crate::snapshot::{File, Snapshot};

/// A view has room for more of a term than a tooltip has.
const VIEW_CHARACTERS: usize = 4_000;

/// How many steps before the present one are in the view, and in a copy.
const SHOWN_STEPS: u64 = 100;
const COPIED_STEPS: u64 = 2_000;
const COPIED_WIDTH: usize = 80;

#[derive(Clone, Deserialize)]
pub(super) struct Target {
    pub(super) uri: Url,
    range: Option<Range>,
    /// From an earlier answer. It follows the term through edits to other declarations.
    target: Option<String>,
}

#[derive(Clone, Deserialize)]
pub(super) struct StepParams {
    #[serde(flatten)]
    pub(super) target: Target,
    mode: Option<Mode>,
    #[serde(default)]
    step: u64,
    #[serde(default, rename = "move")]
    movement: Movement,
    name: Option<String>,
    machine: Option<String>,
    #[serde(default)]
    fine: bool,
    #[serde(default)]
    skip: Vec<String>,
    width: Option<usize>,
    export: Option<Export>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Export {
    Text,
    Markdown,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Movement {
    #[default]
    Stay,
    Forward,
    Back,
    Over,
    End,
    Call,
}

#[derive(Clone, Deserialize)]
pub(super) struct UnfoldRequest {
    #[serde(flatten)]
    pub(super) target: Target,
    #[serde(default)]
    path: Vec<usize>,
}

impl Target {
    pub(super) fn find(&self, snapshot: &Snapshot, file: &File) -> Answer<Option<Selection>> {
        match (&self.target, self.range) {
            (Some(target), _) => Ok(Selection::parse(target)),
            (_, Some(range)) => {
                Ok(snapshot.analysis.select_whole(&file.path, file.lines.span(range))?)
            }
            _ => Err(Failure::Refused("give a `range` or a `target`".to_owned())),
        }
    }
}

pub(super) fn step(snapshot: &Snapshot, file: &File, request: StepParams) -> Answer<Value> {
    let movement = match (request.movement, request.name) {
        (Movement::Stay, _) => Move::Stay,
        (Movement::Forward, _) => Move::Forward,
        (Movement::Back, _) => Move::Back,
        (Movement::Over, _) => Move::Over,
        (Movement::End, _) => Move::End,
        (Movement::Call, Some(name)) => Move::Call(name),
        (Movement::Call, None) => {
            return Err(Failure::Refused("the move `call` needs a `name`".to_owned()));
        }
    };
    let Some(selection) = request.target.find(snapshot, file)? else { return Ok(Value::Null) };
    let (earlier, width, format) = match request.export {
        None => (SHOWN_STEPS, request.width, None),
        Some(Export::Text) => (COPIED_STEPS, Some(COPIED_WIDTH), Some(TraceFormat::Text)),
        Some(Export::Markdown) => (COPIED_STEPS, None, Some(TraceFormat::Markdown)),
    };
    let budget = Budget { width, ..snapshot.settings.inline_budget().cut_at(VIEW_CHARACTERS) };
    let stepping = Stepping {
        form: request.mode.map(Mode::form),
        machine: request.machine.map(|it| it.parse()).transpose().map_err(Failure::Refused)?,
        grain: if request.fine { Grain::Fine } else { Grain::Equations },
        skipped: request.skip,
        has_stacks: true,
    };
    let wanted = StepRequest { from: request.step, movement, earlier };
    let view = snapshot.analysis.step(&file.path, selection, &stepping, &wanted, budget)?;
    let Some((view, step)) = view.as_ref().and_then(|it| Some((it, it.trace.last()?))) else {
        return Ok(Value::Null);
    };
    let clause = step.next.as_ref().and_then(|it| it.source.as_ref());
    // A failure has the term of the step before it.
    let lines =
        view.trace.iter().filter(|it| it.status != Some(Status::Error) || view.trace.len() == 1);
    let pause = match step.status {
        Some(Status::Paused(Exhausted::Memory)) => {
            Some("The memory ran out; see the setting lazuli.budget.memoryMegabytes.")
        }
        Some(Status::Paused(_)) => {
            Some("The budget ran out; see the setting lazuli.budget.inline.")
        }
        _ => None,
    };
    let [before, redex, after] = step.term.around_redex();
    Ok(json!({
        "target": selection.to_string(),
        "range": file.lines.range(view.range),
        "source": view.source,
        "mode": Mode::of(view.form),
        "step": step.number,
        "status": step.status.map_or("running", labels::status),
        "message": step.message.as_deref().or(pause),
        "term": { "before": before, "redex": redex, "after": after },
        "rule": step.rule.as_ref().map(|it| &it.text),
        "next": step.next.as_ref().map(|it| &it.text),
        "clause": clause.map(|it| snapshot.location(it)).transpose()?.flatten(),
        "trace": if format.is_none() { lines.map(line).collect::<Value>() } else { json!([]) },
        "exported": format.map(|it| it.trace(&view.trace)),
        "redex": step.redex,
        "definitions": view.definitions,
        "stacks": step.stacks.iter().map(stack).collect::<Value>(),
        "state": step.state,
        "machine": view.machine.name(),
        "machines": Strategy::all().map(Strategy::name).collect::<Value>(),
    }))
}

fn line(step: &Step) -> Value {
    let segment = |it: Segment<'_>| json!({ "text": it.text, "isRedex": it.is_redex, "isReduct": it.is_reduct });
    json!({
        "step": step.number,
        "segments": step.line.segments().into_iter().map(segment).collect::<Value>(),
        "next": step.next.as_ref().map(|it| json!({ "text": it.text, "isEquation": it.is_equation })),
    })
}

fn stack(view: &StackView) -> Value {
    let sub = |it: &SubView| json!({ "text": it.text, "end": it.end, "isActive": it.is_active });
    let context = view.context.iter().map(|it| {
        let value = it.value.as_ref().map(sub);
        json!({ "number": it.number, "name": it.name, "kind": it.kind, "type": it.ty, "isEvaluated": it.is_evaluated, "value": value })
    });
    let (head, scrutinee) = (&view.head, view.head.scrutinee.as_ref().map(sub));
    json!({
        "context": context.collect::<Value>(),
        "head": { "kind": head.kind, "text": head.text, "binder": head.binder, "scrutinee": scrutinee },
        "pending": view.pending.iter().map(sub).collect::<Value>(),
        "end": view.end,
        "skipped": view.skipped,
    })
}

pub(super) fn unfold(snapshot: &Snapshot, file: &File, request: UnfoldRequest) -> Answer<Value> {
    let Some(selection) = request.target.find(snapshot, file)? else { return Ok(Value::Null) };
    let found = snapshot.analysis.unfold(
        &file.path,
        selection,
        &request.path,
        snapshot.settings.inline_budget(),
    )?;
    let Some(found) = found else { return Ok(Value::Null) };
    let parts = found.parts.iter().map(|it| json!({ "name": it.name, "text": it.text, "canOpen": it.can_open, "isTail": it.is_tail }));
    Ok(json!({
        "target": selection.to_string(),
        "source": found.source,
        "status": labels::status(found.status),
        "text": found.text,
        "parts": parts.collect::<Value>(),
    }))
}
