//! How results and diagnostics are worded, in the editor and on the command line.

use bytesize::ByteSize;
pub use lazuli_ide::grouped;
use lazuli_ide::{Diagnostic, Directive, Exhausted, Outcome, Stats, Status, Strategy, cut};

pub(crate) const PENDING: &str = "…";
pub(crate) const PAUSED: &str = "⏸";

/// The hint for a result, with at most `width` characters after its mark.
pub fn result(directive: Directive, outcome: &Outcome, width: usize) -> String {
    let mark = match (outcome.status, directive) {
        (Status::Value, Directive::Assert) => return "✓".to_owned(),
        (Status::Error, Directive::Assert) => return "✗".to_owned(),
        (Status::Value, Directive::Total) => return one_line(&outcome.value, width),
        (Status::Value, Directive::Check) => ":",
        (Status::Value, Directive::Eval | Directive::Whnf) => "=",
        (Status::Paused(_), _) => PAUSED,
        (Status::Error, _) => "✗",
    };
    format!("{mark} {}", one_line(&outcome.value, width))
}

/// The hint after a hole.
pub fn hole(ty: &str, width: usize) -> String {
    format!(": {}", one_line(ty, width))
}

pub const COMPARISON_HEADING: [&str; 5] = ["machine", "β", "steps", "peak memory", "result"];

/// One machine's cells under [`COMPARISON_HEADING`].
pub fn comparison_row(machine: Strategy, outcome: &Outcome) -> [String; 5] {
    const WIDTH: usize = 60;
    let result = match outcome.status {
        Status::Value => one_line(&outcome.value, WIDTH),
        Status::Error => format!("✗ {}", one_line(&outcome.value, WIDTH)),
        Status::Paused(Exhausted::Steps) => format!("{PAUSED} out of steps"),
        Status::Paused(Exhausted::Memory) => format!("{PAUSED} out of memory"),
        Status::Paused(Exhausted::Size) => format!("{PAUSED} too large to print"),
        Status::Paused(Exhausted::Interrupted) => format!("{PAUSED} interrupted"),
    };
    let Stats { steps, betas, peak_bytes } = outcome.stats;
    let peak = ByteSize(peak_bytes as u64).display().si().to_string();
    [machine.to_string(), grouped(betas), grouped(steps), peak, result]
}

/// The widths are fixed, so that a line can be printed before the next machine has run.
pub fn comparison_line(
    [machine, betas, steps, peak, result]: [impl std::fmt::Display; 5],
) -> String {
    format!("{machine:<9} {betas:>11} {steps:>13} {peak:>12}  {result}")
}

/// The name of a status in JSON.
pub fn status(status: Status) -> &'static str {
    match status {
        Status::Value => "value",
        Status::Paused(_) => "paused",
        Status::Error => "error",
    }
}

/// All that a diagnostic says, where there is no source to put it under.
pub fn message(diagnostic: &Diagnostic) -> String {
    let help = diagnostic.help.as_ref().map(|help| format!("help: {help}"));
    let parts = [&diagnostic.message].into_iter().chain(&diagnostic.notes).chain(&help);
    parts.map(String::as_str).collect::<Vec<_>>().join("\n")
}

fn one_line(text: &str, width: usize) -> String {
    let lines: Vec<_> = text.split(['\n', '\r']).map(str::trim).collect();
    cut(&lines.join(" "), width).into_owned()
}
